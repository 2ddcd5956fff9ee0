//! [Forward selection](super::stepwise) from sums of products alone.
//!
//! The terms need never be stored row by row. Each chosen one is asked once for its products with
//! all the others. From those grows the Cholesky factor of their Gram matrix, and back substitution
//! gives the coefficients.

use super::basis::project_out_by;
pub use super::stepwise::MOST_TERMS;
use super::stepwise::{Direction, Rules, Selection, Tie};
use crate::base::error::Result;

/// A term with fewer rows to itself would fit noise.
const ROWS_PER_TERM: usize = 5;
/// A term is mostly rounding error once the chosen ones leave no more than this share of its sum of
/// squares, plus a little for a term that had none to begin with.
const COLLINEAR_SHARE: f64 = 1e-6;
const COLLINEAR_SQUARES: f64 = 1e-9;
/// A residual sum of squares this small is rounding error, for targets whose values are about 1.
const EXACT: f64 = 1e-12;

/// Centred terms that a fit may choose from.
pub struct Candidates<'a> {
    /// Each term's sum of squares.
    pub squares: &'a [f64],
    /// The χ² that each term must gain to be chosen.
    pub penalties: &'a [f64],
    /// The products of one term with them all.
    pub products_with: &'a dyn Fn(usize) -> Result<Vec<f64>>,
    /// The number of rows, less those that centring used up.
    pub free_rows: usize,
}

impl Candidates<'_> {
    /// The terms for a centred target that has these `products` with the terms and this `total` of
    /// squares. The penalties are multiplied by the `strictness` for the share of the total that is left.
    pub fn choose(
        &self,
        products: Vec<f64>,
        total: f64,
        strictness: &dyn Fn(f64) -> f64,
    ) -> Result<Choice> {
        let collinear = |square: &f64| COLLINEAR_SHARE * square + COLLINEAR_SQUARES;
        let rules = Rules {
            penalties: self.penalties,
            strictness,
            collinear: &Vec::from_iter(self.squares.iter().map(collinear)),
            exact: EXACT,
            free_rows: self.free_rows,
            rows_per_term: ROWS_PER_TERM,
            tie: Tie::Last,
        };
        let Selection { chosen, left, .. } = Selection::new(total, products, self.squares.to_vec())
            .forward(&rules, |term, so_far| {
                self.direction(term, so_far).map(Some)
            })?;
        let noise = left.max(EXACT) / (self.free_rows - chosen.len()) as f64;
        Ok(Choice {
            chosen,
            unit: noise * strictness(left / total),
        })
    }

    /// A Gram–Schmidt step on vectors that are known only by their products with all the terms. So the
    /// product of an earlier direction with this `term` is simply its entry for the term.
    fn direction(&self, term: usize, so_far: &Selection<f64>) -> Result<Direction<f64>> {
        let mut products = (self.products_with)(term)?;
        let earlier = so_far.chosen.iter().map(|(_, earlier)| &earlier.products);
        project_out_by(&mut products, earlier, |_, earlier| earlier[term]);
        let length = so_far.squares[term].sqrt();
        products.iter_mut().for_each(|value| *value /= length);
        let coordinate = so_far.products[term] / length;
        Ok(Direction {
            products,
            coordinate,
            left: so_far.left - coordinate * coordinate,
        })
    }
}

/// The terms that a fit has chosen.
pub struct Choice {
    chosen: Vec<(usize, Direction<f64>)>,
    /// The sum of squares that a penalty of 1 came to in the end.
    unit: f64,
}

impl Choice {
    /// Each term with what it gained, in the units of the penalties.
    pub fn gains(&self) -> impl Iterator<Item = (usize, f64)> {
        let gain = |direction: &Direction<f64>| direction.coordinate.powi(2) / self.unit;
        self.chosen.iter().map(move |(term, of)| (*term, gain(of)))
    }

    /// The terms with their least-squares coefficients, the last chosen first.
    pub fn coefficients(&self) -> Vec<(usize, f64)> {
        self.weighted_coefficients(|_, _| 1.0)
    }

    /// The same, if what each term added to the fit is multiplied by the `weight` for that term and
    /// its gain.
    pub fn weighted_coefficients(&self, weight: impl Fn(usize, f64) -> f64) -> Vec<(usize, f64)> {
        let mut coordinates = Vec::new();
        for ((_, direction), (term, gain)) in self.chosen.iter().zip(self.gains()) {
            coordinates.push(direction.coordinate * weight(term, gain));
        }
        let mut coefficients = Vec::new();
        for (k, &(term, ref direction)) in self.chosen.iter().enumerate().rev() {
            let coefficient = coordinates[k] / direction.products[term];
            for (coordinate, (_, earlier)) in coordinates[..k].iter_mut().zip(&self.chosen) {
                *coordinate -= coefficient * earlier.products[term];
            }
            coefficients.push((term, coefficient));
        }
        coefficients
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::*;

    fn choose(columns: &[Vec<f64>], target: &[f64], penalties: &[f64], strictness: f64) -> Choice {
        let products = |with: &[f64]| Vec::from_iter(columns.iter().map(|of| slow_dot(of, with)));
        let candidates = Candidates {
            squares: &Vec::from_iter(columns.iter().map(|of| slow_dot(of, of))),
            penalties,
            products_with: &|term| Ok(products(&columns[term])),
            free_rows: target.len() - 1,
        };
        let total = slow_dot(target, target);
        (candidates.choose(products(target), total, &|_| strictness)).unwrap()
    }

    fn terms(choice: &Choice) -> Vec<usize> {
        choice.gains().map(|(term, _)| term).collect()
    }

    #[test]
    fn the_terms_are_those_found_by_refitting_every_candidate() {
        let (columns, target) = regression_problem(100);
        let penalties = Vec::from_iter((0..12).map(|term| 0.5 + f64::from(term % 3)));
        for strictness in [0.2, 1.0, 4.0] {
            let scaled = Vec::from_iter(penalties.iter().map(|penalty| strictness * penalty));
            let expected = slow_forward_selection(&columns, &target, &scaled, 99);
            assert!((2..12).contains(&expected.len()));
            assert_eq!(
                terms(&choose(&columns, &target, &penalties, strictness)),
                expected
            );
        }
    }

    #[test]
    fn the_coefficients_solve_the_normal_equations_and_the_gains_add_up() {
        let (columns, target) = regression_problem(100);
        let choice = choose(&columns, &target, &[2.0; 12], 1.0);
        let (terms, found): (Vec<_>, Vec<_>) = choice.coefficients().into_iter().unzip();
        let chosen = Vec::from_iter(terms.iter().map(|&term| &columns[term][..]));
        let (expected, residuals) = regress(&chosen, &target);
        assert_close(&found, &expected, 1e-10);
        let left = slow_dot(&residuals, &residuals);
        let chi_square = (slow_dot(&target, &target) / left - 1.0) * (99 - terms.len()) as f64;
        assert_close(&[choice.gains().map(|of| of.1).sum()], &[chi_square], 1e-8);
    }

    #[test]
    fn weighting_only_the_first_term_gives_its_simple_regression() {
        let (columns, target) = regression_problem(100);
        let choice = choose(&columns, &target, &[2.0; 12], 1.0);
        let first = terms(&choice)[0];
        let slope = regress(&[&columns[first]], &target).0[0];
        for (term, found) in choice.weighted_coefficients(|term, _| f64::from(term == first)) {
            assert_close(&[found], &[if term == first { slope } else { 0.0 }], 1e-12);
        }
    }

    #[test]
    fn of_two_copies_only_the_last_is_chosen_even_without_a_penalty() {
        let (columns, target) = regression_problem(100);
        let copies = [columns[7].clone(), columns[7].clone()];
        assert_eq!(terms(&choose(&copies, &target, &[0.0; 2], 1.0)), [1]);
    }

    #[test]
    fn selection_ends_at_an_exact_fit_or_when_rows_run_short() {
        let (columns, target) = regression_problem(21);
        assert_eq!(terms(&choose(&columns, &columns[3], &[0.0; 12], 1.0)), [3]);
        assert_eq!(terms(&choose(&columns, &target, &[0.0; 12], 1.0)).len(), 4);
    }
}
