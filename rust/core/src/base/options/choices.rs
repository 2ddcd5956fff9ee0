//! The options that are a choice among words, and how any option is read from text.

use std::str::FromStr;

use crate::base::error::{Error, Result};

/// Reads the `text` of the option `name`, or says what was `expected`.
pub(super) fn parsed<T: FromStr>(name: &str, text: &str, expected: &str) -> Result<T> {
    (text.parse()).map_err(|_| Error::invalid(name, format!("{text:?}"), expected))
}

/// Defines an enum whose variants are written as fixed words in options and results.
macro_rules! words {
    ($(#[$doc:meta])* $type:ident as $option:literal {
        $($(#[$attribute:meta])* $variant:ident = $word:literal,)+
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$attribute])* #[serde(rename = $word)] $variant,)+
        }

        impl $type {
            /// The word for this choice.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::base::error::Error;

            fn from_str(text: &str) -> $crate::base::error::Result<Self> {
                match text {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::base::error::Error::invalid(
                        $option,
                        format!("{text:?}"),
                        format!("one of {}", [$($word),+].join(", ")),
                    )),
                }
            }
        }
    };
}
pub(crate) use words;

words! {
    /// Which test to run.
    Method as "method" {
        /// `Minp` up to n = 1,000; `Integral` above, and for one-sided alternatives.
        #[default]
        Auto = "auto",
        /// The L_r norm of the surface.
        Integral = "integral",
        /// The largest magnitude of the smoothed surface.
        Supremum = "supremum",
        /// Heller, Heller and Gorfine's statistic on ranks.
        Hhg = "hhg",
        /// The smaller of the p-values of `Integral` and `Hhg`, calibrated.
        Minp = "minp",
        /// The squared distance covariance of the ranks.
        Dcov = "dcov",
        /// Vexler, Tsai and Hutson's empirical likelihood ratio.
        Vt = "vt",
        /// A calibrated blend of statistics that see different shapes.
        Omnibus = "omnibus",
        /// The test of [`crate::association`], by which a power study can name it.
        Association = "association",
    }
}

words! {
    /// The direction of dependence to look for.
    Alternative as "alternative" {
        /// Any dependence.
        #[default]
        TwoSided = "two-sided",
        /// Positive quadrant dependence.
        Greater = "greater",
        /// Negative quadrant dependence.
        Less = "less",
    }
}

words! {
    /// The side from which the grid line at ½, which exists for even n, is counted.
    MedianLine as "median_line" {
        /// The mean of both sides, which makes every reflection exact.
        #[default]
        Mean = "mean",
        /// The lower side, as in equation 4 of the paper.
        Lower = "lower",
    }
}

words! {
    /// What to do with equal values.
    Ties as "ties" {
        /// Average the counts over all ways of breaking the ties.
        #[default]
        Average = "average",
        /// Break the ties at random, from the seed.
        Random = "random",
    }
}

words! {
    /// What to do with rows that have a missing value.
    NanPolicy as "nan_policy" {
        /// Fail with [`Error::MissingValues`].
        #[default]
        Raise = "raise",
        /// Drop them.
        Omit = "omit",
        /// Give NaN for a statistic or p-value.
        Propagate = "propagate",
    }
}

words! {
    /// What "independent" is taken to mean for the order of the rows.
    Null as "null" {
        /// The rows are exchangeable: every pairing of x with y is as likely as any other.
        #[default]
        Permutation = "permutation",
        /// The rows are two time series: y is rotated and moved in a few long blocks.
        Shift = "shift",
    }
}
