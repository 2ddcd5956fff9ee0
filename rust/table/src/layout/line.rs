//! What can be seen in one row, with no knowledge of the others.

use std::collections::HashSet;

use crate::cell::{Cell, Lexicon};
use crate::row::{Origin, Row};
use crate::{Delimiter, TimeShape};

/// What starts each line of a preamble, besides the # that marks a comment anywhere.
pub const MARKS: [char; 4] = ['%', '!', ';', '*'];

/// How the cells of a file are read.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub origin: Origin,
    pub lexicon: &'a Lexicon,
}

impl<'a> Reading<'a> {
    pub fn line(self, row: &'a Row) -> Line<'a> {
        Line { row, reading: self }
    }

    pub fn is_spaced(self) -> bool {
        self.origin == Origin::Text(Delimiter::Whitespace)
    }
}

/// A row, with the means to read it.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub row: &'a Row,
    pub reading: Reading<'a>,
}

impl std::ops::Deref for Line<'_> {
    type Target = Row;

    fn deref(&self) -> &Row {
        self.row
    }
}

impl Line<'_> {
    pub fn cell(self, column: usize) -> Cell {
        self.reading.lexicon.read(self.get(column))
    }

    /// Its numbers and times, with their columns.
    pub fn values(self) -> impl Iterator<Item = (usize, Cell)> {
        let cells = (0..self.len()).map(move |column| (column, self.cell(column)));
        cells.filter(|(_, cell)| cell.is_value())
    }

    pub fn has_values(self) -> bool {
        self.values().next().is_some()
    }

    /// Its values, if all are plain integers.
    pub fn integers(self) -> Option<Vec<i64>> {
        self.values().map(|(_, cell)| cell.as_integer()).collect()
    }

    pub fn has_text(self, is_such: impl Fn(&str) -> bool) -> bool {
        self.cells().filter_map(|raw| raw.text()).any(is_such)
    }

    /// Whether it is two or more words, and nothing else. A bound such as "<LOD" is no word.
    pub fn is_words(self) -> bool {
        let is_word = |column| matches!(self.cell(column), Cell::Empty | Cell::Text);
        self.filled() > 1
            && (0..self.len()).all(is_word)
            && !self.has_text(|text| text.starts_with(['<', '>']))
    }

    pub fn has_repeats(self) -> bool {
        let mut seen = HashSet::new();
        let filled = self.cells().filter(|raw| !raw.is_empty());
        !filled.map(|raw| raw.spelling()).all(|of| seen.insert(of))
    }

    /// Whether its values are two or more years, and nothing else.
    pub fn is_years(self) -> bool {
        self.values().all(|(_, cell)| cell.is_year()) && self.values().count() > 1
    }

    /// Whether its values are two or more years or dates in order, as over a wide table.
    pub fn names_periods(self) -> bool {
        let periods = self.values().map(|(_, cell)| match cell {
            Cell::Time(time) if time.shape != TimeShape::Clock => Some((true, time.seconds)),
            _ => Some((false, cell.as_integer().filter(|_| cell.is_year())?)),
        });
        periods.collect::<Option<Vec<_>>>().is_some_and(|periods| {
            periods.len() > 1
                && (periods.is_sorted_by(|a, b| a.0 == b.0 && a < b)
                    || periods.is_sorted_by(|a, b| a.0 == b.0 && a > b))
        })
    }

    /// Whether it is a footnote's number, and its text.
    pub fn is_numbered_text(self) -> bool {
        let mut rest = (0..self.len()).filter(|&column| !self.get(column).is_empty());
        rest.next().is_some_and(|first| {
            self.cell(first) != Cell::Text
                && self.cell(first + 1) == Cell::Text
                && rest.count() == 1
        })
    }

    /// Whether it starts with #. Where `labels` are expected, one such as #1 or #ff0000 does not count.
    pub fn is_comment(self, labels: bool) -> bool {
        let rest = self.get(0).text().and_then(|text| text.strip_prefix('#'));
        rest.is_some_and(|rest| {
            self.cell(0) == Cell::Text
                && (!labels
                    || rest.is_empty()
                    || rest.starts_with([' ', '#'])
                    || !self.has_values())
        })
    }

    /// The one of [`MARKS`] that starts it, unless that is a cell of its own, as the unit % is.
    pub fn mark(self) -> Option<char> {
        let text = self.row.get(0).text()?;
        let is_cell = text.len() == 1 && self.filled() > 1 && !self.reading.is_spaced();
        (text.chars().next()).filter(|mark| MARKS.contains(mark) && !is_cell)
    }

    /// Whether it could be a row of data that leaves out the empty cells at its end.
    pub fn is_cut_short(self) -> bool {
        !self.reading.is_spaced() && self.filled() > 2 && self.cell(0).is_value()
    }

    pub fn is_remark(self) -> bool {
        self.is_comment(true) || self.mark().is_some()
    }
}
