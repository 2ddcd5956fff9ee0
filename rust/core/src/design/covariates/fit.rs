//! One variable's fit on the covariates: its centre by curves and then trees, and its spread.

use super::allowance::Faint;
use super::cells::{MOST_ROWS, cells};
use super::regression::{Regression, sweep};
use super::rough::{BOLDNESS, Look, Rough, Terrain};
use super::{Covariates, scale};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Strata};
use crate::data::ranks::Variable;

/// If two rows are tied with more than this chance, residuals would mostly show the fit.
const OFTEN_TIED: f64 = 0.03;
/// The categories whose chances are fitted. Cells cannot be alike in many more numbers.
const FITTED_CATEGORIES: usize = 6;
/// A wrong term in a fitted spread does more harm than one in a centre, since it divides. So each
/// must gain this many times its price, and no spread is below the second share of the usual one.
const SPREAD_STRICTNESS: f64 = 2.0;
const LEAST_SPREAD: f64 = 0.3;
/// So trees fit a spread only if they have found this many standard errors in the centre.
const ROUGH_SPREAD: f64 = 4.0;
/// The standard errors by which trees must guess for their guess to be used; less would cost power where
/// curves miss nothing. It is least for a variable with few values, which may get no allowance, and most
/// along a single covariate, where the cells catch more.
const ROUGH_CENTRE: [f64; 3] = [2.45, 2.7, 3.3];
/// A strictness at which only the terms without a price, which are straight lines, get in.
const ONLY_FREE_TERMS: f64 = 1e100;
/// Even an exact function leaves about three rows' share of the variance unexplained, from the
/// roughness of ranks, and within these bounds.
const ROUGH_ROWS: f64 = 3.0;
const ROUGHNESS: [f64; 2] = [1e-3, 0.02];
/// The more covariates there are, the less alike are the rows that get permuted. So a fit is doubted
/// if it leaves under these shares: with two or three, with more, and with more and few rows each.
const DOUBTFUL: [f64; 3] = [0.03, 0.1, 0.3];
const FEW_ROWS_EACH: usize = 100;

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
    /// What trees found beyond the curves, in the target where they found most.
    pub rough: Option<Rough>,
    /// For an ordered variable, if any covariate has curves.
    pub faint: Option<Faint>,
    pub caution: Option<String>,
}

impl Fit {
    /// What stands for `variable`, and the sets of rows within which that is ranked.
    pub fn ranked<'a>(
        &'a self,
        variable: &'a Variable,
        given: Option<&'a Covariates>,
    ) -> (&'a Variable, Option<&'a Strata>) {
        let groups = given.map(|given| &*given.groups);
        (
            self.residuals.as_ref().unwrap_or(variable),
            self.alike.as_ref().or(groups),
        )
    }
}

/// What is fitted: normal scores, or the indicators of the largest categories.
fn targets(variable: &Variable, hashes: &[u64]) -> Vec<Vec<f64>> {
    if variable.is_ordered() {
        return vec![variable.normal_scores()];
    }
    let classes = Classes::new(variable);
    let indicator = |class: usize| {
        let is_in = |&of: &u32| f64::from(of as usize == class);
        classes.of_row.iter().map(is_in).collect()
    };
    // Those of one size go by the `hashes` of their rows' covariates, and not by their first rows.
    let mut order = Vec::from_iter(
        classes
            .sizes
            .iter()
            .zip(0..)
            .map(|(&size, class)| (!size, 0u64, class)),
    );
    for (&class, &hash) in classes.of_row.iter().zip(hashes) {
        order[class as usize].1 = order[class as usize].1.wrapping_add(hash);
    }
    order.sort_unstable();
    order.truncate((classes.len() - 1).min(FITTED_CATEGORIES));
    order
        .into_iter()
        .map(|(.., class)| indicator(class))
        .collect()
}

/// The fitted size of each of the `residuals`, over their mean size. If the centre took `trees`, with
/// these fits of its own, the spread may too: errors are largest beside a threshold.
fn spread(
    regression: &Regression,
    trees: Option<(&Terrain, &[Vec<f64>])>,
    residuals: &[f64],
    runtime: &Runtime,
) -> Result<Vec<f64>> {
    let sizes: Vec<f64> = residuals.iter().map(|e| e.abs()).collect();
    let usual = mean(sizes.iter().copied()).max(1e-12);
    let mut left = regression
        .curves(&sizes, SPREAD_STRICTNESS, runtime)?
        .residuals;
    if let Some((terrain, fits)) = trees {
        terrain.smooth(
            &sizes,
            fits,
            &mut left,
            [ROUGH_CENTRE[1], BOLDNESS[1]],
            runtime,
        )?;
    }
    let within = regression.centred(sizes);
    let spread = |(size, left): (&f64, &f64)| (1.0 + (size - left) / usual).max(LEAST_SPREAD);
    Ok(within.iter().zip(&left).map(spread).collect())
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

impl Covariates {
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
        let Some((regression, terrain)) = &self.model else {
            return Ok(Fit::default());
        };
        let n = variable.rows() as f64;
        let is_discrete = !variable.is_ordered() || variable.margin.chance_of_tie() > OFTEN_TIED;
        let least = ROUGH_CENTRE[if is_discrete {
            0
        } else {
            1 + usize::from(self.only.is_some())
        }];
        let mut fit = Fit::default();
        let mut unexplained = 0.0f64;
        for mut target in targets(variable, &terrain.hashes) {
            let mut curves = regression.fit(&target, runtime)?;
            if !is_discrete {
                let ranks = variable.doubled_midranks();
                for _ in 0..scale::MOST_ROUNDS {
                    let Some(better) = scale::rescaled(&target, &curves.residuals, &ranks) else {
                        break;
                    };
                    target = better;
                    curves = regression.fit(&target, runtime)?;
                }
            }
            let less = |residuals: &[f64]| {
                Vec::from_iter(target.iter().zip(residuals).map(|(value, e)| value - e))
            };
            // A plane finds the direction of a threshold more exactly than curves do.
            let fits = [
                less(&curves.residuals),
                less(
                    &regression
                        .curves(&target, ONLY_FREE_TERMS, runtime)?
                        .residuals,
                ),
            ];
            let mut residuals = curves.residuals.clone();
            let Look { finest, rough } = terrain.smooth(
                &target,
                &fits,
                &mut residuals,
                [least, BOLDNESS[0]],
                runtime,
            )?;
            let evidence = |of: &Option<Rough>| of.as_ref().map(|of| of.evidence);
            if evidence(&rough) > evidence(&fit.rough) {
                fit.rough = rough;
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
            if let Some(doubt) = &curves.doubt {
                fit.caution = Some(format!(
                    "p-values for {:?} may be too small: {doubt}",
                    variable.name()
                ));
            }
            if variable.is_ordered() {
                let trees =
                    (evidence(&fit.rough) > Some(ROUGH_SPREAD)).then_some((terrain, &fits[..]));
                let spread = spread(regression, trees, &residuals, runtime)?;
                fit.indices
                    .push(spread.iter().map(|&spread| spread.ln() as f32).collect());
                if !regression.names().is_empty() {
                    let scaled = residuals
                        .iter()
                        .zip(&spread)
                        .map(|(e, of)| (e / of).powi(2));
                    let unit = mean(scaled).sqrt().max(1e-9);
                    let noise = Vec::from_iter(spread.iter().map(|spread| unit * spread));
                    let faint = regression.faint(&curves);
                    fit.faint = Some(Faint::new(faint, curves.residuals, finest, &noise));
                }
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
