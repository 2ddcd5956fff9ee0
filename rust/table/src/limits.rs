//! Bounds on the time and memory that a file can claim. `docs/files.md` states them.

use super::ReadError;
use super::error::grouped;

const MIB: u64 = 1 << 20;

/// One upper bound, with the words that name it in a refusal.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub most: u64,
    what: &'static str,
}

impl Limit {
    const fn new(most: u64, what: &'static str) -> Self {
        Self { most, what }
    }

    /// Refuses an `amount` past the limit.
    #[inline]
    pub fn check(&self, amount: u64) -> Result<(), ReadError> {
        if amount > self.most {
            Err(self.refusal())
        } else {
            Ok(())
        }
    }

    #[cold]
    pub fn refusal(&self) -> ReadError {
        let most = grouped(self.most);
        ReadError::new(format!(
            "the file is past the limit of {most} {}",
            self.what
        ))
    }
}

/// Every bound of a read.
#[derive(Clone, Debug)]
pub struct Limits {
    pub rows: Limit,
    pub columns: Limit,
    pub cell_bytes: Limit,
    pub row_bytes: Limit,
    pub cells: Limit,
    pub sheet_cells: Limit,
    pub xls_cells: Limit,
    pub held_bytes: Limit,
    pub decompressed_bytes: Limit,
    pub workbook_bytes: Limit,
    pub page_bytes: Limit,
    pub nested_fields: Limit,
    pub expansion: Limit,
    /// The decompressed size up to which `expansion` does not apply.
    pub free_expansion: u64,
}

impl Limits {
    pub const STANDARD: Self = Self {
        rows: Limit::new(100_000_000, "rows"),
        columns: Limit::new(250_000, "columns"),
        cell_bytes: Limit::new(MIB, "bytes in a cell"),
        row_bytes: Limit::new(16 * MIB, "bytes in a row"),
        cells: Limit::new(400_000_000, "cells kept; name fewer columns"),
        sheet_cells: Limit::new(
            200_000_000,
            "cells in a sheet, counting empty ones within a row",
        ),
        xls_cells: Limit::new(20_000_000, "cells in an .xls workbook; save it as .xlsx"),
        held_bytes: Limit::new(
            1024 * MIB,
            "bytes for a workbook, or for Parquet from a pipe",
        ),
        decompressed_bytes: Limit::new(65_536 * MIB, "bytes after decompression"),
        workbook_bytes: Limit::new(4096 * MIB, "bytes in a workbook after decompression"),
        page_bytes: Limit::new(512 * MIB, "bytes in a Parquet page"),
        nested_fields: Limit::new(1000, "Parquet fields that hold other fields"),
        expansion: Limit::new(
            200,
            "times its size after decompression; store it uncompressed",
        ),
        free_expansion: 16 * MIB,
    };

    /// Refuses `packed` bytes that decompress to too many `unpacked` ones.
    pub fn check_expansion(&self, packed: u64, unpacked: u64) -> Result<(), ReadError> {
        if unpacked > self.free_expansion {
            self.expansion.check(unpacked.div_ceil(packed.max(1)))?;
        }
        self.decompressed_bytes.check(unpacked)
    }

    /// Refuses to keep `columns` columns of `rows` rows.
    #[inline]
    pub fn check_size(&self, rows: u64, columns: usize) -> Result<(), ReadError> {
        self.rows.check(rows)?;
        self.cells.check(rows.saturating_mul(columns as u64))
    }
}

/// The limits that are too large to reach in a test, scaled down. `tests/table/limits.rs` has
/// the others.
#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::{ReadOptions, Request, Selection, Source, read_within};

    const CSV: &[u8] = b"x,y\n1,2\n3,4\n5,6\n";
    const WORKBOOK: &[u8] = include_bytes!("../tests/fixtures/types.xlsx");
    const PARQUET: &[u8] = include_bytes!("../tests/fixtures/types.parquet");

    type Pick = fn(&mut Limits) -> &mut Limit;

    /// The refusal of `source`, if any, when the limit that `pick` gives is lowered to `most`.
    fn refusal(source: Source, pick: Pick, most: u64) -> Option<String> {
        let mut limits = Limits::STANDARD;
        let options = &ReadOptions::default();
        pick(&mut limits).most = most;
        let selection = Selection::All;
        let limits = &limits;
        let outcome = read_within(
            source,
            Request {
                selection,
                options,
                limits,
            },
        );
        outcome.err().map(|error| error.to_string())
    }

    #[test]
    fn a_file_is_read_up_to_each_limit_and_refused_past_it() {
        assert_eq!(refusal(Source::Bytes(CSV), |of| &mut of.rows, 3), None);
        assert_eq!(refusal(Source::Bytes(CSV), |of| &mut of.cells, 6), None);
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(CSV).unwrap();
        let gzip = encoder.finish().unwrap();
        let all = &[CSV, WORKBOOK, PARQUET][..];
        #[rustfmt::skip]
        let cases: [(&[&[u8]], Pick, u64, &str); 11] = [
            (all, |of| &mut of.rows, 2, "the file is past the limit of 2 rows"),
            (all, |of| &mut of.cells, 5, "5 cells kept"),
            (all, |of| &mut of.columns, 1, "1 columns"),
            (&[&gzip], |of| &mut of.decompressed_bytes, 10, "10 bytes after decompression"),
            (&[WORKBOOK], |of| &mut of.held_bytes, 99, "99 bytes for a workbook"),
            (&[WORKBOOK], |of| &mut of.workbook_bytes, 99, "99 bytes in a workbook"),
            (&[WORKBOOK], |of| &mut of.sheet_cells, 9, "9 cells in a sheet"),
            (&[WORKBOOK], |of| &mut of.cell_bytes, 2, "2 bytes in a cell"),
            (&[PARQUET], |of| &mut of.held_bytes, 99, "Parquet from a pipe"),
            (&[PARQUET], |of| &mut of.page_bytes, 9, "9 bytes in a Parquet page"),
            (&[PARQUET], |of| &mut of.nested_fields, 2, "2 Parquet fields"),
        ];
        for (files, pick, most, words) in cases {
            for file in files {
                let found = refusal(Source::Bytes(file), pick, most).expect(words);
                assert!(found.contains(words), "{found:?} lacks {words:?}");
            }
        }
    }

    #[test]
    fn a_file_with_one_line_too_many_is_refused_before_it_is_parsed() {
        let path = std::env::temp_dir().join(format!("qdep-lines-{}.csv", std::process::id()));
        std::fs::write(&path, format!("x,\"never closed\n{}", "1\n".repeat(1001))).unwrap();
        let past = refusal(Source::Path(&path), |of| &mut of.rows, 1000);
        std::fs::write(&path, format!("Title\nx\n{}\n\n", "1\n".repeat(1000))).unwrap();
        let at_the_limit = refusal(Source::Path(&path), |of| &mut of.rows, 1000);
        std::fs::remove_file(path).unwrap();
        assert_eq!(at_the_limit, None);
        assert_eq!(past.unwrap(), "the file is past the limit of 1,000 rows");
    }
}
