//! A column of times: its shape and its resolution.

use super::order::Evidence;
use super::{Entry, OUT_OF_RANGE, Trouble, complete, put};
use crate::cell::time::{Moment, Order, SECONDS_PER_DAY};
use crate::column::NANOS_PER_SECOND;
use crate::{MISSING, ReadOptions, TimeKind, TimeShape, Values};

/// Between the same days of 19xx and 20xx.
const DAYS_A_CENTURY: i64 = 36_525;
pub const MICROS_PER_SECOND: i64 = 1_000_000;

#[derive(Default)]
pub struct Times {
    ticks: Vec<i64>,
    /// The ticks are nanoseconds. They start as microseconds, which span every calendar year.
    fine: bool,
    shape: Option<TimeShape>,
    short_clock: Option<bool>,
    short_year: bool,
    /// The last date with a two-digit year, and whether any came before it in the alphabet.
    last_text: String,
    is_text_unsorted: bool,
    order: Evidence,
    /// While every date may be a duration in a spreadsheet, the second at which those start.
    serial_epoch: Option<i64>,
    by_clock: bool,
}

impl Times {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            order: Evidence::new(options.date_order),
            by_clock: options.by_clock,
            ..Self::default()
        }
    }

    pub fn push(&mut self, moment: Moment, entry: Entry) -> Result<(), Trouble> {
        let mut moment = self.match_serials(moment);
        self.check_shape(moment)?;
        if self.by_clock {
            moment.seconds += i64::from(moment.offset);
        }
        self.short_year |= moment.short_year;
        if let Some(text) = entry
            .raw
            .text()
            .filter(|_| moment.short_year && !self.is_text_unsorted)
        {
            self.is_text_unsorted = text < self.last_text.as_str();
            text.clone_into(&mut self.last_text);
        }
        self.order.hear(moment.order, entry)?;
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
        let ticks =
            i128::from(moment.seconds) * i128::from(self.per_second()) + i128::from(fraction);
        let ticks = i64::try_from(ticks).map_err(|_| OUT_OF_RANGE)?;
        put(&mut self.ticks, entry.row, ticks, MISSING)?;
        Ok(())
    }

    /// A spreadsheet stores 24:00 as the first day of its calendar. Among times of day, such days
    /// are durations.
    fn match_serials(&mut self, mut moment: Moment) -> Moment {
        let known = self.serial_epoch.take();
        if let Order::Serial { days } = moment.order {
            let epoch =
                (moment.seconds.div_euclid(SECONDS_PER_DAY) - i64::from(days)) * SECONDS_PER_DAY;
            if self.shape == Some(TimeShape::Clock) {
                moment.seconds -= epoch;
                moment.shape = TimeShape::Clock;
            } else if self.shape.is_none() || known.is_some() {
                self.serial_epoch = Some(epoch);
            }
        } else if let (Some(epoch), TimeShape::Clock) = (known, moment.shape) {
            let offset = epoch * self.per_second();
            for ticks in self.ticks.iter_mut().filter(|ticks| **ticks != MISSING) {
                *ticks -= offset;
            }
            self.shape = Some(TimeShape::Clock);
        }
        moment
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
        self.order
            .settle(&mut self.ticks, ticks_per_second, remarks)?;
        if self.short_year {
            let remark = match mend_century(&mut self.ticks, ticks_per_second) {
                true => "read some two-digit years as before 1969, which puts the dates in order",
                false => "read two-digit years as 1969 to 2068",
            };
            remarks.push(remark.to_owned());
        }
        let present = || self.ticks.iter().filter(|&&ticks| ticks != MISSING);
        if self.short_year
            && !self.is_text_unsorted
            && present().count() > 5
            && !present().is_sorted()
        {
            remarks.push("read dates with the year last, though they are in order only if it is first (if so, write it in full)".to_owned());
        }
        let kind = TimeKind {
            shape: match self.shape {
                Some(TimeShape::Instant) if self.by_clock => TimeShape::Local,
                shape => shape.unwrap_or(TimeShape::Date),
            },
            ticks_per_second,
        };
        Ok(Values::Time(complete(self.ticks, rows, MISSING)?, kind))
    }
}

/// Dates that run from 46 through 68 to 91 fall back by a century at one step. If that is the only step against their
/// order, those that were read as the later ones are moved back. Says whether they were.
fn mend_century(ticks: &mut [i64], ticks_per_second: i64) -> bool {
    let century = DAYS_A_CENTURY * 86_400 * ticks_per_second;
    let present = Vec::from_iter(ticks.iter().copied().filter(|&of| of != MISSING));
    let is_leap = |two: &&[i64]| two[0].abs_diff(two[1]) > (century / 10 * 9) as u64;
    let Some(leap) = present.windows(2).find(is_leap) else {
        return false;
    };
    let earliest = present[if leap[0] > leap[1] {
        0
    } else {
        present.len() - 1
    }];
    let mended = |tick: i64| {
        if tick >= earliest {
            tick - century
        } else {
            tick
        }
    };
    let dates = || present.iter().map(|&tick| mended(tick));
    let is_in_order = present.len() > 2 && (dates().is_sorted() || dates().rev().is_sorted());
    if is_in_order {
        ticks.iter_mut().for_each(|tick| *tick = mended(*tick));
    }
    is_in_order
}
