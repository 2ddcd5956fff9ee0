//! Finds the first column of dates, for a time series, and reads dates that are in no file.

use super::builder::{Builder, Content, Context, Entry, Fault, Purpose, put};
use super::cell::{Cell, Lexicon, Raw};
use super::row::{Origin, Row};
use super::{ReadError, ReadOptions, TimeKind, Values};

/// From this row on, columns to the right of one of dates are no longer watched.
const SETTLED_ROWS: usize = 100;

/// The columns that may be the first of dates, in the order of the file.
pub struct DateSearch {
    pub candidates: Vec<(usize, Builder)>,
    /// The first column, for as long as it holds only numbers, which may spell dates.
    pub numbers: Option<Vec<f64>>,
}

impl DateSearch {
    /// A search among the first `columns` columns.
    pub fn new(columns: usize) -> Self {
        let candidate = |column| (column, Builder::new(Purpose::Dates));
        Self {
            candidates: (0..columns).map(candidate).collect(),
            numbers: Some(Vec::new()),
        }
    }

    /// Hears the row of data at `index`.
    pub fn hear(
        &mut self,
        row: &Row,
        index: usize,
        lexicon: &Lexicon,
        options: &ReadOptions,
    ) -> Result<(), ReadError> {
        if let Some(numbers) = &mut self.numbers {
            match lexicon.read(row.get(0)) {
                Cell::Number(number) => put(numbers, index, number.amount.to_float(), f64::NAN)?,
                Cell::Empty | Cell::Missing => {}
                _ => self.numbers = None,
            }
        }
        for (column, builder) in &mut self.candidates {
            let entry = Entry::of(row, *column, index);
            builder.push(lexicon.read(entry.raw), entry, options)?;
        }
        self.candidates.retain(|(_, builder)| !builder.is_closed());
        if index >= SETTLED_ROWS
            && let Some(first) = self.first()
        {
            self.candidates.truncate(first + 1);
        }
        Ok(())
    }

    pub fn finish(&mut self) -> Option<(usize, Builder)> {
        self.first().map(|first| self.candidates.swap_remove(first))
    }

    fn first(&self) -> Option<usize> {
        self.candidates
            .iter()
            .position(|(_, builder)| builder.content() == Content::Dates)
    }
}

/// Some `cells` of text as a column of a file would be read, if they are mostly dates. An empty one is missing.
///
/// # Errors
/// If they are, but one is not, or leaves the order of day and month open.
pub fn read_dates(
    cells: &[String],
    by_clock: bool,
) -> Result<Option<(Vec<i64>, TimeKind)>, ReadError> {
    let options = &ReadOptions {
        by_clock,
        ..ReadOptions::default()
    };
    let lexicon = Lexicon::default();
    let mut builder = Builder::new(Purpose::Dates);
    for (row, cell) in cells.iter().enumerate() {
        let entry = Entry {
            row,
            line: 0,
            raw: Raw::Text(cell.trim()),
        };
        builder.push(lexicon.read(entry.raw), entry, options)?;
        if builder.is_closed() {
            return Ok(None);
        }
    }
    if builder.content() != Content::Dates {
        return Ok(None);
    }
    let context = Context {
        options,
        origin: Origin::Parquet,
        file_decimal: None,
    };
    match builder.finish(cells.len(), context)?.values {
        Ok(Values::Time(ticks, kind)) => Ok(Some((ticks, kind))),
        Err(Fault::Cell(words)) => {
            // There is no file to point into, and no setting to advise.
            let complaint = words
                .split_once(": ")
                .map_or(&*words, |(_, complaint)| complaint);
            let end = complaint
                .find('\0')
                .and_then(|setting| complaint[..setting].rfind(['(', ';']));
            Err(ReadError::new(
                complaint[..end.unwrap_or(complaint.len())].trim_end(),
            ))
        }
        _ => Ok(None),
    }
}
