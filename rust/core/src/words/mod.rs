//! Results in plain words, for every front end.

mod association;
mod contrasts;
mod matrix;
mod numbers;
mod places;

pub use association::{Adjusted, facts, list, rows_used};
pub use contrasts::ContrastGrid;
pub use matrix::{MARKS, MUTED, matrix};
pub use numbers::{count, level, percent, pvalue, rounded, rows, table, threshold_text};
pub use places::{Datum, Scale, Scales, TICKS, map_caption, places, test_title, ticks};
