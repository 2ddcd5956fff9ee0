//! Curves in the covariates, with a level for each group and for each additive label.

use std::sync::{Arc, OnceLock};

use super::allowance::faintness;
use super::dictionary::Dictionary;
use super::sets::SetEffects;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::numeric::stepwise::{Candidates, Choice};
use crate::numeric::vectors::{add_multiple, dot, sum};

/// Levels are swept out in turn until a round takes under this share of what is left, or so often.
/// A full panel needs one round, and one with gaps about ten.
const SETTLED: f64 = 1e-12;
const MOST_SWEEPS: usize = 300;
/// Thresholds fall in proportion once a fit leaves under a third, but to no less than a quarter.
const LENIENCY: [f64; 2] = [3.0, 0.25];

/// By what a fit's thresholds are multiplied if it leaves this share of the variance. The more the
/// covariates explain, the likelier a small effect of theirs is real, and shared by x and y.
pub fn leniency(unexplained: f64) -> f64 {
    (LENIENCY[0] * unexplained).clamp(LENIENCY[1], 1.0)
}

/// Takes each set's mean from the `values`, and gives the sum of squares that they lose.
pub fn sweep(sets: &Strata, values: &mut [f64]) -> f64 {
    if let [n] = sets.sizes[..] {
        let mean = sum(values) / f64::from(n);
        values.iter_mut().for_each(|value| *value -= mean);
        return mean * mean * f64::from(n);
    }
    let take = |rows: &[u32]| {
        let mean = rows.iter().map(|&row| values[row as usize]).sum::<f64>() / rows.len() as f64;
        rows.iter().for_each(|&row| values[row as usize] -= mean);
        mean * mean * rows.len() as f64
    };
    sets.iter().map(take).sum()
}

/// What a regression has made of a target.
pub struct Curves {
    pub residuals: Vec<f64>,
    choice: Choice,
    /// Any reason to doubt the effects of sets.
    pub doubt: Option<String>,
}

pub struct Regression {
    dictionary: Dictionary,
    sets: SetEffects,
    groups: Arc<Strata>,
    additive: Vec<Strata>,
    /// Each term's sum of squares about its groups' means.
    squares: Vec<f64>,
    /// For the terms that have been chosen for any variable, their products with all terms.
    products: Vec<OnceLock<Vec<f64>>>,
}

impl Regression {
    pub fn new(
        dictionary: Dictionary,
        sets: SetEffects,
        groups: &Arc<Strata>,
        additive: Vec<Strata>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let count = dictionary.prices.len();
        let mut regression = Self {
            products: (0..count).map(|_| OnceLock::new()).collect(),
            dictionary,
            sets,
            groups: groups.clone(),
            additive,
            squares: Vec::new(),
        };
        if groups.sizes.len() == 1 && regression.additive.is_empty() {
            regression.squares = regression.dictionary.squares();
        }
        for term in regression.squares.len()..count {
            let column = regression.column(term);
            regression.squares.push(dot(&column, &column));
            runtime.advance(0)?;
        }
        Ok(regression)
    }

    /// Less the levels of their groups and labels.
    pub fn centred(&self, mut values: Vec<f64>) -> Vec<f64> {
        sweep(&self.groups, &mut values);
        for _ in (0..MOST_SWEEPS).take_while(|_| !self.additive.is_empty()) {
            let all = self.additive.iter().chain([&*self.groups]);
            let taken: f64 = all.map(|sets| sweep(sets, &mut values)).sum();
            if taken <= SETTLED * (1e-9 + dot(&values, &values)) {
                break;
            }
        }
        values
    }

    fn column(&self, term: usize) -> Vec<f64> {
        self.centred(self.dictionary.sum(&[(term, 1.0)]))
    }

    /// Curves, and the effects of sets.
    pub fn fit(&self, target: &[f64], runtime: &Runtime) -> Result<Curves> {
        let mut curves = self.curves(target, 1.0, runtime)?;
        let mut residuals = curves.residuals.clone();
        let (has_effects, doubt) = self.sets.remove(&mut residuals);
        if has_effects {
            // Curves that those effects hid may show now.
            let mut without = target.to_vec();
            add_multiple(&mut without, -1.0, &curves.residuals);
            add_multiple(&mut without, 1.0, &residuals);
            curves = self.curves(&without, 1.0, runtime)?;
        }
        Ok(Curves { doubt, ..curves })
    }

    /// The faint part of some `curves` in each row, and how much of it each covariate has. Straight
    /// lines are always fitted, so none has been missed and none counts.
    pub fn faint(&self, curves: &Curves) -> (Vec<f64>, Vec<f64>) {
        let weight = |term: usize, gain: f64| match self.dictionary.prices[term] {
            0.0 => 0.0,
            price => faintness(gain / price),
        };
        let mut blame = vec![0.0; self.dictionary.names.len()];
        for (term, gain) in curves.choice.gains() {
            for covariate in self.dictionary.covariates(term) {
                blame[covariate] += gain * weight(term, gain);
            }
        }
        let terms = curves.choice.coefficients(weight);
        (self.centred(self.dictionary.sum(&terms)), blame)
    }

    /// Those of the covariates that have curves.
    pub fn names(&self) -> &[String] {
        &self.dictionary.names
    }

    /// The groups' means, and the terms that gain `strictness` times their price.
    pub fn curves(&self, target: &[f64], strictness: f64, runtime: &Runtime) -> Result<Curves> {
        let mut residuals = self.centred(target.to_vec());
        let levels = self.additive.iter().map(|sets| sets.sizes.len() - 1);
        let candidates = Candidates {
            squares: &self.squares,
            prices: &self.dictionary.prices,
            products_with: &|term| match self.products[term].get() {
                Some(known) => Ok(known.clone()),
                None => {
                    let found = self.dictionary.products(&self.column(term), runtime)?;
                    Ok(self.products[term].get_or_init(|| found).clone())
                }
            },
            free: residuals.len() - self.groups.sizes.len() - levels.sum::<usize>(),
        };
        // In a product with a centred column, a term need not be centred.
        let products = self.dictionary.products(&residuals, runtime)?;
        let total = dot(&residuals, &residuals);
        let choice = candidates.choose(products, total, &|left| strictness * leniency(left))?;
        let fitted = self.centred(self.dictionary.sum(&choice.coefficients(|_, _| 1.0)));
        add_multiple(&mut residuals, -1.0, &fitted);
        Ok(Curves {
            residuals,
            choice,
            doubt: None,
        })
    }
}
