//! Orthonormal bases, by the modified Gram–Schmidt process.
//!
//! A vector v loses its part along each unit vector q of a basis in turn: v ← v − ⟨v, q⟩·q. Each
//! product is taken with what is left of v so far, which keeps rounding errors from adding up. What
//! remains, over its length, is the next vector of the basis. The caller says how short is too short.

use super::vectors::{Real, add_multiple};

/// Makes `values` orthogonal to an orthonormal `basis` under an `inner_product`, which is called once
/// for each vector of the basis, in order, with what is left of the values and that vector.
#[inline(always)]
pub fn project_out_by<T: Real>(
    values: &mut [T],
    basis: impl IntoIterator<Item: AsRef<[T]>>,
    mut inner_product: impl FnMut(&[T], &[T]) -> T,
) {
    for unit in basis {
        let overlap = inner_product(values, unit.as_ref());
        add_multiple(values, -overlap, unit.as_ref());
    }
}

/// The same under the plain sum of products. It gives the sum of squares that is left.
#[inline(always)]
pub fn project_out<T: Real>(values: &mut [T], basis: impl IntoIterator<Item: AsRef<[T]>>) -> T {
    project_out_by(
        values,
        basis,
        #[inline(always)]
        |left, unit| T::dot(left, unit),
    );
    T::dot(values, values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, regress, regression_problem, slow_dot};

    #[test]
    fn powers_on_five_points_become_the_tabulated_orthogonal_polynomials() {
        let tabulated = [
            [1.0, 1.0, 1.0, 1.0, 1.0],
            [-2.0, -1.0, 0.0, 1.0, 2.0],
            [2.0, -1.0, -2.0, -1.0, 2.0],
            [-1.0, 2.0, 0.0, -2.0, 1.0],
            [1.0, -4.0, 6.0, -4.0, 1.0],
        ];
        let mut basis: Vec<[f64; 5]> = Vec::new();
        for (power, expected) in (0..).zip(tabulated) {
            let mut values = [1.0f64, 2.0, 3.0, 4.0, 5.0].map(|t| t.powi(power));
            let length = project_out(&mut values, &basis).sqrt();
            let unit = values.map(|value| value / length);
            let norm = slow_dot(&expected, &expected).sqrt();
            assert_close(&unit, &expected.map(|value| value / norm), 1e-12);
            basis.push(unit);
        }
    }

    #[test]
    fn what_is_left_is_the_residual_of_a_regression() {
        let (columns, mut target) = regression_problem(50);
        let (_, expected) = regress(&Vec::from_iter(columns.iter().map(Vec::as_slice)), &target);
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for mut column in columns {
            let length = project_out(&mut column, &basis).sqrt();
            basis.push(column.iter().map(|value| value / length).collect());
        }
        project_out(&mut target, &basis);
        assert_close(&target, &expected, 1e-10);
    }

    #[test]
    fn under_a_weighted_product_the_constant_takes_the_weighted_mean() {
        let mut values = [1.0, 5.0];
        project_out_by(&mut values, [[1.0, 1.0]], |a: &[f64], b| {
            0.75 * a[0] * b[0] + 0.25 * a[1] * b[1]
        });
        assert_eq!(values, [-1.0, 3.0]);
    }
}
