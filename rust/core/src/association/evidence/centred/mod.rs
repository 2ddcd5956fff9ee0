//! The evidence under a design, from columns that are each centred once.
//!
//! A pair's own test centres the functions of x and y in the pair's strata. Here each column is centred
//! in the table's strata, on the rows that it has, and is 0 in its gaps. A pair then takes one pass over
//! the rows. For complete columns the statistic is nearly that of the pair's own test: `rows` gives it
//! for independent rows, and `clusters` within clusters. `null` permutes one column, to give its law.

mod clusters;
mod column;
mod null;
mod places;
mod rows;

pub use column::Centred;
pub use null::StandIns;
pub use places::Places;
