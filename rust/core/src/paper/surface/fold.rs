//! How a statistic asks for a total over each column of a strip.
//!
//! Rows i and n − i have the same weight, so they are taken together, from both edges inwards.
//! The rows that reach into the corners of equation 10 then come first, and one multiplication
//! drops them from the columns that do too.

use super::lanes::Lanes;
use crate::base::simd::Vectors;

/// A function that gives the new total from the old one, the excess in two rows that mirror each
/// other, and their weight.
pub trait Take<S: Vectors>: Fn(Lanes<S>, [Lanes<S>; 2], f64) -> Lanes<S> {}

impl<S: Vectors, F: Fn(Lanes<S>, [Lanes<S>; 2], f64) -> Lanes<S>> Take<S> for F {}

/// A total for each column of a strip, which starts at zero. A middle row comes with zeros for its
/// mirror image.
pub struct Fold<'a, S: Vectors, F> {
    /// A [`Take`].
    pub take: F,
    /// One for each row, the same from either end.
    pub weights: &'a [f64],
    /// After this many rows from each edge, the total is multiplied by `kept`.
    pub outer: usize,
    /// 1 for a column whose outer rows count, and 0 for one whose do not.
    pub kept: Lanes<S>,
}
