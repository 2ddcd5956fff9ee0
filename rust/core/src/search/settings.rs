//! What a screen is asked to do.

use serde::{Deserialize, Serialize};

use super::designed::plan::Plan;
use super::kinds::Kinds;
use crate::base::options::{AssociationOptions, Method, Options};
use crate::change::Samples;
use crate::design::Design;
use crate::engine::pvalue::Adjustment;

/// What a [`crate::Screen`] or a [`crate::Matrix`] tests and keeps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScreenOptions<T = Options> {
    /// The test of each pair. Its `nan_policy` is ignored: missing values are dropped pair by pair.
    pub test: T,
    /// How p-values are adjusted over all the pairs tested.
    pub adjustment: Adjustment,
    /// Test only this column, by its index, against each of the others.
    pub target: Option<usize>,
    /// Keep only this many of the strongest pairs.
    pub top: Option<usize>,
    /// Keep only the pairs whose unadjusted p-value is at most this.
    pub max_pvalue: Option<f64>,
}

impl Default for ScreenOptions {
    /// All pairs, by `integral`.
    fn default() -> Self {
        Self::new(Options::new(Method::Integral))
    }
}

impl<T> ScreenOptions<T> {
    /// All pairs, by this `test`.
    pub fn new(test: T) -> Self {
        Self {
            test,
            adjustment: Adjustment::default(),
            target: None,
            top: None,
            max_pvalue: None,
        }
    }

    pub(super) fn with<U>(&self, test: U) -> ScreenOptions<U> {
        let Self {
            adjustment,
            target,
            top,
            max_pvalue,
            ..
        } = *self;
        ScreenOptions {
            test,
            adjustment,
            target,
            top,
            max_pvalue,
        }
    }
}

/// Which test each pair gets, with its options.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum TestChoice {
    Paper(Options),
    /// With covariates and clusters that have no missing values. Any series are already surprises.
    Association(AssociationOptions, Design),
    /// Whether a pair's dependence differs between some samples.
    Change(AssociationOptions, Samples),
}

impl TestChoice {
    /// In the terms of the paper's tests, as a checkpoint names them.
    pub fn options(&self) -> Options {
        match self {
            Self::Paper(options) => options.clone(),
            Self::Association(options, _) | Self::Change(options, _) => Options {
                method: Method::Association,
                ..(*options).into()
            },
        }
    }
}

/// What every block must know of the whole.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settings {
    pub options: ScreenOptions<TestChoice>,
    /// The number of pairs of usable columns.
    pub pairs: usize,
    /// The number that p-values must be fine enough for, which is no less.
    pub family: usize,
    pub rows: usize,
    /// The kinds of column, if pairs share their null laws.
    pub kinds: Kinds,
    /// The same for pairs with covariates or clusters.
    pub plan: Option<Plan>,
}

impl Settings {
    /// Whether pairs whose columns are of the same kinds share a null law.
    pub fn shares_laws(&self) -> bool {
        !self.kinds.0.is_empty()
    }
}
