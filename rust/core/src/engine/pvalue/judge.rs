//! The one way from a simulation to a p-value: list, bound, draw until it is clear, far tail.
//!
//! A preset says which of the steps are taken. The outcome depends only on the sample and on what
//! the p-value is for, never on what is cached or on how work is split.

use std::sync::Arc;

use super::{
    Comparison, Effort, FarTail, Likeness, NullLaw, NullTable, PValue, PValueKind,
    SINGLE_TEST_FLOOR, Sequential, listing, rounded_up,
};
use crate::base::error::Result;
use crate::base::options::{AssociationOptions, Null, Options};
use crate::base::runtime::Runtime;
use crate::engine::null::Simulation;

/// Up to this many pairs, each gets the very p-value of a single test.
pub const SMALL_FAMILY: usize = 50;
/// The far tail is followed until a p-value times the number of pairs is this small.
const SMALLEST_ADJUSTED: f64 = 1e-3;
/// The hits at which draws may stop, in a large family, a power study and a single association; p is
/// then off by about one over their root. The first two are part of the paper's released numbers.
const FAMILY_PATIENCE: usize = 10;
const STUDY_PATIENCE: usize = 20;
const SINGLE_PATIENCE: usize = 16;
/// About as many draws as an independent pair of a large family takes on average.
pub const USUAL_OWN_DRAWS: usize = 10 * FAMILY_PATIENCE;
/// The share δ of the level that a bound b gets. It is reported as b/δ, and only below the floor f
/// of the draws. So they pay δ·f, or a share δ below f, and the smaller of the two is valid.
const BOUND_SHARE: f64 = 0.02;
/// The 7! tables of seven untied rows are listed, whatever `n_resamples` is.
const FEW_CASES: usize = 5040;

/// The population that estimates the far tail of one association, and of each of many.
const POPULATIONS: [usize; 2] = [3000, 192];
/// A p-value that rests on more draws than this is kept as it is.
const RESOLVED: f64 = 10.0;
/// Shifts have no far tail. They get up to so many draws for each pair of a family, and so many in all.
const SHIFT_DRAWS: [usize; 2] = [40, 1_000_000];

/// How far the far tail is followed in a family of `pairs`, unless `all` of it is asked for.
pub fn floor_for(pairs: usize, all: bool) -> f64 {
    // Whole powers of ten let screens of similar size share their cached curves.
    let digits = (pairs as f64 / SMALLEST_ADJUSTED).log10().ceil().max(6.0);
    match all {
        true => SINGLE_TEST_FLOOR,
        false => 1.0 / 10f64.powi(digits as i32),
    }
}

#[derive(Clone, Copy)]
pub struct Verdict {
    pub statistic: f64,
    pub pvalue: PValue,
    /// The number of draws, or of cases if all were listed.
    pub draws: usize,
    /// Whether [`Judge::deeper`] could lower the p-value.
    pub is_open: bool,
}

impl Verdict {
    /// One that was stored without its statistic.
    pub fn known(pvalue: PValue, draws: usize) -> Self {
        Self {
            statistic: f64::NAN,
            pvalue,
            draws,
            is_open: false,
        }
    }
}

impl From<Comparison> for Verdict {
    fn from(comparison: Comparison) -> Self {
        Self {
            statistic: comparison.statistic,
            pvalue: comparison.pvalue,
            draws: comparison.draws,
            is_open: false,
        }
    }
}

pub struct Judge {
    pub n_resamples: usize,
    /// Whether draws are a last resort, after listing tables and a bound.
    spares_draws: bool,
    /// Present if draws may stop early. Otherwise they are a whole table, which is cached.
    pub(super) sequential: Option<Sequential>,
    /// The smallest p-value, if the far tail is estimated.
    pub floor: Option<f64>,
    /// For an association, the population and the floor of its [`NullLaw`], if it has one.
    descent: Option<(usize, f64)>,
}

impl Judge {
    /// The paper's tests on a family of `pairs`, whose p-values are adjusted together. A single
    /// test is a family of one.
    pub fn for_tests(options: &Options, pairs: usize) -> Self {
        let is_large = pairs > SMALL_FAMILY;
        let floor = floor_for(pairs, !is_large);
        Self {
            n_resamples: options.n_resamples,
            spares_draws: false,
            sequential: is_large.then(|| Sequential::new(FAMILY_PATIENCE, 0.0)),
            floor: options.far_tail.unwrap_or(is_large).then_some(floor),
            descent: None,
        }
    }

    /// The paper's tests where it matters only whether p ≤ `alpha`.
    pub fn for_decisions(options: &Options, alpha: f64) -> Self {
        Self {
            sequential: Some(Sequential::new(STUDY_PATIENCE, 2.0 * alpha)),
            floor: None,
            ..Self::for_tests(options, 1)
        }
    }

    /// The associations of a family of `pairs`. In a small one, a p-value that anyone would call
    /// significant rests on all the draws.
    pub fn for_associations(options: &AssociationOptions, pairs: usize) -> Self {
        let (patience, bar) = match pairs > SMALL_FAMILY {
            true => (FAMILY_PATIENCE, 0.0),
            false => (SINGLE_PATIENCE, 0.1),
        };
        Self {
            n_resamples: options.n_resamples,
            spares_draws: true,
            sequential: Some(Sequential::new(patience, bar)),
            floor: None,
            descent: (options.far_tail)
                .then(|| (POPULATIONS[usize::from(pairs > 1)], floor_for(pairs, true))),
        }
    }

    /// For those associations of a family of `pairs` whose verdicts are open, and whose discovery
    /// depends on going further. The others keep p-values that are larger, so the choice may depend
    /// on anything.
    pub fn deeper(options: &AssociationOptions, pairs: usize) -> Self {
        let more =
            (SHIFT_DRAWS[0] * pairs).min(SHIFT_DRAWS[1]) * usize::from(options.null == Null::Shift);
        Self {
            n_resamples: options.n_resamples.max(more),
            descent: Some((POPULATIONS[1], floor_for(pairs, options.far_tail))),
            ..Self::for_associations(options, pairs)
        }
    }

    pub(super) fn far_tail(&self, shared: bool) -> Option<FarTail> {
        self.floor.map(|floor| FarTail { floor, shared })
    }

    /// The verdict on a sample that has these `observed` values, and the last table of draws that it
    /// was compared with, if any.
    pub fn judge(
        &self,
        null: &Simulation,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<(Verdict, Option<Arc<NullTable>>)> {
        let most_listed = (self.n_resamples).max(if self.spares_draws { FEW_CASES } else { 0 });
        let all = null.sampler.count(most_listed);
        let without_draws = |pvalue, draws| {
            let verdict = Verdict {
                statistic: observed[0],
                pvalue: PValue::under(pvalue, null),
                draws,
                is_open: self.spares_draws && self.descent.is_none() && draws == 0,
            };
            Ok((verdict, None))
        };
        if self.spares_draws && listing::is_quick(null, most_listed) {
            let (chance, cases) = listing::chance(null, observed, 0.0, runtime)?;
            return without_draws(PValue::new(chance, PValueKind::Enumerated), cases);
        }
        if all.is_none()
            && let Some(bound) = self.decisive_bound(null, observed)
        {
            return without_draws(PValue::new(bound, PValueKind::Bound), 0);
        }

        let n_resamples = all.unwrap_or(self.n_resamples);
        let far_tail = self.far_tail(false);
        let settle = |table: &NullTable| match &far_tail {
            Some(far_tail) => far_tail.settle(null, table, observed, runtime),
            None => Ok(None),
        };
        let (table, early) = match &self.sequential {
            Some(sequential) => sequential.draw(null, observed, n_resamples, &settle, runtime)?,
            None => (NullTable::obtain(null, n_resamples, runtime)?, None),
        };
        let mut verdict = Verdict::from(table.compare(observed));
        let mut pvalue = early.unwrap_or(verdict.pvalue);
        if let Some(far_tail) = far_tail.filter(|_| pvalue.kind != PValueKind::Estimated) {
            pvalue = far_tail.refine(null, &table, observed, pvalue, runtime)?;
        }
        if self.spares_draws && all.is_none() {
            let resolved = RESOLVED / (table.len() + 1) as f64;
            let is_beyond = table.len() == n_resamples && pvalue.value <= resolved;
            if let Some(effort) = self
                .descent
                .filter(|_| is_beyond && null.sampler.can_propose())
            {
                let estimate = Self::estimate(null, observed, effort, runtime)?.min(resolved);
                verdict.pvalue = PValue::new(estimate, PValueKind::Estimated);
                return Ok((verdict, Some(table)));
            }
            verdict.is_open = self.descent.is_none() && pvalue.is_limit(table.len());
            pvalue = self.after_paying(pvalue, null);
        }
        verdict.pvalue = pvalue.under(null);
        Ok((verdict, Some(table)))
    }

    /// Whether [`Self::judge`] would give a bound, and make no draws.
    pub fn is_bounded(&self, null: &Simulation, observed: &[f64]) -> bool {
        self.decisive_bound(null, observed).is_some()
    }

    fn estimate(
        null: &Simulation,
        observed: &[f64],
        (population, floor): (usize, f64),
        runtime: &Runtime,
    ) -> Result<f64> {
        let effort = Effort {
            n_resamples: 0,
            population,
            floor,
        };
        let mut law = NullLaw::simulated(null, effort, runtime)?;
        law.reach(observed[0], null, runtime)?;
        Ok(law
            .pvalue(observed[0], Likeness::Same)
            .value
            .min(rounded_up(null.bound(observed), 2)))
    }

    /// A bound on the p-value, if it is below all that the later steps could give.
    fn decisive_bound(&self, null: &Simulation, observed: &[f64]) -> Option<f64> {
        if let Some(floor) = self.floor {
            return (null.bound(observed) <= floor).then_some(floor);
        }
        if !self.spares_draws {
            return None;
        }
        let bound = null.bound(observed) / BOUND_SHARE;
        let descent = self.descent.filter(|_| null.sampler.can_propose());
        let floor = descent.map_or(1.0 / (self.n_resamples + 1) as f64, |(_, floor)| floor);
        (bound <= floor).then(|| rounded_up(bound, 2))
    }

    /// A p-value from draws, once it has paid for the chance that a bound had.
    fn after_paying(&self, PValue { value, kind }: PValue, null: &Simulation) -> PValue {
        let floor = 1.0 / (self.n_resamples + 1) as f64;
        let price = BOUND_SHARE * floor.min(value / (1.0 - BOUND_SHARE));
        PValue::new(value + price * f64::from(null.has_bound()), kind)
    }
}
