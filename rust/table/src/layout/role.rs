//! The rules that say what a row is. Each list is tried from the top.
//!
//! Which list applies depends on what is known at the row: only the [`Block`] of rows above it while a
//! table's end is sought, and then the columns too, in the table's [`Head`] or its [`Body`].

use super::foot::Foot;
use super::line::{Line, Reading};
use super::profile::{Profile, Tally};
use super::summaries::summary_word;
use crate::cell::Cell;
use crate::row::{Origin, Row};

/// What a row is. Empty rows never get this far: the next row counts them.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Title,
    Header,
    /// Or something else between the header and the data, by its description.
    Units(&'static str),
    Data,
    Comment,
    /// This and the rest are data after all if data follows them.
    Summary,
    Note,
    /// A summary if it stands apart or with others, as "SD" is.
    MaybeSummary,
    /// Any other label after totals: a summary if the foot has several.
    AfterSummary,
    /// A label unlike those above: a note only below a summary or another note.
    MaybeNote,
}

/// What is known of the rows since the last table.
#[derive(Default)]
pub struct Block {
    pub header: Option<Row>,
    /// The rows of data, and those of them that are more than a name and its value.
    pub rows: usize,
    pub rich_rows: usize,
    /// The length of the last row of data, and the most cells that one has filled.
    pub length: usize,
    pub width: usize,
}

impl Block {
    pub fn role(&self, line: Line) -> Role {
        match () {
            _ if line.repeats(&self.header) => Role::Header,
            _ if line.is_remark() => Role::Comment,
            _ if line.is_words() && (self.rows == 0 || !line.has_repeats()) => Role::Header,
            _ if self.takes_as_periods(line) => Role::Header,
            _ if self.has_room_for(line) => Role::Data,
            _ => Role::Title,
        }
    }

    /// Below data, years or dates are names only if those above it were.
    pub fn takes_as_periods(&self, line: Line) -> bool {
        let has_values = |header| line.reading.line(header).has_values();
        (self.rows == 0 || self.header.as_ref().is_some_and(has_values)) && line.names_periods()
    }

    /// Whether a row has values, and is no title with a number in it.
    fn has_room_for(&self, line: Line) -> bool {
        let named = self.header.as_ref().map_or(0, Row::len);
        let values = line.values();
        let fits = line.len() == self.length
            || (named..=named + 1).contains(&line.len())
            || (line.len() < named && line.is_cut_short());
        line.has_values()
            && (line.filled() > 1 || self.width.max(named) < 2)
            && (fits || 2 * values.count() >= line.filled())
    }
}

/// The first rows of a table.
pub struct Head<'a> {
    pub rows: &'a [Row],
    pub reading: Reading<'a>,
    pub profile: Profile,
    pub tallies: Vec<Tally>,
    /// How many rows at the top are known to be a preamble.
    pub marked: usize,
}

/// The most rows between a header and its data.
pub const SUBHEADS: usize = 12;

impl<'a> Head<'a> {
    pub fn line(&self, index: usize) -> Line<'a> {
        self.reading.line(&self.rows[index])
    }

    fn below(&self, index: usize) -> impl Iterator<Item = Line<'a>> {
        (index + 1..self.rows.len()).map(|index| self.line(index))
    }

    /// Of a row above the data. Until a row `has_named` the columns, only a full one is data.
    pub fn role(&self, index: usize, has_named: bool) -> Role {
        let line = self.line(index);
        let tally = self.tallies[index];
        let is_wide = self.profile.is_wide(tally);
        let is_full = is_wide && line.len() >= self.profile.length;
        match () {
            _ if index < self.marked || line.is_comment(!self.profile.is_numeric(0)) => {
                Role::Comment
            }
            _ if tally.texts == 0 && tally.values > 0 && (is_full || has_named) => Role::Data,
            _ if is_wide && self.could_name(line, tally) => Role::Header,
            _ => Role::Title,
        }
    }

    /// Of a row between the header and the first row of data. It may be units only if it is one of the
    /// first two such, and a second header only if the first `has_groups` of columns.
    pub fn role_under_header(&self, index: usize, units: usize, has_groups: bool) -> Role {
        match () {
            _ if self.role(index, true) == Role::Comment => Role::Comment,
            _ if units < 2 && self.is_units(index) => Role::Units(UNITS),
            _ if self.numbers_the_columns(index) => Role::Units("column numbers"),
            _ if self.lacks_the_key(index) => Role::Units("a row of codes or names"),
            _ if has_groups && self.has_the_only_years(index) => Role::Units("a second header"),
            _ => Role::Data,
        }
    }

    fn could_name(&self, line: Line, tally: Tally) -> bool {
        let Profile { length, used, .. } = &self.profile;
        let fits = match self.reading.origin {
            _ if self.reading.is_spaced() => (line.len()..=line.len() + 1).contains(length),
            // Row names may lack a cell, and so may empty columns at the end.
            Origin::Text(_) => used.last().is_none_or(|&last| line.len() >= last),
            _ => true,
        };
        let is_json = (line.label()).is_some_and(|(_, text)| text.starts_with("{\""));
        fits && !is_json && (tally.texts > 0 || (!tally.first_filled && tally.missing == 0))
    }

    /// Whether the numbers in a first row are years in order, or pandas' 0, 1, 2, unlike those below.
    pub fn is_numbered_header(&self, index: usize) -> bool {
        let line = self.line(index);
        let mut below = self.below(index).peekable();
        let Some(numbers) = line.integers() else {
            return false;
        };
        let Some(&next) = below.peek() else {
            return false;
        };
        let starts_with_year = |line: Line| line.values().take(1).any(|(_, cell)| cell.is_year());
        let are_years = line.names_periods()
            && !(next.integers().is_some() && starts_with_year(next))
            && self.has_the_only_years(index);
        let is_unlike = numbers.len() > 2 && below.all(|line| line.integers().is_none());
        let are_positions = numbers.len() > 1 && numbers.into_iter().zip(0..).all(|(a, b)| a == b);
        are_years || (are_positions && (is_unlike || !self.tallies[index].first_filled))
    }

    /// Whether a row gives units, and is not a row of data with stray text.
    fn is_units(&self, index: usize) -> bool {
        let line = self.line(index);
        let tally = self.tallies[index];
        let is_bound = |text: &str| text.starts_with(['<', '>']) && text.ends_with(is_digit);
        let is_labelled = (line.label()).is_some_and(|(at, _)| !self.profile.is_numeric(at));
        tally.texts > usize::from(is_labelled)
            && (!line.has_values() || (tally.values == 0 && tally.times > 1))
            && !line.has_text(is_bound)
    }

    /// Whether a row counts (1), (2), (3), or 1, 2, 3 even over a column of text or dates.
    fn numbers_the_columns(&self, index: usize) -> bool {
        let line = self.line(index);
        let numbers = line.integers().unwrap_or_default();
        let is_bracketed = |of: Line| of.has_text(|of| of.starts_with('(') && of.ends_with(')'));
        let is_misplaced = |(at, _)| !self.profile.is_numeric(at) || self.profile.timed[at];
        numbers.iter().zip(1..).all(|(number, k)| number.abs() == k)
            && if is_bracketed(line) {
                numbers.len() > 1 && !self.below(index).take(1).any(is_bracketed)
            } else {
                numbers.len() > 2 && line.values().any(is_misplaced)
            }
    }

    /// Whether a row starts with a word, where those below start with a date or a year, or with a
    /// word and a colon, where those below do not.
    fn lacks_the_key(&self, index: usize) -> bool {
        let line = self.line(index);
        let profile = &self.profile;
        let is_first = |(column, _): &(usize, &str)| profile.used.first() == Some(column);
        let Some((column, label)) = line.label().filter(is_first) else {
            return false;
        };
        let keys = || self.rows[index + 1..].iter().map(|row| row.get(column));
        let cells = self.below(index).map(|line| line.cell(column));
        let years = cells.filter(Cell::is_value).map(Cell::as_integer);
        let years = Vec::from_iter(years);
        let are_periods = years.len() > 2 && years.is_sorted() && years[0] >= Some(1800);
        let last_key = keys()
            .take(SUBHEADS)
            .filter_map(|raw| raw.text())
            .next_back();
        line.cell(column) == Cell::Text
            && !label.contains(is_digit)
            && keys().next().is_some()
            && !keys().any(|key| key == line.get(column))
            && ((profile.is_numeric(column) && (profile.timed[column] || are_periods))
                || (label.ends_with(':') && !last_key.is_some_and(|key| key.ends_with(':'))))
    }

    pub fn has_the_only_years(&self, index: usize) -> bool {
        let is_last = index + 1 == self.rows.len();
        self.line(index).is_years() && !is_last && !self.below(index).any(Line::is_years)
    }
}

pub const UNITS: &str = "a row of units";

/// Three words or more, as a remark has and a value with its unit has not.
fn is_phrase(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.split(' ').nth(2).is_some()
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// A table, from its first row of data on.
pub struct Body<'a> {
    pub reading: Reading<'a>,
    pub profile: Profile,
    pub header: Option<Row>,
    pub width: usize,
}

impl Body<'_> {
    /// Of a `row` below those that are held in the `foot`. It `is_apart` if an empty row comes before
    /// it, in a table that has none between its other rows.
    #[inline]
    pub fn role(&self, row: &Row, is_apart: bool, foot: &Foot) -> Role {
        let Some((column, label)) = row.label() else {
            return Role::Data;
        };
        let line = self.reading.line(row);
        let is_misplaced = self.profile.is_numeric(column);
        // Most rows start with a number, and need no closer look. A footnote may start "1)".
        let is_plain = match label.as_bytes() {
            [_, b')' | b'-', ..] if !label.ends_with(is_digit) => false,
            [b'0'..=b'9' | b'-', ..] => row.len() == self.width && row.blanks_before == 0,
            _ => false,
        };
        match () {
            _ if is_plain && foot.held.is_empty() => Role::Data,
            _ if line.is_comment(!self.profile.is_numeric(0)) => Role::Comment,
            _ if line.repeats(&self.header) => Role::Header,
            _ => match summary_word(row) {
                Some((_, is_sure)) if is_sure || is_misplaced => Role::Summary,
                Some(_) => Role::MaybeSummary,
                None => match self.role_of_label(line, (column, label), is_apart, foot) {
                    Role::Data if !is_misplaced && foot.admits_more() => Role::AfterSummary,
                    role => role,
                },
            },
        }
    }

    /// Of a row whose first cell is no word for a summary.
    fn role_of_label(&self, line: Line, first: (usize, &str), is_apart: bool, foot: &Foot) -> Role {
        let (column, label) = first;
        let profile = &self.profile;
        let is_misplaced = profile.is_numeric(column);
        let is_below_foot = foot.has_begun();
        let is_uneven = self.reading.origin != Origin::Sheet && line.len() != self.width;
        let is_prose = matches!(
            label.as_bytes(),
            [b'*', ..] | [_, b')', b' ', ..] | [.., b':']
        ) || label.starts_with('©')
            || label.as_bytes().windows(2).any(|two| two == b": ");
        let stands_out = line.blanks_before > 0
            || (is_below_foot || is_uneven || is_prose)
            || ((is_misplaced || label.len() > 40) && line.filled() == 1)
            || (is_misplaced && is_phrase(label));
        let is_word_for_number = || is_misplaced && !label.contains(is_digit);
        if !stands_out && !is_word_for_number() {
            return Role::Data;
        }
        // A rule of stars or dots is no missing value.
        let is_rule = is_uneven && line.len() == 1 && label.len() > 3;
        let is_text =
            line.cell(column) == Cell::Text || (is_rule && !label.contains(char::is_alphanumeric));
        let has_values = line.has_values();
        // In a table of labels alone, a full row is data.
        let is_bare = line.filled() < profile.used.len() || profile.numeric.contains(&true);
        let is_numbered = is_below_foot && profile.is_numeric(column + 1);
        let is_sentence = is_uneven && self.reading.is_spaced();
        match () {
            _ if is_numbered && line.is_numbered_text() && !is_text => Role::Note,
            _ if !is_text => Role::Data,
            _ if !has_values && stands_out && is_bare => Role::Note,
            _ if has_values && is_prose && (is_uneven || is_misplaced) => Role::Note,
            _ if has_values && is_sentence && (is_apart || is_below_foot) => Role::Note,
            _ if has_values && is_apart && is_word_for_number() => Role::Note,
            _ if is_misplaced || (has_values && is_apart) => Role::MaybeNote,
            _ => Role::Data,
        }
    }

    /// Whether the cells right of the table are a remark on a row that is sound without them, as
    /// "Provisional" is. After a column of text they could be the rest of that.
    pub fn ends_in_remark(&self, row: &Row) -> bool {
        let line = self.reading.line(row);
        let profile = &self.profile;
        let is_text = |column| line.cell(column) == Cell::Text;
        profile.is_numeric(self.width.wrapping_sub(1))
            && !(0..self.width).any(|column| profile.is_numeric(column) && is_text(column))
            && is_text(self.width)
    }
}
