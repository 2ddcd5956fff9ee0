//! Numerical routines that know nothing of dependence.
//!
//! There is one Gram–Schmidt step, in [`basis`], and one stepwise least squares, in [`stepwise`].
//! The latter serves [`least_squares`], which works on sums of products in double precision,
//! [`tiles`], which work on the rows themselves in single precision, and [`regressors`], which fit
//! many functions on the same tiles.

pub mod basis;
pub mod cholesky;
pub mod eigen;
pub mod fenwick;
pub mod forest;
pub mod lanes;
pub mod least_squares;
pub mod maximum;
pub mod neighbours;
pub mod quadrature;
pub mod regressors;
pub mod row;
mod stepwise;
#[cfg(test)]
pub mod testing;
pub mod tiles;
pub mod vectors;
