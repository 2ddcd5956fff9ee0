//! The order of the rows in time, for one series or for a panel of them.

use serde::{Deserialize, Serialize};

use super::calendar::{by_date, usual_step};
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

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

pub struct Timeline {
    /// The rows from the earliest on, one series after another, and the length of each series.
    pub rows: Vec<u32>,
    pub lengths: Vec<u32>,
    /// The time of each of those, in usual steps.
    pub ticks: Vec<u64>,
    /// The usual step in days, if there are dates.
    pub step: Option<f64>,
    pub notes: Vec<String>,
}

/// The usual step between the sorted and distinct `days`, and the steps up to each. They are rounded
/// one by one, since months are not all as long.
fn ticks(days: &[f64]) -> (f64, Vec<u64>) {
    let steps = Vec::from_iter(days.windows(2).map(|two| two[1] - two[0]));
    let usual = usual_step(&steps);
    let whole = |step: &f64| ((step / usual + 0.5) as u64).clamp(1, u32::MAX.into());
    (
        usual,
        crate::numeric::vectors::running(steps.iter().map(whole)),
    )
}

impl Timeline {
    /// Of `n` rows, with a series for each of the `clusters` if there are any.
    pub fn new(n: usize, time: &Time, clusters: Option<&Variable>) -> Self {
        match (time, clusters) {
            (_, Some(clusters)) => Self::panel(time, clusters),
            (Time::Rows, None) => Self::evenly(Vec::from_iter(0..n as u32), Vec::new()),
            (Time::Days(days), None) => {
                let (rows, notes) = by_date(days, n / FEW_REPEATS);
                let mut line = Self::evenly(rows.iter().map(|&row| row as u32).collect(), notes);
                let mut dates = Vec::from_iter(
                    rows.iter()
                        .map(|&row| days[row])
                        .filter(|day| !day.is_nan()),
                );
                if dates.is_sorted() && dates.first() < dates.last() {
                    dates.dedup();
                    let (step, ticks) = ticks(&dates);
                    let mut date = 0;
                    for (tick, &row) in line.ticks.iter_mut().zip(&rows) {
                        date += usize::from(days[row] > dates[date]);
                        *tick = ticks[date];
                    }
                    line.step = Some(step);
                }
                line
            }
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

    fn panel(time: &Time, clusters: &Variable) -> Self {
        let mut line = Self::evenly(Vec::new(), Vec::new());
        let mut dates = match time {
            Time::Rows => Vec::new(),
            Time::Days(days) => Vec::from_iter(days.iter().copied().filter(|day| !day.is_nan())),
        };
        dates.sort_unstable_by(f64::total_cmp);
        dates.dedup();
        let (step, of_date) = ticks(&dates);
        let mut series = Vec::new();
        let mut repeats = 0;
        line.step = (dates.len() > 1).then_some(step);
        line.lengths = Vec::new();
        for rows in Strata::of(clusters.rows(), &[clusters]).iter() {
            let dated = |(place, &row): (u64, &u32)| match time {
                _ if !clusters.has(row as usize) => None,
                Time::Rows => Some((place, row)),
                Time::Days(days) => (!days[row as usize].is_nan()).then(|| {
                    let date = dates.partition_point(|&date| date < days[row as usize]);
                    (of_date[date], row)
                }),
            };
            series.clear();
            series.extend((0..).zip(rows).filter_map(dated));
            series.sort_unstable();
            repeats += series.windows(2).filter(|two| two[0].0 == two[1].0).count();
            line.ticks.extend(series.iter().map(|&(tick, _)| tick));
            line.rows.extend(series.iter().map(|&(_, row)| row));
            line.lengths.push(series.len() as u32);
        }
        let lengths = || line.lengths.iter().filter(|&&length| length > 0);
        if *time == Time::Rows && lengths().min() != lengths().max() {
            line.notes.push("the clusters differ in length and have no dates, so their first rows are taken to be of one date; if they are not, name the time, or shocks that they share will look like dependence".to_owned());
        }
        line.notes.extend((repeats > 0).then(|| {
            format!("{repeats} date(s) repeat within a cluster, and those rows are taken in the order they stand")
        }));
        line
    }
}
