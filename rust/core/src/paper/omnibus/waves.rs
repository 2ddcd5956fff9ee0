//! A statistic for periodic and patterned dependence: oscillations, rings, checkerboards, spirals.
//!
//! Its terms θ are the components of a smooth test of independence (Kallenberg and Ledwina, 1999),
//! with cosines for their polynomials. The way in which it sums them is this crate's own.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::simd::{Vectors, dispatch};
use crate::data::counts::{Classes, Draw, Layout};
use crate::data::functions::{Basic, Means};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::paper::statistic::{Statistic, scores_cost};
use crate::paper::surface::{Block, LANES, Lanes};

/// The rough price of one pair's products of all the cosines.
const NANOS_PER_TERM: f64 = 12.0;

/// The sixth root of Σ E³/(jk) over j, k = 1..=16 and both axes, where E is the sum of θ² at (j, k)
/// and its two neighbours along that axis, and θ(j, k) = n^−½ Σ 2·cos(jπu)·cos(kπv).
///
/// A wave of any phase puts nearly all its energy into three neighbouring cosines. The cube lets
/// one strong wave stand out, and the weight prefers slow ones. O(n) time.
pub struct Waves;

/// The mean of √2·cos(kπu) over each class, for k = 1..=16.
fn cosines(classes: &Classes) -> Vec<Block> {
    let means = Means::new(classes);
    let mut blocks = vec![Block::default(); classes.len()];
    for lane in 0..LANES {
        for (block, mean) in blocks.iter_mut().zip(means.of(Basic::Cosine(lane + 1))) {
            block.0[lane] = SQRT_2 * mean;
        }
    }
    blocks
}

impl Statistic for Waves {
    fn name(&self) -> &'static str {
        "waves"
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        scores_cost(n, lines, NANOS_PER_TERM)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        let classes = layout.classes();
        Ok(Box::new(WavesKernel {
            cosines: classes.each_ref().map(cosines),
            classes,
            weights: Block::from_fn(|lane| 1.0 / (lane + 1) as f64),
            n: layout.n() as f64,
        }))
    }
}

struct WavesKernel {
    classes: [Classes; 2],
    cosines: [Vec<Block>; 2],
    /// 1/k for each frequency k.
    weights: Block,
    n: f64,
}

impl WavesKernel {
    /// n·θ²(j, k), with x's frequency j in row j and y's in the lanes, between two rows of zeros.
    /// `totals` is scratch space for the y cosines summed within each x class.
    #[inline(always)]
    fn energy<S: Vectors>(&self, simd: S, draw: &Draw, totals: &mut [Block]) -> [Block; LANES + 2] {
        let [of_x, of_y] = &self.cosines;
        let zero = Lanes::splat(simd, 0.0);
        totals.fill(Block::default());
        draw.for_each(
            &self.classes,
            #[inline(always)]
            |x, y, count| {
                (Lanes::load(simd, &totals[x]) + Lanes::load(simd, &of_y[y]) * count)
                    .store(&mut totals[x]);
            },
        );
        let mut energy = [Block::default(); LANES + 2];
        // Two frequencies at a time, whose chains of additions the processor overlaps.
        for j in (0..LANES).step_by(2) {
            let mut this = zero;
            let mut next = zero;
            for (total, cosines) in totals.iter().zip(of_x) {
                this = this + Lanes::load(simd, total) * cosines.0[j];
                next = next + Lanes::load(simd, total) * cosines.0[j + 1];
            }
            (this * this).store(&mut energy[j + 1]);
            (next * next).store(&mut energy[j + 2]);
        }
        energy
    }

    /// The statistic of `draw`.
    #[inline(always)]
    fn evaluate<S: Vectors>(&self, simd: S, draw: &Draw, totals: &mut [Block]) -> f64 {
        let energy = self.energy(simd, draw, totals);
        let mut sum = Lanes::splat(simd, 0.0);
        for (rows, weight) in energy.windows(3).zip(self.weights.0) {
            let row = &rows[1].0;
            let here = Lanes::load(simd, &rows[1]);
            let mut before = Block::default();
            let mut after = Block::default();
            before.0[1..].copy_from_slice(&row[..LANES - 1]);
            after.0[..LANES - 1].copy_from_slice(&row[1..]);
            let along_x = Lanes::load(simd, &rows[0]) + here + Lanes::load(simd, &rows[2]);
            let along_y = Lanes::load(simd, &before) + here + Lanes::load(simd, &after);
            sum = sum + (along_x * along_x * along_x + along_y * along_y * along_y) * weight;
        }
        ((sum * Lanes::load(simd, &self.weights)).sum().cbrt() / self.n).sqrt()
    }
}

impl Kernel for WavesKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut totals = vec![Block::default(); self.cosines[0].len()];
        Box::new(
            move |draw| dispatch!(context.level, simd => self.evaluate(simd, draw, &mut totals)),
        )
    }
}
