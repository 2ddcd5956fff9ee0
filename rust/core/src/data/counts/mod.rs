//! Ranks → counts: grids and classes of quantiles, and what a sample or a null draw puts in them.

mod bins;
mod classes;
mod crosstab;
mod frame;
mod grid;
mod layout;
mod signs;
mod strata;
mod whole_rows;

pub use bins::Bins;
pub use classes::{Classes, Span, lines, standardize};
pub use crosstab::{Cell, Crosstab};
pub use frame::{Draw, Frame, Rows, Totals};
pub use grid::Grid;
pub use layout::Layout;
pub use signs::Signs;
pub use strata::{Strata, are_tied, slots};
pub use whole_rows::WholeRows;
