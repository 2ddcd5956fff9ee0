//! The correlations between the functions of x and those of y.

use crate::counts::{Classes, Frame, Joint};
use crate::simd::{Level, dispatch};
use crate::statistic::Profile;
use crate::statistic::evidence::RARE;
use crate::statistic::functions::Functions;
use crate::vectors::{add_multiple, dot, transposed};

/// If both variables are categories, those of y share this many functions, which bounds the time.
const CATEGORIES: usize = 64;

/// The functions of one variable.
pub enum Side<'a> {
    Ordered(&'a Functions),
    /// The indicator that each class has, and what scales each indicator to variance 1.
    Categories(Vec<usize>, Vec<f64>),
}

impl Side<'_> {
    fn categories(joint: &Joint, of: &Classes, most: usize) -> Self {
        let (bins, n) = (of.bins(most), joint.n() as f64);
        let mut sizes = of.sizes_of(&bins, of.len().min(most));
        // Two rare categories that meet by chance would fit perfectly.
        let mut passed = 0.0;
        let typical = sizes.iter().find(|&size| {
            passed += size;
            2.0 * passed >= n
        });
        let least = typical.map_or(RARE, |size| size.min(RARE)) * f64::from(!joint.y.is_ordered());
        if let Some(strata) = joint.strata {
            // Only the variance within strata is there to explain.
            let (mut variances, mut counts) = (vec![0.0; sizes.len()], vec![0.0; sizes.len()]);
            for rows in strata.iter() {
                let members = rows
                    .iter()
                    .map(|&row| bins[of.of_row[row as usize] as usize]);
                members.clone().for_each(|bin| counts[bin] += 1.0);
                for bin in members {
                    let count = std::mem::take(&mut counts[bin]);
                    variances[bin] += count * (1.0 - count / rows.len() as f64);
                }
            }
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
            Self::Ordered(functions) => functions.len(),
            Self::Categories(_, scales) => scales.len(),
        }
    }

    /// The number of free directions among the first `count` functions.
    pub fn freedom(&self, count: usize) -> f64 {
        match self {
            Self::Ordered(_) => count as f64,
            Self::Categories(_, scales) => {
                (scales.iter().filter(|&&s| s > 0.0).count().max(2) - 1) as f64
            }
        }
    }

    /// The value on `class` of the first functions, summed with these `weights`.
    pub fn combined(&self, weights: &[f64], class: usize) -> f64 {
        match self {
            Self::Ordered(functions) => dot(&functions.of(class)[..weights.len()], weights),
            Self::Categories(bins, scales) => weights[bins[class]] * scales[bins[class]],
        }
    }
}

pub struct Cross<'a> {
    pub sides: [Side<'a>; 2],
    /// The correlations, with a row for each function of x, and with one for each of y.
    matrices: [Vec<f64>; 2],
}

impl<'a> Cross<'a> {
    pub fn new(joint: &Joint, profiles: [&'a Profile; 2]) -> Self {
        let sides =
            [(profiles[0], usize::MAX), (profiles[1], CATEGORIES)].map(|(profile, most)| {
                match profile.classes.is_ordered() {
                    true => Side::Ordered(profile.ladder()),
                    false => Side::categories(joint, &profile.classes, most),
                }
            });
        let ([height, width], per_n) = (sides.each_ref().map(Side::len), 1.0 / joint.n() as f64);
        // The functions of y, summed over each class of x.
        let mut sums = vec![0.0; joint.x.len() * width];
        match &sides[1] {
            Side::Ordered(functions) => {
                dispatch!(Level::detect(), _simd => for cell in &joint.cells {
                    add_multiple(
                        &mut sums[cell.x * width..],
                        f64::from(cell.count) * per_n,
                        functions.of(cell.y),
                    );
                });
            }
            Side::Categories(bins, scales) => {
                let (counts, expected) = joint.against(bins, width);
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = (f64::from(counts[k]) - expected[k]) * scales[k % width] * per_n;
                }
            }
        }
        let mut matrix = vec![0.0; height * width];
        let by_class = sums.chunks(width.max(1)).enumerate();
        match &sides[0] {
            Side::Ordered(functions) => {
                dispatch!(Level::detect(), _simd => for (class, sums) in by_class {
                    for (row, &value) in matrix.chunks_exact_mut(width).zip(functions.of(class)) {
                        add_multiple(row, value, sums);
                    }
                })
            }
            Side::Categories(_, scales) => {
                by_class.for_each(|(class, sums)| {
                    add_multiple(&mut matrix[class * width..], scales[class], sums)
                });
            }
        }
        let turned = transposed(&matrix, width);
        Self {
            sides,
            matrices: [matrix, turned],
        }
    }

    /// For each of the first `counts[axis]` functions of one axis, its correlations with the first
    /// of the other.
    pub fn lines(&self, axis: usize, counts: [usize; 2]) -> Vec<&[f64]> {
        let rows = self.matrices[axis].chunks(self.sides[1 - axis].len());
        rows.take(counts[axis])
            .map(|row| &row[..counts[1 - axis]])
            .collect()
    }
}
