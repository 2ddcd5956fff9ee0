//! The strength of dependence: the largest correlation between a function of x and one of y.
//!
//! It is sought among the first few functions of each variable's ladder. `cross` correlates those
//! functions. `rungs` chooses how many of each to take, by how far their fit exceeds what chance gives so
//! many, and `fitted` checks that the fit does not rest on a row or two. `estimate` removes the bias of
//! fitting, and `interval` says how far off the result may be. `groups` gives the strength of groups
//! whose trends cancel, and `outlook` tells a wide table which pairs need none of this.

mod cross;
mod estimate;
mod fitted;
mod groups;
mod interval;
mod outlook;
mod rungs;

pub use estimate::Strength;
pub use groups::Disagreement;
pub use outlook::{Ladders, Outlook};
