//! The tests that the paper compares its own with.

pub mod dcov;
pub mod hhg;
pub mod vt;
