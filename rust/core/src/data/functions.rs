//! Orthonormal functions of an ordered variable's classes.
//!
//! A class covers a span of quantiles, and takes a function's mean over that span. This is how ties are
//! handled: it is the mean over all the ways to break them. The means come exactly from antiderivatives
//! at the spans' edges, and Gram–Schmidt then makes the functions uncorrelated over the rows.

use std::f64::consts::PI;

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::counts::Classes;
use crate::base::simd::{Level, Vectors, dispatch};
use crate::numeric::basis::project_out;

/// A candidate that is this near to the span of the earlier ones would be mostly rounding error.
const DEPENDENT: f64 = 1e-5;
/// A leverage that is exactly at its limit, as that of two tied rows can be, must pass however it rounds.
const LEVERAGE_ROUNDING: f64 = 1e-7;

/// Functions are worked on so many at a time, which fill whole SIMD registers.
pub const PART: usize = 16;

/// A function of the quantile u. A class takes its mean over the class's span.
#[derive(Clone, Copy)]
pub enum Basic {
    /// The normal score Z.
    Normal,
    /// Z² − 1.
    Squared,
    /// cos(kπu), for k from 1 to [`Basic::WAVES`].
    Cosine(usize),
}

impl Basic {
    /// The number of cosines.
    pub const WAVES: usize = 32;
}

/// The antiderivatives in u of Z and of Z² − 1. Since du = φ(z)·dz, they are −φ(z) and −z·φ(z).
fn antiderivatives_of_scores(u: f64) -> (f64, f64) {
    // The nearer tail is the more precise. At 0 and 1, both vanish.
    let nearer = u.min(1.0 - u);
    if nearer <= 0.0 {
        return (0.0, 0.0);
    }
    let normal = Normal::standard();
    let z = normal.inverse_cdf(nearer);
    let density = normal.pdf(z);
    (-density, -density * z.copysign(u - 0.5))
}

/// Those of each [`Basic`] function in turn, at all the `edges`. That of cos(kπu) is sin(kπu)/(kπ).
fn antiderivatives(edges: &[f64]) -> Vec<f64> {
    let mut lines = Vec::with_capacity((2 + Basic::WAVES) * edges.len());
    let (of_normal, of_squared): (Vec<_>, Vec<_>) =
        edges.iter().map(|&u| antiderivatives_of_scores(u)).unzip();
    lines.extend(of_normal);
    lines.extend(of_squared);
    let (mut sines, cosines): (Vec<_>, Vec<_>) = edges.iter().map(|u| (PI * u).sin_cos()).unzip();
    let mut earlier = vec![0.0; edges.len()];
    for k in 1..=Basic::WAVES {
        lines.extend(sines.iter().map(|sine| sine / (k as f64 * PI)));
        // Chebyshev's recurrence.
        for ((earlier, sine), cosine) in earlier.iter_mut().zip(&sines).zip(&cosines) {
            *earlier = 2.0 * cosine * sine - *earlier;
        }
        std::mem::swap(&mut earlier, &mut sines);
    }
    lines
}

/// The quantiles that a class covers.
struct Stretch {
    /// The numbers of its two edges.
    ends: [usize; 2],
    /// One over its width.
    per_width: f64,
}

/// The means of the [`Basic`] functions over each class.
pub struct Means {
    /// See [`antiderivatives`].
    antiderivatives: Vec<f64>,
    edges: usize,
    classes: Vec<Stretch>,
    /// The root of each class's share of the rows.
    roots: Vec<f64>,
    n: f64,
    /// See [`Classes::freedom`].
    freedom: usize,
}

/// Functions with mean 0 and variance 1 that are uncorrelated over the rows.
pub struct Functions {
    /// Which of the candidates each one comes from.
    pub numbers: Vec<usize>,
    /// For each one, the root of the largest sum of squares that it and those before it have on a class.
    pub furthest: Vec<f64>,
    /// Their values on one class after another, filled up with zeros to a whole number of `parts`.
    values: Vec<[f64; PART]>,
    parts: usize,
}

/// The sum of some `lines`, each times its own factor for each of the `N` sums.
#[inline(always)]
pub fn combine<'a, S: Vectors, const N: usize>(
    simd: S,
    lines: impl Iterator<Item = ([f64; N], &'a [f64; PART])>,
) -> [[f64; PART]; N] {
    let mut sums = [[simd.splat(0.0); 2]; N];
    for (factors, line) in lines {
        let halves = line.as_chunks::<8>().0;
        for (sums, factor) in sums.iter_mut().zip(factors) {
            for (sum, half) in sums.iter_mut().zip(halves) {
                *sum = simd.add(*sum, simd.mul(simd.splat(factor), simd.load(half)));
            }
        }
    }
    let mut out = [[0.0; PART]; N];
    for (out, sums) in out.iter_mut().zip(sums) {
        out[..8].copy_from_slice(&simd.to_array(sums[0]));
        out[8..].copy_from_slice(&simd.to_array(sums[1]));
    }
    out
}

impl Functions {
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// The value of each on a `class`.
    pub fn of(&self, class: usize) -> &[f64] {
        &self.values[class * self.parts..].as_flattened()[..self.len()]
    }

    /// Those of the [`PART`] functions that have this number.
    #[inline(always)]
    pub fn part(&self, class: usize, part: usize) -> &[f64; PART] {
        &self.values[class * self.parts + part]
    }

    /// For each function, and 0 beyond the last: its sum of products with a number for each class.
    pub fn products(&self, numbers: &[f64]) -> [f64; Basic::WAVES] {
        let mut products = [0.0; Basic::WAVES];
        let parts = products
            .as_chunks_mut::<PART>()
            .0
            .iter_mut()
            .zip(0..self.parts);
        dispatch!(Level::detect(), simd => for (products, part) in parts {
            let lines = (numbers.iter().enumerate()).map(|(class, &of)| ([of], self.part(class, part)));
            [*products] = combine(simd, lines);
        });
        products
    }
}

impl Means {
    /// For ordered `classes`.
    pub fn new(classes: &Classes) -> Self {
        let n = classes.n() as f64;
        let mut edges = Vec::with_capacity(classes.len() + 1);
        let mut stretches = Vec::with_capacity(classes.len());
        let mut last = f64::NAN;
        for span in classes.spans.iter().flatten() {
            let mut ends = [0; 2];
            for (end, &u) in ends.iter_mut().zip(span) {
                // A class mostly starts where the last one ended, and then shares that edge.
                if u != last {
                    edges.push(u);
                    last = u;
                }
                *end = edges.len() - 1;
            }
            let per_width = 1.0 / (span[1] - span[0]);
            stretches.push(Stretch { ends, per_width });
        }
        let root = |&size: &u32| (f64::from(size) / n).sqrt();
        Self {
            antiderivatives: antiderivatives(&edges),
            edges: edges.len(),
            classes: stretches,
            roots: classes.sizes.iter().map(root).collect(),
            n,
            freedom: classes.freedom,
        }
    }

    /// The mean of `function` over each class.
    pub fn of(&self, function: Basic) -> impl Iterator<Item = f64> + use<> {
        let mut means = vec![0.0; self.classes.len()];
        self.fill(function, &mut means);
        means.into_iter()
    }

    /// Puts those in `means`.
    fn fill(&self, function: Basic, means: &mut [f64]) {
        let line = match function {
            Basic::Normal => 0,
            Basic::Squared => 1,
            Basic::Cosine(k) => 1 + k,
        };
        let at_edges = &self.antiderivatives[line * self.edges..][..self.edges];
        for (mean, class) in means.iter_mut().zip(&self.classes) {
            let [start, end] = class.ends;
            *mean = (at_edges[end] - at_edges[start]) * class.per_width;
        }
    }

    /// Up to `most` functions, by Gram–Schmidt on the `candidates` in order.
    ///
    /// After the first, it stops before any row gets a `leverage` above the one given. Otherwise
    /// the functions could single out one row, and one coincidence would look like a perfect fit.
    pub fn orthonormal(&self, candidates: &[Basic], most: usize, leverage: f64) -> Functions {
        let mut numbers = Vec::with_capacity(candidates.len());
        let vectors = dispatch!(Level::detect(), _simd => {
            self.unit_vectors(candidates, most, leverage, &mut numbers)
        });
        self.unscaled(&vectors, numbers)
    }

    /// The constant and then those functions, scaled by the roots to plain unit vectors. The `numbers` of
    /// the candidates that are kept are listed.
    #[inline(always)]
    fn unit_vectors(
        &self,
        candidates: &[Basic],
        most: usize,
        leverage: f64,
        numbers: &mut Vec<usize>,
    ) -> Vec<f64> {
        let size = self.roots.len();
        let mut kept = Vec::with_capacity(size * (1 + candidates.len().min(self.freedom)));
        kept.extend_from_slice(&self.roots);
        // Each class's sum of squares so far, which is its size times the leverage of its rows.
        let mut squares = vec![0.0; size];
        let mut vector = vec![0.0; size];
        for (number, &candidate) in candidates.iter().enumerate() {
            if numbers.len() == most.min(self.freedom) {
                break;
            }
            self.fill(candidate, &mut vector);
            for (value, root) in vector.iter_mut().zip(&self.roots) {
                *value *= root;
            }
            let length = project_out(&mut vector, kept.chunks_exact(size)).sqrt();
            if length < DEPENDENT {
                continue;
            }
            let scale = 1.0 / length;
            let mut is_spiked = false;
            for ((value, square), root) in vector.iter_mut().zip(&mut squares).zip(&self.roots) {
                *value *= scale;
                *square += *value * *value;
                is_spiked |= *square > (leverage + LEVERAGE_ROUNDING) * self.n * root * root;
            }
            if is_spiked && kept.len() > size {
                break;
            }
            kept.extend_from_slice(&vector);
            numbers.push(number);
        }
        kept
    }

    /// The functions whose unit `vectors` follow that of the constant, and that have these `numbers`.
    fn unscaled(&self, vectors: &[f64], numbers: Vec<usize>) -> Functions {
        let size = self.roots.len();
        let count = numbers.len();
        let parts = count.div_ceil(PART).max(1);
        let mut values = vec![[0.0; PART]; parts * size];
        let mut most_squares = vec![0.0f64; count];
        for (class, (values, root)) in values.chunks_mut(parts).zip(&self.roots).enumerate() {
            let scale = 1.0 / root;
            let mut squares = 0.0;
            for (j, (value, most)) in values
                .as_flattened_mut()
                .iter_mut()
                .zip(&mut most_squares)
                .enumerate()
            {
                *value = vectors[(j + 1) * size + class] * scale;
                squares += *value * *value;
                *most = most.max(squares);
            }
        }
        Functions {
            numbers,
            furthest: most_squares.into_iter().map(f64::sqrt).collect(),
            values,
            parts,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn means(sizes: &[u32]) -> Means {
        Means::new(&Classes::without_rows(sizes, true))
    }

    fn cosines() -> [Basic; 20] {
        std::array::from_fn(|k| Basic::Cosine(k + 1))
    }

    #[test]
    fn a_class_takes_the_mean_over_its_quantiles() {
        let means = means(&[10, 25, 55, 10]);
        let z = |u: f64| Normal::standard().inverse_cdf(u);
        let cases: [(Basic, &dyn Fn(f64) -> f64); 4] = [
            (Basic::Normal, &z),
            (Basic::Squared, &|u| z(u).powi(2) - 1.0),
            (Basic::Cosine(1), &|u| (PI * u).cos()),
            (Basic::Cosine(32), &|u| (32.0 * PI * u).cos()),
        ];
        for (function, at) in cases {
            let cuts = [0.0, 0.1, 0.35, 0.9, 1.0];
            for (found, cut) in means.of(function).zip(cuts.windows(2)) {
                // By the midpoint rule.
                let u = |k: u32| cut[0] + (cut[1] - cut[0]) * (f64::from(k) + 0.5) / 1e4;
                let mean = (0..10_000).map(|k| at(u(k))).sum::<f64>() / 1e4;
                assert!((found - mean).abs() < 2e-4, "{found} {mean}");
            }
        }
    }

    #[test]
    fn the_functions_are_centred_and_orthonormal_over_the_rows() {
        let sizes = Vec::from_iter((0..40).map(|k| 3 + k * k % 11));
        let n = f64::from(sizes.iter().sum::<u32>());
        let functions = means(&sizes).orthonormal(&cosines(), 20, 1.0);
        assert_eq!(functions.len(), 20);
        let with_each = |value: &dyn Fn(usize) -> f64| {
            let weighted = (0..40).map(|class| value(class) * f64::from(sizes[class]) / n);
            functions.products(&Vec::from_iter(weighted))
        };
        assert!(with_each(&|_| 1.0).iter().all(|mean| mean.abs() < 1e-12));
        for j in 0..20 {
            for (k, product) in with_each(&|class| functions.of(class)[j])
                .iter()
                .enumerate()
            {
                assert!((product - f64::from(j == k)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_candidate_that_adds_nothing_is_passed_over() {
        // On two equal halves the second cosine has a mean of 0.
        let candidates = [Basic::Cosine(2), Basic::Normal, Basic::Cosine(1)];
        assert_eq!(means(&[9, 9]).orthonormal(&candidates, 3, 1.0).numbers, [1]);
    }

    #[test]
    fn the_functions_stop_before_one_row_has_too_much_leverage() {
        let means = means(&[1; 30]);
        let leverage = |functions: Functions| {
            let of_row = |row| functions.of(row).iter().map(|f| f * f).sum::<f64>() / 30.0;
            (0..30).map(of_row).fold(0.0, f64::max)
        };
        let count = means.orthonormal(&cosines(), 20, 0.5).len();
        assert!(leverage(means.orthonormal(&cosines(), count, 1.0)) <= 0.5);
        assert!(leverage(means.orthonormal(&cosines(), count + 1, 1.0)) > 0.5);
    }
}
