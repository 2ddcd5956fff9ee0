//! Pearson's χ² for a chunk of 2×2 tables, in whole numbers for as long as possible.
//!
//! For a table of N items, with a in the first cell and the first margins r and c,
//!
//! ```text
//! χ²/N = (a·N − r·c)² / (r(N − r)·c(N − c)),
//! ```
//!
//! or 0 if a margin is empty. Here a·N − r·c is the *deviation*, and r(N − r) a margin's *spread*.

use fearless_simd::{f64x8, i16x16, i32x8, prelude::*};

use super::chunk::CHUNK;

/// A chunk has this many even tables, and as many odd ones.
const HALF: usize = CHUNK / 2;

/// χ²/total = deviation²/(product of the `spreads`), for the even tables and for the odd ones.
#[derive(Clone)]
#[repr(align(32))]
pub struct Fractions {
    deviation: [[i32; HALF]; 2],
    /// By parity, and then by margin.
    spreads: [[[i32; HALF]; 2]; 2],
}

impl Default for Fractions {
    /// All 0/1.
    fn default() -> Self {
        Self {
            deviation: [[0; HALF]; 2],
            spreads: [[[1; HALF]; 2]; 2],
        }
    }
}

impl Fractions {
    /// For tables of `total` items, with `both` in the first cell and these first `margins`.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, total: i16, both: i16x16<S>, margins: [i16x16<S>; 2]) {
        let total = i16x16::splat(simd, total);
        for parity in 0..2 {
            // Multiplying neighbours and adding them widens to 32 bits; the mask leaves one of each two.
            let mask = i16x16::load_array(
                simd,
                std::array::from_fn(|lane| -i16::from(lane % 2 == parity)),
            );
            let deviation = both.pairwise_dot_product(total & mask)
                - margins[0].pairwise_dot_product(margins[1] & mask);
            deviation.store_array(&mut self.deviation[parity]);
            for (margin, spread) in margins.into_iter().zip(&mut self.spreads[parity]) {
                // With an empty margin the deviation is 0, so any positive spread will do.
                margin
                    .max(1)
                    .pairwise_dot_product((total - margin).max(1) & mask)
                    .store_array(spread);
            }
        }
    }

    /// Leaves out a table, by giving it empty margins.
    #[inline(always)]
    pub fn clear(&mut self, table: usize, total: i16) {
        let parity = table % 2;
        let k = table / 2;
        self.deviation[parity][k] = 0;
        for spread in &mut self.spreads[parity] {
            spread[k] = total.into();
        }
    }

    /// Leaves out all later tables. Only the spreads of a neighbour affect any rounding.
    #[inline(always)]
    pub fn clear_after<S: Simd>(&mut self, simd: S, table: usize, total: i16) {
        for (parity, deviation) in (0..).zip(&mut self.deviation) {
            let is_after = i32x8::load_array(simd, std::array::from_fn(|k| 2 * k as i32 + parity))
                .simd_gt(table as i32);
            is_after
                .select(
                    i32x8::splat(simd, 0),
                    i32x8::load_array_ref(simd, deviation),
                )
                .store_array(deviation);
        }
        if table.is_multiple_of(2) {
            self.clear(table + 1, total);
        }
    }

    /// The sum of each even fraction and its odd neighbour, which takes one division.
    #[inline(always)]
    pub fn sums<S: Simd>(&self, simd: S) -> f64x8<S> {
        let even = real(simd, &self.deviation[0]);
        let odd = real(simd, &self.deviation[1]);
        let under_even = real(simd, &self.spreads[0][0]) * real(simd, &self.spreads[0][1]);
        let under_odd = real(simd, &self.spreads[1][0]) * real(simd, &self.spreads[1][1]);
        (even * even * under_odd + odd * odd * under_even) / (under_even * under_odd)
    }
}

/// Converts exactly.
#[inline(always)]
fn real<S: Simd>(simd: S, whole: &[i32; HALF]) -> f64x8<S> {
    f64x8::load_array(simd, whole.map(f64::from))
}
