//! Cycles that a series may follow, and the levels that their phases have.
//!
//! A cycle of p steps has ⌈p⌉ phases. Whether they differ is judged by a one-way analysis of variance.

use std::f64::consts::TAU;

use super::history::History;
use super::terms::Terms;

/// In steps: the quarters of a year; a working week and a whole one; the months; the hours of a day;
/// the weeks of a year; the hours of a week; the days of a year.
const PERIODS: [f64; 8] = [4.0, 5.0, 7.0, 12.0, 24.0, 365.25 / 7.0, 168.0, 365.25];
/// In days: a day and a week, which are tried too if the length of a step is known.
const DATED_PERIODS: [f64; 2] = [1.0, 7.0];
/// A cycle that does not fit into a series this many times is not seen to repeat, and is a trend.
const LEAST_REPEATS: f64 = 1.5;
/// Each phase needs this many moments for a level of its own.
const LEAST_CYCLES: f64 = 3.0;
/// The standard deviations by which the χ² of some levels must exceed its mean: about the 1% point.
const CLEAR: f64 = 2.5;
/// Longer cycles also get two smooth waves, which need far fewer cycles than a level for each phase.
const LONG_PERIOD: f64 = 30.0;
/// Each of their terms must gain a χ² at about the 1% point.
const WAVE_PENALTY: f64 = 7.0;
/// This share of a step keeps rounding from moving a tick across the border of a phase.
const INTO_PHASE: f64 = 0.125;
/// A variance counts as at least this, so that rounding errors cannot make levels clear.
const LEAST_NOISE: f64 = 1e-12;

/// A cycle.
#[derive(Clone, Copy)]
pub struct Season {
    /// Its length in steps, and one over that.
    period: f64,
    frequency: f64,
}

impl Season {
    fn new(period: f64) -> Self {
        Self {
            period,
            frequency: 1.0 / period,
        }
    }

    /// Those that fit into a history, whose usual `step` may be known in days.
    pub fn all(history: &History, step: Option<f64>) -> Vec<Self> {
        let mut periods = PERIODS.to_vec();
        if let Some(step) = step {
            for days in DATED_PERIODS {
                let period = (days / step).round();
                if period > 2.0 && !periods.contains(&period) {
                    periods.push(period);
                }
            }
        }
        let ticks = history.ticks.iter().map(|ticks| ticks.now);
        let [first, last] = ticks.fold([u64::MAX, 0], |[a, b], tick| [a.min(tick), b.max(tick)]);
        let length = ((last - first) as f64).min(history.len() as f64);
        periods.retain(|&period| LEAST_REPEATS * period <= length);
        periods.into_iter().map(Self::new).collect()
    }

    /// Offers the first two harmonics of a long cycle. The second is spanned by sin·cos and sin².
    pub fn offer_waves(self, terms: &mut Terms) {
        if self.period < LONG_PERIOD {
            return;
        }
        let ticks = &terms.history.ticks;
        let angles = (0..self.phases()).map(|phase| TAU * phase as f64 / self.period);
        let turns = Vec::from_iter(angles.map(f64::sin_cos));
        let waves: [fn(f64, f64) -> f64; 4] = [
            |sin, _| sin,
            |_, cos| cos,
            |sin, cos| sin * cos,
            |sin, _| sin * sin,
        ];
        for wave in waves {
            let wave = Vec::from_iter(turns.iter().map(|&(sin, cos)| wave(sin, cos)));
            terms.offer(WAVE_PENALTY, move |at| wave[self.phase(ticks[at].now)]);
        }
    }

    pub fn phases(self) -> usize {
        self.period.ceil() as usize
    }

    /// ⌊tick mod period⌋. The conversions go through the types for which they are quickest.
    #[inline]
    pub fn phase(self, tick: u64) -> usize {
        let cycles = (tick as i64 as f64 + INTO_PHASE) * self.frequency;
        ((cycles - cycles as i64 as f64) * self.period) as u32 as usize
    }
}

/// The χ² that so many levels must reach.
pub fn penalty(count: usize) -> f64 {
    count as f64 + CLEAR * (2.0 * (count - 1) as f64).sqrt()
}

/// The values that have one label.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: f64,
    sum: f64,
}

/// A one-way analysis of variance.
pub struct Levels {
    /// The mean value of each label less the mean of all, or 0 if it has no values.
    pub means: Vec<f64>,
    /// Whether chance would seldom give such means.
    pub are_clear: bool,
}

impl Levels {
    /// For values that each come with one of `count` labels.
    pub fn new(count: usize, labelled: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut tallies = vec![Tally::default(); count];
        let mut squares = 0.0;
        for (label, value) in labelled {
            tallies[label].count += 1.0;
            tallies[label].sum += value;
            squares += value * value;
        }
        let n: f64 = tallies.iter().map(|of| of.count).sum();
        let total: f64 = tallies.iter().map(|of| of.sum).sum();
        let filled = tallies.iter().filter(|of| of.count > 0.0).count();
        let mean = |of: &Tally| (of.sum - of.count * total / n) / of.count.max(1.0);
        let between: f64 = tallies.iter().map(|of| of.count * mean(of).powi(2)).sum();
        let noise = (squares - total * total / n - between) / (n - filled as f64);
        // The first value of a series has no moment, but counts towards its cycles.
        let are_enough = filled > 1 && n + 1.0 >= LEAST_CYCLES * filled as f64;
        Self {
            means: tallies.iter().map(mean).collect(),
            are_clear: are_enough && between > penalty(filled) * noise.max(LEAST_NOISE),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::normals;

    #[test]
    fn the_phase_is_the_remainder_even_for_late_ticks_and_leap_years() {
        for tick in (0..3000).chain(100_000_000..100_003_000) {
            for period in [5, 7, 168] {
                assert_eq!(Season::new(period as f64).phase(tick) as u64, tick % period);
            }
            assert_eq!(Season::new(365.25).phase(tick) as u64, 4 * tick % 1461 / 4);
        }
    }

    #[test]
    fn only_cycles_that_repeat_are_tried_and_dates_add_a_day() {
        let seasons = Season::all(&History::unbroken(76), Some(1.0 / 48.0));
        let periods = Vec::from_iter(seasons.iter().map(|of| of.period));
        assert_eq!(periods, [4.0, 5.0, 7.0, 12.0, 24.0, 48.0]);
    }

    #[test]
    fn levels_are_means_about_the_overall_mean() {
        let labelled = [(0, 1.0), (0, 2.0), (0, 3.0), (2, 7.0), (2, 8.0), (2, 9.0)];
        let levels = Levels::new(3, labelled.into_iter());
        assert_eq!(levels.means, [-3.0, 0.0, 3.0]);
        assert!(levels.are_clear);
    }

    #[test]
    fn noise_seldom_has_clear_levels() {
        let are_clear =
            |&seed: &u64| Levels::new(12, (0..12).cycle().zip(normals(240, seed))).are_clear;
        assert!((3..30).contains(&(0..1000).filter(are_clear).count()));
    }
}
