//! Whether two variables depend on each other in the same way in several samples, whatever their margins.
//!
//! `docs/compare-method.md` has the formulas. The steps are:
//!
//! 1. `aligned.rs` cuts a column into classes that mean the same in every one of the [`Samples`].
//! 2. `table.rs` counts a pair's classes, and `weights.rs` brings each sample to the same margins.
//! 3. `scores.rs` gives each class the values of some functions, and `influence.rs` works out each sample's
//!    correlations θ between those, with the influence of each cell on them.
//! 4. `difference.rs` tests a contrast of the samples' θ, `size.rs` measures it, and `map.rs` says where it
//!    is. `verdict.rs` chooses among the contrasts.

mod aligned;
mod difference;
mod influence;
mod map;
mod samples;
mod scores;
mod size;
mod table;
mod verdict;
mod weights;

pub use aligned::Aligned;
pub use map::{DifferenceMap, Lines};
pub use samples::{Contrast, LEAST_ROWS, OUTSIDE, Samples};
pub use size::{How, Size};
pub use verdict::{Change, Changing};
