//! A second look at what curves leave of a variable, for thresholds, places and seasons.
//!
//! A few trees are grown on the residuals, and more if those promise anything. Their predictions at each
//! scale are stacked: weighted by least squares with no negative weight. No row predicts itself, so the
//! correlation of that sum with the residuals, in standard errors, is honest evidence of a rough effect.

use crate::base::error::Result;
use crate::base::random::mix;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::numeric::forest::{Forest, Predictions, SCALES};
use crate::numeric::vectors::{add_multiple, dot, picked};

/// The pairs of trees that look for an effect.
const SCOUTING_PAIRS: usize = 6;
/// They look in about this many rows. What those cannot show moves a test of a million rows by a tenth
/// of a standard error.
const SCOUTED_ROWS: usize = 32_768;
/// The standard errors by which they must predict for the rest to be grown.
const PROMISING: f64 = 1.4;
/// The pairs of trees that fit an effect. Beyond so many rows they fall in proportion, which bounds the
/// time.
const MOST_PAIRS: usize = 24;
const FEWEST_PAIRS: usize = 8;
const MANY_ROWS: usize = 50_000;
/// The rounds of coordinate descent in stacking. So few and so weakly related columns settle quickly.
const STACKING_ROUNDS: usize = 20;
/// A target enters its row's hash in steps of one over this, which hides rounding.
const HASHED_STEPS: f64 = 4096.0;
/// In finding neighbours, the least weight of a covariate.
const LEAST_WEIGHT: f32 = 0.4;
/// The most weight of a variable's own fit there.
const OWN_WEIGHT: f32 = 1.5;

/// When and how far the trees are believed.
#[derive(Clone, Copy)]
pub struct Trust {
    /// The standard errors by which they must predict for their prediction to be used.
    pub least_evidence: f64,
    /// With one standard error more, each scale gets at least this many times the trees' own prediction.
    pub boldness: f64,
}

/// The ordered covariates, as trees see them.
pub struct Trees {
    quantiles: Vec<Vec<i16>>,
    names: Vec<String>,
    /// A hash of each row's covariates, whatever their order and their signs.
    pub hashes: Vec<u64>,
}

/// What comes of a look for rough effects.
pub struct Look {
    /// In each row, the trees' mean step at the two finest scales.
    pub finest: Vec<f64>,
    /// `None` unless the trees clearly found something.
    pub rough: Option<Rough>,
}

/// What trees have found in a variable.
pub struct Rough {
    /// How well they predict it, in standard errors.
    pub evidence: f64,
    /// How much each covariate matters to them, from 0 to 1.
    weights: Vec<f32>,
    /// The quantiles of the variable's own fits, each times such a weight.
    own: Vec<Vec<f32>>,
}

impl Rough {
    /// The same in some of its `rows`.
    pub fn in_rows(&self, rows: &[u32]) -> Self {
        Self {
            evidence: self.evidence,
            weights: self.weights.clone(),
            own: self.own.iter().map(|of| picked(of, rows)).collect(),
        }
    }
}

/// Quantiles less that of the median, so that turning the variable over only changes their sign.
fn quantiles(variable: &Variable) -> Vec<i16> {
    let n = variable.rows() as f64;
    let quantile = |&rank: &u32| ((f64::from(rank) - n) / n * f64::from(i16::MAX)) as i16;
    variable.doubled_midranks().iter().map(quantile).collect()
}

fn weighted(quantiles: &[i16], weight: f32) -> Vec<f32> {
    quantiles.iter().map(|&of| weight * f32::from(of)).collect()
}

/// The best sum of the trees' steps at each scale, with no negative weight.
struct Stack {
    columns: [Vec<f64>; SCALES],
    weights: [f64; SCALES],
    /// Its correlation with the residuals, in standard errors.
    evidence: f64,
}

impl Stack {
    /// For the `residuals` of some `rows`.
    fn new(predictions: &Predictions, residuals: &[f64], rows: &[u32]) -> Self {
        let columns: [Vec<f64>; SCALES] = std::array::from_fn(|scale| {
            let step = |&row: &u32| f64::from(predictions.steps[row as usize][scale]);
            rows.iter().map(step).collect()
        });
        let target = Vec::from_iter(rows.iter().map(|&row| residuals[row as usize]));
        let products_with = |values: &Vec<f64>| columns.each_ref().map(|of| dot(of, values));
        let gram = columns.each_ref().map(products_with);
        let products = products_with(&target);
        let mut weights = [0.0; SCALES];
        for _ in 0..STACKING_ROUNDS {
            for scale in (0..SCALES).filter(|&scale| gram[scale][scale] > 0.0) {
                let left = products[scale] - dot(&gram[scale], &weights);
                weights[scale] = (weights[scale] + left / gram[scale][scale]).max(0.0);
            }
        }
        let explained = dot(&products, &weights) / dot(&target, &target);
        Self {
            columns,
            weights,
            evidence: (explained.max(0.0) * rows.len() as f64).sqrt(),
        }
    }

    /// The sum in each row. Weights below `bold` rise to it as the evidence goes from the `least` to one
    /// standard error more.
    fn prediction(&self, least: f64, bold: f64) -> Vec<f64> {
        let rise = (self.evidence - least).clamp(0.0, 1.0);
        let mut sum = vec![0.0; self.columns[0].len()];
        for (column, weight) in self.columns.iter().zip(self.weights) {
            add_multiple(&mut sum, weight + rise * (bold - weight).max(0.0), column);
        }
        sum
    }
}

impl Look {
    /// From the `predictions` of so many `pairs` of trees.
    fn new(forest: &Forest, predictions: &Predictions, pairs: usize, rough: Option<Rough>) -> Self {
        let mean =
            |steps: &[f32; SCALES]| f64::from(steps[0] + steps[1]) * forest.unit / pairs as f64;
        Self {
            finest: predictions.steps.iter().map(mean).collect(),
            rough,
        }
    }
}

impl Rough {
    /// From the `gains` of the covariates and then of the variable's `own` fits. A weight is the root of
    /// a gain over the largest.
    fn new(evidence: f64, gains: &[f64], own: &[Vec<i16>]) -> Self {
        let most = gains
            .iter()
            .fold(f64::MIN_POSITIVE, |most, gain| gain.max(most));
        let weight = |gain: &f64| (gain / most).max(0.0).sqrt() as f32;
        let (of_covariates, of_own) = gains.split_at(gains.len() - own.len());
        let own = own.iter().zip(of_own);
        Self {
            evidence,
            weights: of_covariates.iter().map(weight).collect(),
            own: own
                .map(|(of, gain)| weighted(of, OWN_WEIGHT * weight(gain)))
                .collect(),
        }
    }
}

/// The warning that `subjects` are hard to fit, with the one of the covariates' `names` that has most `weight`.
pub fn caution(subjects: &str, names: &[String], weight: impl Fn(usize) -> f64) -> String {
    let most = (0..names.len()).max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
    format!(
        "{subjects} follow the covariates in ways that smooth curves miss, {:?} most of all; that is allowed for only in part, so the p-value may be too small",
        names[most.unwrap_or(0)]
    )
}

impl Trees {
    pub fn new(covariates: &[&Variable]) -> Self {
        let quantiles = Vec::from_iter(covariates.iter().map(|&of| quantiles(of)));
        let mut hashes = vec![0u64; covariates.first().map_or(0, |of| of.rows())];
        for quantiles in &quantiles {
            for (hash, quantile) in hashes.iter_mut().zip(quantiles) {
                *hash = hash.wrapping_add(mix(0, quantile.unsigned_abs().into()));
            }
        }
        Self {
            quantiles,
            names: covariates.iter().map(|of| of.name().to_owned()).collect(),
            hashes,
        }
    }

    /// Takes from the `residuals` of a `target` what trees can predict of them, if they earn the `trust`.
    /// They may also cut along the target's own `fits`.
    pub fn remove(
        &self,
        target: &[f64],
        fits: &[Vec<f64>],
        residuals: &mut [f64],
        trust: Trust,
        runtime: &Runtime,
    ) -> Result<Look> {
        let n = residuals.len();
        if self.quantiles.is_empty() {
            return Ok(Look {
                finest: vec![0.0; n],
                rough: None,
            });
        }
        let own = self.own_features(fits)?;
        let hash = |(&hash, value): (&u64, &f64)| mix(hash, (value.abs() * HASHED_STEPS) as u64);
        let hashes = Vec::from_iter(self.hashes.iter().zip(target).map(hash));
        let forest = Forest::new(&self.quantiles, &own, residuals, &hashes);

        let is_scouted = |&row: &u32| hashes[row as usize] % (n as u64) < SCOUTED_ROWS as u64;
        let scouted = Vec::from_iter((0..n as u32).filter(is_scouted));
        let mut predictions = forest.blank();
        forest.grow(&scouted, 0..SCOUTING_PAIRS, &mut predictions, runtime)?;
        if Stack::new(&predictions, residuals, &scouted).evidence < PROMISING {
            return Ok(Look::new(&forest, &predictions, SCOUTING_PAIRS, None));
        }

        // The first trees are kept only if they have seen all the rows.
        let mut grown = SCOUTING_PAIRS;
        if scouted.len() < n {
            predictions = forest.blank();
            grown = 0;
        }
        let all = Vec::from_iter(0..n as u32);
        let pairs = (MOST_PAIRS * MANY_ROWS / n).clamp(FEWEST_PAIRS, MOST_PAIRS);
        forest.grow(&all, grown..pairs, &mut predictions, runtime)?;
        let stack = Stack::new(&predictions, residuals, &all);
        if stack.evidence < trust.least_evidence {
            return Ok(Look::new(&forest, &predictions, pairs, None));
        }

        let bold = trust.boldness * forest.unit / pairs as f64;
        add_multiple(
            residuals,
            -1.0,
            &stack.prediction(trust.least_evidence, bold),
        );
        let rough = Rough::new(stack.evidence, &predictions.gains, &own);
        Ok(Look::new(&forest, &predictions, pairs, Some(rough)))
    }

    /// The quantiles of a variable's own `fits`. Beside a single covariate they would add nothing.
    fn own_features(&self, fits: &[Vec<f64>]) -> Result<Vec<Vec<i16>>> {
        let mut features = Vec::new();
        if self.quantiles.len() > 1 {
            for fit in fits {
                // Single precision hides the rounding that the order of the rows could change.
                let ranked = Variable::new("", fit.iter().map(|&value| value as f32))?;
                features.push(quantiles(&ranked));
            }
        }
        Ok(features)
    }

    /// The warning for `subjects` that are all `rough`.
    pub fn caution(&self, subjects: &str, rough: &[&Rough]) -> String {
        let weight = |k: usize| rough.iter().map(|of| f64::from(of.weights[k])).sum();
        caution(subjects, &self.names, weight)
    }

    /// The numbers by which rows are neighbours for two variables that are both rough.
    pub fn coordinates(&self, x: &Rough, y: &Rough) -> Vec<Vec<f32>> {
        let mut coordinates = Vec::new();
        for (k, quantiles) in self.quantiles.iter().enumerate() {
            let weight = x.weights[k].hypot(y.weights[k]).max(LEAST_WEIGHT);
            coordinates.push(weighted(quantiles, weight));
        }
        coordinates.extend(x.own.iter().chain(&y.own).cloned());
        coordinates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, normals, regress, slow_dot};

    #[test]
    fn stacking_is_least_squares_without_the_scales_that_would_be_negative() {
        let columns = [0, 1, 2, 3].map(|seed| normals(300, seed));
        let noise = normals(300, 4);
        let value =
            |row: usize| 2.0 * columns[0][row] - columns[1][row] + columns[2][row] + noise[row];
        let target = Vec::from_iter((0..300).map(value));
        let steps = |row: usize| [0, 1, 2].map(|scale| columns[scale][row] as f32);
        let predictions = Predictions {
            steps: (0..300)
                .map(steps)
                .map(|[a, b, c]| [a, b, c, 0.0])
                .collect(),
            gains: Vec::new(),
        };
        let stack = Stack::new(&predictions, &target, &Vec::from_iter(0..300));
        let (weights, left) = regress(&[&columns[0], &columns[2]], &target);
        assert_close(&stack.weights, &[weights[0], 0.0, weights[1], 0.0], 1e-6);
        let explained = 1.0 - slow_dot(&left, &left) / slow_dot(&target, &target);
        assert_close(&[stack.evidence], &[(300.0 * explained).sqrt()], 1e-5);
    }
}
