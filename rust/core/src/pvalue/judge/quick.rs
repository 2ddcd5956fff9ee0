//! The p-value of `association`: listed if that is quick, bounded if that settles it, and else drawn.
//!
//! The bound b gets a share δ of the level, and is reported as b/δ only below the floor f that the
//! draws can reach. So the draws pay δ·f, or a share δ below f, and the smaller of the two is valid.

use super::super::bound::log_bound;
use super::super::stratified::log_bound_within;
use super::super::{PValue, PValueKind};
use crate::error::Result;
use crate::limits::MAX_RESAMPLES;
use crate::null::Relabelling;
use crate::options::{Null, Options};
use crate::runtime::Runtime;

/// δ.
const BOUND_SHARE: f64 = 0.02;
/// With less evidence than this the bound is not worth trying. Passing it over only raises p.
const PROMISING: f64 = 5.0;
/// The 7! tables of seven untied rows are listed, whatever `n_resamples` is.
const FEW_TABLES: usize = 5040;
const SMALLEST: f64 = PValue::SMALLEST;
/// Above this many pairs, draws that no other pair shares stop sooner.
const LARGE_FAMILY: usize = 2000;

#[derive(Clone, Copy)]
pub struct QuickVerdict {
    pub pvalue: PValue,
    /// The number of draws, or of cases if all were listed.
    pub draws: usize,
    /// Whether the p-value only says "this or less", so that more draws could lower it.
    pub is_limit: bool,
}

pub struct QuickJudge {
    n_resamples: usize,
    is_approximate: bool,
    is_large_family: bool,
}

impl QuickJudge {
    /// For a family of `pairs` tests. With `is_modelled`, the ranks come from a fitted model.
    pub fn new(options: &Options, pairs: usize, is_modelled: bool) -> Self {
        Self {
            n_resamples: options.n_resamples,
            is_approximate: is_modelled || options.null == Null::Shift,
            is_large_family: pairs > LARGE_FAMILY,
        }
    }

    fn floor(&self) -> f64 {
        1.0 / (self.n_resamples + 1) as f64
    }

    fn pvalue(&self, value: f64, kind: PValueKind) -> PValue {
        PValue {
            value: value.clamp(SMALLEST, 1.0),
            kind: if self.is_approximate {
                PValueKind::Approximate
            } else {
                kind
            },
        }
    }

    /// The p-value of `hits` among `draws`, after paying for the bound if there is one.
    fn drawn(&self, null: &Relabelling, hits: usize, draws: usize) -> f64 {
        let share = (hits + 1) as f64 / (draws + 1) as f64;
        let price = BOUND_SHARE * self.floor().min(share / (1.0 - BOUND_SHARE));
        share + if null.is_exchangeable() { price } else { 0.0 }
    }

    pub fn judge(&self, null: &Relabelling, runtime: &Runtime) -> Result<QuickVerdict> {
        let verdict = |value, kind, draws, is_limit| {
            Ok(QuickVerdict {
                pvalue: self.pvalue(value, kind),
                draws,
                is_limit,
            })
        };
        if let Some((chance, cases)) = null.enumerate(self.n_resamples.max(FEW_TABLES), runtime)? {
            return verdict(chance, PValueKind::Enumerated, cases, chance < SMALLEST);
        }
        if null.is_exchangeable() && null.observed > PROMISING {
            let logarithm = match null.joint.strata {
                Some(strata) => log_bound_within(null.joint, strata),
                None => log_bound(null.joint),
            };
            let bound = (logarithm.exp() / BOUND_SHARE).max(SMALLEST);
            if bound <= self.floor() {
                return verdict(rounded_up(bound), PValueKind::Bound, 0, true);
            }
        }
        let what = || {
            format!(
                "{} null draws on {} pairs",
                self.n_resamples,
                null.joint.n()
            )
        };
        (null.cost_of_draw().repeated(self.n_resamples)).check(what, "lower n_resamples")?;
        runtime.begin_draws(self.n_resamples);
        // Draws stop after t once the p-value is above `bar + patience / (t + 1)`. That never rises,
        // which keeps the level as it does for `Sequential`.
        let (bar, patience) = if self.is_large_family && !null.is_shared() {
            (0.0, 10.0)
        } else {
            (0.1, 25.0)
        };
        let (mut count, mut hits, mut draws) = (null.counter(runtime), 0, 0);
        loop {
            let next = (draws + 1 + draws / 8)
                .max(patience as usize)
                .min(self.n_resamples);
            hits += count(draws..next)?;
            draws = next;
            if draws == self.n_resamples {
                return verdict(
                    self.drawn(null, hits, draws),
                    PValueKind::Simulated,
                    draws,
                    hits == 0,
                );
            }
            if (hits + 1) as f64 > patience + bar * (draws + 1) as f64 {
                return verdict(
                    self.drawn(null, hits, draws),
                    PValueKind::Sequential,
                    draws,
                    false,
                );
            }
        }
    }

    /// Doubles the draws behind a p-value that is a limit. Not doing so leaves it larger, so which
    /// pairs are deepened may depend on anything.
    pub fn deepen(
        &self,
        verdict: QuickVerdict,
        null: &Relabelling,
        runtime: &Runtime,
    ) -> Result<QuickVerdict> {
        let draws = self.n_resamples.max(2 * verdict.draws + 1);
        let hits = null.counter(runtime)(verdict.draws..draws)?;
        let deeper = self.pvalue(self.drawn(null, hits, draws), PValueKind::Simulated);
        Ok(QuickVerdict {
            pvalue: if deeper.value < verdict.pvalue.value {
                deeper
            } else {
                verdict.pvalue
            },
            draws,
            is_limit: hits == 0 && 2 * draws < MAX_RESAMPLES,
        })
    }
}

/// To two digits, which are more than a bound has, and keep the distinct p-values of a table few.
fn rounded_up(value: f64) -> f64 {
    let exponent = value.log10().floor() as i32 - 1;
    let digits = (value / 10f64.powi(exponent) * (1.0 - 1e-12)).ceil();
    format!("{digits}e{exponent}").parse().unwrap_or(value)
}
