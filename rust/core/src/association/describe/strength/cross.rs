//! The correlations between the functions of x and those of y.

use std::cell::OnceCell;

use crate::base::simd::{Level, dispatch};
use crate::data::counts::{Cell, Classes, Crosstab, Frame};
use crate::data::features::RARE;
use crate::data::functions::{Functions, PART, combine};
use crate::data::profile::Profile;
use crate::numeric::vectors::dot;

/// If both variables are categories, those of y share this many functions, which bounds the time.
const CATEGORIES: usize = 64;

/// The functions of one variable.
pub enum Side<'a> {
    /// So many of the first are in use.
    Ordered(&'a Functions, usize),
    /// The indicator that each class has, and what scales each indicator to variance 1.
    Categories(Vec<usize>, Vec<f64>),
}

impl Side<'_> {
    /// The `other` variable may have rare values too.
    fn categories(crosstab: &Crosstab, of: &Classes, most: usize, other: &Profile) -> Self {
        let bins = of.bins(most);
        let n = crosstab.n() as f64;
        let mut sizes = of.sizes_of(&bins, of.len().min(most));
        // Two rare values that meet by chance would fit perfectly.
        let mut passed = 0.0;
        let typical = sizes.iter().find(|&size| {
            passed += size;
            2.0 * passed >= n
        });
        let is_rare = |rank: &f64| RARE * rank * rank > n;
        let can_meet = !other.classes.is_ordered() || other.ranks().values.iter().any(is_rare);
        let least = typical.map_or(RARE, |size| size.min(RARE)) * f64::from(can_meet);
        if crosstab.strata.is_some() {
            // Only the variance within strata is there to explain.
            let variances = of.variances(&bins, sizes.len(), crosstab.strata);
            sizes
                .iter_mut()
                .zip(variances)
                .for_each(|(size, variance)| *size = variance / (1.0 - *size / n));
        }
        let scale = |&size: &f64| match size > 1e-9 {
            true => (n / size.max(least)).sqrt(),
            false => 0.0,
        };
        Self::Categories(bins, sizes.iter().map(scale).collect())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Ordered(_, count) => *count,
            Self::Categories(_, scales) => scales.len(),
        }
    }

    /// The number of free directions among the first `count` functions.
    pub fn freedom(&self, count: usize) -> f64 {
        match self {
            Self::Ordered(..) => count as f64,
            Self::Categories(_, scales) => {
                (scales.iter().filter(|&&s| s > 0.0).count().max(2) - 1) as f64
            }
        }
    }

    /// The value on `class` of the first functions, summed with these `weights`.
    pub fn combined(&self, weights: &[f64], class: usize) -> f64 {
        match self {
            Self::Ordered(functions, _) => dot(&functions.of(class)[..weights.len()], weights),
            Self::Categories(bins, scales) => weights[bins[class]] * scales[bins[class]],
        }
    }
}

pub struct Cross<'a> {
    pub sides: [Side<'a>; 2],
    /// The correlations, with a row of this `width` for each function of x.
    matrix: Vec<f64>,
    width: usize,
    /// The same with a row for each function of y.
    turned: OnceCell<Vec<f64>>,
}

/// The functions of x that are summed together, as many as AVX2 has registers for.
const AT_ONCE: usize = 2;

impl<'a> Cross<'a> {
    /// An ordered variable has no more functions than its `reach`.
    pub fn new(crosstab: &Crosstab, profiles: [&'a Profile; 2], reach: [usize; 2]) -> Self {
        let sides = [(0, usize::MAX), (1, CATEGORIES)].map(|(axis, most)| {
            let own = profiles[axis];
            match own.classes.is_ordered() {
                true => Side::Ordered(own.ladder(), own.ladder().len().min(reach[axis])),
                false => Side::categories(crosstab, &own.classes, most, profiles[1 - axis]),
            }
        });
        let height = sides[0].len();
        let per_n = 1.0 / crosstab.n() as f64;
        let width = sides[1].len().max(1).next_multiple_of(PART);
        // The functions of y, summed over each class of x.
        let mut sums = vec![0.0; crosstab.x.len() * width];
        let level = Level::detect();
        match &sides[1] {
            Side::Ordered(functions, _) => {
                let runs = crosstab.cells.chunk_by(|a, b| a.x == b.x);
                dispatch!(level, simd => for (sums, cells) in sums.chunks_mut(width).zip(runs) {
                    for (part, sums) in sums.as_chunks_mut().0.iter_mut().enumerate() {
                        let line = |of: &Cell| ([f64::from(of.count) * per_n], functions.part(of.y, part));
                        [*sums] = combine(simd, cells.iter().map(line));
                    }
                });
            }
            Side::Categories(bins, scales) => {
                let (counts, expected) = crosstab.against(0, bins, width);
                for (k, sum) in sums.iter_mut().enumerate() {
                    let scale = scales.get(k % width).unwrap_or(&0.0);
                    *sum = (f64::from(counts[k]) - expected[k]) * scale * per_n;
                }
            }
        }
        let matrix = match &sides[0] {
            Side::Ordered(functions, _) => {
                let parts = width / PART;
                let lines = sums.as_chunks::<PART>().0;
                let mut matrix = vec![[0.0; PART]; height.next_multiple_of(AT_ONCE) * parts];
                dispatch!(level, simd => for j in (0..height).step_by(AT_ONCE) {
                    for part in 0..parts {
                        let line = |class: usize| {
                            let factors = functions.part(class, j / PART).as_chunks::<AT_ONCE>().0;
                            (factors[j % PART / AT_ONCE], &lines[class * parts + part])
                        };
                        for (k, row) in combine(simd, (0..crosstab.x.len()).map(line)).iter().enumerate() {
                            matrix[(j + k) * parts + part] = *row;
                        }
                    }
                });
                matrix.into_flattened()
            }
            Side::Categories(_, scales) => {
                for (line, scale) in sums.chunks_mut(width).zip(scales) {
                    line.iter_mut().for_each(|sum| *sum *= scale);
                }
                sums
            }
        };
        Self {
            sides,
            matrix,
            width,
            turned: OnceCell::new(),
        }
    }

    /// For each of the first functions of x, its correlations with the first of y.
    pub fn rows(&self, [height, width]: [usize; 2]) -> impl Iterator<Item = &[f64]> {
        self.matrix
            .chunks(self.width)
            .take(height)
            .map(move |row| &row[..width])
    }

    /// For each of the first `counts[axis]` functions of one axis, its correlations with the first
    /// of the other.
    pub fn lines(&self, axis: usize, counts: [usize; 2]) -> Vec<&[f64]> {
        if axis == 0 {
            return self.rows(counts).collect();
        }
        let height = self.sides[0].len();
        let width = self.sides[1].len();
        let turned = self.turned.get_or_init(|| {
            let mut turned = vec![0.0; height * width];
            for (j, row) in self.rows([height, width]).enumerate() {
                (row.iter().enumerate()).for_each(|(k, &value)| turned[k * height + j] = value);
            }
            turned
        });
        turned
            .chunks(height)
            .take(counts[1])
            .map(|row| &row[..counts[0]])
            .collect()
    }
}
