//! Finds the header and the start of the data in the first rows of a table.

use std::collections::HashSet;

use super::line::{Line, MARKS, Reading};
use super::profile::Profile;
use super::role::{Body, Head, Role, SUBHEADS, UNITS};
use crate::cell::{Cell, Raw};
use crate::error::{count, quote};
use crate::names::make_unique;
use crate::row::{Origin, Row};
use crate::setting::{HEADER, HEADER_LINE, NO_HEADER, SKIP};
use crate::{Delimiter, ReadOptions, Request, Selection, TimeShape, find_column};

/// How the rows of a table are to be read.
pub struct Layout<'a> {
    /// The name of each column as written; empty where it has none.
    pub names: Vec<String>,
    /// The index of the first row of data among the first rows.
    pub start: usize,
    /// The column that holds row names.
    pub row_names: Option<usize>,
    pub body: Body<'a>,
}

impl<'a> Layout<'a> {
    /// From a table's first `rows`. Those above `header_line` are known to be a preamble. Guesses go
    /// to `notes`.
    pub fn new(
        rows: &[Row],
        header_line: Option<u64>,
        reading: Reading<'a>,
        request: Request,
        notes: &mut Vec<String>,
    ) -> Self {
        let options = request.options;
        let header_line = header_line.filter(|_| !options.header && !options.no_header);
        let head = Head::new(rows, header_line, reading, options);
        let (header, first) = head.find_header(options, notes);
        let header = header.map(|index| head.header_with(request.selection, index));
        let rival = (0..header.unwrap_or(0)).find(|&index| head.role(index, false) == Role::Header);
        let remedy = rival.map(|index| {
            format!(
                "; {HEADER_LINE} {0} takes the names from line {0}",
                rows[index].line
            )
        });
        let preamble = note_on_preamble(&rows[..header.unwrap_or(first)], reading.origin);
        notes.extend(preamble.map(|note| note + &remedy.unwrap_or_default()));
        let mut names = vec![String::new(); head.profile.length];
        let mut start = first;
        if let Some(index) = header {
            names = head.names(index);
            start = match options.data_line {
                Some(line) => rows.partition_point(|row| row.line < line).max(index + 1),
                None => head.skip_subheads(&names, index + 1, notes),
            };
            if head.omits_row_names(names.len(), start) {
                let note = "the header is one cell short, so column 1 is taken as row names";
                notes.push(note.to_owned());
                names.insert(0, String::new());
            }
        }
        let is_unnamed = |name: &String| name.is_empty() || name == "Unnamed: 0";
        let row_names = (head.profile.used.first().copied())
            .filter(|&column| header.is_some() && names.get(column).is_some_and(is_unnamed));
        if reading.origin == Origin::Sheet {
            let lengths = rows[start..].iter().map(Row::len);
            names.resize(lengths.fold(names.len(), usize::max), String::new());
        }
        let body = Body {
            reading,
            profile: head.profile,
            header: header.map(|index| rows[index].clone()),
            width: names.len(),
        };
        Self {
            names,
            start,
            row_names,
            body,
        }
    }
}

/// Says that the rows `above` the table were skipped, if there are any.
fn note_on_preamble(above: &[Row], origin: Origin) -> Option<String> {
    let first = above.first()?;
    let rows = count(above.len(), "row");
    let text = quote(&first.summary());
    let place = origin.span(first.line, above.last()?.line);
    Some(format!(
        "skipped {rows} above the table, starting with {text} ({place})"
    ))
}

/// The length of a preamble whose rows all start with one mark. A single row of cells that does is
/// more likely a header, and rows that start with # may be data unless a header follows them.
fn count_marked(rows: &[Row], reading: Reading) -> usize {
    let first = reading.line(&rows[0]);
    let mark = |row: &Row| {
        if first.is_comment(true) {
            reading.line(row).is_comment(false).then_some('#')
        } else {
            reading.line(row).mark()
        }
    };
    let end = mark(&first).and_then(|_| rows.iter().position(|row| mark(row) != mark(&first)));
    let has_values = |row| reading.line(row).has_values();
    let is_preamble = |&end: &usize| match mark(&first) {
        Some('#') => reading.line(&rows[end]).is_words() && rows[end..].iter().any(has_values),
        _ => end > 1 || (reading.is_spaced() && first.len() != rows[1].len()),
    };
    end.filter(is_preamble).unwrap_or(0)
}

impl<'a> Head<'a> {
    /// Profiles the columns below any preamble, and tallies how each row fits them.
    fn new(
        rows: &'a [Row],
        header_line: Option<u64>,
        reading: Reading<'a>,
        options: &ReadOptions,
    ) -> Self {
        let marked = rows.iter().position(|row| Some(row.line) == header_line);
        let marked = marked.unwrap_or_else(|| count_marked(rows, reading));
        let profile = Profile::new(&rows[marked..], reading, options.categories);
        let tallies = Vec::from_iter(rows.iter().map(|row| profile.tally(reading.line(row))));
        Self {
            rows,
            reading,
            profile,
            tallies,
            marked,
        }
    }

    fn is_comment(&self, index: usize) -> bool {
        self.role(index, true) == Role::Comment
    }

    /// The header, if any, and the row at which the data would start without one.
    fn find_header(
        &self,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> (Option<usize>, usize) {
        let mut rows = (0..self.rows.len()).filter(|&index| !self.is_comment(index));
        let Some(first) = rows.clone().next() else {
            return (None, self.rows.len());
        };
        if options.no_header {
            return (None, first);
        } else if options.header {
            let comment = self.commented_header(first, 1);
            let index = comment.filter(|_| self.tallies[first].texts == 0);
            return (index.or(Some(first)), first);
        } else if !self.profile.numeric.contains(&true) {
            let index = rows.find(|&index| self.profile.is_wide(self.tallies[index]));
            return (index.or(Some(first)), first);
        }
        let (best, data) = self.best_header();
        let start = data.map_or(first, |data| self.extend_upwards(data));
        let header = best
            .or_else(|| self.commented_header(start, self.profile.used.len()))
            .or_else(|| self.is_numbered_header(start).then_some(start));
        let place = self
            .reading
            .origin
            .place(self.rows[header.unwrap_or(start)].line);
        notes.extend(match header {
            None => Some(format!(
                "found no header, so {place} is data ({HEADER} takes it as column names)"
            )),
            Some(index) if self.tallies[index].values > 0 => Some(format!(
                "took {place} as column names, though it has numbers ({NO_HEADER} takes it as data)"
            )),
            Some(index) if self.has_mark(index) => {
                Some(format!("took the comment in {place} as column names"))
            }
            Some(_) => None,
        });
        (header, start)
    }

    /// The header that names the most columns, and the first clean row of data.
    fn best_header(&self) -> (Option<usize>, Option<usize>) {
        let score = |index: usize| (self.tallies[index].texts, self.tallies[index].filled);
        // With whether only names or units, and no gap, have come since.
        let mut best = None;
        let mut adjoins = false;
        for (index, tally) in self.tallies.iter().enumerate() {
            let role = self.role(index, best.is_some());
            if role == Role::Data {
                return (best, Some(index));
            }
            // A single date is more likely that of the report than the name of a column.
            let is_names = tally.values == 0 && tally.times != 1;
            adjoins &= role == Role::Comment || (self.rows[index].blanks_before == 0 && is_names);
            let is_better = |best| {
                score(index) > score(best) || (score(index) == score(best) && !adjoins && is_names)
            };
            // Under the names of series, rows such as "Unit, percent, percent" say the same of several.
            let is_metadata = |best| {
                self.line(index).has_repeats()
                    && !self.line(best).has_repeats()
                    && tally.filled <= self.tallies[best].filled
            };
            if role == Role::Header && best.is_none_or(|best| is_better(best) && !is_metadata(best))
            {
                best = Some(index);
                adjoins = is_names;
            }
        }
        (best, None)
    }

    /// The `header`, or else a row of names beside it, that has the selected columns.
    fn header_with(&self, selection: Selection, header: usize) -> usize {
        let Selection::Named(wanted) = selection else {
            return header;
        };
        let below = (header + 1..self.rows.len()).take(SUBHEADS);
        let below = below.take_while(|&index| self.tallies[index].values == 0);
        let below = below.filter(|&index| self.tallies[index].texts > 0);
        let comments = [header.wrapping_sub(1), header + 1].into_iter();
        let others = (below.filter(|&index| self.role(index, true) == Role::Header))
            .chain(comments.filter(|&index| self.has_mark(header) && self.could_head(index, 1)));
        let has_wanted = |&index: &usize| {
            let names = make_unique(&self.names(index), &mut Vec::new());
            let has =
                |name: &String| name.parse::<usize>().is_ok() || find_column(&names, name).is_ok();
            wanted.iter().all(has)
        };
        [header]
            .into_iter()
            .chain(others)
            .find(has_wanted)
            .unwrap_or(header)
    }

    /// The first of the sparse rows of data that lead up to the row at `index`.
    fn extend_upwards(&self, index: usize) -> usize {
        let is_data = |&above: &usize| {
            let tally = self.tallies[above];
            let is_rule = tally.values == 0 && self.rows[above].len() < self.profile.length.min(2);
            tally.texts == 0
                && tally.values + tally.missing > 0
                && !is_rule
                && !self.is_comment(above)
        };
        (0..index).rev().take_while(is_data).last().unwrap_or(index)
    }

    /// Whether a row is a comment with a cell for each column, of which at least `worded` are words.
    fn could_head(&self, index: usize, worded: usize) -> bool {
        index < self.rows.len() && self.is_comment(index) && {
            let names = self.names(index);
            let lexicon = self.reading.lexicon;
            let used = self.profile.used.iter().filter_map(|&at| names.get(at));
            let words = used.filter(|name| lexicon.read(Raw::Text(name)) == Cell::Text);
            names.len() == self.profile.length && words.count() >= worded
        }
    }

    /// The comment just above `start`, as NumPy writes names; or the one above that, if it has the
    /// names and the last has their units.
    fn commented_header(&self, start: usize, worded: usize) -> Option<usize> {
        let upper = start.wrapping_sub(2);
        let lower = start.wrapping_sub(1);
        let has_units = |index: usize| {
            let line = self.line(index);
            let has_sign = line.has_text(|text| text.contains(['/', '°', '[', '(']));
            has_sign || (line.has_repeats() && line.is_words())
        };
        let is_pair = || self.could_head(upper, worded) && has_units(lower) && !has_units(upper);
        (self.could_head(lower, worded)).then(|| if is_pair() { upper } else { lower })
    }

    /// Whether a row is a comment, and does not just start with a column that is named "#".
    fn has_mark(&self, index: usize) -> bool {
        let row = &self.rows[index];
        self.is_comment(index) && (row.get(0) != Raw::Text("#") || row.len() != self.profile.length)
    }

    /// The cells of a header, without the mark of a comment.
    fn names(&self, index: usize) -> Vec<String> {
        let mut names = Vec::from_iter(self.rows[index].cells().map(|raw| raw.spelling()));
        if self.has_mark(index) {
            let first = names[0].trim_start_matches(MARKS);
            names[0] = first.trim_start_matches(['#', ' ']).to_owned();
            if names[0].is_empty() {
                names.remove(0);
            }
            (names.iter_mut()).for_each(|name| name.truncate(name.trim_end_matches(',').len()));
        }
        names
    }

    /// The first row of data, given the row at `start` that follows the header with these `names`.
    fn skip_subheads(&self, names: &[String], start: usize, notes: &mut Vec<String>) -> usize {
        let mut seen = HashSet::<&String>::from_iter(names.first());
        let are_distinct = (names.iter().skip(1)).all(|name| !name.is_empty() && seen.insert(name));
        let has_groups = !are_distinct || names.len() + 1 < self.profile.length;
        let end = self.rows.len().min(start + SUBHEADS);
        let mut units = 0;
        for index in start..end {
            let line = self.line(index);
            let place = self.reading.origin.place(line.line);
            let text = quote(&line.summary());
            let role = self.role_under_header(index, units, has_groups);
            if role == Role::Data && self.has_the_only_years(index) && line.names_periods() {
                notes.push(format!(
                    "kept {place} as data, though it may be years: {text} ({SKIP} {} with {HEADER} takes it as column names)",
                    line.line - 1
                ));
            }
            let Role::Units(what) = role else {
                return index;
            };
            notes.push(format!("skipped {place} as {what}: {text}"));
            units += usize::from(what == UNITS);
        }
        end
    }

    /// Whether the data starts with a column of row names for which the header, `length` cells
    /// long, has no cell, as R writes it.
    fn omits_row_names(&self, length: usize, start: usize) -> bool {
        let origin = self.reading.origin;
        let usual = self.profile.length;
        let lines = || (start..self.rows.len()).map(|index| self.line(index));
        // The extra cell may be the decimals of a number, or a last one that only some rows have.
        let is_doubtful = origin == Origin::Text(Delimiter::Byte(b','))
            || (length > 1 && lines().any(|line| line.len() == length));
        let is_clock = |cell| matches!(cell, Cell::Time(time) if time.shape == TimeShape::Clock);
        let mut seen = HashSet::new();
        let has_name = |line: Line| {
            let name = line.get(0).spelling();
            // R calls a second row 3 "3.1".
            let is_second = (name.split_once('.')).is_some_and(|(first, _)| seen.contains(first));
            let is_new = seen.insert(name);
            let is_name = match line.cell(0) {
                Cell::Text => is_new || !is_doubtful,
                Cell::Time(_) => !is_doubtful,
                cell => is_new && (cell.as_integer().is_some() || (is_second && !is_doubtful)),
            };
            // Or it may be the second half of a date and time.
            let is_half =
                |at| is_clock(line.cell(at)) && matches!(line.cell(at - 1), Cell::Time(_));
            is_name && !(1..usual).any(is_half)
        };
        origin != Origin::Sheet
            && (length + 1 == usual && self.profile.used.contains(&length))
            && lines().filter(|line| line.len() == usual).all(has_name)
    }
}
