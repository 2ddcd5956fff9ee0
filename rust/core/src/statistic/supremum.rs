//! The paper's D*(κ, s).

use std::sync::Arc;

use fearless_simd::{Simd, dispatch};

use super::{Context, Evaluator, Kernel, Statistic, evidence, sweep_cost};
use crate::counts::{Draw, Layout};
use crate::error::{Result, require};
use crate::limits::Cost;
use crate::options::{Alternative, MedianLine, Options};
use crate::surface::{Estimate, Field, LANES, Lanes, Sweep};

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
        require(
            (0.0..0.5).contains(&kappa),
            "kappa",
            kappa,
            "at least 0 and below 0.5",
        )?;
        Ok(Self {
            s: options.s.unwrap_or(Self::DEFAULT_S),
            kappa,
            median_line: options.median_line.unwrap_or_default(),
            alternative: options.alternative,
        })
    }

    pub fn kernel(&self, layout: &Arc<Layout>) -> Result<SupremumKernel> {
        let inner = layout.grid.inner(|distance| distance < self.kappa);
        let expected = "small enough to leave a grid point at this sample size";
        require(!inner.is_empty(), "kappa", self.kappa, expected)?;
        Ok(SupremumKernel {
            field: Field::new(
                layout,
                Estimate::Symmetrized(self.median_line),
                self.s,
                inner,
            ),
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

    fn uses_grid(&self) -> bool {
        true
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        sweep_cost(n, lines, 0.25)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        Ok(Box::new(self.kernel(layout)?))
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
    alternative: Alternative,
}

impl SupremumKernel {
    #[inline(always)]
    fn column_maxima<S: Simd>(&self, simd: S, sweep: &mut Sweep, strip: usize) -> Lanes<S> {
        let mut best = Lanes::splat(simd, 0.0);
        let rows = self.field.columns.clone();
        match self.alternative {
            Alternative::TwoSided => {
                sweep.z(
                    simd,
                    strip,
                    rows,
                    #[inline(always)]
                    |_, z| best = best.max(z.abs()),
                );
            }
            side => sweep.z(
                simd,
                strip,
                rows,
                #[inline(always)]
                |_, z| {
                    best = best.max(evidence(simd, z, side));
                },
            ),
        }
        best
    }

    /// The supremum, and the strip and lane that hold it.
    #[inline(always)]
    fn search<S: Simd>(&self, simd: S, sweep: &mut Sweep, context: Context) -> (f64, usize, usize) {
        let mut best = (0.0, 0, 0);
        for strip in context.up_to(self.field.strips()) {
            let maxima = self.column_maxima(simd, sweep, strip);
            let largest = maxima.largest();
            if largest > best.0 {
                let lane = maxima.to_array().iter().position(|&value| value == largest);
                best = (largest, strip, lane.unwrap_or(0));
            }
        }
        best
    }

    #[inline(always)]
    fn locate<S: Simd>(&self, simd: S, sweep: &mut Sweep, context: Context) -> Peak {
        let (largest, strip, lane) = self.search(simd, sweep, context);
        let inner = self.field.columns.clone();
        let mut peak = Peak {
            row: inner.start,
            column: inner.start + strip * LANES + lane,
            z: 0.0,
        };
        sweep.z(
            simd,
            strip,
            inner,
            #[inline(always)]
            |row, z| {
                let z = z.to_array()[lane];
                let wanted = match self.alternative {
                    Alternative::TwoSided => largest.copysign(z),
                    Alternative::Greater => largest,
                    Alternative::Less => -largest,
                };
                if z == wanted {
                    (peak.row, peak.z) = (row, z);
                }
            },
        );
        peak
    }

    pub fn peak(&self, draw: &Draw, context: Context) -> Peak {
        let mut sweep = self.field.sweep();
        sweep.load(draw);
        dispatch!(context.level, simd => self.locate(simd, &mut sweep, context))
    }
}

impl Kernel for SupremumKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut sweep = self.field.sweep();
        Box::new(move |draw| {
            sweep.load(draw);
            dispatch!(context.level, simd => self.search(simd, &mut sweep, context)).0
        })
    }
}
