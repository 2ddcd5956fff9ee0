//! The evidence of one column against sixteen at once, each in a SIMD lane.
//!
//! It is the statistic of [`super::Evidence`] for ordered columns without gaps, rounded differently.
//! Both θ and the forms are then matrix products. The functions of y are first summed over each class
//! of x, so that θ takes a multiply-add for each class, where a plain product takes one for each row.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::mixture::{CONSTANT, FIRST_NU, FIRST_SIGNED, SIGNED, WEIGHTS, energies};
use super::thetas::{NEXT, Neighbours};
use super::{TrendOdds, exp, mixture};
use crate::data::features::FIRST_WAVE;
use crate::data::profile::Profile;
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::runs;

/// For each of 16 factors, puts in `out` the sum of the `lines` times that factor of theirs.
pub fn combine(level: Level, lines: &[Row], factors: &[Row], out: &mut [Row; LANES]) {
    combine_first(level, lines, factors, out);
}

/// [`combine`] for as many factors as `out` has room for, which is a multiple of 4.
#[inline(never)]
pub fn combine_first(level: Level, lines: &[Row], factors: &[Row], out: &mut [Row]) {
    #[inline(always)]
    fn by<S: Simd, const AT_ONCE: usize>(simd: S, lines: &[Row], factors: &[Row], out: &mut [Row]) {
        for (part, out) in out.as_chunks_mut::<AT_ONCE>().0.iter_mut().enumerate() {
            let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
            for (line, factors) in lines.iter().zip(factors) {
                let line = line.load(simd);
                let factors = &factors.0.as_chunks::<AT_ONCE>().0[part];
                for j in 0..AT_ONCE {
                    sums[j] = line.mul_add_precise(factors[j], sums[j]);
                }
            }
            for j in 0..AT_ONCE {
                sums[j].store_array(&mut out[j].0);
            }
        }
    }
    // As many sums as there are registers for.
    #[inline(always)]
    fn by_width<S: Simd>(simd: S, lines: &[Row], factors: &[Row], out: &mut [Row]) {
        match (size_of::<S::f32s>(), out.len()) {
            (64, 16) => by::<S, 16>(simd, lines, factors, out),
            (64, 12) => by::<S, 12>(simd, lines, factors, out),
            (64, 8) => by::<S, 8>(simd, lines, factors, out),
            _ => by::<S, 4>(simd, lines, factors, out),
        }
    }
    dispatch!(level, simd => by_width(simd, lines, factors, out));
}

/// The signed θ that change sign in one way.
const PART: usize = SIGNED * SIGNED / 4;

/// The inputs of the forms, and their sums. Each is kept as it is and with x and y exchanged, or else
/// by whether it changes sign with both, with x alone, with y alone or with neither.
#[derive(Default)]
struct Mixing {
    excesses: [[[Row; LANES]; LANES]; 2],
    signed: [[Row; PART]; 4],
    weights: [[[Row; PART]; 4]; 2],
    /// For each form: the sums of the four kinds of signed θ, and then of the squares.
    sums: [[Row; LANES]; 5],
    forms: [[[Row; 4]; LANES]; 2],
}

/// Where θ(j, k) is among the signed ones.
fn place_of(j: usize, k: usize) -> (usize, usize) {
    (2 * (j % 2) + k % 2, j / 2 * SIGNED / 2 + k / 2)
}

/// ν's two sums over some classes, from those of the other variable's first wave.
#[derive(Clone, Copy, Default)]
pub struct Along {
    pub squares: Row,
    nu: Row,
}

impl Along {
    #[inline(always)]
    fn new<S: Simd>(simd: S, sums: &[Row], of: &Neighbours) -> Self {
        let [mut squares, mut products, mut previous] = [f32x16::splat(simd, 0.0); 3];
        for (sum, &root) in sums.iter().zip(&of.roots) {
            let scaled = sum.load(simd) * root;
            squares += scaled * scaled;
            products += scaled * previous;
            previous = scaled;
        }
        let nu = (squares + products * NEXT - of.roots.len() as f32) / of.deviation;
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

/// Up to sixteen columns y, and the space to pair them with one x after another.
pub struct Panel {
    level: Level,
    /// Their functions in each row.
    rows: Vec<[Row; LANES]>,
    /// The functions from here on are 0 in all.
    lanes: usize,
    variances: [Row; LANES],
    skewnesses: [Row; LANES],
    /// For each x, along each y.
    along_y: Vec<Along>,
    /// For each function of y, its sums over the classes of x.
    sums: Vec<Row>,
    mixing: Box<Mixing>,
    /// Of the last x: θ by function of y and then of x, and ν's sums along x and along y.
    pub thetas: Box<[[Row; LANES]; LANES]>,
    pub along: [Along; 2],
}

impl Panel {
    pub const WIDTH: usize = LANES;

    /// For pairs with the columns that have these `waves`.
    pub fn new(columns: &[&Profile], waves: &Waves) -> Self {
        let mut panel = Self {
            level: crate::base::simd::Level::detect().portable(),
            rows: vec![Default::default(); columns[0].classes.of_row.len()],
            lanes: 0,
            variances: Default::default(),
            skewnesses: Default::default(),
            along_y: vec![Along::default(); waves.0.len() * LANES],
            sums: Vec::new(),
            mixing: Default::default(),
            thetas: Default::default(),
            along: Default::default(),
        };
        for (j, k) in (0..SIGNED * SIGNED).map(|both| (both / SIGNED, both % SIGNED)) {
            let (kind, place) = place_of(j, k);
            let weights = &mut panel.mixing.weights;
            weights[0][kind][place] = WEIGHTS[FIRST_SIGNED + j * SIGNED + k];
            weights[1][kind][place] = WEIGHTS[FIRST_SIGNED + k * SIGNED + j];
        }
        let set = |rows: &mut [Row; LANES], lane: usize, from: &Row| {
            (rows.iter_mut().zip(from.0)).for_each(|(row, value)| row.0[lane] = value);
        };
        for (number, rows) in panel.rows.iter_mut().enumerate() {
            for (lane, column) in columns.iter().enumerate() {
                set(
                    rows,
                    lane,
                    &column.features().rows[column.classes.of_row[number] as usize],
                );
            }
        }
        for (lane, column) in columns.iter().enumerate() {
            let features = column.features();
            let classes = &column.classes;
            set(&mut panel.variances, lane, &features.variance);
            set(&mut panel.skewnesses, lane, &features.skewness);
            panel.lanes = panel.lanes.max(features.lanes);
            for (waves, alongs) in waves.0.iter().zip(panel.along_y.chunks_mut(LANES)) {
                panel.sums.clear();
                let along = dispatch!(panel.level, simd => {
                    for rows in runs(classes.rows(), &classes.sizes) {
                        let mut sum = f32x16::splat(simd, 0.0);
                        for &row in rows {
                            sum += waves[row as usize].load(simd);
                        }
                        panel.sums.push(Row(sum.to_array()));
                    }
                    Along::new(simd, &panel.sums, &features.neighbours)
                });
                for (x, of) in alongs.iter_mut().enumerate() {
                    of.squares.0[lane] = along.squares.0[x];
                    of.nu.0[lane] = along.nu.0[x];
                }
            }
        }
        panel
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
            trend.0[lane] = odds.map_or(f32::MIN, |odds| odds.term(self.thetas[0][0].0[lane]).0[0]);
        }
        let [largest, sums] = dispatch!(self.level, simd => self.mix(simd, x, &trend));
        std::array::from_fn(|lane| largest[lane] + sums[lane].ln())
    }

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
        let scale = 1.0 / (self.rows.len() as f32).sqrt();
        for (sums, thetas) in self
            .sums
            .chunks(length)
            .zip(self.thetas.iter_mut())
            .take(self.lanes)
        {
            combine(self.level, sums, &features.rows, thetas);
            for theta in thetas {
                (theta.load(simd) * scale).store_array(&mut theta.0);
            }
        }
        self.along[0] = Along::new(
            simd,
            &self.sums[FIRST_WAVE * length..],
            &features.neighbours,
        );
    }

    /// The largest of the forms and a `trend`'s term, and the sum of their exponentials over it.
    #[inline(always)]
    fn mix<S: Simd>(&mut self, simd: S, x: &Profile, trend: &Row) -> [[f32; LANES]; 2] {
        let x = x.features();
        let scale = 1.0 / (self.rows.len() as f32).sqrt();
        let Mixing {
            excesses,
            signed,
            weights,
            sums,
            forms,
        } = &mut *self.mixing;
        for (k, thetas) in self.thetas.iter().enumerate().take(self.lanes) {
            let variance = self.variances[k].load(simd);
            let skewness = self.skewnesses[k].load(simd) * scale;
            for (j, theta) in thetas.iter().enumerate() {
                let energy = energies(theta.load(simd), skewness * x.skewness.0[j]);
                let excess = energy - variance * x.variance.0[j];
                excess.store_array(&mut excesses[0][j][k].0);
                excess.store_array(&mut excesses[1][k][j].0);
                if j < SIGNED && k < SIGNED {
                    let (kind, place) = place_of(j, k);
                    energy
                        .sqrt()
                        .copysign(theta.load(simd))
                        .store_array(&mut signed[kind][place].0);
                }
            }
        }
        let nus = self.along.map(|of| Row(of.nu.0.map(mixture::energy_of_nu)));
        let mut largest = trend.load(simd);
        for (way, forms) in forms.iter_mut().enumerate() {
            let used = excesses[way][..[x.lanes, self.lanes][way]].as_flattened();
            combine(self.level, used, &WEIGHTS, &mut sums[4]);
            for kind in 0..4 {
                combine(
                    self.level,
                    &signed[kind],
                    &weights[way][kind],
                    &mut sums[kind],
                );
            }
            for (m, images) in forms.iter_mut().enumerate() {
                let mut steady =
                    sums[4][m].load(simd) + sums[3][m].load(simd) + WEIGHTS[CONSTANT].0[m];
                for (axis, nu) in nus.iter().enumerate() {
                    steady += nu.load(simd) * WEIGHTS[FIRST_NU + (axis ^ way)].0[m];
                }
                let both = sums[0][m].load(simd);
                let of_x = sums[1][m].load(simd);
                let of_y = sums[2][m].load(simd);
                let changes = [
                    both + of_x + of_y,
                    of_y - both - of_x,
                    of_x - both - of_y,
                    both - of_x - of_y,
                ];
                for (image, change) in images.iter_mut().zip(changes) {
                    largest = largest.max(steady + change);
                    (steady + change).store_array(&mut image.0);
                }
            }
        }
        let mut total = exp(trend.load(simd) - largest);
        for form in forms.as_flattened().as_flattened() {
            total += exp(form.load(simd) - largest);
        }
        [largest.to_array(), total.to_array()]
    }
}
