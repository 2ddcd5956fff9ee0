//! Small random changes to a pairing or to a table of counts, of which proposals are made.
//!
//! Every move is reversible under the null. A swap is as likely as the swap that undoes it, and a
//! redraw takes part of a table from its law given the rest, as a Gibbs sampler does. The sizes of
//! the moves vary on a log scale, so that some of them suit any depth of the far tail.
//!
//! A seed's results depend on every number here, and on the order in which the stream is read.

use super::hypergeometric::Hypergeometric;
use crate::base::random::Stream;
use crate::data::counts::Totals;

/// The most swaps in a move that aims at edges or at rare values. Each such swap can change the
/// statistic much, so more would seldom be accepted.
const MOST_AIMED_SWAPS: usize = 4;
/// The same for swaps between near rows, which change it less.
const MOST_NEAR_SWAPS: usize = 6;
/// [`redraw_part`] takes at least one in so many of the pairs of its lines.
const SMALLEST_PART: usize = 64;

/// From 1 to `most`, with the logarithm uniform.
pub fn log_uniform(stream: &mut Stream, most: usize) -> usize {
    (((most + 1) as f64).powf(stream.uniform()) as usize).clamp(1, most)
}

/// The toss of a fair coin.
pub fn heads(stream: &mut Stream) -> bool {
    stream.below(2) == 0
}

/// Makes `count` swaps of the partners of two rows that are picked anywhere.
pub fn swap_anywhere(count: usize, stream: &mut Stream, pairing: &mut [u32]) {
    let n = pairing.len();
    for _ in 0..count {
        pairing.swap(stream.below(n), stream.below(n));
    }
}

/// A position among `n` whose distance from the nearer edge has a uniform logarithm.
fn near_an_edge(n: usize, stream: &mut Stream) -> usize {
    let depth = log_uniform(stream, n.div_ceil(2)) - 1;
    if heads(stream) { depth } else { n - 1 - depth }
}

/// Swaps the partners of rows that are mostly near the edges of x.
pub fn swap_at_edges_of_x(stream: &mut Stream, pairing: &mut [u32]) {
    let n = pairing.len();
    for _ in 0..log_uniform(stream, MOST_AIMED_SWAPS) {
        pairing.swap(near_an_edge(n, stream), near_an_edge(n, stream));
    }
}

/// The same for y, in a pairing of positions.
pub fn swap_at_edges_of_y(stream: &mut Stream, pairing: &mut [u32]) {
    let n = pairing.len();
    for _ in 0..log_uniform(stream, MOST_AIMED_SWAPS) {
        let a = near_an_edge(n, stream) as u32;
        let b = near_an_edge(n, stream) as u32;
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

/// A position in a class that is picked from those of these `sizes`, so that a rare value is picked
/// as often as a common one.
fn in_any_class(sizes: &[u32], stream: &mut Stream) -> usize {
    let class = stream.below(sizes.len());
    let start: u32 = sizes[..class].iter().sum();
    start as usize + stream.below(sizes[class] as usize)
}

/// In a pairing of positions, swaps the partner of a row that is picked by its class of x, or of y,
/// with that of another such row or of any row.
pub fn swap_by_class([of_x, of_y]: &Totals, stream: &mut Stream, pairing: &mut [u32]) {
    let is_by_x = heads(stream);
    let sizes = if is_by_x { of_x } else { of_y };
    for _ in 0..log_uniform(stream, MOST_AIMED_SWAPS) {
        let mut first = in_any_class(sizes, stream);
        let mut second = in_any_class(sizes, stream);
        if !heads(stream) {
            second = stream.below(pairing.len());
        }
        if !is_by_x {
            let place_of = |y: usize| pairing.iter().take_while(|&&of| of as usize != y).count();
            first = place_of(first);
            second = place_of(second);
        }
        pairing.swap(first, second);
    }
}

/// In a pairing of classes, swaps the partner of a row that is picked by its class of x with those
/// of rows that are near it in x, or in y.
pub fn swap_near([of_x, of_y]: &Totals, stream: &mut Stream, pairing: &mut [u32]) {
    let n = pairing.len();
    for _ in 0..log_uniform(stream, MOST_NEAR_SWAPS) {
        let own = in_any_class(of_x, stream);
        if heads(stream) {
            let gap = log_uniform(stream, n - 1);
            let other = if heads(stream) {
                own + gap
            } else {
                own.wrapping_sub(gap)
            };
            if other < n {
                pairing.swap(own, other);
            }
        } else {
            // There are enough tries that one or two rows are within reach, on average.
            let reach = log_uniform(stream, of_y.len());
            for _ in 0..=of_y.len() / reach {
                let other = stream.below(n);
                if pairing[own].abs_diff(pairing[other]) as usize <= reach {
                    pairing.swap(own, other);
                }
            }
        }
    }
}

/// The rows of a table, or its columns.
#[derive(Clone, Copy)]
struct Lines {
    count: usize,
    /// The cells in each.
    length: usize,
    line_stride: usize,
    cell_stride: usize,
}

impl Lines {
    /// Either, at random, for a `table` that has so many `rows`.
    fn pick(table: &[u32], rows: usize, stream: &mut Stream) -> Self {
        let columns = table.len() / rows;
        if heads(stream) {
            Self {
                count: rows,
                length: columns,
                line_stride: columns,
                cell_stride: 1,
            }
        } else {
            Self {
                count: columns,
                length: rows,
                line_stride: 1,
                cell_stride: columns,
            }
        }
    }

    /// Where a `cell` of a `line` is in the table.
    fn index(self, line: usize, cell: usize) -> usize {
        line * self.line_stride + cell * self.cell_stride
    }
}

/// Deals the pairs of two rows, or two columns, between them afresh, in all or some of their cells.
/// Neighbours are picked most, since dealing between them changes the statistic least.
pub fn redraw_two_lines(law: &Hypergeometric, rows: usize, stream: &mut Stream, table: &mut [u32]) {
    let lines = Lines::pick(table, rows, stream);
    if lines.count < 2 || lines.length < 2 {
        return;
    }
    let gap = log_uniform(stream, lines.count - 1);
    let first = stream.below(lines.count - gap);
    let second = first + gap;
    let width = lines.length + 1 - log_uniform(stream, lines.length - 1);
    let start = stream.below(lines.length + 1 - width);
    let cells = start..start + width;

    let total = |line: usize| -> usize {
        let counts = cells.clone().map(|cell| table[lines.index(line, cell)]);
        counts.map(|count| count as usize).sum()
    };
    // The first line takes as many pairs as it had from the pool of both.
    let mut wanted = total(first);
    let mut pool = wanted + total(second);
    for cell in cells {
        let a = lines.index(first, cell);
        let b = lines.index(second, cell);
        let both = table[a] + table[b];
        table[a] = law.sample(stream, pool, both as usize, wanted) as u32;
        table[b] = both - table[a];
        pool -= both as usize;
        wanted -= table[a] as usize;
    }
}

/// Takes a random share of the pairs in some rows, or some columns, and pairs them up afresh.
pub fn redraw_part(law: &Hypergeometric, rows: usize, stream: &mut Stream, table: &mut [u32]) {
    let lines = Lines::pick(table, rows, stream);
    let mut picked: Vec<usize> = (0..lines.count).collect();
    stream.shuffle(&mut picked);
    // The count may be above the number of lines, so that all of them are picked often.
    picked.truncate(1 + log_uniform(stream, 2 * lines.count));

    let mut pool = 0;
    for &line in &picked {
        for cell in 0..lines.length {
            pool += table[lines.index(line, cell)] as usize;
        }
    }
    let mut wanted = (pool / log_uniform(stream, SMALLEST_PART)).max(2).min(pool);
    let mut line_totals = vec![0; picked.len()];
    let mut cell_totals = vec![0; lines.length];
    for (&line, line_total) in picked.iter().zip(&mut line_totals) {
        for (cell, cell_total) in cell_totals.iter_mut().enumerate() {
            let count = &mut table[lines.index(line, cell)];
            let taken = law.sample(stream, pool, *count as usize, wanted);
            pool -= *count as usize;
            wanted -= taken;
            *count -= taken as u32;
            *line_total += taken as u32;
            *cell_total += taken as u32;
        }
    }

    let mut fresh = Vec::new();
    law.table(stream, &line_totals, &cell_totals, &mut fresh);
    for (&line, counts) in picked.iter().zip(fresh.chunks_exact(lines.length)) {
        for (cell, count) in counts.iter().enumerate() {
            table[lines.index(line, cell)] += count;
        }
    }
}
