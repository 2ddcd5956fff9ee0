//! Pairings that keep every row in its stratum.

use crate::counts::{Draw, slots};
use crate::statistic::Stratified;

/// The shuffles of this many strata take turns, so that a swap seldom waits for the one before.
const INTERLEAVED: usize = 16;

pub struct Within {
    /// The sample's y classes in order of x class.
    observed: Vec<u32>,
    /// The place there of each row of one stratum after another.
    places: Vec<u32>,
    /// The row's place in order of set, if there are sets.
    places_by_set: Vec<u32>,
    /// The swaps of Fisher and Yates: the first of some rows, and their number. The last is swapped.
    swaps: Vec<[u32; 2]>,
}

impl Within {
    /// For x classes of these `sizes`.
    pub fn new(strata: &Stratified, sizes: &[u32]) -> Self {
        let (places, mut observed) = (slots(sizes, &strata.x), vec![0; strata.y.len()]);
        for (&place, &class) in places.iter().zip(&strata.y) {
            observed[place as usize] = class;
        }
        let (mut swaps, mut first) = (Vec::new(), 0);
        for sizes in strata.sizes.chunks(INTERLEAVED) {
            for count in 2..=sizes.iter().copied().max().unwrap_or(0) {
                let mut first = first;
                for &size in sizes {
                    swaps.extend((count <= size).then_some([first, count]));
                    first += size;
                }
            }
            first += sizes.iter().sum::<u32>();
        }
        let by_set = strata.sets.as_ref().map(|[sets, sizes]| slots(sizes, sets));
        Self {
            observed,
            places,
            places_by_set: by_set.unwrap_or_default(),
            swaps,
        }
    }

    /// The number of pairings, if it is at most `limit`.
    pub fn count(&self, limit: usize) -> Option<usize> {
        self.swaps.iter().try_fold(1, |product, &[_, count]| {
            Some(product * count as usize).filter(|&product| product <= limit)
        })
    }

    /// Makes the pairing, in order of x class and of set, in which `choose(count)` picks a number
    /// below `count` for each swap. Always picking the last gives the sample.
    #[inline(always)]
    pub fn pair(&self, [by_class, by_set]: &mut [Draw; 2], mut choose: impl FnMut(usize) -> usize) {
        by_class.pairing.clone_from(&self.observed);
        let (pairing, places) = (&mut by_class.pairing[..], &self.places[..]);
        for &[first, count] in &self.swaps {
            let (first, count) = (first as usize, count as usize);
            let [a, b] = [count - 1, choose(count)].map(|k| places[first + k] as usize);
            pairing.swap(a, b);
        }
        by_set.pairing.resize(self.places_by_set.len(), 0);
        for (&to, &from) in self.places_by_set.iter().zip(places) {
            by_set.pairing[to as usize] = pairing[from as usize];
        }
    }
}
