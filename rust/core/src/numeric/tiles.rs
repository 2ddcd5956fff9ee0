//! Many functions of the rows, sixteen to a tile, and least squares on the few of them that matter.
//!
//! A tile holds the sixteen values of one row side by side, so one pass over the rows gives the
//! products of all sixteen functions with a target. Everything is in single precision.

use std::array::from_fn;
use std::convert::Infallible;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::basis::project_out;
use super::row::{LANES, Row};
use super::stepwise::{Direction, Rules, Selection, Tie};
use super::vectors::Real;
pub use super::vectors::add_multiple;
use crate::base::simd::Level;

/// Sixteen functions, row by row.
pub type Tile = Vec<Row>;

/// A function that keeps less than this share of its variance beside those in a fit is left out.
const COLLINEAR_SHARE: f32 = 1e-3;
/// A fit that leaves less than this share of the variance is exact, as far as single precision shows.
const EXACT_SHARE: f32 = 1e-5;
/// A term with fewer rows to itself would fit noise.
const ROWS_PER_TERM: usize = 4;
/// Moments are summed in single precision over this many rows, and those sums in double precision.
const ROWS_PER_SUM: usize = 1024;
/// A tile is filled one function at a time, in runs of this many rows, which fit the fastest cache.
const ROWS_PER_FILL: usize = 128;

/// The tile of up to sixteen `functions`, each given by its value in a row. Spare lanes are 0.
pub fn tile<F: Fn(usize) -> f32>(rows: usize, functions: &[F]) -> Tile {
    let mut tile = Vec::with_capacity(rows);
    for start in (0..rows).step_by(ROWS_PER_FILL) {
        tile.resize(rows.min(start + ROWS_PER_FILL), Row::default());
        for (lane, function) in (0..LANES).zip(functions) {
            for (values, row) in tile[start..].iter_mut().zip(start..) {
                values.0[lane] = function(row);
            }
        }
    }
    tile
}

/// The values of function number `index` among some `tiles`.
pub fn function(tiles: &[Tile], index: usize) -> Vec<f32> {
    let tile = &tiles[index / LANES];
    tile.iter().map(|row| row.0[index % LANES]).collect()
}

/// The mean over the rows of each function to a `power` from 1 to 3.
pub fn moments(tile: &[Row], power: usize) -> Row {
    dispatch!(Level::detect().portable(), simd => match power {
        1 => moments_of::<_, 1>(simd, tile),
        2 => moments_of::<_, 2>(simd, tile),
        _ => moments_of::<_, 3>(simd, tile),
    })
}

#[inline(always)]
fn moments_of<S: Simd, const POWER: usize>(simd: S, tile: &[Row]) -> Row {
    let mut total = [0.0f64; LANES];
    for rows in tile.chunks(ROWS_PER_SUM) {
        let mut sum = f32x16::splat(simd, 0.0);
        for row in rows {
            let values = row.load(simd);
            let mut raised = values;
            for _ in 1..POWER {
                raised *= values;
            }
            sum += raised;
        }
        let sum = sum.to_array();
        total = from_fn(|k| total[k] + f64::from(sum[k]));
    }
    Row(total.map(|sum| (sum / tile.len() as f64) as f32))
}

/// The sum over the rows of each function times some `values`, in four chains of additions.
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
/// that is left with no more than the `least` variance becomes 0.
pub fn standardize(tile: &mut [Row], sizes: &[u32], least: f32) {
    let mut start = 0;
    for &size in sizes {
        let run = &mut tile[start..][..size as usize];
        let mean = moments(run, 1);
        for row in run {
            *row = row.plus(-1.0, &mean, 1);
        }
        start += size as usize;
    }
    let scales = moments(tile, 2).0.map(|variance| {
        if variance > least {
            1.0 / variance.sqrt()
        } else {
            0.0
        }
    });
    for row in tile {
        *row = Row(from_fn(|k| row.0[k] * scales[k]));
    }
}

/// Σ aᵢ·bᵢ.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    f32::dot(a, b)
}

/// Makes `values` of length 1 and orthogonal to a `basis`, unless that leaves next to nothing of them.
pub fn orthonormal(mut values: Vec<f32>, basis: &[Vec<f32>]) -> Option<Vec<f32>> {
    let before = dot(&values, &values);
    let after = project_out(&mut values, basis);
    values.iter_mut().for_each(|value| *value /= after.sqrt());
    (after > COLLINEAR_SHARE * before).then_some(values)
}

/// A least-squares fit on the functions of some tiles, by [forward selection](super::stepwise).
pub struct Greedy {
    pub residuals: Vec<f32>,
    /// The index of each function, and the share of the target's variance that it added.
    pub terms: Vec<(usize, f64)>,
    /// The share that they explain together.
    pub explained: f64,
    /// How much of that share picking and fitting the terms would give by chance.
    pub chance: f64,
}

impl Greedy {
    /// For standardized `tiles` and a centred `target`. Each term must gain a χ² of `penalty`.
    ///
    /// Sums of products in single precision are too coarse to tell a close fit from an exact one, so
    /// the residuals and the basis are kept row by row.
    pub fn new(tiles: &[Tile], target: &[f32], penalty: f64) -> Self {
        let n = target.len() as f32;
        let count = LANES * tiles.len();
        let total = dot(target, target).max(f32::MIN_POSITIVE);
        let products_with =
            |values: &[f32]| Vec::from_iter(tiles.iter().flat_map(|tile| products(tile, values).0));
        let rules = Rules {
            penalties: &vec![penalty; count],
            strictness: &|_| 1.0,
            collinear: &vec![COLLINEAR_SHARE * n; count],
            exact: EXACT_SHARE * total,
            free_rows: target.len(),
            rows_per_term: ROWS_PER_TERM,
            tie: Tie::First,
        };
        let mut residuals = target.to_vec();
        let mut basis = Vec::new();
        // The degrees of freedom that the terms have used. Each costs 1 for being fitted, and
        // penalty²/χ² for being picked, so one that only just gets in is charged all that it gains.
        let mut used = 0.0;
        let direction_of = |index: usize, so_far: &Selection<f32>| {
            let Some(unit) = orthonormal(function(tiles, index), &basis) else {
                return Ok::<_, Infallible>(None);
            };
            let chi_square = (n - basis.len() as f32) * so_far.gain(index) / so_far.left;
            used += 1.0 + penalty * penalty / f64::from(chi_square);
            let coordinate = dot(&unit, &residuals);
            add_multiple(&mut residuals, -coordinate, &unit);
            let direction = Direction {
                products: products_with(&unit),
                coordinate,
                left: dot(&residuals, &residuals),
            };
            basis.push(unit);
            Ok(Some(direction))
        };
        let start = Selection::new(total, products_with(target), vec![n; count]);
        let Ok(selection) = start.forward(&rules, direction_of);
        let mut terms = Vec::new();
        for (index, Direction { coordinate, .. }) in selection.chosen {
            terms.push((index, f64::from(coordinate * coordinate / total)));
        }
        let left = f64::from(selection.left / total);
        Self {
            chance: left * used / (f64::from(n) - terms.len() as f64),
            explained: 1.0 - left,
            residuals,
            terms,
        }
    }

    /// The share explained, less that of chance.
    pub fn share(&self) -> f64 {
        (self.explained - self.chance).clamp(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::*;

    fn tile_of(columns: &[Vec<f64>]) -> Tile {
        let functions = Vec::from_iter(columns.iter().map(|of| move |row: usize| of[row] as f32));
        tile(columns[0].len(), &functions)
    }

    fn narrow(values: &[f64]) -> Vec<f32> {
        values.iter().map(|&value| value as f32).collect()
    }

    fn wide(values: &[f32]) -> Vec<f64> {
        values.iter().map(|&value| value.into()).collect()
    }

    fn standardized(columns: &[Vec<f64>]) -> Tile {
        let mut tile = tile_of(columns);
        standardize(&mut tile, &[columns[0].len() as u32], 1e-9);
        tile
    }

    #[test]
    fn moments_and_products_are_those_of_each_function_alone() {
        let (columns, target) = regression_problem(1027);
        let tile = tile_of(&columns);
        for power in 1..=3 {
            let mean = |of: &Vec<f64>| of.iter().map(|v| v.powi(power)).sum::<f64>() / 1027.0;
            let expected = Vec::from_iter(columns.iter().map(mean));
            assert_close(
                &wide(&moments(&tile, power as usize).0[..12]),
                &expected,
                1e-5,
            );
        }
        let mut expected = Vec::from_iter(columns.iter().map(|of| slow_dot(of, &target)));
        expected.resize(LANES, 0.0);
        assert_close(&wide(&products(&tile, &narrow(&target)).0), &expected, 1e-2);
    }

    #[test]
    fn standardizing_centres_each_run_and_clears_what_is_constant_in_them() {
        let mut tiles = [tile_of(&[
            vec![1.0, 5.0, 10.0, 14.0],
            vec![3.0, 3.0, 8.0, 8.0],
        ])];
        standardize(&mut tiles[0], &[2, 2], 1e-9);
        assert_eq!(function(&tiles, 0), [-1.0, 1.0, -1.0, 1.0]);
        assert_eq!(function(&tiles, 1), [0.0; 4]);
    }

    #[test]
    fn a_vector_next_to_the_basis_is_refused() {
        let basis = [vec![1.0, 0.0, 0.0]];
        assert_eq!(
            orthonormal(vec![7.0, 3.0, 4.0], &basis),
            Some(vec![0.0, 0.6, 0.8])
        );
        assert_eq!(orthonormal(vec![7.0, 0.03, 0.04], &basis), None);
    }

    #[test]
    fn the_fit_is_that_found_by_refitting_every_candidate() {
        let (columns, target) = regression_problem(200);
        let expected = slow_forward_selection(&columns, &target, &[3.0; 12], 200);
        let tiles = [standardized(&columns[..6]), standardized(&columns[6..])];
        let fit = Greedy::new(&tiles, &narrow(&target), 3.0);
        let found = fit
            .terms
            .iter()
            .map(|(index, _)| index / LANES * 6 + index % LANES);
        assert_eq!(Vec::from_iter(found), expected);
        let chosen = Vec::from_iter(expected.iter().map(|&term| &columns[term][..]));
        let (_, residuals) = regress(&chosen, &target);
        assert_close(&wide(&fit.residuals), &residuals, 1e-4);
        let explained = 1.0 - slow_dot(&residuals, &residuals) / slow_dot(&target, &target);
        let added = fit.terms.iter().map(|(_, share)| share).sum();
        assert_close(&[fit.explained, added], &[explained; 2], 1e-5);
    }

    #[test]
    fn of_two_copies_only_the_first_is_chosen_and_chance_follows_its_formula() {
        let (columns, target) = regression_problem(200);
        let tiles = [standardized(&[columns[7].clone(), columns[7].clone()])];
        let fit = Greedy::new(&tiles, &narrow(&target), 10.0);
        assert_eq!(Vec::from_iter(fit.terms.iter().map(|of| of.0)), [0]);
        let squared = correlation(&columns[7], &target).powi(2);
        let chance = (1.0 - squared) * (1.0 + 100.0 / (200.0 * squared)) / 199.0;
        assert_close(
            &[fit.chance, fit.share()],
            &[chance, squared - chance],
            1e-6,
        );
    }
}
