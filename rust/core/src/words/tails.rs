//! Tail dependence in words.

use super::numbers::{level, percent, table};
use crate::paper::tails::{Curve, TailDependence};

/// The table has the point nearest to each of these.
const SHOWN_QUANTILES: [f64; 9] = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99];

/// Both curves at a few quantiles, for a pair with these names.
pub fn tails(curves: &TailDependence, [x, y]: [&str; 2]) -> String {
    let u = &curves.u;
    let nearest = |wanted: f64| {
        (0..u.len()).min_by(|&a, &b| (u[a] - wanted).abs().total_cmp(&(u[b] - wanted).abs()))
    };
    let mut points: Vec<usize> = SHOWN_QUANTILES.into_iter().filter_map(nearest).collect();
    points.dedup();
    let cell = |curve: &Curve, k: usize| {
        if curve.q[k].is_nan() {
            return "hidden by ties".to_owned();
        }
        format!(
            "{:+.2} ({:+.2} to {:+.2})",
            curve.q[k], curve.lower[k], curve.upper[k]
        )
    };
    let mut lines = vec![["u", "q(u, u)", "q(u, 1 - u)"].map(str::to_owned).to_vec()];
    for k in points {
        lines.push(vec![
            percent(u[k]),
            cell(&curves.diagonal, k),
            cell(&curves.antidiagonal, k),
        ]);
    }
    format!(
        "Tail dependence of {x} and {y}, with {} bands.\n\n{}\n\
         q(u, u) well above 0 near 0% means joint lows, and near 100% joint highs.\n\
         q(u, 1 - u) well below 0 near an end means that lows of one go with highs of the other.\n",
        level(curves.confidence),
        table(&lines),
    )
}
