//! A seeded sample of a table that is read in batches. It is the same whatever their order and their sizes.
//!
//! A row is kept if a hash of its values is small enough. Equal rows share their fate, so a common one must not be left to
//! chance: a sketch from the first pass tells which may be common, and how many rows differ. Each kept row then stands for
//! its copies over its chance of being kept, as in Horvitz and Thompson's estimate.

use serde::{Deserialize, Serialize};

use super::cases::{STAND_IN_ROWS, apportion};
use super::histogram::ByKey;
use crate::base::random::mix;

const BUCKETS: usize = 1 << 16;
/// A bucket holds a common row if it is so many standard deviations above the usual one.
const CLEAR_DEVIATIONS: f64 = 5.0;

/// The hash of each row of some `columns`.
pub fn hashes(columns: &[&[f64]], seed: u64) -> Vec<u64> {
    let mut hashes = vec![seed; columns.first().map_or(0, |first| first.len())];
    for values in columns {
        for (hash, value) in hashes.iter_mut().zip(*values) {
            let bits = if value.is_nan() {
                u64::MAX
            } else {
                (value + 0.0).to_bits()
            };
            *hash = (hash.rotate_left(26) ^ bits).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    hashes.iter().map(|&hash| mix(seed, hash)).collect()
}

/// A row's bucket, and a uniform number that has nothing to do with it.
fn parts(hash: u64) -> (usize, f64) {
    (
        hash as usize % BUCKETS,
        (hash >> 16) as f64 / (1u64 << 48) as f64,
    )
}

/// For each bucket of rows: its cases, and the least of their uniform numbers.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sketch(Vec<(f64, f32)>);

impl Default for Sketch {
    fn default() -> Self {
        Self(vec![(0.0, 1.0); BUCKETS])
    }
}

impl Sketch {
    pub fn add(&mut self, hashes: &[u64], cases: Option<&[f64]>) {
        for (row, &hash) in hashes.iter().enumerate() {
            let (bucket, uniform) = parts(hash);
            let (count, least) = &mut self.0[bucket];
            *count += cases.map_or(1.0, |cases| cases[row]);
            *least = least.min(uniform as f32);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = (own.0 + other.0, own.1.min(other.1));
        }
    }

    pub fn total(&self) -> f64 {
        self.0.iter().map(|of| of.0).sum()
    }

    /// The chance that a row of each bucket is kept.
    fn chances(&self) -> Vec<f32> {
        // The least of k uniform numbers is about 1/k.
        let distinct =
            (BUCKETS * BUCKETS) as f64 / self.0.iter().map(|of| f64::from(of.1)).sum::<f64>();
        let mut counts = Vec::from_iter(self.0.iter().map(|of| of.0));
        let (_, &mut usual, _) = counts.select_nth_unstable_by(BUCKETS / 2, f64::total_cmp);
        let per_bucket = distinct / BUCKETS as f64;
        let common = usual * (1.0 + CLEAR_DEVIATIONS / per_bucket.sqrt());
        let total = self.total();
        if total <= STAND_IN_ROWS as f64 {
            return vec![1.0; BUCKETS];
        }
        let chance = |&(count, _): &(f64, f32)| {
            let of_excess = STAND_IN_ROWS as f64 * (count - common) / total;
            of_excess.max(STAND_IN_ROWS as f64 / distinct).min(1.0) as f32
        };
        self.0.iter().map(chance).collect()
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Kept {
    cases: f64,
    values: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Sampler {
    chances: Vec<f32>,
    kept: ByKey<Kept>,
}

impl Sampler {
    pub fn new(sketch: &Sketch) -> Self {
        Self {
            chances: sketch.chances(),
            kept: ByKey::default(),
        }
    }

    pub fn add(&mut self, columns: &[&[f64]], hashes: &[u64], cases: Option<&[f64]>) {
        for (row, &hash) in hashes.iter().enumerate() {
            let (bucket, uniform) = parts(hash);
            if uniform < f64::from(self.chances[bucket]) {
                let new = || Kept {
                    cases: 0.0,
                    values: columns.iter().map(|values| values[row] + 0.0).collect(),
                };
                self.kept.entry(hash).or_insert_with(new).cases +=
                    cases.map_or(1.0, |cases| cases[row]);
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (hash, kept) in other.kept {
            self.kept
                .entry(hash)
                .and_modify(|own| own.cases += kept.cases)
                .or_insert(kept);
        }
    }

    /// So many `columns` of a stand-in for a table of this `total`.
    pub fn stand_in(&self, columns: usize, total: f64) -> Vec<Vec<f64>> {
        let mut kept = Vec::from_iter(&self.kept);
        kept.sort_unstable_by_key(|(hash, _)| **hash);
        let weight =
            |(hash, row): &(&u64, &Kept)| row.cases / f64::from(self.chances[parts(**hash).0]);
        let rows = apportion(
            &Vec::from_iter(kept.iter().map(weight)),
            STAND_IN_ROWS.min(total as usize),
        );
        (0..columns)
            .map(|column| {
                rows.iter()
                    .map(|&row| kept[row as usize].1.values[column])
                    .collect()
            })
            .collect()
    }
}
