//! Rows that come in clusters: the covariates of each level, and a column split into its two levels.
//!
//! *Within* clusters, the rows of each are compared with one another. *Between* them, each cluster is
//! one row, which holds its [`Summary`]. `docs/clusters-figures.md` gives the reasons.

mod clustering;
mod column;
mod summary;

pub use clustering::{Clustering, of_means, only_within};
pub use column::ClusteredColumn;
pub use summary::{Membership, Summary};
