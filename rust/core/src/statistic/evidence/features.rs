//! The numbers that stand for each class in the evidence, and their sums over a draw.

use crate::counts::{Classing, Draw, runs};
use crate::statistic::functions::{Basic, Means};

pub const WAVES: usize = 16;
/// The places in [`Row::rest`] of the normal score, its square, the square of the first wave, and
/// one over the class's size.
pub const TREND: usize = 0;
pub const SQUARE: usize = 1;
pub const FIRST_SQUARED: usize = 2;
pub const SHARE: usize = 3;
/// A rarer category counts as this many rows, or a coincidence of two would outweigh all else.
pub const RARE: f64 = 5.0;

/// Single precision doubles the speed, and a p-value needs only that all draws are treated alike.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct Row {
    /// Orthonormal cosines, or indicators of categories.
    pub waves: [f32; WAVES],
    pub rest: [f32; 4],
}

#[inline(always)]
pub fn plus_multiple<const N: usize>(mut sum: [f32; N], factor: f32, of: &[f32; N]) -> [f32; N] {
    for (sum, value) in sum.iter_mut().zip(of) {
        *sum += factor * value;
    }
    sum
}

impl Row {
    #[inline(always)]
    pub fn plus(self, factor: f32, other: &Self) -> Self {
        Self {
            waves: plus_multiple(self.waves, factor, &other.waves),
            rest: plus_multiple(self.rest, factor, &other.rest),
        }
    }
}

pub struct Features {
    pub rows: Vec<Row>,
    /// How many of the waves are in use.
    pub waves: usize,
    /// Of the normal score and of its square.
    pub skewness: [f32; 2],
}

impl Features {
    pub fn ordered(classing: &Classing, means: &Means) -> Self {
        let cosines: [Basic; Basic::WAVES] = std::array::from_fn(|k| Basic::Cosine(k + 1));
        let waves = means.orthonormal(&cosines, WAVES, 0.5);
        let scores = means.orthonormal(&[Basic::Normal, Basic::Squared], 2, 0.5);
        let (mut rows, mut skewness) = (vec![Row::default(); classing.len()], [0.0; 2]);
        for (class, (row, &size)) in rows.iter_mut().zip(&classing.sizes).enumerate() {
            for (lane, &value) in row.waves.iter_mut().zip(waves.of(class)) {
                *lane = value as f32;
            }
            for (k, &value) in scores.of(class).iter().enumerate() {
                row.rest[k] = value as f32;
                skewness[k] += (value.powi(3) * f64::from(size) / classing.n() as f64) as f32;
            }
            row.rest[FIRST_SQUARED] = row.waves[0] * row.waves[0];
            row.rest[SHARE] = 1.0 / size as f32;
        }
        Self {
            rows,
            waves: waves.count,
            skewness,
        }
    }

    /// Categories beyond the number of lanes share them in turn.
    pub fn categories(classing: &Classing) -> Self {
        let (lanes, mut sizes) = (classing.bins(WAVES), [0.0; WAVES]);
        for (&lane, &size) in lanes.iter().zip(&classing.sizes) {
            sizes[lane] += f64::from(size);
        }
        let row = |&lane: &usize| {
            let mut row = Row::default();
            row.waves[lane] = (classing.n() as f64 / sizes[lane].max(RARE)).sqrt() as f32;
            row
        };
        Self {
            rows: lanes.iter().map(row).collect(),
            waves: classing.len().min(WAVES),
            skewness: [0.0; 2],
        }
    }

    /// Sums these y features over each x class of `draw`, and shows `visit` each x class, y class
    /// and count on the way. The draw holds a table, or else the y classes in runs of `sizes`.
    #[inline(always)]
    pub fn sum(
        &self,
        draw: &Draw,
        sizes: &[u32],
        sums: &mut [Row],
        mut visit: impl FnMut(usize, usize, f32),
    ) {
        if draw.table.is_empty() {
            for (x, (sum, labels)) in sums.iter_mut().zip(runs(&draw.pairing, sizes)).enumerate() {
                let mut total = Row::default();
                for &y in labels {
                    total = total.plus(1.0, &self.rows[y as usize]);
                    visit(x, y as usize, 1.0);
                }
                *sum = total;
            }
            return;
        }
        for (x, (sum, counts)) in sums
            .iter_mut()
            .zip(draw.table.chunks_exact(self.rows.len()))
            .enumerate()
        {
            let mut total = Row::default();
            for (y, (row, &count)) in self.rows.iter().zip(counts).enumerate() {
                total = total.plus(count as i32 as f32, row);
                visit(x, y, count as i32 as f32);
            }
            *sum = total;
        }
    }
}
