//! Least squares on terms that are chosen one at a time, with a level for each group.

use std::sync::{Arc, OnceLock};

use super::dictionary::Dictionary;
use crate::counts::Strata;
use crate::error::Result;
use crate::limits::Cost;
use crate::runtime::Runtime;
use crate::vectors::{add_multiple, dot};

/// Up to this many numbers, the terms are kept and not worked out again.
const KEPT: usize = 1 << 23;
const BLOCK: usize = 2048;
const MOST_TERMS: usize = 80;

pub struct Regression {
    dictionary: Dictionary,
    groups: Arc<Strata>,
    kept: Vec<Vec<f64>>,
    /// Each term's sum of squares about its groups' means.
    squares: Vec<f64>,
    /// For the terms that have been chosen for any variable, their products with all terms.
    products: Vec<OnceLock<Vec<f64>>>,
}

impl Regression {
    pub fn new(dictionary: Dictionary, groups: &Arc<Strata>, runtime: &Runtime) -> Result<Self> {
        let (n, count) = (groups.rows.len(), dictionary.len());
        let mut regression = Self {
            products: (0..count).map(|_| OnceLock::new()).collect(),
            dictionary,
            groups: groups.clone(),
            kept: Vec::new(),
            squares: Vec::new(),
        };
        for term in 0..count {
            let column = regression.column(term);
            regression.squares.push(dot(&column, &column));
            regression
                .kept
                .extend((n * count <= KEPT).then_some(column));
            runtime.advance(0)?;
        }
        Ok(regression)
    }

    fn centred(&self, mut values: Vec<f64>) -> Vec<f64> {
        for rows in self.groups.iter() {
            let mean =
                rows.iter().map(|&row| values[row as usize]).sum::<f64>() / rows.len() as f64;
            rows.iter().for_each(|&row| values[row as usize] -= mean);
        }
        values
    }

    fn column(&self, term: usize) -> Vec<f64> {
        self.kept.get(term).cloned().unwrap_or_else(|| {
            let mut values = Vec::new();
            self.dictionary
                .column(term, 0..self.groups.rows.len(), &mut values);
            self.centred(values)
        })
    }

    /// The product of each term with `values`, which are centred, so that the terms need not be.
    fn products_with(&self, values: &[f64], runtime: &Runtime) -> Result<Vec<f64>> {
        if !self.kept.is_empty() {
            runtime.advance(0)?;
            return Ok(self.kept.iter().map(|column| dot(column, values)).collect());
        }
        let each = Cost {
            nanos: 2.0 * values.len() as f64,
            bytes: 0.0,
        };
        runtime
            .quiet()
            .map_with(self.dictionary.len(), each, Vec::new, |part, term| {
                let product = |(block, values): (usize, &[f64])| {
                    self.dictionary
                        .column(term, block * BLOCK..block * BLOCK + values.len(), part);
                    dot(part, values)
                };
                Ok(values.chunks(BLOCK).enumerate().map(product).sum())
            })
    }

    /// What the chosen terms add to the groups' means of `target`, and the residuals. Each term must
    /// gain `strictness` times its price.
    pub fn fit(
        &self,
        target: &[f64],
        strictness: f64,
        runtime: &Runtime,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut residuals = self.centred(target.to_vec());
        let free = residuals.len() - self.groups.sizes.len();
        // What is left of the target, of its product with each term and of each term's square, once
        // the chosen terms are taken out.
        let (mut left, mut products) = (
            dot(&residuals, &residuals),
            self.products_with(&residuals, runtime)?,
        );
        let mut squares = self.squares.clone();
        // Each chosen term with its column of the Cholesky factor, and the target's part in it.
        let mut chosen: Vec<(usize, Vec<f64>, f64)> = Vec::new();
        while chosen.len() < MOST_TERMS.min(free / 5) && left > 1e-12 {
            let noise = left / (free - chosen.len()) as f64;
            let worth = |term: usize| {
                products[term].powi(2) / squares[term] / noise
                    - strictness * self.dictionary.price(term)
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
                    let found = self.products_with(&self.column(term), runtime)?;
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
        let mut fitted = vec![0.0; residuals.len()];
        while let Some((term, column, part)) = chosen.pop() {
            let coefficient = part / column[term];
            chosen
                .iter_mut()
                .for_each(|(_, earlier, part)| *part -= coefficient * earlier[term]);
            add_multiple(&mut fitted, coefficient, &self.column(term));
        }
        add_multiple(&mut residuals, -1.0, &fitted);
        Ok((fitted, residuals))
    }
}
