//! What a screen is asked to do.

use serde::{Deserialize, Serialize};

use crate::options::{Method, Options};
use crate::pvalue::Adjustment;
use crate::ranks::Variable;

/// What a [`crate::Screen`] tests and keeps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScreenOptions {
    /// The test of each pair. Its `nan_policy` is ignored: missing values are dropped pair by pair.
    pub test: Options,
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
        Self {
            test: Options::new(Method::Integral),
            adjustment: Adjustment::default(),
            target: None,
            top: None,
            max_pvalue: None,
        }
    }
}

/// What every block must know of the whole.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settings {
    pub options: ScreenOptions,
    /// The number of pairs of usable columns.
    pub pairs: usize,
    /// The number that p-values must be fine enough for, which is no less.
    pub family: usize,
    /// The covariates, which have no missing values.
    pub given: Vec<Variable>,
}

impl Settings {
    pub fn is_association(&self) -> bool {
        self.options.test.method == Method::Association
    }
}
