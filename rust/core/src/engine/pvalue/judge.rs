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
/// In a small family, draws stop early only for a p-value above this.
const CLEARLY_LARGE: f64 = 0.1;

/// The population that estimates the far tail of one association.
const SINGLE_POPULATION: usize = 3000;
/// The same for each of many, where only its order of magnitude matters.
const FAMILY_POPULATION: usize = 192;
/// A p-value that rests on more draws than this is kept as it is.
const RESOLVED: f64 = 10.0;
/// Shifts have no far tail, so going deeper takes more draws: so many for each pair of the family, which
/// resolves half of the level.
const SHIFT_DRAWS_PER_PAIR: usize = 40;
const MOST_SHIFT_DRAWS: usize = 1_000_000;

/// How far the far tail is followed in a family of `pairs`, unless `all` of it is asked for.
pub fn floor_for(pairs: usize, all: bool) -> f64 {
    // Whole powers of ten let screens of similar size share their cached curves.
    let digits = (pairs as f64 / SMALLEST_ADJUSTED).log10().ceil().max(6.0);
    if all {
        SINGLE_TEST_FLOOR
    } else {
        1.0 / 10f64.powi(digits as i32)
    }
}

#[derive(Clone, Copy)]
pub struct Verdict {
    pub statistic: f64,
    pub pvalue: PValue,
    /// The number of draws, or of cases if all were listed.
    pub draws: usize,
    /// Whether a deeper judge could lower the p-value.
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
    /// For an association whose far tail is estimated, the effort spent on its [`NullLaw`].
    splitting: Option<Effort>,
}

/// The effort for a law of which only the far tail is read, since the judge has drawn the rest.
fn far_tail_alone(population: usize, floor: f64) -> Effort {
    Effort {
        n_resamples: 0,
        population,
        floor,
    }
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
            splitting: None,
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
        let sequential = if pairs > SMALL_FAMILY {
            Sequential::new(FAMILY_PATIENCE, 0.0)
        } else {
            Sequential::new(SINGLE_PATIENCE, CLEARLY_LARGE)
        };
        let population = if pairs > 1 {
            FAMILY_POPULATION
        } else {
            SINGLE_POPULATION
        };
        Self {
            n_resamples: options.n_resamples,
            spares_draws: true,
            sequential: Some(sequential),
            floor: None,
            splitting: (options.far_tail).then(|| far_tail_alone(population, SINGLE_TEST_FLOOR)),
        }
    }

    /// For those associations of a family of `pairs` that its [`Deepening`](super::Deepening) takes further.
    pub(super) fn deeper(options: &AssociationOptions, pairs: usize) -> Self {
        let least_draws = match options.null {
            Null::Shift => (SHIFT_DRAWS_PER_PAIR * pairs).min(MOST_SHIFT_DRAWS),
            Null::Permutation => 0,
        };
        let floor = floor_for(pairs, options.far_tail);
        Self {
            n_resamples: options.n_resamples.max(least_draws),
            splitting: Some(far_tail_alone(FAMILY_POPULATION, floor)),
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
        // The number of arrangements, if they are few enough to take them all.
        let all = null.sampler.count(most_listed);
        if self.spares_draws && listing::is_quick(null, most_listed) {
            let (chance, cases) = listing::chance(null, observed, 0.0, runtime)?;
            let pvalue = PValue::new(chance, PValueKind::Enumerated);
            return Ok((self.without_draws(pvalue, cases, null, observed), None));
        }
        if all.is_none()
            && let Some(bound) = self.decisive_bound(null, observed)
        {
            let pvalue = PValue::new(bound, PValueKind::Bound);
            return Ok((self.without_draws(pvalue, 0, null, observed), None));
        }
        let (mut verdict, table) =
            self.draw(null, observed, all.unwrap_or(self.n_resamples), runtime)?;
        if self.spares_draws && all.is_none() {
            if let Some(estimate) = self.beyond_the_draws(&verdict, null, observed, runtime)? {
                verdict.pvalue = PValue::new(estimate, PValueKind::Estimated);
                return Ok((verdict, Some(table)));
            }
            verdict.is_open = self.splitting.is_none() && verdict.pvalue.is_limit(table.len());
            verdict.pvalue = self.after_paying(verdict.pvalue, null);
        }
        verdict.pvalue = verdict.pvalue.under(null);
        Ok((verdict, Some(table)))
    }

    /// The verdict that has a `pvalue` from so many listed `cases`, or from a bound if there are none.
    fn without_draws(
        &self,
        pvalue: PValue,
        cases: usize,
        null: &Simulation,
        observed: &[f64],
    ) -> Verdict {
        Verdict {
            statistic: observed[0],
            pvalue: pvalue.under(null),
            draws: cases,
            is_open: self.spares_draws && self.splitting.is_none() && cases == 0,
        }
    }

    /// Compares the `observed` values with up to so many `draws`. The paper's tests may go on into their
    /// far tail.
    fn draw(
        &self,
        null: &Simulation,
        observed: &[f64],
        draws: usize,
        runtime: &Runtime,
    ) -> Result<(Verdict, Arc<NullTable>)> {
        let far_tail = self.far_tail(false);
        let settle = |table: &NullTable| match &far_tail {
            Some(far_tail) => far_tail.settle(null, table, observed, runtime),
            None => Ok(None),
        };
        let (table, early) = match &self.sequential {
            Some(sequential) => sequential.draw(null, observed, draws, &settle, runtime)?,
            None => (NullTable::obtain(null, draws, runtime)?, None),
        };
        let mut verdict = Verdict::from(table.compare(observed));
        verdict.pvalue = early.unwrap_or(verdict.pvalue);
        if let Some(far_tail) = far_tail.filter(|_| verdict.pvalue.kind != PValueKind::Estimated) {
            verdict.pvalue = far_tail.refine(null, &table, observed, verdict.pvalue, runtime)?;
        }
        Ok((verdict, table))
    }

    /// Whether [`Self::judge`] would give a bound, and make no draws.
    pub fn is_bounded(&self, null: &Simulation, observed: &[f64]) -> bool {
        self.decisive_bound(null, observed).is_some()
    }

    /// The effort for the far tail of an association, if it is wanted and the `null` has one.
    fn splitting(&self, null: &Simulation) -> Option<Effort> {
        self.splitting.filter(|_| null.sampler.can_propose())
    }

    /// An estimate of an association's p-value, if the `drawn` one rests on too few of all the draws.
    fn beyond_the_draws(
        &self,
        drawn: &Verdict,
        null: &Simulation,
        observed: &[f64],
        runtime: &Runtime,
    ) -> Result<Option<f64>> {
        let resolved = RESOLVED / (drawn.draws + 1) as f64;
        let is_beyond = drawn.draws == self.n_resamples && drawn.pvalue.value <= resolved;
        let Some(effort) = self.splitting(null).filter(|_| is_beyond) else {
            return Ok(None);
        };
        let (mut law, likeness) = match null.stored_law() {
            Some(stored) if stored.is_own => (NullLaw::stored(&stored.tails), Likeness::Same),
            Some(stored) => (NullLaw::stored(&stored.tails), Likeness::Alike),
            None => (NullLaw::simulated(null, effort, runtime)?, Likeness::Same),
        };
        law.reach(observed[0], null, runtime)?;
        let estimate = law.pvalue(observed[0], likeness).value;
        Ok(Some(
            estimate
                .min(rounded_up(null.bound(observed), 2))
                .min(resolved),
        ))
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
        let least_drawn = 1.0 / (self.n_resamples + 1) as f64;
        let floor = self
            .splitting(null)
            .map_or(least_drawn, |effort| effort.floor);
        (bound <= floor).then(|| rounded_up(bound, 2))
    }

    /// A p-value from draws, once it has paid for the chance that a bound had.
    fn after_paying(&self, PValue { value, kind }: PValue, null: &Simulation) -> PValue {
        let floor = 1.0 / (self.n_resamples + 1) as f64;
        let price = BOUND_SHARE * floor.min(value / (1.0 - BOUND_SHARE));
        PValue::new(value + price * f64::from(null.has_bound()), kind)
    }
}
