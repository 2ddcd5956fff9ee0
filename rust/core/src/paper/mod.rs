//! The method of Ćmiel and Ledwina's *Validation of Association* (arXiv:1904.06519), the tests that
//! they compare it with, and what this crate builds on their surface.
//!
//! Equation and section numbers throughout this folder are the paper's. Each file says where it
//! departs from the print, and why.
//!
//! | In the paper | Where | File |
//! |---|---|---|
//! | The quantile dependence function q | Equation 1 | `map.rs` gives its estimate |
//! | The weight w | Equation 2 | `surface/smoother.rs` |
//! | The empirical copula Cₙ, and its recursion | Equation 3, appendix C.1 | `surface/full/` |
//! | The numerator N*, and the estimates Qₙ and Q* | Equations 4 and 6 | `surface/estimate.rs` |
//! | The smoothed estimate Q*ₛ | Equation 7 | `surface/smoother.rs` |
//! | z = √n·Q, which tends to a standard normal | Equation 8 | `surface/mod.rs` |
//! | The integral statistic L* | Equations 9 and 10 | `integral/` |
//! | The smallest p-value M* | Equation 11 | `recipe.rs` |
//! | The supremum statistic D* | Equations 12 and 13 | `supremum.rs` |
//! | The rivals dCov, HHG and VT | Section 5 | `rivals/` |
//! | Tail dependence | Remark 1 | `../copula/tails/` |
//! | The cross-quantilogram | Remark 1 | `lags.rs` |
//!
//! The paper has no ties, coarse grid or one-sided statistics. Nor has it the significant regions
//! (`bounds.rs`, `crossing.rs` and `regions.rs`), the confidence band (`band.rs`), or `omnibus/`.
//!
//! Each statistic is a [`statistic::Statistic`], and a [`recipe::Recipe`] lists those of a method.
//! `test.rs` hands them to the engine for a p-value, and `values.rs` gives them without one.
//! `nulls.rs` builds the null distributions, and `lending.rs` lets tied data borrow a stored one.
//! `pairwise.rs` and `locator.rs` share the preparation among many samples.

mod band;
mod bounds;
pub mod crossing;
pub mod integral;
pub mod lags;
pub mod lending;
pub mod locator;
pub mod map;
mod nulls;
pub mod omnibus;
pub mod pairwise;
pub mod quadrants;
pub mod recipe;
pub mod regions;
pub mod rivals;
pub mod statistic;
pub mod supremum;
mod surface;
pub mod test;
pub mod values;
