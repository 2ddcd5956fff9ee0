//! Ranks → ranks given other variables.
//!
//! Groups are allowed for exactly, by ranking and permuting within them. Continuous covariates get
//! two lines of defence: a variable is replaced by its residual from a fitted centre and spread, and
//! rows are permuted only among those whose fits are alike, so that what the fit misses stays in
//! the null.

mod attenuation;
mod cells;
mod dictionary;
mod regression;
mod roles;
mod scale;
mod sets;
mod stepwise;
mod within;

use std::sync::Arc;

pub use attenuation::Attenuation;
use cells::{MOST_ROWS, leak};
pub use cells::{STEEP, cells};
use dictionary::Dictionary;
use regression::{Regression, sweep};
pub use roles::FEW_VALUES;
use roles::Roles;
use sets::SetEffects;
pub use stepwise::Candidates;
pub use within::{classes_within, quantiles_within};

use crate::counts::{Classes, Strata};
use crate::error::{Error, Result};
use crate::ranks::Variable;
use crate::runtime::Runtime;

/// The products of covariates that a fit tries grow as the cube of their number.
const MOST_CONTINUOUS: usize = 10;
/// The rows for each continuous covariate below which a fit is refused, as is usual in regression,
/// and below which it cannot afford a curve and is doubted.
const ROWS_EACH: [f64; 2] = [10.0, 40.0];
/// If two rows are tied with more than this chance, residuals would mostly show the fit.
const OFTEN_TIED: f64 = 0.03;
/// The categories whose chances are fitted. Cells cannot be alike in many more numbers.
const FITTED_CATEGORIES: usize = 6;
/// A wrong term in a fitted spread does more harm than one in a centre, since it divides. So each
/// must gain this many times its price, and no spread is below the second share of the usual one.
const SPREAD_STRICTNESS: f64 = 2.0;
const LEAST_SPREAD: f64 = 0.3;
/// Cells are halved, down to the fewest rows worth permuting, while they leak this many standard
/// errors, which make a level of 5% about 6%.
const SMALL_LEAK: f64 = 0.3;
const FEWEST_ROWS: usize = 4;
/// The leak that draws a warning, which makes that level 8%; and the same for a variable that is
/// ranked among rows with a like fit, which takes out most of a leak.
const LARGE_LEAK: [f64; 2] = [0.5, 1.5];
/// Even an exact function leaves about three rows' share of the variance unexplained, from the
/// roughness of ranks, and within these bounds.
const ROUGH_ROWS: f64 = 3.0;
const ROUGHNESS: [f64; 2] = [1e-3, 0.02];
/// The more covariates there are, the less alike are the rows that get permuted. So a fit is doubted
/// if it leaves under these shares: with two or three, with more, and with more and few rows each.
const DOUBTFUL: [f64; 3] = [0.03, 0.1, 0.3];
const FEW_ROWS_EACH: usize = 100;

/// Covariates, on rows that have them all.
pub struct Given {
    pub groups: Arc<Strata>,
    /// The covariates, by number, that make the groups, and those that are continuous.
    pub grouping: Vec<usize>,
    pub continuous: Vec<usize>,
    is_modelled: bool,
    /// Whether the first covariate is clusters.
    is_nested: bool,
    regression: Option<Regression>,
    /// The rows in order of each continuous covariate.
    orders: Vec<Vec<u32>>,
    /// The quantiles of the continuous covariate, if there is only one. They need no fit to be alike.
    only: Option<Vec<f32>>,
    names: String,
    pub caution: Option<String>,
}

/// One variable, once the continuous covariates are allowed for.
#[derive(Default)]
pub struct Fit {
    /// `None` if the variable has too few values for residuals, or there was nothing to fit.
    pub residuals: Option<Variable>,
    /// For an ordered variable without residuals, the sets of rows within which it is ranked.
    pub alike: Option<Strata>,
    /// Numbers for each row that settle the variable's law there, in units of its noise.
    pub indices: Vec<Vec<f32>>,
    /// Within clusters, what the fit leaves of each target of a variable without residuals.
    pub leftovers: Vec<Vec<f32>>,
    pub caution: Option<String>,
}

impl Fit {
    /// What stands for `variable`, and the sets of rows within which that is ranked.
    pub fn ranked<'a>(
        &'a self,
        variable: &'a Variable,
        given: Option<&'a Given>,
    ) -> (&'a Variable, Option<&'a Strata>) {
        let groups = given.map(|given| &*given.groups);
        (
            self.residuals.as_ref().unwrap_or(variable),
            self.alike.as_ref().or(groups),
        )
    }
}

/// What is fitted: normal scores, or the indicators of the largest categories.
fn targets(variable: &Variable) -> Vec<Vec<f64>> {
    if variable.is_ordered() {
        return vec![variable.normal_scores()];
    }
    let classes = Classes::new(variable);
    let indicator = |class| {
        let is_in = |&of: &u32| f64::from(of as usize == class);
        classes.of_row.iter().map(is_in).collect()
    };
    let count = (classes.len() - 1).min(FITTED_CATEGORIES);
    (0..count).map(indicator).collect()
}

/// The fitted size of each of the `residuals`, over their mean size.
fn spread(regression: &Regression, residuals: &[f64], runtime: &Runtime) -> Result<Vec<f64>> {
    let sizes: Vec<f64> = residuals.iter().map(|e| e.abs()).collect();
    let usual = mean(sizes.iter().copied()).max(1e-12);
    let left = regression.curves(&sizes, SPREAD_STRICTNESS, runtime)?;
    let within = regression.centred(sizes);
    let spread = |(size, left): (&f64, &f64)| (1.0 + (size - left) / usual).max(LEAST_SPREAD);
    Ok(within.iter().zip(&left).map(spread).collect())
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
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
        let Roles {
            groups,
            grouping,
            additive,
            continuous,
        } = roles;
        let additive = Vec::from_iter(pick(&additive).into_iter().map(|of| Strata::of(n, &[of])));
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
            (free < each * count as f64).then(|| format!("{n} rows are too few for {count} continuous covariate(s); each needs {each} beyond one for each group"))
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
                Dictionary::new(&smooth, &groups),
                sets,
                &groups,
                additive,
                runtime,
            )
        });
        let quantile = |&rank: &u32| rank as f32 / (2 * n) as f32;
        Ok(Some(Self {
            regression: regression.transpose()?,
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
        (self.regression, self.orders, self.only) = Default::default();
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

    /// The sets of rows that may be permuted for a pair with these `fits`, and how far in standard
    /// errors what the fits share within them could mislead.
    pub fn strata(&self, fits: [&Fit; 2]) -> (Strata, f64) {
        if !self.is_modelled() {
            return (Strata::clone(&self.groups), 0.0);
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
                return (cells, leak);
            }
            most /= 2;
        }
    }

    /// The warning for a `leak` that [`Self::strata`] gave, if it needs one.
    pub fn doubt_leak(leak: f64, fits: [&Fit; 2]) -> Option<String> {
        let is_ranked = fits.iter().any(|fit| fit.alike.is_some());
        (leak > LARGE_LEAK[usize::from(is_ranked)]).then(|| "too few rows are alike in the covariates for two variables with so few values, so the p-value may be too small".to_owned())
    }

    /// The share of the variance of `target` within groups that is left by a fit with so much `noise`, or by the
    /// neighbours along any one covariate.
    fn unexplained(&self, target: &[f64], noise: f64) -> f64 {
        let jump = |two: &[u32]| (target[two[0] as usize] - target[two[1] as usize]).powi(2) / 2.0;
        let jumps = |order: &Vec<u32>| mean(order.windows(2).map(jump));
        let mut within = target.to_vec();
        sweep(&self.groups, &mut within);
        self.orders.iter().map(jumps).fold(noise, f64::min) / mean(within.iter().map(|e| e * e))
    }

    /// Fails if the covariates determine `variable`.
    pub fn fit(&self, variable: &Variable, runtime: &Runtime) -> Result<Fit> {
        let codes: Vec<u32> = variable.codes().collect();
        let changes = |rows: &[u32]| {
            rows.windows(2)
                .filter(|two| codes[two[0] as usize] != codes[two[1] as usize])
                .count()
        };
        let is_step = |order: &Vec<u32>| changes(order) < variable.margin.distinct();
        if self.groups.iter().all(|rows| changes(rows) == 0) {
            return Err(self.determines(variable));
        }
        let Some(regression) = &self.regression else {
            return Ok(Fit::default());
        };
        let n = variable.rows() as f64;
        let is_discrete = !variable.is_ordered() || variable.margin.chance_of_tie() > OFTEN_TIED;
        let (mut fit, mut unexplained) = (Fit::default(), 0.0f64);
        for mut target in targets(variable) {
            let (mut residuals, mut doubt) = regression.residuals(&target, runtime)?;
            if !is_discrete {
                let ranks = variable.doubled_midranks();
                for _ in 0..scale::MOST_ROUNDS {
                    let Some(better) = scale::rescaled(&target, &residuals, &ranks) else {
                        break;
                    };
                    target = better;
                    (residuals, doubt) = regression.residuals(&target, runtime)?;
                }
            }
            let noise = mean(residuals.iter().map(|e| e * e));
            unexplained = unexplained.max(self.unexplained(&target, noise));
            let centre = |(value, e): (&f64, &f64)| ((value - e) / noise.sqrt().max(1e-9)) as f32;
            fit.indices
                .push(target.iter().zip(&residuals).map(centre).collect());
            if is_discrete && self.is_nested {
                let unit = 1.0 / noise.sqrt().max(1e-9);
                fit.leftovers
                    .push(residuals.iter().map(|e| (unit * e) as f32).collect());
            }
            if let Some(doubt) = doubt {
                fit.caution = Some(format!(
                    "p-values for {:?} may be too small: {doubt}",
                    variable.name()
                ));
            }
            if variable.is_ordered() {
                let spread = spread(regression, &residuals, runtime)?;
                fit.indices
                    .push(spread.iter().map(|&spread| spread.ln() as f32).collect());
                if !is_discrete {
                    (residuals.iter_mut().zip(spread)).for_each(|(e, spread)| *e /= spread);
                    fit.residuals = Some(Variable::new(variable.name(), &residuals)?);
                }
            }
        }
        if unexplained < (ROUGH_ROWS / n).clamp(ROUGHNESS[0], ROUGHNESS[1])
            || (is_discrete && self.orders.iter().any(is_step))
        {
            return Err(self.determines(variable));
        }
        let doubtful = match self.continuous.len() {
            0 | 1 => 0.0,
            2 | 3 => DOUBTFUL[0],
            count if variable.rows() < FEW_ROWS_EACH * count => DOUBTFUL[2],
            _ => DOUBTFUL[1],
        };
        if unexplained < doubtful {
            fit.caution = Some(format!(
                "the covariates explain {:.1}% of {:?}, so small errors in the fit can look like dependence",
                100.0 * (1.0 - unexplained),
                variable.name()
            ));
        }
        if is_discrete && variable.is_ordered() {
            let all = Strata::of(variable.rows(), &[]);
            fit.alike = Some(match self.grouping.is_empty() {
                true => cells(&all, &self.coordinates(&[&fit]), [2, MOST_ROWS]),
                false => cells(&all, &[&fit.indices[0], &fit.indices[1]], [2, MOST_ROWS]),
            });
        }
        Ok(fit)
    }
}
