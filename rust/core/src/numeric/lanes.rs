//! Arithmetic on rows of sixteen numbers that gives the same bits on every instruction set.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::row::{LANES, Row};

/// [`combine_first`] works out its sums so many at a time at the least, as many as AVX2 has registers for.
pub const COMBINED_AT_ONCE: usize = 4;
/// The bytes in a register of AVX-512, which holds a whole row.
const WIDEST_REGISTER: usize = size_of::<Row>();

/// [`exp`] takes any lower exponent as this one. Beside a term of 1, e⁻²⁴ is lost in rounding.
const LEAST_EXPONENT: f32 = -24.0;
/// It works on a power of 2 times less than the exponent, and squares the result so many times.
const SQUARINGS: u32 = 4;

/// The exponential of `values` up to 0, as a polynomial, which SIMD can run and every platform rounds
/// alike. It is the Taylor polynomial of degree 5 at x/16, to the 16th power, and errs by under 10⁻⁵.
#[inline(always)]
pub fn exp<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    let t = values.max(LEAST_EXPONENT) * (1.0 / (1 << SQUARINGS) as f32);
    let mut power = f32x16::splat(values.simd, 1.0 / 120.0);
    for coefficient in [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        power = power.mul_add_precise(t, coefficient);
    }
    for _ in 0..SQUARINGS {
        power *= power;
    }
    power
}

/// ln Σ exp over all the lanes of the `terms`. The largest is taken out first, so nothing overflows.
#[inline(always)]
pub fn log_sum<S: Simd>(simd: S, terms: &[Row]) -> f64 {
    let mut largest = terms[0].load(simd);
    for row in terms {
        largest = largest.max(row.load(simd));
    }
    let largest = largest.reduce_max();
    let mut sums = f32x16::splat(simd, 0.0);
    for row in terms {
        sums += exp(row.load(simd) - largest);
    }
    f64::from(largest + sums.to_array().iter().sum::<f32>().ln())
}

/// The matrix product `out[j] = Σᵢ factors[i][j] · lines[i]`.
pub fn combine(level: Level, lines: &[Row], factors: &[Row], out: &mut [Row; LANES]) {
    combine_first(level, lines, factors, out);
}

/// [`combine`] for as many factors as `out` has room for, which is a multiple of [`COMBINED_AT_ONCE`].
#[inline(never)]
pub fn combine_first(level: Level, lines: &[Row], factors: &[Row], out: &mut [Row]) {
    dispatch!(level, simd => combine_in_registers(simd, lines, factors, out));
}

/// Works out as many sums at a time as there are registers for.
#[inline(always)]
fn combine_in_registers<S: Simd>(simd: S, lines: &[Row], factors: &[Row], out: &mut [Row]) {
    match (size_of::<S::f32s>(), out.len()) {
        (WIDEST_REGISTER, 16) => combine_by::<S, 16>(simd, lines, factors, out),
        (WIDEST_REGISTER, 12) => combine_by::<S, 12>(simd, lines, factors, out),
        (WIDEST_REGISTER, 8) => combine_by::<S, 8>(simd, lines, factors, out),
        _ => combine_by::<S, COMBINED_AT_ONCE>(simd, lines, factors, out),
    }
}

#[inline(always)]
fn combine_by<S: Simd, const AT_ONCE: usize>(
    simd: S,
    lines: &[Row],
    factors: &[Row],
    out: &mut [Row],
) {
    for (part, out) in out.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
        let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
        for (line, factors) in lines.iter().zip(factors) {
            let line = line.load(simd);
            let factors = &factors.0.as_chunks::<AT_ONCE>().0[part];
            for j in 0..AT_ONCE {
                sums[j] = line.mul_add_precise(factors[j], sums[j]);
            }
        }
        for j in 0..AT_ONCE {
            sums[j].store_array(&mut out[j].0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(value: impl Fn(f32) -> f32) -> Row {
        Row(std::array::from_fn(|lane| value(lane as f32)))
    }

    #[test]
    fn the_polynomial_is_near_the_exponential() {
        for step in [0.01, 0.3, 2.0, 1e6] {
            let values = row(|k| -step * k);
            let found = dispatch!(Level::new(), simd => exp(values.load(simd)).to_array());
            for (found, value) in found.into_iter().zip(values.0) {
                assert!((found - value.exp()).abs() < 1e-5, "{value}");
            }
        }
    }

    #[test]
    fn the_log_of_a_sum_does_not_overflow() {
        // A geometric series, whose sum is e¹⁰⁰⁰/(1 − 1/e).
        let terms = [row(|k| 984.0 - k), row(|k| 1000.0 - k)];
        let found = dispatch!(Level::new(), simd => log_sum(simd, &terms));
        assert!((found - 1000.0 + (1.0 - (-1f64).exp()).ln()).abs() < 1e-3);
    }

    #[test]
    fn combining_is_a_matrix_product_at_every_width() {
        // Small whole numbers, whose products and sums are exact.
        let lines = [2.0, -3.0, 5.0].map(|i| row(|k| i * k + 1.0));
        let factors = [1.0, 4.0, -7.0].map(|i| row(|j| i + j * j));
        for width in [4, 8, 12, 16] {
            let mut out = vec![Row::default(); width];
            combine_first(Level::new(), &lines, &factors, &mut out);
            for (j, found) in out.iter().enumerate() {
                let product = |k: usize| (0..3).map(|i| factors[i].0[j] * lines[i].0[k]).sum();
                assert_eq!(found.0, std::array::from_fn::<f32, LANES, _>(product));
            }
        }
    }
}
