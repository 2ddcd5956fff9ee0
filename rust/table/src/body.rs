//! Streams the rows of a text table or a sheet into columns, leaving out those that are not data.

use std::collections::{BTreeSet, VecDeque};

use super::cell::Lexicon;
use super::decimal::Witnesses;
use super::error::{count, quote};
use super::foot::{self, Held, Judge};
use super::oddities::Oddities;
use super::profile::{has_values, is_comment, remark_mark};
use super::row::{Origin, Row, Rows};
use super::select::Collector;
use super::setting::{DELIMITER, HEADER, SKIP, SKIP_FOOTER};
use super::stack::Stack;
use super::summaries::{Kind, summary_word};
use super::{Delimiter, ReadError, ReadOptions, Request, Table, layout, sentinels};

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
    let lexicon = &Lexicon::new(&request.options.na);
    let number = request.options.table.unwrap_or(1);
    let rows = &mut Stack::new(rows, number, origin, lexicon)?;
    let head = read_head(rows, origin, lexicon)?;
    if head.is_empty() {
        return Err(ReadError::new(match request.options.skip {
            0 => "the table is empty".to_owned(),
            _ => format!("nothing is left of the table after {SKIP}"),
        }));
    }
    if let Some(start) = rows.start {
        let place = origin.place(start);
        notes.push(format!(
            "skipped all above {place}, where table {number} starts"
        ));
    }
    let above_footer = head
        .len()
        .saturating_sub(request.options.skip_footer.into());
    let layout = layout::find(
        &head[..above_footer.max(1)],
        rows.header_line,
        origin,
        request,
        lexicon,
        &mut notes,
    );
    if layout.start == head.len() {
        return Err(ReadError::new("the table has no rows of data"));
    }
    let mut collector = Collector::new(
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
    collector.declared_missing = sentinels::declared(&head[..layout.start]);
    let mut body = Body {
        judge: Judge {
            origin,
            width: layout.header.len(),
            profile: layout.profile,
            lexicon,
        },
        header: layout.header_row.map(|index| head[index].clone()),
        collector,
        witnesses: Witnesses::new(layout.header.len()),
        foot: Vec::new(),
        inner_words: BTreeSet::new(),
        spaced_rows: 0,
        has_data: false,
        runs: [0; 2],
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
    body.collector.notes.extend(rows.note());
    body.finish()
}

fn read_head(
    rows: &mut impl Rows,
    origin: Origin,
    lexicon: &Lexicon,
) -> Result<Vec<Row>, ReadError> {
    let (mut head, mut row) = (Vec::new(), Row::default());
    let (mut data_rows, mut bytes) = (0, 0);
    while data_rows < HEAD_DATA_ROWS
        && head.len() < HEAD_ROWS
        && bytes < HELD_BYTES
        && rows.next(&mut row)?
    {
        let is_remark = is_comment(&row, true, lexicon) || remark_mark(&row, origin).is_some();
        data_rows += usize::from(has_values(&row, lexicon) && !is_remark);
        bytes += row.weight();
        head.push(row.clone());
    }
    Ok(head)
}

struct Body<'a> {
    judge: Judge<'a>,
    header: Option<Row>,
    collector: Collector<'a>,
    witnesses: Witnesses,
    /// Rows that are summaries or footnotes if no data follows them.
    foot: Vec<Held>,
    /// The words like "average" that have labelled a row of data, and so mark no later row.
    inner_words: BTreeSet<&'static str>,
    /// How many of the latest rows each came after an empty one.
    spaced_rows: u64,
    has_data: bool,
    /// The rows of data above the first empty row among them, and from there on.
    runs: [usize; 2],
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
        let is_apart = row.blanks_before > 0 && self.spaced_rows < 2;
        self.spaced_rows = if row.blanks_before > 0 {
            self.spaced_rows + 1
        } else {
            0
        };
        // Most rows start with a number, and need no closer look. A footnote may start "1)".
        let is_plain = |label: &str| match label.as_bytes() {
            [_, b')' | b'-', ..] if !label.ends_with(|c: char| c.is_ascii_digit()) => false,
            [b'0'..=b'9' | b'-', ..] => {
                row.len() == self.judge.width && row.blanks_before == 0 && self.foot.is_empty()
            }
            _ => false,
        };
        if row.label().is_some_and(|(_, label)| !is_plain(label)) {
            if is_comment(row, !self.judge.profile.is_numeric(0), self.judge.lexicon) {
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
            if let Some(kind) = self.kind(row, is_apart)? {
                let bytes: usize = self.foot.iter().map(|held| held.row.weight()).sum();
                if self.foot.len() == FOOT_ROWS || bytes > HELD_BYTES {
                    self.keep_foot()?;
                }
                self.foot.push(Held {
                    row: row.clone(),
                    kind,
                    is_apart,
                });
                return Ok(());
            }
        }
        if !self.foot.is_empty() {
            self.keep_foot()?;
        }
        self.keep(row)
    }

    /// What `row` is if no data follows it, or `None` if it is data anyway.
    fn kind(&mut self, row: &Row, is_apart: bool) -> Result<Option<Kind>, ReadError> {
        let Some((word, kind)) = summary_word(row) else {
            let follows_foot = self
                .foot
                .iter()
                .any(|held| matches!(held.kind, Kind::Totals | Kind::Footnote));
            let follower = || {
                let (column, _) = row.label()?;
                (!self.judge.profile.is_numeric(column)).then_some(Kind::Follower)
            };
            let kind = self.judge.kind(row, is_apart, follows_foot);
            return Ok(kind.or_else(|| foot::admits_follower(&self.foot).then(follower)?));
        };
        // A foot has each label once.
        if self.foot.iter().any(|held| held.row.label() == row.label()) {
            self.keep_foot()?;
        }
        if !self.inner_words.contains(word) {
            let is_misplaced = row
                .label()
                .is_some_and(|(column, _)| self.judge.profile.is_numeric(column));
            return Ok(Some(if is_misplaced { Kind::Totals } else { kind }));
        }
        if kind == Kind::Totals {
            self.keep_foot()?;
            self.oddities.inner_totals.add(row.line, 1);
        }
        Ok(None)
    }

    /// Keeps the rows that were held back, since they are not at the foot after all.
    fn keep_foot(&mut self) -> Result<(), ReadError> {
        let foot = std::mem::take(&mut self.foot);
        let (is_top, is_alone) = (!self.has_data, foot.len() == 1);
        for Held { row, kind, .. } in foot {
            self.inner_words
                .extend(summary_word(&row).map(|(word, _)| word));
            match kind {
                Kind::Follower => {}
                Kind::Summary if is_alone && !is_top => {}
                Kind::Totals | Kind::Summary => self.oddities.inner_totals.add(row.line, 1),
                Kind::Stray if !is_top || row.blanks_before > 0 => {}
                Kind::Footnote | Kind::Stray => self.oddities.inner_text.add(row.line, 1),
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
        let is_below =
            self.runs[1] > 0 || (self.has_data && row.blanks_before > self.gaps_before(row));
        self.runs[usize::from(is_below)] += 1;
        self.has_data = true;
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
        if row.len() != self.judge.width {
            self.check_length(row)?;
        }
        self.witnesses.hear(row);
        self.collector.push_row(row, self.judge.lexicon)
    }

    /// Refuses a row whose cells may have slipped into the wrong columns.
    fn check_length(&mut self, row: &Row) -> Result<(), ReadError> {
        let overflows = row
            .cells()
            .skip(self.judge.width)
            .any(|raw| !raw.is_empty());
        let advice = match self.judge.origin {
            Origin::Text(Delimiter::Whitespace) => {
                "write NA for a missing value, quote text that has spaces"
            }
            Origin::Text(_) if overflows => "quote cells that hold the delimiter",
            Origin::Text(_) => {
                self.oddities
                    .short
                    .add(row.line, usize::from(row.len() < self.judge.width));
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
            self.judge.width,
        )))
    }

    fn finish(mut self) -> Result<Table, ReadError> {
        let origin = self.judge.origin;
        let data = if self.has_data {
            foot::count_data(&self.foot)
        } else {
            // The table itself is one of statistics.
            self.foot
                .iter()
                .take_while(|held| held.kind != Kind::Footnote)
                .count()
        };
        let mut notes = Vec::new();
        let foot = std::mem::take(&mut self.foot);
        if let Some(Held { row, .. }) = foot[..data]
            .first()
            .filter(|_| self.has_data && self.options.skip_footer == 0)
        {
            let (place, text) = (
                origin.span(row.line, foot[data - 1].row.line),
                quote(&row.summary()),
            );
            notes.push(format!("kept {place} at the end, starting with {text}; if not data, give {SKIP_FOOTER} {data}"));
        }
        if let ([LEAST_ABOVE..=usize::MAX, apart @ 1..=MOST_APART], 0, 0) =
            (self.runs, data, self.options.skip_footer)
        {
            let rows = count(apart, "row");
            notes.push(format!("kept {rows} at the end, below an empty row; if not data, give {SKIP_FOOTER} {apart}"));
        }
        for held in &foot[..data] {
            self.keep(&held.row)?;
        }
        if let Some((first, last)) = self.last.front().zip(self.last.back()) {
            notes.push(format!(
                "skipped {}, as {SKIP_FOOTER} asks",
                origin.span(first.line, last.line)
            ));
        }
        for Held { row, kind, .. } in &foot[data..] {
            let what = match kind {
                Kind::Totals | Kind::Summary | Kind::Follower => "a totals row",
                Kind::Footnote | Kind::Stray => "a footnote",
            };
            let (place, text) = (origin.place(row.line), quote(&row.summary()));
            notes.push(format!("skipped {place} as {what}: {text}"));
        }
        self.collector
            .notes
            .extend(self.oddities.notes(origin).chain(notes));
        let table = self.collector.finish(self.witnesses.verdict())?;
        let header = self.header.map(|row| origin.place(row.line));
        Ok(Table { header, ..table })
    }
}
