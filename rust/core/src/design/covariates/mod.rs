//! Ranks → ranks given other variables.
//!
//! Groups are allowed for exactly, by ranking and permuting within them. Continuous covariates get
//! two lines of defence: a variable is replaced by its residual from a fitted centre and spread, and
//! rows are permuted only among those whose fits are alike, so that what the fit misses stays in
//! the null. Where curves miss something in both variables, trees fit it, and only neighbours trade
//! places. An allowance is made for what all of that is likely to leave.
//!
//! | Step | Done | Files |
//! |---|---|---|
//! | Give each covariate its role | Once | `given`, `roles`, `memory` |
//! | Fit curves | For each variable | `fit`, `regression`, `dictionary`, `fixed_effects`, `stratum_effects`, `scale` |
//! | Look for what they miss | For each variable | `rough`, `faint` |
//! | Choose the rows that trade places | For each pair | `guard`, `cells`, `allowance` |
//! | Rank within strata | For each variable | `within`, `attenuation` |

mod allowance;
mod attenuation;
mod cells;
mod dictionary;
mod faint;
mod fit;
mod fixed_effects;
mod given;
mod guard;
mod memory;
mod refitted;
mod regression;
mod restricted;
mod roles;
mod rough;
mod scale;
mod stratum_effects;
mod within;

pub use attenuation::Attenuation;
pub use cells::{CellSizes, STEEP, cells};
pub use fit::Fit;
pub use given::Covariates;
pub use guard::Doubt;
pub use memory::bytes as bytes_of_fit;
pub use roles::{FEW_VALUES, is_label};
pub use within::{classes_within, quantiles_within};
