//! A finished column, and how its values print.

use std::collections::HashMap;

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};

use super::error::printable;

/// The missing value of [`Values::Integer`] and [`Values::Time`].
pub const MISSING: i64 = i64::MIN;

/// The missing value of [`Values::Categories`].
pub const NO_CATEGORY: u32 = u32::MAX;

pub(super) const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);
pub(super) const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// A named column.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub values: Values,
}

/// The values of a column, one a row.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// NaN is missing.
    Float(Vec<f64>),
    /// [`MISSING`] is missing.
    Integer(Vec<i64>),
    /// Ticks since 1970-01-01, or since midnight for [`TimeShape::Clock`]. [`MISSING`] is missing.
    Time(Vec<i64>, TimeKind),
    /// Categories, or numbers whose order 64 bits cannot hold.
    Categories {
        /// Indices into `labels`. [`NO_CATEGORY`] is missing.
        codes: Vec<u32>,
        /// Distinct, and as the file has them. One that the file declares may occur in no row.
        labels: Vec<String>,
        /// Whether `labels` ascend. If not, their order means nothing.
        ordered: bool,
    },
}

/// What the ticks of [`Values::Time`] mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeKind {
    pub shape: TimeShape,
    /// A million, or a billion if the column needs nanoseconds.
    pub ticks_per_second: i64,
}

/// The parts that a time has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeShape {
    /// A day.
    Date,
    /// A day and a time of day, in no stated zone.
    Local,
    /// An instant, held and printed in UTC.
    Instant,
    /// A time of day or a duration.
    Clock,
}

impl Column {
    /// The number of rows, missing values included.
    pub fn len(&self) -> usize {
        match &self.values {
            Values::Float(values) => values.len(),
            Values::Integer(values) | Values::Time(values, _) => values.len(),
            Values::Categories { codes, .. } => codes.len(),
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Keeps these `rows`, in this order. Panics past the last row.
    pub fn take(&mut self, rows: &[usize]) {
        fn take<T: Copy>(values: &mut Vec<T>, rows: &[usize]) {
            *values = rows.iter().map(|&row| values[row]).collect();
        }
        match &mut self.values {
            Values::Float(values) => take(values, rows),
            Values::Integer(values) | Values::Time(values, _) => take(values, rows),
            Values::Categories { codes, .. } => take(codes, rows),
        }
    }

    /// A number that equal values share, or `None` if the one in `row` is missing.
    pub fn key(&self, row: usize) -> Option<u64> {
        match &self.values {
            Values::Float(values) => (!values[row].is_nan()).then(|| (values[row] + 0.0).to_bits()),
            Values::Integer(of) | Values::Time(of, _) => {
                (of[row] != MISSING).then_some(of[row] as u64)
            }
            Values::Categories { codes: of, .. } => {
                (of[row] != NO_CATEGORY).then(|| of[row].into())
            }
        }
    }

    /// Makes each distinct value a category that has no order.
    pub fn make_categories(&mut self) {
        let mut known = HashMap::new();
        let mut labels = Vec::new();
        let code = |row: usize| {
            self.key(row).map_or(NO_CATEGORY, |key| {
                *known.entry(key).or_insert_with(|| {
                    labels.push(self.display(row));
                    labels.len() as u32 - 1
                })
            })
        };
        let codes = (0..self.len()).map(code).collect();
        let ordered = false;
        self.values = Values::Categories {
            codes,
            labels,
            ordered,
        };
    }

    /// The number of missing values.
    pub fn missing(&self) -> usize {
        (0..self.len())
            .filter(|&row| self.key(row).is_none())
            .count()
    }

    /// The type of the values, in a word or a few.
    pub fn kind(&self) -> &'static str {
        match &self.values {
            Values::Float(_) => "number",
            Values::Integer(_) => "integer",
            Values::Time(_, kind) => match kind.shape {
                TimeShape::Date => "date",
                TimeShape::Local => "date and time",
                TimeShape::Instant => "date and time in UTC",
                TimeShape::Clock => "time",
            },
            Values::Categories { ordered: true, .. } => "ordered categories",
            Values::Categories { ordered: false, .. } => "categories",
        }
    }

    /// The number in `row`, or `None` if it holds none. Panics past the last row.
    pub fn number(&self, row: usize) -> Option<f64> {
        match &self.values {
            Values::Float(values) => Some(values[row]).filter(|value| !value.is_nan()),
            Values::Integer(values) => (values[row] != MISSING).then(|| values[row] as f64),
            Values::Time(..) | Values::Categories { .. } => None,
        }
    }

    /// The value in `row` for a report: six significant digits, integers in full, ISO 8601
    /// times, printable labels, and `NA` if missing. Panics past the last row.
    pub fn display(&self, row: usize) -> String {
        match &self.values {
            Values::Float(values) if !values[row].is_nan() => display_float(values[row]),
            Values::Integer(values) if values[row] != MISSING => values[row].to_string(),
            Values::Time(ticks, kind) if ticks[row] != MISSING => kind.display(ticks[row]),
            Values::Categories { codes, labels, .. } if codes[row] != NO_CATEGORY => {
                match labels[codes[row] as usize].as_str() {
                    "" => "\"\"".to_owned(),
                    label => printable(label, 100),
                }
            }
            _ => "NA".to_owned(),
        }
    }
}

impl TimeKind {
    /// `ticks` in ISO 8601. A year outside -9999 to 9999 prints as seconds since 1970.
    pub fn display(self, ticks: i64) -> String {
        let nanos = i128::from(ticks) * i128::from(NANOS_PER_SECOND / self.ticks_per_second);
        display_time(nanos, self.shape)
    }
}

pub(super) fn display_time(nanos: i128, shape: TimeShape) -> String {
    let second = i128::from(NANOS_PER_SECOND);
    let seconds = (nanos / second) as i64;
    let fraction = (nanos % second) as i32;
    let pattern = match shape {
        TimeShape::Date => "%Y-%m-%d",
        TimeShape::Local => "%Y-%m-%dT%H:%M:%S%.f",
        TimeShape::Instant => "%Y-%m-%dT%H:%M:%S%.fZ",
        TimeShape::Clock => {
            let sign = if nanos < 0 { "-" } else { "" };
            let whole = seconds.unsigned_abs();
            let fraction = fraction.unsigned_abs();
            let hours = whole / 3600;
            let minutes = whole / 60 % 60;
            let seconds = whole % 60;
            let full = format!("{sign}{hours:02}:{minutes:02}:{seconds:02}.{fraction:09}");
            return full.trim_end_matches('0').trim_end_matches('.').to_owned();
        }
    };
    match EPOCH.checked_add(SignedDuration::new(seconds, fraction)) {
        Ok(time) => time.strftime(pattern).to_string(),
        Err(_) => format!("{seconds}s"),
    }
}

fn display_float(value: f64) -> String {
    if (1e5..1e15).contains(&value.abs()) {
        return format!("{value:.0}");
    }
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e15).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
