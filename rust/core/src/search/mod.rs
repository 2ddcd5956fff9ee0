//! Tests of many columns at once.
//!
//! A [`Screen`] or a [`Matrix`] cuts a table's pairs into blocks, which can run anywhere and in any
//! order. One `worker` runs a block, with the `preset` for the paper's tests, associations or changes;
//! `wide` takes the pairs that can share a null law, and `designed` those that can under a design. The joint test and the selection search a table's
//! columns in turn.

mod associations;
pub mod batch;
mod block;
mod changes;
mod checkpoint;
mod comparing;
pub mod cost;
mod designed;
mod few_rows;
mod findings;
mod heat_map;
mod joint;
mod kinds;
mod laws;
mod ledger;
mod matrix;
mod measured;
mod order;
mod paper_tests;
mod preset;
mod ranking;
mod rows;
mod screen;
pub mod selection;
mod settings;
mod wide;
mod worker;

pub use few_rows::MOST_CHECKED;
pub use joint::{JointAssociation, joint_association, test_jointly};
pub use matrix::Matrix;
pub use measured::Measured;
pub use rows::{ChangeRow, MatrixRow, ScreenRow, StoodFor};
pub use screen::{Screen, ScreenResult};
pub use settings::ScreenOptions;
