//! One variable's fit on the covariates: its centre by curves and then trees, and its spread.
//!
//! A continuous variable is replaced by (score − centre)/spread. One with few values has no useful
//! residuals, so it is ranked among the rows whose centre and spread are like its own. Categories keep
//! their values, and the fitted chances of the largest say which rows are alike.

use std::cmp::Reverse;

use super::cells::{CellSizes, MOST_ROWS, cells};
use super::faint::Faint;
use super::fixed_effects::sweep;
use super::given::{Covariates, Model};
use super::regression::Curves;
use super::rough::{Look, Rough, Trust};
use super::scale;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::counts::{Classes, Strata};
use crate::data::ranks::Variable;

/// If two rows are tied with more than this chance, residuals would mostly show the fit.
const OFTEN_TIED: f64 = 0.03;
/// The categories whose chances are fitted. Cells cannot be alike in many more numbers.
const FITTED_CATEGORIES: usize = 6;
/// A strictness at which only the terms without a penalty, which are straight lines, get in.
const ONLY_LINES: f64 = 1e100;
/// A standard deviation counts as at least this, so that an exact fit does not divide by 0.
const LEAST_DEVIATION: f64 = 1e-9;
/// The same for the mean size of the residuals.
const LEAST_MEAN_SIZE: f64 = 1e-12;
/// Residuals are rounded to this step before they are ranked. Among a few rows some are equal, since they
/// are made of the same normal scores, and the order of the rows would otherwise break those ties.
const RESIDUAL_STEP: f64 = 1e-11;

/// The standard errors by which trees must predict for their prediction to be used. Fewer would cost power
/// where curves miss nothing.
const TREE_EVIDENCE: f64 = 2.7;
/// It is less for a variable with few values, which may get no allowance.
const TREE_EVIDENCE_IF_DISCRETE: f64 = 2.45;
/// It is more along a single covariate, where the cells catch more.
const TREE_EVIDENCE_ALONG_ONE: f64 = 3.3;
/// Trees blur what they fit, and least squares shrinks it further. What that leaves of an effect is
/// shared by x and y, but the noise of a bolder prediction is not. So a centre takes at least this many
/// times the trees' own. It was chosen on the made-up models and the tuning half of `benches/rough.py`.
const CENTRE_BOLDNESS: f64 = 1.4;

/// A wrong term in a fitted spread does more harm than one in a centre, since it divides. So each must
/// gain this many times its penalty.
const SPREAD_STRICTNESS: f64 = 2.0;
/// For the same reason, no spread is below this share of the usual one.
const LEAST_SPREAD: f64 = 0.3;
/// And trees fit a spread only if they have found this many standard errors in the centre, and then with
/// no more than their own prediction.
const ROUGH_SPREAD: f64 = 4.0;
const SPREAD_TRUST: Trust = Trust {
    least_evidence: TREE_EVIDENCE,
    boldness: 1.0,
};

/// Even an exact function leaves about this many rows' share of the variance unexplained, from the
/// roughness of ranks. That share is held between the two bounds.
const ROUGH_ROWS: f64 = 3.0;
const LEAST_ROUGHNESS: f64 = 1e-3;
const MOST_ROUGHNESS: f64 = 0.02;

/// The more covariates there are, the less alike are the rows that get permuted. So with two or three
/// continuous ones, a fit is doubted if it leaves under this share of the variance.
const DOUBTFUL_WITH_FEW: f64 = 0.03;
/// The same with more.
const DOUBTFUL_WITH_MANY: f64 = 0.1;
/// The same with more, and fewer than so many rows for each.
const DOUBTFUL_IF_SPARSE: f64 = 0.3;
const SPARSE_ROWS_EACH: usize = 100;

/// One variable, once the continuous covariates are allowed for.
#[derive(Default)]
pub struct Fit {
    /// `None` if the variable has too few values for residuals, or there was nothing to fit.
    pub residuals: Option<Variable>,
    /// For an ordered variable without residuals, the strata within which it is ranked.
    pub alike: Option<Strata>,
    /// Numbers for each row that settle the variable's law there: the centre of each target in units of
    /// its noise and, for an ordered variable, the logarithm of its spread.
    pub indices: Vec<Vec<f32>>,
    /// Within clusters, what the fit leaves of each target of a variable without residuals.
    pub leftovers: Vec<Vec<f32>>,
    /// What trees found beyond the curves, in the target where they found most.
    pub rough: Option<Rough>,
    /// The effects that the fit has only just caught, from which a pair's allowance is made. Present for
    /// an ordered variable, if any covariate has curves.
    pub faint: Option<Faint>,
    /// A warning for every test of this variable.
    pub caution: Option<String>,
}

/// The fitted centre of one target.
struct Centre {
    /// The target, on the scale that suits it best.
    target: Vec<f64>,
    curves: Curves,
    /// The values that the curves fit, and those that a plane does. Trees may cut along them.
    fits: [Vec<f64>; 2],
    /// The trees' mean step at the finest scales.
    finest: Vec<f64>,
    /// What the curves and then the trees leave.
    residuals: Vec<f64>,
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn mean_square(values: &[f64]) -> f64 {
    mean(values.iter().map(|value| value * value))
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Whether a variable has too few values for residuals.
fn is_discrete(variable: &Variable) -> bool {
    !variable.is_ordered() || variable.margin.chance_of_tie() > OFTEN_TIED
}

/// How often the `codes` change along some `rows`.
fn changes(codes: &[u32], rows: &[u32]) -> usize {
    let differ = |two: &&[u32]| codes[two[0] as usize] != codes[two[1] as usize];
    rows.windows(2).filter(differ).count()
}

/// What is fitted: normal scores, or the indicators of the largest categories.
fn targets(variable: &Variable, model: &Model) -> Vec<Vec<f64>> {
    if variable.is_ordered() {
        return vec![model.normal_scores(variable)];
    }
    let classes = Classes::new(variable);
    // Those of one size go by the hashes of their rows' covariates, and not by their first rows.
    let mut class_hashes = vec![0u64; classes.len()];
    for (&class, &hash) in classes.of_row.iter().zip(&model.trees.hashes) {
        class_hashes[class as usize] = class_hashes[class as usize].wrapping_add(hash);
    }
    let mut order = Vec::from_iter(0..classes.len());
    order.sort_by_key(|&class| (Reverse(classes.sizes[class]), class_hashes[class]));
    order.truncate((classes.len() - 1).min(FITTED_CATEGORIES));
    let indicator = |class: usize| {
        let is_in = |&of: &u32| f64::from(of as usize == class);
        classes.of_row.iter().map(is_in).collect()
    };
    order.into_iter().map(indicator).collect()
}

impl Fit {
    /// What stands for `variable`, and the strata within which that is ranked.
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

    /// The standard errors by which trees predict the variable, or 0 if they were not used.
    pub(super) fn roughness(&self) -> f64 {
        self.rough.as_ref().map_or(0.0, |of| of.evidence)
    }

    /// Records the `centre` of one target, which leaves so much `noise`.
    fn add_centre(&mut self, centre: &Centre, noise: f64, keeps_leftovers: bool) {
        let deviation = noise.sqrt().max(LEAST_DEVIATION);
        let rows = centre.target.iter().zip(&centre.residuals);
        let index = rows.map(|(value, residual)| ((value - residual) / deviation) as f32);
        self.indices.push(index.collect());
        if keeps_leftovers {
            let unit = 1.0 / deviation;
            let leftovers = centre
                .residuals
                .iter()
                .map(|residual| (unit * residual) as f32);
            self.leftovers.push(leftovers.collect());
        }
    }

    /// Fits the spread of an ordered `variable` about its `centre`, and records all that follows from it.
    fn add_spread(
        &mut self,
        variable: &Variable,
        centre: Centre,
        model: &Model,
        runtime: &Runtime,
    ) -> Result<()> {
        let spread = model.spread(&centre, self.roughness() > ROUGH_SPREAD, runtime)?;
        self.indices
            .push(spread.iter().map(|of| of.ln() as f32).collect());
        let mut residuals = centre.residuals;
        for (residual, spread) in residuals.iter_mut().zip(&spread) {
            *residual /= spread;
        }
        if model.regression.has_curves() {
            let deviation = mean_square(&residuals).sqrt().max(LEAST_DEVIATION);
            let noise = Vec::from_iter(spread.into_iter().map(|spread| deviation * spread));
            let faint = model.regression.faint(&centre.curves);
            self.faint = Some(Faint::new(
                faint,
                centre.curves.residuals,
                centre.finest,
                &noise,
            ));
        }
        if !is_discrete(variable) {
            let rounded = residuals
                .iter()
                .map(|residual| (residual / RESIDUAL_STEP).round());
            self.residuals = Some(Variable::new(variable.name(), rounded)?);
        }
        Ok(())
    }
}

impl Model {
    /// Those of a `variable`. All that have no ties share theirs, which are worked out once.
    fn normal_scores(&self, variable: &Variable) -> Vec<f64> {
        if variable.margin.has_ties() {
            return variable.normal_scores();
        }
        let scores = self.untied_scores.get_or_init(|| {
            let scores = variable.normal_scores();
            let rows = variable.rows_in_order();
            rows.iter().map(|&row| scores[row as usize]).collect()
        });
        let score = |&position: &u32| scores[position as usize];
        variable.positions.iter().map(score).collect()
    }

    /// The centre of one `target` of a `variable`, and what trees found in it.
    fn centre(
        &self,
        variable: &Variable,
        mut target: Vec<f64>,
        runtime: &Runtime,
    ) -> Result<(Centre, Option<Rough>)> {
        let mut prepared = self.regression.target(&target, runtime)?;
        let mut curves = self.regression.fit(&prepared, runtime)?;
        if !is_discrete(variable) {
            let ranks = variable.doubled_midranks();
            for _ in 0..scale::MOST_ROUNDS {
                let Some(better) = scale::rescaled(&target, &curves.residuals, &ranks) else {
                    break;
                };
                target = better;
                prepared = self.regression.target(&target, runtime)?;
                curves = self.regression.fit(&prepared, runtime)?;
            }
        }
        // A plane finds the direction of a threshold more exactly than curves do.
        let plane = self.regression.curves(&prepared, ONLY_LINES, runtime)?;
        let fits = [&curves, &plane].map(|of| difference(&target, &of.residuals));
        drop((plane, prepared));
        let mut residuals = curves.residuals.clone();
        let trust = self.trust_in_centre(variable);
        let Look { finest, rough } =
            (self.trees).remove(&target, &fits, &mut residuals, trust, runtime)?;
        let centre = Centre {
            target,
            curves,
            fits,
            finest,
            residuals,
        };
        Ok((centre, rough))
    }

    fn trust_in_centre(&self, variable: &Variable) -> Trust {
        let least_evidence = if is_discrete(variable) {
            TREE_EVIDENCE_IF_DISCRETE
        } else if self.only.is_some() {
            TREE_EVIDENCE_ALONG_ONE
        } else {
            TREE_EVIDENCE
        };
        Trust {
            least_evidence,
            boldness: CENTRE_BOLDNESS,
        }
    }

    /// The fitted size of each residual of a `centre`, over their mean size. Sizes are compared only
    /// within groups. Where the centre needed trees the spread may too, since errors are largest beside a
    /// threshold.
    fn spread(&self, centre: &Centre, has_trees: bool, runtime: &Runtime) -> Result<Vec<f64>> {
        let sizes = Vec::from_iter(centre.residuals.iter().map(|residual| residual.abs()));
        let usual = mean(sizes.iter().copied()).max(LEAST_MEAN_SIZE);
        let prepared = self.regression.target(&sizes, runtime)?;
        let mut left = (self
            .regression
            .curves(&prepared, SPREAD_STRICTNESS, runtime)?)
        .residuals;
        if has_trees {
            (self.trees).remove(&sizes, &centre.fits, &mut left, SPREAD_TRUST, runtime)?;
        }
        let spread = |(size, left): (&f64, &f64)| {
            // The part of the size, about its group's level, that the curves and trees fit.
            let fitted = size - left;
            (1.0 + fitted / usual).max(LEAST_SPREAD)
        };
        Ok(prepared.centred.iter().zip(&left).map(spread).collect())
    }

    /// The share of the variance of `target` within `groups` that is left by a fit with so much `noise`, or
    /// by the neighbours along any one covariate. Half the mean squared difference of neighbours estimates
    /// the noise about any curve at all.
    fn unexplained(&self, target: &[f64], noise: f64, groups: &Strata) -> f64 {
        let jump = |two: &[u32]| (target[two[0] as usize] - target[two[1] as usize]).powi(2) / 2.0;
        let along = |order: &Vec<u32>| mean(order.windows(2).map(jump));
        let mut within = target.to_vec();
        sweep(groups, within.as_chunks_mut::<1>().0);
        self.orders.iter().map(along).fold(noise, f64::min) / mean_square(&within)
    }

    /// Whether a `variable` with these `codes`, whose fit leaves this share `unexplained`, is a function of
    /// the covariates. One with few values also is if each value is a single run along some covariate.
    fn determines(&self, variable: &Variable, codes: &[u32], unexplained: f64) -> bool {
        let roughness = (ROUGH_ROWS / codes.len() as f64).clamp(LEAST_ROUGHNESS, MOST_ROUGHNESS);
        let is_in_runs = |order: &Vec<u32>| changes(codes, order) < variable.margin.distinct();
        unexplained < roughness || (is_discrete(variable) && self.orders.iter().any(is_in_runs))
    }

    /// The numbers by which rows are alike for variables with these `fits`.
    pub(super) fn coordinates<'a>(&'a self, fits: &[&'a Fit]) -> Vec<&'a [f32]> {
        match &self.only {
            Some(quantiles) => vec![quantiles],
            None => Vec::from_iter(fits.iter().flat_map(|fit| &fit.indices).map(Vec::as_slice)),
        }
    }
}

impl Covariates {
    /// Fails if the covariates determine `variable`.
    pub fn fit(&self, variable: &Variable, runtime: &Runtime) -> Result<Fit> {
        let codes = Vec::from_iter(variable.codes());
        if self.groups.iter().all(|rows| changes(&codes, rows) == 0) {
            return Err(self.determined_error(variable));
        }
        let mut fit = Fit::default();
        let Some(model) = &self.model else {
            return Ok(fit);
        };
        let name = variable.name();
        let mut unexplained = 0.0f64;
        for target in targets(variable, model) {
            let (centre, rough) = model.centre(variable, target, runtime)?;
            if rough
                .as_ref()
                .is_some_and(|of| of.evidence > fit.roughness())
            {
                fit.rough = rough;
            }
            if let Some(doubt) = &centre.curves.doubt {
                fit.caution = Some(format!("p-values for {name:?} may be too small: {doubt}"));
            }
            let noise = mean_square(&centre.residuals);
            unexplained = unexplained.max(model.unexplained(&centre.target, noise, &self.groups));
            fit.add_centre(&centre, noise, self.is_nested && is_discrete(variable));
            if variable.is_ordered() {
                fit.add_spread(variable, centre, model, runtime)?;
            }
        }
        if model.determines(variable, &codes, unexplained) {
            return Err(self.determined_error(variable));
        }
        if unexplained < self.doubtful_share() {
            let percent = 100.0 * (1.0 - unexplained);
            // A fit has one caution, so this replaces any doubt about the curves. Either one warns that
            // p-values may be too small.
            fit.caution = Some(format!(
                "the covariates explain {percent:.1}% of {name:?}, so small errors in the fit can look like dependence"
            ));
        }
        if variable.is_ordered() && is_discrete(variable) {
            fit.alike = Some(self.alike(model, &fit));
        }
        Ok(fit)
    }

    /// A fit that leaves less than this share of the variance draws a warning.
    fn doubtful_share(&self) -> f64 {
        match self.continuous.len() {
            0 | 1 => 0.0,
            2 | 3 => DOUBTFUL_WITH_FEW,
            count if self.groups.rows.len() < SPARSE_ROWS_EACH * count => DOUBTFUL_IF_SPARSE,
            _ => DOUBTFUL_WITH_MANY,
        }
    }

    /// The cells of rows with a like `fit`. They cut across the groups, so where there are any, a single
    /// covariate cannot stand for the fit.
    fn alike(&self, model: &Model, fit: &Fit) -> Strata {
        let coordinates = if self.grouping.is_empty() {
            model.coordinates(&[fit])
        } else {
            fit.indices.iter().map(Vec::as_slice).collect()
        };
        let all = Strata::of(self.groups.rows.len(), &[]);
        cells(&all, &coordinates, CellSizes::up_to(MOST_ROWS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{correlation, normals, one_thread};

    /// The fit of `value(z, w, noise)` on z and w, and how well its residuals recover the noise.
    fn fit(value: fn(f64, f64, f64) -> f64) -> (Fit, f64) {
        let [z, w, noise] = [0, 1, 2].map(|seed| normals(2000, seed));
        let covariates = [&z, &w].map(|of| Variable::new("", of).unwrap());
        let given = Covariates::new(&covariates, &one_thread())
            .unwrap()
            .unwrap();
        let values = (0..2000).map(|row| value(z[row], w[row], noise[row]));
        let fit = given
            .fit(&Variable::new("", values).unwrap(), &one_thread())
            .unwrap();
        let recovered = correlation(&fit.residuals.as_ref().unwrap().normal_scores(), &noise);
        (fit, recovered)
    }

    #[test]
    fn a_curve_and_a_product_under_a_monotone_map_leave_the_noise() {
        let (_, recovered) = fit(|z, w, noise| (z * z + z * w + noise).exp());
        assert!(recovered > 0.97, "{recovered}");
    }

    #[test]
    fn a_changing_spread_is_divided_out() {
        // Without that, the correlation would be about 0.91.
        let (_, recovered) = fit(|z, _, noise| (0.6 * z).exp() * noise);
        assert!(recovered > 0.98, "{recovered}");
    }

    #[test]
    fn trees_find_a_checkerboard_that_curves_miss() {
        let (fit, _) = fit(|z, w, noise| ((4.0 * z).sin() * (4.0 * w).sin()).signum() + noise);
        assert!(fit.roughness() > 10.0);
    }
}
