//! Streams the rows of a text table or a sheet into columns, leaving out those that are not data.

use std::collections::{BTreeSet, VecDeque};

use super::cell::{Cell, Lexicon};
use super::decimal::Witnesses;
use super::error::{count, quote};
use super::layout;
use super::profile::{Profile, has_values, is_comment, totals_word};
use super::row::{Origin, Row, Rows};
use super::select::Collector;
use super::setting::{DELIMITER, HEADER, SKIP};
use super::{Delimiter, ReadError, ReadOptions, Request, Table};

/// The layout is judged on this many rows with values, within the two bounds below.
const HEAD_DATA_ROWS: usize = 200;
const HEAD_ROWS: usize = 5000;
/// The most memory in rows that are held back, at the head or at the foot.
const HELD_BYTES: usize = 32 << 20;
/// The most totals and footnotes below a table.
const FOOT_ROWS: usize = 100;

/// Reads all of `rows`. `notes` are those made so far.
pub fn read(
    rows: &mut impl Rows,
    origin: Origin,
    request: Request,
    mut notes: Vec<String>,
) -> Result<Table, ReadError> {
    let lexicon = &Lexicon::new(&request.options.na);
    let head = read_head(rows, lexicon)?;
    if head.is_empty() {
        return Err(ReadError::new(match request.options.skip {
            0 => "the table is empty".to_owned(),
            _ => format!("nothing is left of the table after {SKIP}"),
        }));
    }
    let above_footer = head
        .len()
        .saturating_sub(request.options.skip_footer.into());
    let layout = layout::find(
        &head[..above_footer.max(1)],
        origin,
        request.options,
        lexicon,
        &mut notes,
    );
    if layout.start == head.len() {
        return Err(ReadError::new("the table has no rows of data"));
    }
    let collector = Collector::new(
        &layout.header,
        Vec::from_iter(layout.row_names),
        origin,
        request,
        notes,
    )
    .map_err(|error| match layout.header_row {
        Some(0) => error,
        Some(index) => {
            let place = origin.place(head[index].line);
            ReadError::new(format!(
                "{error} (the header was taken from {place}; see {SKIP} and {HEADER})"
            ))
        }
        None => ReadError::new(format!(
            "{error} (no header was found; see {SKIP} and {HEADER})"
        )),
    })?;
    let mut body = Body {
        origin,
        lexicon,
        width: layout.header.len(),
        header: layout.header_row.map(|index| head[index].clone()),
        profile: layout.profile,
        collector,
        witnesses: Witnesses::new(layout.header.len()),
        foot: Vec::new(),
        inner_words: BTreeSet::new(),
        last: VecDeque::new(),
        options: request.options,
        oddities: Oddities::default(),
    };
    for row in head.into_iter().skip(layout.start) {
        body.take(&row)?;
    }
    let mut row = Row::default();
    while rows.next(&mut row)? {
        body.take(&row)?;
    }
    body.finish()
}

fn read_head(rows: &mut impl Rows, lexicon: &Lexicon) -> Result<Vec<Row>, ReadError> {
    let (mut head, mut row) = (Vec::new(), Row::default());
    let (mut data_rows, mut bytes) = (0, 0);
    while data_rows < HEAD_DATA_ROWS
        && head.len() < HEAD_ROWS
        && bytes < HELD_BYTES
        && rows.next(&mut row)?
    {
        data_rows += usize::from(has_values(&row, lexicon) && !is_comment(&row, true, lexicon));
        bytes += row.weight();
        head.push(row.clone());
    }
    Ok(head)
}

/// How often something happened, and on which line first.
#[derive(Clone, Copy, Default)]
struct Occurrences {
    times: usize,
    first_line: u64,
}

impl Occurrences {
    fn add(&mut self, line: u64, times: usize) {
        if self.times == 0 {
            self.first_line = line;
        }
        self.times += times;
    }
}

#[derive(Default)]
struct Oddities {
    blank: Occurrences,
    gaps: Occurrences,
    comments: Occurrences,
    headers: Occurrences,
    short: Occurrences,
    long: Occurrences,
    inner_totals: Occurrences,
}

struct Body<'a> {
    origin: Origin,
    lexicon: &'a Lexicon,
    width: usize,
    header: Option<Row>,
    profile: Profile,
    collector: Collector<'a>,
    witnesses: Witnesses,
    /// Rows that are totals or footnotes if no data follows them.
    foot: Vec<Row>,
    /// The words like "average" that have labelled a row of data, and so mark no later row as totals.
    inner_words: BTreeSet<&'static str>,
    /// Rows of data that `skip_footer` leaves out if no more follow.
    last: VecDeque<Row>,
    options: &'a ReadOptions,
    oddities: Oddities,
}

impl Body<'_> {
    fn take(&mut self, row: &Row) -> Result<(), ReadError> {
        let skipped = row.blanks_before - self.gaps_before(row);
        self.oddities
            .blank
            .add(row.line - row.blanks_before, skipped as usize);
        // Most rows start with a number, and need no closer look.
        let label = row
            .label()
            .filter(|(_, text)| !text.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
        if let Some((column, _)) = label {
            if is_comment(row, !self.profile.is_numeric(0), self.lexicon) {
                self.oddities.comments.add(row.line, 1);
                return Ok(());
            }
            if self
                .header
                .as_ref()
                .is_some_and(|header| header.cells().eq(row.cells()))
            {
                self.oddities.headers.add(row.line, 1);
                return Ok(());
            }
            let word = totals_word(row);
            if word.is_some_and(|word| self.inner_words.contains(word)) {
                self.oddities.inner_totals.add(row.line, 1);
            } else if word.is_some() || self.is_footnote(row, column) {
                if self.foot.len() == FOOT_ROWS
                    || self.foot.iter().map(Row::weight).sum::<usize>() > HELD_BYTES
                {
                    self.keep_foot()?;
                }
                self.foot.push(row.clone());
                return Ok(());
            }
        }
        if !self.foot.is_empty() {
            self.keep_foot()?;
        }
        self.keep(row)
    }

    /// Whether `row`, which starts in `column`, is a remark and not a row of missing values.
    fn is_footnote(&self, row: &Row, column: usize) -> bool {
        let is_apart = row.blanks_before > 0
            || !self.foot.is_empty()
            || (self.origin != Origin::Sheet && row.len() != self.width)
            || (self.profile.is_numeric(column)
                && row.cells().skip(column + 1).all(|raw| raw.is_empty()));
        is_apart
            && (row.filled() < self.profile.used.len() || self.profile.numeric.contains(&true))
            && self.lexicon.read(row.get(column)) == Cell::Text
            && !has_values(row, self.lexicon)
    }

    /// Keeps the rows that were held back, since they are not at the foot after all.
    fn keep_foot(&mut self) -> Result<(), ReadError> {
        for row in std::mem::take(&mut self.foot) {
            if let Some(word) = totals_word(&row) {
                self.inner_words.insert(word);
                self.oddities.inner_totals.add(row.line, 1);
            }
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
        self.oddities.gaps.add(row.line - gaps, gaps as usize);
        self.collector.pass_over(gaps as usize);
        if row.len() != self.width {
            self.check_length(row)?;
        }
        self.witnesses.hear(row);
        self.collector.push_row(row, self.lexicon)
    }

    /// Refuses a row whose cells may have slipped into the wrong columns.
    fn check_length(&mut self, row: &Row) -> Result<(), ReadError> {
        let overflows = row.cells().skip(self.width).any(|raw| !raw.is_empty());
        let advice = match self.origin {
            Origin::Text(Delimiter::Whitespace) => {
                "write NA for a missing value, quote text that has spaces"
            }
            Origin::Text(_) if overflows => "quote cells that hold the delimiter",
            Origin::Text(_) => {
                self.oddities
                    .short
                    .add(row.line, usize::from(row.len() < self.width));
                return Ok(());
            }
            _ => {
                self.oddities.long.add(row.line, usize::from(overflows));
                return Ok(());
            }
        };
        Err(ReadError::new(format!(
            "line {} has {} where the table has {}; {advice}, or give {DELIMITER} or {SKIP}",
            row.line,
            count(row.len(), "cell"),
            self.width,
        )))
    }

    fn finish(mut self) -> Result<Table, ReadError> {
        let origin = self.origin;
        let Oddities {
            blank,
            gaps,
            comments,
            headers,
            short,
            long,
            inner_totals,
        } = self.oddities;
        let notes = &mut self.collector.notes;
        for (occurrences, verb, noun, rest) in [
            (blank, "skipped", "empty row", ""),
            (gaps, "took", "empty row", " as missing values"),
            (comments, "skipped", "comment", ""),
            (headers, "skipped", "repeat", " of the header"),
            (short, "filled", "short row", " with missing values"),
            (long, "ignored the cells right of the table in", "row", ""),
            (
                inner_totals,
                "kept",
                "row",
                " inside the table with a label like \"Total\"",
            ),
        ] {
            if occurrences.times > 0 {
                let (rows, place) = (
                    count(occurrences.times, noun),
                    origin.place(occurrences.first_line),
                );
                let first = if occurrences.times > 1 {
                    "first at "
                } else {
                    ""
                };
                notes.push(format!("{verb} {rows}{rest} ({first}{place})"));
            }
        }
        for row in &self.foot {
            let what = if totals_word(row).is_some() {
                "a totals row"
            } else {
                "a footnote"
            };
            notes.push(format!(
                "skipped {} as {what}: {}",
                origin.place(row.line),
                quote(&row.summary())
            ));
        }
        self.collector.finish(self.witnesses.verdict())
    }
}
