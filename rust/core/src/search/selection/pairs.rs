//! Two columns that tell of the target only together.
//!
//! With a and b their first functions and e the target's residuals, the statistic is
//! χ² = (Σ a·b·e)² / Σ (a·b·e)². A sum that is normalized by its own squares has a tail no longer
//! than about the normal one, so no draws are needed.

use fearless_simd::Level;
use statrs::function::erf::erfc_inv;

use super::context::Context;
use super::predictor::Predictor;
use crate::association::evidence::combine;
use crate::association::set_evidence::WAVE;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::Tile;

/// The time grows with the square of the columns, so only the first so many are paired.
const MAX_PAIRED_COLUMNS: usize = 4096;
/// At most so many pairs are listed, which bounds the memory and the time spent confirming them.
const MAX_LISTED_PAIRS: usize = 256;
/// The products of so many rows are summed at a time, so that their squares stay in the cache.
const ROWS_AT_ONCE: usize = 256;
/// A sum of squares below this is 0 but for rounding.
const MIN_VARIANCE: f32 = 1e-9;

pub struct Product {
    /// The places of the two among the columns that were searched, the earlier first.
    pub places: [usize; 2],
    chi_square: f32,
}

pub struct Products {
    /// The strongest comes first.
    pub significant: Vec<Product>,
    /// The level at which each pair was tested.
    pub level: f64,
}

/// Σ a·b·e and Σ (a·b·e)², with a row for each a of one tile and a lane for each b of another.
#[derive(Clone, Default)]
struct Sums {
    products: [Row; LANES],
    squares: [Row; LANES],
}

fn square(rows: &[Row], squares: &mut Tile) {
    squares.clear();
    squares.extend((rows.iter()).map(|row| Row(row.0.map(|value| value * value))));
}

/// Adds the sum of products of each of the `factors` with the `lines` to its one of the `totals`.
fn add_products(level: Level, lines: &[Row], factors: &[Row], totals: &mut [Row; LANES]) {
    let mut sums = [Row::default(); LANES];
    combine(level, lines, factors, &mut sums);
    for (total, sum) in totals.iter_mut().zip(&sums) {
        *total = total.plus(1.0, sum, 1);
    }
}

/// The sums of the last of some `tiles` with each of them.
fn sums_with_last(tiles: &[Tile], context: &Context) -> Vec<Sums> {
    let last = &tiles[tiles.len() - 1];
    let mut all = vec![Sums::default(); tiles.len()];
    let mut weighted_squares = Tile::new();
    let mut squares = Tile::new();
    for (number, residuals) in context.first_residuals().chunks(ROWS_AT_ONCE).enumerate() {
        let rows = number * ROWS_AT_ONCE..number * ROWS_AT_ONCE + residuals.len();
        let times = |(row, &e): (&Row, &f32)| Row(row.0.map(|value| value * e));
        let weighted = Vec::from_iter(last[rows.clone()].iter().zip(residuals).map(times));
        square(&weighted, &mut weighted_squares);
        for (sums, tile) in all.iter_mut().zip(tiles) {
            let factors = &tile[rows.clone()];
            square(factors, &mut squares);
            add_products(context.level, &weighted, factors, &mut sums.products);
            add_products(
                context.level,
                &weighted_squares,
                &squares,
                &mut sums.squares,
            );
        }
    }
    all
}

fn keep_strongest(products: &mut Vec<Product>) {
    products.sort_by(|a, b| b.chi_square.total_cmp(&a.chi_square));
    products.truncate(MAX_LISTED_PAIRS);
}

/// The products above a `critical` χ² whose later column is in the last of some `tiles`, which hold the
/// first functions of the columns.
fn products_above(critical: f32, tiles: &[Tile], context: &Context) -> Vec<Product> {
    let later = tiles.len() - 1;
    let mut found = Vec::new();
    for (earlier, sums) in sums_with_last(tiles, context).iter().enumerate() {
        for j in 0..LANES {
            for k in 0..LANES {
                let variance = sums.squares[j].0[k].max(MIN_VARIANCE);
                let chi_square = sums.products[j].0[k].powi(2) / variance;
                let places = [earlier * LANES + j, later * LANES + k];
                if chi_square > critical && places[0] < places[1] {
                    found.push(Product { places, chi_square });
                }
            }
        }
    }
    keep_strongest(&mut found);
    found
}

/// The pairs of two or more `columns`, which come in order of their evidence, whose products are
/// significant at a `level` over all the pairs.
pub fn significant_products(
    context: &Context,
    columns: &[&Predictor],
    level: f64,
    runtime: &Runtime,
) -> Result<Products> {
    let paired = columns.iter().take(MAX_PAIRED_COLUMNS);
    let parts = Vec::from_iter(paired.map(|column| &column.parts[0]));
    let level = level / (parts.len() * (parts.len() - 1) / 2) as f64;
    // P(χ² > c) = erfc(√(c/2)).
    let critical = (2.0 * erfc_inv(level).powi(2)) as f32;

    let chunks = Vec::from_iter(parts.chunks(LANES));
    let tiles = runtime.map(chunks.len(), context.cost_of_tile(), |k| {
        Ok(context.residual_tile(chunks[k], WAVE))
    })?;
    let each = Cost::nanos(4.0 * (context.first_residuals().len() * chunks.len()) as f64);
    let found = runtime.map(chunks.len(), each, |later| {
        Ok(products_above(critical, &tiles[..=later], context))
    })?;
    let mut significant = Vec::from_iter(found.into_iter().flatten());
    keep_strongest(&mut significant);
    Ok(Products { significant, level })
}
