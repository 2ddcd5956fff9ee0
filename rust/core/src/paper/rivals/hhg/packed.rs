//! The cumulative counts c(i, j) of a pairing, in two bits each.
//!
//! Look-ups all over this table are what `hhg` waits for, so it is worth some arithmetic to keep
//! it in cache.

use fearless_simd::{i16x16, prelude::*, u8x16, u8x32};

use super::chunk::{CHUNK, Chunk, load};
use crate::engine::kernel::Context;

/// For 16 columns of one row: c at the first, and a bit for each column after which c rises.
pub type Entry = [i16; 2];

/// For each k, the k lowest bits.
const LOW_BITS: Chunk = {
    let mut masks = [0; CHUNK];
    let mut k = 1;
    while k < CHUNK {
        masks[k] = 2 * masks[k - 1] + 1;
        k += 1;
    }
    masks
};

/// c(i, j) for i and j from 0 to n, row by row.
pub struct Packed {
    /// Entries in a row.
    line: usize,
    /// The n + 1 rows, and room for what the last one spills in [`Self::count`].
    entries: Vec<Entry>,
}

impl Packed {
    pub fn new(n: usize) -> Self {
        let line = (n + 1).div_ceil(CHUNK);
        Self {
            line,
            entries: vec![Entry::default(); (n + 1) * line + CHUNK / 2],
        }
    }

    /// Makes each row from the one before, in whole vectors. What the last vector spills into the
    /// next row is overwritten in its turn.
    #[inline(always)]
    pub fn count<S: Simd>(&mut self, simd: S, pairing: &[u32], context: Context) {
        let numbers = self.entries.as_flattened_mut();
        let width = 2 * self.line;
        let first_blocks = load(simd, &std::array::from_fn(|lane| lane as i16 / 2));
        let is_count = load(simd, &std::array::from_fn(|lane| [-1, 0][lane % 2]));
        for x in context.up_to(pairing.len()) {
            let y = pairing[x] as usize;
            let block = (y / CHUNK) as i16;
            let bit = !is_count & (1 << (y % CHUNK));
            let mut blocks = first_blocks;
            for start in (x * width..(x + 1) * width).step_by(CHUNK) {
                // The pair adds 1 to the count of each later entry, and sets its bit in its own.
                let rise = (blocks.simd_gt(block).to_vector() & is_count & 1)
                    | (blocks.simd_eq(block).to_vector() & bit);
                (i16x16::from_slice(simd, &numbers[start..][..CHUNK]) + rise)
                    .store_slice(&mut numbers[start + width..][..CHUNK]);
                blocks += CHUNK as i16 / 2;
            }
        }
    }

    /// Writes out c for all the columns of one `row`.
    #[inline(always)]
    pub fn unpack_row<S: Simd>(&self, simd: S, row: usize, counts: &mut [Chunk]) {
        for (counts, &[first, bits]) in counts
            .iter_mut()
            .zip(&self.entries[row * self.line..][..self.line])
        {
            ((load(simd, &LOW_BITS) & bits).count_ones() + first).store_array(counts);
        }
    }

    /// Where the entries of 16 points are: at row·line + column/16, for the first and the last eight.
    #[inline(always)]
    pub fn locate<S: Simd>(
        &self,
        simd: S,
        rows: i16x16<S>,
        columns: i16x16<S>,
    ) -> [[i32; CHUNK / 2]; 2] {
        let (steps, _) = i16x16::splat(simd, self.line as i16).interleave(i16x16::splat(simd, 1));
        let (low, high) = rows.interleave(columns >> CHUNK.ilog2());
        [
            low.pairwise_dot_product(steps).to_array(),
            high.pairwise_dot_product(steps).to_array(),
        ]
    }

    #[inline(always)]
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }
}

/// c at 16 points, from their entries and columns.
#[inline(always)]
pub fn unpack<S: Simd>(simd: S, entries: &[Entry; CHUNK], columns: i16x16<S>) -> i16x16<S> {
    let (low, high) = entries.as_flattened().split_at(CHUNK);
    let (first, bits) = i16x16::from_slice(simd, low).deinterleave(i16x16::from_slice(simd, high));
    // A byte shuffle picks each mask: its low byte by k, its high byte by k − 8 if that is positive.
    let k = columns & (CHUNK as i16 - 1);
    let picks = k | (k.max(8) - 8) << 8;
    let bytes = u8x32::block_splat(u8x16::load_array(simd, LOW_BITS.map(|mask| mask as u8)));
    let masks: i16x16<S> = bytes.swizzle_dyn_within_blocks(picks.to_bytes()).bitcast();
    first + (bits & masks).count_ones()
}
