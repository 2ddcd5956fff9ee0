//! Ranks → counts: grids and classes of quantiles, and what a sample or a null draw puts in them.
//!
//! The paper's statistics read a [`Layout`], which lays a [`Grid`] over the ranks. `association` reduces
//! each variable to [`Classes`] and reads their [`Crosstab`], with any [`Strata`]. Both are a [`Frame`],
//! which is all that a scheme needs to make a [`Draw`]. So are [`Signs`], for clusters, and
//! [`WholeRows`], for sets of columns.

mod bins;
mod cell;
mod circle;
mod classes;
mod crosstab;
mod frame;
mod grid;
mod layout;
mod signs;
mod strata;
#[cfg(test)]
pub mod testing;
mod whole_rows;

pub use cell::Cell;
pub use circle::Circle;
pub use classes::{Classes, Span, cuts, lines, standardize};
pub use crosstab::{Crosstab, free_rows_within};
pub use frame::{Draw, Frame, Rows, Totals};
pub use grid::Grid;
pub use layout::Layout;
pub use signs::Signs;
pub use strata::{Strata, are_tied, slots};
pub use whole_rows::WholeRows;
