//! Whether a pair has a given copula, and where that fails. It is for the front ends, and no part of the crate's stable
//! interface, but for the tails.
//!
//! `docs/copulas-method.md` has the formulas. The steps are:
//!
//! 1. `table.rs` counts the pair in classes.
//! 2. `fit.rs` fits a `model.rs`, which is one of the `families/` in a rotation, and works out what it expects of the table.
//! 3. `bootstrap.rs` measures the data, and samples of the model, against that.
//! 4. `terms.rs` turns those deviations into a p-value, and `map.rs` into a map.
//!
//! `validate.rs` does that for each model, and `beyond.rs` quickly for the normal copula. `tails/` follows the diagonals.

#![allow(missing_docs, reason = "for the front ends")]

mod beyond;
mod bootstrap;
mod families;
mod fit;
mod map;
mod model;
mod table;
pub(crate) mod tails;
mod terms;
mod validate;

pub use beyond::Beyond;
pub use map::ModelMap;
pub use model::Copula;
pub use validate::{Candidate, Fit, Validation, validate};
