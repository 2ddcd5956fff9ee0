//! The fitted part of the evidence: quadratic forms in θ, each about the log likelihood ratio of one
//! kind of dependence. `benches/evidence.py` writes their weights, which bear on power alone.

use fearless_simd::{f32x16, prelude::*};

use crate::data::features::Features;
use crate::numeric::row::{LANES, Row};

/// The θ of so many first functions have weights of their own, besides those of their squares.
pub const SIGNED: usize = 8;
/// About that of ν, which is a sum of some 64 squares.
const NU_SKEWNESS: f32 = 0.375;
/// The prior variance of θ under a plain trend: that of trends which are just found.
const TREND_VARIANCE: f32 = 9.0;

/// `weights.csv`, with a row for each input and a lane for each form.
#[allow(clippy::approx_constant, reason = "a weight may be 0.318 by chance")]
pub static WEIGHTS: [Row; CONSTANT + 1] = include!(concat!(env!("OUT_DIR"), "/weights.rs"));
pub const FIRST_SIGNED: usize = LANES * LANES;
pub const FIRST_NU: usize = FIRST_SIGNED + SIGNED * SIGNED;
pub const CONSTANT: usize = FIRST_NU + 2;

/// Each form under each reflection of x and y, and the same with the two exchanged.
pub type Forms = [Row; 8];

/// The squares of `values`, shrunk on the side where their `skewness` gives them a long tail, as in
/// Bernstein's inequality.
#[inline(always)]
pub fn energies<S: Simd>(values: f32x16<S>, skewness: f32x16<S>) -> f32x16<S> {
    values * values / ((values * skewness * (1.0 / 3.0)).max(0.0) + 1.0)
}

#[inline(always)]
pub fn energy_of_nu(nu: f32) -> f32 {
    let nu = nu.max(0.0);
    nu * nu / (1.0 + nu * NU_SKEWNESS / 3.0)
}

/// The `thetas`, which are used up, are sums of products of the features of `x` and `y`, times `scale`.
#[inline(always)]
pub fn forms<S: Simd>(
    simd: S,
    thetas: &mut [Row; LANES],
    nus: [f32; 2],
    [x, y]: [&Features; 2],
    scale: f32,
) -> Forms {
    let zero = [f32x16::splat(simd, 0.0); 2];
    // The signed θ that change sign with both variables, with x alone, with y alone, and with neither.
    let mut signed = [zero; 4];
    for (j, row) in thetas.iter_mut().enumerate().take(x.lanes) {
        let thetas = row.load(simd);
        let energies = energies(thetas, y.skewness.load(simd) * (scale * x.skewness.0[j]));
        if j < SIGNED {
            let tempered = energies.sqrt().copysign(thetas).to_array();
            let mut by_parity = [signed[2 * (j % 2)], signed[2 * (j % 2) + 1]];
            for k in 0..SIGNED {
                let rows = [FIRST_SIGNED + j * SIGNED + k, FIRST_SIGNED + k * SIGNED + j];
                add(&mut by_parity[k % 2], tempered[k], rows);
            }
            [signed[2 * (j % 2)], signed[2 * (j % 2) + 1]] = by_parity;
        }
        (energies - y.variance.load(simd) * x.variance.0[j]).store_array(&mut row.0);
    }
    // In two chains of additions, which the processor overlaps.
    let mut sums = [[WEIGHTS[CONSTANT].load(simd); 2], signed[3]];
    for (j, excess) in thetas.iter().enumerate().take(x.lanes) {
        for k in (0..y.lanes.div_ceil(2).min(LANES / 2)).map(|two| 2 * two) {
            add(&mut sums[0], excess.0[k], [j * LANES + k, k * LANES + j]);
            add(
                &mut sums[1],
                excess.0[k + 1],
                [j * LANES + k + 1, (k + 1) * LANES + j],
            );
        }
    }
    for (axis, energy) in nus.map(energy_of_nu).into_iter().enumerate() {
        add(
            &mut sums[axis],
            energy,
            [FIRST_NU + axis, FIRST_NU + 1 - axis],
        );
    }
    let mut forms = Forms::default();
    for (image, form) in forms.iter_mut().enumerate() {
        let k = image % 2;
        let of_x = [1.0, -1.0][image / 2 % 2];
        let of_y = [1.0, -1.0][image / 4];
        let changed = signed[0][k] * (of_x * of_y) + signed[1][k] * of_x + signed[2][k] * of_y;
        (sums[0][k] + sums[1][k] + changed).store_array(&mut form.0);
    }
    forms
}

/// The prior odds of a plain trend against all the forms together, where it is likelier than they
/// make it. They bear on power alone.
#[derive(Debug, Clone, Copy)]
pub struct TrendOdds(f32);

impl TrendOdds {
    /// Shocks are mostly passed on in proportion. These odds bring a linear effect within 10 points of
    /// Granger's test, and cost a V about 7 points.
    pub const SURPRISES: Self = Self(2.0);
    /// Beyond these odds a V loses more power than a trend gains.
    pub const CLUSTERS: Self = Self(0.5);

    /// One more term for the forms: the log likelihood ratio of a trend that gives this first θ.
    #[inline(always)]
    pub fn term(self, theta: f32) -> Row {
        let mut terms = Row([f32::MIN; LANES]);
        terms.0[0] = 0.5 * theta * theta * TREND_VARIANCE / (1.0 + TREND_VARIANCE)
            + (self.0 / (1.0 + TREND_VARIANCE).sqrt()).ln();
        terms
    }
}

/// Adds an `input` that has these `rows` of the weights, as it is and with x and y exchanged.
#[inline(always)]
fn add<S: Simd>(forms: &mut [f32x16<S>; 2], input: f32, rows: [usize; 2]) {
    for (form, row) in forms.iter_mut().zip(rows) {
        *form = WEIGHTS[row].load(form.simd).mul_add_precise(input, *form);
    }
}
