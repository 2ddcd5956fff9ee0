//! Numerical routines that know nothing of dependence.

pub mod eigen;
pub mod fenwick;
pub mod forest;
pub mod lanes;
pub mod neighbours;
pub mod quadrature;
pub mod row;
pub mod stepwise;
pub mod tiles;
pub mod vectors;
