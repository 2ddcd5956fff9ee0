//! Parquet files, read one selected column at a time.

mod audit;
mod categories;
mod exact;
mod frame;
mod meaning;
mod scan;
mod thrift;
mod wide;

use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::basic::Type;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::ChunkReader;
use parquet::schema::types::SchemaDescriptor;

use super::builder::{Builder, Content, Entry, Fault};
use super::cell::{Cell, Lexicon};
use super::error::quote;
use super::row::Origin;
use super::select::Collector;
use super::shield::shield;
use super::{ReadError, ReadOptions, Request, Table};
use audit::Audit;
use meaning::Meaning;
use scan::{Columns, Scanner};

const PARQUET: &str = "the Parquet file";

pub fn read(file: impl ChunkReader + 'static, request: Request) -> Result<Table, ReadError> {
    let file = &Arc::new(file);
    let limits = request.limits;
    let audit = Audit::new(&**file, limits)?;
    let metadata = &shield(PARQUET, || {
        ParquetMetaDataReader::new().parse_and_finish(&**file)
    })?;
    let columns: &mut dyn Columns = &mut Scanner {
        file,
        metadata,
        audit,
        limits,
    };
    read_columns(columns, metadata, request)
}

fn read_columns(
    columns: &mut dyn Columns,
    metadata: &ParquetMetaData,
    request: Request,
) -> Result<Table, ReadError> {
    let schema = metadata.file_metadata().schema_descr();
    let header: Vec<_> = schema
        .columns()
        .iter()
        .map(|column| column.path().string())
        .collect();
    let index = frame::index_columns(metadata.file_metadata());
    let is_index = |name: &String| index.contains(name) || name.starts_with("__index_level_");
    let row_names = (0..header.len())
        .filter(|&column| is_index(&header[column]))
        .collect();
    let mut collector = Collector::new(&header, row_names, Origin::Parquet, request, Vec::new())?;
    let rows = count_rows(metadata)?;
    let mut file = File {
        columns,
        schema,
        frame: frame::Schema::new(metadata.file_metadata()),
        rows: rows as usize,
        lexicon: Lexicon::new(&request.options.na),
        options: request.options,
        notes: Vec::new(),
    };
    for (column, builder) in collector.columns(rows)? {
        file.gather(*column, builder)?;
    }
    collector.notes.append(&mut file.notes);
    for (column, builder) in &mut collector.dates.candidates {
        if Meaning::may_be_dates(&schema.column(*column))
            || file.frame.periods.contains_key(&header[*column])
        {
            if let Err(error) = file.gather(*column, builder) {
                builder.settle(Err(Fault::Unsupported(format!("is not read, as {error}"))));
            }
            if builder.content() == Content::Dates {
                break;
            }
        }
    }
    collector.finish(None)
}

/// An open file, and how its values are to be read.
struct File<'a> {
    columns: &'a mut dyn Columns,
    schema: &'a SchemaDescriptor,
    frame: frame::Schema,
    rows: usize,
    lexicon: Lexicon,
    options: &'a ReadOptions,
    notes: Vec<String>,
}

impl File<'_> {
    /// That of a column, if its times go by the clock. A fixed offset, or UTC, moves them all alike.
    fn zone(&mut self, column: &str) -> Option<TimeZone> {
        let name = self.frame.zone(column).filter(|name| {
            self.options.by_clock && *name != "UTC" && !name.starts_with(['+', '-'])
        })?;
        let zone = TimeZone::get(name).ok();
        if zone.is_none() {
            self.notes.push(format!(
                "took column {} in UTC, since this system does not know its zone {}",
                quote(column),
                quote(name)
            ));
        }
        zone
    }

    fn gather(&mut self, column: usize, builder: &mut Builder) -> Result<(), ReadError> {
        let descriptor = self.schema.column(column);
        let seeks_dates = builder.seeks_dates();
        let mut reject = |reason: &str| {
            builder.settle(Err(Fault::Unsupported(reason.to_owned())));
            Ok(())
        };
        let Some(meaning) = Meaning::of(&descriptor) else {
            return reject("holds lists or another type that has no order");
        };
        if !self.columns.admits(column)? {
            return reject("is in a delta encoding for byte arrays, which is not read");
        }
        let name = descriptor.path().string();
        let meaning = self
            .frame
            .long_integers(&name)
            .or(self.frame.periods.get(&name).copied())
            .unwrap_or(meaning);
        let is_text =
            descriptor.physical_type() == Type::BYTE_ARRAY && matches!(meaning, Meaning::Plain);
        match self.frame.categories(&name).filter(|_| !seeks_dates) {
            Some(stored) if stored.ordered && is_text => {
                let Some(values) = categories::ordered(self, column, stored)? else {
                    return reject("has ordered categories, but the file does not hold one order for them; write it with one dictionary");
                };
                builder.settle(values);
                return Ok(());
            }
            Some(stored) if stored.ordered => self.notes.push(format!(
                "ranked the categories of column {} by value, since the file holds an order only for text",
                quote(&name)
            )),
            Some(_) => {
                builder.settle(categories::unordered(self, column, meaning)?);
                return Ok(());
            }
            None => {}
        }
        let zone = self.zone(&name);
        let mut may_tie = false;
        self.columns.scan(column, &mut |row, value| {
            if let Some(amount) = meaning.plain(value)
                && !self.lexicon.is_missing(amount.to_float())
                && builder.push_alike(row, amount)
            {
                return Ok(true);
            }
            let raw = meaning.read(value);
            let entry = Entry {
                row,
                line: row as u64 + 1,
                raw,
            };
            let mut cell = self.lexicon.read(raw);
            if let (Some(zone), Cell::Time(moment)) = (&zone, &mut cell) {
                let instant = Timestamp::from_second(moment.seconds);
                moment.offset = instant.map_or(0, |instant| zone.to_offset(instant).seconds());
            }
            builder.push(cell, entry, self.options)?;
            may_tie = exact::may_tie(value, meaning, cell);
            Ok(!may_tie && !builder.is_closed())
        })?;
        if may_tie {
            builder.settle(Ok(exact::read(self, column, meaning)?));
        }
        Ok(())
    }
}

fn count_rows(metadata: &ParquetMetaData) -> Result<u64, ReadError> {
    let mut groups = metadata.row_groups().iter();
    groups
        .try_fold(0_u64, |sum, group| {
            sum.checked_add(group.num_rows().try_into().ok()?)
        })
        .ok_or_else(|| ReadError::damaged(PARQUET, "its count of rows is impossible"))
}
