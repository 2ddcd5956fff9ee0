//! Decodes the stored values of one column.

use std::sync::Arc;

use parquet::basic::Compression;
use parquet::column::page::{Page, PageReader};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{DataType, Int96};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::ChunkReader;
use parquet::file::serialized_reader::SerializedPageReader;

use super::PARQUET;
use super::audit::Audit;
use crate::ReadError;
use crate::limits::Limits;
use crate::shield::shield;

const BATCH_ROWS: usize = 8192;

/// A value that is not null, in its physical type.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    Int32(i32),
    Int64(i64),
    Int96(&'a Int96),
    Float(f64),
    Bytes(&'a [u8]),
}

/// Takes a value and its row, and says whether it wants more.
pub type Visit<'a> = &'a mut dyn FnMut(usize, Stored) -> Result<bool, ReadError>;

/// The columns of an open file.
pub trait Columns {
    /// Whether `column` is in an encoding that is read. Must hold before the others are called.
    fn admits(&mut self, column: usize) -> Result<bool, ReadError>;

    /// Visits the values of `column` in order.
    fn scan(&self, column: usize, visit: Visit) -> Result<(), ReadError>;

    /// Visits the entries of each dictionary of a `column` of bytes, numbered within it.
    fn scan_dictionaries(&self, column: usize, visit: Visit) -> Result<(), ReadError>;
}

pub struct Scanner<'a, R> {
    pub file: &'a Arc<R>,
    pub metadata: &'a ParquetMetaData,
    pub audit: Audit<'a, R>,
    pub limits: &'a Limits,
}

impl<'a, R: ChunkReader + 'static> Scanner<'a, R> {
    fn groups(&self) -> impl Iterator<Item = &'a RowGroupMetaData> + use<'a, R> {
        self.metadata
            .row_groups()
            .iter()
            .filter(|group| group.num_rows() > 0)
    }

    fn pages(
        &self,
        group: &RowGroupMetaData,
        column: usize,
    ) -> Result<Box<dyn PageReader>, ReadError> {
        let file = Arc::clone(self.file);
        let rows = group.num_rows() as usize;
        let pages = shield(PARQUET, || {
            SerializedPageReader::new(file, group.column(column), rows, None)
        })?;
        Ok(Box::new(pages))
    }
}

impl<R: ChunkReader + 'static> Columns for Scanner<'_, R> {
    fn admits(&mut self, column: usize) -> Result<bool, ReadError> {
        for group in self.groups() {
            let chunk = group.columns().get(column);
            let chunk = chunk.ok_or_else(|| ReadError::damaged(PARQUET, "a column is absent"))?;
            let codec = match chunk.compression() {
                Compression::BROTLI(_) => "Brotli",
                Compression::LZO => "LZO",
                _ if self.audit.admits(chunk)? => continue,
                _ => return Ok(false),
            };
            return Err(ReadError::new(format!(
                "{PARQUET} is compressed with {codec}, which is not read; write it with Snappy, zstd, gzip or LZ4"
            )));
        }
        Ok(true)
    }

    fn scan(&self, column: usize, visit: Visit) -> Result<(), ReadError> {
        let descriptor = self.metadata.file_metadata().schema_descr().column(column);
        let mut sink = Sink {
            visit,
            limits: self.limits,
            row: 0,
            defined: descriptor.max_def_level(),
        };
        for group in self.groups() {
            let pages = self.pages(group, column)?;
            let reader = get_column_reader(Arc::clone(&descriptor), pages);
            if !sink.read_chunk(reader, group.num_rows() as usize)? {
                break;
            }
        }
        Ok(())
    }

    fn scan_dictionaries(&self, column: usize, visit: Visit) -> Result<(), ReadError> {
        for group in self.groups() {
            let mut pages = self.pages(group, column)?;
            let Some(Page::DictionaryPage {
                buf, num_values, ..
            }) = shield(PARQUET, || pages.get_next_page())?
            else {
                continue;
            };
            let mut rest = &buf[..];
            for index in 0..num_values as usize {
                let split = rest.split_first_chunk().and_then(|(length, rest)| {
                    rest.split_at_checked(u32::from_le_bytes(*length) as usize)
                });
                let (entry, after) =
                    split.ok_or_else(|| ReadError::damaged(PARQUET, "a dictionary ends early"))?;
                rest = after;
                if !visit(index, Stored::Bytes(entry))? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

/// Passes one column's values to a visitor.
struct Sink<'a> {
    visit: Visit<'a>,
    limits: &'a Limits,
    row: usize,
    /// The definition level of a value that is not null.
    defined: i16,
}

impl Sink<'_> {
    /// False if the visitor wants no more.
    fn read_chunk(&mut self, reader: ColumnReader, rows: usize) -> Result<bool, ReadError> {
        use ColumnReader as Reader;
        use Stored::{Bytes, Float, Int32, Int64, Int96};
        match reader {
            Reader::BoolColumnReader(reader) => self.drain(reader, rows, |&v| Int32(v.into())),
            Reader::Int32ColumnReader(reader) => self.drain(reader, rows, |&v| Int32(v)),
            Reader::Int64ColumnReader(reader) => self.drain(reader, rows, |&v| Int64(v)),
            Reader::Int96ColumnReader(reader) => self.drain(reader, rows, |v| Int96(v)),
            Reader::FloatColumnReader(reader) => self.drain(reader, rows, |&v| Float(v.into())),
            Reader::DoubleColumnReader(reader) => self.drain(reader, rows, |&v| Float(v)),
            Reader::ByteArrayColumnReader(reader) => self.drain(reader, rows, |v| Bytes(v.data())),
            Reader::FixedLenByteArrayColumnReader(reader) => {
                self.drain(reader, rows, |v| Bytes(v.data()))
            }
        }
    }

    fn drain<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        rows: usize,
        convert: impl Fn(&T::T) -> Stored,
    ) -> Result<bool, ReadError> {
        let end = self.row + rows;
        let mut levels = Vec::new();
        let mut values = Vec::new();
        while self.row < end {
            levels.clear();
            values.clear();
            let wanted = BATCH_ROWS.min(end - self.row);
            let (read, ..) = shield(PARQUET, || {
                reader.read_records(wanted, Some(&mut levels), None, &mut values)
            })?;
            if read != wanted {
                return Err(ReadError::damaged(PARQUET, "a column ends early"));
            }
            // A required column stores no levels.
            levels.resize(read, self.defined);
            let present = (self.row..)
                .zip(&levels)
                .filter(|&(_, &level)| level == self.defined);
            for ((row, _), value) in present.zip(&values) {
                let stored = convert(value);
                if let Stored::Bytes(bytes) = stored {
                    self.limits.cell_bytes.check(bytes.len() as u64)?;
                }
                if !(self.visit)(row, stored)? {
                    return Ok(false);
                }
            }
            self.row += read;
        }
        Ok(true)
    }
}
