//! The correlations between the functions of x and those of y.

use crate::counts::{Classing, Joint};
use crate::simd::{Level, dispatch};
use crate::statistic::Profile;
use crate::statistic::evidence::RARE;
use crate::statistic::functions::Functions;
use crate::vectors::{add_multiple, dot};

/// If both variables are categories, those of y share this many functions.
const CATEGORIES: usize = 64;

/// The functions of one variable.
pub enum Side<'a> {
    Ordered(&'a Functions),
    /// The indicator that each class has, and what scales each indicator to variance 1.
    Categories(Vec<usize>, Vec<f64>),
}

impl Side<'_> {
    fn categories(joint: &Joint, of: &Classing, most: usize) -> Self {
        let (bins, n) = (of.bins(most), joint.n() as f64);
        let mut sizes = vec![0.0; of.len().min(most)];
        for (&bin, &size) in bins.iter().zip(&of.sizes) {
            sizes[bin] += f64::from(size);
        }
        // Two rare categories that meet by chance would fit perfectly.
        let mut passed = 0.0;
        let typical = sizes.iter().find(|&size| {
            passed += size;
            2.0 * passed >= n
        });
        let least = if joint.y.is_ordered() {
            0.0
        } else {
            typical.map_or(RARE, |size| size.min(RARE))
        };
        if let Some(strata) = joint.strata {
            // Only the variance within strata is there to explain.
            let (mut variances, mut counts) = (vec![0.0; sizes.len()], vec![0.0; sizes.len()]);
            for rows in strata.iter() {
                let members = || {
                    rows.iter()
                        .map(|&row| bins[of.of_row[row as usize] as usize])
                };
                members().for_each(|bin| counts[bin] += 1.0);
                members().for_each(|bin| variances[bin] += 1.0 - counts[bin] / rows.len() as f64);
                members().for_each(|bin| counts[bin] = 0.0);
            }
            sizes
                .iter_mut()
                .zip(variances)
                .for_each(|(size, variance)| *size = variance / (1.0 - *size / n));
        }
        let scale = |&size: &f64| {
            if size > 1e-9 {
                (n / size.max(least)).sqrt()
            } else {
                0.0
            }
        };
        Self::Categories(bins, sizes.iter().map(scale).collect())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Ordered(functions) => functions.count,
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
                match profile.classing.is_ordered() {
                    true => Side::Ordered(profile.ladder()),
                    false => Side::categories(joint, &profile.classing, most),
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
                let counts = joint.table([&joint.x.bins(usize::MAX), bins], [joint.x.len(), width]);
                let excess = counts
                    .iter()
                    .zip(joint.expected(bins, width))
                    .map(|(&count, e)| f64::from(count) - e);
                for ((sum, excess), scale) in sums.iter_mut().zip(excess).zip(scales.iter().cycle())
                {
                    *sum = excess * scale * per_n;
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
        let mut turned = Vec::with_capacity(matrix.len());
        (0..width).for_each(|column| turned.extend(matrix[column..].iter().step_by(width)));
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
