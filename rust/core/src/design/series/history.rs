//! The moments at which a series has both a value and a past.
//!
//! A moment is a row with a value, paired with the last row before it that has one. A panel's series
//! follow each other in one list of moments, and a moment's age says how far back its own series goes.

use std::ops::Range;

use super::timeline::Timeline;
use crate::numeric::vectors::runs;

/// A gap is classed by the nearest power of 2, so there is a class for each bit of a time.
pub const GAP_CLASSES: usize = u64::BITS as usize;
/// A gap of a class that occurs less often than this starts the series afresh, since nothing shows
/// how large a step it brings.
const LEAST_GAPS: usize = 8;
/// A long series is fitted on so many stretches of so many moments, spread along it. The errors of such
/// a fit move a test of a million rows by a fraction of a standard error.
const STRETCHES: usize = 16;
const STRETCH: usize = 2048;
pub const MOST_FITTED: usize = STRETCHES * STRETCH;

/// Something at a moment, and at the last row before it.
#[derive(Clone, Copy)]
pub struct Step<T> {
    pub now: T,
    pub before: T,
}

/// A series' value at each moment, and the one before it.
pub type Values = Step<Vec<f64>>;

fn retain<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
}

impl Values {
    /// Each value less the one before it.
    pub fn steps(&self) -> Vec<f64> {
        let pairs = self.now.iter().zip(&self.before);
        pairs.map(|(now, before)| now - before).collect()
    }

    /// How many values equal the one before.
    pub fn repeats(&self) -> usize {
        let pairs = self.now.iter().zip(&self.before);
        pairs.filter(|(now, before)| now == before).count()
    }

    pub fn retain(&mut self, is_kept: &[bool]) {
        retain(&mut self.now, is_kept);
        retain(&mut self.before, is_kept);
    }
}

/// Each list has an entry for each moment.
pub struct History {
    pub rows: Vec<Step<u32>>,
    /// The times of those rows.
    pub ticks: Vec<Step<u64>>,
    /// How many moments come before it in its series.
    pub ages: Vec<u32>,
    /// The class of the time between them: 0 for one usual step, 1 for about two, 2 for about four.
    pub gaps: Vec<u8>,
}

impl History {
    /// For a series that `has` a value in some rows.
    pub fn new(timeline: &Timeline, has: impl Fn(usize) -> bool) -> Self {
        let most = timeline.rows.len();
        let mut history = Self {
            rows: Vec::with_capacity(most),
            ticks: Vec::with_capacity(most),
            ages: Vec::new(),
            gaps: Vec::with_capacity(most),
        };
        let mut counts = [0; GAP_CLASSES];
        let lengths = &timeline.lengths;
        for (rows, ticks) in runs(&timeline.rows, lengths).zip(runs(&timeline.ticks, lengths)) {
            let all = rows.iter().copied().zip(ticks.iter().copied());
            let mut present = all.filter(|&(row, _)| has(row as usize));
            let Some((mut last_row, mut last_tick)) = present.next() else {
                continue;
            };
            for (row, tick) in present {
                let elapsed = (tick - last_tick).max(1);
                let gap = (elapsed + elapsed / 2).ilog2() as u8;
                counts[usize::from(gap)] += 1;
                history.gaps.push(gap);
                history.rows.push(Step {
                    now: row,
                    before: last_row,
                });
                history.ticks.push(Step {
                    now: tick,
                    before: last_tick,
                });
                last_row = row;
                last_tick = tick;
            }
        }
        // The commonest class is kept, however rare.
        let least = LEAST_GAPS.min(counts.into_iter().max().unwrap_or(0));
        let is_common = |&gap: &u8| counts[usize::from(gap)] >= least;
        history.retain(&Vec::from_iter(history.gaps.iter().map(is_common)));
        history
    }

    /// That of one series with a value in each of so many `rows`.
    #[cfg(test)]
    pub fn unbroken(rows: usize) -> Self {
        Self::new(
            &Timeline::new(rows, &super::timeline::Time::Rows, None),
            |_| true,
        )
    }

    /// Each series begins afresh after a moment that is not kept.
    pub fn retain(&mut self, is_kept: &[bool]) {
        retain(&mut self.rows, is_kept);
        retain(&mut self.ticks, is_kept);
        retain(&mut self.gaps, is_kept);
        self.ages = vec![0; self.rows.len()];
        for at in 1..self.rows.len() {
            if self.rows[at].before == self.rows[at - 1].now {
                self.ages[at] = self.ages[at - 1] + 1;
            }
        }
    }

    pub fn len(&self) -> usize {
        self.ages.len()
    }

    /// The row of each moment.
    pub fn present_rows(&self) -> impl Iterator<Item = u32> {
        self.rows.iter().map(|rows| rows.now)
    }

    /// The stretches of moments that are fitted. They are all as long.
    pub fn stretches(&self) -> Vec<Range<usize>> {
        let n = self.len();
        if n <= MOST_FITTED {
            return std::iter::once(0..n).collect();
        }
        let start = |k: usize| k * (n - STRETCH) / (STRETCHES - 1);
        (0..STRETCHES)
            .map(|k| start(k)..start(k) + STRETCH)
            .collect()
    }

    /// The moments in those stretches.
    pub fn fitted(&self) -> impl Iterator<Item = usize> + use<> {
        self.stretches().into_iter().flatten()
    }

    /// The values of a series that has this `value` in each row.
    pub fn values(&self, value: impl Fn(usize) -> f64) -> Values {
        Values {
            now: self
                .rows
                .iter()
                .map(|rows| value(rows.now as usize))
                .collect(),
            before: self
                .rows
                .iter()
                .map(|rows| value(rows.before as usize))
                .collect(),
        }
    }

    /// The exponentially weighted mean of the `values` up to each moment, with weights that fall by a
    /// factor of e over `width` moments.
    pub fn faded(&self, values: &[f64], width: f64) -> Vec<f64> {
        let fading = (-1.0 / width).exp();
        let mut sum = 0.0;
        let mut weight = 0.0;
        let mean = |(value, &age): (&f64, &u32)| {
            let kept = if age == 0 { 0.0 } else { fading };
            sum = kept * sum + value;
            weight = kept * weight + 1.0;
            sum / weight
        };
        values.iter().zip(&self.ages).map(mean).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::series::timeline::Time;
    use crate::numeric::testing::{assert_close, normals};

    #[test]
    fn a_rare_gap_starts_the_series_afresh_and_a_common_one_is_bridged() {
        let timeline = Timeline::new(40, &Time::Rows, None);
        let once = History::new(&timeline, |row| row != 3);
        assert_eq!(Vec::from_iter(once.present_rows().take(4)), [1, 2, 5, 6]);
        assert_eq!(once.ages[..4], [0, 1, 0, 1]);
        let often = History::new(&timeline, |row| row % 4 != 3);
        assert_eq!(
            often.values(|row| row as f64).steps()[..4],
            [1.0, 1.0, 2.0, 1.0]
        );
        assert_eq!(often.ages[..4], [0, 1, 2, 3]);
        assert_eq!(often.gaps[..4], [0, 0, 1, 0]);
    }

    #[test]
    fn a_faded_mean_is_the_weighted_mean_since_the_series_began() {
        let history = History::new(&Timeline::new(30, &Time::Rows, None), |row| row != 12);
        let values = normals(history.len(), 0);
        let mean = |at: usize| {
            let lags = 0..=history.ages[at] as usize;
            let weight = |lag: usize| (-(lag as f64) / 3.0).exp();
            let sum: f64 = lags.clone().map(|lag| weight(lag) * values[at - lag]).sum();
            sum / lags.map(weight).sum::<f64>()
        };
        let expected = Vec::from_iter((0..history.len()).map(mean));
        assert_close(&history.faded(&values, 3.0), &expected, 1e-12);
    }

    #[test]
    fn the_stretches_of_a_long_series_reach_both_ends() {
        let fitted = Vec::from_iter(History::unbroken(50_001).fitted());
        assert_eq!(fitted.len(), MOST_FITTED);
        assert!(fitted.is_sorted_by(|a, b| a < b));
        assert_eq!([fitted[0], fitted[MOST_FITTED - 1]], [0, 49_999]);
    }
}
