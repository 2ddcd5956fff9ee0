//! The one error type of the command, and its exit statuses.

use qdep_table::ReadError;

const FAILED: u8 = 1;
pub const BAD_OPTION: u8 = 2;
const CHANGED: u8 = 3;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Core(#[from] qdep::Error),
    #[error("{0}")]
    Usage(String),
    /// The files of one table cannot be read, or disagree.
    #[error("{0}")]
    Files(String),
    #[error("{pairs} pair(s) changed by more than {limit}")]
    Changed { pairs: usize, limit: f64 },
    #[error("cannot write {target}: {reason}")]
    Write { target: String, reason: String },
}

impl Failure {
    pub fn write(target: impl std::fmt::Display, reason: impl ToString) -> Self {
        Self::Write {
            target: target.to_string(),
            reason: reason.to_string(),
        }
    }

    pub fn exit_status(&self) -> u8 {
        use qdep::Error::{InvalidOption, UnusedOption};
        match self {
            Self::Usage(_) | Self::Core(InvalidOption { .. } | UnusedOption { .. }) => BAD_OPTION,
            Self::Changed { .. } => CHANGED,
            _ => FAILED,
        }
    }
}
