//! A row of a text table or a sheet.

use std::ops::Range;

use super::cell::{Cell, Raw};
use super::{Delimiter, ReadError};

/// The kind of file that cells come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Text(Delimiter),
    Sheet,
    Parquet,
}

impl Origin {
    /// "line 17" or "row 17", as the user's editor or spreadsheet calls it.
    pub fn place(self, line: u64) -> String {
        match self {
            Self::Text(_) => format!("line {line}"),
            Self::Sheet | Self::Parquet => format!("row {line}"),
        }
    }

    /// "lines 3 to 5", or the place if they are one.
    pub fn span(self, first: u64, last: u64) -> String {
        if first == last {
            return self.place(first);
        }
        format!("{} to {last}", self.place(first).replace(' ', "s "))
    }
}

/// A stream of rows.
pub trait Rows {
    /// Replaces `row` with the next row that is not blank, or returns false at the end.
    fn next(&mut self, row: &mut Row) -> Result<bool, ReadError>;
}

/// The cells of one row. Reusing a row reuses its memory.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The 1-based line on which the row starts.
    pub line: u64,
    /// The blank rows between the previous row and this one.
    pub blanks_before: u64,
    /// Those of them that have cells, as a row of missing values would.
    pub gaps_before: u64,
    text: String,
    slots: Vec<Slot>,
}

#[derive(Clone, Debug)]
enum Slot {
    Text(Range<usize>),
    Typed(Cell),
}

impl Row {
    /// Removes the cells.
    pub fn clear(&mut self) {
        self.text.clear();
        self.slots.clear();
    }

    /// Appends a cell, without its padding.
    #[inline]
    pub fn push(&mut self, raw: Raw) {
        self.slots.push(match raw {
            Raw::Text(text) => {
                let start = self.text.len();
                // Most cells have no padding, which two bytes show faster than `trim` does.
                let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
                let is_bare = is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last());
                self.text.push_str(if is_bare { text } else { text.trim() });
                Slot::Text(start..self.text.len())
            }
            Raw::Typed(cell) => Slot::Typed(cell),
        });
    }

    /// The number of cells, empty ones included.
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// The bytes of text in the cells.
    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// The bytes of memory that the cells take.
    pub fn weight(&self) -> usize {
        self.text.len() + self.slots.len() * size_of::<Slot>()
    }

    /// The cell in `column`, which is empty past the end of the row.
    #[inline]
    pub fn get(&self, column: usize) -> Raw<'_> {
        match self.slots.get(column) {
            Some(Slot::Text(range)) => Raw::Text(&self.text[range.clone()]),
            Some(Slot::Typed(cell)) => Raw::Typed(*cell),
            None => Raw::Text(""),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Raw<'_>> {
        (0..self.len()).map(|column| self.get(column))
    }

    /// The number of cells that are not empty.
    pub fn filled(&self) -> usize {
        self.cells().filter(|raw| !raw.is_empty()).count()
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty() && self.cells().all(|raw| raw.is_empty())
    }

    pub fn repeats(&self, header: &Option<Self>) -> bool {
        header
            .as_ref()
            .is_some_and(|of| of.cells().eq(self.cells()))
    }

    /// The first cell that is not empty and its column, if that cell is stored as text.
    #[inline]
    pub fn label(&self) -> Option<(usize, &str)> {
        match self.cells().enumerate().find(|(_, raw)| !raw.is_empty())? {
            (column, Raw::Text(text)) => Some((column, text)),
            (_, Raw::Typed(_)) => None,
        }
    }

    /// The first few cells, for a note.
    pub fn summary(&self) -> String {
        let filled = self.cells().filter(|raw| !raw.is_empty()).take(30);
        filled
            .map(|raw| raw.spelling())
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// The most common length of `rows`; the longest of those that tie.
pub fn usual_length<'a>(rows: impl IntoIterator<Item = &'a Row>) -> usize {
    let mut lengths: Vec<_> = rows.into_iter().map(Row::len).collect();
    lengths.sort_unstable();
    lengths
        .chunk_by(|a, b| a == b)
        .max_by_key(|run| run.len())
        .map_or(0, |run| run[0])
}
