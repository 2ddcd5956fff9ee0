//! Which columns and which pairs changed between two tables, groups or periods. It is for the front ends,
//! and no part of the crate's stable interface.
//!
//! A [`Comparison`] has the rows of all the samples in one table. `shifts.rs` compares each column, a
//! screen runs the test of `change/` on the pairs, and `pair.rs` has the details of one of them.

#![allow(missing_docs, reason = "for the front ends")]

mod changes;
mod comparison;
mod pair;
mod serial;
mod shifts;

pub use changes::Changes;
pub use comparison::{By, Comparison};
pub use pair::ChangedPair;
pub use shifts::{Movement, Shift};

pub use crate::change::{Change, DifferenceMap, How, Lines, Size};
pub use crate::search::ChangeRow;
