//! Checks the sizes that a Parquet file declares before the decoder acts on them.
//!
//! The parquet crate allocates and recurses as the file tells it to. Running out of memory or
//! stack aborts the process, so no `shield` can turn that into an error afterwards.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;
use parquet::basic::Compression;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::ChunkReader;

use super::{PARQUET, thrift};
use crate::ReadError;
use crate::limits::Limits;
use crate::shield::shield;

/// The length of the metadata, then "PAR1".
const TRAILER: u64 = 8;

pub struct Audit<'a, R> {
    file: &'a R,
    limits: &'a Limits,
    /// The decompressed bytes of the pages admitted so far.
    unpacked: u64,
}

/// The parts of a page's header that bear on memory.
#[derive(Default)]
struct Page {
    packed: u64,
    unpacked: u64,
    dictionary_values: u64,
    /// The bytes of levels that precede the compressed part.
    levels: u64,
    delta_bytes: bool,
}

impl<'a, R: ChunkReader> Audit<'a, R> {
    /// Checks the footer of `file`.
    pub fn new(file: &'a R, limits: &'a Limits) -> Result<Self, ReadError> {
        let cut_short = || ReadError::damaged(PARQUET, "it is cut short or encrypted");
        let end = file.len().checked_sub(TRAILER).ok_or_else(cut_short)?;
        let trailer = shield(PARQUET, || file.get_bytes(end, TRAILER as usize))?;
        let [a, b, c, d, b'P', b'A', b'R', b'1'] = trailer[..] else {
            return Err(cut_short());
        };
        let length = u64::from(u32::from_le_bytes([a, b, c, d]));
        let start = end.checked_sub(length).ok_or_else(cut_short)?;
        let mut columns = 0;
        let mut groups = 0;
        shield(PARQUET, || {
            thrift::walk(
                &mut file.get_read(start)?.take(length),
                &mut |path, value| match path {
                    // The physical type and the number of children of a schema element.
                    [2, 1] => columns += 1,
                    [2, 5] if value != 0 => groups += 1,
                    _ => {}
                },
            )
        })?;
        limits.columns.check(columns)?;
        limits.nested_fields.check(groups)?;
        Ok(Self {
            file,
            limits,
            unpacked: 0,
        })
    }

    /// Checks the pages of `chunk`. False if they are in a delta encoding for byte arrays, whose
    /// sizes are hidden inside the compressed data.
    pub fn admits(&mut self, chunk: &ColumnChunkMetaData) -> Result<bool, ReadError> {
        let impossible = || ReadError::damaged(PARQUET, "a page declares an impossible size");
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        let mut at = start.cast_unsigned();
        let length = chunk.compressed_size().cast_unsigned();
        let end = at
            .checked_add(length)
            .filter(|&end| end <= self.file.len())
            .ok_or_else(impossible)?;
        while at < end {
            let mut input = shield(PARQUET, || self.file.get_read(at))?.take(end - at);
            let page = shield(PARQUET, || read_header(&mut input))?;
            if page.packed > input.limit() || page.levels > page.packed {
                return Err(impossible());
            }
            at = end - input.limit() + page.packed;
            let size = match chunk.compression() {
                Compression::UNCOMPRESSED => page.packed,
                _ => page.unpacked.max(page.packed),
            };
            self.limits.page_bytes.check(size)?;
            self.unpacked += size;
            self.limits
                .check_expansion(self.file.len(), self.unpacked)?;
            // An entry takes four bytes or more, or three if that is its length. Shorter ones are few.
            let width = if chunk.column_descr().type_length() == 3 {
                3
            } else {
                4
            };
            if page.dictionary_values > (size / width).max(1 << 16) {
                return Err(impossible());
            }
            if page.delta_bytes {
                return Ok(false);
            }
            if matches!(chunk.compression(), Compression::GZIP(_)) && overruns(input, &page) {
                return Err(impossible());
            }
        }
        Ok(true)
    }
}

/// Negative sizes become huge ones, which no limit admits.
fn read_header(input: &mut impl Read) -> io::Result<Page> {
    const DELTA_LENGTH_BYTE_ARRAY: i64 = 6;
    const DELTA_BYTE_ARRAY: i64 = 7;

    let mut page = Page::default();
    thrift::walk(input, &mut |path, value| match path {
        [2] => page.unpacked = value.cast_unsigned(),
        [3] => page.packed = value.cast_unsigned(),
        [7, 1] => page.dictionary_values = value.cast_unsigned(),
        [8, 5 | 6] => page.levels = page.levels.saturating_add(value.cast_unsigned()),
        [5, 2] | [8, 4] => {
            page.delta_bytes |= matches!(value, DELTA_LENGTH_BYTE_ARRAY | DELTA_BYTE_ARRAY)
        }
        _ => {}
    })?;
    Ok(page)
}

/// Whether a gzip page expands past its declared size, where the decoder would not stop.
/// Other damage is left for the decoder to report.
fn overruns(input: impl Read, page: &Page) -> bool {
    let drain = |input: &mut dyn Read, length| io::copy(&mut input.take(length), &mut io::sink());
    let mut input = input.take(page.packed);
    drain(&mut input, page.levels)
        .and_then(|_| drain(&mut MultiGzDecoder::new(input), page.unpacked + 1))
        .is_ok_and(|size| size > page.unpacked)
}
