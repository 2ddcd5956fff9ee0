//! Arrangements that keep every row in its stratum.
//!
//! Each stratum gets a shuffle of Fisher and Yates: its k-th row swaps partners with one of its first
//! k, for k from 2 on. The swaps of all the strata are listed once, so that a draw is one flat loop.

use crate::base::random::Stream;
use crate::data::counts::Rows;

/// The shuffles of this many strata take turns, so that a swap seldom waits for the one before.
const INTERLEAVED: usize = 16;

/// The shuffles within the strata of one sample.
pub struct Within {
    /// The sample's own pairing.
    observed: Vec<u32>,
    /// The place of each row, one stratum after another.
    places: Vec<u32>,
    swaps: Vec<Swap>,
}

/// One step of a shuffle: the last of some rows swaps partners with any of them.
#[derive(Clone, Copy)]
struct Swap {
    /// The first row of the stratum.
    first: u32,
    /// The number of rows to choose from.
    choices: u32,
    /// The place of the last of them.
    place: u32,
}

impl Within {
    /// For strata of these `sizes`.
    pub fn new(rows: Rows, sizes: &[u32]) -> Self {
        let mut swaps = Vec::new();
        let mut start = 0;
        for sizes in sizes.chunks(INTERLEAVED) {
            let largest = sizes.iter().copied().max().unwrap_or(0);
            for choices in 2..=largest {
                let mut first = start;
                for &size in sizes {
                    if choices <= size {
                        let place = rows.places[(first + choices - 1) as usize];
                        swaps.push(Swap {
                            first,
                            choices,
                            place,
                        });
                    }
                    first += size;
                }
            }
            start += sizes.iter().sum::<u32>();
        }
        Self {
            observed: rows.pairing(),
            places: rows.places,
            swaps,
        }
    }

    /// The number of ways that each swap can go.
    pub fn choices(&self) -> impl Iterator<Item = usize> {
        self.swaps.iter().map(|swap| swap.choices as usize)
    }

    /// Makes so many swaps, each of two rows of a stratum that are picked at random.
    pub fn swap_some(&self, count: usize, stream: &mut Stream, pairing: &mut [u32]) {
        for _ in 0..count.min(self.swaps.len()) {
            let swap = self.swaps[stream.below(self.swaps.len())];
            let other = self.places[swap.first as usize + stream.below(swap.choices as usize)];
            pairing.swap(swap.place as usize, other as usize);
        }
    }

    /// Makes the pairing in which `choose(count)` picks a number below `count` for each swap.
    #[inline(always)]
    pub fn arrange(&self, pairing: &mut Vec<u32>, mut choose: impl FnMut(usize) -> usize) {
        pairing.clone_from(&self.observed);
        let pairing = &mut pairing[..];
        let places = &self.places[..];
        for &swap in &self.swaps {
            let other = places[swap.first as usize + choose(swap.choices as usize)];
            pairing.swap(swap.place as usize, other as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::engine::toy;

    #[test]
    fn shuffles_and_chains_of_swaps_are_uniform_within_the_strata() {
        // The strata are the places {4, 0, 2}, {5} and {1, 3}.
        let rows = Rows {
            places: vec![4, 0, 2, 5, 1, 3],
            labels: vec![0, 1, 2, 3, 4, 5],
        };
        let within = Within::new(rows, &[3, 1, 2]);
        assert_eq!(within.choices().product::<usize>(), 12);
        let mut chances = BTreeMap::new();
        for [a, b, c] in [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ] {
            for [d, e] in [[4, 5], [5, 4]] {
                chances.insert(vec![a, d, b, e, c, 3], 1.0 / 12.0);
            }
        }
        toy::assert_law(&chances, |stream| {
            let mut pairing = Vec::new();
            within.arrange(&mut pairing, |count| stream.below(count));
            pairing
        });
        toy::assert_law(&chances, |stream| {
            let mut pairing = within.observed.clone();
            for _ in 0..20 {
                within.swap_some(3, stream, &mut pairing);
            }
            pairing
        });
    }
}
