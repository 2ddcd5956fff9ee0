//! Numbers that may be months, like 2019.10 and 01.2024.

use std::ops::RangeInclusive;

use super::times::MICROS_PER_SECOND;
use super::{Entry, Trouble, complete, put};
use crate::cell::Raw;
use crate::cell::time::Moment;
use crate::{MISSING, TimeKind, TimeShape, Values};

/// Cells like 2019.10.
#[derive(Default)]
pub struct Months {
    /// The start of each row's month, in microseconds.
    starts: Vec<i64>,
    has_one_digit: bool,
    has_two_digits: bool,
}

/// How the month of a cell like 2019.10 is written.
#[derive(PartialEq)]
enum MonthDigits {
    /// 2019.1
    One,
    /// 2019.10
    Two,
    /// 2019.01
    Padded,
}

impl Months {
    /// Takes an `entry` if it is such a cell, and says whether it is.
    pub fn push(&mut self, entry: Entry) -> Result<bool, Trouble> {
        let Some((start, digits)) = month(entry.raw) else {
            return Ok(false);
        };
        put(&mut self.starts, entry.row, start, MISSING)?;
        self.has_one_digit |= digits == MonthDigits::One;
        self.has_two_digits |= digits == MonthDigits::Two;
        Ok(true)
    }

    /// They are if both 2019.1 and 2019.10 occur, since no one writes numbers in both those ways.
    pub fn are_months(&self) -> bool {
        self.has_one_digit && self.has_two_digits
    }

    /// As the dates of so many `rows`.
    pub fn finish(self, rows: usize, remarks: &mut Vec<String>) -> Result<Values, Trouble> {
        remarks.push("read cells like 2019.1 and 2019.10 as months".to_owned());
        let kind = TimeKind {
            shape: TimeShape::Date,
            ticks_per_second: MICROS_PER_SECOND,
        };
        Ok(Values::Time(complete(self.starts, rows, MISSING)?, kind))
    }
}

/// The start of a month like 2019.1, in microseconds, and how it is written.
fn month(raw: Raw) -> Option<(i64, MonthDigits)> {
    let (year, month) = raw.text()?.split_once('.').filter(|of| of.1.len() <= 2)?;
    let year = year.parse().ok().filter(|of| (1800..2200).contains(of))?;
    let start = Moment::from_date(year, month.parse().ok()?, 1)?;
    let digits = match month.as_bytes() {
        [b'0', ..] => MonthDigits::Padded,
        [_] => MonthDigits::One,
        _ => MonthDigits::Two,
    };
    Some((start.seconds * MICROS_PER_SECOND, digits))
}

/// Whether it is like 01.2024.
pub fn is_like_a_month(raw: Raw) -> bool {
    let within =
        |text: &str, range: RangeInclusive<u16>| text.parse().is_ok_and(|n| range.contains(&n));
    let Raw::Text(text) = raw else { return false };
    text.split_once('.')
        .is_some_and(|(month, year)| within(month, 1..=12) && within(year, 1900..=2099))
}
