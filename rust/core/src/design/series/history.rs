//! The moments at which a series has both a value and a past.

use std::ops::Range;

use super::Timeline;
use crate::numeric::vectors::runs;

/// A gap of a length that occurs less often than this starts the series afresh, since nothing shows
/// how large a step it brings.
const LEAST_GAPS: usize = 8;
/// A long series is fitted on so many stretches of so many rows, spread along it. The errors of such
/// a fit move a test of a million rows by a fraction of a standard error.
const STRETCHES: usize = 16;
const STRETCH: usize = 2048;

pub fn retain<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
}

/// Each list has an entry for each moment.
#[derive(Default)]
pub struct History {
    /// The row, and the one before it that has a value.
    pub rows: Vec<[u32; 2]>,
    /// The times of those two.
    pub ticks: Vec<[u64; 2]>,
    /// How many moments come before it in its series.
    pub ages: Vec<u32>,
    /// The time since that row, as a power of 2.
    pub gaps: Vec<u8>,
}

impl History {
    /// For a series that `has` a value in some rows.
    pub fn new(timeline: &Timeline, has: impl Fn(usize) -> bool) -> Self {
        let mut history = Self::default();
        let mut counts = [0; 65];
        let lengths = &timeline.lengths;
        for (rows, ticks) in runs(&timeline.rows, lengths).zip(runs(&timeline.ticks, lengths)) {
            let mut present = rows
                .iter()
                .zip(ticks)
                .filter(|&(&row, _)| has(row as usize));
            let Some(mut last) = present.next() else {
                continue;
            };
            for now in present {
                let elapsed = (now.1 - last.1).max(1);
                let gap = (elapsed + elapsed / 2).ilog2() as u8;
                counts[usize::from(gap)] += 1;
                history.rows.push([*now.0, *last.0]);
                history.ticks.push([*now.1, *last.1]);
                history.gaps.push(gap);
                last = now;
            }
        }
        let least = LEAST_GAPS.min(counts.into_iter().max().unwrap_or(0));
        let is_kept = Vec::from_iter(
            history
                .gaps
                .iter()
                .map(|&gap| counts[usize::from(gap)] >= least),
        );
        history.retain(&is_kept);
        history
    }

    /// Each series begins afresh after a moment that is not kept.
    pub fn retain(&mut self, is_kept: &[bool]) {
        retain(&mut self.rows, is_kept);
        retain(&mut self.ticks, is_kept);
        retain(&mut self.gaps, is_kept);
        let mut last = u32::MAX;
        let mut age = 0;
        let age = |&[now, before]: &[u32; 2]| {
            age = if std::mem::replace(&mut last, now) == before {
                age + 1
            } else {
                0
            };
            age
        };
        self.ages = self.rows.iter().map(age).collect();
    }

    pub fn len(&self) -> usize {
        self.ages.len()
    }

    /// The moments that are fitted.
    pub fn stretches(&self) -> Vec<Range<usize>> {
        let n = self.len();
        let (count, length) = if n <= STRETCHES * STRETCH {
            (1, n)
        } else {
            (STRETCHES, STRETCH)
        };
        let start = |k: usize| k * (n - length) / (count - 1).max(1);
        (0..count).map(|k| start(k)..start(k) + length).collect()
    }

    /// The `values` of the rows now, and a step before.
    pub fn of(&self, values: &[f64]) -> [Vec<f64>; 2] {
        [0, 1].map(|k| {
            self.rows
                .iter()
                .map(|rows| values[rows[k] as usize])
                .collect()
        })
    }

    /// The mean of the `values` up to each moment, with weights that fade over `width` moments.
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
