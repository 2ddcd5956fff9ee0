//! Least squares on terms that are chosen one at a time, with a level for each group.

use std::sync::{Arc, OnceLock};

use super::dictionary::Dictionary;
use super::sets::SetEffects;
use crate::counts::Strata;
use crate::error::Result;
use crate::runtime::Runtime;
use crate::vectors::{add_multiple, dot, sum};

/// Each term costs a pass over the rows, and one with fewer rows to itself would fit noise.
const MOST_TERMS: usize = 80;
const ROWS_EACH: usize = 5;
/// Thresholds fall in proportion once a fit leaves under a third, but to no less than a quarter.
const LENIENCY: [f64; 2] = [3.0, 0.25];

/// By what a fit's thresholds are multiplied if it leaves this share of the variance. The more the
/// covariates explain, the likelier a small effect of theirs is real, and shared by x and y.
pub fn leniency(unexplained: f64) -> f64 {
    (LENIENCY[0] * unexplained).clamp(LENIENCY[1], 1.0)
}

pub struct Regression {
    dictionary: Dictionary,
    sets: SetEffects,
    groups: Arc<Strata>,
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
        runtime: &Runtime,
    ) -> Result<Self> {
        let count = dictionary.prices.len();
        let mut regression = Self {
            products: (0..count).map(|_| OnceLock::new()).collect(),
            dictionary,
            sets,
            groups: groups.clone(),
            squares: Vec::new(),
        };
        for term in 0..count {
            let column = regression.column(term);
            regression.squares.push(dot(&column, &column));
            runtime.advance(0)?;
        }
        Ok(regression)
    }

    /// Less their groups' means.
    pub fn centred(&self, mut values: Vec<f64>) -> Vec<f64> {
        if let [n] = self.groups.sizes[..] {
            let mean = sum(&values) / f64::from(n);
            values.iter_mut().for_each(|value| *value -= mean);
            return values;
        }
        for rows in self.groups.iter() {
            let mean =
                rows.iter().map(|&row| values[row as usize]).sum::<f64>() / rows.len() as f64;
            rows.iter().for_each(|&row| values[row as usize] -= mean);
        }
        values
    }

    fn column(&self, term: usize) -> Vec<f64> {
        self.centred(self.dictionary.sum(&[(term, 1.0)]))
    }

    /// What curves and the effects of sets leave of `target`, and any reason to doubt that.
    pub fn residuals(
        &self,
        target: &[f64],
        runtime: &Runtime,
    ) -> Result<(Vec<f64>, Option<String>)> {
        let left = self.curves(target, 1.0, runtime)?;
        let mut residuals = left.clone();
        let (has_effects, doubt) = self.sets.remove(&mut residuals);
        if has_effects {
            // Curves that those effects hid may show now.
            let mut without = target.to_vec();
            add_multiple(&mut without, -1.0, &left);
            add_multiple(&mut without, 1.0, &residuals);
            residuals = self.curves(&without, 1.0, runtime)?;
        }
        Ok((residuals, doubt))
    }

    /// What the groups' means and the chosen terms leave of `target`. Each term must gain
    /// `strictness` times its price.
    pub fn curves(&self, target: &[f64], strictness: f64, runtime: &Runtime) -> Result<Vec<f64>> {
        let mut residuals = self.centred(target.to_vec());
        let free = residuals.len() - self.groups.sizes.len();
        // What is left of the target, of its product with each term and of each term's square, once
        // the chosen terms are taken out. In a product with a centred column, a term need not be centred.
        let mut left = dot(&residuals, &residuals);
        let mut products = self.dictionary.products(&residuals, runtime)?;
        let (mut squares, total) = (self.squares.clone(), left);
        // Each chosen term with its column of the Cholesky factor, and the target's part in it.
        let mut chosen: Vec<(usize, Vec<f64>, f64)> = Vec::new();
        while chosen.len() < MOST_TERMS.min(free / ROWS_EACH) && left > 1e-12 {
            let noise = left / (free - chosen.len()) as f64;
            let strictness = strictness * leniency(left / total);
            let worth = |term: usize| {
                products[term].powi(2) / squares[term] / noise
                    - strictness * self.dictionary.prices[term]
            };
            let fresh =
                (0..squares.len()).filter(|&term| squares[term] > 1e-6 * self.squares[term] + 1e-9);
            let best = fresh
                .map(|term| (worth(term), term))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, term)) = best.filter(|&(worth, _)| worth > 0.0) else {
                break;
            };
            let mut column = match self.products[term].get() {
                Some(known) => known.clone(),
                None => {
                    let found = self.dictionary.products(&self.column(term), runtime)?;
                    self.products[term].get_or_init(|| found).clone()
                }
            };
            for (_, earlier, _) in &chosen {
                add_multiple(&mut column, -earlier[term], earlier);
            }
            let length = squares[term].sqrt();
            column.iter_mut().for_each(|value| *value /= length);
            let part = products[term] / length;
            add_multiple(&mut products, -part, &column);
            squares
                .iter_mut()
                .zip(&column)
                .for_each(|(square, value)| *square -= value * value);
            left -= part * part;
            chosen.push((term, column, part));
        }
        let mut coefficients = Vec::new();
        while let Some((term, column, part)) = chosen.pop() {
            let coefficient = part / column[term];
            chosen
                .iter_mut()
                .for_each(|(_, earlier, part)| *part -= coefficient * earlier[term]);
            coefficients.push((term, coefficient));
        }
        let fitted = self.centred(self.dictionary.sum(&coefficients));
        add_multiple(&mut residuals, -1.0, &fitted);
        Ok(residuals)
    }
}
