//! The covariates of a test: checked, given their roles, and made ready for any number of fits.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::dictionary::Dictionary;
use super::fixed_effects::{FixedEffects, free_rows};
use super::memory;
use super::regression::Regression;
use super::roles::{MOST_CONTINUOUS, Roles};
use super::rough::Trees;
use super::stratum_effects::StratumEffects;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// With fewer free rows for each continuous covariate a fit is refused, since each term needs as many.
const LEAST_ROWS_EACH: usize = 5;
/// With fewer, a fit cannot afford a curve in each and is doubted.
const ENOUGH_ROWS_EACH: usize = 40;
/// A message names no more covariates than this.
const MOST_NAMED: usize = 5;

/// What is fitted to a variable, where groups alone cannot allow for the covariates.
pub struct Model {
    pub regression: Regression,
    pub trees: Trees,
    /// The rows in order of each continuous covariate.
    pub orders: Vec<Vec<u32>>,
    /// The quantiles of the continuous covariate, if there is only one and no additive label. Rows that
    /// are close in it are alike whatever the fit.
    pub only: Option<Vec<f32>>,
    /// The normal scores of a variable without ties, in increasing order.
    pub untied_scores: OnceLock<Vec<f64>>,
}

/// Covariates, on rows that have them all.
pub struct Covariates {
    /// The rows that are equal in all the grouping covariates.
    pub groups: Arc<Strata>,
    /// The covariates, by number, that make the groups.
    pub grouping: Vec<usize>,
    /// Those that get curves.
    pub continuous: Vec<usize>,
    /// Their names, as a message lists them.
    pub names: String,
    /// A warning that holds for every test given them.
    pub caution: Option<String>,
    /// Whether the first covariate is clusters.
    pub(super) is_nested: bool,
    /// `None` if groups are enough, or after [`Self::finish`].
    pub(super) model: Option<Model>,
    is_modelled: bool,
}

/// The numbers of the `covariates` that vary, less those that have the ranks of an earlier one or
/// their reverse. Only covariates with the same hash of their ranks are compared.
fn informative(covariates: &[Variable]) -> Vec<usize> {
    let mut kept = Vec::new();
    let mut by_hash = HashMap::<u64, Vec<&Variable>>::new();
    for (number, covariate) in covariates.iter().enumerate() {
        if covariate.margin.distinct() <= 1 {
            continue;
        }
        if covariate.is_ordered() {
            let hash = covariate.orientation().hash;
            let earlier = by_hash.entry(hash).or_default();
            if earlier.iter().any(|other| covariate.ranks_as(other)) {
                continue;
            }
            earlier.push(covariate);
        }
        kept.push(number);
    }
    kept
}

/// The names of the first few `covariates`, and a count of the rest.
fn listed(covariates: &[&Variable]) -> String {
    let named = covariates.iter().take(MOST_NAMED);
    let names = Vec::from_iter(named.map(|of| format!("{:?}", of.name()))).join(", ");
    match covariates.len().saturating_sub(MOST_NAMED) {
        0 => names,
        others => format!("{names} and {others} more"),
    }
}

/// Why `n` rows, of which so many are `free`, cannot bear `count` continuous covariates, if they cannot.
fn shortage(n: usize, free: usize, count: usize) -> Option<String> {
    let needed = n - free + LEAST_ROWS_EACH * count;
    if free == 0 {
        Some(format!("no two of the {n} rows are alike in them"))
    } else if needed > n {
        Some(format!(
            "{n} rows are too few for {count} continuous covariate(s); these need {needed}"
        ))
    } else {
        None
    }
}

impl Model {
    /// For those of the `covariates` that are `used`, in these `roles`. The `levels` are those of the
    /// additive labels.
    fn new(
        covariates: &[Variable],
        used: &[&Variable],
        roles: &Roles,
        levels: Vec<Strata>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let continuous = Vec::from_iter(roles.continuous.iter().map(|&k| &covariates[k]));
        let ordered = Vec::from_iter(used.iter().copied().filter(|of| of.is_ordered()));
        let only = match continuous[..] {
            [only] if roles.additive.is_empty() => {
                let quantile = |&rank: &u32| rank as f32 / (2 * only.rows()) as f32;
                Some(only.doubled_midranks().iter().map(quantile).collect())
            }
            _ => None,
        };
        let dictionary = Dictionary::new(&roles.curved(covariates), &roles.groups);
        let fixed = FixedEffects::new(roles.groups.clone(), levels, runtime)?;
        let effects = StratumEffects::new(&continuous, &roles.groups);
        Ok(Self {
            regression: Regression::new(dictionary, fixed, effects, runtime)?,
            trees: Trees::new(&ordered),
            orders: continuous.iter().map(|of| of.rows_in_order()).collect(),
            only,
            untied_scores: OnceLock::new(),
        })
    }
}

impl Covariates {
    /// `None` if all the `covariates` are constant.
    pub fn new(covariates: &[Variable], runtime: &Runtime) -> Result<Option<Self>> {
        Self::build(covariates, false, runtime)
    }

    /// The same, where the first covariate is clusters that each group must lie within.
    pub fn nested(covariates: &[Variable], runtime: &Runtime) -> Result<Option<Self>> {
        Self::build(covariates, true, runtime)
    }

    /// Each refusal comes before the work that it spares.
    fn build(covariates: &[Variable], is_nested: bool, runtime: &Runtime) -> Result<Option<Self>> {
        let numbers = informative(covariates);
        let used = Vec::from_iter(numbers.iter().map(|&k| &covariates[k]));
        let Some(n) = used.first().map(|first| first.rows()) else {
            return Ok(None);
        };
        let names = listed(&used);

        let roles = Roles::new(covariates, &numbers, is_nested);
        let count = roles.continuous.len();
        if count > MOST_CONTINUOUS {
            let reason =
                format!("{count} of them are continuous, and at most {MOST_CONTINUOUS} may be");
            return Err(Error::Given { names, reason });
        }

        let levels = roles.levels(covariates);
        let free = free_rows(&roles.groups, &levels);
        if let Some(reason) = shortage(n, free, count) {
            return Err(Error::Given { names, reason });
        }
        let caution = (free < ENOUGH_ROWS_EACH * count).then(|| {
            format!("{n} rows are few for {count} continuous covariate(s), so the p-value may be too small")
        });

        let is_modelled = count > 0 || !roles.additive.is_empty();
        if is_modelled {
            let what = || format!("allowing for {names} in {n} rows");
            let cost = Cost::bytes(memory::bytes(n, covariates));
            cost.check(what, "use fewer covariates, or fewer rows")?;
        }
        let model = is_modelled.then(|| Model::new(covariates, &used, &roles, levels, runtime));
        Ok(Some(Self {
            model: model.transpose()?,
            groups: roles.groups,
            grouping: roles.grouping,
            continuous: roles.continuous,
            names,
            caution,
            is_nested,
            is_modelled,
        }))
    }

    /// Whether variables are fitted, so that a test given these covariates is not exact.
    pub fn is_modelled(&self) -> bool {
        self.is_modelled
    }

    /// Frees all that only fitting needs.
    pub fn finish(&mut self) {
        self.model = None;
    }

    /// The error for a `variable` of which the covariates leave nothing.
    pub fn determined_error(&self, variable: &Variable) -> Error {
        Error::Unusable {
            variable: variable.name().to_owned(),
            reason: format!(
                "it is determined by {}, or so nearly that nothing is left to test",
                self.names
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_and_monotone_copies_are_left_out() {
        let columns = [
            [3, 1, 4, 1, 5],
            [2, 2, 2, 2, 2],
            [9, 1, 16, 1, 25],
            [3, 4, 1, 1, 5],
            [-3, -1, -4, -1, -5],
        ];
        let mut covariates = Vec::from_iter(columns.map(|of| Variable::new("", of).unwrap()));
        covariates.push(covariates[0].unordered());
        assert_eq!(informative(&covariates), [0, 3, 5]);
    }
}
