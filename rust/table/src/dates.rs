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

/// Dates that were read from text.
pub struct Dates {
    /// As in [`Values::Time`].
    pub ticks: Vec<i64>,
    /// As in [`Values::Time`].
    pub kind: TimeKind,
    /// What was guessed.
    pub remarks: Vec<String>,
}

/// A `message` up to any advice that names a setting, since there is none outside a file.
fn without_advice(message: &str) -> &str {
    let advice = message
        .find('\0')
        .and_then(|setting| message[..setting].rfind(['(', ';']));
    message[..advice.unwrap_or(message.len())].trim_end()
}

/// Some `cells` of text as a column of a file would be read, if they are mostly dates. An empty one is missing.
///
/// # Errors
/// If they are, but one is not, or leaves the order of day and month open.
pub fn read_dates(cells: &[String], by_clock: bool) -> Result<Option<Dates>, ReadError> {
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
    let outcome = builder.finish(cells.len(), context)?;
    match outcome.values {
        Ok(Values::Time(ticks, kind)) => {
            let remarks = outcome
                .remarks
                .iter()
                .map(|of| without_advice(of).to_owned());
            Ok(Some(Dates {
                ticks,
                kind,
                remarks: remarks.collect(),
            }))
        }
        Err(Fault::Cell(words)) => {
            // There is no file to point into.
            let complaint = words
                .split_once(": ")
                .map_or(&*words, |(_, complaint)| complaint);
            Err(ReadError::new(without_advice(complaint)))
        }
        _ => Ok(None),
    }
}
