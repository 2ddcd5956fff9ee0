//! The statistic of `association`: the logarithm of a mixture of likelihood ratios, as
//! `docs/association-method.md` defines it.
//!
//! `omnibus` blends p-values, so it needs a table of draws before it has a value. This is a function
//! of one table of classes, so draws can stop at any time, and none has to be kept.

mod bound;
mod contrast;
mod features;
mod mixture;
mod stratified;
mod thetas;

use std::sync::Arc;

use contrast::{Contrast, Within};
pub use features::{Features, RARE};
use features::{LANES, Row};
use thetas::Thetas;

use super::{Context, Evaluator, Kernel, Prepared, Profile};
use crate::counts::{Draw, Frame, Joint};
use crate::limits::Cost;
use crate::simd::dispatch;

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
    joint: &'a Joint<'a>,
    pooled: Pooled<'a>,
    /// For effects that differ between groups, and so cancel when pooled.
    within: Option<Within<'a>>,
}

impl<'a> Evidence<'a> {
    pub fn prepare(joint: &'a Arc<Joint<'a>>, [x, y]: [&'a Profile; 2]) -> Prepared<'a> {
        let pooled = if joint.x.is_ordered() {
            let scale = joint.free_rows().sqrt() / joint.n() as f64;
            Pooled::Ordered(Thetas::new(joint, [x.features(), y.features()], scale))
        } else {
            Pooled::Categories(Contrast::between_classes(joint, y.features()))
        };
        let within = Within::new(joint, y.features());
        Prepared {
            frame: joint.clone(),
            kernels: vec![Box::new(Self {
                joint,
                pooled,
                within,
            })],
            blend: None,
            cost: Cost::nanos(8.0 * joint.x.len() as f64 + 150.0),
            key: "evidence".to_owned(),
            name: "association",
            remedy: "lower n_resamples",
        }
    }

    /// The least that a draw of the same table as one with this `value` could be given.
    pub fn least(value: f64) -> f64 {
        value - ROUNDING * (1.0 + value.abs())
    }
}

/// ln Σ exp of the `terms`. The exponential is a polynomial, which SIMD can run and every platform
/// rounds alike.
#[inline(always)]
fn log_sum(terms: &[Row]) -> f64 {
    let larger = |a: f32, b: f32| if a > b { a } else { b };
    let by_lane = terms
        .iter()
        .fold(terms[0], |most, row| most.with(row, larger));
    let largest = by_lane.0.into_iter().fold(f32::MIN, larger);
    let plus_exponential = |sum: f32, term: f32| {
        let t = larger(term - largest, -24.0) / 16.0;
        let root = 1.0 + t * (1.0 + t * (0.5 + t * (1.0 / 6.0 + t * (1.0 / 24.0 + t / 120.0))));
        sum + (0..4).fold(root, |power, _| power * power)
    };
    let sums = terms
        .iter()
        .fold(Row::default(), |sums, row| sums.with(row, plus_exponential));
    f64::from(largest) + f64::from(sums.0.iter().sum::<f32>()).ln()
}

impl Kernel for Evidence<'_> {
    fn evaluator<'a>(&'a self, Context { level, .. }: Context<'a>) -> Evaluator<'a> {
        let sets = self
            .within
            .as_ref()
            .map_or(0, |within| within.contrast.sets());
        let mut sums = vec![Row::default(); sets.max(self.joint.x.len())];
        let (mut by_y, mut by_set) = (vec![0.0; self.joint.y.len()], Draw::default());
        Box::new(move |draw| {
            let contrast = |of: &Contrast, draw: &Draw, sums: &mut [Row]| dispatch!(level, _simd => of.terms(draw, sums));
            let mut terms = [Row([f32::MIN; LANES]); 3];
            if let Some(within) = &self.within {
                within.sort(draw, &mut by_set);
                terms[0] = contrast(&within.contrast, &by_set, &mut sums);
            }
            match &self.pooled {
                Pooled::Ordered(of) => dispatch!(level, _simd => {
                    [terms[1], terms[2]] = of.forms(draw, &mut sums, &mut by_y);
                    log_sum(&terms[usize::from(self.within.is_none())..])
                }),
                Pooled::Categories(of) => {
                    terms[1] = contrast(of, draw, &mut sums);
                    log_sum(&terms[usize::from(self.within.is_none())..2])
                }
            }
        })
    }

    fn bound(&self, value: f64) -> f64 {
        match self.joint.strata {
            _ if value <= PROMISING => 1.0,
            Some(strata) => stratified::log_bound(self.joint, strata).exp(),
            None => bound::log_bound(self.joint).exp(),
        }
    }
}
