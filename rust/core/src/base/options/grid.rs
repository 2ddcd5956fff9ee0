//! The option `grid`: how many lines the surface has, and how that is written.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::choices::parsed;
use crate::base::error::{Error, Result};

/// The largest sample for which the automatic choices do O(n²) work.
pub(crate) const SMALL_SAMPLE: usize = 1000;
/// The lines of the automatic grid on a larger sample, which fill four strips of the surface.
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
        if n % 2 == 1 {
            wanted - wanted % 2
        } else {
            wanted
        }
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
        let written = if from.is_human_readable() {
            Written::deserialize(from)?
        } else {
            Written::Word(String::deserialize(from)?)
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
