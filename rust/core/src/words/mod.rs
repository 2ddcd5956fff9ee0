//! Results in plain words, for every front end.

mod association;
mod numbers;
mod places;

pub use association::{Adjusted, facts, is_missed, list, rows_used};
pub use numbers::{count, level, percent, pvalue, rounded, rows, table, threshold_text};
pub use places::{Datum, Scale, Scales, TICKS, map_caption, places, test_title, ticks};
