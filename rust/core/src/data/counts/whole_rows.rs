//! The frame of a statistic that reads which whole row goes with which.

use super::frame::{Draw, Frame, Rows};
use crate::base::random::{Stream, mix};
use crate::data::ranks::Sample;

/// In the sample, each place has its own number as its label.
pub struct WholeRows {
    pub places: usize,
    /// A hash of the data, which gives other data other draws.
    pub fingerprint: u64,
}

impl WholeRows {
    /// The sample's own arrangement of so many `places`.
    pub fn rows(places: usize) -> Rows {
        let places = Vec::from_iter(0..places as u32);
        let labels = places.clone();
        Rows { places, labels }
    }
}

impl Frame for WholeRows {
    fn n(&self) -> usize {
        self.places
    }

    fn has_ties(&self) -> bool {
        false
    }

    fn totals(&self) -> [Vec<u32>; 2] {
        [vec![1; self.places], vec![1; self.places]]
    }

    fn price_of_table(&self) -> Option<usize> {
        None
    }

    fn labels(&self) -> Vec<u32> {
        (0..self.places as u32).collect()
    }

    fn shuffle(&self, stream: &mut Stream, pairing: &mut [u32]) {
        stream.shuffle(pairing);
    }

    fn observe(&self, _: &Sample) -> Draw {
        Draw {
            pairing: self.labels(),
            ..Draw::default()
        }
    }

    fn seed(&self, seed: u64) -> u64 {
        mix(seed, self.fingerprint)
    }

    fn key(&self) -> Option<String> {
        None
    }
}
