//! Rows that stand for many cases, rows with sampling weights, and rows that come in batches. It is for the front ends,
//! and no part of the crate's stable interface.
//!
//! All three are reduced in the same two passes. `histogram.rs` learns each column's distribution, from which `binning.rs`
//! makes its classes, and `tables.rs` then counts each pair. Both passes add up over any batches, in any order; `scan.rs`
//! runs them for a table that is not in memory, and `sample.rs` keeps some of its rows.
//!
//! `pair.rs` measures a table of counts. Its p-value comes from the usual draws if it can, from `exact.rs` if it has groups
//! or billions of cases, and from `flips.rs` if it has weights. Those two share the statistic in `thetas.rs`.
//! `counted.rs` does so for all the pairs of a table, and `matrix.rs` takes rows with counts or weights through all of it.
//!
//! Words and pictures need rows. They get a *stand-in*: ordinary rows that are distributed as the cases are. `cases.rs`
//! makes it. If the cases are few, it has them all, and then nothing else here is needed.

#![allow(missing_docs, reason = "for the front ends")]

mod binning;
mod cases;
mod counted;
mod exact;
mod flips;
mod histogram;
mod matrix;
mod pair;
mod sample;
mod scan;
mod tables;
mod thetas;

pub use cases::{Cases, Kind};
pub use scan::{FirstPass, Pass, Scanned, SecondPass};

pub use crate::design::{StandIn, StandsFor};
pub use crate::search::StoodFor;
