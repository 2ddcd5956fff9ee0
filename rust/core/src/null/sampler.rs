//! Random pairings under independence.

use std::ops::Range;
use std::sync::OnceLock;

use super::hypergeometric::Hypergeometric;
use crate::counts::{Draw, Layout, slots};
use crate::limits::Cost;
use crate::random::Stream;

/// What one cell of a directly drawn table costs, in shuffled pairs. It decides how a draw is
/// made, so cached tables depend on it.
const PAIRS_PER_CELL: usize = 16;
const NANOS_PER_PAIR: f64 = 5.0;
/// With k blocks, one draw in (k − 1)!·n is the observed pairing, which is a floor on p-values.
const MIN_BLOCKS: usize = 7;

pub struct Sampler<'a> {
    pub(super) layout: &'a Layout,
    /// For the shift null, the positions in order of time, and the level of each value of y.
    series: Option<(&'a [Vec<u32>; 2], Vec<u32>)>,
    /// Present if the statistics read only the table of counts.
    pub(super) tables: Option<Tables>,
    /// If there are ties, the positions of each value of x and of y, once they are needed.
    pub(super) groups: OnceLock<Option<[Vec<Range<usize>>; 2]>>,
}

pub(super) struct Tables {
    pub law: Hypergeometric,
    row_totals: Vec<u32>,
    column_totals: Vec<u32>,
}

/// The cheaper of shuffling n pairs and drawing the table cell by cell, in shuffled pairs.
fn effort(layout: &Layout) -> usize {
    let cells = layout.bins.as_ref().map(|[x, y]| x.len() * y.len());
    cells.map_or(layout.n(), |cells| layout.n().min(cells * PAIRS_PER_CELL))
}

impl<'a> Sampler<'a> {
    pub fn new(layout: &'a Layout, series: Option<&'a [Vec<u32>; 2]>, needs_pairing: bool) -> Self {
        let bins = layout.bins.as_ref().filter(|_| !needs_pairing);
        let tables = bins.map(|bins| {
            let [row_totals, column_totals] = bins
                .each_ref()
                .map(|bins| bins.spans().map(|span| span.len() as u32).collect());
            Tables {
                law: Hypergeometric::new(layout.n()),
                row_totals,
                column_totals,
            }
        });
        let series = series.map(|series| {
            let starts = layout.y.group_starts();
            let levels = series[1].iter().map(|&y| starts[y as usize]);
            (series, levels.collect())
        });
        Self {
            layout,
            series,
            tables,
            groups: OnceLock::new(),
        }
    }

    /// The totals of the finest table that a draw stands for: of its bins, or else of its values.
    pub fn totals(&self) -> [Vec<u32>; 2] {
        match &self.tables {
            Some(tables) => [tables.row_totals.clone(), tables.column_totals.clone()],
            None => [&self.layout.x, &self.layout.y]
                .map(|margin| margin.groups().map(|group| group.len() as u32).collect()),
        }
    }

    /// Makes `draw` one that has this `table`, whose `columns` have those [totals](Self::totals).
    pub fn realize(&self, table: &[u32], columns: &[u32], draw: &mut Draw) {
        if self.tables.is_some() {
            return table.clone_into(&mut draw.table);
        }
        let cells = table.iter().zip((0..columns.len() as u32).cycle());
        let labels = cells.flat_map(|(&count, column)| std::iter::repeat_n(column, count as usize));
        draw.pairing = slots(columns, &labels.collect::<Vec<_>>());
        self.layout.recount(draw);
    }

    pub fn cost(layout: &Layout, must_shuffle: bool) -> Cost {
        let pairs = if must_shuffle {
            layout.n()
        } else {
            effort(layout)
        } as f64;
        Cost {
            nanos: NANOS_PER_PAIR * pairs,
            bytes: 4.0 * pairs,
        }
    }

    pub fn draw(&self, stream: &mut Stream, draw: &mut Draw) {
        match (&self.series, &self.tables) {
            (Some((series, levels)), _) => shift(series, levels, stream, &mut draw.pairing),
            (None, Some(tables)) if effort(self.layout) < self.layout.n() => {
                return tables.law.table(
                    stream,
                    &tables.row_totals,
                    &tables.column_totals,
                    &mut draw.table,
                );
            }
            _ => stream.shuffle(self.identity(draw)),
        }
        self.layout.recount(draw);
    }

    /// Pairing number `index` of the n!: the shuffle whose choices are the digits of `index`.
    pub fn enumerate(&self, mut index: usize, draw: &mut Draw) {
        let pairing = self.identity(draw);
        for last in 1..pairing.len() {
            pairing.swap(last, index % (last + 1));
            index /= last + 1;
        }
        self.layout.recount(draw);
    }

    fn identity<'d>(&self, draw: &'d mut Draw) -> &'d mut [u32] {
        draw.pairing.clear();
        draw.pairing.extend(0..self.layout.n() as u32);
        &mut draw.pairing
    }
}

/// Cuts the circle of y into about ∛n blocks, shuffles those and lays them along x from a random
/// start. `levels` sort and tie as the values of y do.
///
/// Each cut comes after a value near one common level, so that blocks join about as the series
/// itself would go on. Cuts at fixed times would lose some of y's memory at each joint, and make
/// small p-values up to twice too common. Rotation alone would lose none, but has only n outcomes,
/// too few for a p-value that is to be adjusted over many lags or pairs.
pub fn shift([x, y]: &[Vec<u32>; 2], levels: &[u32], stream: &mut Stream, pairing: &mut Vec<u32>) {
    let n = x.len();
    let blocks = (MIN_BLOCKS..)
        .find(|blocks: &usize| (blocks + 1).pow(3) > n)
        .unwrap_or(n)
        .min(n);
    let wrap = |time: usize| if time >= n { time - n } else { time };
    let mut picked = [(); 3].map(|()| levels[stream.below(n)]);
    picked.sort_unstable();
    let (y_start, x_start) = (stream.below(n), stream.below(n));
    // One cut in each of equal stretches, after the value there that is nearest to the level.
    let cut = |block: usize| {
        let stretch = block * n / blocks..(block + 1) * n / blocks;
        let nearest = stretch
            .clone()
            .min_by_key(|&time| levels[wrap(y_start + time)].abs_diff(picked[1]));
        nearest.unwrap_or(stretch.start) + 1
    };
    let cuts: Vec<usize> = (0..blocks).map(cut).collect();
    let ends = cuts[1..].iter().copied().chain([cuts[0] + n]);
    let mut order: Vec<Range<usize>> = cuts
        .iter()
        .zip(ends)
        .map(|(&start, end)| start..end)
        .collect();
    stream.shuffle(&mut order);
    pairing.resize(n, 0);
    let mut slot = x_start;
    for block in order {
        let mut time = (y_start + block.start) % n;
        for _ in block {
            pairing[x[slot] as usize] = y[time];
            (slot, time) = (wrap(slot + 1), wrap(time + 1));
        }
    }
}
