//! A column of times: its shape, its resolution and the order of day and month.

use super::{Citation, Entry, Trouble, complete, put};
use crate::cell::time::{Moment, Order, SECONDS_PER_DAY};
use crate::column::NANOS_PER_SECOND;
use crate::setting::DATE_ORDER;
use crate::{DateOrder, MISSING, TimeKind, TimeShape, Values};

const MICROS_PER_SECOND: i64 = 1_000_000;
const OUT_OF_RANGE: &str = "is out of range (times with nanoseconds must lie in 1678 to 2261)";

#[derive(Default)]
pub struct Times {
    ticks: Vec<i64>,
    /// The ticks are nanoseconds. They start as microseconds, which span every calendar year.
    fine: bool,
    shape: Option<TimeShape>,
    short_clock: Option<bool>,
    short_year: bool,
    /// The order of day and month, once the user or a cell has shown it.
    order: Option<DateOrder>,
    stated: bool,
    /// For each row, the days to add if the month is first.
    shifts: Vec<i16>,
    first_open: Option<Citation>,
    /// A date that reads both ways had other separators than points.
    undotted: bool,
}

impl Times {
    pub fn new(order: Option<DateOrder>) -> Self {
        Self {
            order,
            stated: order.is_some(),
            ..Self::default()
        }
    }

    pub fn push(&mut self, moment: Moment, entry: Entry) -> Result<(), Trouble> {
        self.check_shape(moment)?;
        self.short_year |= moment.short_year;
        match (moment.order, self.order) {
            (Order::None, _) => {}
            (Order::Shows(shown), Some(known)) if shown != known => {
                return Err(if self.stated {
                    format!("is not a date in the order that {DATE_ORDER} gives").into()
                } else {
                    "has day and month in another order than the dates above it".into()
                });
            }
            (Order::Shows(shown), _) => self.order = Some(shown),
            (Order::Open { shift, dotted }, _) => {
                put(&mut self.shifts, entry.row, shift, 0)?;
                self.undotted |= !dotted;
                self.first_open.get_or_insert_with(|| entry.cite());
            }
        }
        if !self.fine && !moment.nanos.is_multiple_of(1000) {
            self.fine = true;
            for ticks in self.ticks.iter_mut().filter(|ticks| **ticks != MISSING) {
                *ticks = ticks.checked_mul(1000).ok_or(OUT_OF_RANGE)?;
            }
        }
        let fraction = if self.fine {
            moment.nanos
        } else {
            moment.nanos / 1000
        };
        let ticks = moment.seconds.checked_mul(self.per_second());
        let ticks = ticks
            .and_then(|ticks| ticks.checked_add(fraction.into()))
            .ok_or(OUT_OF_RANGE)?;
        put(&mut self.ticks, entry.row, ticks, MISSING)?;
        Ok(())
    }

    /// Refuses a time that cannot be ranked with those before it.
    fn check_shape(&mut self, moment: Moment) -> Result<(), &'static str> {
        use TimeShape::{Clock, Date, Local};
        self.shape = Some(match (self.shape.unwrap_or(moment.shape), moment.shape) {
            (known, shape) if known == shape => shape,
            (Date | Local, Date | Local) => Local,
            (Clock, _) | (_, Clock) => return Err("is among times with and without a date"),
            _ => return Err("is among times with and without a UTC offset; write them one way"),
        });
        if *self.short_clock.get_or_insert(moment.short_clock) != moment.short_clock {
            return Err("is among times with two and with three parts; write them as h:mm:ss");
        }
        Ok(())
    }

    fn per_second(&self) -> i64 {
        if self.fine {
            NANOS_PER_SECOND
        } else {
            MICROS_PER_SECOND
        }
    }

    pub fn finish(mut self, rows: usize, remarks: &mut Vec<String>) -> Result<Values, Trouble> {
        let ticks_per_second = self.per_second();
        if let Some(citation) = self.first_open {
            if self.order.is_none() && self.undotted {
                let advice = format!(
                    "may start with the day or the month; give {DATE_ORDER} dmy or {DATE_ORDER} mdy"
                );
                return Err(Trouble::Earlier(citation, advice));
            }
            let month_first = self.order == Some(DateOrder::Mdy);
            if month_first {
                for (ticks, shift) in self.ticks.iter_mut().zip(self.shifts) {
                    let shift = i64::from(shift) * SECONDS_PER_DAY * ticks_per_second;
                    *ticks = ticks.checked_add(shift).ok_or_else(|| {
                        Trouble::Earlier(citation.clone(), OUT_OF_RANGE.to_owned())
                    })?;
                }
            }
            if !self.stated {
                let first = if month_first { "month" } else { "day" };
                remarks.push(format!(
                    "read dates with the {first} first ({DATE_ORDER} sets the order)"
                ));
            }
        }
        if self.short_year {
            remarks.push("read two-digit years as 1969 to 2068".to_owned());
        }
        let kind = TimeKind {
            shape: self.shape.unwrap_or(TimeShape::Date),
            ticks_per_second,
        };
        Ok(Values::Time(complete(self.ticks, rows, MISSING)?, kind))
    }
}
