//! Extremely randomized trees (Geurts, Ernst and Wehenkel, 2006), for what curves leave of a variable.
//!
//! A node draws one random cut for each of eight features, and splits at the one that explains most.
//! Each tree is grown on half of the rows and predicts the other half, so no row predicts itself. Rows
//! are known by hashes of their values and sums are whole numbers, so their order changes nothing.
//!
//! A prediction is the sum of the steps from the mean of each node to that of its child. The steps of
//! small and of large nodes are kept apart, so that the caller can weigh each scale.

use std::array::from_fn;
use std::ops::Range;

use super::vectors::{add_multiple, dot};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;

/// A node with fewer rows to learn from is a leaf.
const LEAST_SPLIT: usize = 4;
/// A split tries so many features at once, which fill a SIMD register: the variable's own fits, and a
/// batch of the covariates.
const LANES: usize = 8;
/// The most rows that a node of each scale but the coarsest has.
const SIZES: [usize; 3] = [8, 32, 256];
pub const SCALES: usize = SIZES.len() + 1;
/// Targets are rounded to whole multiples of their standard deviation over this.
const UNITS_PER_DEVIATION: f64 = 256.0;
/// Targets are held within so many deviations, so that an outlier does not spread to its neighbours.
const MOST_DEVIATIONS: f64 = 4.0;
/// The targets of so many rows add up within 32 bits.
const ROWS_PER_SUM: usize = 1 << 16;
/// Pairs of trees are grown so many at a time. That bounds the memory, and keeps the order of the sums
/// on any number of threads.
const PAIRS_AT_ONCE: usize = 2;

/// What some trees have found, summed over the trees.
pub struct Predictions {
    /// For each row and scale, the finest first, the steps on the way to its leaf.
    pub steps: Vec<[f32; SCALES]>,
    /// For each feature, how well its splits have predicted the rows that they did not see.
    pub gains: Vec<f64>,
}

/// One row's quantiles in each lane, from 0 to `i16::MAX`.
type Lanes = [i16; LANES];
const MEDIAN: i16 = 1 << 14;

/// The features that a node chooses among.
struct Batch {
    /// The feature in each lane. Features count the covariates and then the variable's own fits.
    features: [usize; LANES],
    /// Their values in each row. A spare lane is constant.
    values: Vec<Lanes>,
}

/// The features and the target from which trees are grown.
pub struct Forest<'a> {
    batches: Vec<Batch>,
    features: usize,
    target: Vec<i32>,
    /// What 1 stands for in the target, and so in the steps.
    pub unit: f64,
    hashes: &'a [u64],
}

/// How a node is divided.
struct Split {
    lane: usize,
    /// Rows with at most this value go to the lower child.
    cut: i16,
    /// The mean target of the lower and of the upper child, less that of the node.
    steps: [f32; 2],
}

impl Split {
    /// The `rows` of the lower and of the upper child.
    #[inline]
    fn divide<'r>(&self, rows: &'r mut [u32], values: &[Lanes]) -> [&'r mut [u32]; 2] {
        let mut low = 0;
        for k in 0..rows.len() {
            let row = rows[k];
            rows.swap(k, low);
            // The remainder changes nothing, but spares a check of the bounds.
            low += usize::from(values[row as usize][self.lane % LANES] <= self.cut);
        }
        rows.split_at_mut(low).into()
    }
}

/// A tree that is being grown.
struct Tree<'a> {
    forest: &'a Forest<'a>,
    stream: Stream,
    predictions: &'a mut Predictions,
}

impl Tree<'_> {
    /// For each lane, a uniform cut between the lowest and the highest of the `values` in some `rows`.
    #[inline]
    fn random_cuts(&mut self, values: &[Lanes], rows: &[u32]) -> Lanes {
        let mut low = [i16::MAX; LANES];
        let mut high = [0; LANES];
        for values in rows.iter().map(|&row| &values[row as usize]) {
            low = from_fn(|k| low[k].min(values[k]));
            high = from_fn(|k| high[k].max(values[k]));
        }
        // Two random words hold a share of the range for each lane, in 16 bits.
        let words = [(); 2].map(|()| self.stream.below(usize::MAX) as u64);
        let share = |k: usize| i32::from((words[k / 4] >> (16 * (k % 4))) as u16);
        from_fn(|k| low[k] + ((i32::from(high[k] - low[k]) * share(k)) >> 16) as i16)
    }

    /// Of one random cut in each lane of these `values`, the one that best divides the `rows`.
    fn split(&mut self, values: &[Lanes], rows: &[u32]) -> Option<Split> {
        let cuts = self.random_cuts(values, rows);
        // The number of rows below each cut and the sum of their targets, and the sum of all targets.
        let mut counts = [0.0f64; LANES];
        let mut sums = [0.0f64; LANES];
        let mut total = 0.0;
        for rows in rows.chunks(ROWS_PER_SUM) {
            let mut count = [0i32; LANES];
            let mut sum = [0i32; LANES];
            let mut all = 0;
            for &row in rows {
                let values = &values[row as usize];
                let target = self.forest.target[row as usize];
                let is_low: [i32; LANES] = from_fn(|k| -i32::from(values[k] <= cuts[k]));
                count = from_fn(|k| count[k] - is_low[k]);
                sum = from_fn(|k| sum[k] + (target & is_low[k]));
                all += target;
            }
            counts = from_fn(|k| counts[k] + f64::from(count[k]));
            sums = from_fn(|k| sums[k] + f64::from(sum[k]));
            total += f64::from(all);
        }
        let n = rows.len() as f64;
        let excesses: [f64; LANES] = from_fn(|k| sums[k] - total / n * counts[k]);
        // The sum of squares between the children, over n. A lane that does not vary has all its rows
        // below the cut, and the small number keeps it from dividing by 0.
        let gains: [f64; LANES] =
            from_fn(|k| excesses[k] * excesses[k] / (counts[k] * (n - counts[k]) + 1e-3));
        let lane = (1..LANES).fold(0, |best, k| if gains[k] > gains[best] { k } else { best });
        let lower = excesses[lane] / counts[lane];
        let upper = -excesses[lane] / (n - counts[lane]);
        (counts[lane] < n).then(|| Split {
            lane,
            cut: cuts[lane],
            steps: [lower as f32, upper as f32],
        })
    }

    /// Grows on the `seen` rows, and adds the `steps` taken so far and from here on to the `unseen`.
    fn grow(&mut self, seen: &mut [u32], unseen: &mut [u32], steps: [f32; SCALES]) {
        let batches = &self.forest.batches;
        let batch = &batches[self.stream.below(batches.len())];
        let split = if seen.len() < LEAST_SPLIT || unseen.is_empty() {
            None
        } else {
            self.split(&batch.values, seen)
        };
        let Some(split) = split else {
            for &row in &*unseen {
                let sums = &mut self.predictions.steps[row as usize];
                *sums = from_fn(|scale| sums[scale] + steps[scale]);
            }
            return;
        };
        let scale = SIZES.partition_point(|&size| size < seen.len());
        let seen = split.divide(seen, &batch.values);
        let unseen = split.divide(unseen, &batch.values);
        let excess = self.forest.excess(unseen[0], unseen[1]);
        self.predictions.gains[batch.features[split.lane]] +=
            excess * f64::from(split.steps[0] - split.steps[1]);
        for ((seen, unseen), step) in seen.into_iter().zip(unseen).zip(split.steps) {
            let mut steps = steps;
            steps[scale] += step;
            self.grow(seen, unseen, steps);
        }
    }
}

/// A number that follows from a feature's `quantiles`, and changes its sign with them. It gives the
/// feature its direction and its lane, so that the caller's choice of neither matters.
fn signature(quantiles: &[i16], hashes: &[u64]) -> i64 {
    // Twelve bits of each hash keep the sum from overflowing.
    let term = |(&quantile, hash): (&i16, &u64)| i64::from(quantile) * (hash >> 52) as i64;
    quantiles.iter().zip(hashes).map(term).sum()
}

/// Spreads the `covariates` evenly over as few batches as hold them, each beside all the `own` fits.
fn batches(covariates: &[Vec<i16>], own: &[Vec<i16>], hashes: &[u64]) -> Vec<Batch> {
    let all = Vec::from_iter(covariates.iter().chain(own));
    let signatures = Vec::from_iter(all.iter().map(|of| signature(of, hashes)));
    let mut order = Vec::from_iter(0..covariates.len());
    order.sort_by_key(|&feature| signatures[feature].abs());
    let count = order.len().div_ceil(LANES - own.len());
    let mut batches = Vec::new();
    for some in order.chunks(order.len().div_ceil(count)) {
        let mut features = [0; LANES];
        let mut values = vec![[0; LANES]; hashes.len()];
        let members = some.iter().copied().chain(covariates.len()..all.len());
        for (lane, feature) in members.enumerate() {
            features[lane] = feature;
            let sign = if signatures[feature] < 0 { -1 } else { 1 };
            for (row, quantile) in values.iter_mut().zip(all[feature]) {
                row[lane] = MEDIAN + quantile / 2 * sign;
            }
        }
        batches.push(Batch { features, values });
    }
    batches
}

impl<'a> Forest<'a> {
    /// For `residuals` about 0, in rows that have these `hashes`. The `covariates` and the variable's
    /// `own` fits are quantiles, from −`i16::MAX` to `i16::MAX`.
    pub fn new(
        covariates: &[Vec<i16>],
        own: &[Vec<i16>],
        residuals: &[f64],
        hashes: &'a [u64],
    ) -> Self {
        let deviation = (dot(residuals, residuals) / residuals.len() as f64).sqrt();
        let whole = |residual: &f64| {
            let deviations = (residual / deviation).clamp(-MOST_DEVIATIONS, MOST_DEVIATIONS);
            (deviations * UNITS_PER_DEVIATION).round() as i32
        };
        Self {
            batches: batches(covariates, own, hashes),
            features: covariates.len() + own.len(),
            unit: deviation / UNITS_PER_DEVIATION,
            target: residuals.iter().map(whole).collect(),
            hashes,
        }
    }

    /// The predictions of no trees at all.
    pub fn blank(&self) -> Predictions {
        Predictions {
            steps: vec![[0.0; SCALES]; self.target.len()],
            gains: vec![0.0; self.features],
        }
    }

    /// Adds the pairs of trees with these `numbers` to the `sums`. A pair predicts each of the `rows` once.
    pub fn grow(
        &self,
        rows: &[u32],
        numbers: Range<usize>,
        sums: &mut Predictions,
        runtime: &Runtime,
    ) -> Result<()> {
        let each = Cost::nanos(100.0 * rows.len() as f64);
        let runtime = runtime.quiet();
        for first in numbers.clone().step_by(PAIRS_AT_ONCE) {
            let count = (numbers.end - first).min(PAIRS_AT_ONCE);
            for pair in runtime.map(count, each, |k| Ok(self.pair(rows, first + k)))? {
                for &row in rows {
                    let sum = &mut sums.steps[row as usize];
                    let steps = pair.steps[row as usize];
                    *sum = from_fn(|scale| sum[scale] + steps[scale]);
                }
                add_multiple(&mut sums.gains, 1.0, &pair.gains);
            }
        }
        Ok(())
    }

    /// Halves the `rows` at random, and grows a tree on each half for the other.
    fn pair(&self, rows: &[u32], number: usize) -> Predictions {
        let is_first = |&row: &u32| mix(self.hashes[row as usize], number as u64) >> 63 == 0;
        let (mut first, mut second): (Vec<u32>, Vec<u32>) =
            rows.iter().copied().partition(is_first);
        let seed = self.hashes.iter().copied().fold(0, u64::wrapping_add);
        let mut predictions = self.blank();
        let mut tree = Tree {
            forest: self,
            stream: Stream::new(seed, Purpose::Trees, number as u64),
            predictions: &mut predictions,
        };
        tree.grow(&mut first, &mut second, [0.0; SCALES]);
        tree.grow(&mut second, &mut first, [0.0; SCALES]);
        predictions
    }

    /// The sum of the targets of the `lower` rows, about the mean of those and the `upper` ones. That
    /// mean is left out because it is the gain of the splits further up.
    #[inline]
    fn excess(&self, lower: &[u32], upper: &[u32]) -> f64 {
        let target = |&row: &u32| i64::from(self.target[row as usize]);
        let sums = [lower, upper].map(|rows| rows.iter().map(target).sum::<i64>() as f64);
        let counts = [lower, upper].map(|rows| rows.len() as f64);
        (sums[0] * counts[1] - sums[1] * counts[0]) / (counts[0] + counts[1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{correlation, normals, one_thread, stream};

    const ROWS: usize = 600;
    const PAIRS: usize = 10;

    fn covariates() -> Vec<Vec<i16>> {
        let mut stream = stream(0);
        let mut quantile = || (stream.below(60_000) as i32 - 30_000) as i16;
        (0..3)
            .map(|_| (0..ROWS).map(|_| quantile()).collect())
            .collect()
    }

    fn hashes() -> Vec<u64> {
        (0..ROWS as u64).map(|row| mix(1, row)).collect()
    }

    /// The mean prediction of each row, and the gain of each covariate.
    fn predict(covariates: &[Vec<i16>], target: &[f64], hashes: &[u64]) -> (Vec<f64>, Vec<f64>) {
        let forest = Forest::new(covariates, &[], target, hashes);
        let mut sums = forest.blank();
        let rows = Vec::from_iter(0..ROWS as u32);
        forest
            .grow(&rows, 0..PAIRS, &mut sums, &one_thread())
            .unwrap();
        let mean = |steps: &[f32; SCALES]| {
            f64::from(steps.iter().sum::<f32>()) * forest.unit / PAIRS as f64
        };
        (sums.steps.iter().map(mean).collect(), sums.gains)
    }

    #[test]
    fn a_threshold_is_found_at_its_size_and_in_its_covariate() {
        let covariates = covariates();
        let target = Vec::from_iter(covariates[1].iter().map(|&of| 3.0 * f64::from(of.signum())));
        let (found, gains) = predict(&covariates, &target, &hashes());
        let errors = found.iter().zip(&target).map(|(a, b)| (a - b).abs());
        assert!(errors.sum::<f64>() / (ROWS as f64) < 0.4);
        assert!(gains[1] > 10.0 * gains[0].max(gains[2]));
    }

    #[test]
    fn no_row_predicts_its_own_noise() {
        let noise = normals(ROWS, 1);
        let (found, _) = predict(&covariates(), &noise, &hashes());
        assert!(correlation(&found, &noise).abs() < 0.15);
    }

    #[test]
    fn the_order_of_rows_and_the_order_and_signs_of_covariates_change_nothing() {
        let mut covariates = covariates();
        let mut target = normals(ROWS, 1);
        let mut hashes = hashes();
        let (mut expected, _) = predict(&covariates, &target, &hashes);
        covariates.swap(0, 2);
        covariates[1].iter_mut().for_each(|of| *of = -*of);
        covariates.iter_mut().for_each(|of| of.reverse());
        target.reverse();
        hashes.reverse();
        expected.reverse();
        let (found, _) = predict(&covariates, &target, &hashes);
        crate::numeric::testing::assert_close(&found, &expected, 1e-12);
    }
}
