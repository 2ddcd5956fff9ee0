//! Curves in the covariates, beside their fixed effects.
//!
//! The fixed effects are taken out of the target and of every term of the dictionary. Forward
//! selection on what is left gives the same fit as one that has all of their indicators in it.

use std::sync::OnceLock;

use super::dictionary::Dictionary;
use super::faint::{FaintCurves, faintness};
use super::fixed_effects::{FixedEffects, SIDE_BY_SIDE};
use super::stratum_effects::StratumEffects;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::numeric::least_squares::{Candidates, Choice};
use crate::numeric::vectors::{add_multiple, dot};

/// Thresholds are multiplied by this times the share that a fit leaves, so they start to fall once that
/// is under a third.
const LENIENCY_SLOPE: f64 = 3.0;
/// They fall to no less than this share.
const MOST_LENIENT: f64 = 0.25;

/// By what a fit's thresholds are multiplied if it leaves this share of the variance. The more the
/// covariates explain, the likelier a small effect of theirs is real, and shared by x and y.
pub fn leniency(unexplained: f64) -> f64 {
    (LENIENCY_SLOPE * unexplained).clamp(MOST_LENIENT, 1.0)
}

/// A target less its fixed effects, with all that choosing its terms takes.
pub struct Target {
    pub centred: Vec<f64>,
    /// Its product with each term. In a product with a centred column, a term need not be centred.
    products: Vec<f64>,
}

/// What a regression has made of a target.
pub struct Curves {
    pub residuals: Vec<f64>,
    choice: Choice,
    /// Any reason to doubt the stratum effects.
    pub doubt: Option<String>,
}

/// All that the fits of different variables on the same covariates share.
pub struct Regression {
    dictionary: Dictionary,
    fixed: FixedEffects,
    stratum_effects: StratumEffects,
    /// Each term's sum of squares, once the fixed effects are taken out.
    squares: Vec<f64>,
    /// For the terms that have been chosen for any variable, their products with all terms.
    products: Vec<OnceLock<Vec<f64>>>,
}

/// The values of a `term`, less their fixed effects.
fn column(dictionary: &Dictionary, fixed: &FixedEffects, term: usize) -> Vec<f64> {
    fixed.centred(dictionary.sum(&[(term, 1.0)]))
}

/// The sum of squares of each term's [`column`].
///
/// A single mean can be taken out of sums that a whole family of terms shares, which needs one pass over
/// the rows for each family. Other fixed effects need each term's own values.
fn squares(dictionary: &Dictionary, fixed: &FixedEffects, runtime: &Runtime) -> Result<Vec<f64>> {
    if fixed.is_one_mean() {
        return Ok(dictionary.squares_about_means());
    }
    let terms = dictionary.penalties.len();
    let mut squares = Vec::with_capacity(terms);
    let mut columns = vec![[0.0; SIDE_BY_SIDE]; dictionary.rows];
    for first in (0..terms).step_by(SIDE_BY_SIDE) {
        let count = SIDE_BY_SIDE.min(terms - first);
        for (k, term) in (first..first + count).enumerate() {
            dictionary.for_each_value(term, |row, value| columns[row][k] = value);
        }
        squares.extend(&fixed.squares_left(&mut columns)[..count]);
        runtime.advance(0)?;
    }
    Ok(squares)
}

impl Regression {
    pub fn new(
        dictionary: Dictionary,
        fixed: FixedEffects,
        stratum_effects: StratumEffects,
        runtime: &Runtime,
    ) -> Result<Self> {
        let squares = squares(&dictionary, &fixed, runtime)?;
        Ok(Self {
            products: vec![OnceLock::new(); squares.len()],
            squares,
            dictionary,
            fixed,
            stratum_effects,
        })
    }

    /// Those of the covariates that have curves.
    pub fn names(&self) -> &[String] {
        &self.dictionary.names
    }

    /// Whether any covariate has curves.
    pub fn has_curves(&self) -> bool {
        !self.names().is_empty()
    }

    /// Makes some `values` ready for any number of fits.
    pub fn target(&self, values: &[f64], runtime: &Runtime) -> Result<Target> {
        let centred = self.fixed.centred(values.to_vec());
        let products = self.dictionary.products(&centred, runtime)?;
        Ok(Target { centred, products })
    }

    /// The fixed effects, the curves, and any stratum effects that are clear.
    pub fn fit(&self, target: &Target, runtime: &Runtime) -> Result<Curves> {
        let curves = self.curves(target, 1.0, runtime)?;
        let mut residuals = curves.residuals.clone();
        let Some(removed) = self.stratum_effects.remove(&mut residuals) else {
            return Ok(curves);
        };
        // Curves that those effects hid may show in the target without them.
        let mut without = target.centred.clone();
        add_multiple(&mut without, -1.0, &curves.residuals);
        add_multiple(&mut without, 1.0, &residuals);
        Ok(Curves {
            doubt: removed.doubt,
            ..self.curves(&self.target(&without, runtime)?, 1.0, runtime)?
        })
    }

    /// The fixed effects, and the terms that gain `strictness` times their penalty.
    pub fn curves(&self, target: &Target, strictness: f64, runtime: &Runtime) -> Result<Curves> {
        let mut residuals = target.centred.clone();
        let candidates = Candidates {
            squares: &self.squares,
            penalties: &self.dictionary.penalties,
            products_with: &|term| self.products_with(term, runtime),
            free_rows: self.fixed.free_rows,
        };
        let products = target.products.clone();
        let total = dot(&residuals, &residuals);
        let choice = candidates.choose(products, total, &|left| strictness * leniency(left))?;
        let fitted = self.dictionary.sum(&choice.coefficients());
        add_multiple(&mut residuals, -1.0, &self.fixed.centred(fitted));
        Ok(Curves {
            residuals,
            choice,
            doubt: None,
        })
    }

    /// The products of a `term` with all terms, which are worked out once.
    fn products_with(&self, term: usize, runtime: &Runtime) -> Result<Vec<f64>> {
        if let Some(known) = self.products[term].get() {
            return Ok(known.clone());
        }
        let column = column(&self.dictionary, &self.fixed, term);
        let found = self.dictionary.products(&column, runtime)?;
        Ok(self.products[term].get_or_init(|| found).clone())
    }

    /// The faint part of some `curves`. Straight lines have no penalty and are always fitted, so none has
    /// been missed and none counts.
    pub fn faint(&self, curves: &Curves) -> FaintCurves {
        let weight = |term: usize, gain: f64| match self.dictionary.penalties[term] {
            0.0 => 0.0,
            penalty => faintness(gain / penalty),
        };
        let mut blame = vec![0.0; self.names().len()];
        for (term, gain) in curves.choice.gains() {
            for covariate in self.dictionary.covariates(term) {
                blame[covariate] += gain * weight(term, gain);
            }
        }
        let terms = curves.choice.weighted_coefficients(weight);
        FaintCurves {
            values: self.fixed.centred(self.dictionary.sum(&terms)),
            blame,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::data::counts::Strata;
    use crate::data::ranks::Variable;
    use crate::numeric::testing::{correlation, normals, one_thread};

    #[test]
    fn a_parabola_and_a_slope_in_each_group_leave_only_the_noise() {
        let [z, noise] = [0, 1].map(|seed| normals(2000, seed));
        let covariate = Variable::new("z", &z).unwrap();
        let label = Variable::new("", (0..2000).map(|row| row % 3)).unwrap();
        let groups = Arc::new(Strata::of(2000, &[&label]));
        let regression = Regression::new(
            Dictionary::new(&[&covariate], &groups),
            FixedEffects::new(groups.clone(), Vec::new(), &one_thread()).unwrap(),
            StratumEffects::new(&[&covariate], &groups),
            &one_thread(),
        )
        .unwrap();
        let value = |row: usize| z[row].powi(2) + (row % 3) as f64 * (5.0 + z[row]) + noise[row];
        let target = Vec::from_iter((0..2000).map(value));
        let target = regression.target(&target, &one_thread()).unwrap();
        let curves = regression.fit(&target, &one_thread()).unwrap();
        assert!(correlation(&curves.residuals, &noise) > 0.98);
    }
}
