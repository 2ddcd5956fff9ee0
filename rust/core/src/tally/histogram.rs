//! A column's distribution in bounded memory, which is the same whatever the order and the batches of its rows.
//!
//! A value has a key of 64 bits that sorts as it does. The histogram drops as few of the last bits as leave it
//! [`MOST_BUCKETS`]. So few values are counted exactly, and many are cut finely wherever they are, outliers or not.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use serde::{Deserialize, Serialize};

use crate::data::ranks::Ordinal;

pub const MOST_BUCKETS: usize = 8192;

/// One multiplication. Keys come from the user's own data, so nobody chooses them to collide.
#[derive(Default)]
pub struct Quick(u64);

impl Hasher for Quick {
    fn write(&mut self, bytes: &[u8]) {
        bytes
            .iter()
            .for_each(|&byte| self.write_u64(self.0 ^ u64::from(byte)));
    }

    fn write_u64(&mut self, key: u64) {
        let product = u128::from(key) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub type ByKey<T> = HashMap<u64, T, BuildHasherDefault<Quick>>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Histogram {
    /// The number of bits that are dropped.
    shift: u32,
    counts: ByKey<f64>,
}

impl Histogram {
    fn add_to(&mut self, key: u64, count: f64) {
        *self.counts.entry(key >> self.shift).or_default() += count;
        while self.counts.len() > MOST_BUCKETS {
            self.coarsen();
        }
    }

    fn coarsen(&mut self) {
        self.shift += 1;
        for (bucket, count) in std::mem::take(&mut self.counts) {
            *self.counts.entry(bucket >> 1).or_default() += count;
        }
    }

    /// Takes in some `values`, of which NaN is missing. Each is one case, unless it has one of the `cases`.
    pub fn add(&mut self, values: &[f64], cases: Option<&[f64]>) {
        for (row, value) in values.iter().enumerate() {
            let count = cases.map_or(1.0, |cases| cases[row]);
            if let Some(key) = value.key().filter(|_| count > 0.0) {
                self.add_to(key, count);
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        while self.shift < other.shift {
            self.coarsen();
        }
        for (bucket, &count) in &other.counts {
            self.add_to(bucket << other.shift, count);
        }
    }

    /// Whether each value has a bucket of its own.
    pub fn is_exact(&self) -> bool {
        self.shift == 0
    }

    /// The least key of each bucket, and its count, in rising order.
    pub fn buckets(&self) -> Vec<(u64, f64)> {
        let mut buckets = Vec::from_iter(
            self.counts
                .iter()
                .map(|(bucket, &count)| (bucket << self.shift, count)),
        );
        buckets.sort_unstable_by_key(|bucket| bucket.0);
        buckets
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::normals;

    #[test]
    fn sorted_batches_that_are_merged_give_the_same_fine_buckets_in_spite_of_an_outlier() {
        let mut values = Vec::from_iter(normals(50_000, 0).iter().map(|value| 1e9 + value));
        values.push(-1e300);
        let mut whole = Histogram::default();
        whole.add(&values, None);
        values.sort_by(f64::total_cmp);
        let mut merged = Histogram::default();
        for batch in values.chunks(9000) {
            let mut part = Histogram::default();
            part.add(batch, None);
            merged.merge(&part);
        }
        assert_eq!(whole.buckets(), merged.buckets());
        assert!(whole.buckets().iter().all(|bucket| bucket.1 < 100.0));
    }
}
