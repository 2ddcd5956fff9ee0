//! The frame of a statistic that reads only a sign for each block of whole clusters.

use super::frame::{Draw, Frame, Rows};
use crate::base::random::{Stream, mix};
use crate::data::ranks::Sample;

/// Each block is a stratum of two places, labelled 0 and 1, so that a swap within it flips its sign.
pub struct Signs {
    pub blocks: usize,
    /// A hash of the data, which gives other data other draws.
    pub fingerprint: u64,
}

impl Signs {
    /// The sample's own arrangement, in which no sign is flipped.
    pub fn rows(&self) -> Rows {
        let places = Vec::from_iter(0..self.n() as u32);
        let labels = places.iter().map(|place| place % 2).collect();
        Rows { places, labels }
    }

    /// The blocks whose sign a draw has flipped.
    pub fn flipped(draw: &Draw, blocks: &mut Vec<usize>) {
        let mut count = 0;
        blocks.resize(draw.pairing.len() / 2, 0);
        // Without a branch, which would be mispredicted half of the time.
        for (block, labels) in draw.pairing.chunks_exact(2).enumerate() {
            blocks[count] = block;
            count += labels[0] as usize;
        }
        blocks.truncate(count);
    }
}

impl Frame for Signs {
    fn n(&self) -> usize {
        2 * self.blocks
    }

    fn has_ties(&self) -> bool {
        true
    }

    fn totals(&self) -> [Vec<u32>; 2] {
        [vec![1; self.n()], vec![self.blocks as u32; 2]]
    }

    fn price_of_table(&self) -> Option<usize> {
        None
    }

    fn labels(&self) -> Vec<u32> {
        (0..self.n())
            .map(|place| (place / self.blocks) as u32)
            .collect()
    }

    fn shuffle(&self, stream: &mut Stream, pairing: &mut [u32]) {
        stream.shuffle(pairing);
    }

    fn observe(&self, _: &Sample) -> Draw {
        Draw {
            pairing: self.rows().labels,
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
