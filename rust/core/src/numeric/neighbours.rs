//! Each row's nearest rows within its block, by Euclidean distance.
//!
//! A row is compared with every other in its block, so blocks of a bounded size keep the time linear.

use std::ops::Range;

use super::vectors::running;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::Stream;
use crate::base::runtime::Runtime;
use crate::base::simd::{Level, dispatch};

/// A squared distance d gains a random amount of up to this times 1 + d, which breaks ties.
const JITTER: f32 = 1e-3;
/// A block has at least so many rows for each neighbour, or the neighbours would not be near.
const ROWS_PER_NEIGHBOUR: usize = 3;

/// The nearest neighbours of every row.
pub struct Near {
    /// For one row after another, `count` others, the nearest first.
    rows: Vec<u32>,
    pub count: usize,
}

/// The sizes of as few blocks as hold `rows` with at `most` so many in each. They are nearly equal.
pub fn blocks(rows: usize, most: usize) -> Vec<u32> {
    let count = rows.div_ceil(most);
    (0..count)
        .map(|k| ((k + 1) * rows / count - k * rows / count) as u32)
        .collect()
}

/// The space in which one thread looks for neighbours.
#[derive(Default)]
struct Search {
    /// The squared distance to each row of the block.
    distances: Vec<f32>,
    /// The least of those in each of some disjoint groups of rows. The k-th smallest of these minima is
    /// at least as far as the k-th neighbour, so only the rows within it need sorting.
    minima: Vec<f32>,
    /// Those rows, each with the bits of its distance above its number.
    keyed: Vec<u64>,
}

impl Search {
    /// Writes the rows of a `block` that are nearest to `row` into `nearest`.
    fn find(
        &mut self,
        coordinates: &[Vec<f32>],
        row: usize,
        block: Range<usize>,
        jitters: &[f32],
        nearest: &mut [u32],
    ) {
        let Self {
            distances,
            minima,
            keyed,
        } = self;
        let count = nearest.len();
        distances.clear();
        distances.resize(block.len(), 0.0);
        minima.clear();
        minima.resize((2 * count).min(block.len() - 1), f32::MAX);
        dispatch!(Level::detect(), _simd => {
            for values in coordinates {
                let own = values[row];
                for (distance, value) in distances.iter_mut().zip(&values[block.start..]) {
                    *distance += (value - own) * (value - own);
                }
            }
            for (distance, jitter) in distances.iter_mut().zip(jitters) {
                *distance += (1.0 + *distance) * jitter;
            }
            distances[row - block.start] = f32::MAX;
            for part in distances.chunks(minima.len()) {
                for (least, &distance) in minima.iter_mut().zip(part) {
                    *least = if distance < *least { distance } else { *least };
                }
            }
        });
        let furthest = *minima.select_nth_unstable_by(count - 1, f32::total_cmp).1;
        keyed.clear();
        for (&distance, other) in distances.iter().zip(block.start as u64..) {
            if distance <= furthest {
                keyed.push(u64::from(distance.to_bits()) << 32 | other);
            }
        }
        keyed.sort_unstable();
        for (neighbour, &keyed) in nearest.iter_mut().zip(&*keyed) {
            *neighbour = keyed as u32;
        }
    }
}

impl Near {
    /// Up to `count` for each row, by some `coordinates`, in consecutive blocks of these `sizes`.
    pub fn new(
        coordinates: &[Vec<f32>],
        sizes: &[u32],
        count: usize,
        stream: &mut Stream,
        runtime: &Runtime,
    ) -> Result<Self> {
        let starts = running(sizes.iter().map(|&size| size as usize));
        let n = starts[sizes.len()];
        let largest = *sizes.iter().max().unwrap_or(&0) as usize;
        let smallest = *sizes.iter().min().unwrap_or(&0) as usize;
        let count = count.min((smallest / ROWS_PER_NEIGHBOUR).max(1));
        // Each row reads one list of jitters from a random offset, which saves a draw for each pair.
        let jitters = Vec::from_iter((0..2 * largest).map(|_| JITTER * stream.uniform() as f32));
        let offsets = Vec::from_iter((0..n).map(|_| stream.below(largest)));
        let find = |search: &mut Search, row: usize, nearest: &mut [u32]| {
            let next = starts.partition_point(|&start| start <= row);
            let block = starts[next - 1]..starts[next];
            search.find(coordinates, row, block, &jitters[offsets[row]..], nearest);
            Ok(())
        };
        let mut rows = vec![0; n * count];
        let each = Cost::nanos(largest as f64 * (1.0 + 0.1 * coordinates.len() as f64));
        (runtime.quiet()).fill(&mut rows, count, each, Search::default, find)?;
        Ok(Self { rows, count })
    }

    /// The neighbours of a `row`, the nearest first.
    #[inline]
    pub fn of(&self, row: usize) -> &[u32] {
        &self.rows[row * self.count..][..self.count]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{normals, one_thread, stream};

    #[test]
    fn blocks_are_few_and_nearly_equal() {
        assert_eq!(blocks(10, 4), [3, 3, 4]);
        assert_eq!(blocks(8, 4), [4, 4]);
    }

    #[test]
    fn the_neighbours_are_those_of_a_full_sort_within_the_block() {
        let coordinates =
            [0, 1].map(|seed| Vec::from_iter(normals(90, seed).iter().map(|&v| 100.0 * v as f32)));
        let near = Near::new(&coordinates, &[40, 50], 5, &mut stream(0), &one_thread()).unwrap();
        for row in 0..90 {
            let block = if row < 40 { 0..40 } else { 40..90 };
            let distance = |other: usize| -> f32 {
                (coordinates.iter().map(|of| (of[row] - of[other]).powi(2))).sum()
            };
            let others = block.clone().filter(|&other| other != row);
            let mut sorted = Vec::from_iter(others.map(distance));
            sorted.sort_by(f32::total_cmp);
            assert_eq!(near.of(row).len(), 5);
            for (&other, expected) in near.of(row).iter().zip(sorted) {
                assert!(block.contains(&(other as usize)));
                assert!((distance(other as usize) - expected).abs() <= JITTER * (1.0 + expected));
            }
        }
    }

    #[test]
    fn tied_rows_get_different_neighbours_and_at_most_a_third_of_the_block() {
        let near = Near::new(&[vec![0.0; 60]], &[60], 99, &mut stream(0), &one_thread()).unwrap();
        assert_eq!(near.count, 20);
        let nearest = std::collections::BTreeSet::from_iter((0..60).map(|row| near.of(row)[0]));
        assert!(nearest.len() > 20);
        assert!((0..60).all(|row| !near.of(row).contains(&(row as u32))));
    }
}
