//! Sees where rows keyed by one kind of period give way to another, as years do to quarters.

use super::line::Line;
use crate::cell::{Cell, Raw};
use crate::row::Row;

/// The most rows above the first period, and the fewest periods that make a table.
const HEAD_ROWS: usize = 50;
const LEAST_ROWS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Period {
    Year,
    Quarter,
    /// 202401 and 20240131.
    MonthNumber,
    DayNumber,
    Date,
}

impl Period {
    /// That of the first cell of `row`.
    pub fn of(row: Line) -> Option<Self> {
        let cell = row.cell(0);
        let is_month = |number: i64| {
            (1..=12).contains(&(number % 100)) && Cell::integer(number / 100).is_year()
        };
        match (cell, cell.as_integer()) {
            _ if cell.is_year() => Some(Self::Year),
            (_, Some(number)) if is_month(number) => Some(Self::MonthNumber),
            (_, Some(number)) if is_month(number / 100) => Some(Self::DayNumber),
            (Cell::Time(_), _) if look(row.get(0)).is_some_and(|(_, has_q)| has_q) => {
                Some(Self::Quarter)
            }
            (Cell::Time(_), _) => Some(Self::Date),
            _ => None,
        }
    }
}

/// Enough of a cell to show, without reading it, that it is the same kind of period as the last.
fn look(raw: Raw) -> Option<(usize, bool)> {
    raw.text().map(|text| (text.len(), text.contains('Q')))
}

#[derive(Default)]
pub struct Periods {
    /// The rows above the first period, which head the other kinds too.
    pub head: Vec<Row>,
    period: Option<Period>,
    rows: usize,
    last: Option<(usize, bool)>,
    /// The first column is no column of periods.
    is_off: bool,
}

impl Periods {
    /// The period of `row`, if the rows above have another.
    #[inline]
    pub fn change(&mut self, row: Line) -> Option<Period> {
        if self.is_off
            || (self.rows >= LEAST_ROWS && self.last.is_some() && look(row.get(0)) == self.last)
        {
            return None;
        }
        match (Period::of(row), self.period) {
            (Some(new), Some(known)) if new != known => {
                return (self.rows >= LEAST_ROWS).then_some(new);
            }
            (Some(new), _) => {
                self.period = Some(new);
                self.rows += 1;
                self.last = look(row.get(0));
            }
            _ if row.cell(0).is_value() || self.head.len() == HEAD_ROWS => self.is_off = true,
            (None, None) => self.head.push(row.row.clone()),
            (None, Some(_)) => {}
        }
        None
    }
}
