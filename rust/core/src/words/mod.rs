//! Results in plain words, for every front end.

mod numbers;
mod places;

pub use numbers::{count, level, percent, rounded, rows, table, threshold_text};
pub use places::{Datum, Scale, Scales, TICKS, map_caption, regions, test_title, ticks};
