//! What `association` needs of one variable: its classes, and numbers for each class that are worked out
//! when first asked for and then kept. A table of many columns so prepares each only once.

use std::sync::{Arc, OnceLock};

use super::counts::Classes;
use super::features::{Features, RARE};
use super::functions::{Functions, Means};
use super::ladder::{Rebasing, ladder};
use crate::numeric::row::Row;
use crate::numeric::vectors::total;

/// A variable's place in a space in which those that are near have nearly the same null laws.
pub type Traits = [f64; 5];

/// For each trait of categories, the factor by which it may change and count as a distance of 1. The
/// traits are their number, the chance that two rows share one, and the mean of one over their shares.
const CATEGORIES_FACTOR: f64 = 1.12;
const COINCIDENCE_FACTOR: f64 = 1.3;
const RARITY_FACTOR: f64 = 1.5;
/// The same for an ordered variable: the number of its features, the kurtosis of the first, the number
/// of its classes, and the largest sum of squares of one row's features.
const FEATURES_FACTOR: f64 = 1.3;
const KURTOSIS_FACTOR: f64 = 1.3;
const CLASSES_FACTOR: f64 = 2.0;
const LEVERAGE_FACTOR: f64 = 2.5;
/// The first feature's skewness may be 0, so it is measured in steps of this size in its inverse sinh.
const SKEWNESS_STEP: f64 = 0.35;

pub struct Profile {
    pub classes: Classes,
    /// Variables whose classes have the same sizes and spans can share these.
    pub functions: Arc<Functional>,
}

/// Numbers for each class. Categories have only their inverse sizes.
pub struct Ranks {
    /// The middle quantiles, with mean 0 and variance 1.
    pub values: Vec<f64>,
    /// The squares of their distances from ½, with mean 0 and variance 1.
    pub extremeness: Vec<f64>,
    /// The fourth moment of the `values`.
    pub kurtosis: f64,
    /// One over each size.
    pub inverse_sizes: Vec<f64>,
}

/// All that does not depend on which row is in which class.
#[derive(Default)]
pub struct Functional {
    ranks: OnceLock<Ranks>,
    rebasing: OnceLock<Option<Rebasing>>,
    features: OnceLock<Features>,
    ladder: OnceLock<Functions>,
}

impl Profile {
    pub fn new(classes: Classes) -> Self {
        let functions = Arc::default();
        Self { classes, functions }
    }

    /// Frees the functions, which are large beside a small sample and quick to work out again.
    pub fn forget(&mut self) {
        self.functions = Arc::default();
    }

    pub fn ranks(&self) -> &Ranks {
        self.functions.ranks.get_or_init(|| {
            let classes = &self.classes;
            let values = classes.standardized(|u| u);
            let fourths = Vec::from_iter(values.iter().map(|rank| rank.powi(4)));
            Ranks {
                kurtosis: total(&fourths, &classes.sizes) / classes.n() as f64,
                extremeness: classes.standardized(|u| (u - 0.5).powi(2)),
                inverse_sizes: classes.inverse_sizes(),
                values,
            }
        })
    }

    /// The functions that the evidence reads.
    pub fn features(&self) -> &Features {
        self.functions.features.get_or_init(|| {
            if self.classes.is_ordered() {
                Features::ordered(&self.classes, &Means::new(&self.classes))
            } else {
                Features::categories(&self.classes)
            }
        })
    }

    /// The functions that the strength and the shares read, for an ordered variable.
    pub fn ladder(&self) -> &Functions {
        let make = || ladder(&Means::new(&self.classes), self.classes.n());
        self.functions.ladder.get_or_init(make)
    }

    /// The ladder in terms of the features, as `make` gives it when it is first asked for.
    pub fn rebasing(&self, make: fn(&Self) -> Option<Rebasing>) -> Option<&Rebasing> {
        self.functions.rebasing.get_or_init(|| make(self)).as_ref()
    }

    /// What its null law depends on, on scales on which a difference of 1 changes that law little.
    pub fn traits(&self) -> Traits {
        let n = self.classes.n() as f64;
        let count = self.classes.len() as f64;
        let shares = self.classes.sizes.iter().map(|&size| f64::from(size) / n);
        if !self.classes.is_ordered() {
            let coincidence = shares.clone().map(|share| share * share).sum::<f64>();
            let rarity = shares.map(|share| 1.0 / share.max(RARE / n)).sum::<f64>() / count;
            return [
                count.log(CATEGORIES_FACTOR),
                coincidence.log(COINCIDENCE_FACTOR),
                rarity.log(RARITY_FACTOR),
                0.0,
                0.0,
            ];
        }
        let features = self.features();
        let in_use: f32 = features.variance.0.iter().sum();
        let fourth = |(row, share): (&Row, f64)| share * f64::from(row.0[0]).powi(4);
        let kurtosis: f64 = features.rows.iter().zip(shares).map(fourth).sum();
        let squares = |row: &Row| row.0.iter().map(|value| value * value).sum::<f32>();
        let leverage = features.rows.iter().map(squares).fold(0.0, f32::max);
        [
            f64::from(in_use).log(FEATURES_FACTOR),
            kurtosis.log(KURTOSIS_FACTOR),
            f64::from(features.skewness.0[0].abs()).asinh() / SKEWNESS_STEP,
            count.log(CLASSES_FACTOR),
            f64::from(leverage).log(LEVERAGE_FACTOR),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn profile(sizes: &[u32]) -> Profile {
        Profile::new(Classes::without_rows(sizes, true))
    }

    #[test]
    fn ranks_without_ties_have_the_kurtosis_of_the_discrete_uniform_law() {
        let n = 50.0;
        let expected = 3.0 - 1.2 * (n * n + 1.0) / (n * n - 1.0);
        assert!((profile(&[1; 50]).ranks().kurtosis - expected).abs() < 1e-12);
    }

    #[test]
    fn a_mirror_image_has_the_same_traits_and_a_rare_flag_does_not() {
        let distance = |a: &[u32], b: &[u32]| {
            let both = profile(a).traits().into_iter().zip(profile(b).traits());
            both.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        assert!(distance(&[60, 25, 10, 5], &[5, 10, 25, 60]) < 1e-4);
        assert!(distance(&[50, 50], &[52, 48]) < 1.0);
        assert!(distance(&[50, 50], &[95, 5]) > 1.0);
    }
}
