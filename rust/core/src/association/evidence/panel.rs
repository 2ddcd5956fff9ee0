//! The evidence of one column against sixteen at once, each in a SIMD lane.
//!
//! It is the statistic of `Evidence` for ordered columns without gaps, rounded differently. Both θ and
//! the forms are then matrix products. The functions of y are first summed over each class of x, so that
//! θ takes a multiply-add for each class, where a plain product takes one for each row.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::mixing::{Along, Mixing, Thetas, fill_lane};
use super::mixture::TrendOdds;
use crate::data::features::FIRST_WAVE;
use crate::data::profile::Profile;
use crate::numeric::lanes::{COMBINED_AT_ONCE, combine_first};
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::runs;

/// The functions that are summed together, as many as AVX2 has registers for.
const AT_ONCE: usize = 4;

/// The first wave of many columns, row by row for each sixteen.
pub struct Waves(Vec<Vec<Row>>);

impl Waves {
    pub fn new(columns: &[&Profile]) -> Self {
        let sixteen = |columns: &[&Profile]| {
            let mut rows = vec![Row::default(); columns[0].classes.of_row.len()];
            for (lane, column) in columns.iter().enumerate() {
                let features = &column.features().rows;
                for (row, &class) in rows.iter_mut().zip(&column.classes.of_row) {
                    row.0[lane] = features[class as usize].0[FIRST_WAVE];
                }
            }
            rows
        };
        Self(columns.chunks(LANES).map(sixteen).collect())
    }
}

/// Up to sixteen columns y, and the space to pair them with one x after another.
pub struct Panel {
    level: Level,
    /// Their functions in each row.
    rows: Vec<[Row; LANES]>,
    /// For each x, its first wave along each y.
    along_y: Vec<Along>,
    /// For each function of y, its sums over the classes of x.
    sums: Vec<Row>,
    mixing: Box<Mixing>,
    /// The θ of the last x, by function of y and then of x.
    pub thetas: Box<Thetas>,
    /// The first waves along the last x, and its own along each y.
    pub along: [Along; 2],
}

impl Panel {
    pub const WIDTH: usize = LANES;

    /// For pairs with the columns that have these `waves`.
    pub fn new(columns: &[&Profile], waves: &Waves) -> Self {
        Self::on(crate::base::simd::Level::detect(), columns, waves)
    }

    /// [`Self::new`] with the instruction set of a `level`.
    pub fn on(level: crate::base::simd::Level, columns: &[&Profile], waves: &Waves) -> Self {
        let mut panel = Self {
            level: level.portable(),
            rows: vec![Default::default(); columns[0].classes.of_row.len()],
            along_y: vec![Along::default(); waves.0.len() * LANES],
            sums: Vec::new(),
            mixing: Mixing::new(columns.iter().map(|column| column.features())),
            thetas: Default::default(),
            along: Default::default(),
        };
        for (row, functions) in panel.rows.iter_mut().enumerate() {
            for (lane, column) in columns.iter().enumerate() {
                let class = column.classes.of_row[row] as usize;
                fill_lane(functions, lane, &column.features().rows[class]);
            }
        }
        for (lane, column) in columns.iter().enumerate() {
            panel.measure_along(column, lane, waves);
        }
        panel
    }

    /// Works out how alike the `waves` of every x are along the column `y`, which has this `lane`.
    fn measure_along(&mut self, y: &Profile, lane: usize, waves: &Waves) {
        let neighbours = &y.features().neighbours;
        for (waves, of_sixteen) in waves.0.iter().zip(self.along_y.chunks_mut(LANES)) {
            self.sums.clear();
            let along = dispatch!(self.level, simd => {
                for rows in runs(y.classes.rows(), &y.classes.sizes) {
                    let mut sum = f32x16::splat(simd, 0.0);
                    for &row in rows {
                        sum += waves[row as usize].load(simd);
                    }
                    self.sums.push(Row(sum.to_array()));
                }
                Along::new(simd, &self.sums, neighbours)
            });
            for (x, of_x) in of_sixteen.iter_mut().enumerate() {
                of_x.squares.0[lane] = along.squares.0[x];
                of_x.nu.0[lane] = along.nu.0[x];
            }
        }
    }

    /// For an `x` that has this `number` among the waves, and the odds of a trend in each pair.
    pub fn evidence(
        &mut self,
        x: &Profile,
        number: usize,
        trends: &[Option<TrendOdds>],
    ) -> [f32; LANES] {
        self.along[1] = self.along_y[number];
        dispatch!(self.level, simd => self.correlate(simd, x));
        let mut trend = Row([f32::MIN; LANES]);
        for (lane, odds) in trends.iter().enumerate() {
            if let Some(odds) = odds {
                trend.0[lane] = odds.log_ratio(self.thetas[0][0].0[lane]);
            }
        }
        let scale = self.scale();
        (self.mixing).evidence(
            self.level,
            &self.thetas,
            &self.along,
            x.features(),
            scale,
            &trend,
        )
    }

    /// n^−½.
    #[inline(always)]
    fn scale(&self) -> f32 {
        1.0 / (self.rows.len() as f32).sqrt()
    }

    /// Works out θ, and ν along `x`.
    #[inline(always)]
    fn correlate<S: Simd>(&mut self, simd: S, x: &Profile) {
        let classes = &x.classes;
        let features = x.features();
        // An odd length keeps the lines from falling on the same places of the cache.
        let length = classes.len() | 1;
        self.sums.resize(LANES * length, Row::default());
        let in_use = self.mixing.functions_of_y();
        let parts = in_use.last().map_or(0, |last| last / AT_ONCE + 1);
        for (class, rows) in runs(classes.rows(), &classes.sizes).enumerate() {
            for part in 0..parts {
                let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
                for &row in rows {
                    let functions = &self.rows[row as usize].as_chunks::<AT_ONCE>().0[part];
                    for k in 0..AT_ONCE {
                        sums[k] += functions[k].load(simd);
                    }
                }
                for (k, sum) in (AT_ONCE * part..).zip(sums) {
                    sum.store_array(&mut self.sums[k * length + class].0);
                }
            }
        }
        let scale = self.scale();
        for k in in_use {
            let (thetas, unused) =
                self.thetas[k].split_at_mut(features.lanes.next_multiple_of(COMBINED_AT_ONCE));
            combine_first(self.level, &self.sums[k * length..], &features.rows, thetas);
            for theta in thetas {
                (theta.load(simd) * scale).store_array(&mut theta.0);
            }
            unused.fill(Row::default());
        }
        let of_first_wave = &self.sums[FIRST_WAVE * length..];
        self.along[0] = Along::new(simd, of_first_wave, &features.neighbours);
    }
}
