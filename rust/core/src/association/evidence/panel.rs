//! The evidence of one column against sixteen at once, each in a SIMD lane.
//!
//! It is the statistic of `Evidence` for ordered columns without gaps, rounded differently. Both θ and
//! the forms are then matrix products. The functions of y are first summed over each class of x, so that
//! θ takes a multiply-add for each class, where a plain product takes one for each row.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::mixture::{
    CONSTANT, FIRST_NU, Parity, SIGNED, TrendOdds, WEIGHTS, energies, energy_of_nu, rows_of_signed,
};
use crate::data::features::{FIRST_WAVE, Features, Neighbours};
use crate::data::profile::Profile;
use crate::numeric::lanes::{combine, exp};
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::runs;

/// The number of signed θ that have one [`Parity`].
const OF_EACH_PARITY: usize = SIGNED * SIGNED / Parity::COUNT;
/// The ways to negate x, y, both or neither.
const NEGATIONS: usize = 4;

/// Where θ(j, k) is among the signed ones of its parity.
#[inline(always)]
fn place_of(j: usize, k: usize) -> usize {
    j / 2 * SIGNED / 2 + k / 2
}

/// Puts the sixteen `values` in one `lane` of sixteen `rows`.
fn fill_lane(rows: &mut [Row; LANES], lane: usize, values: &Row) {
    for (row, value) in rows.iter_mut().zip(values.0) {
        row.0[lane] = value;
    }
}

/// How alike a first wave is among neighbours in another variable, for sixteen pairs.
#[derive(Clone, Copy, Default)]
pub struct Along {
    /// The χ² of the wave's means in the classes.
    pub squares: Row,
    nu: Row,
}

impl Along {
    /// [`Neighbours::nu`] for sixteen waves that have these `sums` over the classes.
    #[inline(always)]
    fn new<S: Simd>(simd: S, sums: &[Row], classes: &Neighbours) -> Self {
        let mut squares = f32x16::splat(simd, 0.0);
        let mut products = squares;
        let mut previous = squares;
        for (sum, &root) in sums.iter().zip(&classes.roots) {
            let scaled = sum.load(simd) * root;
            squares += scaled * scaled;
            products += scaled * previous;
            previous = scaled;
        }
        let total = squares + products * Neighbours::NEXT;
        let nu = (total - classes.roots.len() as f32) / classes.deviation;
        Self {
            squares: Row(squares.to_array()),
            nu: Row(nu.to_array()),
        }
    }
}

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

/// The inputs of the forms for sixteen pairs, and the forms that they give. An array of two has them as
/// they are and with x and y exchanged, which are the two ways.
#[derive(Default)]
struct Mixing {
    /// t² − 1, by function of the first variable and then of the second.
    excesses: [[[Row; LANES]; LANES]; 2],
    /// t, by parity and then by [`place_of`].
    signed: [[Row; OF_EACH_PARITY]; Parity::COUNT],
    /// Their weights c, with a lane for each form. These never change.
    weights: [[[Row; OF_EACH_PARITY]; Parity::COUNT]; 2],
    /// Σ b·(t² − 1) for each form, in one of the ways.
    sums_of_excesses: [Row; LANES],
    /// Σ c·t for each parity and each form, in that way.
    sums_of_signed: [[Row; LANES]; Parity::COUNT],
    /// Each form under each negation.
    forms: [[[Row; NEGATIONS]; LANES]; 2],
}

impl Mixing {
    fn new() -> Box<Self> {
        let mut mixing = Box::<Self>::default();
        for j in 0..SIGNED {
            for k in 0..SIGNED {
                for (weights, row) in mixing.weights.iter_mut().zip(rows_of_signed(j, k)) {
                    weights[Parity::of(j, k) as usize][place_of(j, k)] = WEIGHTS[row];
                }
            }
        }
        mixing
    }

    /// Works out the forms in one `way`, in which the first variable has so many `lanes` in use, and
    /// gives the largest of them. The `nus` are the energies of ν along x and along y.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, way: usize, lanes: usize, nus: &[Row; 2]) -> f32x16<S> {
        let excesses = self.excesses[way][..lanes].as_flattened();
        combine(simd.level(), excesses, &WEIGHTS, &mut self.sums_of_excesses);
        for (parity, sums) in self.sums_of_signed.iter_mut().enumerate() {
            let weights = &self.weights[way][parity];
            combine(simd.level(), &self.signed[parity], weights, sums);
        }
        let signed = &self.sums_of_signed;
        let mut largest = f32x16::splat(simd, f32::MIN);
        for (form, images) in self.forms[way].iter_mut().enumerate() {
            // What no negation changes.
            let mut steady = self.sums_of_excesses[form].load(simd)
                + signed[Parity::Neither as usize][form].load(simd)
                + WEIGHTS[CONSTANT].0[form];
            for (axis, nu) in nus.iter().enumerate() {
                steady += nu.load(simd) * WEIGHTS[FIRST_NU + (axis ^ way)].0[form];
            }
            let both = signed[Parity::Both as usize][form].load(simd);
            let of_x = signed[Parity::OnlyX as usize][form].load(simd);
            let of_y = signed[Parity::OnlyY as usize][form].load(simd);
            // As it is, with x negated, with y negated, and with both.
            let changing = [
                both + of_x + of_y,
                of_y - both - of_x,
                of_x - both - of_y,
                both - of_x - of_y,
            ];
            for (image, changing) in images.iter_mut().zip(changing) {
                largest = largest.max(steady + changing);
                (steady + changing).store_array(&mut image.0);
            }
        }
        largest
    }
}

/// Up to sixteen columns y, and the space to pair them with one x after another.
pub struct Panel {
    level: Level,
    /// Their functions in each row.
    rows: Vec<[Row; LANES]>,
    /// The functions from here on are 0 in all.
    lanes: usize,
    /// For each function, its variance and its third moment.
    variances: [Row; LANES],
    skewnesses: [Row; LANES],
    /// For each x, its first wave along each y.
    along_y: Vec<Along>,
    /// For each function of y, its sums over the classes of x.
    sums: Vec<Row>,
    mixing: Box<Mixing>,
    /// The θ of the last x, by function of y and then of x.
    pub thetas: Box<[[Row; LANES]; LANES]>,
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
            lanes: 0,
            variances: Default::default(),
            skewnesses: Default::default(),
            along_y: vec![Along::default(); waves.0.len() * LANES],
            sums: Vec::new(),
            mixing: Mixing::new(),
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
            let features = column.features();
            fill_lane(&mut panel.variances, lane, &features.variance);
            fill_lane(&mut panel.skewnesses, lane, &features.skewness);
            panel.lanes = panel.lanes.max(features.lanes);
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
        dispatch!(self.level, simd => self.mix(simd, x.features(), &trend))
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
        for (class, rows) in runs(classes.rows(), &classes.sizes).enumerate() {
            let mut sums = [f32x16::splat(simd, 0.0); LANES];
            for &row in rows {
                let row = &self.rows[row as usize];
                for k in 0..LANES {
                    sums[k] += row[k].load(simd);
                }
            }
            for (k, sum) in sums.iter().enumerate() {
                sum.store_array(&mut self.sums[k * length + class].0);
            }
        }
        let scale = self.scale();
        let in_use = &mut self.thetas[..self.lanes];
        for (sums, thetas) in self.sums.chunks(length).zip(in_use) {
            combine(self.level, sums, &features.rows, thetas);
            for theta in thetas {
                (theta.load(simd) * scale).store_array(&mut theta.0);
            }
        }
        let of_first_wave = &self.sums[FIRST_WAVE * length..];
        self.along[0] = Along::new(simd, of_first_wave, &features.neighbours);
    }

    /// Turns θ into the inputs of the forms.
    #[inline(always)]
    fn temper<S: Simd>(&mut self, simd: S, x: &Features) {
        let scale = self.scale();
        let mixing = &mut *self.mixing;
        for (k, thetas) in self.thetas.iter().enumerate().take(self.lanes) {
            let variance = self.variances[k].load(simd);
            let skewness = self.skewnesses[k].load(simd) * scale;
            for (j, theta) in thetas.iter().enumerate() {
                let theta = theta.load(simd);
                let energy = energies(theta, skewness * x.skewness.0[j]);
                let excess = energy - variance * x.variance.0[j];
                excess.store_array(&mut mixing.excesses[0][j][k].0);
                excess.store_array(&mut mixing.excesses[1][k][j].0);
                if j < SIGNED && k < SIGNED {
                    let signed = &mut mixing.signed[Parity::of(j, k) as usize][place_of(j, k)];
                    energy.sqrt().copysign(theta).store_array(&mut signed.0);
                }
            }
        }
    }

    /// ln Σ exp over the forms and a `trend`'s term, in each lane.
    #[inline(always)]
    fn mix<S: Simd>(&mut self, simd: S, x: &Features, trend: &Row) -> [f32; LANES] {
        self.temper(simd, x);
        let nus = self.along.map(|along| Row(along.nu.0.map(energy_of_nu)));
        let mut largest = trend.load(simd);
        for (way, lanes) in [x.lanes, self.lanes].into_iter().enumerate() {
            largest = largest.max(self.mixing.weigh(simd, way, lanes, &nus));
        }
        let mut total = exp(trend.load(simd) - largest);
        for form in self.mixing.forms.as_flattened().as_flattened() {
            total += exp(form.load(simd) - largest);
        }
        let mut evidence = largest.to_array();
        for (evidence, total) in evidence.iter_mut().zip(total.to_array()) {
            *evidence += total.ln();
        }
        evidence
    }
}
