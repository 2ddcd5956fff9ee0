//! Finds the first column of dates, for a time series.

use super::builder::{Builder, Content, Entry, Purpose, put};
use super::cell::{Cell, Lexicon};
use super::row::Row;
use super::{ReadError, ReadOptions};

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
