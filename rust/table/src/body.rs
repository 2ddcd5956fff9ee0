//! Streams the rows of a text table or a sheet into columns, leaving out those that are not data.

use std::collections::{BTreeSet, VecDeque};

use super::cell::Lexicon;
use super::decimal::Witnesses;
use super::error::{count, quote};
use super::layout::{Body, Foot, Held, Layout, Reading, Role, Stack, summary_word};
use super::oddities::{Oddities, Oddity};
use super::row::{Origin, Row, Rows};
use super::select::{Collector, NO_ROWS};
use super::setting::{DELIMITER, HEADER, SKIP, SKIP_FOOTER};
use super::{ReadError, ReadOptions, Request, Table, sentinels};

/// The layout is judged on this many rows with values, within the two bounds below.
const HEAD_DATA_ROWS: usize = 200;
const HEAD_ROWS: usize = 5000;
/// The most memory in rows that are held back, at the head or at the foot.
const HELD_BYTES: usize = 32 << 20;
/// The most totals and footnotes below a table.
const FOOT_ROWS: usize = 100;
/// So few rows of numbers, set apart below so many, may be statistics without labels.
const MOST_APART: usize = 5;
const LEAST_ABOVE: usize = 8;

/// Reads a table from `rows`. `notes` are those made so far.
pub fn read(
    rows: &mut impl Rows,
    origin: Origin,
    request: Request,
    mut notes: Vec<String>,
) -> Result<Table, ReadError> {
    let options = request.options;
    let lexicon = &Lexicon::new(&request.options.na);
    let reading = Reading { origin, lexicon };
    let number = options.table.unwrap_or(1);
    let rows = &mut Stack::new(rows, number, reading, &mut notes)?;
    let head = read_head(rows, reading)?;
    if head.is_empty() {
        return Err(ReadError::new(match options.skip {
            0 => "the table is empty".to_owned(),
            skip if options.header => format!("the table has nothing from line {} on", skip + 1),
            _ => format!("nothing is left of the table after {SKIP}"),
        }));
    }
    let above_footer = &head[..head.len().saturating_sub(options.skip_footer.into()).max(1)];
    let layout = Layout::new(above_footer, rows.header_line, reading, request, &mut notes);
    if layout.start == head.len() {
        return Err(ReadError::new(NO_ROWS));
    }
    let with_advice = |error| {
        let header = match &layout.body.header {
            Some(header) if header.line == head[0].line => return error,
            Some(header) => format!("the header was taken from {}", origin.place(header.line)),
            None => "no header was found".to_owned(),
        };
        ReadError::new(format!("{error} ({header}; see {SKIP} and {HEADER})"))
    };
    let row_names = Vec::from_iter(layout.row_names);
    let mut collector =
        Collector::new(&layout.names, row_names, origin, request, notes).map_err(with_advice)?;
    collector.declared_missing = sentinels::declared(&head[..layout.start]);
    let mut reader = Reader {
        body: layout.body,
        collector,
        witnesses: Witnesses::new(layout.names.len()),
        foot: Foot::default(),
        inner_words: BTreeSet::new(),
        spaced_rows: 0,
        rows_above_blank: 0,
        rows_below_blank: 0,
        last: VecDeque::new(),
        options,
        oddities: Oddities::default(),
    };
    for row in head.into_iter().skip(layout.start) {
        reader.take(&row)?;
    }
    let mut row = Row::default();
    while rows.next(&mut row)? {
        reader.take(&row)?;
    }
    reader.collector.notes.extend(rows.note(number));
    reader.finish()
}

fn read_head(rows: &mut impl Rows, reading: Reading) -> Result<Vec<Row>, ReadError> {
    let mut head = Vec::new();
    let mut row = Row::default();
    let mut data = 0;
    let mut bytes = 0;
    while data < HEAD_DATA_ROWS
        && head.len() < HEAD_ROWS
        && bytes < HELD_BYTES
        && rows.next(&mut row)?
    {
        let line = reading.line(&row);
        data += usize::from(line.has_values() && !line.is_remark());
        bytes += row.weight();
        head.push(row.clone());
    }
    Ok(head)
}

struct Reader<'a> {
    body: Body<'a>,
    collector: Collector<'a>,
    witnesses: Witnesses,
    foot: Foot,
    /// The words like "average" that have labelled a row of data, and so mark no later row.
    inner_words: BTreeSet<&'static str>,
    /// How many of the latest rows each came after an empty one.
    spaced_rows: u64,
    /// The rows of data above the first empty row among them.
    rows_above_blank: usize,
    /// Those from there on.
    rows_below_blank: usize,
    /// Rows of data that `skip_footer` leaves out if no more follow.
    last: VecDeque<Row>,
    options: &'a ReadOptions,
    oddities: Oddities,
}

impl Reader<'_> {
    fn take(&mut self, row: &Row) -> Result<(), ReadError> {
        let skipped = (row.blanks_before - self.gaps_before(row)) as usize;
        (self.oddities).add(Oddity::Blank, row.line - row.blanks_before, skipped);
        let is_apart = row.blanks_before > 0 && self.spaced_rows < 2;
        self.spaced_rows = if row.blanks_before > 0 {
            self.spaced_rows + 1
        } else {
            0
        };
        match self.body.role(row, is_apart, &self.foot) {
            Role::Comment => self.oddities.add(Oddity::Comment, row.line, 1),
            Role::Header => self.oddities.add(Oddity::Header, row.line, 1),
            Role::Data if self.foot.held.is_empty() => self.keep(row)?,
            Role::Data => self.keep_foot().and_then(|()| self.keep(row))?,
            role => self.hold(row, role, is_apart)?,
        }
        Ok(())
    }

    /// Puts a row in the foot, unless its label has already been that of data.
    #[cold]
    fn hold(&mut self, row: &Row, role: Role, is_apart: bool) -> Result<(), ReadError> {
        let held = &self.foot.held;
        let word = summary_word(row);
        let bytes: usize = held.iter().map(|of| of.row.weight()).sum();
        // A foot has each summary once.
        let is_second = word.is_some() && held.iter().any(|of| of.row.label() == row.label());
        if is_second || held.len() == FOOT_ROWS || bytes > HELD_BYTES {
            self.keep_foot()?;
        }
        if let Some((_, is_sure)) = word.filter(|(word, _)| self.inner_words.contains(word)) {
            self.keep_foot()?;
            (self.oddities).add(Oddity::InnerTotal, row.line, is_sure.into());
            return self.keep(row);
        }
        let row = row.clone();
        self.foot.held.push(Held {
            row,
            role,
            is_apart,
        });
        Ok(())
    }

    /// Keeps the rows that were held back, since they are not at the foot after all.
    #[cold]
    fn keep_foot(&mut self) -> Result<(), ReadError> {
        let held = std::mem::take(&mut self.foot.held);
        let is_top = self.rows_above_blank == 0;
        let is_alone = held.len() == 1;
        for Held { row, role, .. } in held {
            (self.inner_words).extend(summary_word(&row).map(|(word, _)| word));
            let (oddity, is_odd) = match role {
                Role::Summary => (Oddity::InnerTotal, true),
                Role::MaybeSummary => (Oddity::InnerTotal, is_top || !is_alone),
                Role::MaybeNote => (Oddity::InnerText, is_top && row.blanks_before == 0),
                _ => (Oddity::InnerText, role == Role::Note),
            };
            self.oddities.add(oddity, row.line, is_odd.into());
            self.keep(&row)?;
        }
        Ok(())
    }

    /// The empty rows above `row` that stand for missing values.
    fn gaps_before(&self, row: &Row) -> u64 {
        if self.options.keeps_gaps {
            row.gaps_before
        } else {
            0
        }
    }

    fn keep(&mut self, row: &Row) -> Result<(), ReadError> {
        let is_apart = self.rows_above_blank > 0 && row.blanks_before > self.gaps_before(row);
        if is_apart || self.rows_below_blank > 0 {
            self.rows_below_blank += 1;
        } else {
            self.rows_above_blank += 1;
        }
        if self.options.skip_footer == 0 {
            return self.collect(row);
        }
        self.last.push_back(row.clone());
        let is_full = self.last.len() > usize::from(self.options.skip_footer);
        let oldest = is_full.then(|| self.last.pop_front()).flatten();
        oldest.map_or(Ok(()), |row| self.collect(&row))
    }

    fn collect(&mut self, row: &Row) -> Result<(), ReadError> {
        let gaps = self.gaps_before(row);
        (self.oddities).add(Oddity::Gap, row.line - gaps, gaps as usize);
        self.collector.pass_over(gaps as usize);
        if row.len() != self.body.width {
            self.check_length(row)?;
        }
        self.witnesses.hear(row);
        self.collector.push_row(row, self.body.reading.lexicon)
    }

    /// Refuses a row whose cells may have slipped into the wrong columns.
    fn check_length(&mut self, row: &Row) -> Result<(), ReadError> {
        let Body { reading, width, .. } = self.body;
        let extra = row.cells().skip(width).find(|raw| !raw.is_empty());
        let (oddity, is_odd) = match extra {
            _ if reading.origin == Origin::Sheet => (Oddity::Long, extra.is_some()),
            None if !reading.is_spaced() => (Oddity::Short, row.len() < width),
            Some(_) if self.body.ends_in_remark(row) => (Oddity::Remark, true),
            _ => {
                let advice = if reading.is_spaced() {
                    "write NA for a missing value, quote text that has spaces"
                } else {
                    "quote cells that hold the delimiter"
                };
                return Err(ReadError::new(format!(
                    "line {} has {} where the table has {width}; {advice}, or give {DELIMITER} or {SKIP}",
                    row.line,
                    count(row.len(), "cell"),
                )));
            }
        };
        self.oddities.add(oddity, row.line, is_odd.into());
        Ok(())
    }

    /// A note on the last rows, if they are kept but may not be data. Those are the rows that were
    /// `held` for the foot and then judged to be data, or else a few below an empty row.
    fn doubt_about_end(&self, held: &[Held]) -> Option<String> {
        if self.options.skip_footer > 0 || self.rows_above_blank == 0 {
            return None;
        }
        let note = |what: String, why: &str, rows: usize| {
            format!("kept {what} at the end, {why}; if not data, give {SKIP_FOOTER} {rows}")
        };
        if let Some((first, last)) = held.first().zip(held.last()) {
            let place = self.body.reading.origin.span(first.row.line, last.row.line);
            let why = format!("starting with {}", quote(&first.row.summary()));
            return Some(note(place, &why, held.len()));
        }
        let rows = self.rows_below_blank;
        let is_apart = self.rows_above_blank >= LEAST_ABOVE && (1..=MOST_APART).contains(&rows);
        is_apart.then(|| note(count(rows, "row"), "below an empty row", rows))
    }

    /// Settles the foot, and makes the table.
    fn finish(mut self) -> Result<Table, ReadError> {
        let origin = self.body.reading.origin;
        let has_data = self.rows_above_blank > 0;
        let foot = std::mem::take(&mut self.foot);
        let (data, rest) = foot.held.split_at(foot.count_data(has_data));
        let mut notes = Vec::from_iter(self.doubt_about_end(data));
        data.iter().try_for_each(|held| self.keep(&held.row))?;
        if let Some((first, last)) = self.last.front().zip(self.last.back()) {
            let place = origin.span(first.line, last.line);
            notes.push(format!("skipped {place}, as {SKIP_FOOTER} asks"));
        }
        for Held { row, role, .. } in rest {
            let what = match role {
                Role::Note | Role::MaybeNote => "a footnote",
                _ => "a totals row",
            };
            let place = origin.place(row.line);
            let text = quote(&row.summary());
            notes.push(format!("skipped {place} as {what}: {text}"));
        }
        (self.collector.notes).extend(self.oddities.notes(origin).chain(notes));
        let table = self.collector.finish(self.witnesses.verdict())?;
        let header = self.body.header.map(|row| origin.place(row.line));
        Ok(Table { header, ..table })
    }
}
