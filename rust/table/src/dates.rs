//! Finds the first column of dates, for a time series.

use super::builder::{Builder, Content, Entry, Purpose};
use super::cell::Lexicon;
use super::row::Row;
use super::{ReadError, ReadOptions};

/// From this row on, columns to the right of one of dates are no longer watched.
const SETTLED_ROWS: usize = 100;

/// The columns that may be the first of dates, in the order of the file.
pub struct DateSearch(pub Vec<(usize, Builder)>);

impl DateSearch {
    /// A search among the first `columns` columns.
    pub fn new(columns: usize) -> Self {
        Self(
            (0..columns)
                .map(|column| (column, Builder::new(Purpose::Dates)))
                .collect(),
        )
    }

    /// Hears the row of data at `index`.
    pub fn hear(
        &mut self,
        row: &Row,
        index: usize,
        lexicon: &Lexicon,
        options: &ReadOptions,
    ) -> Result<(), ReadError> {
        for (column, builder) in &mut self.0 {
            let entry = Entry {
                row: index,
                line: row.line,
                raw: row.get(*column),
            };
            builder.push(lexicon.read(entry.raw), entry, options)?;
        }
        self.0.retain(|(_, builder)| !builder.is_closed());
        if index >= SETTLED_ROWS
            && let Some(first) = self.first()
        {
            self.0.truncate(first + 1);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Option<(usize, Builder)> {
        self.first().map(|first| self.0.swap_remove(first))
    }

    fn first(&self) -> Option<usize> {
        self.0
            .iter()
            .position(|(_, builder)| builder.content() == Content::Dates)
    }
}
