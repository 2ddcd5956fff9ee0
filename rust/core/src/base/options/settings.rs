//! The options of the paper's tests and maps, with their defaults and the checks that all share.

use serde::{Deserialize, Serialize};

use super::choices::{Alternative, MedianLine, Method, NanPolicy, Null, Ties, parsed};
use super::grid::GridSize;
use crate::base::error::{Error, Result, require};
use crate::base::limits::{MAX_GRID_LINES, MAX_RESAMPLES};

/// With the sample itself these make 10,000, so p-values are multiples of 0.0001.
const DEFAULT_RESAMPLES: usize = 9999;
/// A coarse grid has at least two lines on each side of the median.
const MIN_GRID_LINES: usize = 4;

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
            n_resamples: DEFAULT_RESAMPLES,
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
            let expected = format!("auto, full or from {MIN_GRID_LINES} to {MAX_GRID_LINES} lines");
            require(
                (MIN_GRID_LINES..=MAX_GRID_LINES).contains(&lines),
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

    /// Fails if an option that shapes a statistic is set and is not among `used`. The error names the
    /// `user` that has no need of it.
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
        for (name, is_set) in given {
            if is_set && !used.contains(&name) {
                return Err(Error::UnusedOption { name, user: user() });
            }
        }
        Ok(())
    }
}
