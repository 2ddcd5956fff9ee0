//! The quantiles at which the surface is evaluated, the same for both variables.

use std::f64::consts::PI;
use std::ops::Range;

use crate::base::options::GridSize;

/// Some or all of the lines i = 0..=n, at the quantiles (i + ½)/(n + 1), symmetric about ½.
#[derive(Debug, Clone)]
pub struct Grid {
    n: usize,
    /// The number of positions below each line.
    lines: Vec<usize>,
}

impl Grid {
    /// `count` is at most n + 1, and even if n is odd.
    ///
    /// A coarse grid is spaced evenly in arcsin √u. That is midway between even spacing, which
    /// suits the area, and even spacing of log-odds, which suits how fast the surface changes.
    pub fn new(n: usize, count: usize) -> Self {
        if count > n {
            return Self {
                n,
                lines: (0..=n).collect(),
            };
        }
        let half = count / 2;
        let mut lines: Vec<usize> = Vec::with_capacity(count);
        for k in 0..half {
            let u = (PI * (k as f64 + 0.5) / (2 * count) as f64).sin().powi(2);
            // Each line is beyond the last, and leaves room for those to come below the middle.
            let earliest = lines.last().map_or(0, |previous| previous + 1);
            let latest = (n - 1) / 2 - (half - 1 - k);
            lines.push(((u * (n + 1) as f64) as usize).clamp(earliest, latest));
        }
        if count % 2 == 1 {
            lines.push(n / 2);
        }
        for k in (0..half).rev() {
            lines.push(n - lines[k]);
        }
        Self { n, lines }
    }

    pub fn n(&self) -> usize {
        self.n
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Whether it has all the n + 1 lines.
    pub fn is_full(&self) -> bool {
        self.len() > self.n
    }

    /// The option that would give this grid.
    pub fn size(&self) -> GridSize {
        GridSize::of(self.n, self.len())
    }

    /// The number of positions below each line.
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }

    /// The quantile u of line `k`.
    pub fn quantile(&self, k: usize) -> f64 {
        (self.lines[k] as f64 + 0.5) / (self.n + 1) as f64
    }

    /// The weight 1/√(u(1 − u)) of line `k`.
    pub fn weight(&self, k: usize) -> f64 {
        let below = self.lines[k] as f64 + 0.5;
        let above = (self.n - self.lines[k]) as f64 + 0.5;
        (self.n + 1) as f64 / (below * above).sqrt()
    }

    /// Where the cell of line `k` starts, in units of 1/(n + 1); `k = len()` gives the far end.
    fn cell_start(&self, k: usize) -> f64 {
        match k {
            0 => 0.0,
            k if k == self.len() => (self.n + 1) as f64,
            k => (self.lines[k - 1] + self.lines[k] + 1) as f64 / 2.0,
        }
    }

    /// How many lines of the full grid line `k` stands for.
    pub fn width(&self, k: usize) -> f64 {
        self.cell_start(k + 1) - self.cell_start(k)
    }

    /// The `len() + 1` quantiles that bound the cells.
    pub fn edges(&self) -> Vec<f64> {
        let edge = |k| self.cell_start(k) / (self.n + 1) as f64;
        (0..=self.len()).map(edge).collect()
    }

    /// The lines that are left when those too close to an edge are taken from both ends.
    pub fn inner(&self, too_close: impl Fn(f64) -> bool) -> Range<usize> {
        let lower_half = 0..self.len().div_ceil(2);
        let cut = lower_half
            .take_while(|&k| too_close(self.quantile(k)))
            .count();
        cut..(self.len() - cut).max(cut)
    }

    /// For each line, the lines within `s` ranks of it.
    pub fn boxes(&self, s: usize) -> Vec<Range<usize>> {
        let mut start = 0;
        let mut end = 0;
        let slide = |&line: &usize| {
            while line - self.lines[start] > s {
                start += 1;
            }
            while end < self.len() && self.lines[end] <= line.saturating_add(s) {
                end += 1;
            }
            start..end
        };
        self.lines.iter().map(slide).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_grid_is_increasing_symmetric_and_covers_the_interval() {
        for n in (4..70).chain([1001, 2000, 10_000_000]) {
            for wanted in 4..80 {
                let grid = Grid::new(n, GridSize::Lines(wanted).lines(n));
                let lines = grid.lines();
                assert!(lines.len() <= wanted && lines.is_sorted_by(|a, b| a < b));
                assert!(
                    lines
                        .iter()
                        .zip(lines.iter().rev())
                        .all(|(a, b)| a + b == n)
                );
                let covered: f64 = (0..grid.len()).map(|k| grid.width(k)).sum();
                assert_eq!(covered, (n + 1) as f64);
            }
        }
    }
}
