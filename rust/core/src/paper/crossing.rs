//! The statistic that calibrates the critical surfaces: how far z reaches towards its bounds.
//!
//! z crosses bounds that are scaled by some factor exactly if this statistic is above the factor. So
//! its critical value is the factor that gives the whole map its level. It is not in the paper.

use std::sync::{Arc, OnceLock};

use super::bounds::BoundShape;
use super::statistic::{Statistic, sweep_cost};
use super::surface::{Block, Estimate, Field, LANES, Lanes, Sweep};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::simd::{Vectors, dispatch};
use crate::data::counts::Layout;
use crate::engine::kernel::{Context, Evaluator, Kernel};

/// The rough price of smoothing one cell and comparing it with both bounds.
const NANOS_PER_CELL: f64 = 0.6;

/// The largest ratio, over the grid, of z's departure from its null mean to the [`BoundShape`].
/// O(n²) time and memory.
pub struct Crossing {
    /// The half-width of the smoothing box, in ranks.
    pub s: usize,
}

impl Statistic for Crossing {
    fn name(&self) -> &'static str {
        "crossing"
    }

    fn key(&self) -> String {
        format!("crossing(s={})", self.s)
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        sweep_cost(n, lines, NANOS_PER_CELL)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        Ok(Box::new(CrossingKernel {
            field: Field::new(layout, Estimate::Centred, self.s, 0..layout.grid.len()),
            shape: BoundShape::new(layout, self.s),
            inverse_reach: (0..layout.grid.len().div_ceil(LANES))
                .map(|_| Default::default())
                .collect(),
        }))
    }
}

/// For one row of a strip, what z is multiplied by to give 1 at each bound.
#[derive(Default)]
struct InverseReach {
    up: Block,
    down: Block,
}

struct CrossingKernel {
    field: Field,
    shape: BoundShape,
    /// For each strip and row. A cached table needs none of it, so each strip is worked out on
    /// first use.
    inverse_reach: Vec<OnceLock<Vec<InverseReach>>>,
}

impl CrossingKernel {
    fn inverse_reach(&self, strip: usize) -> &[InverseReach] {
        let lines = self.field.rows();
        let one_row = |row| {
            let mut inverse = InverseReach::default();
            for (lane, column) in (strip * LANES..lines).take(LANES).enumerate() {
                let reach = self.shape.reach(row, column);
                inverse.up.0[lane] = 1.0 / reach.up;
                inverse.down.0[lane] = -1.0 / reach.down;
            }
            inverse
        };
        self.inverse_reach[strip].get_or_init(|| (0..lines).map(one_row).collect())
    }

    /// The statistic of the draw that `sweep` has loaded.
    #[inline(always)]
    fn largest_ratio<S: Vectors>(&self, simd: S, sweep: &mut Sweep, context: Context) -> f64 {
        let mut best = Lanes::splat(simd, 0.0);
        for strip in context.up_to(self.field.strips()) {
            let inverse = self.inverse_reach(strip);
            sweep.z(
                simd,
                strip,
                0..inverse.len(),
                #[inline(always)]
                |row, z| {
                    let InverseReach { up, down } = &inverse[row];
                    best = best.max((z * Lanes::load(simd, up)).max(z * Lanes::load(simd, down)));
                },
            );
        }
        best.largest()
    }
}

impl Kernel for CrossingKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut sweep = self.field.sweep();
        Box::new(move |draw| {
            sweep.load(draw);
            dispatch!(context.level, simd => self.largest_ratio(simd, &mut sweep, context))
        })
    }
}
