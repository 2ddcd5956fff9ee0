//! Everything that can go wrong, each with the numbers that explain it.

/// It keeps a quotient that should be whole from being rounded up to the next number.
const ROUNDING_TOLERANCE: f64 = 1e-9;

/// The result of any fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request was refused or did not finish.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant is documented by its message")]
pub enum Error {
    #[error("the variables must have the same length, but have {x} and {y} values")]
    UnequalLengths { x: usize, y: usize },

    #[error("at least 4 complete pairs are needed, but there are {n}")]
    TooFewPairs { n: usize },

    #[error(
        "{variable:?} has {count} missing value(s), the first at index {first}; \
         nan_policy=\"omit\" drops those rows"
    )]
    MissingValues {
        variable: String,
        count: usize,
        first: usize,
    },

    #[error("{variable:?} is constant, so it cannot depend on anything")]
    Constant { variable: String },

    #[error("{variable:?} holds unordered categories, which have no ranks")]
    Unordered { variable: String },

    #[error("{variable:?} cannot be used, because {reason}")]
    Unusable { variable: String, reason: String },

    #[error("cannot allow for {names}: {reason}")]
    Given { names: String, reason: String },

    #[error("{name} must be {expected}, but is {value}")]
    InvalidOption {
        name: String,
        value: String,
        expected: String,
    },

    #[error("{name} is not used by {user}")]
    UnusedOption { name: &'static str, user: String },

    #[error("{request}, above the limit of {limit}; {remedy}")]
    TooLarge {
        request: String,
        limit: String,
        remedy: String,
    },

    #[error(
        "pairs need at least 2 usable columns besides any covariates, but there are {usable}{example}"
    )]
    TooFewColumns { usable: usize, example: String },

    #[error("each table needs at least {least} usable rows, but they have {} and {}", rows[0], rows[1])]
    TooFewRows { least: usize, rows: [usize; 2] },

    #[error("the tables share no column that can be compared: {0}")]
    NoSharedColumn(String),

    #[error("checkpoint {path}: {reason}")]
    Checkpoint { path: String, reason: String },

    #[error("{0}")]
    System(String),

    #[error("interrupted")]
    Interrupted,
}

impl Error {
    /// The option `name` has a `value` that is not what was `expected`.
    pub(crate) fn invalid(name: &str, value: impl ToString, expected: impl ToString) -> Self {
        Self::InvalidOption {
            name: name.to_owned(),
            value: value.to_string(),
            expected: expected.to_string(),
        }
    }

    /// Whether it only means that one pair's complete rows cannot be tested.
    pub(crate) fn is_about_the_rows(&self) -> bool {
        use Error::{Constant, Given, TooFewPairs, Unusable};
        matches!(
            self,
            TooFewPairs { .. } | Constant { .. } | Unusable { .. } | Given { .. }
        )
    }

    /// Says which of many samples a variable is constant in.
    pub(crate) fn located(self, place: impl FnOnce() -> String) -> Self {
        match self {
            Self::Constant { variable } => Self::Constant {
                variable: format!("{variable}, {}", place()),
            },
            other => other,
        }
    }

    /// A `request` is past a `limit`, and the `remedy` says what would be within it.
    pub(crate) fn too_large(request: String, limit: impl ToString, remedy: &str) -> Self {
        Self::TooLarge {
            request,
            limit: limit.to_string(),
            remedy: remedy.to_owned(),
        }
    }
}

/// `None` for an error that only means that some rows cannot be tested.
pub(crate) fn if_testable<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.is_about_the_rows() => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Passes if `holds`, and otherwise says what the option `name` must be.
pub(crate) fn require(holds: bool, name: &str, value: impl ToString, expected: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::invalid(name, value, expected))
    }
}

/// Checks that `draws` null draws can give a p-value of `alpha`, once adjusted over `tests`.
pub fn require_resolved(alpha: f64, draws: usize, tests: usize) -> Result<()> {
    require_level(alpha)?;
    // The least p-value is 1/(draws + 1), and the adjustment multiplies it by the tests.
    let needed = (tests as f64 / alpha - ROUNDING_TOLERANCE).ceil() - 1.0;
    let expected = format!("at least {needed} for anything to be significant at the level {alpha}");
    require(draws as f64 >= needed, "n_resamples", draws, &expected)
}

/// Checks a significance level.
pub fn require_level(alpha: f64) -> Result<()> {
    require_chance("alpha", alpha)
}

/// Checks that the option `name` is strictly between 0 and 1.
pub(crate) fn require_chance(name: &str, value: f64) -> Result<()> {
    require(value > 0.0 && value < 1.0, name, value, "between 0 and 1")
}
