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

    /// The refusal of `source` when the limit that `pick` gives is lowered to `most`.
    fn refusal(source: Source, pick: fn(&mut Limits) -> &mut Limit, most: u64) -> String {
        let mut limits = Limits::STANDARD;
        pick(&mut limits).most = most;
        let options = &ReadOptions::default();
        let request = Request {
            selection: Selection::All,
            options,
            limits: &limits,
        };
        read_within(source, request)
            .err()
            .map(|error| error.to_string())
            .unwrap_or_default()
    }

    #[test]
    fn rows_are_read_up_to_the_limit_and_refused_past_it() {
        assert_eq!(
            refusal(Source::Bytes(CSV), |limits| &mut limits.rows, 3),
            ""
        );
        for file in [CSV, WORKBOOK, PARQUET] {
            let refusal = refusal(Source::Bytes(file), |limits| &mut limits.rows, 2);
            assert_eq!(refusal, "the file is past the limit of 2 rows");
        }
    }

    #[test]
    fn a_file_with_one_line_too_many_is_refused_before_it_is_parsed() {
        let path = std::env::temp_dir().join(format!("qdep-lines-{}.csv", std::process::id()));
        std::fs::write(&path, format!("x,\"never closed\n{}", "1\n".repeat(1001))).unwrap();
        let refusal = refusal(Source::Path(&path), |limits| &mut limits.rows, 1000);
        std::fs::write(&path, format!("Title\nx\n{}\n\n", "1\n".repeat(1000))).unwrap();
        let at_the_limit = self::refusal(Source::Path(&path), |limits| &mut limits.rows, 1000);
        std::fs::remove_file(path).unwrap();
        assert_eq!(at_the_limit, "");
        assert_eq!(refusal, "the file is past the limit of 1,000 rows");
    }

    #[test]
    fn too_many_kept_cells_are_refused() {
        assert_eq!(
            refusal(Source::Bytes(CSV), |limits| &mut limits.cells, 6),
            ""
        );
        for file in [CSV, WORKBOOK, PARQUET] {
            assert!(
                refusal(Source::Bytes(file), |limits| &mut limits.cells, 5)
                    .contains("5 cells kept")
            );
        }
    }

    #[test]
    fn too_many_columns_are_refused_in_every_format() {
        for file in [CSV, WORKBOOK, PARQUET] {
            assert!(
                refusal(Source::Bytes(file), |limits| &mut limits.columns, 1).contains("1 columns")
            );
        }
    }

    #[test]
    fn too_much_gzip_content_is_refused() {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(CSV).unwrap();
        let file = encoder.finish().unwrap();
        let refusal = refusal(
            Source::Bytes(&file),
            |limits| &mut limits.decompressed_bytes,
            10,
        );
        assert!(refusal.contains("10 bytes after decompression"));
    }

    #[test]
    fn a_workbook_past_its_limits_is_refused() {
        let file = Source::Bytes(WORKBOOK);
        assert!(
            refusal(file, |limits| &mut limits.held_bytes, 99).contains("99 bytes for a workbook")
        );
        assert!(
            refusal(file, |limits| &mut limits.workbook_bytes, 99)
                .contains("99 bytes in a workbook")
        );
        assert!(refusal(file, |limits| &mut limits.sheet_cells, 9).contains("9 cells in a sheet"));
        assert!(refusal(file, |limits| &mut limits.cell_bytes, 2).contains("2 bytes in a cell"));
    }

    #[test]
    fn a_parquet_file_past_its_limits_is_refused() {
        let file = Source::Bytes(PARQUET);
        assert!(refusal(file, |limits| &mut limits.held_bytes, 99).contains("Parquet from a pipe"));
        assert!(
            refusal(file, |limits| &mut limits.page_bytes, 9).contains("9 bytes in a Parquet page")
        );
        assert!(refusal(file, |limits| &mut limits.nested_fields, 2).contains("2 Parquet fields"));
    }
}
