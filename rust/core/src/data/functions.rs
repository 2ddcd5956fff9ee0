//! Orthonormal functions of an ordered variable's classes.

use std::f64::consts::PI;

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::counts::{Classes, Span};
use crate::base::simd::{Level, Vectors, dispatch};
use crate::numeric::basis::project_out;

/// A candidate that is this near to the span of the earlier ones would be mostly rounding error.
const DEPENDENT: f64 = 1e-5;

/// Functions are worked on so many at a time, which fill whole SIMD registers.
pub const PART: usize = 16;

/// A function of the quantile u. A class takes its mean over the class's span.
#[derive(Clone, Copy)]
pub enum Basic {
    /// The normal score Z.
    Normal,
    /// Z² − 1.
    Squared,
    /// cos(kπu), for k up to [`Basic::WAVES`].
    Cosine(usize),
}

impl Basic {
    pub const WAVES: usize = 32;
}

/// What the antiderivatives of the [`Basic`] functions are made of, at one quantile.
#[derive(Clone)]
struct Edge {
    z: f64,
    density: f64,
    /// sin(kπu) from k = 0.
    sines: [f64; Basic::WAVES + 1],
}

impl Edge {
    fn new(u: f64) -> Self {
        let normal = Normal::standard();
        let nearer = u.min(1.0 - u);
        let z = if nearer > 0.0 {
            normal.inverse_cdf(nearer)
        } else {
            0.0
        };
        let (sin, cos) = (PI * u).sin_cos();
        let mut sines = [0.0; Basic::WAVES + 1];
        sines[1] = sin;
        for k in 2..sines.len() {
            sines[k] = 2.0 * cos * sines[k - 1] - sines[k - 2];
        }
        Self {
            z: z.copysign(u - 0.5),
            density: if nearer > 0.0 { normal.pdf(z) } else { 0.0 },
            sines,
        }
    }

    fn antiderivative(&self, function: Basic) -> f64 {
        match function {
            Basic::Normal => -self.density,
            Basic::Squared => -self.density * self.z,
            Basic::Cosine(k) => self.sines[k] / (k as f64 * PI),
        }
    }
}

/// The means of the [`Basic`] functions over each class.
pub struct Means {
    edges: Vec<Edge>,
    /// The two edges of each class, and one over its width.
    classes: Vec<([usize; 2], f64)>,
    /// The root of each class's share of the rows.
    roots: Vec<f64>,
    n: f64,
    freedom: usize,
}

/// Functions with mean 0 and variance 1 that are uncorrelated over the rows.
pub struct Functions {
    /// Which of the candidates each one comes from.
    pub numbers: Vec<usize>,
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

    pub fn of(&self, class: usize) -> &[f64] {
        &self.values[class * self.parts..].as_flattened()[..self.len()]
    }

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
    pub fn new(classes: &Classes) -> Self {
        let n = classes.n() as f64;
        let mut edges = Vec::new();
        let mut last = f64::NAN;
        edges.reserve(classes.len() + 1);
        let class = |span: &Span| {
            let ends = span.map(|u| {
                if std::mem::replace(&mut last, u) != u {
                    edges.push(Edge::new(u));
                }
                edges.len() - 1
            });
            (ends, 1.0 / (span[1] - span[0]))
        };
        let ends = classes.spans.iter().flatten().map(class).collect();
        let roots = classes
            .sizes
            .iter()
            .map(|&size| (f64::from(size) / n).sqrt());
        Self {
            edges,
            classes: ends,
            roots: roots.collect(),
            n,
            freedom: classes.freedom,
        }
    }

    /// The mean of `function` over each class.
    pub fn of(&self, function: Basic) -> impl Iterator<Item = f64> {
        self.classes.iter().map(move |&(ends, per_width)| {
            let [start, end] = ends.map(|edge| self.edges[edge].antiderivative(function));
            (end - start) * per_width
        })
    }

    /// Up to `most` functions, by Gram–Schmidt on the `candidates` in order.
    ///
    /// After the first, it stops before any row gets a `leverage` above the one given. Otherwise
    /// the functions could single out one row, and one coincidence would look like a perfect fit.
    pub fn orthonormal(&self, candidates: &[Basic], most: usize, leverage: f64) -> Functions {
        let size = self.roots.len();
        // Scaled by the roots, the functions are plain unit vectors. The constant comes first.
        let mut kept = self.roots.clone();
        let mut squares = vec![0.0; size];
        let mut vector = Vec::with_capacity(size);
        let mut numbers = Vec::new();
        for (number, &candidate) in candidates.iter().enumerate() {
            if numbers.len() == most.min(self.freedom) {
                break;
            }
            vector.clear();
            vector.extend(
                self.of(candidate)
                    .zip(&self.roots)
                    .map(|(mean, root)| mean * root),
            );
            let length = project_out(&mut vector, kept.chunks_exact(size)).sqrt();
            if length < DEPENDENT {
                continue;
            }
            let mut is_spiked = false;
            for ((value, square), root) in vector.iter_mut().zip(&mut squares).zip(&self.roots) {
                *value /= length;
                *square += *value * *value;
                is_spiked |= *square > (leverage + 1e-7) * self.n * root * root;
            }
            if is_spiked && kept.len() > size {
                break;
            }
            kept.extend_from_slice(&vector);
            numbers.push(number);
        }
        let count = numbers.len();
        let parts = count.div_ceil(PART).max(1);
        let mut values = vec![[0.0; PART]; parts * size];
        for (class, (values, root)) in values.chunks_mut(parts).zip(&self.roots).enumerate() {
            let scale = 1.0 / root;
            for (value, j) in values.as_flattened_mut().iter_mut().zip(1..=count) {
                *value = kept[j * size + class] * scale;
            }
        }
        Functions {
            numbers,
            values,
            parts,
        }
    }
}
