//! The weight of equation 2 and the smoothing of equation 7, along one axis.
//!
//! Both factor into a part for u and a part for v, so the surface applies this once along each axis.
//! Running sums make its time independent of the size of the box.
//!
//! Appendix C.1 turns the integral of equation 7 into a mean over the lines within s ranks. Its
//! formula always divides by (2s + 1)², which would shrink the surface near an edge. The paper's
//! program divides by the cells that the edge leaves, and so does this. On a coarse grid each line
//! counts by its *width*, the number of full lines that it stands for.

use std::ops::Range;

use crate::data::counts::Grid;
use crate::numeric::vectors::running;

/// Weights each line by 1/√(u(1 − u)) and averages over the lines within `s` ranks, by area.
pub struct Smoother {
    /// For each line, the lines that it is averaged over.
    pub boxes: Vec<Range<usize>>,
    /// Each line's weight times its width.
    pub mass: Vec<f64>,
    /// One over each box's width.
    pub scale: Vec<f64>,
    /// The lines of a full grid whose boxes no edge cuts, so that each is the last moved on by one.
    pub uncut: Range<usize>,
    /// Whether every box holds its own line alone.
    pub is_trivial: bool,
}

/// A sum with the rounding errors of its additions, so that the difference of two running sums is
/// as precise as a direct sum.
#[derive(Clone, Copy, Default)]
pub struct CompensatedSum {
    sum: f64,
    error: f64,
}

impl CompensatedSum {
    /// Finds the error of the addition exactly, by Knuth's two-sum.
    #[inline]
    fn plus(self, term: f64) -> Self {
        let sum = self.sum + term;
        let added = sum - self.sum;
        let error = self.error + (self.sum - (sum - added)) + (term - added);
        Self { sum, error }
    }

    /// The sum of the terms that were added after `start`.
    #[inline]
    fn since(self, start: Self) -> f64 {
        (self.sum - start.sum) + (self.error - start.error)
    }
}

impl Smoother {
    pub fn new(grid: &Grid, s: usize) -> Self {
        let boxes = grid.boxes(s);
        let covered = running((0..grid.len()).map(|k| grid.width(k)));
        Self {
            mass: (0..grid.len())
                .map(|k| grid.weight(k) * grid.width(k))
                .collect(),
            scale: boxes
                .iter()
                .map(|b| 1.0 / (covered[b.end] - covered[b.start]))
                .collect(),
            uncut: if grid.is_full() {
                s..grid.len().saturating_sub(s)
            } else {
                0..0
            },
            is_trivial: boxes.iter().all(|b| b.len() == 1),
            boxes,
        }
    }

    /// The weighted box means of `value`, for the `lines` asked for.
    pub fn apply(&self, lines: &[usize], value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut means = vec![0.0; lines.len()];
        self.apply_into(lines, value, &mut Vec::new(), &mut means);
        means
    }

    /// [`Self::apply`] without allocation. `running` is scratch space.
    pub fn apply_into<'a>(
        &self,
        lines: &[usize],
        value: impl Fn(usize) -> f64,
        running: &mut Vec<CompensatedSum>,
        means: impl IntoIterator<Item = &'a mut f64>,
    ) {
        if self.is_trivial {
            for (&k, mean) in lines.iter().zip(means) {
                *mean = value(k) * self.mass[k] * self.scale[k];
            }
            return;
        }
        running.clear();
        running.push(CompensatedSum::default());
        for (k, mass) in self.mass.iter().enumerate() {
            running.push(running[k].plus(mass * value(k)));
        }
        for (&k, mean) in lines.iter().zip(means) {
            let start = running[self.boxes[k].start];
            let end = running[self.boxes[k].end];
            *mean = end.since(start) * self.scale[k];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mean_is_that_of_the_weighted_values_within_s_ranks() {
        let value = |k: usize| (k as f64).sin();
        for (n, lines, s) in [(20, 21, 0), (20, 21, 3), (9, 10, 50), (500, 20, 40)] {
            let grid = Grid::new(n, lines);
            let all = Vec::from_iter(0..lines);
            let means = Smoother::new(&grid, s).apply(&all, value);
            for (k, mean) in means.into_iter().enumerate() {
                let mut sum = 0.0;
                let mut width = 0.0;
                for other in 0..lines {
                    if grid.lines()[other].abs_diff(grid.lines()[k]) <= s {
                        let u = grid.quantile(other);
                        sum += grid.width(other) * value(other) / (u * (1.0 - u)).sqrt();
                        width += grid.width(other);
                    }
                }
                assert!((mean - sum / width).abs() < 1e-12, "{n} {s} {k}");
            }
        }
    }

    #[test]
    fn a_huge_value_costs_the_boxes_after_it_no_precision() {
        let smoother = Smoother::new(&Grid::new(30, 31), 2);
        let clean = smoother.apply(&[20], |_| 0.1)[0];
        let after_huge = smoother.apply(&[20], |k| if k == 0 { 1e15 } else { 0.1 })[0];
        assert!((after_huge - clean).abs() < 1e-14, "{after_huge} {clean}");
    }
}
