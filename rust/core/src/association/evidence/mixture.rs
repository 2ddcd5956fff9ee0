//! The fitted part of the evidence: sixteen quadratic forms in θ, each about the log likelihood ratio of
//! one kind of dependence. With t for θ once it is tempered, a form is
//!
//! ```text
//! F = a + Σ b(j, k)·(t(j, k)² − 1) + Σ c(j, k)·t(j, k) + d·ν_x² + e·ν_y².
//! ```
//!
//! Each form has a SIMD lane. It is worked out in eight images: with x negated or not, with y negated
//! or not, and with the two exchanged or not. `benches/evidence.py` writes the weights a to e, which
//! bear on power alone.

use fearless_simd::{f32x16, prelude::*};

use crate::data::features::Features;
use crate::numeric::row::{LANES, Row};

/// The θ of so many first functions have weights of their own, besides those of their squares.
pub const SIGNED: usize = 8;
/// About the skewness of ν, which is a sum of some 64 squares.
const NU_SKEWNESS: f32 = 0.375;
/// The prior variance of θ under a plain trend: that of trends which are just found.
const TREND_VARIANCE: f32 = 9.0;

/// `weights.csv`, with a row for each input and a lane for each form. The rows of b come first.
#[allow(clippy::approx_constant, reason = "a weight may be 0.318 by chance")]
pub static WEIGHTS: [Row; CONSTANT + 1] = include!(concat!(env!("OUT_DIR"), "/weights.rs"));
/// The first row of c.
const FIRST_SIGNED: usize = LANES * LANES;
/// The row of d, which that of e follows.
pub const FIRST_NU: usize = FIRST_SIGNED + SIGNED * SIGNED;
/// The row of a.
pub const CONSTANT: usize = FIRST_NU + 2;

/// The rows of b(j, k) and of b(k, j).
#[inline(always)]
pub fn rows_of_square(j: usize, k: usize) -> [usize; 2] {
    [j * LANES + k, k * LANES + j]
}

/// The rows of c(j, k) and of c(k, j).
#[inline(always)]
pub fn rows_of_signed(j: usize, k: usize) -> [usize; 2] {
    [FIRST_SIGNED + j * SIGNED + k, FIRST_SIGNED + k * SIGNED + j]
}

/// Which variables change the sign of a θ when they are negated.
#[derive(Clone, Copy)]
pub enum Parity {
    Both,
    OnlyX,
    OnlyY,
    Neither,
}

impl Parity {
    pub const COUNT: usize = 4;

    /// That of θ(j, k). The functions in even lanes change sign, and those in odd lanes do not.
    #[inline(always)]
    pub fn of(j: usize, k: usize) -> Self {
        match (j % 2, k % 2) {
            (0, 0) => Self::Both,
            (0, _) => Self::OnlyX,
            (_, 0) => Self::OnlyY,
            _ => Self::Neither,
        }
    }
}

/// The images of a pair: with x and y exchanged or not, and with each negated or not.
pub const IMAGES: usize = 8;
/// The forms in each of them.
pub type Forms = [Row; IMAGES];
/// A sum of inputs times their weights, as it is and with x and y exchanged.
type BothWays<S> = [f32x16<S>; 2];

/// The squares of `values`, shrunk on the side where their `skewness` γ gives them a long tail, as in
/// Bernstein's inequality: t² = θ²/(1 + max(0, γθ)/3).
#[inline(always)]
pub fn energies<S: Simd>(values: f32x16<S>, skewness: f32x16<S>) -> f32x16<S> {
    values * values / ((values * skewness * (1.0 / 3.0)).max(0.0) + 1.0)
}

/// The same for ν, which is evidence only if it is positive.
#[inline(always)]
pub fn energy_of_nu(nu: f32) -> f32 {
    let nu = nu.max(0.0);
    nu * nu / (1.0 + nu * NU_SKEWNESS / 3.0)
}

/// The `thetas`, which are used up, have a row for each feature of `x` and a lane for each of `y`. They
/// are sums of products of those, times `scale`. The `nus` are along x and along y.
#[inline(always)]
pub fn forms<S: Simd>(
    simd: S,
    thetas: &mut [Row; LANES],
    nus: [f32; 2],
    [x, y]: [&Features; 2],
    scale: f32,
) -> Forms {
    let signed = temper(simd, thetas, [x, y], scale);
    let excesses = &*thetas;
    // What no negation changes is summed in two chains of additions, which the processor overlaps.
    let mut chains = [
        [WEIGHTS[CONSTANT].load(simd); 2],
        signed[Parity::Neither as usize],
    ];
    for (j, excess) in excesses.iter().enumerate().take(x.lanes) {
        for k in (0..y.lanes.div_ceil(2).min(LANES / 2)).map(|two| 2 * two) {
            add(&mut chains[0], excess.0[k], rows_of_square(j, k));
            add(&mut chains[1], excess.0[k + 1], rows_of_square(j, k + 1));
        }
    }
    for (axis, energy) in nus.map(energy_of_nu).into_iter().enumerate() {
        let rows = [FIRST_NU + axis, FIRST_NU + 1 - axis];
        add(&mut chains[axis], energy, rows);
    }
    let mut forms = Forms::default();
    for (image, form) in forms.iter_mut().enumerate() {
        // The three bits of an image's number say whether it exchanges, negates x and negates y.
        let way = image % 2;
        let sign_of_x = [1.0, -1.0][image / 2 % 2];
        let sign_of_y = [1.0, -1.0][image / 4];
        let changing = signed[Parity::Both as usize][way] * (sign_of_x * sign_of_y)
            + signed[Parity::OnlyX as usize][way] * sign_of_x
            + signed[Parity::OnlyY as usize][way] * sign_of_y;
        (chains[0][way] + chains[1][way] + changing).store_array(&mut form.0);
    }
    forms
}

/// Replaces each of the `thetas` that is in use by t² − 1, and gives Σ c·t for each [`Parity`].
#[inline(always)]
fn temper<S: Simd>(
    simd: S,
    thetas: &mut [Row; LANES],
    [x, y]: [&Features; 2],
    scale: f32,
) -> [BothWays<S>; Parity::COUNT] {
    let mut signed = [[f32x16::splat(simd, 0.0); 2]; Parity::COUNT];
    for (j, row) in thetas.iter_mut().enumerate().take(x.lanes) {
        let thetas = row.load(simd);
        let energies = energies(thetas, y.skewness.load(simd) * (scale * x.skewness.0[j]));
        if j < SIGNED {
            let tempered = energies.sqrt().copysign(thetas).to_array();
            // The row's two sums are copied, so that they stay in registers.
            let of_even = Parity::of(j, 0) as usize;
            let of_odd = Parity::of(j, 1) as usize;
            let mut sums = [signed[of_even], signed[of_odd]];
            for k in 0..SIGNED {
                add(&mut sums[k % 2], tempered[k], rows_of_signed(j, k));
            }
            [signed[of_even], signed[of_odd]] = sums;
        }
        (energies - y.variance.load(simd) * x.variance.0[j]).store_array(&mut row.0);
    }
    signed
}

/// Adds an `input` that has these `rows` of the weights, as it is and with x and y exchanged.
#[inline(always)]
fn add<S: Simd>(sums: &mut BothWays<S>, input: f32, rows: [usize; 2]) {
    for (sum, row) in sums.iter_mut().zip(rows) {
        *sum = WEIGHTS[row].load(sum.simd).mul_add_precise(input, *sum);
    }
}

/// The prior odds of a plain trend against all the forms together, where it is likelier than they
/// make it. They bear on power alone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TrendOdds(f32);

impl TrendOdds {
    /// Shocks are mostly passed on in proportion. These odds bring a linear effect within 10 points of
    /// Granger's test, and cost a V about 7 points.
    pub const SURPRISES: Self = Self(2.0);
    /// Beyond these odds a V loses more power than a trend gains.
    pub const CLUSTERS: Self = Self(0.5);

    /// The log of the odds times the likelihood ratio of a trend that gives this first θ. With a prior
    /// variance v, that ratio is exp(θ²·v/(2 + 2v))/√(1 + v).
    #[inline(always)]
    pub fn log_ratio(self, theta: f32) -> f32 {
        0.5 * theta * theta * TREND_VARIANCE / (1.0 + TREND_VARIANCE)
            + (self.0 / (1.0 + TREND_VARIANCE).sqrt()).ln()
    }

    /// The same as one more row for the forms, whose other lanes add nothing.
    #[inline(always)]
    pub fn term(self, theta: f32) -> Row {
        let mut terms = Row([f32::MIN; LANES]);
        terms.0[0] = self.log_ratio(theta);
        terms
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};
    use fearless_simd::{Level, dispatch};

    #[test]
    fn each_image_is_the_form_of_the_negated_or_exchanged_thetas() {
        let mut stream = Stream::new(0, Purpose::NullDraw, 0);
        let mut random = || Row(std::array::from_fn(|_| 6.0 * stream.uniform() as f32 - 3.0));
        let thetas: [Row; LANES] = std::array::from_fn(|_| random());
        let nus = [1.5, 0.5];
        let features = Features {
            lanes: LANES,
            variance: Row([1.0; LANES]),
            ..Features::default()
        };
        let both = [&features; 2];
        let found = dispatch!(Level::new(), simd => forms(simd, &mut { thetas }, nus, both, 1.0));
        for (image, found) in found.iter().enumerate() {
            let [exchanges, negates_x, negates_y] = [1, 2, 4].map(|bit| image & bit != 0);
            let sign = |negates, lane: usize| {
                if negates && lane.is_multiple_of(2) {
                    -1.0
                } else {
                    1.0
                }
            };
            let mut expected = WEIGHTS[CONSTANT];
            for (j, row) in thetas.iter().enumerate() {
                for (k, theta) in row.0.iter().enumerate() {
                    let theta = theta * sign(negates_x, j) * sign(negates_y, k);
                    let [j, k] = if exchanges { [k, j] } else { [j, k] };
                    expected = expected.plus(theta * theta - 1.0, &WEIGHTS[j * LANES + k], 1);
                    if j < SIGNED && k < SIGNED {
                        expected = expected.plus(theta, &WEIGHTS[FIRST_SIGNED + j * SIGNED + k], 1);
                    }
                }
            }
            for (axis, nu) in nus.into_iter().enumerate() {
                let row = FIRST_NU + if exchanges { 1 - axis } else { axis };
                expected = expected.plus(nu * nu / (1.0 + nu / 8.0), &WEIGHTS[row], 1);
            }
            for (found, expected) in found.0.into_iter().zip(expected.0) {
                assert!((found - expected).abs() < 1e-3, "image {image}");
            }
        }
    }

    #[test]
    fn the_ratio_of_a_trend_has_its_odds_as_its_mean_under_independence() {
        let step = 0.01;
        let weighted = |k: i32| {
            let theta = f64::from(k) * step;
            let log_ratio = f64::from(TrendOdds::SURPRISES.log_ratio(theta as f32));
            (log_ratio - theta * theta / 2.0).exp() / std::f64::consts::TAU.sqrt()
        };
        let mean = (-2000..=2000).map(weighted).sum::<f64>() * step;
        assert!((mean - 2.0).abs() < 1e-4, "{mean}");
    }
}
