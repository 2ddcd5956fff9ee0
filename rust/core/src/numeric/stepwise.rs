//! Least squares on terms that are chosen one at a time.

use super::vectors::add_multiple;
use crate::base::error::Result;

/// Each term costs a pass over the rows, and one with fewer rows to itself would fit noise.
const MOST_TERMS: usize = 80;
const ROWS_EACH: usize = 5;

/// Centred terms that a fit may choose from.
pub struct Candidates<'a> {
    /// Each term's sum of squares, and the χ² that it must gain to be chosen.
    pub squares: &'a [f64],
    pub prices: &'a [f64],
    /// The products of one term with them all.
    pub products_with: &'a dyn Fn(usize) -> Result<Vec<f64>>,
    /// The number of rows, less those that centring used up.
    pub free: usize,
}

impl Candidates<'_> {
    /// The terms for a centred target that has these `products` with
    /// the terms and this `total` of squares. The prices are multiplied by the `strictness` for the
    /// share of the total that is left.
    pub fn choose(
        &self,
        mut products: Vec<f64>,
        total: f64,
        strictness: &dyn Fn(f64) -> f64,
    ) -> Result<Choice> {
        // What is left of the target, of its product with each term and of each term's square, once
        // the chosen terms are taken out.
        let mut left = total;
        let mut squares = self.squares.to_vec();
        let mut chosen: Vec<(usize, Vec<f64>, f64)> = Vec::new();
        while chosen.len() < MOST_TERMS.min(self.free / ROWS_EACH) && left > 1e-12 {
            let noise = left / (self.free - chosen.len()) as f64;
            let strictness = strictness(left / total);
            let worth = |term: usize| {
                products[term].powi(2) / squares[term] / noise - strictness * self.prices[term]
            };
            let fresh =
                (0..squares.len()).filter(|&term| squares[term] > 1e-6 * self.squares[term] + 1e-9);
            let best = fresh
                .map(|term| (worth(term), term))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, term)) = best.filter(|&(worth, _)| worth > 0.0) else {
                break;
            };
            let mut column = (self.products_with)(term)?;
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
        let noise = left.max(1e-12) / (self.free - chosen.len()) as f64;
        let strictness = strictness(left / total);
        Ok(Choice {
            chosen,
            unit: noise * strictness,
        })
    }
}

/// The terms that a fit has chosen.
pub struct Choice {
    /// Each term with its column of the Cholesky factor, and the target's part in it.
    chosen: Vec<(usize, Vec<f64>, f64)>,
    /// The sum of squares that a price of 1 came to in the end.
    unit: f64,
}

impl Choice {
    /// Each term with what it gained, in the units of the prices.
    pub fn gains(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.chosen.iter()).map(|&(term, _, part)| (term, part * part / self.unit))
    }

    /// The terms with their coefficients, if what each added to the fit is multiplied by the `weight`
    /// for that term and its gain.
    pub fn coefficients(&self, weight: impl Fn(usize, f64) -> f64) -> Vec<(usize, f64)> {
        let each = self.chosen.iter().zip(self.gains());
        let mut parts = Vec::from_iter(each.map(|(of, (term, gain))| of.2 * weight(term, gain)));
        let mut coefficients = Vec::new();
        for (k, &(term, ref column, _)) in self.chosen.iter().enumerate().rev() {
            let coefficient = parts[k] / column[term];
            for (part, (_, earlier, _)) in parts[..k].iter_mut().zip(&self.chosen) {
                *part -= coefficient * earlier[term];
            }
            coefficients.push((term, coefficient));
        }
        coefficients
    }
}
