//! The whole far tail of a statistic on untied rows, which serves every sample of that size.

use std::ops::ControlFlow;

use crate::engine::pvalue::splitting::{Estimator, Round};
use crate::engine::pvalue::value::reaches;

/// Pairs (value, chance of reaching it) in increasing order of value, as the cache stores them.
pub struct Curve(pub Vec<f64>);

impl Curve {
    /// Whether stored `numbers` can be a curve.
    pub fn fits(numbers: &[f64]) -> bool {
        !numbers.is_empty() && numbers.len().is_multiple_of(2)
    }

    /// Beyond the end of the curve, it is the last chance.
    pub fn chance_of_reaching(&self, value: f64) -> f64 {
        let points = self.0.as_chunks::<2>().0;
        let first = points.partition_point(|&[own, _]| !reaches(own, value));
        let [_, chance] = points[first.min(points.len() - 1)];
        chance
    }
}

/// Makes a [`Curve`], in which each member that does not survive its round gives a point.
pub struct CurveEstimator {
    pub points: Vec<f64>,
    /// The chance of being above the last level.
    chance: f64,
    floor: f64,
    until: f64,
    most_rounds: usize,
}

impl CurveEstimator {
    /// It goes down to the chance `floor`, or up to the value `until`, or on for `most_rounds`.
    pub fn new(floor: f64, until: f64, most_rounds: usize) -> Self {
        Self {
            points: Vec::new(),
            chance: 1.0,
            floor,
            until,
            most_rounds,
        }
    }
}

impl Estimator for CurveEstimator {
    fn record(&mut self, round: &Round) -> ControlFlow<()> {
        let per_member = self.chance / round.tried as f64;
        // If none survives, all are equal. That is the largest value, and one point says so.
        let first = match round.survivors {
            0 => round.tried - 1,
            survivors => survivors,
        };
        for (above, member) in round.ranked.iter().enumerate().skip(first).rev() {
            self.points.push(member.value);
            self.points.push(per_member * (above + 1) as f64);
        }
        self.chance = per_member * round.survivors as f64;
        if self.chance < self.floor
            || reaches(round.level, self.until)
            || round.number > self.most_rounds
        {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
