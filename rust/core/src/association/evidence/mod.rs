//! The statistic of `association`: the logarithm of a mixture of likelihood ratios, as
//! `docs/association-method.md` defines it.
//!
//! `omnibus` blends p-values, so it needs a table of draws before it has a value. This is a function
//! of one table of classes, so draws can stop at any time, and none has to be kept.

pub mod bound;
pub mod contrast;
pub mod flips;
pub mod mixture;
pub mod panel;
pub mod products;
pub mod stratified;
pub mod thetas;

use std::sync::Arc;

use contrast::{Contrast, Within};
use fearless_simd::{dispatch, f32x16, prelude::*};
pub use flips::Flips;
pub use mixture::{TrendOdds, energies};
pub use panel::{Panel, Waves, combine, combine_first};
pub use products::{Centring, Scores, Stratum};
use thetas::Thetas;

use crate::base::limits::Cost;
use crate::data::counts::{Crosstab, Draw, Frame};
use crate::data::profile::Profile;
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::engine::statistic::TestStatistic;
use crate::numeric::row::Row;

/// A bound can settle a p-value only at a likelihood ratio of e¹⁰ or so, and with evidence under
/// half of that it is not tried. Passing it over only raises p.
const PROMISING: f64 = 5.0;
/// Single precision can give one table values this far apart, for each unit of their size.
const ROUNDING: f64 = 5e-5;

enum Pooled<'a> {
    Ordered(Thetas<'a>),
    Categories(Contrast<'a>),
}

pub struct Evidence<'a> {
    crosstab: &'a Crosstab<'a>,
    pooled: Pooled<'a>,
    /// For effects that differ between groups, and so cancel when pooled.
    within: Option<Within<'a>>,
    trend: Option<TrendOdds>,
}

impl<'a> Evidence<'a> {
    pub fn prepare(
        crosstab: &'a Arc<Crosstab<'a>>,
        [x, y]: [&'a Profile; 2],
        trend: Option<TrendOdds>,
    ) -> TestStatistic<'a> {
        let pooled = if crosstab.x.is_ordered() {
            let scale = crosstab.free_rows().sqrt() / crosstab.n() as f64;
            Pooled::Ordered(Thetas::new(
                &crosstab.x.sizes,
                [x.features(), y.features()],
                scale,
            ))
        } else {
            Pooled::Categories(Contrast::between_classes(crosstab, y.features()))
        };
        let within = Within::new(crosstab, y.features());
        TestStatistic {
            frame: crosstab.clone(),
            kernels: vec![Box::new(Self {
                crosstab,
                pooled,
                within,
                trend,
            })],
            blend: None,
            cost: Cost::nanos(8.0 * crosstab.x.len() as f64 + 150.0),
            key: format!("evidence {trend:?}"),
            name: "association",
            remedy: "lower n_resamples",
        }
    }

    /// The least that a draw of the same table as one with this `value` could be given.
    pub fn least(value: f64) -> f64 {
        value - ROUNDING * (1.0 + value.abs())
    }
}

/// The exponential of `values` up to 0, as a polynomial, which SIMD can run and every platform rounds alike.
#[inline(always)]
pub fn exp<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    let t = values.max(-24.0) * (1.0 / 16.0);
    let mut power = f32x16::splat(values.simd, 1.0 / 120.0);
    for coefficient in [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        power = power.mul_add_precise(t, coefficient);
    }
    for _ in 0..4 {
        power *= power;
    }
    power
}

/// ln Σ exp of the `terms`.
#[inline(always)]
pub fn log_sum<S: Simd>(simd: S, terms: &[Row]) -> f64 {
    let mut largest = terms[0].load(simd);
    let mut sums = f32x16::splat(simd, 0.0);
    for row in terms {
        largest = largest.max(row.load(simd));
    }
    let largest = largest.reduce_max();
    for row in terms {
        sums += exp(row.load(simd) - largest);
    }
    f64::from(largest + sums.to_array().iter().sum::<f32>().ln())
}

impl Kernel for Evidence<'_> {
    fn evaluator<'a>(&'a self, Context { level, .. }: Context<'a>) -> Evaluator<'a> {
        let sets = self.within.as_ref().map_or(0, |of| of.contrast.sets());
        let mut sums = vec![Row::default(); sets.max(self.crosstab.x.len())];
        let mut by_y = vec![0.0; self.crosstab.y.len()];
        let mut by_set = Draw::default();
        let level = level.portable();
        let mut terms = Vec::new();
        Box::new(move |draw| {
            let contrast = |of: &Contrast, draw: &Draw, sums: &mut [Row]| dispatch!(level, simd => of.terms(simd, draw, sums));
            terms.clear();
            match &self.pooled {
                Pooled::Ordered(of) => {
                    let (forms, first) = of.forms_at(level, draw, &mut sums, &mut by_y);
                    terms.extend(forms);
                    terms.extend(self.trend.map(|odds| odds.term(first)));
                }
                Pooled::Categories(of) => terms.push(contrast(of, draw, &mut sums)),
            }
            if let Some(within) = &self.within {
                within.sort(draw, &mut by_set);
                terms.push(contrast(&within.contrast, &by_set, &mut sums));
            }
            dispatch!(level, simd => log_sum(simd, &terms))
        })
    }

    fn bound(&self, value: f64) -> f64 {
        match self.crosstab.strata {
            _ if value <= PROMISING => 1.0,
            Some(strata) => stratified::log_bound(self.crosstab, strata).exp(),
            None => bound::log_bound(self.crosstab).exp(),
        }
    }
}
