//! The scale on which a variable is most nearly its fit plus noise.
//!
//! Normal scores squeeze the tails of a sum of heavy-tailed effects, which then no longer add up. If
//! a scale is right, its values are distributed as a fitted value plus an independent residual. So
//! each round gives the ranks the quantiles of that sum, and the variable is fitted again.

use super::regression::leniency;
use crate::base::simd::{Level, dispatch};
use crate::numeric::vectors::{add_multiple, dot};

/// Each round costs a fit, and gains less than the last.
pub const MOST_ROUNDS: usize = 12;
/// A change of less than this share of the residuals' variance, over √n, is not worth a new fit.
const SETTLED: f64 = 0.1;
/// The sum is worked out on a grid with this many steps over the range of the scores, which
/// is far finer than any noise that is not refused.
const STEPS: f64 = 512.0;

/// Counts at evenly spaced points. The grid passes through 0, so that a reflection changes nothing.
struct Histogram {
    first_point: f64,
    counts: Vec<f64>,
}

impl Histogram {
    /// Each of the `values` is shared between the two points beside it, which keeps their mean.
    fn new(values: impl Iterator<Item = f64> + Clone, step: f64) -> Self {
        let first_point = (values.clone().fold(f64::MAX, f64::min) / step).floor() * step;
        let mut counts = Vec::new();
        for place in values.map(|value| (value - first_point) / step) {
            let point = place as usize;
            counts.resize(counts.len().max(point + 2), 0.0);
            counts[point] += 1.0 - (place - point as f64);
            counts[point + 1] += place - point as f64;
        }
        Self {
            first_point,
            counts,
        }
    }
}

/// The distribution of the sum of two independent variables, on a grid.
struct Convolution {
    first_point: f64,
    step: f64,
    /// The count below each point, and then that of all.
    below: Vec<f64>,
}

impl Convolution {
    fn new(a: &Histogram, b: &Histogram, step: f64) -> Self {
        let mut below = vec![0.0; a.counts.len() + b.counts.len()];
        dispatch!(Level::detect(), _simd => {
            for (point, &count) in a.counts.iter().enumerate() {
                // Few rows leave many points empty.
                if count != 0.0 {
                    add_multiple(&mut below[point + 1..], count, &b.counts);
                }
            }
        });
        for point in 1..below.len() {
            below[point] += below[point - 1];
        }
        Self {
            first_point: a.first_point + b.first_point,
            step,
            below,
        }
    }

    /// The value with this `share` below it, if each count is spread over half a step on either side.
    fn quantile(&self, share: f64) -> f64 {
        let below = &self.below;
        let wanted = share * below[below.len() - 1];
        let point = below.partition_point(|&count| count < wanted) - 1;
        let within = (wanted - below[point]) / (below[point + 1] - below[point]);
        self.first_point + (point as f64 + within - 0.5) * self.step
    }
}

/// New `scores` for rows with these doubled mid-`ranks`, from the `residuals` of the old ones;
/// `None` if they would be much the same.
pub fn rescaled(scores: &[f64], residuals: &[f64], ranks: &[u32]) -> Option<Vec<f64>> {
    let n = scores.len() as f64;
    let range = 2.0 * scores.iter().fold(0.0, |most, score| score.abs().max(most));
    let step = range / STEPS;
    let fitted = Histogram::new(
        scores.iter().zip(residuals).map(|(score, e)| score - e),
        step,
    );
    let noise = Histogram::new(residuals.iter().copied(), step);
    let sum = Convolution::new(&fitted, &noise, step);
    let better = Vec::from_iter(
        ranks
            .iter()
            .map(|&rank| sum.quantile(f64::from(rank) / (2.0 * n))),
    );
    // The sum of squares of the new scores that no multiple of the old ones accounts for.
    let total = dot(scores, scores);
    let change = dot(&better, &better) - dot(&better, scores).powi(2) / total;
    let left = dot(residuals, residuals);
    (change * n.sqrt() > SETTLED * leniency(left / total) * left).then_some(better)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, normals};

    #[test]
    fn the_quantiles_are_those_of_all_sums_of_two_values() {
        let a = Vec::from_iter(normals(200, 0).into_iter().map(f64::exp));
        let b = normals(200, 1);
        let mut sums = Vec::from_iter(a.iter().flat_map(|a| b.iter().map(move |b| a + b)));
        sums.sort_by(f64::total_cmp);
        let [a, b] = [a, b].map(|values| Histogram::new(values.into_iter(), 0.02));
        let convolution = Convolution::new(&a, &b, 0.02);
        for percent in [5, 30, 50, 90] {
            let found = convolution.quantile(percent as f64 / 100.0);
            assert_close(&[found], &[sums[400 * percent]], 0.005);
        }
    }
}
