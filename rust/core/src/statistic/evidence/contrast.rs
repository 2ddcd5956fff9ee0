//! The evidence that y differs between sets of rows that have no order.

use super::features::{Features, RARE, Row, SQUARE, TREND};
use crate::counts::{Draw, runs};

pub const TERMS: usize = 4;

/// Analyses of variance of y's features between the sets, within strata.
pub struct Contrast<'a> {
    y: &'a Features,
    is_ordered: bool,
    sizes: Vec<u32>,
    /// The null mean of the features' sums in each set, and the weight of its squares.
    centres: Vec<(Row, f32)>,
    /// The null mean of each feature's sum of squares.
    usual: Row,
}

#[inline(always)]
fn squared(row: &Row) -> Row {
    let mut row = *row;
    for value in row.waves.iter_mut().chain(&mut row.rest) {
        *value *= *value;
    }
    row
}

/// The logarithm of the best likelihood ratio for χ² being larger than its `mean`, if it is.
#[inline(always)]
fn excess(chi_square: f32, mean: f32) -> f32 {
    match chi_square > mean && mean > 0.0 {
        true => 0.5 * (chi_square - mean - mean * (chi_square / mean).ln()),
        // Below its mean it must still rise, or half of all p-values would be 1.
        false => 0.01 * (chi_square - mean) / (1.0 + mean).sqrt(),
    }
}

impl<'a> Contrast<'a> {
    /// Each of the `parts` is a stratum's y classes with their counts, and the sets that have rows
    /// in it with theirs.
    pub fn new(
        y: &'a Features,
        is_ordered: bool,
        sizes: Vec<u32>,
        parts: impl Iterator<Item = [Vec<(usize, u32)>; 2]>,
    ) -> Self {
        let floor = if is_ordered { 1.0 } else { RARE as f32 };
        let mut centres: Vec<_> = sizes
            .iter()
            .map(|&size| (Row::default(), 1.0 / floor.max(size as f32)))
            .collect();
        let mut usual = Row::default();
        for [classes, sets] in parts {
            let rows = classes.iter().map(|&(_, count)| count).sum::<u32>() as f32;
            let (mut mean, mut square) = (Row::default(), Row::default());
            for &(class, count) in &classes {
                mean = mean.plus(count as f32 / rows, &y.rows[class]);
                square = square.plus(count as f32 / rows, &squared(&y.rows[class]));
            }
            let variance = square.plus(-1.0, &squared(&mean));
            for (set, count) in sets {
                let ((centre, weight), count) = (&mut centres[set], count as f32);
                *centre = centre.plus(count, &mean);
                usual = usual.plus(
                    *weight * count * (rows - count) / (rows - 1.0).max(1.0),
                    &variance,
                );
            }
        }
        Self {
            y,
            is_ordered,
            sizes,
            centres,
            usual,
        }
    }

    /// The parts of [`Self::new`] for strata of these `sizes`, from each row's y class and set.
    pub fn parts<'p>(
        labels: &'p [u32],
        sets: &'p [u32],
        sizes: &'p [u32],
    ) -> impl Iterator<Item = [Vec<(usize, u32)>; 2]> + 'p {
        let tally = |items: &[u32]| {
            let mut sorted = items.to_vec();
            sorted.sort_unstable();
            let same = sorted.chunk_by(|a, b| a == b);
            same.map(|same| (same[0] as usize, same.len() as u32))
                .collect()
        };
        runs(labels, sizes)
            .zip(runs(sets, sizes))
            .map(move |(labels, sets)| [tally(labels), tally(sets)])
    }

    pub fn scratch(&self) -> Vec<Row> {
        vec![Row::default(); self.sizes.len()]
    }

    #[inline(always)]
    pub fn terms(&self, draw: &Draw, sums: &mut [Row]) -> [f32; TERMS] {
        self.y.sum(draw, &self.sizes, sums, |_, _, _| ());
        let mut squares = Row::default();
        for (sum, (centre, weight)) in sums.iter().zip(&self.centres) {
            squares = squares.plus(*weight, &squared(&sum.plus(-1.0, centre)));
        }
        let of = |lane: usize| excess(squares.rest[lane], self.usual.rest[lane]);
        let waves = |count: usize| {
            excess(
                squares.waves[..count].iter().sum(),
                self.usual.waves[..count].iter().sum(),
            )
        };
        match self.is_ordered {
            true => [
                of(TREND) - 0.7,
                of(SQUARE) - 2.0,
                waves(4) - 1.7,
                waves(self.y.waves) - 2.2,
            ],
            false => [waves(self.y.waves), f32::MIN, f32::MIN, f32::MIN],
        }
    }
}
