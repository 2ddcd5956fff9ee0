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

use fearless_simd::{Level, dispatch, f64x8, i16x8, i32x8, prelude::*};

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
/// For each scale, a step of 1 there.
const AT_SCALE: [[f32; SCALES]; SCALES] = [
    [1.0, 0.0, 0.0, 0.0],
    [0.0, 1.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 0.0],
    [0.0, 0.0, 0.0, 1.0],
];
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
    /// It follows from all the rows' hashes.
    seed: u64,
}

/// A row, with its target at hand.
#[derive(Clone, Copy, Default)]
struct Member {
    row: u32,
    target: i32,
}

/// Some rows of a node, in any order.
struct Rows<'r> {
    members: &'r mut [Member],
    /// The sum of their targets.
    total: i64,
}

impl<'r> Rows<'r> {
    fn new(members: &'r mut [Member]) -> Self {
        let total = members.iter().map(|of| i64::from(of.target)).sum();
        Self { members, total }
    }

    /// Those that are low, and the others. No branch depends on a row, since none could be predicted.
    #[inline(always)]
    fn divided(self, is_low: impl Fn(u32) -> bool) -> [Self; 2] {
        let Self { members, total } = self;
        let mut count = 0;
        let mut sum = 0;
        for k in 0..members.len() {
            let member = members[k];
            let goes_low = is_low(member.row);
            members.swap(k, count);
            count += usize::from(goes_low);
            sum += i64::from(goes_low) * i64::from(member.target);
        }
        let (lower, upper) = members.split_at_mut(count);
        let rows = |members, total| Self { members, total };
        [rows(lower, sum), rows(upper, total - sum)]
    }
}

/// The sum of the targets of the `lower` rows, about the mean of those and the `upper` ones. That mean is
/// left out because it is the gain of the splits further up.
#[inline(always)]
fn excess([lower, upper]: &[Rows; 2]) -> f64 {
    let lower_count = lower.members.len() as f64;
    let upper_count = upper.members.len() as f64;
    (lower.total as f64 * upper_count - upper.total as f64 * lower_count)
        / (lower_count + upper_count)
}

/// A node that is yet to be split.
struct Node<'r> {
    /// The rows that it learns from, and those that it predicts.
    seen: Rows<'r>,
    unseen: Rows<'r>,
    /// The steps from the root to it.
    steps: [f32; SCALES],
}

/// How a node is divided.
struct Split {
    lane: usize,
    /// Rows with at most this value go to the lower child.
    cut: i16,
    /// The mean target of the lower and of the upper child, less that of the node.
    steps: [f32; 2],
}

/// Each lane in 32 bits.
#[inline(always)]
fn widened<S: Simd>(lanes: i16x8<S>) -> i32x8<S> {
    let (first, second) = lanes.simd.widen_i16x8(lanes);
    first.combine(second)
}

/// Each lane in double precision.
#[inline(always)]
fn real<S: Simd>(lanes: i32x8<S>) -> f64x8<S> {
    f64x8::load_array_ref(lanes.simd, &lanes.to_array().map(f64::from))
}

/// Trees that are being grown.
struct Grower<'a, S: Simd> {
    simd: S,
    batches: &'a [Batch],
    stream: Stream,
    predictions: &'a mut Predictions,
}

impl<S: Simd> Grower<'_, S> {
    /// For each lane, a uniform cut between the lowest and the highest of the `values` in some `rows`.
    #[inline(always)]
    fn random_cuts(&mut self, values: &[Lanes], rows: &Rows) -> i32x8<S> {
        let mut low = i16x8::splat(self.simd, i16::MAX);
        let mut high = i16x8::splat(self.simd, 0);
        for member in &*rows.members {
            let values = i16x8::load_array_ref(self.simd, &values[member.row as usize]);
            low = low.min(values);
            high = high.max(values);
        }
        // Two random words hold a share of the range for each lane, in 16 bits.
        let words = [self.stream.below(usize::MAX), self.stream.below(usize::MAX)];
        let shares: Lanes = from_fn(|k| (words[k / 4] as u64 >> (16 * (k % 4))) as i16);
        let shares = widened(i16x8::load_array_ref(self.simd, &shares)) & i32::from(u16::MAX);
        widened(low) + ((widened(high - low) * shares) >> 16)
    }

    /// Of one random cut in each lane of these `values`, the one that best divides the `rows`.
    #[inline(always)]
    fn split(&mut self, values: &[Lanes], rows: &Rows) -> Option<Split> {
        let simd = self.simd;
        let cuts = self.random_cuts(values, rows);
        // The number of rows below each cut, and the sum of their targets.
        let mut counts = f64x8::splat(simd, 0.0);
        let mut sums = f64x8::splat(simd, 0.0);
        for members in rows.members.chunks(ROWS_PER_SUM) {
            let mut count = i32x8::splat(simd, 0);
            let mut sum = i32x8::splat(simd, 0);
            for member in members {
                let values = widened(i16x8::load_array_ref(simd, &values[member.row as usize]));
                // −1 in the lanes whose value is at most the cut, and 0 in the others.
                let is_low = (values - (cuts + 1)) >> 31;
                count -= is_low;
                sum += is_low & member.target;
            }
            counts += real(count);
            sums += real(sum);
        }
        let n = rows.members.len() as f64;
        let others = f64x8::splat(simd, n) - counts;
        let excesses = sums - counts * (rows.total as f64 / n);
        // The sum of squares between the children, over n. A lane that does not vary has all its rows
        // below the cut, and the small number keeps it from dividing by 0.
        let gains = excesses * excesses / (counts * others + 1e-3);
        let are_best = gains.simd_eq(gains.reduce_max());
        // The remainder changes nothing, but spares checks of the bounds.
        let lane = are_best.to_bitmask().trailing_zeros() as usize % LANES;
        let excess = excesses[lane];
        (others[lane] > 0.0).then_some(Split {
            lane,
            cut: cuts[lane] as i16,
            steps: [
                (excess / counts[lane]) as f32,
                (-excess / others[lane]) as f32,
            ],
        })
    }

    /// Grows a tree on the `seen` rows, depth first, and gives each of the `unseen` the steps to its leaf.
    #[inline(always)]
    fn grow(&mut self, seen: &mut [Member], unseen: &mut [Member]) {
        let mut waiting = Vec::new();
        let mut node = Node {
            seen: Rows::new(seen),
            unseen: Rows::new(unseen),
            steps: [0.0; SCALES],
        };
        loop {
            let batch = &self.batches[self.stream.below(self.batches.len())];
            let values = &batch.values[..];
            let size = node.seen.members.len();
            if size >= LEAST_SPLIT
                && !node.unseen.members.is_empty()
                && let Some(split) = self.split(values, &node.seen)
            {
                let is_low = |row: u32| values[row as usize][split.lane] <= split.cut;
                let [lower_seen, upper_seen] = node.seen.divided(is_low);
                let unseen = node.unseen.divided(is_low);
                self.predictions.gains[batch.features[split.lane]] +=
                    excess(&unseen) * f64::from(split.steps[0] - split.steps[1]);
                let [lower_unseen, upper_unseen] = unseen;
                let scale = SIZES.iter().filter(|&&most| most < size).count();
                let child = |seen, unseen, step: f32| Node {
                    seen,
                    unseen,
                    steps: from_fn(|k| node.steps[k] + step * AT_SCALE[scale][k]),
                };
                waiting.push(child(upper_seen, upper_unseen, split.steps[1]));
                node = child(lower_seen, lower_unseen, split.steps[0]);
                continue;
            }
            for member in &*node.unseen.members {
                self.predictions.steps[member.row as usize] = node.steps;
            }
            match waiting.pop() {
                Some(next) => node = next,
                None => return,
            }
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
            seed: hashes.iter().copied().fold(0, u64::wrapping_add),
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
            for pair in runtime.map(count, each, |k| {
                Ok(self.pair(Level::new(), rows, first + k))
            })? {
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
    fn pair(&self, level: Level, rows: &[u32], number: usize) -> Predictions {
        let member = |&row: &u32| Member {
            row,
            target: self.target[row as usize],
        };
        let mut members = Vec::from_iter(rows.iter().map(member));
        let is_first = |row: u32| mix(self.hashes[row as usize], number as u64) >> 63 == 0;
        let [mut seen, mut unseen] = Rows::new(&mut members).divided(is_first);
        let mut predictions = self.blank();
        dispatch!(level, simd => {
            let mut grower = Grower {
                simd,
                batches: &self.batches,
                stream: Stream::new(self.seed, Purpose::Trees, number as u64),
                predictions: &mut predictions,
            };
            for _ in 0..2 {
                grower.grow(seen.members, unseen.members);
                std::mem::swap(&mut seen, &mut unseen);
            }
        });
        predictions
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
    fn the_baseline_instruction_set_grows_the_same_trees() {
        let hashes = hashes();
        let forest = Forest::new(&covariates(), &[], &normals(ROWS, 1), &hashes);
        let rows = Vec::from_iter(0..ROWS as u32);
        let best = forest.pair(Level::new(), &rows, 0);
        let baseline = forest.pair(Level::baseline(), &rows, 0);
        assert_eq!(best.steps, baseline.steps);
        assert_eq!(best.gains, baseline.gains);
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
