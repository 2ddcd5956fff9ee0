//! Ranks → ranks given other variables.
//!
//! Groups are allowed for exactly, by ranking and permuting within them. Continuous covariates get
//! two lines of defence: a variable is replaced by its residual from a fitted centre and spread, and
//! rows are permuted only among those whose fits are alike, so that what the fit misses stays in
//! the null. Where curves miss something in both variables, trees fit it, and only neighbours trade places.
//! An [`allowance`] is made for what all of that is likely to leave.

mod allowance;
mod attenuation;
mod cells;
mod dictionary;
mod fit;
mod guard;
mod regression;
mod roles;
mod rough;
mod scale;
mod sets;
mod within;

use std::sync::Arc;

pub use attenuation::Attenuation;
pub use cells::{STEEP, cells};
use dictionary::Dictionary;
pub use fit::Fit;
pub use guard::Doubt;
use regression::Regression;
pub use roles::FEW_VALUES;
use roles::Roles;
use rough::Terrain;
use sets::SetEffects;
pub use within::{classes_within, quantiles_within};

use crate::base::error::{Error, Result};
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// The products of covariates that a fit tries grow as the square of their number.
const MOST_CONTINUOUS: usize = 30;
/// The rows for each continuous covariate below which a fit is refused, since each term needs
/// as many, and below which it cannot afford a curve and is doubted.
const ROWS_EACH: [f64; 2] = [5.0, 40.0];

/// Covariates, on rows that have them all.
pub struct Covariates {
    pub groups: Arc<Strata>,
    /// The covariates, by number, that make the groups, and those that are continuous.
    pub grouping: Vec<usize>,
    pub continuous: Vec<usize>,
    is_modelled: bool,
    /// Whether the first covariate is clusters.
    is_nested: bool,
    model: Option<(Regression, Terrain)>,
    /// The rows in order of each continuous covariate.
    orders: Vec<Vec<u32>>,
    /// The quantiles of the continuous covariate, if there is only one. They need no fit to be alike.
    only: Option<Vec<f32>>,
    pub names: String,
    pub caution: Option<String>,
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

    fn build(covariates: &[Variable], is_nested: bool, runtime: &Runtime) -> Result<Option<Self>> {
        let mut varying: Vec<usize> = Vec::new();
        for (k, covariate) in covariates.iter().enumerate() {
            let is_copy = |&j: &usize| {
                covariate.is_ordered()
                    && covariates[j].is_ordered()
                    && covariate.ranks_as(&covariates[j])
            };
            if covariate.margin.distinct() > 1 && !varying.iter().any(is_copy) {
                varying.push(k);
            }
        }
        let Some(n) = varying.first().map(|&k| covariates[k].rows()) else {
            return Ok(None);
        };
        let pick = |numbers: &[usize]| numbers.iter().map(|&k| &covariates[k]).collect::<Vec<_>>();
        let names: Vec<String> = pick(&varying)
            .iter()
            .map(|of| format!("{:?}", of.name()))
            .collect();
        let names = names.join(", ");
        let roles = Roles::new(covariates, &varying, is_nested);
        let additive = roles.levels(covariates);
        let curved = roles.curved(covariates);
        let Roles {
            groups,
            grouping,
            continuous,
            ..
        } = roles;
        let levels: usize = additive.iter().map(|sets| sets.sizes.len() - 1).sum();
        let free = (n - groups.sizes.len() - levels) as f64;
        let count = continuous.len();
        let refusal = if count > MOST_CONTINUOUS {
            Some(format!(
                "{count} of them are continuous, and at most {MOST_CONTINUOUS} may be"
            ))
        } else if free == 0.0 {
            Some(format!("no two of the {n} rows are alike in them"))
        } else {
            let each = ROWS_EACH[0];
            let needed = n as f64 - free + each * count as f64;
            (needed > n as f64).then(|| {
                format!(
                    "{n} rows are too few for {count} continuous covariate(s); these need {needed}"
                )
            })
        };
        if let Some(reason) = refusal {
            return Err(Error::Given { names, reason });
        }
        let caution = (free < ROWS_EACH[1] * count as f64).then(|| {
            format!("{n} rows are few for {count} continuous covariate(s), so the p-value may be too small")
        });
        let groups = Arc::new(groups);
        let smooth = pick(&continuous);
        let is_modelled = count + additive.len() > 0;
        let is_alone = count == 1 && additive.is_empty();
        let regression = is_modelled.then(|| {
            let sets = SetEffects::new(&smooth, &groups);
            Regression::new(
                Dictionary::new(&curved, &groups),
                sets,
                &groups,
                additive,
                runtime,
            )
        });
        let mut ordered = pick(&varying);
        ordered.retain(|of| of.is_ordered());
        let quantile = |&rank: &u32| rank as f32 / (2 * n) as f32;
        Ok(Some(Self {
            model: regression
                .transpose()?
                .map(|of| (of, Terrain::new(&ordered))),
            orders: smooth.iter().map(|of| of.rows_in_order()).collect(),
            only: is_alone.then(|| smooth[0].doubled_midranks().iter().map(quantile).collect()),
            groups,
            grouping,
            continuous,
            is_modelled,
            is_nested,
            names,
            caution,
        }))
    }

    pub fn is_modelled(&self) -> bool {
        self.is_modelled
    }

    /// Frees all that only fitting needs.
    pub fn finish(&mut self) {
        (self.model, self.orders, self.only) = Default::default();
    }

    pub fn determines(&self, variable: &Variable) -> Error {
        Error::Unusable {
            variable: variable.name().to_owned(),
            reason: format!(
                "it is determined by {}, or so nearly that nothing is left to test",
                self.names
            ),
        }
    }

    /// The numbers by which rows are alike for a pair with these `fits`.
    fn coordinates<'a>(&'a self, fits: &[&'a Fit]) -> Vec<&'a [f32]> {
        match &self.only {
            Some(ranks) => vec![ranks],
            None => fits
                .iter()
                .flat_map(|fit| &fit.indices)
                .map(Vec::as_slice)
                .collect(),
        }
    }
}

impl Covariates {
    pub fn bytes(_: usize, _: &[Variable]) -> f64 {
        0.0
    }
}
