//! P-value → report: the public functions, and the results that they return.

pub mod crossing;
pub mod integral;
pub mod lags;
pub mod lending;
pub mod locator;
pub mod map;
mod nulls;
pub mod omnibus;
pub mod pairwise;
pub mod recipe;
pub mod regions;
pub mod rivals;
pub mod statistic;
pub mod supremum;
pub mod surface;
pub mod tails;
pub mod test;
