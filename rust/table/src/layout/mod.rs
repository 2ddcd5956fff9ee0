//! Finds the header and the start of the data in the first rows of a table.

mod subheads;

use std::collections::HashSet;

use super::cell::{Cell, Lexicon, Raw};
use super::error::{count, quote};
use super::names::make_unique;
use super::profile::{Profile, REMARK_MARKS, Tally, is_comment, remark_mark};
use super::row::{Origin, Row};
use super::setting::{HEADER, NO_HEADER};
use super::{Delimiter, ReadOptions, Request, Selection, TimeShape, find_column};

/// How the rows of a table are to be read.
pub struct Layout {
    /// The name of each column as written; empty where it has none.
    pub header: Vec<String>,
    /// The index of the header among the first rows.
    pub header_row: Option<usize>,
    /// The index of the first row of data among the first rows.
    pub start: usize,
    /// The column that holds row names.
    pub row_names: Option<usize>,
    pub profile: Profile,
}

/// Lays out a table from `head`, its first rows. Those above `header_line` are known to be a
/// preamble. Guesses go to `notes`.
pub fn find(
    head: &[Row],
    header_line: Option<u64>,
    origin: Origin,
    request: Request,
    lexicon: &Lexicon,
    notes: &mut Vec<String>,
) -> Layout {
    let options = request.options;
    let header_line = header_line.filter(|_| !options.header && !options.no_header);
    let marked = head.iter().position(|row| Some(row.line) == header_line);
    let marked = marked.unwrap_or_else(|| count_marked(head, origin));
    let profile = Profile::new(&head[marked..], origin, lexicon, options.categories);
    let tallies = head.iter().map(|row| profile.tally(row, lexicon)).collect();
    let survey = Survey {
        head,
        origin,
        lexicon,
        profile,
        tallies,
        marked,
    };
    let (mut header_row, mut start) = survey.find_header(options, notes);

    if let Some(index) = header_row.and_then(|index| survey.header_with(request.selection, index)) {
        (header_row, start) = (Some(index), index + 1);
    }

    let above = &head[..header_row.unwrap_or(start)];
    if let Some((first, last)) = above.first().zip(above.last()) {
        let (rows, text) = (count(above.len(), "row"), quote(&first.summary()));
        let place = origin.span(first.line, last.line);
        notes.push(format!(
            "skipped {rows} above the table, starting with {text} ({place})"
        ));
    }
    let mut header = match header_row {
        Some(index) => survey.names(index),
        None => vec![String::new(); survey.profile.length],
    };
    let mut row_names = None;
    if header_row.is_some() {
        start = survey.skip_subheads(&header, start, notes);
        if survey.omits_row_names(header.len(), start) {
            notes
                .push("the header is one cell short, so column 1 is taken as row names".to_owned());
            header.insert(0, String::new());
        }
        row_names = survey.profile.used.first().copied().filter(|&column| {
            header
                .get(column)
                .is_some_and(|name| matches!(name.as_str(), "" | "Unnamed: 0"))
        });
    }
    if origin == Origin::Sheet {
        let longest = head[start..]
            .iter()
            .map(Row::len)
            .fold(header.len(), usize::max);
        header.resize(longest, String::new());
    }
    Layout {
        header,
        header_row,
        start,
        row_names,
        profile: survey.profile,
    }
}

/// The length of a preamble whose rows all start with one mark. A single row of cells that does
/// is more likely a header.
fn count_marked(head: &[Row], origin: Origin) -> usize {
    let mark = head.first().and_then(|row| remark_mark(row, origin));
    let end = mark.and_then(|_| head.iter().position(|row| remark_mark(row, origin) != mark));
    match end {
        Some(1)
            if origin != Origin::Text(Delimiter::Whitespace) || head[0].len() == head[1].len() =>
        {
            0
        }
        end => end.unwrap_or(0),
    }
}

/// The first rows, and what is known of each.
struct Survey<'a> {
    head: &'a [Row],
    origin: Origin,
    lexicon: &'a Lexicon,
    profile: Profile,
    tallies: Vec<Tally>,
    /// How many rows at the top are known to be a preamble.
    marked: usize,
}

impl Survey<'_> {
    /// The header, if any, and the row after it or else the first of the data.
    fn find_header(
        &self,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> (Option<usize>, usize) {
        let mut rows = (0..self.head.len()).filter(|&index| !self.is_comment(index));
        let Some(first) = rows.clone().next() else {
            return (None, self.head.len());
        };
        if options.no_header {
            return (None, first);
        }
        if options.header {
            let index = self
                .commented_header(first, 1)
                .filter(|_| self.tallies[first].texts == 0);
            let index = index.unwrap_or(first);
            return (Some(index), index + 1);
        }
        if !self.profile.numeric.contains(&true) {
            let index = rows
                .find(|&index| self.profile.is_wide(self.tallies[index]))
                .unwrap_or(first);
            return (Some(index), index + 1);
        }

        let (best, data) = self.best_header(rows);
        let start = data.map_or(first, |data| self.extend_upwards(data));
        let header = best
            .or_else(|| self.commented_header(start, self.profile.used.len()))
            .or_else(|| self.is_numbered_header(start).then_some(start));
        let place = |index: usize| self.origin.place(self.head[index].line);
        match header {
            None => notes.push(format!(
                "found no header, so {} is data ({HEADER} takes it as column names)",
                place(start)
            )),
            Some(index) if self.tallies[index].values > 0 => notes.push(format!(
                "took {} as column names, though it has numbers ({NO_HEADER} takes it as data)",
                place(index)
            )),
            Some(index) if self.is_comment(index) && !self.is_hash_name(index) => {
                notes.push(format!(
                    "took the comment in {} as column names",
                    place(index)
                ));
            }
            Some(_) => {}
        }
        (header, header.map_or(start, |index| index + 1))
    }

    /// A row of names just under `header` that has the selected columns, if `header` lacks them.
    fn header_with(&self, selection: Selection, header: usize) -> Option<usize> {
        let Selection::Named(wanted) = selection else {
            return None;
        };
        let below = (header + 1..self.head.len()).take(subheads::MOST);
        let below = below.take_while(|&index| self.tallies[index].values == 0);
        let mut rows = [header]
            .into_iter()
            .chain(below.filter(|&index| self.may_be_header(index)));
        let found = rows.find(|&index| {
            let names = make_unique(&self.names(index), &mut Vec::new());
            wanted
                .iter()
                .all(|name| name.parse::<usize>().is_ok() || find_column(&names, name).is_ok())
        });
        found.filter(|&index| index != header && self.tallies[index].texts > 0)
    }

    /// The row above the data that names the most columns, and the first clean row of data.
    fn best_header(&self, rows: impl Iterator<Item = usize>) -> (Option<usize>, Option<usize>) {
        let score = |index: usize| (self.tallies[index].texts, self.tallies[index].filled);
        let mut best: Option<usize> = None;
        // Whether only names or units, and no gap, have come since `best`.
        let mut adjoins = false;
        for index in rows {
            let (row, tally) = (&self.head[index], self.tallies[index]);
            let is_full = self.profile.is_wide(tally) && row.len() >= self.profile.length;
            if tally.texts == 0 && tally.values > 0 && (is_full || best.is_some()) {
                return (best, Some(index));
            }
            // A single date is more likely that of the report than the name of a column.
            let is_names = tally.values == 0 && tally.times != 1;
            adjoins &= row.blanks_before == 0 && is_names;
            if self.may_be_header(index)
                && best.is_none_or(|best| {
                    score(index) > score(best)
                        || (score(index) == score(best) && !adjoins && is_names)
                })
            {
                (best, adjoins) = (Some(index), is_names);
            }
        }
        (best, None)
    }

    fn may_be_header(&self, index: usize) -> bool {
        let (length, tally) = (self.head[index].len(), self.tallies[index]);
        let fits = match self.origin {
            Origin::Text(Delimiter::Whitespace) => {
                (length..=length + 1).contains(&self.profile.length)
            }
            // Row names may lack a cell, and so may empty columns at the end.
            Origin::Text(_) => self.profile.used.last().is_none_or(|&last| length >= last),
            _ => true,
        };
        let names_something = tally.texts > 0 || (!tally.first_filled && tally.missing == 0);
        let is_record = self.head[index]
            .label()
            .is_some_and(|(_, text)| text.starts_with("{\""));
        fits && !is_record && names_something && self.profile.is_wide(tally)
    }

    /// The first of the sparse rows of data that lead up to the row at `index`.
    fn extend_upwards(&self, index: usize) -> usize {
        let is_data = |&above: &usize| {
            let tally = self.tallies[above];
            let is_rule = tally.values == 0 && self.head[above].len() < self.profile.length.min(2);
            tally.texts == 0
                && tally.values + tally.missing > 0
                && !is_rule
                && !self.is_comment(above)
        };
        (0..index).rev().take_while(is_data).last().unwrap_or(index)
    }

    /// The comment just above `start`, if it has a cell for each column, as NumPy writes it, and
    /// at least `worded` of them are words.
    fn commented_header(&self, start: usize, worded: usize) -> Option<usize> {
        let index = start
            .checked_sub(1)
            .filter(|&index| self.is_comment(index))?;
        let names = self.names(index);
        let is_name = |&&column: &&usize| {
            names
                .get(column)
                .is_some_and(|name| self.lexicon.read(Raw::Text(name)) == Cell::Text)
        };
        (names.len() == self.profile.length
            && self.profile.used.iter().filter(is_name).count() >= worded)
            .then_some(index)
    }

    /// Whether the row starts with a column that is named "#".
    fn is_hash_name(&self, index: usize) -> bool {
        let row = &self.head[index];
        row.get(0) == Raw::Text("#") && row.len() == self.profile.length
    }

    /// Whether the numbers in a row are years in order, or pandas' 0, 1, 2, unlike those below.
    fn is_numbered_header(&self, index: usize) -> bool {
        let integers = |row: &Row| -> Option<Vec<i64>> {
            let cells = row.cells().map(|raw| self.lexicon.read(raw));
            cells.filter(Cell::is_value).map(Cell::as_integer).collect()
        };
        let is_year = |value: &i64| (1800..2200).contains(value);
        let Some(numbers) = integers(&self.head[index]).filter(|numbers| numbers.len() > 1) else {
            return false;
        };
        let below = &self.head[index + 1..];
        let are_years = numbers.iter().all(is_year)
            && (numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b))
            && below
                .first()
                .and_then(integers)
                .is_none_or(|row| !row.first().is_some_and(is_year))
            && !below
                .iter()
                .filter_map(integers)
                .any(|row| row.len() > 1 && row.iter().all(is_year));
        let are_positions = numbers.iter().copied().eq(0..numbers.len() as i64)
            && (!self.tallies[index].first_filled
                || (numbers.len() > 2 && below.iter().all(|row| integers(row).is_none())));
        !below.is_empty() && (are_years || are_positions)
    }

    /// Whether the data starts with a column of row names for which the header, `length` cells
    /// long, has no cell, as R writes it.
    fn omits_row_names(&self, length: usize, start: usize) -> bool {
        let Profile {
            length: usual,
            used,
            ..
        } = &self.profile;
        if self.origin == Origin::Sheet || length + 1 != *usual || !used.contains(&length) {
            return false;
        }
        // The extra cell may be the decimals of a number, or a last one that only some rows have.
        let is_doubtful = self.origin == Origin::Text(Delimiter::Byte(b','))
            || (length > 1 && self.head[start..].iter().any(|row| row.len() == length));
        let mut seen = HashSet::new();
        self.head[start..]
            .iter()
            .filter(|row| row.len() == *usual)
            .all(|row| {
                let cells: Vec<_> = row.cells().map(|raw| self.lexicon.read(raw)).collect();
                // The extra cell may be the second half of a date and time.
                let splits_a_time = cells.windows(2).any(|pair| {
                matches!(pair, [Cell::Time(_), Cell::Time(time)] if time.shape == TimeShape::Clock)
            });
                let is_new = seen.insert(row.get(0).spelling());
                let is_name = match cells[0] {
                    Cell::Text => is_new || !is_doubtful,
                    Cell::Time(_) => !is_doubtful,
                    cell => is_new && cell.as_integer().is_some(),
                };
                is_name && !splits_a_time
            })
    }

    /// The cells of a header, without the mark of a comment.
    fn names(&self, index: usize) -> Vec<String> {
        let mut names: Vec<_> = self.head[index].cells().map(|raw| raw.spelling()).collect();
        if self.is_comment(index) && !self.is_hash_name(index) {
            names[0] = names[0]
                .trim_start_matches(REMARK_MARKS)
                .trim_start_matches(['#', ' '])
                .to_owned();
            if names[0].is_empty() {
                names.remove(0);
            }
            for name in &mut names {
                name.truncate(name.trim_end_matches(',').len());
            }
        }
        names
    }

    fn is_comment(&self, index: usize) -> bool {
        index < self.marked
            || is_comment(&self.head[index], !self.profile.is_numeric(0), self.lexicon)
    }
}
