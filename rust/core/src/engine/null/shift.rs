//! Arrangements of a series that keep most of its memory.
//!
//! The circle of y is cut into about ∛n blocks, which are shuffled and laid along x from a random
//! start. Each cut comes after a value near one common level, so that blocks join about as the series
//! itself would go on. Cuts at fixed times would lose some of y's memory at each seam, and make small
//! p-values up to twice too common. Rotation alone would lose none, but has only n outcomes, too few
//! for a p-value that is to be adjusted over many lags or pairs.

use std::ops::Range;

use crate::base::random::Stream;
use crate::data::counts::{Frame, Rows};

/// With k blocks, one draw in (k − 1)!·n is the observed pairing, which is a floor on p-values.
const MIN_BLOCKS: usize = 7;

/// The shifts of one sample.
pub struct Shift {
    /// In order of time.
    rows: Rows,
    /// At each time, a number that sorts as y does.
    levels: Vec<u32>,
}

/// ∛n rounded down, but at least [`MIN_BLOCKS`] and at most n.
fn number_of_blocks(n: usize) -> usize {
    let mut blocks = MIN_BLOCKS;
    while (blocks + 1).pow(3) <= n {
        blocks += 1;
    }
    blocks.min(n)
}

/// A `time` below 2n, on a circle of `n`.
fn wrap(time: usize, n: usize) -> usize {
    if time >= n { time - n } else { time }
}

impl Shift {
    pub fn new(rows: Rows, frame: &dyn Frame) -> Self {
        let levels = frame.levels(&rows.labels);
        Self { rows, levels }
    }

    /// Makes `pairing` a random shift.
    pub fn draw(&self, stream: &mut Stream, pairing: &mut Vec<u32>) {
        let x = &self.rows.places;
        let y = &self.rows.labels;
        let n = x.len();
        let level = self.common_level(stream);
        let y_start = stream.below(n);
        let x_start = stream.below(n);
        let mut blocks = self.blocks(level, y_start);
        stream.shuffle(&mut blocks);

        pairing.resize(n, 0);
        let mut x_time = x_start;
        for block in blocks {
            let mut y_time = (y_start + block.start) % n;
            for _ in block {
                pairing[x[x_time] as usize] = y[y_time];
                x_time = wrap(x_time + 1, n);
                y_time = wrap(y_time + 1, n);
            }
        }
    }

    /// The median of three random values of y, which is seldom a level that the series rarely visits.
    fn common_level(&self, stream: &mut Stream) -> u32 {
        let mut picked = [(); 3].map(|()| self.levels[stream.below(self.levels.len())]);
        picked.sort_unstable();
        picked[1]
    }

    /// The times of each block, counted from `start`. There is one cut in each of equal stretches,
    /// after the value there that is nearest to the `level`.
    fn blocks(&self, level: u32, start: usize) -> Vec<Range<usize>> {
        let n = self.levels.len();
        let count = number_of_blocks(n);
        let distance = |time: &usize| self.levels[wrap(start + time, n)].abs_diff(level);
        let cut = |block: usize| {
            let stretch = block * n / count..(block + 1) * n / count;
            let nearest = stretch.clone().min_by_key(distance);
            nearest.unwrap_or(stretch.start) + 1
        };
        let mut cuts: Vec<usize> = (0..count).map(cut).collect();
        cuts.push(cuts[0] + n);
        cuts.windows(2).map(|ends| ends[0]..ends[1]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Purpose;
    use crate::engine::toy::Toy;

    #[test]
    fn a_shift_uses_each_value_once_and_breaks_the_series_only_between_blocks() {
        for (n, blocks) in [(5, 5), (100, 7), (999, 9), (1000, 10)] {
            let times = Vec::from_iter(0..n);
            let rows = Rows {
                places: times.clone(),
                labels: times.clone(),
            };
            let shift = Shift::new(rows, &Toy::untied(n as usize));
            let mut pairing = Vec::new();
            let mut most_breaks = 0;
            for index in 0..100 {
                shift.draw(&mut Stream::new(0, Purpose::NullDraw, index), &mut pairing);
                let y = |time: u32| pairing[(time % n) as usize];
                let breaks = (0..n).filter(|&time| y(time + 1) != (y(time) + 1) % n);
                most_breaks = most_breaks.max(breaks.count());
                pairing.sort_unstable();
                assert_eq!(pairing, times);
            }
            assert_eq!(most_breaks, blocks);
        }
    }
}
