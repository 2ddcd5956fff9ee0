//! Small operations on lists of numbers.
//!
//! Each sum is added up in a fixed order, so that it has the same bits on every instruction set.

use std::ops::{Add, AddAssign, Div, Mul, Neg, SubAssign};

use super::row::LANES;

/// Single or double precision.
pub trait Real:
    Copy
    + Default
    + PartialOrd
    + Into<f64>
    + AddAssign
    + SubAssign
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Σ aᵢ·bᵢ.
    fn dot(a: &[Self], b: &[Self]) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn dot(a: &[f64], b: &[f64]) -> f64 {
        dot(a, b)
    }
}

impl Real for f32 {
    /// In sixteen chains of additions, which fill whole SIMD registers.
    #[inline]
    fn dot(a: &[f32], b: &[f32]) -> f32 {
        let (a, a_rest) = a.as_chunks::<LANES>();
        let (b, b_rest) = b.as_chunks::<LANES>();
        let add = |sums: [f32; LANES], (a, b): (&[f32; LANES], &[f32; LANES])| {
            std::array::from_fn(|k| sums[k] + a[k] * b[k])
        };
        let sums = a.iter().zip(b).fold([0.0; LANES], add);
        let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
        sums.iter().sum::<f32>() + rest
    }
}

/// Σ aᵢ·bᵢ for lists of one length, in eight chains of additions, which the processor overlaps.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    let [a, b, c, d] = std::array::from_fn(|k| sums[k] + sums[k + 4]);
    (a + c) + (b + d) + rest
}

/// The sum of the `values`, in four chains of additions.
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    let add = |sums: [f64; 4], four: &[f64; 4]| std::array::from_fn(|k| sums[k] + four[k]);
    fours.iter().fold([0.0; 4], add).iter().chain(rest).sum()
}

/// Subtracts their mean from the `values`, and gives their sum of squares.
#[inline(always)]
pub fn centre(values: &mut [f64]) -> f64 {
    let mean = sum(values) / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    dot(values, values)
}

/// The `values` about their mean, scaled to length 1 unless they are all the same.
pub fn unit(mut values: Vec<f64>) -> Vec<f64> {
    let length = centre(&mut values).sqrt();
    let scale = if length > 1e-9 { 1.0 / length } else { 0.0 };
    values.iter_mut().for_each(|value| *value *= scale);
    values
}

/// Σ valueᵢ·sizeᵢ: the sum over the rows, if each value is that of a class of so many rows.
pub fn total(values: &[f64], sizes: &[u32]) -> f64 {
    let terms = values.iter().zip(sizes);
    terms.map(|(value, &size)| value * f64::from(size)).sum()
}

/// The list that has the k-th of the `values` at the k-th of the `places`, which are a permutation.
pub fn scattered(places: &[u32], values: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut out = vec![0; places.len()];
    for (&place, value) in places.iter().zip(values) {
        out[place as usize] = value;
    }
    out
}

/// The sum of the `values` before each one, and then of them all.
pub fn running<T: Copy + Default + Add<Output = T>>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut sums = Vec::with_capacity(values.size_hint().0 + 1);
    let mut sum = T::default();
    sums.push(sum);
    sums.extend(values.map(|value| {
        sum = sum + value;
        sum
    }));
    sums
}

/// `value` to so many significant `digits`.
pub fn round(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The columns of a `matrix` of this `width`, as rows.
pub fn transposed<T: Copy>(matrix: &[T], width: usize) -> Vec<T> {
    let column = |k: usize| matrix.iter().skip(k).step_by(width).copied();
    (0..width).flat_map(column).collect()
}

/// Adds `factor` times `from` to `to`, as far as the shorter one goes.
#[inline(always)]
pub fn add_multiple<T: Real>(to: &mut [T], factor: T, from: &[T]) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to += factor * from;
    }
}

/// The consecutive parts of `items` that have these `sizes`.
pub fn runs<'a, T>(mut items: &'a [T], sizes: &'a [u32]) -> impl Iterator<Item = &'a [T]> {
    sizes.iter().map(move |&size| {
        let (run, rest) = items.split_at(size as usize);
        items = rest;
        run
    })
}

/// The `items` in some `places`.
pub fn picked<T: Copy>(items: &[T], places: &[u32]) -> Vec<T> {
    places.iter().map(|&place| items[place as usize]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_whole_numbers_and_their_squares_are_exact_at_every_length() {
        for n in 0..40u16 {
            let doubles = Vec::from_iter((1..=n).map(f64::from));
            let singles = Vec::from_iter((1..=n).map(f32::from));
            let n = f64::from(n);
            let squares = n * (n + 1.0) * (2.0 * n + 1.0) / 6.0;
            assert_eq!(sum(&doubles), n * (n + 1.0) / 2.0);
            assert_eq!(dot(&doubles, &doubles), squares);
            assert_eq!(f64::from(f32::dot(&singles, &singles)), squares);
        }
    }

    #[test]
    fn centring_leaves_the_deviations_and_gives_their_squares() {
        let mut values = [1.0, 2.0, 3.0, 4.0, 10.0];
        assert_eq!(centre(&mut values), 50.0);
        assert_eq!(values, [-3.0, -2.0, -1.0, 0.0, 6.0]);
    }

    #[test]
    fn weighted_and_running_sums_match_worked_examples() {
        assert_eq!(total(&[0.5, -2.0], &[4, 3]), -4.0);
        assert_eq!(running([3, 1, 4].into_iter()), [0, 3, 4, 8]);
        let mut values = [1.0, 2.0];
        add_multiple(&mut values, -2.0, &[3.0, 0.5]);
        assert_eq!(values, [-5.0, 1.0]);
    }

    #[test]
    fn rearrangements_match_worked_examples() {
        assert_eq!(scattered(&[2, 0, 1], [7, 8, 9]), [8, 9, 7]);
        assert_eq!(transposed(&[1, 2, 3, 4, 5, 6], 3), [1, 4, 2, 5, 3, 6]);
        let parts = Vec::from_iter(runs(&[1, 2, 3], &[2, 0, 1]));
        assert_eq!(parts, [&[1, 2][..], &[], &[3]]);
    }

    #[test]
    fn rounding_counts_significant_digits() {
        assert_eq!(round(0.012_349, 3), 0.0123);
        assert_eq!(round(-98_765.0, 2), -99_000.0);
    }
}
