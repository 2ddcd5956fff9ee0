//! The largest eigenvalue of a small Gram matrix, by repeated squaring.
//!
//! For a Gram matrix G and m = 2, 4, 8 and so on, tr(Gᵐ)^(1/m) falls towards the largest eigenvalue.
//! Each power is scaled to a trace of 1, which keeps it from overflowing.

use super::vectors::dot;
use crate::base::simd::{Level, Vectors, dispatch};

/// Enough to settle to rounding even if the two largest eigenvalues are equal.
const MOST_STEPS: usize = 48;
/// The squaring ends once a step lowers the bound by about this share.
const SETTLED: f64 = 1e-13;
/// Rows are filled up with zeros to a multiple of this, so that they are whole SIMD vectors.
const PART: usize = 8;

/// The largest eigenvalue of one Gram matrix after another, in space that they share.
#[derive(Default)]
pub struct Eigen {
    size: usize,
    /// The last power of the matrix, row by row, and room for the next.
    power: Vec<[f64; PART]>,
    next: Vec<[f64; PART]>,
}

impl Eigen {
    /// The largest eigenvalue of the Gram matrix of `lines`.
    pub fn largest(&mut self, lines: &[&[f64]]) -> f64 {
        // The trace of each power, before it is scaled.
        let mut traces = [0.0; MOST_STEPS + 1];
        let count = dispatch!(Level::detect(), simd => self.traces(simd, lines, &mut traces));
        // The bound is t₀·t₁^(1/2)·t₂^(1/4)·…
        let traces = traces[..count].iter().rev();
        traces.fold(1.0, |later: f64, trace| trace * later.sqrt())
    }

    /// A multiple of the eigenvector of the last eigenvalue. Each row of the
    /// power is one, and the longest is the most precise.
    pub fn vector(&self) -> &[f64] {
        let rows = self.power.chunks(self.parts());
        let rows = rows.map(|row| &row.as_flattened()[..self.size]);
        let longest = (0..)
            .zip(rows)
            .max_by(|(j, a), (k, b)| a[*j].total_cmp(&b[*k]));
        longest.map_or(&[], |(_, row)| row)
    }

    fn parts(&self) -> usize {
        self.size.div_ceil(PART).max(1)
    }

    /// Fills in the `traces` until the bound is settled, and gives their number.
    #[inline(always)]
    fn traces<S: Vectors>(&mut self, simd: S, lines: &[&[f64]], traces: &mut [f64]) -> usize {
        traces[0] = self.start(lines);
        let mut exponent = 1.0;
        for step in 1..traces.len() {
            let last = traces[step - 1];
            if last <= 0.0 {
                return step;
            }
            let power = self.power.as_flattened_mut();
            let scale = 1.0 / last;
            power.iter_mut().for_each(|value| *value *= scale);
            // The trace of the square, which is 1 once one eigenvalue is all that is left.
            traces[step] = dot(power, power);
            exponent /= 2.0;
            if (1.0 - traces[step]) * exponent < SETTLED {
                return step + 1;
            }
            self.square(simd);
        }
        traces.len()
    }

    /// Makes the power the products of each two of `lines`, and gives its trace.
    #[inline(always)]
    fn start(&mut self, lines: &[&[f64]]) -> f64 {
        self.size = lines.len();
        let width = PART * self.parts();
        self.power.clear();
        self.power.resize(self.size * self.parts(), [0.0; PART]);
        self.next.resize(self.power.len(), [0.0; PART]);
        let gram = self.power.as_flattened_mut();
        for (i, a) in lines.iter().enumerate() {
            for (j, b) in lines[..=i].iter().enumerate() {
                let product = dot(a, b);
                gram[i * width + j] = product;
                gram[j * width + i] = product;
            }
        }
        gram.iter().step_by(width + 1).sum()
    }

    #[inline(always)]
    fn square<S: Vectors>(&mut self, simd: S) {
        let parts = self.parts();
        for (row, of_square) in self.power.chunks(parts).zip(self.next.chunks_mut(parts)) {
            let factors = &row.as_flattened()[..self.size];
            for (part, of_square) in of_square.iter_mut().enumerate() {
                let mut sum = simd.splat(0.0);
                for (k, &factor) in factors.iter().enumerate() {
                    let line = simd.load(&self.power[k * parts + part]);
                    sum = simd.add(sum, simd.mul(simd.splat(factor), line));
                }
                *of_square = simd.to_array(sum);
            }
        }
        std::mem::swap(&mut self.power, &mut self.next);
    }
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
            assert!((Eigen::default().largest(&[&a, &b]) / exact - 1.0).abs() < 1e-11);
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
        let mut eigen = Eigen::default();
        let root = 2f64.sqrt();
        assert!((eigen.largest(&lines) - (2.0 + root)).abs() < 1e-11);
        let vector = eigen.vector();
        assert!((vector[1] / vector[0] + root).abs() < 1e-6);
        assert!((vector[2] / vector[0] - 1.0).abs() < 1e-6);
    }

    #[test]
    fn a_matrix_of_zeros_has_the_eigenvalue_zero() {
        assert_eq!(Eigen::default().largest(&[&[0.0; 3], &[0.0; 3]]), 0.0);
    }
}
