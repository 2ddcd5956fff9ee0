//! The paper's D*(κ, s).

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
    pub const DEFAULT_S: usize = 4;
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
        let stride = match rough {
            true => layout.grid.len().div_ceil(LANES).min(ROUGH_STRIDE),
            false => 1,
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
        sweep_cost(n, lines, 0.25)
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

pub struct SupremumKernel {
    field: Field,
    rows: Range<usize>,
    /// For a rough search, those of the `rows` whose smoothing boxes just meet.
    tiles: Option<Vec<usize>>,
    alternative: Alternative,
}

impl SupremumKernel {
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

    /// `z` is scratch space for one strip.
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
            let lane = maxima
                .to_array()
                .iter()
                .position(|&value| value == largest)
                .unwrap_or(0);
            let is_peak = |row: usize| match self.alternative {
                Alternative::TwoSided => z[row].0[lane].abs() == largest,
                Alternative::Greater => z[row].0[lane] == largest,
                Alternative::Less => z[row].0[lane] == -largest,
            };
            if largest > peak.z.abs()
                && let Some(row) = match &self.tiles {
                    Some(rows) => rows.iter().copied().find(|&row| is_peak(row)),
                    None => self.rows.clone().find(|&row| is_peak(row)),
                }
            {
                let column = self.field.columns[strip * LANES + lane];
                peak = Peak {
                    row,
                    column,
                    z: z[row].0[lane],
                };
            }
        }
        peak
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
