//! Parts a stream of rows into the tables that stand one above another.
//!
//! A table ends where an empty row or a title leads to another header. A repeat of the header
//! starts a table only under a title, since joined files and printed pages repeat it too. It also
//! ends where its rows turn to another kind of period, and the next then has the same header.

use std::collections::VecDeque;
use std::mem::take;

use super::line::{Line, Reading};
use super::periods::{Period, Periods};
use super::role::{Block, Role};
use crate::ReadError;
use crate::error::{count, quote};
use crate::row::{Origin, Row, Rows};
use crate::setting::TABLE;

/// The most rows between two tables, and the most memory in them.
const GAP_ROWS: usize = 100;
const GAP_BYTES: usize = 32 << 20;
/// So many rows of data are a table, whatever they hold.
const SURELY_TABLE: usize = 30;
/// Rows after which a table is no longer looked at, even if it has shown no data.
const HEARD_ROWS: usize = 5000;

/// The rows of one table.
pub struct Stack<'a, R> {
    rows: &'a mut R,
    reading: Reading<'a>,
    block: Block,
    heard: usize,
    periods: Periods,
    /// The line of a header that follows a record of settings with other columns.
    pub header_line: Option<u64>,
    /// Rows that were read ahead: of this table, and of the next.
    ready: VecDeque<Row>,
    following: VecDeque<Row>,
    /// How many of the `following` rows are copies of this table's head.
    copied: usize,
}

impl<'a, R: Rows> Stack<'a, R> {
    /// The rows of table `number`, which counts from 1.
    pub fn new(
        rows: &'a mut R,
        number: usize,
        reading: Reading<'a>,
        notes: &mut Vec<String>,
    ) -> Result<Self, ReadError> {
        if number == 0 {
            return Err(ReadError::new(format!("{TABLE} counts from 1")));
        }
        let mut stack = Self {
            rows,
            reading,
            block: Block::default(),
            heard: 0,
            periods: Periods::default(),
            header_line: None,
            ready: VecDeque::new(),
            following: VecDeque::new(),
            copied: 0,
        };
        let mut row = Row::default();
        let mut start = None;
        for passed in 1..number {
            while stack.next(&mut row)? {}
            let Some(first) = stack.following.get(take(&mut stack.copied)) else {
                let tables = count(passed, "table");
                return Err(ReadError::new(format!(
                    "there is no table {number}; found {tables}"
                )));
            };
            start = Some(reading.origin.place(first.line));
            stack.ready = take(&mut stack.following);
            (stack.block, stack.heard, stack.periods) = Default::default();
        }
        notes
            .extend(start.map(|at| format!("skipped all above {at}, where table {number} starts")));
        Ok(stack)
    }

    /// A note on the table that follows, once this one, of this `number`, has ended.
    pub fn note(&self, number: usize) -> Option<String> {
        let first = self.following.get(self.copied)?;
        let place = self.reading.origin.place(first.line);
        let text = quote(&first.summary());
        Some(format!(
            "skipped all from {place}, where another table starts with {text} ({TABLE} {} reads it)",
            number + 1
        ))
    }

    /// Adds `row` to what is known of the block.
    fn study(&mut self, row: &Row) {
        let line = self.reading.line(row);
        let block = &mut self.block;
        self.heard += 1;
        match block.role(line) {
            Role::Data => {
                let is_first = block.rows == 0;
                (block.header).take_if(|of| is_first && !heads(line.reading.line(of), line));
                block.rows += 1;
                block.rich_rows += usize::from(is_rich(line));
                block.length = row.len();
                block.width = block.width.max(row.filled());
            }
            Role::Header if block.rich_rows < 2 && !row.repeats(&block.header) => {
                let is_over = |of: &Row| of.len() == row.len() && of.filled() >= row.filled();
                let is_next = block.rows == 0 && row.blanks_before == 0;
                // Or else it is that header's units.
                if !(is_next && block.header.as_ref().is_some_and(is_over)) {
                    *block = Block::default();
                    block.header = Some(row.clone());
                }
            }
            _ => {}
        }
    }

    /// Whether `row` breaks a run of data.
    #[inline]
    fn may_end_at(&self, row: &Row) -> bool {
        let block = &self.block;
        let is_lone = || row.get(1).is_empty() && block.width > 1 && row.filled() == 1;
        block.rows > 0
            && (row.blanks_before > 0 || row.len() != block.length || is_lone())
            && block.role(self.reading.line(row)) != Role::Data
    }

    /// Reads from `row` up to the next row of data, and sees whether a table starts on the way.
    #[cold]
    fn look_ahead(&mut self, row: &mut Row) -> Result<(), ReadError> {
        let mut gap = vec![row.clone()];
        let mut bytes = row.weight();
        while gap.len() < GAP_ROWS && bytes < GAP_BYTES && self.rows.next(row)? {
            let line = self.reading.line(row);
            let block = &self.block;
            // Two rows of units may lie between a header and its data.
            let header = (gap.len().saturating_sub(3)..gap.len()).find(|&index| {
                let names = self.reading.line(&gap[index]);
                heads(names, line) && block.role(names) == Role::Header
            });
            let header = header.filter(|_| !line.is_remark() && !block.takes_as_periods(line));
            let is_data = block.role(line) == Role::Data;
            bytes += row.weight();
            gap.push(row.clone());
            if header.is_some() || is_data {
                header.inspect(|&header| self.part(&mut gap, header));
                break;
            }
        }
        self.ready = gap.into();
        Ok(())
    }

    /// Acts on the `header` in a `gap` that ends with its first row of data.
    fn part(&mut self, gap: &mut Vec<Row>, header: usize) {
        let block = &self.block;
        let names = &gap[header];
        let data = self.reading.line(&gap[gap.len() - 1]);
        let has_title = !(gap[..header].iter()).all(|row| self.reading.line(row).is_comment(true));
        let has_same_key = |of: &Row| of.get(0) == names.get(0) && !of.get(0).is_empty();
        let is_table = match (block.rows, block.rich_rows) {
            (SURELY_TABLE.., _) | (_, 10..) => true,
            _ if block.header.is_none() => false,
            (_, 5..) => true,
            (_, 2..) => block.width >= data.filled(),
            (rows, _) => rows > 2 && !is_rich(data) && block.width == data.filled(),
        };
        let ends = match () {
            _ if names.repeats(&block.header) => has_title,
            _ if block.header.as_ref().is_some_and(has_same_key) => true,
            // A single word among numbers may be a slip.
            _ if is_table => has_title || data.values().count() > 1,
            // The block was settings or a description, which belong to the table below.
            _ => {
                if block.header.is_some() && block.rich_rows > 0 && block.width != data.filled() {
                    self.header_line = Some(names.line);
                }
                (self.block, self.heard, self.periods) = Default::default();
                false
            }
        };
        if ends {
            let start = gap[..=header].iter().rposition(|row| row.blanks_before > 0);
            self.following = gap.split_off(start.unwrap_or(0)).into();
        }
    }

    /// Ends the table above `row`, if the row below has its new `period` too.
    #[cold]
    fn ends_at(&mut self, row: &Row, period: Period) -> Result<bool, ReadError> {
        let mut below = Row::default();
        if self.ready.is_empty() && self.following.is_empty() && self.rows.next(&mut below)? {
            self.ready.push_back(below);
        }
        let below = (self.ready.front()).and_then(|row| Period::of(self.reading.line(row)));
        if below == Some(period) {
            self.copied = self.periods.head.len();
            let rows = self.periods.head.drain(..).chain([row.clone()]);
            let rest = self.ready.drain(..).chain(take(&mut self.following));
            self.following = rows.chain(rest).collect();
        }
        Ok(below == Some(period))
    }
}

impl<R: Rows> Rows for Stack<'_, R> {
    #[inline]
    fn next(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        let mut is_held = !self.ready.is_empty() || !self.following.is_empty();
        if !is_held && !self.rows.next(row)? {
            return Ok(false);
        }
        if !is_held && self.may_end_at(row) {
            self.look_ahead(row)?;
            is_held = true;
        }
        if is_held && self.ready.pop_front().map(|next| *row = next).is_none() {
            return Ok(false);
        }
        if self.block.rows < SURELY_TABLE && self.heard < HEARD_ROWS {
            self.study(row);
        }
        match self.periods.change(self.reading.line(row)) {
            Some(period) => Ok(!self.ends_at(row, period)?),
            None => Ok(true),
        }
    }
}

/// Whether a row of data is more than a name and its value.
fn is_rich(line: Line) -> bool {
    line.values().count() > 1 || line.cell(0).is_value()
}

/// Whether `names` has a name for each value of `data`, the first column aside.
fn heads(names: Line, data: Line) -> bool {
    let is_text = data.reading.origin != Origin::Sheet;
    let shift = usize::from(is_text && names.len() + 1 == data.len());
    data.has_values()
        && data.filled() > 1
        && (!is_text || names.len() <= data.len() || data.is_cut_short())
        && (data.values()).all(|(column, _)| column == 0 || !names.get(column - shift).is_empty())
}
