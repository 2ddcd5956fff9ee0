//! The numbers that stand for each class in the evidence, and their sums over a draw.

use crate::counts::{Classes, Draw, runs};
use crate::statistic::functions::{Basic, Means};

/// The functions of a variable: the normal score, its square, and then the cosines. Those in odd
/// lanes are the ones that a reflection leaves alone. Sixteen fill whole SIMD registers.
pub const LANES: usize = 16;
pub const FIRST_WAVE: usize = 2;
/// A rarer category counts as this many rows, or a coincidence of two would outweigh all else.
pub const RARE: f64 = 5.0;
/// No row has more than this leverage, so no function can rest on one row alone.
const LEVERAGE: f64 = 0.5;

/// Single precision doubles the speed, and a p-value needs only that all draws are treated alike.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Row(pub [f32; LANES]);

impl Row {
    #[inline(always)]
    pub fn with(mut self, other: &Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for (value, &other) in self.0.iter_mut().zip(&other.0) {
            *value = combine(*value, other);
        }
        self
    }

    #[inline(always)]
    pub fn plus(self, factor: f32, other: &Self) -> Self {
        self.with(
            other,
            #[inline(always)]
            |sum, value| sum + factor * value,
        )
    }

    #[inline(always)]
    pub fn squared(self) -> Self {
        self.with(
            &self,
            #[inline(always)]
            |a, b| a * b,
        )
    }
}

#[derive(Default)]
pub struct Features {
    pub rows: Vec<Row>,
    /// The lanes from here on are 0.
    pub lanes: usize,
    /// Of each function: 1 if it is in use, and its third moment.
    pub variance: Row,
    pub skewness: Row,
}

impl Features {
    pub fn ordered(classes: &Classes, means: &Means) -> Self {
        let cosines: [Basic; LANES - FIRST_WAVE] = std::array::from_fn(|k| Basic::Cosine(k + 1));
        let mut features = Self {
            rows: vec![Row::default(); classes.len()],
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
                (features.lanes, features.variance.0[lane]) = (lane + 1, 1.0);
                for (class, row) in features.rows.iter_mut().enumerate() {
                    row.0[lane] = functions.of(class)[k] as f32;
                }
            }
        }
        let n = classes.n() as f32;
        for (row, &size) in features.rows.iter().zip(&classes.sizes) {
            let cubes = row.with(row, |a, b| a * a * b);
            features.skewness = features.skewness.plus(size as f32 / n, &cubes);
        }
        features
    }

    /// Indicators. Categories beyond the number of lanes share them in turn.
    pub fn categories(classes: &Classes) -> Self {
        let (lanes, n) = (classes.bins(LANES), classes.n() as f64);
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
        }
        for (x, counts) in draw.table.chunks_exact(self.rows.len()).enumerate() {
            let mut total = Row::default();
            for (y, (row, &count)) in self.rows.iter().zip(counts).enumerate() {
                total = total.plus(count as i32 as f32, row);
                visit(x, y, count as i32 as f32);
            }
            sums[x] = total;
        }
    }
}
