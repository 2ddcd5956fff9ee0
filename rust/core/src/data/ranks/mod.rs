//! Values → ranks. Everything after this module sees only order and ties.
//!
//! A *position* is a rank counted from 0. Equal values hold neighbouring positions in an arbitrary
//! order that no statistic depends on; the [`Margin`] says which positions are tied.

mod column;
mod margin;
mod ordinal;
mod sample;
mod variable;

pub use column::Column;
pub use margin::Margin;
pub use ordinal::Ordinal;
pub use sample::{MIN_PAIRS, Midranks, Sample, complete_rows, kept, unless_propagated};
pub use variable::{Numbered, Numbering, Origin, Variable};
