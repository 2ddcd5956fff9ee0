//! Arrangements that keep every row in its stratum.

use crate::base::random::Stream;
use crate::data::counts::Rows;

/// The shuffles of this many strata take turns, so that a swap seldom waits for the one before.
const INTERLEAVED: usize = 16;

pub struct Within {
    /// The sample's own pairing.
    observed: Vec<u32>,
    places: Vec<u32>,
    /// The swaps of Fisher and Yates: the first of some rows, their number, and the place of the last,
    /// which is swapped.
    swaps: Vec<[u32; 3]>,
}

impl Within {
    /// For strata of these `sizes`.
    pub fn new(rows: Rows, sizes: &[u32]) -> Self {
        let mut swaps = Vec::new();
        let mut first = 0;
        for sizes in sizes.chunks(INTERLEAVED) {
            for count in 2..=sizes.iter().copied().max().unwrap_or(0) {
                let mut first = first;
                for &size in sizes {
                    let swap = || [first, count, rows.places[(first + count - 1) as usize]];
                    swaps.extend((count <= size).then(swap));
                    first += size;
                }
            }
            first += sizes.iter().sum::<u32>();
        }
        Self {
            observed: rows.pairing(),
            places: rows.places,
            swaps,
        }
    }

    /// The number of ways that each swap can go.
    pub fn choices(&self) -> impl Iterator<Item = usize> {
        self.swaps.iter().map(|&[_, count, _]| count as usize)
    }

    /// Makes so many swaps, each of two rows of a stratum that are picked at random.
    pub fn swap_some(&self, count: usize, stream: &mut Stream, pairing: &mut [u32]) {
        for _ in 0..count.min(self.swaps.len()) {
            let [first, rows, last] =
                self.swaps[stream.below(self.swaps.len())].map(|k| k as usize);
            pairing.swap(last, self.places[first + stream.below(rows)] as usize);
        }
    }

    /// Makes the pairing in which `choose(count)` picks a number below `count` for each swap.
    #[inline(always)]
    pub fn arrange(&self, pairing: &mut Vec<u32>, mut choose: impl FnMut(usize) -> usize) {
        pairing.clone_from(&self.observed);
        let pairing = &mut pairing[..];
        let places = &self.places[..];
        for &[first, count, last] in &self.swaps {
            let other = places[first as usize + choose(count as usize)];
            pairing.swap(last as usize, other as usize);
        }
    }
}
