//! The integral statistic L*(ε, r) of section 4.1.
//!
//! ```text
//! L*(ε, r) = √n·(Σ |Q*(uᵢ, vⱼ)|ʳ / (n + 1)²)^(1/r)
//! ```
//!
//! The sum is over the grid points in A(ε) of equation 10, which is the unit square without a square
//! of side ε in each corner. With ε = 0 it is equation 9.
//!
//! Section 4.1 and appendix C.1 print 1/(n + 1)² outside the root. It is the area of a cell, so it
//! belongs inside, where equation 9 and the paper's program have it. The program leaves out the
//! outermost lines; this sums over all n + 1, as the appendix does. The one-sided forms, which take
//! only the positive or the negative part of Q*, are not in the paper.
//!
//! This file sweeps the whole surface. [`compact`] gets the same sum sooner if the values are few.

mod compact;

use std::sync::{Arc, OnceLock};

use compact::Compact;
pub use compact::MOST_CELLS;

use super::statistic::{Statistic, distance_from_edge, evidence, sweep_cost};
use super::surface::{Block, Estimate, Field, Fold, Lanes, Sweep, Take};
use crate::base::error::{Result, require};
use crate::base::limits::Cost;
use crate::base::options::{Alternative, MedianLine, Options};
use crate::base::simd::{Vectors, dispatch};
use crate::data::counts::Layout;
use crate::engine::kernel::{Context, Evaluator, Kernel};

/// Whole exponents up to this are raised by repeated squaring.
const MAX_WHOLE_EXPONENT: f64 = 1024.0;
/// A pair of classes in the compact form costs about as much as this many cells of a full sweep.
const CELLS_PER_PAIR_OF_CLASSES: usize = 32;

/// The rough price of a cell for r = 2 or 6, which have loops of their own.
const NANOS_FOR_USUAL_POWER: f64 = 0.2;
/// The same for another whole r, which takes two sweeps.
const NANOS_FOR_WHOLE_POWER: f64 = 1.0;
/// The same for any other r, which takes a call of `powf`.
const NANOS_FOR_REAL_POWER: f64 = 12.0;

/// The L_r norm of √n·Q* outside the four corner squares of side `epsilon`.
///
/// Large when dependence reaches into the tails. O(n²) time, O(n) memory.
#[derive(Clone, Copy)]
pub struct Integral {
    r: f64,
    epsilon: f64,
    median_line: MedianLine,
    alternative: Alternative,
}

impl Integral {
    /// The exponent that section 5 settles on.
    const DEFAULT_R: f64 = 6.0;
    /// The side of the corners in section 5.
    const DEFAULT_EPSILON: f64 = 0.01;

    pub fn new(options: &Options) -> Result<Self> {
        let r = options.r.unwrap_or(Self::DEFAULT_R);
        let epsilon = options.epsilon.unwrap_or(Self::DEFAULT_EPSILON);
        require(r >= 1.0 && r.is_finite(), "r", r, "finite and at least 1")?;
        Ok(Self {
            r,
            epsilon: distance_from_edge("epsilon", epsilon)?,
            median_line: options.median_line.unwrap_or_default(),
            alternative: options.alternative,
        })
    }

    /// r, if it can be raised to by repeated squaring.
    fn whole_exponent(&self) -> Option<u32> {
        (self.r.fract() == 0.0 && self.r <= MAX_WHOLE_EXPONENT).then_some(self.r as u32)
    }
}

impl Statistic for Integral {
    fn name(&self) -> &'static str {
        "integral"
    }

    fn key(&self) -> String {
        let Self {
            r,
            epsilon,
            median_line,
            alternative,
        } = self;
        format!("integral(r={r},epsilon={epsilon},median_line={median_line},{alternative})")
    }

    fn adapts_to_ties(&self) -> bool {
        true
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        let per_cell = match self.whole_exponent() {
            Some(2 | 6) => NANOS_FOR_USUAL_POWER,
            Some(_) => NANOS_FOR_WHOLE_POWER,
            None => NANOS_FOR_REAL_POWER,
        };
        sweep_cost(n, lines, per_cell)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        let grid = &layout.grid;
        let n = layout.n() as f64;
        let lines = grid.len();
        // The corners of equation 10 are closed, so a line at exactly ε belongs to them.
        let inner = grid.inner(|distance| distance <= self.epsilon);
        let expected = "small enough to leave a grid point at this sample size";
        require(!inner.is_empty(), "epsilon", self.epsilon, expected)?;
        let each_line = |value: &dyn Fn(usize) -> f64| (0..lines).map(value).collect::<Vec<_>>();
        // A row counts by its width, whose r-th root can go inside the power with its weight.
        let root_of_width = |k| {
            if grid.is_full() {
                1.0
            } else {
                grid.width(k).powf(1.0 / self.r)
            }
        };
        Ok(Box::new(IntegralKernel {
            statistic: *self,
            layout: layout.clone(),
            compact: OnceLock::new(),
            field: Field::new(layout, Estimate::Symmetrized(self.median_line), 0, 0..lines),
            row_weights: each_line(&|k| {
                let weight = grid.weight(k) * root_of_width(k);
                match self.r {
                    6.0 => (weight * weight * weight) * (weight * weight * weight),
                    _ => weight,
                }
            }),
            widths: Block::split(&each_line(&|k| grid.width(k))),
            is_inner: Block::split(&each_line(&|k| f64::from(inner.contains(&k)))),
            outer_rows: inner.start,
            scale: (n + 1.0).powf(-2.0 / self.r) / n.sqrt(),
        }))
    }
}

/// The statistic made ready for one layout.
struct IntegralKernel {
    statistic: Integral,
    layout: Arc<Layout>,
    /// Made on first use, since only null draws and bounds need it.
    compact: OnceLock<Option<Compact>>,
    field: Field,
    /// What the excess in each row is multiplied by before it is raised to r. For r = 6 these are
    /// the sixth powers, applied afterwards, which spares each cell a multiplication.
    row_weights: Vec<f64>,
    /// The width of each column, strip by strip.
    widths: Vec<Block>,
    /// 1 for the columns that count even in the outer rows, and 0 for those in the corners.
    is_inner: Vec<Block>,
    /// The number of rows at each edge that the corners reach.
    outer_rows: usize,
    /// (n + 1)^(−2/r)/√n, which turns the norm of the weighted excess into L*.
    scale: f64,
}

impl IntegralKernel {
    /// The quicker form, if the values are few and the statistic has one.
    fn compact(&self) -> Option<&Compact> {
        let Integral {
            r,
            alternative,
            median_line,
            ..
        } = self.statistic;
        let layout = &self.layout;
        // On a coarse grid the sweep interpolates ties cell by cell, and so never wins.
        let most = match layout.bins {
            Some(_) => MOST_CELLS,
            None => MOST_CELLS.min(layout.grid.len().pow(2) / CELLS_PER_PAIR_OF_CLASSES),
        };
        let has_few = layout.x.distinct().saturating_mul(layout.y.distinct()) <= most;
        let make = || {
            let inner = self.outer_rows..layout.grid.len() - self.outer_rows;
            Compact::new(layout, Estimate::Symmetrized(median_line), &inner, r as i32)
        };
        let applies = has_few && (r == 2.0 || r == 6.0) && alternative == Alternative::TwoSided;
        self.compact.get_or_init(|| applies.then(make)).as_ref()
    }

    /// Folds the cells outside the corners in each column of a strip.
    #[inline(always)]
    fn fold<S: Vectors>(
        &self,
        simd: S,
        sweep: &mut Sweep,
        strip: usize,
        take: impl Take<S>,
    ) -> Lanes<S> {
        let fold = Fold {
            take,
            weights: &self.row_weights,
            outer: self.outer_rows,
            kept: Lanes::load(simd, &self.is_inner[strip]),
        };
        sweep.fold(simd, strip, fold)
    }

    /// The sum over A(ε) of the powers that `take` adds up.
    #[inline(always)]
    fn sum<S: Vectors>(
        &self,
        simd: S,
        sweep: &mut Sweep,
        context: Context,
        take: impl Take<S> + Copy,
    ) -> f64 {
        let mut sum = Lanes::splat(simd, 0.0);
        for strip in context.up_to(self.field.strips()) {
            sum =
                sum + self.fold(simd, sweep, strip, take) * Lanes::load(simd, &self.widths[strip]);
        }
        sum.sum()
    }

    /// (Σ |w·excess|ʳ)^(1/r) over A(ε), for the draw that `sweep` has loaded.
    #[inline(always)]
    fn norm<S: Vectors>(&self, simd: S, sweep: &mut Sweep, context: Context) -> f64 {
        let Integral { r, alternative, .. } = self.statistic;
        match (self.statistic.whole_exponent(), alternative) {
            (Some(2), Alternative::TwoSided) => self
                .sum(
                    simd,
                    sweep,
                    context,
                    #[inline(always)]
                    |sum, [a, b], weight| plus_squares(simd, sum, [a, b], weight * weight),
                )
                .sqrt(),
            (Some(6), Alternative::TwoSided) => self
                .sum(
                    simd,
                    sweep,
                    context,
                    #[inline(always)]
                    |sum, [a, b], weight| plus_squares(simd, sum, [cube(a), cube(b)], weight),
                )
                .powf(1.0 / r),
            (Some(6), _) => self
                .sum(
                    simd,
                    sweep,
                    context,
                    #[inline(always)]
                    |sum, [a, b], weight| {
                        let a = evidence(simd, a, alternative);
                        let b = evidence(simd, b, alternative);
                        plus_squares(simd, sum, [cube(a), cube(b)], weight)
                    },
                )
                .powf(1.0 / r),
            _ => self.norm_of_any_exponent(simd, sweep, context),
        }
    }

    /// [`Self::norm`] for any r. It divides by the largest cell first, so that no power can overflow.
    #[inline(always)]
    fn norm_of_any_exponent<S: Vectors>(
        &self,
        simd: S,
        sweep: &mut Sweep,
        context: Context,
    ) -> f64 {
        let Integral { r, alternative, .. } = self.statistic;
        let mut largest = 0.0f64;
        for strip in context.up_to(self.field.strips()) {
            let maxima = self.fold(
                simd,
                sweep,
                strip,
                #[inline(always)]
                |most, [a, b], weight| {
                    most.max(
                        evidence(simd, a, alternative).max(evidence(simd, b, alternative)) * weight,
                    )
                },
            );
            largest = largest.max(maxima.largest());
        }
        if largest == 0.0 {
            return 0.0;
        }
        let whole = self.statistic.whole_exponent();
        let one = Lanes::splat(simd, 1.0);
        // Rounded up, so that the largest cell comes to exactly 1.
        let shrink = (1.0 + 4.0 * f64::EPSILON) / largest;
        let sum = self.sum(
            simd,
            sweep,
            context,
            #[inline(always)]
            |mut sum, rows, weight| {
                for excess in rows {
                    // The corners, which are dropped later, may hold cells above the largest.
                    let ratio = (evidence(simd, excess, alternative) * (weight * shrink)).min(one);
                    sum = sum
                        + match whole {
                            Some(exponent) => whole_power(ratio, exponent),
                            None => Lanes::load(
                                simd,
                                &Block(ratio.to_array().map(|value| value.powf(r))),
                            ),
                        };
                }
                sum
            },
        );
        largest * sum.powf(1.0 / r)
    }
}

#[inline(always)]
fn cube<S: Vectors>(a: Lanes<S>) -> Lanes<S> {
    a * a * a
}

/// sum + weight·(a² + b²)
#[inline(always)]
fn plus_squares<S: Vectors>(
    simd: S,
    sum: Lanes<S>,
    [a, b]: [Lanes<S>; 2],
    weight: f64,
) -> Lanes<S> {
    sum.plus_product((a * a).plus_product(b, b), Lanes::splat(simd, weight))
}

/// Raises by repeated squaring, from the exponent's highest bit down.
#[inline(always)]
fn whole_power<S: Vectors>(base: Lanes<S>, exponent: u32) -> Lanes<S> {
    let mut power = base;
    for bit in (0..exponent.ilog2()).rev() {
        power = power * power;
        if exponent >> bit & 1 == 1 {
            power = power * base;
        }
    }
    power
}

impl Kernel for IntegralKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut sweep = self.field.sweep();
        Box::new(move |draw| {
            sweep.load(draw);
            self.scale * dispatch!(context.level, simd => self.norm(simd, &mut sweep, context))
        })
    }

    fn evaluator_of_draws<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let Some(compact) = self.compact() else {
            return self.evaluator(context);
        };
        let mut scratch = compact::Scratch::default();
        Box::new(move |draw| {
            let sum = compact.sum(draw, &mut scratch, context.level);
            self.scale * sum.powf(1.0 / self.statistic.r)
        })
    }

    fn bound(&self, value: f64) -> f64 {
        self.compact()
            .map_or(1.0, |compact| compact.bound(value / self.scale))
    }
}
