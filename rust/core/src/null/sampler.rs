//! Random pairings under independence.

use super::hypergeometric::Hypergeometric;
use crate::counts::{Draw, Layout};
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
    series: Option<&'a [Vec<u32>; 2]>,
    /// Present if the statistics read only the table of counts.
    pub(super) tables: Option<Tables>,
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
        Self {
            layout,
            series,
            tables,
        }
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
        match (self.series, &self.tables) {
            (Some(series), _) => shift(series, stream, &mut draw.pairing),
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

/// Rotates y by a random amount, cuts it into about ∛n blocks and shuffles those.
///
/// Few cuts keep nearly all of y's dependence on its own past. Rotation alone would keep more, but
/// has only n outcomes, too few for a p-value that is to be adjusted over many lags or pairs.
pub fn shift([x, y]: &[Vec<u32>; 2], stream: &mut Stream, pairing: &mut Vec<u32>) {
    let n = x.len();
    let blocks = (MIN_BLOCKS..)
        .find(|blocks: &usize| (blocks + 1).pow(3) > n)
        .unwrap_or(n)
        .min(n);
    let mut order: Vec<usize> = (0..blocks).collect();
    stream.shuffle(&mut order);
    let (y_start, x_start) = (stream.below(n), stream.below(n));
    let wrap = |time: usize| if time >= n { time - n } else { time };
    let times = order
        .iter()
        .flat_map(|block| block * n / blocks..(block + 1) * n / blocks);
    pairing.resize(n, 0);
    for (slot, time) in times.enumerate() {
        pairing[x[wrap(x_start + slot)] as usize] = y[wrap(y_start + time)];
    }
}
