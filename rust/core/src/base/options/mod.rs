//! The options that every front end shares, with their spellings and defaults.

mod association;

use std::fmt;
use std::str::FromStr;

pub use association::AssociationOptions;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::error::{Error, Result, require};
use super::limits::{MAX_GRID_LINES, MAX_RESAMPLES};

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
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match text {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::Error::invalid(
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

/// The largest sample for which the automatic choices do O(n²) work.
pub(crate) const SMALL_SAMPLE: usize = 1000;
const AUTO_GRID_LINES: usize = 64;

/// How many quantiles of each variable the surface is evaluated at.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum GridSize {
    /// The full grid up to n = 1,000, and 64 lines above.
    #[default]
    Auto,
    /// All n + 1 lines.
    Full,
    /// At most this many lines, closer together towards the edges.
    Lines(usize),
}

impl GridSize {
    /// The size of a grid of `lines` lines on `n` pairs.
    pub(crate) fn of(n: usize, lines: usize) -> Self {
        if lines > n {
            Self::Full
        } else {
            Self::Lines(lines)
        }
    }

    /// The number of lines that a sample of size `n` gets.
    pub(crate) fn lines(self, n: usize) -> usize {
        let wanted = match self {
            Self::Auto if n > SMALL_SAMPLE => AUTO_GRID_LINES,
            Self::Auto | Self::Full => n + 1,
            Self::Lines(lines) => lines.min(n + 1),
        };
        // An odd number of symmetric lines has one on the median, which only even n has.
        if n % 2 == 1 { wanted & !1 } else { wanted }
    }
}

impl fmt::Display for GridSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Full => f.write_str("full"),
            Self::Lines(lines) => write!(f, "{lines}"),
        }
    }
}

/// A word or a number where people read it, and always text in a binary format.
impl Serialize for GridSize {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Lines(lines) if to.is_human_readable() => lines.serialize(to),
            _ => to.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for GridSize {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Lines(usize),
            Word(String),
        }
        let written = match from.is_human_readable() {
            true => Written::deserialize(from)?,
            false => Written::Word(String::deserialize(from)?),
        };
        match written {
            Written::Lines(lines) => Ok(Self::Lines(lines)),
            Written::Word(word) => word.parse().map_err(serde::de::Error::custom),
        }
    }
}

impl FromStr for GridSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "auto" => Ok(Self::Auto),
            "full" => Ok(Self::Full),
            _ => parsed("grid", text, "auto, full or a number of lines").map(Self::Lines),
        }
    }
}

fn parsed<T: FromStr>(name: &str, text: &str, expected: &str) -> Result<T> {
    (text.parse()).map_err(|_| Error::invalid(name, format!("{text:?}"), expected))
}

/// The settings of a statistic and of its null distribution.
///
/// `None` means the method's own default. Giving a value to an option that the method does not
/// use is an error.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// Which test to run.
    pub method: Method,
    /// The direction of dependence to look for.
    pub alternative: Alternative,
    /// The exponent of `integral`, at least 1. Default 6.
    pub r: Option<f64>,
    /// The side of the corner squares that `integral` leaves out. Default 0.01.
    pub epsilon: Option<f64>,
    /// The half-width, in ranks, of the smoothing box. Default 4 for `supremum`, 0 for a surface.
    pub s: Option<usize>,
    /// The margin that `supremum` leaves out. Default 0.025.
    pub kappa: Option<f64>,
    /// The side from which the median line is counted.
    pub median_line: Option<MedianLine>,
    /// How many quantiles the surface is evaluated at.
    pub grid: GridSize,
    /// What to do with equal values.
    pub ties: Option<Ties>,
    /// What to do with missing values.
    pub nan_policy: NanPolicy,
    /// How samples are drawn under independence.
    pub null: Null,
    /// The number of null draws. Default 9,999.
    pub n_resamples: usize,
    /// The seed of everything random. Default 0.
    pub rng: u64,
    /// Whether to estimate p-values too small for `n_resamples` draws to resolve. By default a
    /// test does not, and a screen of more than 50 pairs does.
    pub far_tail: Option<bool>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            alternative: Alternative::default(),
            r: None,
            epsilon: None,
            s: None,
            kappa: None,
            median_line: None,
            grid: GridSize::default(),
            ties: None,
            nan_policy: NanPolicy::default(),
            null: Null::default(),
            n_resamples: 9999,
            rng: 0,
            far_tail: None,
        }
    }
}

impl Options {
    /// The defaults, with `method`.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            ..Self::default()
        }
    }

    /// Sets the option `name` from its written form, as in `options.set("r", "2.5")`.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        const WHOLE: &str = "a whole number, not negative";
        match name {
            "method" => self.method = text.parse()?,
            "alternative" => self.alternative = text.parse()?,
            "r" => self.r = Some(parsed(name, text, "a number")?),
            "epsilon" => self.epsilon = Some(parsed(name, text, "a number")?),
            "s" => self.s = Some(parsed(name, text, WHOLE)?),
            "kappa" => self.kappa = Some(parsed(name, text, "a number")?),
            "median_line" => self.median_line = Some(text.parse()?),
            "grid" => self.grid = text.parse()?,
            "ties" => self.ties = Some(text.parse()?),
            "nan_policy" => self.nan_policy = text.parse()?,
            "null" => self.null = text.parse()?,
            "n_resamples" => self.n_resamples = parsed(name, text, WHOLE)?,
            "rng" => self.rng = parsed(name, text, "a whole number from 0 to 2^64 - 1")?,
            "far_tail" => self.far_tail = Some(parsed(name, text, "true or false")?),
            _ => return Err(Error::invalid("an option's name", name, "a known one")),
        }
        Ok(())
    }

    /// Checks the options that mean the same for every method.
    pub(crate) fn check_common(&self) -> Result<()> {
        let draws = self.n_resamples;
        let expected = format!("from 1 to the limit of {MAX_RESAMPLES}");
        require(
            (1..=MAX_RESAMPLES).contains(&draws),
            "n_resamples",
            draws,
            &expected,
        )?;
        if let GridSize::Lines(lines) = self.grid {
            let expected = format!("auto, full or from 4 to {MAX_GRID_LINES} lines");
            require(
                (4..=MAX_GRID_LINES).contains(&lines),
                "grid",
                lines,
                &expected,
            )?;
        }
        if self.null == Null::Shift && self.far_tail == Some(true) {
            return Err(Error::UnusedOption {
                name: "far_tail",
                user: "the shift null".to_owned(),
            });
        }
        Ok(())
    }

    /// Fails if an option that shapes a statistic is set and is not among `used`.
    pub(crate) fn check_only(&self, used: &[&str], user: impl Fn() -> String) -> Result<()> {
        let given = [
            ("alternative", self.alternative != Alternative::TwoSided),
            ("r", self.r.is_some()),
            ("epsilon", self.epsilon.is_some()),
            ("s", self.s.is_some()),
            ("kappa", self.kappa.is_some()),
            ("median_line", self.median_line.is_some()),
            ("grid", self.grid != GridSize::Auto),
        ];
        match given
            .iter()
            .find(|(name, set)| *set && !used.contains(name))
        {
            Some(&(name, _)) => Err(Error::UnusedOption { name, user: user() }),
            None => Ok(()),
        }
    }
}
