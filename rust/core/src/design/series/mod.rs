//! A series → its surprises: what its own past does not predict, over the size that was expected.
//!
//! Permuting rows is right if the surprises of either series are exchangeable, so the fit of each
//! covers for that of the other. `docs/time-series-figures.md` describes the method.
//!
//! | Step | Files |
//! |---|---|
//! | Put the rows in order of time | `timeline`, `calendar` |
//! | Pair each value with the one before it | `history`, `path` |
//! | Take out what would mislead a fit | `cleaning` |
//! | Forecast each value | `forecast`, `terms`, `seasons`, `regressors` |
//! | Forecast the size of its error | `volatility` |
//! | Rank errors among their like, where they are not alike | `peers` |
//!
//! `surprises` takes a column through those steps, and `memory` says how much room that needs.

mod calendar;
mod cleaning;
mod forecast;
mod history;
mod memory;
mod path;
mod peers;
mod regressors;
mod seasons;
mod surprises;
mod terms;
mod timeline;
mod volatility;

pub use calendar::{are_days_of_a_sheet, day_number, days_of_numbers, in_time_order, unevenness};
pub use surprises::Series;
pub use timeline::Time;
