//! Each row's nearest rows within its block. Blocks of a bounded size keep the time linear.

use super::vectors::running;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::Stream;
use crate::base::runtime::Runtime;
use crate::base::simd::{Level, dispatch};

/// Squared distances are blurred by this share, and this much, which breaks ties at random.
const BLUR: f32 = 1e-3;

pub struct Near {
    /// For one row after another, so many others, the nearest first.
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

impl Near {
    /// Up to `count` for each row, by some `coordinates`, in blocks of these `sizes`.
    pub fn new(
        coordinates: &[Vec<f32>],
        sizes: &[u32],
        count: usize,
        stream: &mut Stream,
        runtime: &Runtime,
    ) -> Result<Self> {
        let starts = running(sizes.iter().map(|&size| size as usize));
        let largest = *sizes.iter().max().unwrap_or(&0) as usize;
        let count = count.min((*sizes.iter().min().unwrap_or(&2) as usize / 3).max(1));
        let blurs = Vec::from_iter((0..2 * largest).map(|_| BLUR * stream.uniform() as f32));
        let offsets = Vec::from_iter((0..starts[sizes.len()]).map(|_| stream.below(largest)));
        let mut rows = vec![0; offsets.len() * count];
        let each = Cost::nanos(largest as f64 * (1.0 + 0.1 * coordinates.len() as f64));
        let work = |(distances, least, near): &mut (Vec<f32>, Vec<f32>, Vec<u64>),
                    row: usize,
                    out: &mut [u32]| {
            let block = starts.partition_point(|&start| start <= row) - 1;
            let start = starts[block];
            let size = sizes[block] as usize;
            distances.clear();
            distances.resize(size, 0.0);
            // So many of the least distances in groups of rows are at least as far as the last neighbour.
            least.clear();
            least.resize((2 * count).min(size - 1), f32::MAX);
            dispatch!(Level::detect(), _simd => {
                for values in coordinates {
                    let own = values[row];
                    for (distance, value) in distances.iter_mut().zip(&values[start..]) {
                        *distance += (value - own) * (value - own);
                    }
                }
                for (distance, blur) in distances.iter_mut().zip(&blurs[offsets[row]..]) {
                    *distance += (1.0 + *distance) * blur;
                }
                distances[row - start] = f32::MAX;
                for group in distances.chunks(least.len()) {
                    for (least, &distance) in least.iter_mut().zip(group) {
                        *least = if distance < *least { distance } else { *least };
                    }
                }
            });
            let bar = *least.select_nth_unstable_by(count - 1, f32::total_cmp).1;
            near.clear();
            let within = distances
                .iter()
                .zip(start as u64..)
                .filter(|&(&distance, _)| distance <= bar);
            near.extend(
                within.map(|(distance, other)| u64::from(distance.to_bits()) << 32 | other),
            );
            near.sort_unstable();
            (out.iter_mut().zip(&*near)).for_each(|(out, &keyed)| *out = keyed as u32);
            Ok(())
        };
        runtime
            .quiet()
            .fill(&mut rows, count, each, Default::default, work)?;
        Ok(Self { rows, count })
    }

    #[inline]
    pub fn of(&self, row: usize) -> &[u32] {
        &self.rows[row * self.count..][..self.count]
    }
}
