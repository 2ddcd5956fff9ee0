//! Reads columns of numbers, times and categories from text tables, workbooks and Parquet files.
//!
//! `input` opens the source. `text` and `workbook` yield rows, in which `layout` finds a table
//! and `body` gathers its data; `parquet` yields columns. Either way `cell` says what
//! each cell holds, a `builder` gathers each column, and `select` assembles the [`Table`].
//!
//! What a file leaves open is either an error that names a setting or a guess in [`Table::notes`].

mod body;
mod builder;
mod cell;
mod column;
mod dates;
mod decimal;
mod error;
mod folder;
mod format;
mod input;
mod layout;
mod limits;
mod names;
mod oddities;
mod options;
mod pair;
mod parquet;
mod row;
mod select;
mod sentinels;
mod setting;
mod shield;
mod text;
mod totals;
mod transpose;
mod workbook;

use std::path::Path;

pub use builder::{Misfit, misfit};
pub use column::{Column, MISSING, NO_CATEGORY, TimeKind, TimeShape, Values};
pub use dates::{Dates, read_dates};
pub use error::ReadError;
pub use error::printable;
pub use folder::files_in;
pub use names::{find_column, find_columns};
pub use options::{DateOrder, Decimal, Delimiter, ReadOptions, parse_encoding};
pub use select::{NO_ROWS, NO_VALUES};
pub use sentinels::missing_codes;

use input::Input;
use limits::Limits;

/// Where the table comes from. Its format is detected from its content.
#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    /// A file or a pipe.
    Path(&'a Path),
    /// Standard input.
    Stdin,
    /// The content of a file.
    Bytes(&'a [u8]),
}

/// Which columns to keep.
#[derive(Clone, Copy, Debug)]
pub enum Selection<'a> {
    /// These columns, by name or 1-based number, in this order. An unusable one is an error.
    Named(&'a [String]),
    /// The only two columns of numbers or times, else the only two of numbers, else the only two
    /// usable ones. Row names do not count.
    OnlyPair,
    /// Every usable column. The others go to [`Table::skipped`].
    All,
}

/// The selected columns of a file.
#[derive(Clone, Debug)]
pub struct Table {
    /// Columns of equal length, each with at least one value.
    pub columns: Vec<Column>,
    /// Its rows of data, even if no column is usable.
    pub rows: usize,
    /// The name of each column that [`Selection::All`] left out, and the reason.
    pub skipped: Vec<(String, String)>,
    /// The name of every column of the file, in order, unique and free of control characters.
    pub names: Vec<String>,
    /// Where the names were found, such as "line 3". `None` without a header, and for Parquet.
    pub header: Option<String>,
    /// With [`ReadOptions::keeps_gaps`], the file's first column of dates or instants, selected or
    /// not. `None` if there is none or it is faulty.
    pub dates: Option<Column>,
    /// With `keeps_gaps`, the first column of text or a sheet if it is all numbers, which may spell dates.
    pub leading_numbers: Option<Vec<f64>>,
    /// One line for everything else that was skipped or guessed.
    pub notes: Vec<String>,
}

impl Table {
    /// Turns its rows into columns. The first column gives their names, if it was read as
    /// [labels](ReadOptions::labels) and is not itself measurements. If that is mostly empty, a later one does.
    ///
    /// # Errors
    /// If it has no column of numbers. Other columns go to [`Table::skipped`].
    pub fn transpose(&mut self) -> Result<(), ReadError> {
        self.transpose_with(None, &ReadOptions::default())
    }

    /// The same, with any column of `names`, for a table that was read with these `options`.
    ///
    /// # Errors
    /// Also if it has no such column.
    pub fn transpose_with(
        &mut self,
        names: Option<&str>,
        options: &ReadOptions,
    ) -> Result<(), ReadError> {
        transpose::transpose(self, names, options)
    }
}

/// Reads the selected columns of a table.
///
/// # Errors
///
/// When the source is unreadable, damaged, ambiguous or past a limit, or lacks the selection.
pub fn read(
    source: Source,
    selection: Selection,
    options: &ReadOptions,
) -> Result<Table, ReadError> {
    let request = Request {
        selection,
        options,
        limits: &Limits::STANDARD,
    };
    let spell = |message: &str| setting::spell_out(message, options.spell);
    let mut table =
        read_within(source, request).map_err(|error| ReadError::new(spell(&error.to_string())))?;
    let reasons = table.skipped.iter_mut().map(|(_, reason)| reason);
    for message in reasons.chain(&mut table.notes) {
        *message = spell(message);
    }
    Ok(table)
}

/// What the caller asks of one read.
#[derive(Clone, Copy)]
struct Request<'a> {
    selection: Selection<'a>,
    options: &'a ReadOptions,
    limits: &'a Limits,
}

fn read_within(source: Source, request: Request) -> Result<Table, ReadError> {
    let input = input::open(source, request)?;
    refuse_idle_settings(&input, request.options)?;
    match input {
        Input::Text(stream) => text::read(stream, request),
        Input::Workbook(bytes) => workbook::read(bytes, request),
        Input::ParquetFile(file) => parquet::read(file, request),
        Input::ParquetBytes(bytes) => parquet::read(bytes::Bytes::from(bytes), request),
    }
}

fn refuse_idle_settings(input: &Input, options: &ReadOptions) -> Result<(), ReadError> {
    let is_text = matches!(input, Input::Text(_));
    let is_workbook = matches!(input, Input::Workbook(_));
    let has_rows = (is_text || is_workbook, "text or a workbook");
    let sheets = (is_workbook, "a workbook");
    let text = (is_text, "text");
    for (setting, is_given, (applies, format)) in [
        (setting::SHEET, options.sheet.is_some(), sheets),
        (setting::DELIMITER, options.delimiter.is_some(), text),
        (setting::ENCODING, options.encoding.is_some(), text),
        (setting::HEADER, options.header, has_rows),
        (setting::NO_HEADER, options.no_header, has_rows),
        (setting::TABLE, options.table.is_some(), has_rows),
        (setting::SKIP, options.skip > 0, has_rows),
        (setting::DATA_LINE, options.data_line.is_some(), has_rows),
        (setting::SKIP_FOOTER, options.skip_footer > 0, has_rows),
    ] {
        if is_given && !applies {
            return Err(ReadError::new(format!(
                "the file is not {format}, so {setting} does not apply"
            )));
        }
    }
    Ok(())
}
