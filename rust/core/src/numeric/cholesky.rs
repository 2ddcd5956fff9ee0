//! The normal equations of least squares, solved by the Cholesky factor of their Gram matrix.
//!
//! The Gram matrix G of some regressors is L·Lᵀ for a lower triangle L. So G·β = b is solved by one
//! substitution forwards and one backwards. A regressor that is collinear with those before it is left
//! out, which changes no fitted value.

use super::vectors::{add_multiple, dot};

/// A regressor is collinear if those before it leave no more than this share of its sum of squares, plus
/// a little for one that had none to begin with. What rounding leaves is far less.
const COLLINEAR_SHARE: f64 = 1e-9;
const COLLINEAR_SQUARES: f64 = 1e-9;

/// One regressor's row of L.
struct FactorRow {
    /// The entries before the diagonal.
    before: Vec<f64>,
    /// One over the diagonal's entry, or 0 if the regressor is left out.
    reciprocal: f64,
}

/// The factor of a Gram matrix, which grows by one regressor at a time.
#[derive(Default)]
pub struct Cholesky {
    rows: Vec<FactorRow>,
}

impl Cholesky {
    /// Adds the regressor whose `products` with the earlier ones, and then with itself, begin this list.
    pub fn push(&mut self, products: &[f64]) {
        let mut before = Vec::with_capacity(self.rows.len());
        for (row, product) in self.rows.iter().zip(products) {
            before.push((product - dot(&row.before, &before)) * row.reciprocal);
        }
        let squares = products[self.rows.len()];
        let left = squares - dot(&before, &before);
        let is_collinear = left <= COLLINEAR_SHARE * squares + COLLINEAR_SQUARES;
        let reciprocal = if is_collinear { 0.0 } else { 1.0 / left.sqrt() };
        self.rows.push(FactorRow { before, reciprocal });
    }

    /// The logarithm of the normal density at some `values`, but for a constant, if the matrix is their covariance.
    pub fn log_density(&self, values: &[f64]) -> f64 {
        let mut whitened = Vec::with_capacity(values.len());
        let mut scale = 1.0;
        for (row, value) in self.rows.iter().zip(values) {
            whitened.push((value - dot(&row.before, &whitened)) * row.reciprocal);
            scale *= row.reciprocal;
        }
        scale.ln() - dot(&whitened, &whitened) / 2.0
    }

    /// Turns each regressor's `products` with `N` targets into its coefficients.
    #[inline(always)]
    pub fn solve<const N: usize>(&self, products: &mut [[f64; N]]) {
        for (k, row) in self.rows.iter().enumerate() {
            let mut own = products[k];
            for (&entry, earlier) in row.before.iter().zip(&*products) {
                add_multiple(&mut own, -entry, earlier);
            }
            products[k] = own.map(|value| value * row.reciprocal);
        }
        for (k, row) in self.rows.iter().enumerate().rev() {
            let own = products[k].map(|value| value * row.reciprocal);
            for (&entry, earlier) in row.before.iter().zip(&mut *products) {
                add_multiple(earlier, -entry, &own);
            }
            products[k] = own;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, regress, regression_problem, slow_dot};

    fn coefficients(columns: &[&[f64]], target: &[f64]) -> Vec<f64> {
        let products = |with: &[f64]| Vec::from_iter(columns.iter().map(|of| slow_dot(of, with)));
        let mut factor = Cholesky::default();
        for column in columns {
            factor.push(&products(column));
        }
        let mut found = products(target);
        factor.solve(found.as_chunks_mut::<1>().0);
        found
    }

    #[test]
    fn the_coefficients_are_those_of_a_regression_without_the_collinear_regressors() {
        let (columns, target) = regression_problem(50);
        let mut columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
        let (mut expected, _) = regress(&columns, &target);
        assert_close(&coefficients(&columns, &target), &expected, 1e-9);

        let sum = Vec::from_iter(columns[0].iter().zip(columns[2]).map(|(a, b)| a + b));
        for collinear in [&sum[..], &[0.0; 50]] {
            columns.insert(4, collinear);
            expected.insert(4, 0.0);
        }
        assert_close(&coefficients(&columns, &target), &expected, 1e-9);
    }
}
