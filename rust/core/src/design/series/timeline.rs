//! The order of the rows in time, for one series or for a panel of them.
//!
//! Time is counted in ticks, which are whole numbers of the usual step between dates.

use serde::{Deserialize, Serialize};

use super::calendar::{self, Order};
use crate::data::counts::Strata;
use crate::data::ranks::Variable;
use crate::numeric::vectors::running;

/// If no more than one date in this many repeats, as when clocks go back, the rows are still one series.
const FEW_REPEATS: usize = 10;

/// How rows follow each other in time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Time {
    /// At even steps, the earliest first. In a panel, that holds within each cluster.
    Rows,
    /// At these dates, in days from any start, and NaN where one is missing.
    Days(Vec<f64>),
}

#[derive(Default)]
pub struct Timeline {
    /// The rows from the earliest on, one series after another.
    pub rows: Vec<u32>,
    /// The length of each series.
    pub lengths: Vec<u32>,
    /// The time of each of those rows, in usual steps.
    pub ticks: Vec<u64>,
    /// The usual step in days, if there are dates.
    pub step: Option<f64>,
    /// What the user should know of how the rows were ordered.
    pub notes: Vec<String>,
}

/// The distinct dates of a table, each with its tick.
struct Clock {
    dates: Vec<f64>,
    ticks: Vec<u64>,
    /// The usual step in days, if there are two dates or more.
    step: Option<f64>,
}

impl Clock {
    /// For sorted `dates`. Their steps are rounded one by one, since months are not all as long.
    fn new(mut dates: Vec<f64>) -> Self {
        dates.dedup();
        let steps = calendar::steps(&dates);
        let usual = calendar::usual_step(&steps);
        let whole = |step: &f64| ((step / usual + 0.5) as u64).clamp(1, u32::MAX.into());
        Self {
            dates,
            ticks: running(steps.iter().map(whole)),
            step: (!steps.is_empty()).then_some(usual),
        }
    }

    /// That of one of the dates; `None` if the `day` is missing.
    fn tick(&self, day: f64) -> Option<u64> {
        (!day.is_nan()).then(|| self.ticks[self.dates.partition_point(|&date| date < day)])
    }
}

impl Timeline {
    /// Of `n` rows, with a series for each of the `clusters` if there are any.
    pub fn new(n: usize, time: &Time, clusters: Option<&Variable>) -> Self {
        match (time, clusters) {
            (Time::Rows, None) => Self::evenly(Vec::from_iter(0..n as u32), Vec::new()),
            (Time::Days(days), None) => Self::dated(days, n / FEW_REPEATS),
            (Time::Rows, Some(clusters)) => Self::undated_panel(clusters),
            (Time::Days(days), Some(clusters)) => Self::dated_panel(days, clusters),
        }
    }

    fn evenly(rows: Vec<u32>, notes: Vec<String>) -> Self {
        Self {
            lengths: vec![rows.len() as u32],
            ticks: Vec::from_iter(0..rows.len() as u64),
            rows,
            step: None,
            notes,
        }
    }

    /// One series, in which so many repeated dates are `tolerated`. If its rows cannot be put in order of
    /// their dates, they are taken to be evenly spaced.
    fn dated(days: &[f64], tolerated: usize) -> Self {
        let Order { rows, notes } = calendar::by_date(days, tolerated);
        let mut line = Self::evenly(rows.iter().map(|&row| row as u32).collect(), notes);
        let dates = Vec::from_iter(
            rows.iter()
                .map(|&row| days[row])
                .filter(|day| !day.is_nan()),
        );
        if dates.is_sorted() && dates.first() < dates.last() {
            let clock = Clock::new(dates);
            // A row without a date has the tick of the row before it.
            let mut date = 0;
            for (tick, &row) in line.ticks.iter_mut().zip(&rows) {
                if days[row] > clock.dates[date] {
                    date += 1;
                }
                *tick = clock.ticks[date];
            }
            line.step = clock.step;
        }
        line
    }

    fn undated_panel(clusters: &Variable) -> Self {
        let mut line = Self::panel(clusters, |place, _| Some(place));
        let lengths = || line.lengths.iter().filter(|&&length| length > 0);
        if lengths().min() != lengths().max() {
            line.notes.push("the clusters differ in length and have no dates, so their first rows are taken to be of one date; if they are not, name the time, or shocks that they share will look like dependence".to_owned());
        }
        line
    }

    fn dated_panel(days: &[f64], clusters: &Variable) -> Self {
        let mut dates = Vec::from_iter(days.iter().copied().filter(|day| !day.is_nan()));
        dates.sort_unstable_by(f64::total_cmp);
        let clock = Clock::new(dates);
        Self {
            step: clock.step,
            ..Self::panel(clusters, |_, row| clock.tick(days[row]))
        }
    }

    /// A series for each of the `clusters`. A row's `tick` follows from its place in its cluster and its
    /// number. A row without a cluster or a tick is left out.
    fn panel(clusters: &Variable, tick: impl Fn(u64, usize) -> Option<u64>) -> Self {
        let mut line = Self::default();
        let mut series = Vec::new();
        let mut repeats = 0;
        for rows in Strata::of(clusters.rows(), &[clusters]).iter() {
            series.clear();
            for (place, &row) in (0..).zip(rows) {
                if clusters.has(row as usize)
                    && let Some(tick) = tick(place, row as usize)
                {
                    series.push((tick, row));
                }
            }
            series.sort_unstable();
            repeats += series.windows(2).filter(|two| two[0].0 == two[1].0).count();
            line.ticks.extend(series.iter().map(|&(tick, _)| tick));
            line.rows.extend(series.iter().map(|&(_, row)| row));
            line.lengths.push(series.len() as u32);
        }
        if repeats > 0 {
            line.notes.push(format!(
                "{repeats} date(s) repeat within a cluster, and those rows are taken in the order they stand"
            ));
        }
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_are_one_tick_each_whatever_their_length_and_order() {
        let line = Timeline::new(5, &Time::Days(vec![151.0, 0.0, 59.0, 31.0, 90.0]), None);
        assert_eq!(line.rows, [1, 3, 2, 4, 0]);
        assert_eq!(line.ticks, [0, 1, 2, 3, 5]);
        assert_eq!(line.step, Some(31.0));
    }

    #[test]
    fn the_series_of_a_panel_share_one_clock() {
        let clusters = Variable::new("", [1, 0, 1, 0, 1]).unwrap();
        let days = Time::Days(vec![21.0, 7.0, 14.0, 0.0, f64::NAN]);
        let line = Timeline::new(5, &days, Some(&clusters));
        assert_eq!(line.rows, [3, 1, 2, 0]);
        assert_eq!(line.ticks, [0, 1, 2, 3]);
        assert_eq!(line.lengths, [2, 2]);
    }
}
