//! Random changes to a draw that leave the null distribution as it is, for exploring its far tail.
//!
//! Every move is reversible under the null. Their sizes vary on a log scale, so some suit any depth.

use super::Sampler;
use super::hypergeometric::Hypergeometric;
use crate::base::random::Stream;
use crate::data::counts::Draw;

/// From 1 to `most`, with the logarithm uniform.
pub(super) fn log_uniform(stream: &mut Stream, most: usize) -> usize {
    (((most + 1) as f64).powf(stream.uniform()) as usize).clamp(1, most)
}

impl Sampler<'_> {
    /// Makes `to` a random neighbour of `from`.
    pub fn step(&self, stream: &mut Stream, from: &Draw, to: &mut Draw) {
        let has_ties = self.frame.has_ties();
        if self.frame.price_of_table().is_some() {
            let law = self.law();
            let rows = self.totals()[0].len();
            to.table.clone_from(&from.table);
            return match has_ties && stream.below(8) > 0 {
                true => redraw_two_lines(law, rows, stream, &mut to.table),
                false => redraw_part(law, rows, stream, &mut to.table),
            };
        }
        to.pairing.clone_from(&from.pairing);
        match has_ties && stream.below(2) == 0 {
            true => swap_by_value(self.totals(), stream, &mut to.pairing),
            false => swap_some(stream, &mut to.pairing),
        }
        self.frame.complete(to);
    }
}

/// Swaps the partners of pairs that are picked by their value of x, or of y, so that a rare value
/// moves as often as a common one.
fn swap_by_value(sizes: &[Vec<u32>; 2], stream: &mut Stream, pairing: &mut [u32]) {
    let axis = stream.below(2);
    let n = pairing.len();
    for _ in 0..log_uniform(stream, 4) {
        let mut by_value = || {
            let group = stream.below(sizes[axis].len());
            let start: u32 = sizes[axis][..group].iter().sum();
            start as usize + stream.below(sizes[axis][group] as usize)
        };
        let picked = [by_value(), by_value()];
        let picked = [
            picked[0],
            if stream.below(2) == 0 {
                picked[1]
            } else {
                stream.below(n)
            },
        ];
        let [a, b] = picked.map(|position| match axis {
            0 => position,
            _ => pairing
                .iter()
                .take_while(|&&y| y as usize != position)
                .count(),
        });
        pairing.swap(a, b);
    }
}

/// Deals the pairs of two rows, or two columns, between them afresh, in all or some of their cells.
/// Neighbours are picked most, since dealing between them changes the statistic least.
pub(super) fn redraw_two_lines(
    law: &Hypergeometric,
    rows: usize,
    stream: &mut Stream,
    table: &mut [u32],
) {
    let columns = table.len() / rows;
    let (lines, length, line_stride, cell_stride) =
        [(rows, columns, columns, 1), (columns, rows, 1, columns)][stream.below(2)];
    if lines < 2 || length < 2 {
        return;
    }
    let gap = log_uniform(stream, lines - 1);
    let first = stream.below(lines - gap);
    let count = length + 1 - log_uniform(stream, length - 1);
    let start = stream.below(length + 1 - count);
    let cells = (start..start + count)
        .map(|cell| [first, first + gap].map(|line| line * line_stride + cell * cell_stride));
    let [mut wanted, others] = cells.clone().fold([0; 2], |[a, b], cells| {
        [a + table[cells[0]] as usize, b + table[cells[1]] as usize]
    });
    let mut pool = wanted + others;
    for [a, b] in cells {
        let both = table[a] + table[b];
        table[a] = law.sample(stream, pool, both as usize, wanted) as u32;
        pool = pool - both as usize;
        wanted = wanted - table[a] as usize;
        table[b] = both - table[a];
    }
}

/// Swaps the partners of pairs picked anywhere, or mostly near the edges of x, or of y. The edges
/// get moves of their own because a few pairs there can decide a statistic.
fn swap_some(stream: &mut Stream, pairing: &mut [u32]) {
    let n = pairing.len();
    let near_edge = |stream: &mut Stream| {
        let depth = log_uniform(stream, n.div_ceil(2)) - 1;
        [depth, n - 1 - depth][stream.below(2)]
    };
    match stream.below(4) {
        0 | 1 => {
            for _ in 0..log_uniform(stream, n / 3) {
                pairing.swap(stream.below(n), stream.below(n));
            }
        }
        2 => {
            for _ in 0..log_uniform(stream, 4) {
                pairing.swap(near_edge(stream), near_edge(stream));
            }
        }
        _ => {
            for _ in 0..log_uniform(stream, 4) {
                let a = near_edge(stream) as u32;
                let b = near_edge(stream) as u32;
                for y in pairing.iter_mut() {
                    *y = if *y == a {
                        b
                    } else if *y == b {
                        a
                    } else {
                        *y
                    };
                }
            }
        }
    }
}

/// Takes a random share of the pairs in some rows, or some columns, and pairs them up afresh.
pub(super) fn redraw_part(
    law: &Hypergeometric,
    rows: usize,
    stream: &mut Stream,
    table: &mut [u32],
) {
    let columns = table.len() / rows;
    let (lines, length, line_stride, cell_stride) =
        [(rows, columns, columns, 1), (columns, rows, 1, columns)][stream.below(2)];
    let mut picked: Vec<usize> = (0..lines).collect();
    stream.shuffle(&mut picked);
    picked.truncate(1 + log_uniform(stream, 2 * lines));
    let cells = || {
        let along = move |(k, &line): (usize, &usize)| {
            (0..length).map(move |cell| (k, cell, line * line_stride + cell * cell_stride))
        };
        picked.iter().enumerate().flat_map(along)
    };
    let mut pool: usize = cells().map(|(.., index)| table[index] as usize).sum();
    let mut wanted = (pool / log_uniform(stream, 64)).max(2).min(pool);
    let mut line_totals = vec![0; picked.len()];
    let mut cell_totals = vec![0; length];
    for (k, cell, index) in cells() {
        let taken = law.sample(stream, pool, table[index] as usize, wanted);
        pool = pool - table[index] as usize;
        wanted = wanted - taken;
        table[index] -= taken as u32;
        line_totals[k] += taken as u32;
        cell_totals[cell] += taken as u32;
    }
    let mut fresh = Vec::new();
    law.table(stream, &line_totals, &cell_totals, &mut fresh);
    for ((.., index), count) in cells().zip(fresh) {
        table[index] += count;
    }
}
