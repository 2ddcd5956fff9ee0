//! The correlations between the functions of x and those of y.
//!
//! The functions of y are first summed over each class of x, in one pass over the cells. Each function of
//! x then takes a multiply-add for each class. Those of an ordered variable are its ladder, and those of
//! categories are their indicators.

use std::cell::OnceCell;

use crate::base::simd::{Level, dispatch};
use crate::data::counts::{Cell, Classes, Crosstab, Frame, Strata};
use crate::data::features::RARE;
use crate::data::functions::{Functions, PART, combine};
use crate::data::profile::Profile;
use crate::numeric::vectors::{add_multiple, dot};

/// If both variables are categories, those of y share this many functions, which bounds the time.
const MOST_CATEGORIES: usize = 64;
/// An indicator whose variance comes to fewer rows than this is constant but for rounding.
const CONSTANT: f64 = 1e-9;
/// The functions of x that are summed together, as many as AVX2 has registers for.
const AT_ONCE: usize = 2;

/// The functions of one variable.
pub enum Side<'a> {
    Ordered {
        functions: &'a Functions,
        /// So many of the first are in use.
        count: usize,
    },
    Categories {
        /// The indicator that each class has.
        bins: Vec<usize>,
        /// What scales each indicator to a mean square of 1, or 0 if it is constant.
        scales: Vec<f64>,
    },
}

/// The size that a smaller category is scaled as if it had, since two rare values that meet by chance
/// would fit perfectly. It is 0 if the `other` variable has no rare value to meet, and at most the size of
/// the category that holds the median row.
fn least_size(sizes: &[f64], n: f64, other: &Profile) -> f64 {
    let is_rare = |rank: &f64| RARE * rank * rank > n;
    if other.classes.is_ordered() && !other.ranks().values.iter().any(is_rare) {
        return 0.0;
    }
    let mut passed = 0.0;
    for size in sizes {
        passed += size;
        if 2.0 * passed >= n {
            return size.min(RARE);
        }
    }
    RARE
}

impl Side<'_> {
    /// At `most` so many indicators for some categories `of` a crosstab.
    fn categories(crosstab: &Crosstab, of: &Classes, most: usize, other: &Profile) -> Self {
        let bins = of.bins(most);
        let n = crosstab.n() as f64;
        let mut sizes = of.sizes_of(&bins, of.len().min(most));
        let least = least_size(&sizes, n, other);
        if crosstab.strata.is_some() {
            // Only the variance within strata is there to explain.
            let variances = of.variances(&bins, sizes.len(), crosstab.strata);
            for (size, variance) in sizes.iter_mut().zip(variances) {
                *size = variance / (1.0 - *size / n);
            }
        }
        let scale = |&size: &f64| {
            if size > CONSTANT {
                (n / size.max(least)).sqrt()
            } else {
                0.0
            }
        };
        let scales = sizes.iter().map(scale).collect();
        Self::Categories { bins, scales }
    }

    /// The number of functions.
    pub fn len(&self) -> usize {
        match self {
            Self::Ordered { count, .. } => *count,
            Self::Categories { scales, .. } => scales.len(),
        }
    }

    /// The degrees of freedom of the first `count` functions. Indicators add up to a constant, and lose one.
    pub fn freedom(&self, count: usize) -> f64 {
        match self {
            Self::Ordered { .. } => count as f64,
            Self::Categories { scales, .. } => {
                let varying = scales.iter().filter(|&&scale| scale > 0.0).count();
                (varying.max(2) - 1) as f64
            }
        }
    }

    /// The furthest from 0 that a sum of the first `count` functions with variance 1 can put a row.
    pub fn furthest(&self, count: usize) -> f64 {
        match self {
            Self::Ordered { functions, .. } => functions.furthest[count - 1],
            Self::Categories { scales, .. } => scales.iter().copied().fold(0.0, f64::max),
        }
    }

    /// The value on `class` of the first functions, summed with these `weights`.
    pub fn combined(&self, weights: &[f64], class: usize) -> f64 {
        match self {
            Self::Ordered { functions, .. } => dot(&functions.of(class)[..weights.len()], weights),
            Self::Categories { bins, scales } => weights[bins[class]] * scales[bins[class]],
        }
    }
}

/// Takes from each category's line of `sums` what its rows' strata would give it under the null. Categories are
/// not fitted on continuous covariates, so the strata are all that allows for those.
fn centre_within_strata(
    sums: &mut [f64],
    crosstab: &Crosstab,
    functions: &Functions,
    width: usize,
) {
    let per_n = 1.0 / crosstab.n() as f64;
    let mut means = vec![0.0; width];
    for rows in crosstab.strata.into_iter().flat_map(Strata::iter) {
        means.fill(0.0);
        for &row in rows {
            let class = crosstab.y.of_row[row as usize] as usize;
            add_multiple(&mut means, 1.0 / rows.len() as f64, functions.of(class));
        }
        for &row in rows {
            let class = crosstab.x.of_row[row as usize] as usize;
            add_multiple(&mut sums[class * width..], -per_n, &means);
        }
    }
}

/// For each class of x, a line of this `width` with the centred sums of the functions of `y`, over n.
fn sums_by_class(crosstab: &Crosstab, y: &Side, width: usize) -> Vec<f64> {
    let per_n = 1.0 / crosstab.n() as f64;
    let mut sums = vec![0.0; crosstab.x.len() * width];
    match y {
        Side::Ordered { functions, .. } => {
            let classes = crosstab.cells.chunk_by(|a, b| a.x == b.x);
            dispatch!(Level::detect(), simd => for (sums, cells) in sums.chunks_mut(width).zip(classes) {
                for (part, sums) in sums.as_chunks_mut().0.iter_mut().enumerate() {
                    let line = |of: &Cell| ([f64::from(of.count) * per_n], functions.part(of.y, part));
                    [*sums] = combine(simd, cells.iter().map(line));
                }
            });
            if !crosstab.x.is_ordered() {
                centre_within_strata(&mut sums, crosstab, functions, width);
            }
        }
        Side::Categories { bins, scales } => {
            let (counts, expected) = crosstab.against(0, bins, width);
            for (k, sum) in sums.iter_mut().enumerate() {
                let scale = scales.get(k % width).unwrap_or(&0.0);
                *sum = (f64::from(counts[k]) - expected[k]) * scale * per_n;
            }
        }
    }
    sums
}

/// For each function of `x`, the sum over its classes of that function times their line of `sums`.
fn correlations(x: &Side, mut sums: Vec<f64>, width: usize) -> Vec<f64> {
    match *x {
        Side::Ordered { functions, count } => {
            let classes = sums.len() / width;
            let parts = width / PART;
            let lines = sums.as_chunks::<PART>().0;
            let mut matrix = vec![[0.0; PART]; count.next_multiple_of(AT_ONCE) * parts];
            dispatch!(Level::detect(), simd => for j in (0..count).step_by(AT_ONCE) {
                for part in 0..parts {
                    let line = |class: usize| {
                        let factors = functions.part(class, j / PART).as_chunks::<AT_ONCE>().0;
                        (factors[j % PART / AT_ONCE], &lines[class * parts + part])
                    };
                    for (k, row) in combine(simd, (0..classes).map(line)).iter().enumerate() {
                        matrix[(j + k) * parts + part] = *row;
                    }
                }
            });
            matrix.into_flattened()
        }
        Side::Categories { ref scales, .. } => {
            for (line, scale) in sums.chunks_mut(width).zip(scales) {
                for sum in line {
                    *sum *= scale;
                }
            }
            sums
        }
    }
}

/// The correlation of the first functions alone, which is all that most pairs of a wide table need.
fn first_correlation(crosstab: &Crosstab, [x, y]: [&Functions; 2]) -> f64 {
    let product = |of: &Cell| f64::from(of.count) * x.part(of.x, 0)[0] * y.part(of.y, 0)[0];
    crosstab.cells.iter().map(product).sum::<f64>() / crosstab.n() as f64
}

pub struct Cross<'a> {
    pub sides: [Side<'a>; 2],
    /// The correlations, with a row of this `width` for each function of x.
    matrix: Vec<f64>,
    width: usize,
    /// The same with a row for each function of y.
    turned: OnceCell<Vec<f64>>,
}

impl<'a> Cross<'a> {
    /// An ordered variable has no more functions than its `reach`.
    pub fn new(crosstab: &Crosstab, profiles: [&'a Profile; 2], reach: [usize; 2]) -> Self {
        let side = |axis: usize, most_categories: usize| {
            let own = profiles[axis];
            if own.classes.is_ordered() {
                Side::Ordered {
                    functions: own.ladder(),
                    count: own.ladder().len().min(reach[axis]),
                }
            } else {
                Side::categories(crosstab, &own.classes, most_categories, profiles[1 - axis])
            }
        };
        let x = side(0, usize::MAX);
        let y = side(1, MOST_CATEGORIES);
        let (matrix, width) = match (&x, &y) {
            (
                Side::Ordered {
                    functions: of_x,
                    count: 1,
                },
                Side::Ordered {
                    functions: of_y,
                    count: 1,
                },
            ) => (vec![first_correlation(crosstab, [of_x, of_y])], 1),
            _ => {
                let width = y.len().max(1).next_multiple_of(PART);
                (
                    correlations(&x, sums_by_class(crosstab, &y, width), width),
                    width,
                )
            }
        };
        Self {
            matrix,
            sides: [x, y],
            width,
            turned: OnceCell::new(),
        }
    }

    /// The axis that has the fewer of these `counts` of functions, and so the smaller Gram matrix.
    pub fn smaller_axis(counts: [usize; 2]) -> usize {
        if counts[1] < counts[0] { 1 } else { 0 }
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
                for (k, &value) in row.iter().enumerate() {
                    turned[k * height + j] = value;
                }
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
