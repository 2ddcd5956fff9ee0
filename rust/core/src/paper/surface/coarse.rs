//! The excess on a coarse grid, from the table of bin counts. Its cost does not depend on n.
//!
//! The bins are cut at the grid lines, so cumulative sums of the table give c(i, j) exactly. A line
//! inside a group of ties has a cut at each end of the group instead. The count there, averaged over
//! the ways of breaking the ties, is the linear interpolation between those two cuts.

use std::sync::Arc;

use super::estimate::Terms;
use super::fold::{Fold, Take};
use super::lanes::{Block, LANES, Lanes};
use super::smoother::{CompensatedSum, Smoother};
use crate::base::simd::Vectors;
use crate::data::counts::Layout;

/// The constants of a coarse surface, shared by all draws.
pub struct Interpolation {
    layout: Arc<Layout>,
    /// One for each grid line.
    terms: Vec<Terms>,
}

/// One thread's surface, and the sums that it is made from.
#[derive(Default)]
pub struct Scratch {
    /// For each y bin, the pairs in the x bins that lie wholly below the current line.
    passed: Vec<f64>,
    /// For each y cut, the pairs below it and below the current line.
    below: Vec<f64>,
    /// The smoother's scratch space.
    running: Vec<CompensatedSum>,
    /// The excess, strip after strip.
    blocks: Vec<Block>,
}

impl Scratch {
    /// The excess in each of the `rows` of one strip.
    pub fn strip(&self, strip: usize, rows: usize) -> &[Block] {
        &self.blocks[strip * rows..][..rows]
    }
}

impl Interpolation {
    pub fn new(layout: &Arc<Layout>, terms: Vec<Terms>) -> Self {
        Self {
            layout: layout.clone(),
            terms,
        }
    }

    /// Works out the excess of `table` in the `columns`, weighted and smoothed along each row.
    pub fn load(
        &self,
        table: &[u32],
        smoother: &Smoother,
        columns: &[usize],
        scratch: &mut Scratch,
    ) {
        let [x, y] = self.layout.bins.as_ref().expect("a coarse grid has bins");
        let Scratch {
            passed,
            below,
            running,
            blocks,
        } = scratch;
        let n = self.layout.n() as f64;
        let counts_in = |bin: usize| {
            table[bin * y.len()..][..y.len()]
                .iter()
                .map(|&c| f64::from(c))
        };
        passed.clear();
        passed.resize(y.len(), 0.0);
        below.resize(y.len() + 1, 0.0);
        let rows = self.terms.len();
        blocks.resize(columns.len().div_ceil(LANES) * rows, Block::default());
        let mut next_bin = 0;
        for (row, (&(bin, share), i)) in x.lines.iter().zip(&self.terms).enumerate() {
            for whole in next_bin..bin {
                for (sum, count) in passed.iter_mut().zip(counts_in(whole)) {
                    *sum += count;
                }
            }
            next_bin = bin;
            let mut sum = 0.0;
            for ((below, passed), count) in below[1..].iter_mut().zip(&*passed).zip(counts_in(bin))
            {
                sum += passed + share * count;
                *below = sum;
            }
            let excess = |column: usize| {
                let (bin, share) = y.lines[column];
                let j = self.terms[column];
                let count = below[bin] + share * (below[bin + 1] - below[bin]);
                count - n * i.a * j.a - j.h * i.d - i.h * j.d
            };
            let out = blocks[row..]
                .iter_mut()
                .step_by(rows)
                .flat_map(|block| &mut block.0);
            smoother.apply_into(columns, excess, running, out);
        }
    }
}

/// Folds the `rows` of one strip.
#[inline(always)]
pub fn fold_inwards<S: Vectors>(simd: S, rows: &[Block], fold: Fold<S, impl Take<S>>) -> Lanes<S> {
    let zero = Lanes::splat(simd, 0.0);
    let mut total = zero;
    for (low, high) in (0..rows.len().div_ceil(2)).zip((0..rows.len()).rev()) {
        if low == fold.outer {
            total = total * fold.kept;
        }
        let mirrored = if high > low {
            Lanes::load(simd, &rows[high])
        } else {
            zero
        };
        total = (fold.take)(
            total,
            [Lanes::load(simd, &rows[low]), mirrored],
            fold.weights[low],
        );
    }
    total
}
