//! Parts a stream of rows into the tables that stand one above another.
//!
//! A table ends where an empty row or a title leads to another header. A repeat of the header
//! starts a table only under a title, since joined files and printed pages repeat it too. It also
//! ends where its rows turn to another kind of period, and the next then has the same header.

use std::collections::{HashSet, VecDeque};

use super::ReadError;
use super::cell::{Cell, Lexicon, Raw};
use super::error::{count, quote};
use super::periods::{Period, Periods};
use super::profile::{has_values, is_comment, names_periods, remark_mark};
use super::row::{Origin, Row, Rows};
use super::setting::TABLE;

/// The most rows between two tables, and the most memory in them.
const GAP_ROWS: usize = 100;
const GAP_BYTES: usize = 32 << 20;
/// So many rows of data are a table, whatever they hold.
const SURELY_TABLE: usize = 30;
/// Rows after which a block is no longer looked at, even if it has shown no data.
const HEARD_ROWS: usize = 5000;

/// The rows of one table.
pub struct Stack<'a, R> {
    rows: &'a mut R,
    block: Block<'a>,
    /// The number of this table, from 1.
    number: usize,
    /// The line of a header that follows a record of settings with other columns.
    pub header_line: Option<u64>,
    /// Rows that were read ahead: of this table, and of the next.
    ready: VecDeque<Row>,
    following: VecDeque<Row>,
    periods: Periods,
    /// How many of the `following` rows are copies of this table's head.
    copied: usize,
    /// The line on which this table starts, if it is not the first.
    pub start: Option<u64>,
}

impl<'a, R: Rows> Stack<'a, R> {
    /// The rows of table `number`.
    pub fn new(
        rows: &'a mut R,
        number: usize,
        origin: Origin,
        lexicon: &'a Lexicon,
    ) -> Result<Self, ReadError> {
        if number == 0 {
            return Err(ReadError::new(format!("{TABLE} counts from 1")));
        }
        let mut stack = Self {
            rows,
            block: Block::new(origin, lexicon),
            number: 1,
            header_line: None,
            ready: VecDeque::new(),
            following: VecDeque::new(),
            periods: Periods::default(),
            copied: 0,
            start: None,
        };
        let mut row = Row::default();
        while stack.number < number {
            while stack.next(&mut row)? {}
            if stack.following.is_empty() {
                let tables = count(stack.number, "table");
                return Err(ReadError::new(format!(
                    "there is no table {number}; found {tables}"
                )));
            }
            stack.start = Some(stack.following[std::mem::take(&mut stack.copied)].line);
            stack.ready = std::mem::take(&mut stack.following);
            stack.periods = Periods::default();
            stack.block = Block::new(origin, lexicon);
            stack.number += 1;
        }
        Ok(stack)
    }

    /// A note on the table that follows, once this one has ended.
    pub fn note(&self) -> Option<String> {
        let first = self.following.get(self.copied)?;
        let (place, text) = (self.block.origin.place(first.line), quote(&first.summary()));
        Some(format!(
            "skipped all from {place}, where another table starts with {text} ({TABLE} {} reads it)",
            self.number + 1
        ))
    }

    /// Reads from `row` up to the next row of data, and sees whether a table starts on the way.
    #[cold]
    fn look_ahead(&mut self, row: &mut Row) -> Result<(), ReadError> {
        let (mut gap, mut bytes) = (vec![row.clone()], row.weight());
        while gap.len() < GAP_ROWS && bytes < GAP_BYTES && self.rows.next(row)? {
            // Two rows of units may lie between a header and its data.
            let mut nearby = gap.len().saturating_sub(3)..gap.len();
            let header = nearby.find(|&index| self.block.heads(&gap[index], row));
            bytes += row.weight();
            gap.push(row.clone());
            if let Some(header) = header {
                match self.block.judge(&gap[..header], &gap[header], row) {
                    Verdict::Continues => {}
                    Verdict::WasPreamble => {
                        if self.block.header.is_some()
                            && self.block.rich_rows > 0
                            && self.block.width != row.filled()
                        {
                            self.header_line = Some(gap[header].line);
                        }
                        self.block = Block::new(self.block.origin, self.block.lexicon);
                        self.periods = Periods::default();
                    }
                    Verdict::Ends => {
                        let start = gap[..=header].iter().rposition(|row| row.blanks_before > 0);
                        self.following = gap.split_off(start.unwrap_or(0)).into();
                    }
                }
                break;
            }
            if self.block.is_data(row) {
                break;
            }
        }
        self.ready = gap.into();
        Ok(())
    }

    /// Ends the table above `row`, if the row below has its new `period` too.
    #[cold]
    fn ends_at(&mut self, row: &Row, period: Period) -> Result<bool, ReadError> {
        let mut below = Row::default();
        if self.ready.is_empty() && self.following.is_empty() && self.rows.next(&mut below)? {
            self.ready.push_back(below);
        }
        let below = self
            .ready
            .front()
            .and_then(|below| Period::of(below, self.block.lexicon));
        if below != Some(period) {
            return Ok(false);
        }
        self.copied = self.periods.head.len();
        let rows = self.periods.head.drain(..).chain([row.clone()]);
        self.following = (rows
            .chain(self.ready.drain(..))
            .chain(self.following.drain(..)))
        .collect();
        Ok(true)
    }

    #[inline]
    fn next_under_header(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        if self.ready.is_empty() && self.following.is_empty() {
            if !self.rows.next(row)? {
                return Ok(false);
            }
            if !self.block.may_end_at(row) {
                self.block.hear(row);
                return Ok(true);
            }
            self.look_ahead(row)?;
        }
        let Some(next) = self.ready.pop_front() else {
            return Ok(false);
        };
        *row = next;
        self.block.hear(row);
        Ok(true)
    }
}

impl<R: Rows> Rows for Stack<'_, R> {
    #[inline]
    fn next(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        if !self.next_under_header(row)? {
            return Ok(false);
        }
        match self.periods.change(row, self.block.lexicon) {
            Some(period) => Ok(!self.ends_at(row, period)?),
            None => Ok(true),
        }
    }
}

/// What a header means for the block above it.
enum Verdict {
    Continues,
    /// The block was settings or a description, which belong to the table below.
    WasPreamble,
    Ends,
}

/// What is known of the rows since the last table.
struct Block<'a> {
    origin: Origin,
    lexicon: &'a Lexicon,
    heard: usize,
    header: Option<Row>,
    /// The rows of data, and those of them that are more than a name and its value.
    rows: usize,
    rich_rows: usize,
    /// The length of the last row of data, and the most cells that one has filled.
    length: usize,
    width: usize,
}

impl<'a> Block<'a> {
    fn new(origin: Origin, lexicon: &'a Lexicon) -> Self {
        Self {
            origin,
            lexicon,
            heard: 0,
            header: None,
            rows: 0,
            rich_rows: 0,
            length: 0,
            width: 0,
        }
    }

    #[inline]
    fn hear(&mut self, row: &Row) {
        if self.rows < SURELY_TABLE && self.heard < HEARD_ROWS {
            self.study(row);
        }
    }

    fn study(&mut self, row: &Row) {
        self.heard += 1;
        if self.is_data(row) {
            if self.rows == 0
                && !self
                    .header
                    .as_ref()
                    .is_some_and(|header| self.heads(header, row))
            {
                self.header = None;
            }
            self.rows += 1;
            self.rich_rows += usize::from(self.is_rich(row));
            (self.length, self.width) = (row.len(), self.width.max(row.filled()));
        } else if self.rich_rows < 2 && self.is_names(row) {
            let is_units = self.rows == 0
                && row.blanks_before == 0
                && self.header.as_ref().is_some_and(|header| {
                    header.len() == row.len() && header.filled() >= row.filled()
                });
            if !is_units && !self.is_repeat(row) {
                *self = Self {
                    heard: self.heard,
                    header: Some(row.clone()),
                    ..Self::new(self.origin, self.lexicon)
                };
            }
        }
    }

    #[inline]
    fn may_end_at(&self, row: &Row) -> bool {
        let is_lone = || row.get(1).is_empty() && self.width > 1 && row.filled() == 1;
        self.rows > 0
            && (row.blanks_before > 0 || row.len() != self.length || is_lone())
            && !self.is_data(row)
    }

    fn is_remark(&self, row: &Row) -> bool {
        is_comment(row, true, self.lexicon) || remark_mark(row, self.origin).is_some()
    }

    /// Whether `row` has values, and is neither a title with a number in it nor a header.
    fn is_data(&self, row: &Row) -> bool {
        let header_length = self.header.as_ref().map_or(0, Row::len);
        let fits =
            row.len() == self.length || (header_length..=header_length + 1).contains(&row.len());
        has_values(row, self.lexicon)
            && (row.filled() > 1 || self.width.max(header_length) < 2)
            && (fits || 2 * self.values(row).count() >= row.filled())
            && !self.is_remark(row)
            && !self.is_periods(row)
    }

    /// The columns in which `row` has a value.
    fn values<'b>(&'b self, row: &'b Row) -> impl Iterator<Item = usize> + 'b {
        (0..row.len()).filter(|&column| self.lexicon.read(row.get(column)).is_value())
    }

    fn is_rich(&self, row: &Row) -> bool {
        self.values(row).count() > 1 || self.values(row).next() == Some(0)
    }

    /// Below data, years or dates are names only if those above it were.
    fn is_periods(&self, row: &Row) -> bool {
        (self.rows == 0
            || self
                .header
                .as_ref()
                .is_some_and(|header| has_values(header, self.lexicon)))
            && names_periods(row, self.lexicon)
    }

    fn is_repeat(&self, row: &Row) -> bool {
        self.header
            .as_ref()
            .is_some_and(|header| header.cells().eq(row.cells()))
    }

    /// Whether `row` could be a header, and is no row of data with words for its values.
    fn is_names(&self, row: &Row) -> bool {
        let mut seen = HashSet::new();
        let is_name = |raw: Raw| match self.lexicon.read(raw) {
            Cell::Empty => true,
            Cell::Text => {
                let name = raw.spelling();
                !name.starts_with(['<', '>']) && (seen.insert(name) || self.rows == 0)
            }
            _ => false,
        };
        self.is_repeat(row)
            || (row.filled() > 1
                && !self.is_remark(row)
                && (row.cells().all(is_name) || self.is_periods(row)))
    }

    /// Whether `names` is a header with a name for each value of `data`, the first column aside.
    fn heads(&self, names: &Row, data: &Row) -> bool {
        let is_text = self.origin != Origin::Sheet;
        let shift = usize::from(is_text && names.len() + 1 == data.len());
        has_values(data, self.lexicon)
            && data.filled() > 1
            && !(is_text && names.len() > data.len())
            && self
                .values(data)
                .all(|column| column == 0 || !names.get(column - shift).is_empty())
            && !self.is_remark(data)
            && !(self.rows > 0 && self.is_periods(data))
            && self.is_names(names)
    }

    /// Judges the header `names`, which follows the rows `above` and comes before `data`.
    fn judge(&self, above: &[Row], names: &Row, data: &Row) -> Verdict {
        let has_title = above.iter().any(|row| !is_comment(row, true, self.lexicon));
        let header = self.header.as_ref();
        let has_same_key =
            header.is_some_and(|header| header.get(0) == names.get(0) && !names.get(0).is_empty());
        let is_table = match (self.rows, self.rich_rows) {
            (SURELY_TABLE.., _) | (_, 10..) => true,
            _ if header.is_none() => false,
            (_, 5..) => true,
            (_, 2..) => self.width >= data.filled(),
            (rows, _) => rows > 2 && !self.is_rich(data) && self.width == data.filled(),
        };
        if self.is_repeat(names) {
            if has_title {
                Verdict::Ends
            } else {
                Verdict::Continues
            }
        } else if has_same_key {
            Verdict::Ends
        } else if !is_table {
            Verdict::WasPreamble
        } else if has_title || self.values(data).count() > 1 {
            Verdict::Ends
        } else {
            // A single word among numbers may be a slip.
            Verdict::Continues
        }
    }
}
