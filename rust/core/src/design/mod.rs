//! What the rows are and what to allow for, applied to columns in one place.
//!
//! Every function goes through two steps. [`Design::prepare`] checks the options and limits, decides
//! what each column is, and replaces series by their surprises. [`Fits`] then fits each prepared column
//! on the covariates, and splits it by any clusters, once.

pub mod cautions;
pub mod clusters;
mod column;
pub mod covariates;
mod fits;
mod per_column;
mod prepare;
pub mod series;
mod source;
mod specification;
mod stand_in;

pub use column::{AdjustedColumn, Conditioning};
pub use fits::{Fits, OwnFit, RowModel};
pub use per_column::PerColumn;
pub use prepare::Prepared;
pub use source::Source;
pub use specification::Design;
pub use stand_in::{StandIn, StandsFor};
