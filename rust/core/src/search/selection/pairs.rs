//! Two columns that tell of the target only together.
//!
//! With a and b their first functions and e the target's residuals, the statistic is
//! χ² = (Σ a·b·e)² / Σ (a·b·e)². A sum that is normalized by its own squares has a tail no longer
//! than about the normal one, so no draws are needed.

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

fn squared(tile: &Tile) -> Tile {
    let square = |row: &Row| Row(row.0.map(|value| value * value));
    tile.iter().map(square).collect()
}

fn keep_strongest(products: &mut Vec<Product>) {
    products.sort_by(|a, b| b.chi_square.total_cmp(&a.chi_square));
    products.truncate(MAX_LISTED_PAIRS);
}

/// The first functions of the columns, sixteen to a tile, and their squares.
struct Factors {
    tiles: Vec<Tile>,
    squares: Vec<Tile>,
}

impl Factors {
    /// The products above a `critical` χ² whose later column is in tile number `later`.
    fn above(&self, critical: f32, later: usize, context: &Context) -> Vec<Product> {
        let rows = self.tiles[later].iter().zip(context.first_residuals());
        let weighted = Vec::from_iter(rows.map(|(row, &e)| Row(row.0.map(|value| value * e))));
        let weighted_squares = squared(&weighted);
        let mut sums = [Row::default(); LANES];
        let mut variances = [Row::default(); LANES];
        let mut found = Vec::new();
        for earlier in 0..=later {
            let level = context.level;
            combine(level, &weighted, &self.tiles[earlier], &mut sums);
            combine(
                level,
                &weighted_squares,
                &self.squares[earlier],
                &mut variances,
            );
            for j in 0..LANES {
                for k in 0..LANES {
                    let chi_square = sums[j].0[k].powi(2) / variances[j].0[k].max(MIN_VARIANCE);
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
    let factors = Factors {
        squares: tiles.iter().map(squared).collect(),
        tiles,
    };
    let each = Cost::nanos(4.0 * (context.first_residuals().len() * chunks.len()) as f64);
    let found = runtime.map(chunks.len(), each, |later| {
        Ok(factors.above(critical, later, context))
    })?;
    let mut significant = Vec::from_iter(found.into_iter().flatten());
    keep_strongest(&mut significant);
    Ok(Products { significant, level })
}
