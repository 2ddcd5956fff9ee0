//! Box smoothing along one axis, in time that does not depend on the size of the box.

use std::ops::Range;

use crate::data::counts::Grid;
use crate::numeric::vectors::running;

/// Weights each line by 1/√(u(1 − u)) and averages over the lines within `s` ranks, by area.
pub struct Smoother {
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

    /// [`Self::apply`] without allocation. The running sums carry their rounding errors along, so
    /// that the difference of two is as precise as a direct sum.
    pub fn apply_into<'a>(
        &self,
        lines: &[usize],
        value: impl Fn(usize) -> f64,
        running: &mut Vec<(f64, f64)>,
        means: impl IntoIterator<Item = &'a mut f64>,
    ) {
        if self.is_trivial {
            for (&k, mean) in lines.iter().zip(means) {
                *mean = value(k) * self.mass[k] * self.scale[k];
            }
            return;
        }
        running.clear();
        running.push((0.0, 0.0));
        for (k, mass) in self.mass.iter().enumerate() {
            let term = mass * value(k);
            let (before, error) = running[k];
            let sum = before + term;
            let added = sum - before;
            running.push((sum, error + (before - (sum - added)) + (term - added)));
        }
        for (&k, mean) in lines.iter().zip(means) {
            let start = running[self.boxes[k].start];
            let end = running[self.boxes[k].end];
            *mean = ((end.0 - start.0) + (end.1 - start.1)) * self.scale[k];
        }
    }
}
