//! The chance of reaching one observed value, for a sample with ties.
//!
//! Its statistic may take few values, with wide plateaus of arrangements that share one. So a level
//! may leave very few survivors, and the last level is put at the observed value itself.

use std::ops::ControlFlow;

use crate::engine::pvalue::splitting::{Estimator, Level, Round, Tuning};
use crate::engine::pvalue::value::{Ranked, reaches};

/// A round is topped up to this many survivors, which give its share to about 13%.
pub const WANTED_SURVIVORS: usize = 60;
/// With fewer than this even then, the share is too rough to be used.
const FEWEST_SURVIVORS: usize = 12;

/// Multiplies the shares of the survivors up to the observed value.
pub struct TiedEstimator {
    observed: f64,
    floor: f64,
    /// At the end, the chance of reaching the observed value, or any that is below the floor. It is
    /// `None` if the population found no way off a plateau.
    pub chance: Option<f64>,
}

impl TiedEstimator {
    pub fn new(observed: f64, floor: f64) -> Self {
        Self {
            observed,
            floor,
            chance: Some(1.0),
        }
    }
}

impl Estimator for TiedEstimator {
    /// The quantile, unless no member lies between that and the observed value.
    fn next_level(&self, ranked: &[Ranked], tuning: &Tuning) -> Level {
        let quantile = ranked[tuning.survivors].value;
        let is_above = |of: &Ranked| !reaches(quantile, of.value);
        let has_arrived = |of: &Ranked| reaches(of.value, self.observed);
        if ranked.iter().any(|of| is_above(of) && !has_arrived(of))
            && !reaches(quantile, self.observed)
        {
            Level {
                value: quantile,
                is_inclusive: false,
                survivors: ranked.partition_point(is_above),
            }
        } else {
            Level {
                value: self.observed,
                is_inclusive: true,
                survivors: ranked.partition_point(has_arrived),
            }
        }
    }

    fn record(&mut self, round: &Round) -> ControlFlow<()> {
        let Some(before) = self.chance else {
            return ControlFlow::Break(());
        };
        let with = |survivors: usize| before * (survivors as f64 / round.tried as f64);
        if round.survivors < FEWEST_SURVIVORS {
            self.chance = (with(FEWEST_SURVIVORS) < self.floor).then_some(0.0);
            return ControlFlow::Break(());
        }
        let chance = with(round.survivors);
        self.chance = Some(chance);
        if chance < self.floor || reaches(round.level, self.observed) {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
