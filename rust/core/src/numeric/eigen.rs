//! The largest eigenvalue of a small Gram matrix, by repeated squaring.
//!
//! For a Gram matrix G and m = 2, 4, 8 and so on, tr(Gᵐ)^(1/m) falls towards the largest eigenvalue.
//! So each step gives a bound from above, and a matrix that cannot matter is given up early. Each
//! power is scaled to a trace of 1, which keeps it from overflowing.

use super::vectors::dot;

/// Enough to settle to rounding even if the two largest eigenvalues are equal.
const MOST_STEPS: usize = 48;
/// The squaring ends once a step lowers the bound by about this share.
const SETTLED: f64 = 1e-13;

/// The products of each two of `lines` with each other, row by row.
fn gram(lines: &[&[f64]], gram: &mut Vec<f64>) {
    let size = lines.len();
    gram.resize(size * size, 0.0);
    for (i, a) in lines.iter().enumerate() {
        for (j, b) in lines[..=i].iter().enumerate() {
            let product = dot(a, b);
            gram[i * size + j] = product;
            gram[j * size + i] = product;
        }
    }
}

/// The largest eigenvalue of the Gram matrix of `lines`, or a bound on it once that is below
/// `enough`. In the first case, each row of `power` ends as a multiple of its eigenvector.
pub fn largest(lines: &[&[f64]], enough: f64, power: &mut Vec<f64>) -> f64 {
    let size = lines.len();
    let mut next = Vec::new();
    gram(lines, power);
    let mut bound: f64 = power.iter().step_by(size + 1).sum();
    let mut trace = bound;
    let mut exponent = 0.5;
    for _ in 0..MOST_STEPS {
        if trace <= 0.0 {
            return 0.0;
        }
        let scale = 1.0 / trace;
        power.iter_mut().for_each(|value| *value *= scale);
        // The trace of the square, which is 1 once one eigenvalue is all that is left.
        trace = dot(power, power);
        bound *= trace.powf(exponent);
        exponent /= 2.0;
        if bound < enough || (1.0 - trace) * exponent < SETTLED {
            break;
        }
        gram(&power.chunks(size).collect::<Vec<_>>(), &mut next);
        std::mem::swap(power, &mut next);
    }
    bound
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_eigenvalue_is_that_of_the_closed_form_even_if_two_are_equal() {
        for [a, b] in [
            [[3.0, 1.0, 0.5], [0.2, -2.0, 1.0]],
            [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
        ] {
            let aa = dot(&a, &a);
            let bb = dot(&b, &b);
            let ab = dot(&a, &b);
            let exact = (aa + bb) / 2.0 + ((aa - bb) / 2.0).hypot(ab);
            assert!((largest(&[&a, &b], 0.0, &mut Vec::new()) / exact - 1.0).abs() < 1e-11);
            assert!(largest(&[&a, &b], 1e3, &mut Vec::new()) >= exact);
        }
    }

    #[test]
    fn second_differences_have_their_known_eigenvalue_and_eigenvector() {
        // Their Gram matrix has 2 on its diagonal and −1 beside it.
        let lines: [&[f64]; 3] = [
            &[1.0, -1.0, 0.0, 0.0],
            &[0.0, 1.0, -1.0, 0.0],
            &[0.0, 0.0, 1.0, -1.0],
        ];
        let mut power = Vec::new();
        let root = 2f64.sqrt();
        assert!((largest(&lines, 0.0, &mut power) - (2.0 + root)).abs() < 1e-11);
        assert!((power[1] / power[0] + root).abs() < 1e-6);
        assert!((power[2] / power[0] - 1.0).abs() < 1e-6);
    }

    #[test]
    fn a_matrix_of_zeros_has_the_eigenvalue_zero() {
        assert_eq!(largest(&[&[0.0; 3], &[0.0; 3]], 0.0, &mut Vec::new()), 0.0);
    }
}
