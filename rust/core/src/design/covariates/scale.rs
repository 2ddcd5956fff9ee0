//! The scale on which a variable is most nearly its fit plus noise.
//!
//! Normal scores squeeze the tails of a sum of heavy-tailed effects, which then no longer add up. If
//! a scale is right, its values are distributed as a fitted value plus an independent residual. So
//! each round gives the ranks the quantiles of that sum, and the variable is fitted again.

use super::regression::leniency;
use crate::numeric::vectors::{add_multiple, dot};

/// Each round costs a fit, and gains less than the last.
pub const MOST_ROUNDS: usize = 12;
/// A change of less than this share of the residuals' variance, times √n, is not worth a new fit.
const SETTLED: f64 = 0.1;
/// The sum is worked out on a grid with this many steps over the range of the scores, which
/// is far finer than any noise that is not refused.
const STEPS: f64 = 512.0;

/// A grid's first point, and the count of `values` at each. It passes through 0, so that a reflection
/// changes nothing.
fn binned(values: impl Iterator<Item = f64> + Clone, step: f64) -> (f64, Vec<f64>) {
    let least = (values.clone().fold(f64::MAX, f64::min) / step).floor() * step;
    let mut counts = Vec::new();
    for place in values.map(|value| (value - least) / step) {
        let point = place as usize;
        counts.resize(counts.len().max(point + 2), 0.0);
        counts[point] += 1.0 - (place - point as f64);
        counts[point + 1] += place - point as f64;
    }
    (least, counts)
}

/// New `scores` for rows with these doubled mid-`ranks`, from the `residuals` of the old ones;
/// `None` if they would be much the same.
pub fn rescaled(scores: &[f64], residuals: &[f64], ranks: &[u32]) -> Option<Vec<f64>> {
    let n = scores.len() as f64;
    let range = scores.iter().fold(0.0, |most, score| score.abs().max(most)) * 2.0;
    let step = range / STEPS;
    let fitted = scores.iter().zip(residuals).map(|(score, e)| score - e);
    let (first, fitted) = binned(fitted, step);
    let (second, noise) = binned(residuals.iter().copied(), step);
    let mut below = vec![0.0; fitted.len() + noise.len()];
    for (point, &count) in fitted.iter().enumerate() {
        add_multiple(&mut below[point + 1..][..noise.len()], count, &noise);
    }
    (1..below.len()).for_each(|point| below[point] += below[point - 1]);
    let quantile = |&rank: &u32| {
        let wanted = f64::from(rank) / (2.0 * n) * below[below.len() - 1];
        let point = below.partition_point(|&count| count < wanted) - 1;
        let within = (wanted - below[point]) / (below[point + 1] - below[point]);
        first + second + (point as f64 + within - 0.5) * step
    };
    let better: Vec<f64> = ranks.iter().map(quantile).collect();
    let change = dot(&better, &better) - dot(&better, scores).powi(2) / dot(scores, scores);
    let left = dot(residuals, residuals);
    (change * n.sqrt() > SETTLED * leniency(left / dot(scores, scores)) * left).then_some(better)
}
