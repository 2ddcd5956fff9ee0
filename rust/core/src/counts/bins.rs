//! The bins whose counts determine the surface on a coarse grid.

use std::ops::Range;

use super::Grid;
use crate::ranks::Margin;

/// A partition of one variable's positions at the grid lines.
///
/// A line that falls inside a group of ties cuts at both ends of the group instead, since the
/// count at that line, averaged over tie-breaks, is the interpolation between those two.
pub struct Bins {
    cuts: Vec<usize>,
    /// For each grid line: the bin that it lies in, and the share of that bin below it.
    pub lines: Vec<(usize, f64)>,
    bin_of_position: Vec<u16>,
}

impl Bins {
    pub fn new(margin: &Margin, grid: &Grid) -> Self {
        let n = margin.n();
        let mut cuts = vec![0, n];
        for &line in grid.lines().iter().filter(|&&line| line < n) {
            let group = margin.group_at(line);
            cuts.push(group.start);
            if group.start < line {
                cuts.push(group.end);
            }
        }
        cuts.sort_unstable();
        cuts.dedup();
        let locate = |&line: &usize| {
            let bin = cuts.partition_point(|&cut| cut <= line.min(n - 1)) - 1;
            (
                bin,
                (line - cuts[bin]) as f64 / (cuts[bin + 1] - cuts[bin]) as f64,
            )
        };
        let lines = grid.lines().iter().map(locate).collect();
        let mut bin_of_position = Vec::with_capacity(n);
        for (bin, &end) in (0..).zip(&cuts[1..]) {
            bin_of_position.resize(end, bin);
        }
        Self {
            cuts,
            lines,
            bin_of_position,
        }
    }

    pub fn len(&self) -> usize {
        self.cuts.len() - 1
    }

    #[inline]
    pub fn of(&self, position: usize) -> usize {
        self.bin_of_position[position].into()
    }

    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.cuts.windows(2).map(|cut| cut[0]..cut[1])
    }
}
