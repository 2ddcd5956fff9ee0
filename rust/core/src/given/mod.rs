//! Ranks → ranks given other variables.
//!
//! Groups are allowed for exactly, by ranking and permuting within them. Continuous covariates get
//! two lines of defence: a variable is replaced by its residual from a fitted centre and spread, and
//! rows are permuted only among those whose fits are alike, so that what the fit misses stays in
//! the null. Where curves miss something in both variables, trees fit it, and only neighbours trade places.

mod attenuation;
mod cells;
mod dictionary;
mod fit;
mod forest;
mod regression;
mod roles;
mod rough;
mod scale;
mod sets;
mod stepwise;
mod within;

use std::sync::Arc;

pub use attenuation::Attenuation;
use cells::{MOST_ROWS, leak};
pub use cells::{STEEP, cells};
use dictionary::Dictionary;
pub use fit::Fit;
use regression::Regression;
pub use roles::FEW_VALUES;
use roles::Roles;
use rough::Terrain;
use sets::SetEffects;
pub use stepwise::Candidates;
pub use within::{classes_within, quantiles_within};

use crate::counts::Strata;
use crate::error::{Error, Result};
use crate::ranks::Variable;
use crate::runtime::Runtime;

/// The products of covariates that a fit tries grow as the square of their number.
const MOST_CONTINUOUS: usize = 30;
/// The rows for each continuous covariate below which a fit is refused, since each term needs
/// as many, and below which it cannot afford a curve and is doubted.
const ROWS_EACH: [f64; 2] = [5.0, 40.0];
/// Cells are halved, down to the fewest rows worth permuting, while they leak this many standard
/// errors, which make a level of 5% about 6%.
const SMALL_LEAK: f64 = 0.3;
const FEWEST_ROWS: usize = 4;
/// The leak that draws a warning, which makes that level 8%; and the same for a variable that is
/// ranked among rows with a like fit, which takes out most of a leak.
const LARGE_LEAK: [f64; 2] = [0.5, 1.5];

/// If the product of what trees find in x and in y, in standard errors, is above this, only so many
/// nearest neighbours trade places. That gives up nearly half of the rows' worth.
const BOTH_ROUGH: f64 = 6.0;
const NEIGHBOURS: usize = 3;
/// What rough effects leave moves a test by about a standard error, which cannot explain a p-value
/// below this.
const BEYOND_DOUBT: f64 = 1e-6;

/// A reason to doubt the sets of rows that are permuted.
pub enum Doubt {
    Leak,
    /// With its warning.
    Rough(String),
}

impl Doubt {
    /// The warning for a pair with this `pvalue`, which is a finding if it is at most `level`.
    pub fn caution(&self, pvalue: f64, level: f64) -> Option<String> {
        match self {
            Self::Leak => Some("too few rows are alike in the covariates for two variables with so few values, so the p-value may be too small".to_owned()),
            Self::Rough(caution) => (BEYOND_DOUBT..=level).contains(&pvalue).then(|| caution.clone()),
        }
    }
}

/// Covariates, on rows that have them all.
pub struct Given {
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

impl Given {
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
        let (names, roles) = (
            names.join(", "),
            Roles::new(covariates, &varying, is_nested),
        );
        let (additive, curved) = (roles.levels(covariates), roles.curved(covariates));
        let Roles {
            groups,
            grouping,
            continuous,
            ..
        } = roles;
        let levels: usize = additive.iter().map(|sets| sets.sizes.len() - 1).sum();
        let (free, count) = ((n - groups.sizes.len() - levels) as f64, continuous.len());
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
        let (groups, smooth) = (Arc::new(groups), pick(&continuous));
        let (is_modelled, is_alone) = (
            count + additive.len() > 0,
            count == 1 && additive.is_empty(),
        );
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

    /// The warning for a table, if two of its columns' `fits` are rough.
    pub fn caution_of_table<'a>(&self, fits: impl Iterator<Item = &'a Fit>) -> Option<String> {
        let rough = fits.filter_map(|fit| fit.rough.as_ref());
        // Among many columns, chance would make some just rough enough for a pair.
        let rough = Vec::from_iter(rough.filter(|of| of.evidence.powi(2) > 2.0 * BOTH_ROUGH));
        let (_, terrain) = self.model.as_ref().filter(|_| rough.len() > 1)?;
        Some(terrain.caution(&format!("{} columns", rough.len()), &rough))
    }

    /// The one of a set's `fits` that most needs its rows to be permuted among their like.
    pub fn least_protected<'a>(fits: impl Iterator<Item = &'a Fit>) -> &'a Fit {
        let need = |fit: &Fit| {
            let spread = fit.indices.first().map_or(0.0, |of| {
                of.iter().map(|&value| f64::from(value).powi(2)).sum()
            });
            (
                fit.rough.as_ref().map_or(0.0, |of| of.evidence),
                fit.residuals.is_none(),
                spread,
            )
        };
        let most = fits.reduce(|a, b| if need(b) > need(a) { b } else { a });
        most.expect("a set has a column")
    }

    /// The sets of rows that may be permuted for a pair with these `fits`, and any reason to doubt them.
    pub fn strata(&self, fits: [&Fit; 2]) -> (Strata, Option<Doubt>) {
        let Some((_, terrain)) = &self.model else {
            return (Strata::clone(&self.groups), None);
        };
        if let [Some(x), Some(y)] = fits.map(|fit| fit.rough.as_ref())
            && x.evidence * y.evidence > BOTH_ROUGH
        {
            let coordinates = terrain.coordinates([x, y]);
            let coordinates = Vec::from_iter(coordinates.iter().map(Vec::as_slice));
            let doubt = Doubt::Rough(terrain.caution("both variables", &[x, y]));
            return (
                cells(&self.groups, &coordinates, [NEIGHBOURS; 2]),
                Some(doubt),
            );
        }
        // The residuals of either variable leave nothing to share.
        let has_residuals = fits.iter().any(|fit| fit.residuals.is_some());
        let (coordinates, mut most) = (self.coordinates(&fits), MOST_ROWS);
        loop {
            let cells = cells(&self.groups, &coordinates, [2, most]);
            let of_x = fits[0].indices.iter().filter(|_| !has_residuals);
            let leaks = of_x.flat_map(|x| fits[1].indices.iter().map(|y| leak(&cells, x, y)));
            let leak = leaks.fold(0.0, f64::max);
            if leak < SMALL_LEAK || most <= FEWEST_ROWS {
                let is_ranked = fits.iter().any(|fit| fit.alike.is_some());
                return (
                    cells,
                    (leak > LARGE_LEAK[usize::from(is_ranked)]).then_some(Doubt::Leak),
                );
            }
            most /= 2;
        }
    }
}
