//! Least squares on the functions of some tiles, by the normal equations.
//!
//! The rows are read three times: for the Gram matrix, for the products with what is fitted, and to
//! take the fit off. Each is a product of matrices, which keeps the processor busy. All the choosing
//! and solving in between is on sums of products, in double precision.

use std::convert::Infallible;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::basis::project_out_by;
use super::lanes::{COMBINED_AT_ONCE, combine};
use super::row::{LANES, Row};
use super::stepwise::{Direction, Rules, Selection, Tie};
use super::tiles::Tile;
use super::vectors::{add_multiple, dot};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;

/// Products are summed in single precision over this many rows, and those sums in double precision.
/// So many rows of two tiles fit the fastest cache.
const ROWS_PER_SUM: usize = 128;
/// A term that keeps less than this share of its variance beside those in a fit is left out.
const COLLINEAR_SHARE: f64 = 1e-3;
/// A fit that leaves less than this share of the variance is exact, as far as single precision shows.
pub const EXACT_SHARE: f64 = 1e-5;
/// A term with fewer rows to itself would fit noise.
const ROWS_PER_TERM: usize = 4;

/// Standardized terms, which are numbered through the lanes of their tiles.
pub struct Regressors {
    tiles: Vec<Tile>,
    /// The sum of products of each term with each.
    gram: Vec<Vec<f64>>,
}

/// Some terms, none of them collinear with those before it.
#[derive(Default)]
pub struct Model {
    terms: Vec<usize>,
    /// The rows of the Cholesky factor of their Gram matrix, each up to its diagonal.
    factor: Vec<Vec<f64>>,
}

/// What forward selection finds.
pub struct Picked {
    pub model: Model,
    /// The degrees of freedom that the terms have used. Each costs 1 for being fitted, and
    /// penalty²/χ² for being picked, so one that only just gets in is charged all that it gains.
    pub used: f64,
}

impl Regressors {
    pub fn new(level: Level, tiles: Vec<Tile>, runtime: &Runtime) -> Result<Self> {
        // Sixteen rows of the lower triangle take about 5 ns for each row of each tile, on half the tiles.
        let each = Cost::nanos(2.5 * tiles.iter().map(Vec::len).sum::<usize>() as f64);
        let lower = runtime.map(tiles.len(), each, |k| {
            Ok(cross_products(level, &tiles[k], &tiles[..=k]))
        })?;
        let mut gram = Vec::from_iter(lower.into_iter().flatten());
        for term in 0..gram.len() {
            for later in gram[term].len()..gram.len() {
                let product = gram[later][term];
                gram[term].push(product);
            }
        }
        Ok(Self { tiles, gram })
    }

    /// The same with only the tiles that hold the first `count` terms.
    pub fn truncated(mut self, count: usize) -> Self {
        self.tiles.truncate(count.div_ceil(LANES));
        self
    }

    /// For each function of a `tile`, its sum of products with each term.
    pub fn products(&self, level: Level, tile: &[Row]) -> [Vec<f64>; LANES] {
        cross_products(level, tile, &self.tiles)
    }

    /// The model of these `terms`, without those that are collinear with earlier ones.
    pub fn model(&self, terms: impl Iterator<Item = usize>) -> Model {
        let mut model = Model::default();
        for term in terms {
            let products = &self.gram[term];
            let mut row = model.coordinates(products);
            let left = products[term] - dot(&row, &row);
            if left > COLLINEAR_SHARE * products[term] {
                row.push(left.sqrt());
                model.terms.push(term);
                model.factor.push(row);
            }
        }
        model
    }

    /// [Forward selection](super::stepwise) for a centred function of so many `rows`, which has
    /// these `products` with the terms and this `total` of squares. Each term must gain a χ² of `penalty`.
    pub fn pick(&self, products: &[f64], total: f64, rows: usize, penalty: f64) -> Picked {
        let count = self.gram.len();
        let rules = Rules {
            penalties: &vec![penalty; count],
            strictness: &|_| 1.0,
            collinear: &vec![COLLINEAR_SHARE * rows as f64; count],
            exact: EXACT_SHARE * total,
            free_rows: rows,
            rows_per_term: ROWS_PER_TERM,
            tie: Tie::First,
        };
        let mut used = 0.0;
        let direction_of = |term: usize, so_far: &Selection<f64>| {
            let chi_square = (rows - so_far.chosen.len()) as f64 * so_far.gain(term) / so_far.left;
            used += 1.0 + penalty * penalty / chi_square;
            Ok::<_, Infallible>(Some(self.direction(term, so_far)))
        };
        let squares = (0..count).map(|term| self.gram[term][term]).collect();
        let start = Selection::new(total, products.to_vec(), squares);
        let Ok(selection) = start.forward(&rules, direction_of);
        Picked {
            model: self.model(selection.chosen.iter().map(|&(term, _)| term)),
            used,
        }
    }

    /// A Gram–Schmidt step on vectors that are known only by their products with all the terms.
    fn direction(&self, term: usize, so_far: &Selection<f64>) -> Direction<f64> {
        let mut products = self.gram[term].clone();
        let earlier = so_far.chosen.iter().map(|(_, earlier)| &earlier.products);
        project_out_by(&mut products, earlier, |_, earlier| earlier[term]);
        let length = so_far.squares[term].sqrt();
        products.iter_mut().for_each(|value| *value /= length);
        let coordinate = so_far.products[term] / length;
        Direction {
            products,
            coordinate,
            left: so_far.left - coordinate * coordinate,
        }
    }

    /// Takes off each function of a `tile` its fit on its own one of the `models`, given its `products`.
    pub fn subtract_fits<'a>(
        &self,
        level: Level,
        tile: &mut [Row],
        models: impl Iterator<Item = &'a Model>,
        products: &[Vec<f64>; LANES],
    ) {
        let mut negated = vec![[Row::default(); LANES]; self.tiles.len()];
        for (lane, (model, products)) in models.zip(products).enumerate() {
            for (&term, coefficient) in model.terms.iter().zip(model.coefficients(products)) {
                negated.as_flattened_mut()[term].0[lane] = -coefficient as f32;
            }
        }
        for (terms, coefficients) in self.tiles.iter().zip(&negated) {
            dispatch!(level, simd => add_terms(simd, tile, terms, coefficients));
        }
    }
}

impl Model {
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// Forward substitution: where a function that has these `products` with all the regressors lies,
    /// in the orthonormal basis of the terms.
    fn coordinates(&self, products: &[f64]) -> Vec<f64> {
        let mut coordinates = Vec::with_capacity(self.size() + 1);
        for (k, (&term, row)) in self.terms.iter().zip(&self.factor).enumerate() {
            coordinates.push((products[term] - dot(&row[..k], &coordinates)) / row[k]);
        }
        coordinates
    }

    /// Back substitution: its coefficient for each of the terms.
    fn coefficients(&self, products: &[f64]) -> Vec<f64> {
        let mut values = self.coordinates(products);
        for (k, row) in self.factor.iter().enumerate().rev() {
            let coefficient = values[k] / row[k];
            values[k] = coefficient;
            add_multiple(&mut values[..k], -coefficient, row);
        }
        values
    }
}

/// For each function of a `tile`, its sum of products with each function of the `others`.
fn cross_products(level: Level, tile: &[Row], others: &[Tile]) -> [Vec<f64>; LANES] {
    let mut totals = std::array::from_fn(|_| vec![0.0; LANES * others.len()]);
    let mut sums = [Row::default(); LANES];
    for (number, rows) in tile.chunks(ROWS_PER_SUM).enumerate() {
        for (k, other) in others.iter().enumerate() {
            combine(level, &other[number * ROWS_PER_SUM..], rows, &mut sums);
            for (totals, sums) in totals.iter_mut().zip(&sums) {
                for (total, &sum) in totals[k * LANES..][..LANES].iter_mut().zip(&sums.0) {
                    *total += f64::from(sum);
                }
            }
        }
    }
    totals
}

/// Adds to each function of a `tile` sixteen `terms`, each times its lane of that term's `coefficients`.
#[inline(always)]
fn add_terms<S: Simd>(simd: S, tile: &mut [Row], terms: &[Row], coefficients: &[Row; LANES]) {
    let (groups, rest) = tile.as_chunks_mut::<COMBINED_AT_ONCE>();
    let (term_groups, term_rest) = terms.as_chunks::<COMBINED_AT_ONCE>();
    for (rows, terms) in groups.iter_mut().zip(term_groups) {
        add_terms_in_rows(simd, rows, terms, coefficients);
    }
    for (row, terms) in rest.iter_mut().zip(term_rest) {
        add_terms_in_rows(simd, std::array::from_mut(row), &[*terms], coefficients);
    }
}

/// The same for as many `rows` as there are registers for.
#[inline(always)]
fn add_terms_in_rows<S: Simd, const ROWS: usize>(
    simd: S,
    rows: &mut [Row; ROWS],
    terms: &[Row; ROWS],
    coefficients: &[Row; LANES],
) {
    let mut sums = [f32x16::splat(simd, 0.0); ROWS];
    for (term, coefficients) in coefficients.iter().enumerate() {
        let coefficients = coefficients.load(simd);
        for k in 0..ROWS {
            sums[k] = coefficients.mul_add_precise(terms[k].0[term], sums[k]);
        }
    }
    for (row, sum) in rows.iter_mut().zip(sums) {
        (row.load(simd) + sum).store_array(&mut row.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::*;
    use crate::numeric::tiles::{function, standardize, tile};

    /// More than one sum holds, and no multiple of the rows that are worked on at once.
    const ROWS: usize = 203;

    fn tile_of(columns: &[Vec<f64>]) -> Tile {
        let functions = Vec::from_iter(columns.iter().map(|of| move |row: usize| of[row] as f32));
        tile(ROWS, &functions)
    }

    /// Six `columns` to a tile.
    fn regressors(columns: &[Vec<f64>]) -> Regressors {
        let mut tiles = Vec::from_iter(columns.chunks(6).map(tile_of));
        for tile in &mut tiles {
            standardize(tile, &[ROWS as u32], 1e-9);
        }
        Regressors::new(Level::new(), tiles, &one_thread()).unwrap()
    }

    fn residuals(regressors: &Regressors, model: &Model, target: &[f64]) -> Vec<f64> {
        let mut tile = tile_of(&[target.to_vec()]);
        let products = regressors.products(Level::new(), &tile);
        regressors.subtract_fits(Level::new(), &mut tile, [model].into_iter(), &products);
        function(&[tile], 0).into_iter().map(f64::from).collect()
    }

    #[test]
    fn the_terms_picked_are_those_found_by_refitting_every_candidate() {
        let (columns, target) = regression_problem(ROWS);
        let expected = slow_forward_selection(&columns, &target, &[3.0; 12], ROWS);
        let regressors = regressors(&columns);
        let products = regressors.products(Level::new(), &tile_of(&[target.to_vec()]));
        let total = slow_dot(&target, &target);
        let model = regressors.pick(&products[0], total, ROWS, 3.0).model;
        let found = (model.terms.iter()).map(|term| term / LANES * 6 + term % LANES);
        assert_eq!(Vec::from_iter(found), expected);
        let chosen = Vec::from_iter(expected.iter().map(|&term| &columns[term][..]));
        let (_, expected) = regress(&chosen, &target);
        assert_close(&residuals(&regressors, &model, &target), &expected, 1e-4);
    }

    #[test]
    fn a_copy_and_the_spare_lanes_are_left_out_of_a_model() {
        let (columns, target) = regression_problem(ROWS);
        let regressors = regressors(&[2, 7, 2].map(|k| columns[k].clone()));
        let model = regressors.model(0..LANES);
        assert_eq!(model.terms, [0, 1]);
        let (_, expected) = regress(&[&columns[2], &columns[7]], &target);
        assert_close(&residuals(&regressors, &model, &target), &expected, 1e-4);
    }
}
