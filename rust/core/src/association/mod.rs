//! The everyday test: whether two things depend, how strongly and in what shape.
//!
//! There is one [`Test`](test::Test), with an implementation for each kind of subject and of rows. A
//! [`Tester`] picks it, and every function that tests associations is a call of that, or a loop over it.
//!
//! | | Independent rows | Clusters |
//! |---|---|---|
//! | Two columns | `pair.rs` | `clustered.rs` |
//! | Two sets of columns | `sets.rs` | `clustered_sets.rs` |
//!
//! Their statistics are in `evidence/` and `set_evidence/`, and what they say of a dependence in
//! `describe/`.

mod cluster_levels;
mod clustered;
mod clustered_sets;
pub mod describe;
pub mod evidence;
mod lags;
mod members;
mod outline;
mod pair;
mod result;
pub mod set_evidence;
mod sets;
mod single;
mod test;
mod tester;
mod tiers;

pub use cluster_levels::simes_of_two;
pub use describe::contrasts::{Category, Contrasts};
pub use describe::details::Description;
pub use describe::measures::Measures;
pub use describe::remarks::Carriers;
pub use describe::standouts::notable;
pub use lags::{AssociationLags, Lag, association_lags};
pub use members::{ColumnSet, Form};
pub use pair::Pair;
pub use result::AssociationResult;
pub use single::{Association, association, association_given};
pub use test::{Guarding, Judging};
pub use tester::Tester;
pub use tiers::{Ready, Tier, Tiers};
