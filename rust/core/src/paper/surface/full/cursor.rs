//! Going down the rows of one strip, by adding each row's step to the excess of the row before.

use std::ops::Range;

use super::strip::Strip;
use crate::base::simd::Vectors;
use crate::paper::surface::fold::{Fold, Take};
use crate::paper::surface::lanes::{Block, Lanes};

/// A row at which h(i) rises, as it does once or twice at the median.
#[derive(Clone, Copy)]
pub struct Rise {
    pub row: usize,
    pub height: f64,
}

/// The step in `slot`, which is never negative.
#[inline(always)]
fn step<S: Vectors>(simd: S, steps: &[Block], slot: i32) -> Lanes<S> {
    Lanes::load(simd, &steps[slot as u32 as usize])
}

/// The sum of the steps in `slots`.
#[inline(always)]
pub fn sum_of_steps<S: Vectors>(simd: S, steps: &[Block], slots: &[i32]) -> Lanes<S> {
    // Most groups of ties are so small that a loop would cost more than its additions.
    match *slots {
        [a, b] => step(simd, steps, a) + step(simd, steps, b),
        [a, b, c] => step(simd, steps, a) + step(simd, steps, b) + step(simd, steps, c),
        _ => {
            // In twos, which halves the chain of additions that wait for each other.
            let (twos, last) = slots.as_chunks();
            let mut sum = Lanes::splat(simd, 0.0);
            for &[a, b] in twos {
                sum = sum + (step(simd, steps, a) + step(simd, steps, b));
            }
            match *last {
                [last] => sum + step(simd, steps, last),
                _ => sum,
            }
        }
    }
}

/// A place in one strip, from which its rows are visited in order.
///
/// It holds no SIMD value itself: inside an enum, the compiler would split one across registers.
pub struct Cursor<'a, S: Vectors> {
    pub simd: S,
    /// The rises that are still ahead.
    pub rises: &'a [Rise],
    pub strip: &'a Strip,
    /// Which of the `steps` leads from each row to the next.
    pub slots: &'a [i32],
    pub steps: &'a [Block],
    /// The excess in the last row visited.
    pub excess: &'a mut Block,
}

impl<S: Vectors> Cursor<'_, S> {
    /// Calls `visit(row, excess, weights[row])` for `rows`, which must start where the last call
    /// ended, or at 0.
    #[inline(always)]
    pub fn advance(
        &mut self,
        mut rows: Range<usize>,
        weights: &[f64],
        mut visit: impl FnMut(usize, Lanes<S>, f64),
    ) {
        let Self { simd, steps, .. } = *self;
        let mut excess = Lanes::load(simd, self.excess);
        if rows.contains(&0) {
            visit(0, excess, weights[0]);
            rows.start = 1;
        }
        while !rows.is_empty() {
            if let Some(rise) = self.rises.first().filter(|rise| rise.row == rows.start) {
                excess = excess + Lanes::load(simd, &self.strip.per_rise) * rise.height;
                self.rises = &self.rises[1..];
            }
            let next_rise = self.rises.first();
            let end = next_rise.map_or(rows.end, |rise| rise.row.min(rows.end));
            // Four rows a turn, or with AVX-512 the loop's own instructions would set the pace.
            let (slots, last_slots) = self.slots[rows.start - 1..end - 1].as_chunks::<4>();
            let (weights, last_weights) = weights[rows.start..end].as_chunks::<4>();
            let mut row = rows.start;
            for (slots, weights) in slots.iter().zip(weights) {
                for (&slot, &weight) in slots.iter().zip(weights) {
                    excess = excess + step(simd, steps, slot);
                    visit(row, excess, weight);
                    row += 1;
                }
            }
            for (&slot, &weight) in last_slots.iter().zip(last_weights) {
                excess = excess + step(simd, steps, slot);
                visit(row, excess, weight);
                row += 1;
            }
            rows.start = end;
        }
        excess.store(self.excess);
    }

    /// Folds all the rows, going up from the first and down from the last at once. The two halves
    /// are independent chains of additions, which the processor overlaps.
    #[inline(always)]
    pub fn fold_inwards(self, fold: Fold<S, impl Take<S>>) -> Lanes<S> {
        let Self {
            simd,
            steps,
            strip,
            slots,
            ..
        } = self;
        let n = fold.weights.len() - 1;
        let half = fold.weights.len() / 2;
        let mut low = Lanes::load(simd, &strip.first_row);
        let mut high = Lanes::load(simd, &strip.last_row);
        let zero = Lanes::splat(simd, 0.0);
        let mut total = zero;
        for (rows, kept) in [
            (0..fold.outer, fold.kept),
            (fold.outer..half, Lanes::splat(simd, 1.0)),
        ] {
            let falling = slots[n - rows.end..n - rows.start].iter().rev();
            for ((&up, &down), &weight) in slots[rows.clone()]
                .iter()
                .zip(falling)
                .zip(&fold.weights[rows])
            {
                total = (fold.take)(total, [low, high], weight);
                low = low + step(simd, steps, up);
                high = high - step(simd, steps, down);
            }
            total = total * kept;
        }
        if n % 2 == 1 {
            return total;
        }
        // For even n the median line is left. Neither half has passed a rise on its way there.
        if let Some(rise) = self.rises.first().filter(|rise| rise.row == half) {
            low = low + Lanes::load(simd, &strip.per_rise) * rise.height;
        }
        (fold.take)(total, [low, zero], fold.weights[half])
    }
}
