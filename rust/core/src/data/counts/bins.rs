//! The bins whose counts determine the surface on a coarse grid.

use std::ops::Range;

use super::grid::Grid;
use crate::data::ranks::Margin;

/// The look-up table from positions to bins has at most so many entries, which is 64 KiB.
const MAX_STRIDES: usize = 1 << 15;

/// A partition of one variable's positions at the grid lines.
///
/// A line that falls inside a group of ties cuts at both ends of the group instead, since the
/// count at that line, averaged over tie-breaks, is the interpolation between those two.
pub struct Bins {
    /// The positions at which bins meet, from 0 to n.
    cuts: Vec<usize>,
    /// For each grid line: the bin that it lies in, and the share of that bin below it.
    pub lines: Vec<(usize, f64)>,
    /// The bin of every 2^`shift`-th position. One for each would not fit the processor's cache.
    bin_of_stride: Vec<u16>,
    shift: u32,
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
            let below = (line - cuts[bin]) as f64 / (cuts[bin + 1] - cuts[bin]) as f64;
            (bin, below)
        };
        let lines = grid.lines().iter().map(locate).collect();
        let shift = n.div_ceil(MAX_STRIDES).next_power_of_two().ilog2();
        let mut bin_of_stride = Vec::new();
        for (bin, &end) in (0..).zip(&cuts[1..]) {
            bin_of_stride.resize(end.div_ceil(1 << shift), bin);
        }
        Self {
            cuts,
            lines,
            bin_of_stride,
            shift,
        }
    }

    pub fn len(&self) -> usize {
        self.cuts.len() - 1
    }

    /// The bin that holds a `position`.
    #[inline]
    pub fn of(&self, position: usize) -> usize {
        let mut bin = usize::from(self.bin_of_stride[position >> self.shift]);
        while self.shift > 0 && self.cuts[bin + 1] <= position {
            bin += 1;
        }
        bin
    }

    /// The positions in each bin.
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.cuts.windows(2).map(|cut| cut[0]..cut[1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_position_is_in_the_bin_that_spans_it() {
        for n in [1001, MAX_STRIDES, MAX_STRIDES + 1, 300_007] {
            for lines in [4, 64, 1000] {
                let bins = Bins::new(&Margin::untied(n), &Grid::new(n, lines));
                for (bin, mut span) in bins.spans().enumerate() {
                    assert!(span.all(|position| bins.of(position) == bin), "{n} {lines}");
                }
            }
        }
    }
}
