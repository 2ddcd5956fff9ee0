//! What a matrix tells beyond its pairs: copies, sums, direct links, reversals and telling gaps. It is for the front
//! ends, and no part of the crate's stable interface.
//!
//! An [`Examined`] table is a matrix with all that it was made from. Each other file asks one thing of it,
//! and `digest.rs` gathers the answers for `words/findings.rs`.

#![allow(missing_docs, reason = "for the front ends")]

mod copies;
mod digest;
mod examined;
mod gaps;
mod links;
mod reversals;
mod sums;

pub use copies::{Copies, Copy, KINDRED, Likeness};
pub use digest::Digest;
pub use examined::Examined;
pub use gaps::{GapRow, Gaps};
pub use links::{Attempt, LEAST_STRENGTH, Link};
pub use reversals::Reversal;
pub use sums::Sum;
