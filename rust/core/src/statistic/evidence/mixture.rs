//! The fitted part of the evidence: quadratic forms in θ, each about the log likelihood ratio of one
//! kind of dependence. `benches/evidence.py` writes their weights, which bear on power alone.

use super::features::{Features, LANES, Row};

/// The θ of so many of the first even functions keep their signs under a reflection, and so can have
/// weights of their own. More gain no power.
const EVEN: usize = 4;
/// About that of ν, which is a sum of some 64 squares.
const NU_SKEWNESS: f32 = 0.375;

/// `weights.csv`, with a row for each input and a lane for each form.
static WEIGHTS: [Row; CONSTANT + 1] = include!(concat!(env!("OUT_DIR"), "/weights.rs"));
const FIRST_SIGNED: usize = LANES * LANES;
const FIRST_NU: usize = FIRST_SIGNED + EVEN * EVEN;
const CONSTANT: usize = FIRST_NU + 2;

/// Each form, and each with x and y exchanged.
pub type Forms = [Row; 2];

/// The square of `value`, shrunk on the side where its `skewness` gives it a long tail, as in
/// Bernstein's inequality.
#[inline(always)]
fn energy(value: f32, skewness: f32) -> f32 {
    let lean = value * skewness / 3.0;
    value * value / (1.0 + if lean > 0.0 { lean } else { 0.0 })
}

/// The `thetas` are sums of products of the features of `x` and `y`, times `scale`.
#[inline(always)]
pub fn forms(thetas: &[Row; LANES], nus: [f32; 2], [x, y]: [&Features; 2], scale: f32) -> Forms {
    // In two chains of additions, which the processor overlaps.
    let mut sums = [[WEIGHTS[CONSTANT]; 2], Forms::default()];
    for (j, thetas) in thetas.iter().enumerate().take(x.lanes) {
        let skewness = Row::default().plus(scale * x.skewness.0[j], &y.skewness);
        let energies = thetas.with(&skewness, energy);
        let excess = energies.plus(-x.variance.0[j], &y.variance);
        for two in 0..y.lanes.div_ceil(2).min(LANES / 2) {
            for (chain, sum) in sums.iter_mut().enumerate() {
                let k = 2 * two + chain;
                add(sum, excess.0[k], [j * LANES + k, k * LANES + j]);
            }
        }
        for k in (0..EVEN).filter(|_| j % 2 == 1 && j / 2 < EVEN) {
            let signed = energies.0[2 * k + 1].sqrt().copysign(thetas.0[2 * k + 1]);
            add(
                &mut sums[0],
                signed,
                [j / 2 * EVEN + k, k * EVEN + j / 2].map(|at| FIRST_SIGNED + at),
            );
        }
    }
    for (axis, nu) in nus.iter().enumerate() {
        add(
            &mut sums[1],
            energy(nu.max(0.0), NU_SKEWNESS),
            [FIRST_NU + axis, FIRST_NU + 1 - axis],
        );
    }
    [
        sums[0][0].plus(1.0, &sums[1][0]),
        sums[0][1].plus(1.0, &sums[1][1]),
    ]
}

/// Adds an `input` that has these `rows` of the weights, as it is and with x and y exchanged.
#[inline(always)]
fn add(forms: &mut Forms, input: f32, rows: [usize; 2]) {
    *forms = [
        forms[0].plus(input, &WEIGHTS[rows[0]]),
        forms[1].plus(input, &WEIGHTS[rows[1]]),
    ];
}
