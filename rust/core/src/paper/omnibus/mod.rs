//! The statistics that `omnibus` adds to the paper's L*. Neither they nor the method are in the paper.
//!
//! - [`scores`]: correlations of normal scores (Fisher and Yates) and of their squares (Klotz).
//! - [`waves`]: products of cosines, as the components of a smooth test (Neyman, 1937; for
//!   independence, Kallenberg and Ledwina, 1999).
//! - [`neighbours`]: a variant of Chatterjee's (2021) rank correlation.
//!
//! `recipe.rs` blends the p-values by their weighted harmonic mean, which the engine
//! calibrates on the null draws as it does M*. Each statistic reads *classes*: the groups of equal
//! values, or on a coarse grid the bins between its lines.

pub mod neighbours;
pub mod scores;
pub mod waves;
