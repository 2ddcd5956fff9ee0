//! Effects that no curve can follow: a level for each value of a number that is really a label, and
//! a slope for each of many groups.
//!
//! Each kind is fitted in all the strata or in none. It is fitted if the strata's own estimates,
//! together, have a χ² that chance would seldom give.

use std::sync::Arc;

use super::roles::CURVED_GROUPS;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// With fewer rows for each effect, fitting them all makes p-values too small.
const LEAST_ROWS: usize = 10;
/// The standard deviations by which a χ² with robust variances must exceed its mean.
const CLEAR_IF_ROBUST: f64 = 2.0;
/// The same for a plain χ². It takes all strata to be as noisy, so it must be clearer, but it sees more in
/// small ones.
const CLEAR_IF_PLAIN: f64 = 3.0;
/// The level of a value with fewer rows would be little but those rows, so it is left to the curves.
const ROWS_PER_VALUE: u32 = 3;
/// A regressor's sum of squares counts as at least this, so a constant one gets no slope.
const LEAST_SQUARES: f64 = 1e-9;
/// A row that keeps less of its noise than this is all but fitted exactly, and is not restored further.
const LEAST_KEPT: f64 = 1e-3;
/// A stratum whose estimate has no more variance than this says nothing.
const LEAST_VARIANCE: f64 = 1e-12;

/// What each stratum may have of its own.
#[derive(Clone, Copy)]
enum Effect<'a> {
    Level,
    /// A slope in these scores of a covariate.
    Slope(&'a [f64]),
    /// The same in a group, where it leaves studentized residuals. Among a covariate's values, those would only
    /// add outliers, which trees take for rough effects.
    GroupSlope(&'a [f64]),
}

/// The estimate of an effect in one stratum, with the regressor v and the residuals e.
struct Estimate {
    /// The mean of the scores there.
    mean: f64,
    /// Σ v·e, Σ v², and the robust variance of the first.
    product: f64,
    squares: f64,
    variance: f64,
}

impl Effect<'_> {
    /// The regressor in a `row`, whose stratum has this `mean` score.
    fn regressor(self, row: u32, mean: f64) -> f64 {
        match self {
            Self::Level => 1.0,
            Self::Slope(scores) | Self::GroupSlope(scores) => scores[row as usize] - mean,
        }
    }

    fn estimate(self, rows: &[u32], residuals: &[f64]) -> Estimate {
        let size = rows.len() as f64;
        let mean = rows
            .iter()
            .map(|&row| self.regressor(row, 0.0))
            .sum::<f64>()
            / size;
        let mut product = 0.0;
        let mut squares = 0.0;
        let mut variance = 0.0;
        for &row in rows {
            let value = self.regressor(row, mean);
            let term = value * residuals[row as usize];
            product += term;
            squares += value * value;
            variance += term * term;
        }
        if variance > LEAST_VARIANCE && !matches!(self, Self::Level) {
            // Slopes are sought in residuals that have lost their stratum's mean, and a row with it.
            variance *= size / (size - 1.0);
        }
        Estimate {
            mean,
            product,
            squares: squares.max(LEAST_SQUARES),
            variance,
        }
    }

    /// The plain χ² of the `estimates` less its degrees of freedom, if that or the robust one is clear.
    fn evidence(self, estimates: &[Estimate], strata: &Strata, residuals: &[f64]) -> Option<f64> {
        let mut robust = 0.0;
        let mut freedom = 0.0f64;
        let mut explained = 0.0;
        for estimate in estimates {
            let square = estimate.product * estimate.product;
            if estimate.variance > LEAST_VARIANCE {
                robust += square / estimate.variance;
                freedom += 1.0;
            }
            explained += square / estimate.squares;
        }
        let free_rows = match self {
            Self::Level => strata.rows.len(),
            Self::Slope(_) | Self::GroupSlope(_) => strata.rows.len() - strata.sizes.len(),
        };
        let total: f64 = (strata
            .rows
            .iter()
            .map(|&row| residuals[row as usize].powi(2)))
        .sum();
        let plain = explained * free_rows as f64 / total;
        let deviation = (2.0 * freedom).sqrt();
        let is_clear = robust - CLEAR_IF_ROBUST * deviation > freedom
            || plain - CLEAR_IF_PLAIN * deviation > freedom;
        is_clear.then_some(plain - freedom)
    }

    /// Takes each stratum's own effect from the `residuals` if they are clear, and then gives their χ²
    /// beyond chance.
    fn remove(self, strata: &Strata, residuals: &mut [f64]) -> Option<f64> {
        let estimates = Vec::from_iter(strata.iter().map(|rows| self.estimate(rows, residuals)));
        let evidence = self.evidence(&estimates, strata, residuals)?;
        for (rows, estimate) in strata.iter().zip(estimates) {
            let coefficient = estimate.product / estimate.squares;
            let size = rows.len() as f64;
            for &row in rows {
                let regressor = self.regressor(row, estimate.mean);
                // An effect takes a share of each row's noise, and a slope most from the outermost rows. That
                // would pass for a smaller spread, in the same rows of x and of y.
                let leverage = regressor * regressor / estimate.squares;
                let kept = match self {
                    Self::Level => 1.0 - leverage,
                    Self::Slope(_) => 1.0,
                    Self::GroupSlope(_) => 1.0 - leverage * size / (size - 1.0).max(1.0),
                };
                let residual = &mut residuals[row as usize];
                *residual -= coefficient * regressor;
                *residual /= kept.max(LEAST_KEPT).sqrt();
            }
        }
        Some(evidence)
    }
}

/// Strata that may have effects of their own.
struct Partition {
    strata: Arc<Strata>,
    /// The covariate whose values they are, or `None` if they are the groups.
    name: Option<String>,
}

impl Partition {
    /// Takes out the effects that are clear, and gives the evidence for each. Groups have their levels
    /// already. A covariate's values get slopes only if they have levels.
    fn remove(&self, scores: &[Vec<f64>], residuals: &mut [f64]) -> Vec<f64> {
        let mut found = Vec::new();
        if self.name.is_some() {
            let Some(evidence) = Effect::Level.remove(&self.strata, residuals) else {
                return found;
            };
            found.push(evidence);
        }
        let slope = match self.name {
            Some(_) => Effect::Slope,
            None => Effect::GroupSlope,
        };
        for scores in scores {
            found.extend(slope(scores).remove(&self.strata, residuals));
        }
        found
    }

    /// The warning if its strata are too small for their effects.
    fn doubt(&self) -> String {
        match &self.name {
            Some(name) => format!("{name:?} acts on it like a label, so make that a category"),
            None => {
                "its slope differs between groups that are too small to fit one each, so try fewer covariates".to_owned()
            }
        }
    }
}

/// The effects that are looked for in what curves leave.
pub struct StratumEffects {
    partitions: Vec<Partition>,
    /// The normal scores of each covariate, if there are any partitions.
    scores: Vec<Vec<f64>>,
}

/// Word that some effects were taken out.
pub struct Removed {
    /// Why that is doubtful, if it is.
    pub doubt: Option<String>,
}

impl StratumEffects {
    /// For the values that repeat in each of some continuous `covariates`, and for `groups` that are too
    /// many for the dictionary.
    pub fn new(covariates: &[&Variable], groups: &Arc<Strata>) -> Self {
        let mut partitions = Vec::new();
        for &covariate in covariates.iter().filter(|of| of.margin.has_ties()) {
            let strata = Strata::of(groups.rows.len(), &[covariate]).at_least(ROWS_PER_VALUE);
            if strata.sizes.len() > 1 {
                partitions.push(Partition {
                    strata: Arc::new(strata),
                    name: Some(covariate.name().to_owned()),
                });
            }
        }
        if groups.sizes.len() > CURVED_GROUPS {
            partitions.push(Partition {
                strata: groups.clone(),
                name: None,
            });
        }
        let mut scores = Vec::new();
        if !partitions.is_empty() {
            scores.extend(covariates.iter().map(|of| of.normal_scores()));
        }
        Self { partitions, scores }
    }

    /// Takes those that are clear from the `residuals`; `None` if none is.
    pub fn remove(&self, residuals: &mut [f64]) -> Option<Removed> {
        // Labels go together, so only the one that explains most is blamed.
        let mut most = None;
        let mut doubt = None;
        for partition in &self.partitions {
            let found = partition.remove(&self.scores, residuals);
            let evidence = found.iter().copied().reduce(|a, b| a + b);
            if evidence > most {
                let effects = found.len() * partition.strata.sizes.len();
                most = evidence;
                doubt = (LEAST_ROWS * effects > residuals.len()).then(|| partition.doubt());
            }
        }
        most.map(|_| Removed { doubt })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, centred, normals, regress};

    /// Twenty runs of ten rows.
    fn strata() -> Strata {
        Strata::of(
            200,
            &[&Variable::new("", (0..200).map(|row| row / 10)).unwrap()],
        )
    }

    #[test]
    fn clear_slopes_leave_the_studentized_residuals_of_a_regression_in_each_stratum() {
        let [scores, slopes, noise] = [0, 1, 2].map(|seed| normals(200, seed));
        let values =
            Vec::from_iter((0..200).map(|row| slopes[row / 10] * scores[row] + noise[row]));
        let mut residuals = Vec::from_iter(values.chunks(10).flat_map(centred));
        let mut expected = Vec::new();
        for (scores, values) in scores.chunks(10).zip(values.chunks(10)) {
            let residuals = |values: &[f64]| regress(&[&[1.0; 10], scores], values).1;
            for (row, residual) in residuals(values).into_iter().enumerate() {
                // A row keeps the share of its noise that is left of its own indicator.
                let indicator = Vec::from_iter((0..10).map(|k| f64::from(k == row)));
                expected.push(residual / (residuals(&indicator)[row] / 0.9).sqrt());
            }
        }
        assert!(
            Effect::GroupSlope(&scores)
                .remove(&strata(), &mut residuals)
                .is_some()
        );
        assert_close(&residuals, &expected, 1e-10);
    }

    #[test]
    fn noise_seldom_passes_for_levels() {
        let strata = strata();
        let passes = |&seed: &u64| {
            Effect::Level
                .remove(&strata, &mut normals(200, seed))
                .is_some()
        };
        assert!((0..300).filter(passes).count() < 18);
    }
}
