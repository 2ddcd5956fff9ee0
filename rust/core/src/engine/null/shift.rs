//! Arrangements of a series that keep most of its memory.

use std::ops::Range;

use crate::base::random::Stream;
use crate::data::counts::{Frame, Rows};

/// With k blocks, one draw in (k − 1)!·n is the observed pairing, which is a floor on p-values.
const MIN_BLOCKS: usize = 7;

/// Cuts the circle of y into about ∛n blocks, shuffles those and lays them along x from a random
/// start.
///
/// Each cut comes after a value near one common level, so that blocks join about as the series
/// itself would go on. Cuts at fixed times would lose some of y's memory at each joint, and make
/// small p-values up to twice too common. Rotation alone would lose none, but has only n outcomes,
/// too few for a p-value that is to be adjusted over many lags or pairs.
pub struct Shift {
    rows: Rows,
    levels: Vec<u32>,
}

impl Shift {
    pub fn new(rows: Rows, frame: &dyn Frame) -> Self {
        let levels = frame.levels(&rows.labels);
        Self { rows, levels }
    }

    pub fn draw(&self, stream: &mut Stream, pairing: &mut Vec<u32>) {
        let x = &self.rows.places;
        let y = &self.rows.labels;
        let levels = &self.levels;
        let n = x.len();
        let blocks = (MIN_BLOCKS..)
            .find(|blocks: &usize| (blocks + 1).pow(3) > n)
            .unwrap_or(n)
            .min(n);
        let wrap = |time: usize| if time >= n { time - n } else { time };
        let mut picked = [(); 3].map(|()| levels[stream.below(n)]);
        picked.sort_unstable();
        let y_start = stream.below(n);
        let x_start = stream.below(n);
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
                slot = wrap(slot + 1);
                time = wrap(time + 1);
            }
        }
    }
}
