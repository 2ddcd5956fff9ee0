//! Extremely randomized trees (Geurts, Ernst and Wehenkel, 2006), for what curves leave of a variable.
//!
//! Each tree is grown on half of the rows and guesses the other half, so no row guesses itself. Rows
//! are known by hashes of their values and sums are whole numbers, so their order changes nothing.

use std::array::from_fn;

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
/// Steps are summed apart for nodes of up to so many rows, so that a fit can weigh each scale.
const SIZES: [usize; 3] = [8, 32, 256];
pub const SCALES: usize = SIZES.len() + 1;
/// Targets are whole multiples of their deviation over this, and lie within the second number of
/// deviations, so that an outlier does not spread to its neighbours.
const UNIT: f64 = 256.0;
const FURTHEST: f64 = 4.0;

/// What some trees have found.
pub struct Guesses {
    /// For each row and scale, the sum of the steps that the trees take on the way to its leaf.
    pub steps: Vec<[f32; SCALES]>,
    /// For each feature, how well its splits have guessed the rows that they did not see.
    pub gains: Vec<f64>,
}

/// Quantiles, from 0 to `i16::MAX`.
type Lanes = [i16; LANES];
const MIDDLE: i16 = 1 << 14;

pub struct Forest<'a> {
    /// For each batch, the feature in each lane, and their values in each row. Features count the
    /// covariates and then the variable's own fits, and a spare lane is constant.
    batches: Vec<([usize; LANES], Vec<Lanes>)>,
    features: usize,
    target: Vec<i32>,
    /// What 1 stands for in the target.
    pub unit: f64,
    hashes: &'a [u64],
}

/// Puts the `rows` whose `values` in a `lane` are at most `cut` first, and gives their number.
fn partition(rows: &mut [u32], values: &[Lanes], lane: usize, cut: i16) -> usize {
    let mut low = 0;
    for k in 0..rows.len() {
        let row = rows[k];
        rows.swap(k, low);
        low += usize::from(values[row as usize][lane % LANES] <= cut);
    }
    low
}

struct Tree<'a> {
    forest: &'a Forest<'a>,
    stream: Stream,
    guesses: &'a mut Guesses,
}

impl Tree<'_> {
    /// Of one random cut in each lane of these `values`, the one that best divides the `rows`: its lane,
    /// its place, and the mean target below and above it less that of all.
    fn split(&mut self, values: &[Lanes], rows: &[u32]) -> Option<(usize, i16, [f32; 2])> {
        let mut low = [i16::MAX; LANES];
        let mut high = [0; LANES];
        for values in rows.iter().map(|&row| &values[row as usize]) {
            low = from_fn(|k| low[k].min(values[k]));
            high = from_fn(|k| high[k].max(values[k]));
        }
        let shares = [(); 2].map(|()| self.stream.below(usize::MAX) as u64);
        let share = |k: usize| i32::from((shares[k / 4] >> (16 * (k % 4))) as u16);
        let cuts: Lanes =
            from_fn(|k| low[k] + ((i32::from(high[k] - low[k]) * share(k)) >> 16) as i16);
        let mut counts = [0.0f64; LANES];
        let mut sums = [0.0f64; LANES];
        let mut total = 0.0;
        // In parts whose sums fit 32 bits.
        for rows in rows.chunks(1 << 16) {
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
            total = total + f64::from(all);
        }
        let n = rows.len() as f64;
        let excesses: [f64; LANES] = from_fn(|k| sums[k] - total / n * counts[k]);
        // A lane that does not vary has all its rows below the cut.
        let gains: [f64; LANES] =
            from_fn(|k| excesses[k] * excesses[k] / (counts[k] * (n - counts[k]) + 1e-3));
        let best = (1..LANES).fold(0, |best, k| if gains[k] > gains[best] { k } else { best });
        let shifts = [
            excesses[best] / counts[best],
            -excesses[best] / (n - counts[best]),
        ];
        (counts[best] < n).then(|| (best, cuts[best], shifts.map(|shift| shift as f32)))
    }

    /// Grows on the `seen` rows, and adds the `steps` taken so far and from here on to the `unseen`.
    fn grow(&mut self, seen: &mut [u32], unseen: &mut [u32], steps: [f32; SCALES]) {
        let is_leaf = seen.len() < LEAST_SPLIT || unseen.is_empty();
        let (features, values) = &self.forest.batches[self.stream.below(self.forest.batches.len())];
        let Some((lane, cut, shifts)) = (!is_leaf).then(|| self.split(values, seen)).flatten()
        else {
            for &row in &*unseen {
                let sums = &mut self.guesses.steps[row as usize];
                *sums = from_fn(|scale| sums[scale] + steps[scale]);
            }
            return;
        };
        let scale = SIZES.partition_point(|&size| size < seen.len());
        let [lows, unseen_lows] =
            [&mut *seen, &mut *unseen].map(|rows| partition(rows, values, lane, cut));
        let seen = seen.split_at_mut(lows);
        let unseen = unseen.split_at_mut(unseen_lows);
        let sum = |rows: &[u32]| {
            rows.iter()
                .map(|&row| i64::from(self.forest.target[row as usize]))
                .sum::<i64>() as f64
        };
        // About the node's own mean, which is the gain of the splits above it.
        let sums = [sum(unseen.0), sum(unseen.1)];
        let counts = [unseen.0.len(), unseen.1.len()].map(|count| count as f64);
        let excess = (sums[0] * counts[1] - sums[1] * counts[0]) / (counts[0] + counts[1]);
        self.guesses.gains[features[lane]] += excess * f64::from(shifts[0] - shifts[1]);
        for ((seen, unseen), shift) in [(seen.0, unseen.0), (seen.1, unseen.1)]
            .into_iter()
            .zip(shifts)
        {
            let mut steps = steps;
            steps[scale] += shift;
            self.grow(seen, unseen, steps);
        }
    }
}

impl<'a> Forest<'a> {
    /// For `residuals` about 0, in rows that have these `hashes`.
    pub fn new(
        covariates: &[Vec<i16>],
        own: &[Vec<i16>],
        residuals: &[f64],
        hashes: &'a [u64],
    ) -> Self {
        let deviation = (dot(residuals, residuals) / residuals.len() as f64).sqrt();
        let whole = |e: &f64| ((e / deviation).clamp(-FURTHEST, FURTHEST) * UNIT).round() as i32;
        let all = Vec::from_iter(covariates.iter().chain(own));
        // Each feature gets its sign and its lane from its values, so that neither's choice matters.
        let key = |of: &&Vec<i16>| {
            let each = of
                .iter()
                .zip(hashes)
                .map(|(&value, hash)| i64::from(value) * (hash >> 52) as i64);
            each.sum::<i64>()
        };
        let keys = Vec::from_iter(all.iter().map(key));
        let mut numbers = Vec::from_iter(0..covariates.len());
        numbers.sort_by_key(|&feature| keys[feature].abs());
        let batch = |some: &[usize]| {
            let mut features = [0; LANES];
            let mut values = vec![[0; LANES]; residuals.len()];
            for (lane, feature) in some
                .iter()
                .copied()
                .chain(covariates.len()..all.len())
                .enumerate()
            {
                features[lane] = feature;
                let sign = if keys[feature] < 0 { -1 } else { 1 };
                (values.iter_mut().zip(all[feature]))
                    .for_each(|(row, quantile)| row[lane] = MIDDLE + quantile / 2 * sign);
            }
            (features, values)
        };
        let size = numbers
            .len()
            .div_ceil(numbers.len().div_ceil(LANES - own.len()));
        Self {
            batches: numbers.chunks(size).map(batch).collect(),
            features: all.len(),
            unit: deviation / UNIT,
            target: residuals.iter().map(whole).collect(),
            hashes,
        }
    }

    pub fn blank(&self) -> Guesses {
        Guesses {
            steps: vec![[0.0; SCALES]; self.target.len()],
            gains: vec![0.0; self.features],
        }
    }

    /// Adds the pairs of trees with these `numbers`, each grown on the two halves of the `rows`.
    pub fn grow(
        &self,
        rows: &[u32],
        numbers: std::ops::Range<usize>,
        sums: &mut Guesses,
        runtime: &Runtime,
    ) -> Result<()> {
        let each = Cost::nanos(100.0 * rows.len() as f64);
        // Two at a time bounds the memory, and keeps the order of the sums on any number of threads.
        for first in numbers.clone().step_by(2) {
            let pairs = runtime
                .quiet()
                .map((numbers.end - first).min(2), each, |k| {
                    Ok(self.pair(rows, first + k))
                })?;
            for guesses in pairs {
                for &row in rows {
                    let sum = &mut sums.steps[row as usize];
                    let steps = guesses.steps[row as usize];
                    *sum = from_fn(|scale| sum[scale] + steps[scale]);
                }
                add_multiple(&mut sums.gains, 1.0, &guesses.gains);
            }
        }
        Ok(())
    }

    fn pair(&self, rows: &[u32], number: usize) -> Guesses {
        let is_first = |&row: &u32| mix(self.hashes[row as usize], number as u64) >> 63 == 0;
        let (mut first, mut second): (Vec<u32>, Vec<u32>) =
            rows.iter().copied().partition(is_first);
        let mut guesses = self.blank();
        let mut tree = Tree {
            forest: self,
            stream: Stream::new(
                self.hashes
                    .iter()
                    .fold(0, |sum, &hash| hash.wrapping_add(sum)),
                Purpose::Trees,
                number as u64,
            ),
            guesses: &mut guesses,
        };
        tree.grow(&mut first, &mut second, [0.0; SCALES]);
        tree.grow(&mut second, &mut first, [0.0; SCALES]);
        guesses
    }
}
