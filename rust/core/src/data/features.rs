//! The numbers that stand for each class in the evidence, and their sums over a draw.

use fearless_simd::{f32x16, prelude::*};

use super::counts::{Classes, Draw};
use super::functions::{Basic, Means};
use crate::association::evidence::thetas::Neighbours;
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::runs;

/// The functions of a variable fill a [`Row`]: the normal score, its square, and from this lane on
/// the cosines. Those in odd lanes are the ones that a reflection leaves alone.
pub const FIRST_WAVE: usize = 2;
/// A rarer category counts as this many rows, or a coincidence of two would outweigh all else.
pub const RARE: f64 = 5.0;
/// No row has more than this leverage, so no function can rest on one row alone.
const LEVERAGE: f64 = 0.5;

#[derive(Default)]
pub struct Features {
    pub rows: Vec<Row>,
    /// The lanes from here on are 0.
    pub lanes: usize,
    /// Of each function: 1 if it is in use, and its third moment.
    pub variance: Row,
    pub skewness: Row,
    /// For an ordered variable.
    pub neighbours: Neighbours,
}

impl Features {
    pub fn ordered(classes: &Classes, means: &Means) -> Self {
        let cosines: [Basic; LANES - FIRST_WAVE] = std::array::from_fn(|k| Basic::Cosine(k + 1));
        let mut features = Self {
            rows: vec![Row::default(); classes.len()],
            neighbours: Neighbours::new(classes),
            ..Self::default()
        };
        for (first, candidates) in [
            (0, &[Basic::Normal, Basic::Squared][..]),
            (FIRST_WAVE, &cosines),
        ] {
            let functions = means.orthonormal(candidates, LANES, LEVERAGE);
            for (k, lane) in functions
                .numbers
                .iter()
                .map(|number| first + number)
                .enumerate()
            {
                features.lanes = lane + 1;
                features.variance.0[lane] = 1.0;
                for (class, row) in features.rows.iter_mut().enumerate() {
                    row.0[lane] = functions.of(class)[k] as f32;
                }
            }
        }
        let n = classes.n() as f32;
        for (row, &size) in features.rows.iter().zip(&classes.sizes) {
            features.skewness = features.skewness.plus(size as f32 / n, row, 3);
        }
        features
    }

    /// Indicators. Categories beyond the number of lanes share them in turn.
    pub fn categories(classes: &Classes) -> Self {
        let lanes = classes.bins(LANES);
        let n = classes.n() as f64;
        let sizes = classes.sizes_of(&lanes, LANES);
        let row = |&lane: &usize| {
            let mut row = Row::default();
            row.0[lane] = (n / sizes[lane].max(RARE)).sqrt() as f32;
            row
        };
        Self {
            rows: lanes.iter().map(row).collect(),
            ..Self::default()
        }
    }

    /// Sums these y features over each x class of `draw`, and shows `visit` each x class, y class
    /// and count on the way. The draw holds a table, or else the y classes in runs of `sizes`.
    #[inline(always)]
    pub fn sum<S: Simd>(
        &self,
        simd: S,
        draw: &Draw,
        sizes: &[u32],
        sums: &mut [Row],
        mut visit: impl FnMut(usize, usize, f32),
    ) {
        let rows = &self.rows[..];
        let zero = f32x16::splat(simd, 0.0);
        if draw.table.is_empty() {
            for (x, (sum, labels)) in sums.iter_mut().zip(runs(&draw.pairing, sizes)).enumerate() {
                let mut total = zero;
                for &y in labels {
                    total += rows[y as usize].load(simd);
                    visit(x, y as usize, 1.0);
                }
                total.store_array(&mut sum.0);
            }
        }
        for (x, counts) in draw.table.chunks_exact(rows.len()).enumerate() {
            let mut total = zero;
            for (y, (row, &count)) in rows.iter().zip(counts).enumerate() {
                total += row.load(simd) * count as i32 as f32;
                visit(x, y, count as i32 as f32);
            }
            total.store_array(&mut sums[x].0);
        }
    }
}
