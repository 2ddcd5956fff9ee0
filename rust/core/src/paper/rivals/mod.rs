//! The three tests that section 5 compares the paper's own with, each on ranks.
//!
//! The paper cites them and prints no formulas, so each file gives the formula and its source.
//! HHG is also the second ingredient of M* (section 4.2). None of them uses the grid.

pub mod dcov;
pub mod hhg;
pub mod vt;
