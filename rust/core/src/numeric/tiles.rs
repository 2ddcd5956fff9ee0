//! Many functions of the rows, sixteen to a tile, and least squares on the few of them that matter.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::row::{LANES, Row};
use super::vectors::runs;
use crate::base::simd::Level;

/// Sixteen functions, row by row.
pub type Tile = Vec<Row>;

/// A function that keeps less than this share of its variance beside those in a fit is left out.
const SPENT: f32 = 1e-3;
/// A fit has at most so many terms, and one for so many rows.
const MOST_TERMS: [usize; 2] = [80, 4];

/// The tile of up to sixteen `functions`, each given by its value in a row.
pub fn tile<F: Fn(usize) -> f32>(rows: usize, functions: &[F]) -> Tile {
    let row = |row: usize| {
        Row(std::array::from_fn(|lane| {
            functions.get(lane).map_or(0.0, |of| of(row))
        }))
    };
    (0..rows).map(row).collect()
}

/// The mean over the rows of each function to a `power` from 1 to 3.
pub fn moments(tile: &[Row], power: usize) -> Row {
    let mut total = [0.0f64; LANES];
    for rows in tile.chunks(1024) {
        let raised = |value: f32| [value, value * value, value * value * value][power - 1];
        let add = |sum: [f32; LANES], row: &Row| std::array::from_fn(|k| sum[k] + raised(row.0[k]));
        let sum = rows.iter().fold([0.0; LANES], add);
        total = std::array::from_fn(|k| total[k] + f64::from(sum[k]));
    }
    Row(total.map(|sum| (sum / tile.len() as f64) as f32))
}

/// The sum over the rows of each function times some `values`.
pub fn products(tile: &[Row], values: &[f32]) -> Row {
    dispatch!(Level::detect().portable(), simd => {
        let mut sums = [f32x16::splat(simd, 0.0); 4];
        let (rows, other_rows) = tile.as_chunks::<4>();
        let (fours, others) = values.as_chunks::<4>();
        for (rows, values) in rows.iter().zip(fours) {
            for k in 0..4 {
                sums[k] += rows[k].load(simd) * values[k];
            }
        }
        for (row, &value) in other_rows.iter().zip(others) {
            sums[0] += row.load(simd) * value;
        }
        Row(((sums[0] + sums[1]) + (sums[2] + sums[3])).to_array())
    })
}

/// Gives each function a mean of 0 in each run of rows of these `sizes`, and then a variance of 1. One
/// that is left with less than the `least` becomes 0.
pub fn standardize(tile: &mut [Row], sizes: &[u32], least: f32) {
    let means = Vec::from_iter(runs(tile, sizes).map(|rows| moments(rows, 1)));
    let each = means
        .iter()
        .zip(sizes)
        .flat_map(|(mean, &size)| std::iter::repeat_n(mean, size as usize));
    (tile.iter_mut().zip(each)).for_each(|(row, mean)| *row = row.plus(-1.0, mean, 1));
    let scales = moments(tile, 2).0.map(|variance| {
        if variance > least {
            1.0 / variance.sqrt()
        } else {
            0.0
        }
    });
    tile.iter_mut()
        .for_each(|row| *row = Row(std::array::from_fn(|k| row.0[k] * scales[k])));
}

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let add = |sums: [f32; LANES], (a, b): (&[f32; LANES], &[f32; LANES])| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    };
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    a.iter().zip(b).fold([0.0; LANES], add).iter().sum::<f32>() + rest
}

pub fn add_multiple(to: &mut [f32], factor: f32, from: &[f32]) {
    (to.iter_mut().zip(from)).for_each(|(to, from)| *to += factor * from);
}

/// Makes `values` of length 1 and orthogonal to a `basis`, unless that leaves next to nothing of them.
pub fn orthonormal(mut values: Vec<f32>, basis: &[Vec<f32>]) -> Option<Vec<f32>> {
    let before = dot(&values, &values);
    for earlier in basis {
        let overlap = dot(&values, earlier);
        add_multiple(&mut values, -overlap, earlier);
    }
    let after = dot(&values, &values);
    values.iter_mut().for_each(|value| *value /= after.sqrt());
    (after > SPENT * before).then_some(values)
}

/// The values of function number `index` among some `tiles`.
pub fn function(tiles: &[Tile], index: usize) -> Vec<f32> {
    tiles[index / LANES]
        .iter()
        .map(|row| row.0[index % LANES])
        .collect()
}

/// A least-squares fit on functions that were picked one at a time.
pub struct Greedy {
    pub residuals: Vec<f32>,
    /// The index of each function, and the share of the target's variance that it added.
    pub terms: Vec<(usize, f64)>,
    /// The share that they explain, and how much of that picking and fitting would give by chance.
    pub explained: f64,
    pub chance: f64,
}

impl Greedy {
    /// For standardized `tiles` and a centred `target`. Each term must gain a χ² of `price`.
    pub fn new(tiles: &[Tile], target: &[f32], price: f64) -> Self {
        let n = target.len() as f32;
        let total = dot(target, target).max(f32::MIN_POSITIVE);
        let all =
            |values: &[f32]| Vec::from_iter(tiles.iter().flat_map(|tile| products(tile, values).0));
        let mut residuals = target.to_vec();
        let mut overlaps = all(target);
        let mut lengths = vec![n; overlaps.len()];
        let mut basis = Vec::new();
        let mut terms = Vec::new();
        let mut left = total;
        let mut charges = 0.0;
        while terms.len() < MOST_TERMS[0].min(target.len() / MOST_TERMS[1]) && left > 1e-5 * total {
            let gains = (overlaps.iter().zip(&lengths)).map(|(overlap, &length)| {
                f32::from(length > SPENT * n) * overlap * overlap / length.max(1e-9)
            });
            let (index, gain) = gains
                .enumerate()
                .fold((0, 0.0), |best, of| if of.1 > best.1 { of } else { best });
            let chi_square = f64::from((n - terms.len() as f32) * gain / left);
            if chi_square <= price {
                break;
            }
            lengths[index] = 0.0;
            let Some(direction) = orthonormal(function(tiles, index), &basis) else {
                continue;
            };
            let step = dot(&direction, &residuals);
            add_multiple(&mut residuals, -step, &direction);
            for ((overlap, length), shared) in
                overlaps.iter_mut().zip(&mut lengths).zip(all(&direction))
            {
                *overlap = *overlap - step * shared;
                *length = *length - shared * shared;
            }
            // A term that only just gets in is charged all that it gains.
            charges += 1.0 + price * price / chi_square;
            terms.push((index, f64::from(step * step / total)));
            left = dot(&residuals, &residuals);
            basis.push(direction);
        }
        let left = f64::from(left / total);
        Self {
            chance: left * charges / (f64::from(n) - terms.len() as f64),
            explained: 1.0 - left,
            residuals,
            terms,
        }
    }

    /// The share explained, less that chance.
    pub fn share(&self) -> f64 {
        (self.explained - self.chance).clamp(0.0, 1.0)
    }
}
