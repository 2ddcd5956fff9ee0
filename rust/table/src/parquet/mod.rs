//! Parquet files, read one selected column at a time.

mod audit;
mod meaning;
mod thrift;

use std::sync::Arc;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::ChunkReader;
use parquet::file::serialized_reader::SerializedPageReader;

use super::builder::{Builder, Entry};
use super::cell::{Cell, Lexicon, Raw};
use super::row::Origin;
use super::select::Collector;
use super::shield::shield;
use super::{ReadError, Request, Table};
use audit::Audit;
use meaning::Meaning;

const PARQUET: &str = "the Parquet file";
const BATCH_ROWS: usize = 8192;

pub fn read(file: impl ChunkReader + 'static, request: Request) -> Result<Table, ReadError> {
    let file = Arc::new(file);
    let mut audit = Audit::new(&*file, request.limits)?;
    let metadata = shield(PARQUET, || {
        ParquetMetaDataReader::new().parse_and_finish(&*file)
    })?;
    let schema = metadata.file_metadata().schema_descr();
    let header: Vec<_> = schema
        .columns()
        .iter()
        .map(|column| column.path().string())
        .collect();
    let row_names = header.iter().position(|name| name == "__index_level_0__");
    let mut collector = Collector::new(&header, row_names, Origin::Parquet, request, Vec::new())?;
    let lexicon = &Lexicon::new(&request.options.na);

    'columns: for (column, builder) in collector.columns(count_rows(&metadata)?)? {
        let descriptor = schema.column(*column);
        let Some(meaning) = Meaning::of(&descriptor) else {
            builder.reject("holds lists or another type that has no order".to_owned());
            continue;
        };
        let mut sink = Sink {
            builder,
            lexicon,
            request,
            row: 0,
            defined: descriptor.max_def_level(),
        };
        for group in metadata
            .row_groups()
            .iter()
            .filter(|group| group.num_rows() > 0)
        {
            let chunk = group.columns().get(*column);
            let chunk = chunk.ok_or_else(|| ReadError::damaged(PARQUET, "a column is absent"))?;
            if sink.builder.is_closed() {
                continue 'columns;
            }
            if !audit.admits(chunk)? {
                sink.builder
                    .reject("is in a delta encoding for byte arrays, which is not read".to_owned());
                continue 'columns;
            }
            let rows = group.num_rows() as usize;
            let reader = shield(PARQUET, || {
                SerializedPageReader::new(Arc::clone(&file), chunk, rows, None)
                    .map(|pages| get_column_reader(Arc::clone(&descriptor), Box::new(pages)))
            })?;
            sink.read_chunk(reader, rows, meaning)?;
        }
    }
    collector.finish(None)
}

fn count_rows(metadata: &ParquetMetaData) -> Result<u64, ReadError> {
    let mut groups = metadata.row_groups().iter();
    groups
        .try_fold(0_u64, |sum, group| {
            sum.checked_add(group.num_rows().try_into().ok()?)
        })
        .ok_or_else(|| ReadError::damaged(PARQUET, "its count of rows is impossible"))
}

/// Passes one column's values to its builder.
struct Sink<'a> {
    builder: &'a mut Builder,
    lexicon: &'a Lexicon,
    request: Request<'a>,
    row: usize,
    /// The definition level of a value that is not null.
    defined: i16,
}

impl Sink<'_> {
    fn read_chunk(
        &mut self,
        reader: ColumnReader,
        rows: usize,
        meaning: Meaning,
    ) -> Result<(), ReadError> {
        use ColumnReader as Reader;
        use Raw::Typed;
        match reader {
            Reader::BoolColumnReader(reader) => {
                self.drain(reader, rows, |&v| Typed(Cell::integer(v.into())))
            }
            Reader::Int32ColumnReader(reader) => {
                self.drain(reader, rows, |&v| Typed(meaning.int32(v)))
            }
            Reader::Int64ColumnReader(reader) => {
                self.drain(reader, rows, |&v| Typed(meaning.int64(v)))
            }
            Reader::Int96ColumnReader(reader) => {
                self.drain(reader, rows, |v| Typed(meaning::int96(v)))
            }
            Reader::FloatColumnReader(reader) => {
                self.drain(reader, rows, |&v| Typed(Cell::float(v.into())))
            }
            Reader::DoubleColumnReader(reader) => {
                self.drain(reader, rows, |&v| Typed(Cell::float(v)))
            }
            Reader::ByteArrayColumnReader(reader) => {
                self.drain(reader, rows, |v| meaning.bytes(v.data()))
            }
            Reader::FixedLenByteArrayColumnReader(reader) => {
                self.drain(reader, rows, |v| meaning.bytes(v.data()))
            }
        }
    }

    fn drain<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        rows: usize,
        convert: impl Fn(&T::T) -> Raw,
    ) -> Result<(), ReadError> {
        let end = self.row + rows;
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        while self.row < end && !self.builder.is_closed() {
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
                let raw = convert(value);
                if let Raw::Text(text) = raw {
                    self.request.limits.cell_bytes.check(text.len() as u64)?;
                }
                let entry = Entry {
                    row,
                    line: row as u64 + 1,
                    raw,
                };
                self.builder
                    .push(self.lexicon.read(raw), entry, self.request.options);
            }
            self.row += read;
        }
        Ok(())
    }
}
