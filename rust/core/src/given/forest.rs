//! Extremely randomized trees (Geurts, Ernst and Wehenkel, 2006), for what curves leave of a variable.
//!
//! Each tree is grown on half of the rows and guesses the other half, so no row guesses itself. Rows
//! are known by hashes of their values and sums are whole numbers, so their order changes nothing.

use crate::error::Result;
use crate::limits::Cost;
use crate::random::{Purpose, Stream, mix};
use crate::runtime::Runtime;
use crate::vectors::{add_multiple, dot};

/// A node with fewer rows to learn from is a leaf.
const LEAST_SPLIT: usize = 4;
/// A split tries the variable's own fits, and so many of the covariates.
const MOST_TRIED: usize = 6;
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

pub struct Forest<'a> {
    /// The covariates' quantiles, and then so many of the variable's `own` fits.
    features: Vec<&'a [u16]>,
    own: usize,
    target: Vec<i32>,
    /// What 1 stands for in the target.
    pub unit: f64,
    hashes: &'a [u64],
}

/// Puts the `rows` whose `values` are at most `cut` first, and gives their number.
fn partition(rows: &mut [u32], values: &[u16], cut: u16) -> usize {
    let mut low = 0;
    for k in 0..rows.len() {
        let row = rows[k];
        rows.swap(k, low);
        low += usize::from(values[row as usize] <= cut);
    }
    low
}

struct Tree<'a> {
    forest: &'a Forest<'a>,
    stream: Stream,
    guesses: &'a mut Guesses,
    values: Vec<u16>,
    targets: Vec<i32>,
}

impl Tree<'_> {
    /// Of one random cut along each of some features, the one that best divides the `rows`: its
    /// feature, its place, and the mean target below and above it less that of all.
    fn split(&mut self, rows: &[u32]) -> Option<(usize, u16, [f32; 2])> {
        let Forest {
            features,
            own,
            target,
            ..
        } = self.forest;
        self.targets.clear();
        self.targets
            .extend(rows.iter().map(|&row| target[row as usize]));
        let (n, shared) = (rows.len() as f32, features.len() - own);
        let total: i64 = self.targets.iter().map(|&target| i64::from(target)).sum();
        let (mut best, first) = ((0.0, None), self.stream.below(shared));
        for feature in (first..first + shared.min(MOST_TRIED))
            .map(|k| k % shared)
            .chain(shared..features.len())
        {
            self.values.clear();
            self.values
                .extend(rows.iter().map(|&row| features[feature][row as usize]));
            let (low, high) = self
                .values
                .iter()
                .fold((u16::MAX, 0), |(a, b), &v| (a.min(v), b.max(v)));
            let cut = low + self.stream.below(usize::from(high - low)) as u16;
            let (mut count, mut sum) = (0, 0);
            for (&value, &target) in self.values.iter().zip(&self.targets) {
                let is_low = i64::from(value <= cut);
                (count, sum) = (count + is_low, sum + (i64::from(target) & -is_low));
            }
            let (count, excess) = (count as f32, sum as f32 - total as f32 * count as f32 / n);
            let gain = excess * excess / (count * (n - count));
            if low < high && gain > best.0 {
                best = (
                    gain,
                    Some((feature, cut, [excess / count, -excess / (n - count)])),
                );
            }
        }
        best.1
    }

    /// Grows on the `seen` rows, and adds the `steps` taken so far and from here on to the `unseen`.
    fn grow(&mut self, seen: &mut [u32], unseen: &mut [u32], steps: [f32; SCALES]) {
        let is_leaf = seen.len() < LEAST_SPLIT || unseen.is_empty();
        let Some((feature, cut, shifts)) = (!is_leaf).then(|| self.split(seen)).flatten() else {
            for &row in &*unseen {
                let sums = &mut self.guesses.steps[row as usize];
                *sums = std::array::from_fn(|scale| sums[scale] + steps[scale]);
            }
            return;
        };
        let (values, scale) = (
            self.forest.features[feature],
            SIZES.partition_point(|&size| size < seen.len()),
        );
        let [lows, unseen_lows] =
            [&mut *seen, &mut *unseen].map(|rows| partition(rows, values, cut));
        let (seen, unseen) = (seen.split_at_mut(lows), unseen.split_at_mut(unseen_lows));
        let sum = |rows: &[u32]| {
            rows.iter()
                .map(|&row| i64::from(self.forest.target[row as usize]))
                .sum::<i64>() as f64
        };
        // About the node's own mean, which is the gain of the splits above it.
        let (sums, counts) = (
            [sum(unseen.0), sum(unseen.1)],
            [unseen.0.len(), unseen.1.len()].map(|count| count as f64),
        );
        let excess = (sums[0] * counts[1] - sums[1] * counts[0]) / (counts[0] + counts[1]);
        self.guesses.gains[feature] += excess * f64::from(shifts[0] - shifts[1]);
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
        covariates: &'a [Vec<u16>],
        own: &'a [Vec<u16>],
        residuals: &[f64],
        hashes: &'a [u64],
    ) -> Self {
        let deviation = (dot(residuals, residuals) / residuals.len() as f64).sqrt();
        let whole = |e: &f64| ((e / deviation).clamp(-FURTHEST, FURTHEST) * UNIT).round() as i32;
        Self {
            features: covariates.iter().chain(own).map(Vec::as_slice).collect(),
            unit: deviation / UNIT,
            own: own.len(),
            target: residuals.iter().map(whole).collect(),
            hashes,
        }
    }

    pub fn blank(&self) -> Guesses {
        Guesses {
            steps: vec![[0.0; SCALES]; self.target.len()],
            gains: vec![0.0; self.features.len()],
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
        let each = Cost::nanos(60.0 * (rows.len() * self.features.len()) as f64);
        // Two at a time bounds the memory, and keeps the order of the sums on any number of threads.
        for first in numbers.clone().step_by(2) {
            let pairs = runtime
                .quiet()
                .map((numbers.end - first).min(2), each, |k| {
                    Ok(self.pair(rows, first + k))
                })?;
            for guesses in pairs {
                for &row in rows {
                    let (sum, steps) = (&mut sums.steps[row as usize], guesses.steps[row as usize]);
                    *sum = std::array::from_fn(|scale| sum[scale] + steps[scale]);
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
            values: Vec::new(),
            targets: Vec::new(),
        };
        tree.grow(&mut first, &mut second, [0.0; SCALES]);
        tree.grow(&mut second, &mut first, [0.0; SCALES]);
        guesses
    }
}
