//! Orthonormal functions of an ordered variable's classes.

use std::f64::consts::PI;

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use crate::counts::{Classing, Span};
use crate::vectors::{add_multiple, dot};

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
        let (normal, nearer) = (Normal::standard(), u.min(1.0 - u));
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
    pub count: usize,
    /// Their values on one class after another.
    values: Vec<f64>,
}

impl Functions {
    pub fn of(&self, class: usize) -> &[f64] {
        &self.values[class * self.count..][..self.count]
    }
}

impl Means {
    pub fn new(classing: &Classing) -> Self {
        let (n, mut edges, mut last) = (classing.n() as f64, Vec::new(), f64::NAN);
        edges.reserve(classing.len() + 1);
        let class = |span: &Span| {
            let ends = span.map(|u| {
                if std::mem::replace(&mut last, u) != u {
                    edges.push(Edge::new(u));
                }
                edges.len() - 1
            });
            (ends, 1.0 / (span[1] - span[0]))
        };
        let classes = classing.spans.iter().flatten().map(class).collect();
        let roots = classing
            .sizes
            .iter()
            .map(|&size| (f64::from(size) / n).sqrt());
        Self {
            edges,
            classes,
            roots: roots.collect(),
            n,
            freedom: classing.freedom,
        }
    }

    /// Up to `most` functions, by Gram–Schmidt on the `candidates` in order.
    ///
    /// After the first, it stops before any row gets a `leverage` above the one given. Otherwise
    /// the functions could single out one row, and one coincidence would look like a perfect fit.
    pub fn orthonormal(&self, candidates: &[Basic], most: usize, leverage: f64) -> Functions {
        let size = self.roots.len();
        // Scaled by the roots, the functions are plain unit vectors. The constant comes first.
        let (mut kept, mut squares) = (self.roots.clone(), vec![0.0; size]);
        let mut vector = vec![0.0; size];
        for &candidate in candidates {
            if kept.len() / size > most.min(self.freedom) {
                break;
            }
            for ((value, &(ends, per_width)), root) in
                vector.iter_mut().zip(&self.classes).zip(&self.roots)
            {
                let [start, end] = ends.map(|edge| self.edges[edge].antiderivative(candidate));
                *value = (end - start) * per_width * root;
            }
            for earlier in kept.chunks_exact(size) {
                let overlap = dot(&vector, earlier);
                add_multiple(&mut vector, -overlap, earlier);
            }
            let length = dot(&vector, &vector).sqrt();
            if length < 1e-5 {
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
        }
        let count = kept.len() / size - 1;
        let mut values = Vec::with_capacity(count * size);
        for (class, root) in self.roots.iter().enumerate() {
            let scale = 1.0 / root;
            values.extend((1..=count).map(|j| kept[j * size + class] * scale));
        }
        Functions { count, values }
    }
}
