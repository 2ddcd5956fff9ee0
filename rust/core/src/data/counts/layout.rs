//! The frame of the paper's statistics, in which places and labels are positions.
//!
//! On the full grid a draw is a pairing of the positions. On a coarse grid it is a table of counts in the
//! bins between the lines, and the pairing is kept only for statistics that need it.

use std::ops::Range;
use std::sync::Arc;

use super::bins::Bins;
use super::classes::Classes;
use super::frame::{Draw, Frame};
use super::grid::Grid;
use crate::base::cache::digest;
use crate::base::random::{Stream, mix};
use crate::data::ranks::{Margin, Sample};

/// What one cell of a directly drawn table costs, in shuffled pairs. It decides how a draw is
/// made, so cached tables depend on it.
const PAIRS_PER_CELL: usize = 16;

/// All that stays fixed while x and y are paired up in different ways.
pub struct Layout {
    pub x: Arc<Margin>,
    pub y: Arc<Margin>,
    pub grid: Grid,
    /// On a coarse grid, the bins of x and of y.
    pub bins: Option<[Bins; 2]>,
    /// Whether the pairing is read even so.
    pub keeps_pairing: bool,
}

impl Layout {
    /// For these two margins, on a grid of so many `lines`.
    pub fn new(x: &Arc<Margin>, y: &Arc<Margin>, lines: usize) -> Self {
        let grid = Grid::new(x.n(), lines);
        Self {
            x: x.clone(),
            y: y.clone(),
            bins: (!grid.is_full()).then(|| [x, y].map(|margin| Bins::new(margin, &grid))),
            keeps_pairing: grid.is_full(),
            grid,
        }
    }

    pub fn n(&self) -> usize {
        self.x.n()
    }

    /// For statistics that sum scores: the bins on a coarse grid, and else the groups of ties, whose
    /// rows are then the positions.
    pub fn classes(&self) -> [Classes; 2] {
        match &self.bins {
            Some([x, y]) => [x, y].map(|bins| Classes::of(bins.spans(), self.n(), Vec::new())),
            None => {
                [&self.x, &self.y].map(|of| Classes::of(of.groups(), of.n(), of.group_numbers()))
            }
        }
    }

    /// On a coarse grid, makes the `table` of some pairs of `positions`.
    fn count(&self, positions: impl Iterator<Item = (usize, usize)>, table: &mut Vec<u32>) {
        let Some([rows, columns]) = &self.bins else {
            return;
        };
        table.clear();
        table.resize(rows.len() * columns.len(), 0);
        for (x, y) in positions {
            table[rows.of(x) * columns.len() + columns.of(y)] += 1;
        }
    }
}

impl Draw {
    /// Calls `visit(x class, y class, pairs)` until every pair is counted in [`Layout::classes`].
    #[inline(always)]
    pub fn for_each(&self, [of_x, of_y]: &[Classes; 2], mut visit: impl FnMut(usize, usize, f64)) {
        for (&x, &y) in of_x.of_row.iter().zip(&self.pairing) {
            visit(x as usize, of_y.of_row[y as usize] as usize, 1.0);
        }
        for (x, row) in self.table.chunks_exact(of_y.len()).enumerate() {
            for (y, &count) in row.iter().enumerate() {
                visit(x, y, f64::from(count));
            }
        }
    }
}

impl Frame for Layout {
    fn n(&self) -> usize {
        self.x.n()
    }

    fn has_ties(&self) -> bool {
        self.x.has_ties() || self.y.has_ties()
    }

    fn totals(&self) -> [Vec<u32>; 2] {
        let size = |span: Range<usize>| span.len() as u32;
        match self.bins.as_ref().filter(|_| !self.keeps_pairing) {
            Some([x, y]) => [x, y].map(|bins| bins.spans().map(size).collect()),
            None => [&self.x, &self.y].map(|margin| margin.groups().map(size).collect()),
        }
    }

    fn price_of_table(&self) -> Option<usize> {
        let [x, y] = self.bins.as_ref().filter(|_| !self.keeps_pairing)?;
        Some(PAIRS_PER_CELL * x.len() * y.len())
    }

    fn labels(&self) -> Vec<u32> {
        (0..self.n() as u32).collect()
    }

    fn levels(&self, labels: &[u32]) -> Vec<u32> {
        let starts = self.y.group_starts();
        labels.iter().map(|&y| starts[y as usize]).collect()
    }

    fn shuffle(&self, stream: &mut Stream, pairing: &mut [u32]) {
        stream.shuffle(pairing);
    }

    fn complete(&self, draw: &mut Draw) {
        let positions = draw.pairing.iter().map(|&y| y as usize).enumerate();
        self.count(positions, &mut draw.table);
    }

    fn observe(&self, sample: &Sample) -> Draw {
        let mut draw = Draw::default();
        if self.keeps_pairing {
            draw.pairing = sample.pairing();
        }
        if sample.x.margin != self.x || sample.y.margin != self.y {
            draw.margins = Some([sample.x.margin.clone(), sample.y.margin.clone()]);
        }
        self.count(sample.positions(), &mut draw.table);
        draw
    }

    fn seed(&self, seed: u64) -> u64 {
        let groups = self.x.tied_groups().chain(self.y.tied_groups());
        groups.fold(seed, |seed, group| {
            mix(seed, (group.start as u64) << 32 | group.end as u64)
        })
    }

    fn key(&self) -> Option<String> {
        let pattern = |margin: &Margin| {
            let ends = margin
                .tied_groups()
                .flat_map(|group| [group.start, group.end]);
            digest(&Vec::from_iter(
                ends.flat_map(|end| (end as u32).to_le_bytes()),
            ))
        };
        let ties = || format!(" ties={},{}", pattern(&self.x), pattern(&self.y));
        Some(self.has_ties().then(ties).unwrap_or_default())
    }
}
