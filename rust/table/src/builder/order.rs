//! Settles which part of a date is the day, from all the dates of a column.

use std::collections::TryReserveError;

use super::{Citation, Entry, OUT_OF_RANGE, Trouble, put};
use crate::cell::time::{Order, SECONDS_PER_DAY};
use crate::setting::DATE_ORDER;
use crate::{DateOrder, MISSING};

/// What the dates of a column have shown so far.
#[derive(Default)]
pub struct Evidence {
    /// The order of day and month, once the user or a cell has shown it.
    order: Option<DateOrder>,
    stated: bool,
    /// For each row, the days to add if the month is first.
    shifts: Vec<i16>,
    first_open: Option<Citation>,
    /// A date that reads both ways had other separators than points.
    undotted: bool,
    months: Option<Months>,
}

/// Cells like Jan-20. From row to row, months change in their name and days in their number.
struct Months {
    first: Citation,
    last_month: u8,
    last_number: u8,
    new_names: u64,
    new_numbers: u64,
    may_be_days: bool,
}

impl Evidence {
    pub fn new(order: Option<DateOrder>) -> Self {
        Self {
            order,
            stated: order.is_some(),
            ..Self::default()
        }
    }

    #[inline]
    pub fn hear(&mut self, order: Order, entry: Entry) -> Result<(), Trouble> {
        match (order, self.order) {
            (Order::None | Order::Serial { .. }, _) => {}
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
            (Order::MonthAnd { month, number }, _) => {
                let months = self.months.get_or_insert_with(|| Months {
                    first: entry.cite(),
                    last_month: month,
                    last_number: number,
                    new_names: 0,
                    new_numbers: 0,
                    may_be_days: true,
                });
                if month != months.last_month {
                    months.new_names += 1;
                } else if number != months.last_number {
                    months.new_numbers += 1;
                }
                months.may_be_days &= (1..=31).contains(&number);
                months.last_month = month;
                months.last_number = number;
            }
        }
        Ok(())
    }

    /// Corrects `ticks`, which were read with the day first.
    pub fn settle(
        self,
        ticks: &mut [i64],
        per_second: i64,
        remarks: &mut Vec<String>,
    ) -> Result<(), Trouble> {
        if let Some(months) = self.months {
            if months.may_be_days && (1..months.new_numbers).contains(&months.new_names) {
                let advice = "may end with a day or a year; write the year in full";
                return Err(Trouble::Earlier(months.first, advice.to_owned()));
            }
            remarks.push("read cells like Jan-20 as a month and a year".to_owned());
        }
        let Some(citation) = self.first_open else {
            return Ok(());
        };
        let day = SECONDS_PER_DAY * per_second;
        let (order, why) = match self.order {
            None if self.undotted => (
                harmless_order(ticks, &self.shifts, day)?,
                ", which ranks them as the other order does",
            ),
            order => (order.or(Some(DateOrder::Dmy)), ""),
        };
        let Some(order) = order else {
            let advice = format!(
                "may start with the day or the month; give {DATE_ORDER} dmy or {DATE_ORDER} mdy"
            );
            return Err(Trouble::Earlier(citation, advice));
        };
        if order == DateOrder::Mdy {
            for (ticks, shift) in ticks.iter_mut().zip(self.shifts) {
                let out_of_range = || Trouble::Earlier(citation.clone(), OUT_OF_RANGE.to_owned());
                *ticks = ticks
                    .checked_add(i64::from(shift) * day)
                    .ok_or_else(out_of_range)?;
            }
        }
        if !self.stated {
            let first = if order == DateOrder::Mdy {
                "month"
            } else {
                "day"
            };
            remarks.push(format!(
                "read dates with the {first} first{why} ({DATE_ORDER} sets the order)"
            ));
        }
        Ok(())
    }
}

/// An order, if both give the same ranks: the one in which more dates lie further from the next,
/// since 1/1, 2/1 and 3/1 are more often three months than three days. The whole span breaks a tie.
fn harmless_order(
    ticks: &[i64],
    shifts: &[i16],
    day: i64,
) -> Result<Option<DateOrder>, TryReserveError> {
    let mut readings = Vec::new();
    readings.try_reserve_exact(ticks.len())?;
    let shifts = shifts.iter().chain(std::iter::repeat(&0));
    for (&ticks, &shift) in ticks
        .iter()
        .zip(shifts)
        .filter(|(ticks, _)| **ticks != MISSING)
    {
        readings.push((ticks, ticks.saturating_add(i64::from(shift) * day)));
    }
    readings.sort_unstable();
    readings.dedup();
    let agree = readings.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1);
    let Some((first, last)) = readings.first().zip(readings.last()).filter(|_| agree) else {
        return Ok(None);
    };
    // 1 if two dates are further apart with the month first, and -1 if with the day first.
    let vote = |a: &(i64, i64), b: &(i64, i64)| b.1.abs_diff(a.1).cmp(&b.0.abs_diff(a.0)) as i64;
    let votes = match readings.windows(2).map(|two| vote(&two[0], &two[1])).sum() {
        0 => vote(first, last),
        votes => votes,
    };
    Ok(Some(if votes > 0 {
        DateOrder::Mdy
    } else {
        DateOrder::Dmy
    }))
}
