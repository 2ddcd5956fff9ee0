//! The tests within and between clusters, and how their p-values become one.

use std::sync::Arc;

use super::evidence::{Evidence, Flips};
use super::pair::Pair;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::counts::Signs;
use crate::data::ranks::{Sample, Variable};
use crate::design::Source;
use crate::engine::null::{Scheme, Simulation};
use crate::engine::pvalue::{Judge, PValue, PValueKind, Verdict};

/// The test within clusters.
pub struct Within {
    pub flips: Flips,
    pub signs: Arc<Signs>,
}

impl Within {
    /// Each block is a stratum of its two signs.
    pub fn null(&self, seed: u64) -> Simulation<'_> {
        let scheme = Scheme::Within {
            sizes: &vec![2; self.signs.blocks],
            is_exact: false,
        };
        let statistic = self.flips.prepare(self.signs.clone());
        Simulation::new(statistic, scheme, &|| self.signs.rows(), seed)
    }

    /// Flipping every sign changes next to nothing, so half of the patterns count.
    pub fn least_pvalue(&self) -> f64 {
        0.5f64.powi(self.flips.len() as i32 - 1)
    }
}

/// The test between clusters: a pair with a row for each.
pub struct Between {
    pub pair: Pair,
    /// Those of its variables and covariates.
    pub sources: Vec<Source>,
}

impl Between {
    /// About the least p-value that rearranging the clusters can give.
    pub fn least_pvalue(&self) -> f64 {
        let log_factorial = |count: usize| statrs::function::factorial::ln_factorial(count as u64);
        let least = |variable: &Variable| {
            let ties = variable.margin.tied_groups();
            let ties: f64 = ties.map(|tied| log_factorial(tied.len())).sum();
            2.0 * (ties - log_factorial(variable.rows())).exp()
        };
        least(&self.pair.sample.x).max(least(&self.pair.sample.y))
    }
}

/// One level's null, and the sample's evidence.
pub struct Trial<'a> {
    null: Simulation<'a>,
    observed: [f64; 1],
}

impl<'a> Trial<'a> {
    pub fn new(null: Simulation<'a>, sample: &Sample, runtime: &Runtime) -> Result<Self> {
        let evidence = null.statistic.measurer(runtime)(sample)?[0];
        let observed = [Evidence::least(evidence)];
        Ok(Self { null, observed })
    }

    pub fn verdict(&self, judge: &Judge, runtime: &Runtime) -> Result<Verdict> {
        Ok(judge.judge(&self.null, &self.observed, runtime)?.0)
    }
}

/// Simes's rule for the p-values of two levels: twice the smaller, or the larger if that is less.
pub fn simes_of_two([a, b]: [f64; 2]) -> PValue {
    PValue::new(a.max(b).min(2.0 * a.min(b)), PValueKind::Approximate)
}

/// One p-value for the `trials` of one or two levels.
pub fn combine(trials: &[Trial], judge: &Judge, runtime: &Runtime) -> Result<Option<Verdict>> {
    // Draws for one level cannot improve on the other's bound, or on its draws if none reached it.
    let is_bounded = |trial: &&Trial| judge.is_bounded(&trial.null, &trial.observed);
    let mut verdicts = Vec::new();
    for trial in trials.iter().filter(is_bounded) {
        verdicts.push(trial.verdict(judge, runtime)?);
    }
    if verdicts.is_empty() {
        for trial in trials {
            if verdicts.iter().all(|earlier| !earlier.is_open) {
                verdicts.push(trial.verdict(judge, runtime)?);
            }
        }
    }
    verdicts.sort_few_by(|a, b| a.pvalue.value.total_cmp(&b.pvalue.value));
    let Some(mut verdict) = verdicts.first().copied() else {
        return Ok(None);
    };
    if trials.len() > 1 {
        let larger = verdicts.get(1).map_or(1.0, |of| of.pvalue.value);
        verdict.pvalue = simes_of_two([verdict.pvalue.value, larger]);
    }
    Ok(Some(verdict))
}
