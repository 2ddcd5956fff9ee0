//! Cycles that a series may follow, and the levels that their phases have.

use std::f64::consts::TAU;

use super::History;
use super::terms::Terms;

/// In steps: the quarters of a year; a working week and a whole one; the months; the hours of a day;
/// the weeks of a year; the hours of a week; the days of a year.
const PERIODS: [f64; 8] = [4.0, 5.0, 7.0, 12.0, 24.0, 365.25 / 7.0, 168.0, 365.25];
/// Each phase needs this many moments for a level of its own.
const LEAST_CYCLES: f64 = 3.0;
/// The deviations by which the χ² of some levels must exceed its mean: about the 1% point.
const CLEAR: f64 = 2.5;
/// Longer cycles also get two smooth waves, which need far fewer cycles than a level for each phase.
/// Each of their terms must gain a χ² at about the 1% point.
const LONG_PERIOD: f64 = 30.0;
const WAVE_PRICE: f64 = 7.0;

#[derive(Clone, Copy)]
pub struct Season {
    pub period: f64,
    frequency: f64,
}

impl Season {
    /// Those that fit into a history, whose usual `step` may be known in days.
    pub fn all(history: &History, step: Option<f64>) -> Vec<Self> {
        let mut periods = PERIODS.to_vec();
        for days in [1.0, 7.0] {
            let period = step.map(|step| (days / step).round());
            periods.extend(period.filter(|period| *period > 2.0 && !periods.contains(period)));
        }
        let ticks = history.ticks.iter().map(|ticks| ticks[0]);
        let [first, last] = ticks.fold([u64::MAX, 0], |[a, b], tick| [a.min(tick), b.max(tick)]);
        // A cycle that is not seen to repeat is a trend.
        periods.retain(|&period| 1.5 * period <= ((last - first) as f64).min(history.len() as f64));
        let season = |period: f64| Self {
            period,
            frequency: 1.0 / period,
        };
        periods.into_iter().map(season).collect()
    }

    pub fn offer_waves<'a>(self, terms: &mut Terms<'a>, history: &'a History) {
        if self.period < LONG_PERIOD {
            return;
        }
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
            terms.offer(WAVE_PRICE, move |at| wave[self.phase(history.ticks[at][0])]);
        }
    }

    pub fn phases(self) -> usize {
        self.period.ceil() as usize
    }

    #[inline]
    pub fn phase(self, tick: u64) -> usize {
        // The eighth of a step keeps rounding from moving a tick across a border.
        let cycles = (tick as i64 as f64 + 0.125) * self.frequency;
        ((cycles - cycles as i64 as f64) * self.period) as u32 as usize
    }
}

/// The χ² that so many levels must reach.
pub fn price(count: usize) -> f64 {
    count as f64 + CLEAR * (2.0 * (count - 1) as f64).sqrt()
}

/// The mean value of each of `count` labels less the mean of all, and whether chance would seldom
/// give such means.
pub fn levels(count: usize, labelled: impl Iterator<Item = (usize, f64)>) -> (Vec<f64>, bool) {
    let mut sums = vec![[0.0; 2]; count];
    let mut squares = 0.0;
    for (label, value) in labelled {
        sums[label] = [sums[label][0] + 1.0, sums[label][1] + value];
        squares += value * value;
    }
    let [n, total] = [0, 1].map(|k| sums.iter().map(|sum| sum[k]).sum::<f64>());
    let filled = sums.iter().filter(|sum| sum[0] > 0.0).count();
    let level = |&[size, sum]: &[f64; 2]| (sum - size * total / n) / size.max(1.0);
    let between: f64 = sums.iter().map(|sum| sum[0] * level(sum).powi(2)).sum();
    let noise = (squares - total * total / n - between) / (n - filled as f64);
    let is_clear = filled > 1
        && n + 1.0 >= LEAST_CYCLES * filled as f64
        && between > price(filled) * noise.max(1e-12);
    (sums.iter().map(level).collect(), is_clear)
}
