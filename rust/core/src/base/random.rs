//! Random streams that are the same in every release and on any number of threads.
//!
//! Each draw has a stream of its own, seeded by a hash of the user's seed, a purpose and the draw's
//! number, so it does not matter which thread makes it or when. Stored tables hold draws from these
//! streams, so nothing here may change its output.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// With fewer items left than this, one random word has bits enough for two choices among them.
const FEW_ITEMS: usize = 1 << 16;

/// What a stream is for. Streams of different purposes are independent under one seed. The numbers
/// go into the hash, and so must never change.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// One draw from a null distribution.
    NullDraw = 1,
    /// Breaking the ties of x at random.
    BreakTiesInX = 2,
    /// The same for y.
    BreakTiesInY = 3,
    /// Estimating a p-value beyond what the draws resolve.
    FarTail = 4,
    /// One bootstrap sample of the rows.
    Bootstrap = 5,
    /// Placing the points of a picture.
    Scatter = 6,
    /// Turning a time series into its surprises.
    Surprises = 7,
    /// Growing the trees of a forest.
    Trees = 8,
    /// Tests of sets of columns, and the selection of columns.
    Sets = 9,
    /// Placing the sample among the rotations that it is compared with.
    Window = 10,
    /// The circle of rows behind one orbit of rotations.
    Orbit = 11,
}

/// A stream of Blackman and Vigna's generator xoshiro256++.
#[derive(Clone)]
pub struct Stream(Xoshiro256PlusPlus);

/// Folds `value` into the hash `state`, with the finalizer of SplitMix64.
pub fn mix(state: u64, value: u64) -> u64 {
    let z = (state ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

impl Stream {
    /// Stream number `index` of those that `seed` gives for `purpose`.
    pub fn new(seed: u64, purpose: Purpose, index: u64) -> Self {
        let key = mix(mix(mix(0, seed), purpose as u64), index);
        Self(Xoshiro256PlusPlus::seed_from_u64(key))
    }

    /// Uniform on `0..bound`; each chance is off by less than 2⁻⁶⁴.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }

    /// Uniform on the open interval (0, 1): the middle of one of 2⁵² equal parts.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Puts `items` in a uniformly random order, by Fisher and Yates's method.
    #[inline]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        // A copy stays in registers, where `self` would be written back at every step.
        let mut stream = self.clone();
        for last in (1..items.len()).rev() {
            items.swap(last, stream.below(last + 1));
        }
        *self = stream;
    }

    /// A shuffle that leaves the order within the `first` items unspecified, and where few items
    /// are left takes two choices from each random word, at a bias below 2⁻³².
    #[inline]
    pub fn deal<T>(&mut self, items: &mut [T], first: usize) {
        let mut stream = self.clone();
        let mut left = items.len();
        while left > first {
            let product = u128::from(stream.0.next_u64()) * left as u128;
            left -= 1;
            items.swap(left, (product >> 64) as usize);
            if left > first && left < FEW_ITEMS {
                // The low half of the product is what the first choice left of the word.
                let second = (u128::from(product as u64) * left as u128) >> 64;
                left -= 1;
                items.swap(left, second as usize);
            }
        }
        *self = stream;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashMap;

    #[test]
    fn shuffles_from_consecutive_streams_reach_every_order_equally_often() {
        check_uniform(|stream, items| stream.shuffle(items));
        check_uniform(|stream, items| stream.deal(items, 1));
    }

    fn check_uniform(shuffle: fn(&mut Stream, &mut [u8])) {
        let mut seen: HashMap<[u8; 4], f64> = HashMap::new();
        for index in 0..24_000 {
            let mut items = [0, 1, 2, 3];
            shuffle(&mut Stream::new(0, Purpose::NullDraw, index), &mut items);
            *seen.entry(items).or_default() += 1.0;
        }
        let chi_square: f64 = seen.values().map(|c| (c - 1e3).powi(2) / 1e3).sum();
        assert_eq!(seen.len(), 24);
        assert!(chi_square < 49.7, "above the 99.9% point: {chi_square}");
    }
}
