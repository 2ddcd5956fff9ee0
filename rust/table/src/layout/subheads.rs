//! Rows between the header and the data: units, codes, column numbers and second headers.

use std::collections::HashSet;

use super::Survey;
use crate::cell::{Cell, Raw};
use crate::error::quote;
use crate::profile::{has_values, names_periods};
use crate::row::Row;
use crate::setting::{HEADER, SKIP};

/// The most such rows, and the most of them that are known only by having no values.
pub const MOST: usize = 6;
const UNIT_ROWS: usize = 2;

impl Survey<'_> {
    /// The first row of data, given the row at `start` that follows `header`.
    pub(super) fn skip_subheads(
        &self,
        header: &[String],
        mut start: usize,
        notes: &mut Vec<String>,
    ) -> usize {
        let (end, mut units) = (self.head.len().min(start + MOST), 0);
        let mut seen = HashSet::new();
        let has_groups = !header
            .iter()
            .skip(1)
            .all(|name| !name.is_empty() && seen.insert(name))
            || header.iter().skip(1).any(|name| *name == header[0])
            || header.len() + 1 < self.profile.length;
        while start < end && !self.is_comment(start) {
            let row = &self.head[start];
            let (place, text) = (self.origin.place(row.line), quote(&row.summary()));
            let what = if units < UNIT_ROWS && self.is_units(start) {
                units += 1;
                "a row of units"
            } else if self.numbers_the_columns(start) {
                "column numbers"
            } else if self.lacks_the_key(start) {
                "a row of codes or names"
            } else if has_groups && self.is_years(start) {
                "a second header"
            } else {
                if self.is_years(start) && names_periods(row, self.lexicon) {
                    let above = row.line - 1;
                    notes.push(format!(
                        "kept {place} as data, though it may be years: {text} ({SKIP} {above} with {HEADER} takes it as column names)"
                    ));
                }
                break;
            };
            notes.push(format!("skipped {place} as {what}: {text}"));
            start += 1;
        }
        start
    }

    /// Whether a row gives units, and is not a row of data with stray text.
    fn is_units(&self, index: usize) -> bool {
        let (row, tally) = (&self.head[index], self.tallies[index]);
        let is_bound = |text: &str| {
            text.starts_with(['<', '>']) && text.ends_with(|c: char| c.is_ascii_digit())
        };
        let is_labelled = row
            .label()
            .is_some_and(|(column, _)| !self.profile.is_numeric(column));
        tally.texts > usize::from(is_labelled)
            && (!has_values(row, self.lexicon) || (tally.values == 0 && tally.times > 1))
            && !row.cells().filter_map(Raw::text).any(is_bound)
    }

    /// Whether a row counts (1), (2), (3), or 1, 2, 3 even over a column of text or dates.
    fn numbers_the_columns(&self, index: usize) -> bool {
        let row = &self.head[index];
        let cells = row.cells().map(|raw| self.lexicon.read(raw)).enumerate();
        let (columns, numbers): (Vec<_>, Vec<_>) = cells
            .filter(|(_, cell)| cell.is_value())
            .map(|(column, cell)| (column, cell.as_integer().map(i64::abs)))
            .unzip();
        let is_bracketed = |row: &Row| {
            row.cells()
                .filter_map(Raw::text)
                .any(|text| text.starts_with('(') && text.ends_with(')'))
        };
        let is_misplaced =
            |&column: &usize| !self.profile.is_numeric(column) || self.profile.timed[column];
        numbers
            .iter()
            .copied()
            .eq((1..=numbers.len() as i64).map(Some))
            && match numbers.len() {
                0 | 1 => false,
                _ if is_bracketed(row) => !self.head.get(index + 1).is_some_and(is_bracketed),
                2 => false,
                _ => columns.iter().any(is_misplaced),
            }
    }

    /// Whether a row starts with a word, where those below start with a date or a year, or with a
    /// word and a colon, where those below do not.
    fn lacks_the_key(&self, index: usize) -> bool {
        let (row, below) = (&self.head[index], &self.head[index + 1..]);
        let Some((column, label)) = row
            .label()
            .filter(|(column, _)| self.profile.used.first() == Some(column))
        else {
            return false;
        };
        let keys = || below.iter().map(|row| row.get(column));
        let are_periods = || {
            let cells = keys()
                .map(|raw| self.lexicon.read(raw))
                .filter(Cell::is_value);
            let numbers: Option<Vec<_>> = cells
                .map(|cell| cell.as_integer().filter(|&n| n >= 1800))
                .collect();
            numbers.is_some_and(|numbers| numbers.len() > 2 && numbers.is_sorted())
        };
        let has_colon = |text: &str| text.ends_with(':');
        self.lexicon.read(row.get(column)) == Cell::Text
            && !label.contains(|c: char| c.is_ascii_digit())
            && !below.is_empty()
            && !keys().any(|key| key == row.get(column))
            && ((self.profile.is_numeric(column) && (self.profile.timed[column] || are_periods()))
                || (has_colon(label)
                    && !keys()
                        .take(MOST)
                        .filter_map(Raw::text)
                        .next_back()
                        .is_some_and(has_colon)))
    }

    /// Whether a row has nothing but years for values, as no row below it has.
    fn is_years(&self, index: usize) -> bool {
        let has_only_years = |row: &Row| {
            let values = || {
                row.cells()
                    .map(|raw| self.lexicon.read(raw))
                    .filter(Cell::is_value)
            };
            values().all(Cell::is_year) && values().count() > 1
        };
        let below = &self.head[index + 1..];
        has_only_years(&self.head[index]) && !below.is_empty() && !below.iter().any(has_only_years)
    }
}
