//! What `association` needs of one variable, worked out when first asked for and then kept.

use std::sync::{Arc, OnceLock};

use super::counts::Classes;
use super::features::{Features, RARE};
use super::functions::{Functions, Means};
use crate::association::describe::strength;
use crate::association::describe::strength::Rebasing;
use crate::numeric::row::Row;
use crate::numeric::vectors::total;

pub type Traits = [f64; 5];

pub struct Profile {
    pub classes: Classes,
    /// Variables whose classes have the same sizes and spans can share these.
    pub functions: Arc<Functional>,
}

/// Numbers for each class. Categories have only the last.
pub struct Ranks {
    /// The middle quantiles, and the squares of their distances from ½, with mean 0 and variance 1.
    pub values: Vec<f64>,
    pub extremeness: Vec<f64>,
    /// The fourth moment of the first.
    pub kurtosis: f64,
    /// One over each size.
    pub shares: Vec<f64>,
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
            let values = self.classes.standardized(|u| u);
            let sizes = &self.classes.sizes;
            let fourths = Vec::from_iter(values.iter().map(|rank| rank.powi(4)));
            Ranks {
                kurtosis: total(&fourths, sizes) / self.classes.n() as f64,
                extremeness: self.classes.standardized(|u| (u - 0.5).powi(2)),
                shares: self.classes.shares(),
                values,
            }
        })
    }

    /// For an ordered variable.
    pub fn rebasing(&self) -> Option<&Rebasing> {
        self.functions
            .rebasing
            .get_or_init(|| Rebasing::new(self))
            .as_ref()
    }

    /// What its null law depends on, on scales on which a difference of 1 changes that little.
    pub fn traits(&self) -> Traits {
        let sizes = &self.classes.sizes;
        let n = self.classes.n() as f64;
        let count = sizes.len() as f64;
        let shares = sizes.iter().map(|&size| f64::from(size) / n);
        if !self.classes.is_ordered() {
            let evenness = shares.clone().map(|share| share * share).sum::<f64>();
            let rarity = shares.map(|share| 1.0 / share.max(RARE / n)).sum::<f64>() / count;
            return [
                count.log(1.12),
                evenness.log(1.3),
                rarity.log(1.5),
                0.0,
                0.0,
            ];
        }
        let features = self.features();
        let fourth = |(row, share): (&Row, f64)| share * f64::from(row.0[0]).powi(4);
        let kurtosis: f64 = features.rows.iter().zip(shares).map(fourth).sum();
        let leverage = |row: &Row| row.0.iter().map(|of| of * of).sum::<f32>();
        let leverage = features.rows.iter().map(leverage).fold(0.0, f32::max);
        [
            f64::from(features.variance.0.iter().sum::<f32>()).log(1.3),
            kurtosis.log(1.3),
            f64::from(features.skewness.0[0].abs()).asinh() / 0.35,
            count.log(2.0),
            f64::from(leverage).log(2.5),
        ]
    }

    pub fn features(&self) -> &Features {
        (self.functions.features).get_or_init(|| match self.classes.is_ordered() {
            true => Features::ordered(&self.classes, &Means::new(&self.classes)),
            false => Features::categories(&self.classes),
        })
    }

    /// For an ordered variable.
    pub fn ladder(&self) -> &Functions {
        (self.functions.ladder)
            .get_or_init(|| strength::ladder(&Means::new(&self.classes), self.classes.n()))
    }
}
