//! The supremum statistic D*(κ, s) of section 4.3.
//!
//! ```text
//! D*(κ, s) = max √n·|Q*ₛ(u, v)| over the grid points in [κ, 1 − κ]²
//! ```
//!
//! That is equation 13, and for s = 0 equation 12, with the grid of appendix C.1. The appendix
//! prints the maximum without √n, but the equations and the paper's program have it. The one-sided
//! forms, which take only the positive or the negative part of Q*, are not in the paper.

use std::ops::Range;
use std::sync::Arc;

use super::statistic::{Statistic, distance_from_edge, evidence, sweep_cost};
use super::surface::{Block, Estimate, Field, LANES, Lanes, Sweep};
use crate::base::error::{Result, require};
use crate::base::limits::Cost;
use crate::base::options::{Alternative, MedianLine, Options};
use crate::base::simd::{Vectors, dispatch};
use crate::data::counts::{Draw, Layout};
use crate::engine::kernel::{Context, Evaluator, Kernel};

/// A rough search tries at least one grid line in this many.
const ROUGH_STRIDE: usize = 13;
/// The rough price of smoothing and comparing one cell.
const NANOS_PER_CELL: f64 = 0.25;

/// The largest √n·|Q*| after smoothing over `s` ranks, at least `kappa` from every edge.
///
/// Large when dependence is strong in one place. O(n²) time, O(n) memory.
pub struct Supremum {
    s: usize,
    kappa: f64,
    median_line: MedianLine,
    alternative: Alternative,
}

impl Supremum {
    /// The smoothing that does better in section 5.
    pub const DEFAULT_S: usize = 4;
    /// The margin of section 5.
    pub const DEFAULT_KAPPA: f64 = 0.025;

    pub fn new(options: &Options) -> Result<Self> {
        let kappa = options.kappa.unwrap_or(Self::DEFAULT_KAPPA);
        Ok(Self {
            s: options.s.unwrap_or(Self::DEFAULT_S),
            kappa: distance_from_edge("kappa", kappa)?,
            median_line: options.median_line.unwrap_or_default(),
            alternative: options.alternative,
        })
    }

    /// A `rough` kernel looks for its peak at only some of the grid points.
    pub fn kernel(&self, layout: &Arc<Layout>, rough: bool) -> Result<SupremumKernel> {
        let inner = layout.grid.inner(|distance| distance < self.kappa);
        let expected = "small enough to leave a grid point at this sample size";
        require(!inner.is_empty(), "kappa", self.kappa, expected)?;
        // A rough search thins the columns to one strip, if the stride allows. It thins the rows too,
        // to those whose boxes of 2s + 1 lines just meet, if those are no further apart than that.
        let stride = if rough {
            layout.grid.len().div_ceil(LANES).min(ROUGH_STRIDE)
        } else {
            1
        };
        let tiles = rough && layout.grid.is_full() && self.s <= ROUGH_STRIDE / 2;
        Ok(SupremumKernel {
            tiles: tiles.then(|| inner.clone().step_by(2 * self.s + 1).collect()),
            field: Field::new(
                layout,
                Estimate::Symmetrized(self.median_line),
                self.s,
                inner.clone().step_by(stride),
            ),
            rows: inner,
            alternative: self.alternative,
        })
    }
}

impl Statistic for Supremum {
    fn name(&self) -> &'static str {
        "supremum"
    }

    fn key(&self) -> String {
        let Self {
            s,
            kappa,
            median_line,
            alternative,
        } = self;
        format!("supremum(s={s},kappa={kappa},median_line={median_line},{alternative})")
    }

    fn adapts_to_ties(&self) -> bool {
        true
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        sweep_cost(n, lines, NANOS_PER_CELL)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        Ok(Box::new(self.kernel(layout, false)?))
    }
}

/// The grid point at which the supremum is reached, and z there.
#[derive(Clone, Copy)]
pub struct Peak {
    pub row: usize,
    pub column: usize,
    pub z: f64,
}

/// The statistic made ready for one layout. Its field has only the columns inside the margin.
pub struct SupremumKernel {
    field: Field,
    /// The rows inside the margin.
    rows: Range<usize>,
    /// For a rough search, those of the `rows` whose smoothing boxes just meet.
    tiles: Option<Vec<usize>>,
    alternative: Alternative,
}

impl SupremumKernel {
    /// D* of the draw that `sweep` has loaded.
    #[inline(always)]
    fn largest<S: Vectors>(&self, simd: S, sweep: &mut Sweep, context: Context) -> f64 {
        let mut best = Lanes::splat(simd, 0.0);
        for strip in context.up_to(self.field.strips()) {
            let rows = self.rows.clone();
            match self.alternative {
                Alternative::TwoSided => sweep.z(
                    simd,
                    strip,
                    rows,
                    #[inline(always)]
                    |_, z| best = best.max(z.abs()),
                ),
                side => sweep.z(
                    simd,
                    strip,
                    rows,
                    #[inline(always)]
                    |_, z| best = best.max(evidence(simd, z, side)),
                ),
            }
        }
        best.largest()
    }

    /// Where D* is reached; among equal values, in the first column and then the first row. `z` is
    /// scratch space for one strip.
    #[inline(always)]
    fn peak<S: Vectors>(
        &self,
        simd: S,
        sweep: &mut Sweep,
        z: &mut [Block],
        context: Context,
    ) -> Peak {
        let mut peak = Peak {
            row: self.rows.start,
            column: self.field.columns[0],
            z: 0.0,
        };
        for strip in context.up_to(self.field.strips()) {
            let mut maxima = Lanes::splat(simd, 0.0);
            match &self.tiles {
                Some(rows) => sweep.z_in_tiles(
                    simd,
                    strip,
                    rows,
                    #[inline(always)]
                    |row, values| {
                        maxima = maxima.max(evidence(simd, values, self.alternative));
                        values.store(&mut z[row]);
                    },
                ),
                None => sweep.z(
                    simd,
                    strip,
                    self.rows.clone(),
                    #[inline(always)]
                    |row, values| {
                        maxima = maxima.max(evidence(simd, values, self.alternative));
                        values.store(&mut z[row]);
                    },
                ),
            }
            let largest = maxima.largest();
            if largest > peak.z.abs()
                && let Some(higher) = self.peak_in_strip(strip, z, maxima.to_array(), largest)
            {
                peak = higher;
            }
        }
        peak
    }

    /// The point of a strip that has the `largest` of its columns' `maxima`, given its `z`.
    #[inline(always)]
    fn peak_in_strip(
        &self,
        strip: usize,
        z: &[Block],
        maxima: [f64; LANES],
        largest: f64,
    ) -> Option<Peak> {
        let lane = maxima
            .iter()
            .position(|&value| value == largest)
            .unwrap_or(0);
        let is_peak = |&row: &usize| match self.alternative {
            Alternative::TwoSided => z[row].0[lane].abs() == largest,
            Alternative::Greater => z[row].0[lane] == largest,
            Alternative::Less => z[row].0[lane] == -largest,
        };
        let row = match &self.tiles {
            Some(rows) => rows.iter().copied().find(is_peak)?,
            None => self.rows.clone().find(is_peak)?,
        };
        Some(Peak {
            row,
            column: self.field.columns[strip * LANES + lane],
            z: z[row].0[lane],
        })
    }

    /// The function from a draw to its peak.
    pub fn peak_finder<'a>(&'a self, context: Context<'a>) -> impl FnMut(&Draw) -> Peak + 'a {
        let mut sweep = self.field.sweep();
        let mut z = vec![Block::default(); self.field.rows()];
        move |draw| {
            sweep.load(draw);
            dispatch!(context.level, simd => self.peak(simd, &mut sweep, &mut z, context))
        }
    }
}

impl Kernel for SupremumKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut sweep = self.field.sweep();
        Box::new(move |draw| {
            sweep.load(draw);
            dispatch!(context.level, simd => self.largest(simd, &mut sweep, context))
        })
    }
}
