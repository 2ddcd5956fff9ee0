//! Ranks → counts: the grid of quantiles, and what a sample or a null draw puts on it.

mod bins;
mod classes;
mod classing;
mod grid;
mod joint;
mod strata;

use std::sync::Arc;

pub use bins::Bins;
pub use classes::{Classes, standardize};
pub use classing::{Classing, Span};
pub use grid::Grid;
pub use joint::Joint;
pub use strata::{Strata, runs, slots};

use crate::ranks::{Margin, Sample};

/// All that stays fixed while x and y are paired up in different ways.
pub struct Layout {
    pub x: Arc<Margin>,
    pub y: Arc<Margin>,
    pub grid: Grid,
    /// On a coarse grid, the bins of x and of y.
    pub bins: Option<[Bins; 2]>,
}

/// One way of pairing x with y. Each part is filled in only if a statistic reads it.
#[derive(Clone, Default)]
pub struct Draw {
    /// The y position of the pair at each x position.
    pub pairing: Vec<u32>,
    /// On a coarse grid, the number of pairs in each x bin and y bin, row by row.
    pub table: Vec<u32>,
    /// The margins of x and y, if they are not the layout's. Only statistics that
    /// [adapt](crate::statistic::Statistic::adapts_to_ties) may be given such a draw.
    pub margins: Option<[Arc<Margin>; 2]>,
}

impl Layout {
    pub fn new(x: &Arc<Margin>, y: &Arc<Margin>, lines: usize) -> Self {
        let grid = Grid::new(x.n(), lines);
        let bins = (!grid.is_full()).then(|| [x, y].map(|margin| Bins::new(margin, &grid)));
        Self {
            x: x.clone(),
            y: y.clone(),
            grid,
            bins,
        }
    }

    pub fn n(&self) -> usize {
        self.x.n()
    }

    /// The observed pairing, with `pairing` left empty if only the table is read.
    pub fn observe(&self, sample: &Sample, needs_pairing: bool) -> Draw {
        let mut draw = Draw::default();
        if needs_pairing || self.bins.is_none() {
            draw.pairing = sample.pairing();
        }
        if sample.x.margin != self.x || sample.y.margin != self.y {
            draw.margins = Some([sample.x.margin.clone(), sample.y.margin.clone()]);
        }
        self.count(sample.positions(), &mut draw.table);
        draw
    }

    /// Brings the table of `draw` in line with its pairing.
    pub fn recount(&self, draw: &mut Draw) {
        let positions = draw.pairing.iter().map(|&y| y as usize).enumerate();
        self.count(positions, &mut draw.table);
    }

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
