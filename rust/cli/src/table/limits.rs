//! Bounds on the time and memory that a file can claim. `docs/files.md` states them.

use super::ReadError;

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
    fn refusal(&self) -> ReadError {
        let mut most = self.most.to_string();
        for at in (1..most.len()).rev().skip(2).step_by(3) {
            most.insert(at, ',');
        }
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
