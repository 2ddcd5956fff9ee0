//! Everything that can go wrong, each with the numbers that explain it.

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

    #[error("a screen needs at least 2 usable columns, but there are {usable}")]
    TooFewColumns { usable: usize },

    #[error("checkpoint {path}: {reason}")]
    Checkpoint { path: String, reason: String },

    #[error("{0}")]
    System(String),

    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn invalid(name: &str, value: impl ToString, expected: impl ToString) -> Self {
        Self::InvalidOption {
            name: name.to_owned(),
            value: value.to_string(),
            expected: expected.to_string(),
        }
    }

    pub(crate) fn too_large(request: String, limit: impl ToString, remedy: &str) -> Self {
        Self::TooLarge {
            request,
            limit: limit.to_string(),
            remedy: remedy.to_owned(),
        }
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

/// Checks a significance level.
pub(crate) fn require_level(alpha: f64) -> Result<()> {
    require(
        alpha > 0.0 && alpha < 1.0,
        "alpha",
        alpha,
        "between 0 and 1",
    )
}
