//! Results in plain words, for every front end. It is no part of the crate's stable interface.
//!
//! Python and the command print the same summaries because both get them here. `numbers.rs` writes
//! numbers and tables, and `sentences.rs` the parts that summaries share. Each other file words one
//! kind of result.

mod association;
mod changed_pair;
mod changes;
mod contrasts;
mod copula;
mod effect;
mod findings;
mod lags;
mod links;
mod matrix;
mod numbers;
mod places;
mod sentences;
mod sets;
mod stand_in;
mod tails;
mod test;

pub use association::{Adjusted, title};
pub use changes::Named;
pub(crate) use effect::is_second_the_event;
pub use findings::{Lead, Sentence, Telling};
pub use lags::lags;
pub use links::{gaps, links};
pub use matrix::{Finding, HEADINGS, cells, findings, overview};
pub use numbers::{cells_of, count, level, percent, pvalue, rounded, rows, table, threshold_text};
pub use places::{Datum, Scale, Scales, TICKS, map_caption, places, ticks};
pub use sentences::some_of;
pub use sets::{joint, selection};
pub use tails::tails;
pub use test::{test, test_title};
