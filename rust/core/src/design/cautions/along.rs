//! A variable's ranks along the rows.

use crate::base::simd::{Level, dispatch};
use crate::data::ranks::Variable;
use crate::numeric::vectors::{dot, unit};

/// Serial dependence is judged on this many first rows.
pub const SERIES_ROWS: usize = 50_000;
/// Fewer rows show no pattern that chance could not.
pub const LEAST_ROWS: usize = 20;

/// The mid-ranks in the first so many `rows` of an `order` that have one, as a unit vector.
pub fn series(variable: &Variable, order: impl Iterator<Item = usize>, rows: usize) -> Vec<f64> {
    let margin = &variable.margin;
    let present = order
        .filter(|&row| variable.has(row))
        .map(|row| &variable.positions[row]);
    let midranks = (margin.has_ties() && margin.n() <= 8 * rows).then(|| margin.doubled_midranks());
    let midrank = |&position: &u32| match &midranks {
        Some(doubled) => f64::from(doubled[position as usize]),
        None => {
            let group = margin.group_at(position as usize);
            (group.start + group.end) as f64
        }
    };
    unit(present.take(rows).map(midrank).collect())
}

pub fn autocorrelation(series: &[f64], lag: usize) -> f64 {
    if series.len() < LEAST_ROWS {
        0.0
    } else {
        dispatch!(Level::detect(), _simd => dot(&series[lag..], &series[..series.len() - lag]))
    }
}
