//! Each row's nearest rows within its block, by Euclidean distance.
//!
//! A row is compared with every other in its block, so blocks of a bounded size keep the time linear.

use std::collections::BTreeMap;
use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::row::{LANES, Row};
use super::vectors::{add_multiple, running};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Stream, mix};
use crate::base::runtime::Runtime;

/// A squared distance d gains a random amount of up to this times 1 + d, which breaks ties.
const JITTER: f32 = 1e-3;
/// A block has at least so many rows for each neighbour, or the neighbours would not be near.
const ROWS_PER_NEIGHBOUR: usize = 3;
/// The distances from so many rows are worked out together, as many as AVX2 has registers for.
const MEASURED_AT_ONCE: usize = 4;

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

/// Some coordinates in which the rows have only a few places, as they do in the indicators of one column.
/// All that these add to a row's squared distances is then looked up at once.
pub struct Factor {
    place_of_row: Vec<u32>,
    /// From each place to each row.
    distances: Vec<Vec<f32>>,
}

impl Factor {
    pub fn new(coordinates: &[Vec<f32>]) -> Self {
        let mut hashes = vec![0; coordinates[0].len()];
        for values in coordinates {
            for (hash, value) in hashes.iter_mut().zip(values) {
                *hash = mix(*hash, value.to_bits().into());
            }
        }
        let mut places = BTreeMap::new();
        let mut first_rows = Vec::new();
        let place = |(row, hash): (usize, u64)| {
            *places.entry(hash).or_insert_with(|| {
                first_rows.push(row);
                first_rows.len() as u32 - 1
            })
        };
        let place_of_row = Vec::from_iter(hashes.into_iter().enumerate().map(place));
        let between = |a: usize, b: usize| -> f32 {
            coordinates.iter().map(|of| (of[a] - of[b]).powi(2)).sum()
        };
        let to_each_row = |&from: &usize| {
            let to_places = Vec::from_iter(first_rows.iter().map(|&to| between(from, to)));
            Vec::from_iter(place_of_row.iter().map(|&place| to_places[place as usize]))
        };
        Self {
            distances: first_rows.iter().map(to_each_row).collect(),
            place_of_row,
        }
    }
}

/// Where all the rows are, laid out in the order in which it is read.
struct Points<'a> {
    factors: &'a [Factor],
    /// For one run of sixteen rows after another, each coordinate. The last run is filled up with zeros.
    runs: Vec<Row>,
    dimension: usize,
    level: Level,
}

impl<'a> Points<'a> {
    fn new(coordinates: &[Vec<f32>], factors: &'a [Factor], n: usize) -> Self {
        // With no coordinates, all rows are at 0.
        let dimension = coordinates.len().max(1);
        let mut runs = vec![Row::default(); n.div_ceil(LANES) * dimension];
        for (k, values) in coordinates.iter().enumerate() {
            for (run, values) in runs.chunks_mut(dimension).zip(values.chunks(LANES)) {
                run[k].0[..values.len()].copy_from_slice(values);
            }
        }
        Self {
            factors,
            runs,
            dimension,
            level: Level::new(),
        }
    }

    /// The coordinates of the runs with these `numbers`.
    fn of(&self, numbers: Range<usize>) -> &[Row] {
        &self.runs[numbers.start * self.dimension..numbers.end * self.dimension]
    }
}

/// The space in which one thread looks for neighbours.
#[derive(Default)]
struct Search {
    /// Some rows of one block, and the squared distance from each to every run that overlaps the block.
    measured: Range<usize>,
    distances: [Vec<[f32; LANES]>; MEASURED_AT_ONCE],
    /// The least of a row's distances in each of some disjoint groups of rows. The k-th smallest of these
    /// minima is at least as far as the k-th neighbour, so only the rows within it need sorting.
    /// They are kept as bits, which are in the same order since no distance is negative.
    minima: Vec<u32>,
    /// Those rows, each with the bits of its distance above its number.
    keyed: Vec<u64>,
}

impl Search {
    /// Works out the distances within a `block` from the `first` row and the next few.
    fn measure(&mut self, points: &Points, first: usize, block: &Range<usize>) {
        self.measured = first..block.end.min(first + MEASURED_AT_ONCE);
        let mut origins = vec![[0.0; MEASURED_AT_ONCE]; points.dimension];
        for (k, row) in self.measured.clone().enumerate() {
            let run = points.of(row / LANES..row / LANES + 1);
            for (origin, values) in origins.iter_mut().zip(run) {
                origin[k] = values.0[row % LANES];
            }
        }
        let numbers = block.start / LANES..block.end.div_ceil(LANES);
        for distances in &mut self.distances {
            distances.resize(numbers.len(), [0.0; LANES]);
        }
        let runs = points.of(numbers).chunks_exact(points.dimension);
        dispatch!(points.level, simd => for (place, run) in runs.enumerate() {
            let mut sums = [f32x16::splat(simd, 0.0); MEASURED_AT_ONCE];
            for (values, origin) in run.iter().zip(&origins) {
                let values = values.load(simd);
                for k in 0..MEASURED_AT_ONCE {
                    let difference = values - origin[k];
                    sums[k] += difference * difference;
                }
            }
            for (sum, distances) in sums.iter().zip(&mut self.distances) {
                sum.store_array(&mut distances[place]);
            }
        });
    }

    /// Writes the rows of a `block` that are nearest to `row` into `nearest`.
    fn find(
        &mut self,
        points: &Points,
        row: usize,
        block: Range<usize>,
        jitters: &[f32],
        nearest: &mut [u32],
    ) {
        if !self.measured.contains(&row) {
            self.measure(points, row, &block);
        }
        let distances = self.distances[row - self.measured.start].as_flattened_mut();
        let distances = &mut distances[block.start % LANES..][..block.len()];
        let count = nearest.len();
        let minima = &mut self.minima;
        minima.clear();
        minima.resize((2 * count).min(block.len() - 1), f32::MAX.to_bits());
        dispatch!(points.level, _simd => {
            for factor in points.factors {
                let from_row = &factor.distances[factor.place_of_row[row] as usize];
                add_multiple(distances, 1.0, &from_row[block.start..]);
            }
            for (distance, jitter) in distances.iter_mut().zip(jitters) {
                *distance += (1.0 + *distance) * jitter;
            }
            distances[row - block.start] = f32::MAX;
            for part in distances.chunks(minima.len()) {
                for (least, &distance) in minima.iter_mut().zip(part) {
                    *least = distance.to_bits().min(*least);
                }
            }
        });
        let furthest = f32::from_bits(*minima.select_nth_unstable(count - 1).1);
        let keyed = &mut self.keyed;
        keyed.clear();
        dispatch!(points.level, simd => for (number, part) in distances.chunks(MASK_BITS).enumerate() {
            let mut mask = within(simd, part, furthest);
            while mask != 0 {
                let place = mask.trailing_zeros() as usize;
                let other = block.start + number * MASK_BITS + place;
                keyed.push(u64::from(part[place].to_bits()) << 32 | other as u64);
                mask &= mask - 1;
            }
        });
        keyed.sort_unstable();
        for (neighbour, &keyed) in nearest.iter_mut().zip(&*keyed) {
            *neighbour = keyed as u32;
        }
    }
}

const MASK_BITS: usize = u64::BITS as usize;

/// A bit for each of up to [`MASK_BITS`] `distances`, which is set if it is at most the `furthest`.
#[inline(always)]
fn within<S: Simd>(simd: S, distances: &[f32], furthest: f32) -> u64 {
    let (runs, rest) = distances.as_chunks::<LANES>();
    let mut mask = 0;
    for (k, run) in runs.iter().enumerate() {
        let is_within = f32x16::load_array_ref(simd, run).simd_le(furthest);
        mask |= is_within.to_bitmask() << (k * LANES);
    }
    for (k, &distance) in rest.iter().enumerate() {
        mask |= u64::from(distance <= furthest) << (runs.len() * LANES + k);
    }
    mask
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
        Self::with_factors(coordinates, &[], sizes, count, stream, runtime)
    }

    /// The same with the further coordinates of some `factors`.
    pub fn with_factors(
        coordinates: &[Vec<f32>],
        factors: &[Factor],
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
        let points = Points::new(coordinates, factors, n);
        let find = |search: &mut Search, row: usize, nearest: &mut [u32]| {
            let next = starts.partition_point(|&start| start <= row);
            let block = starts[next - 1]..starts[next];
            search.find(&points, row, block, &jitters[offsets[row]..], nearest);
            Ok(())
        };
        let mut rows = vec![0; n * count];
        let passes = coordinates.len() + factors.len();
        let each = Cost::nanos(largest as f64 * (1.0 + 0.1 * passes as f64));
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
    fn a_factor_gives_the_neighbours_that_its_coordinates_do() {
        // Whole numbers make every sum exact, in whatever order it is added up.
        let column = |of: fn(usize) -> usize| Vec::from_iter((0..301).map(|row| of(row) as f32));
        let all = [
            column(|row| row * row % 23),
            column(|row| 3 * usize::from(row % 5 == 0)),
            column(|row| 2 * usize::from(row % 5 == 1)),
            column(|row| usize::from(row % 5 == 2)),
        ];
        let near = |coordinates: &[Vec<f32>], factors: &[Factor]| {
            let stream = &mut stream(0);
            Near::with_factors(coordinates, factors, &[150, 151], 20, stream, &one_thread())
                .unwrap()
        };
        let factor = Factor::new(&all[1..]);
        assert_eq!(factor.distances.len(), 4);
        assert_eq!(near(&all[..1], &[factor]).rows, near(&all, &[]).rows);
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
