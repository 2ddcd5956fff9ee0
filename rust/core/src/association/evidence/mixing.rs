//! The [mixture](super::mixture) for sixteen sets of θ at once, each in a SIMD lane.
//!
//! The forms are then matrix products of their inputs and their weights. Only the functions that are in
//! use have inputs, so a flag costs a small part of what a number does.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::mixture::{
    CONSTANT, FIRST_NU, Parity, SIGNED, WEIGHTS, energies, energy_of_nu, rows_of_signed,
    rows_of_square,
};
use crate::data::features::{Features, InUse, Neighbours};
use crate::numeric::lanes::{combine, exp};
use crate::numeric::row::{LANES, Row};

/// The ways to negate x, y, both or neither.
const NEGATIONS: usize = 4;
/// The inputs that no negation changes: t² − 1, the energies of ν, and t of two even functions.
const STEADY: usize = Parity::Neither as usize;

/// Sixteen θ for each function of y, and then for each of x.
pub type Thetas = [[Row; LANES]; LANES];

/// How alike a first wave is among neighbours in another variable, for sixteen pairs.
#[derive(Clone, Copy, Default)]
pub struct Along {
    /// The χ² of the wave's means in the classes.
    pub squares: Row,
    pub(super) nu: Row,
}

impl Along {
    /// [`Neighbours::nu`] for sixteen waves that have these `sums` over the classes.
    #[inline(always)]
    pub(super) fn new<S: Simd>(simd: S, sums: &[Row], classes: &Neighbours) -> Self {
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

/// Puts the sixteen `values` in one `lane` of sixteen `rows`.
pub fn fill_lane(rows: &mut [Row; LANES], lane: usize, values: &Row) {
    for (row, value) in rows.iter_mut().zip(values.0) {
        row.0[lane] = value;
    }
}

/// The inputs of the forms that have one [`Parity`].
#[derive(Default)]
struct Inputs {
    values: Vec<Row>,
    /// The weights of each, with a lane for each form: as they are, and with x and y exchanged. Those
    /// are the two ways.
    weights: [Vec<Row>; 2],
}

impl Inputs {
    /// Expects one more value, which has these `rows` of the weights.
    fn expect(&mut self, rows: [usize; 2]) {
        for (weights, row) in self.weights.iter_mut().zip(rows) {
            weights.push(WEIGHTS[row]);
        }
    }
}

/// The mixture for sixteen variables y, and the space to pair them with one x after another.
#[derive(Default)]
pub struct Mixing {
    /// The functions of the last x, and those that any y has.
    of_x: InUse,
    of_y: InUse,
    /// For each function of y, its variance and its third moment.
    variances: [Row; LANES],
    skewnesses: [Row; LANES],
    inputs: [Inputs; Parity::COUNT],
    /// For each parity and each form, the sum of the inputs times their weights in one of the ways.
    sums: [[Row; LANES]; Parity::COUNT],
    /// Each form in each way, under each negation.
    forms: [[[Row; NEGATIONS]; LANES]; 2],
}

impl Mixing {
    /// For the features of the y in each lane.
    pub fn new<'a>(ys: impl Iterator<Item = &'a Features>) -> Box<Self> {
        let mut mixing = Box::<Self>::default();
        for (lane, y) in ys.enumerate() {
            fill_lane(&mut mixing.variances, lane, &y.variance);
            fill_lane(&mut mixing.skewnesses, lane, &y.skewness);
            mixing.of_y = mixing.of_y.union(y.in_use);
        }
        mixing
    }

    /// The functions that any y has.
    pub fn functions_of_y(&self) -> InUse {
        self.of_y
    }

    /// Lists the weights for an x that has these functions, in the order of [`Self::temper`].
    #[inline(never)]
    fn expect(&mut self, of_x: InUse) {
        self.of_x = of_x;
        for inputs in &mut self.inputs {
            inputs.weights.iter_mut().for_each(Vec::clear);
        }
        for k in self.of_y {
            for j in of_x {
                self.inputs[STEADY].expect(rows_of_square(j, k));
                if j < SIGNED && k < SIGNED {
                    self.inputs[Parity::of(j, k) as usize].expect(rows_of_signed(j, k));
                }
            }
        }
        self.inputs[STEADY].expect([FIRST_NU, FIRST_NU + 1]);
        self.inputs[STEADY].expect([FIRST_NU + 1, FIRST_NU]);
        for inputs in &mut self.inputs {
            inputs
                .values
                .resize(inputs.weights[0].len(), Row::default());
        }
    }

    /// Turns the `thetas`, which are sums times `scale`, and ν `along` x and y into the inputs.
    #[inline(always)]
    fn temper<S: Simd>(
        &mut self,
        simd: S,
        thetas: &Thetas,
        along: &[Along; 2],
        x: &Features,
        scale: f32,
    ) {
        let mut filled = [0; Parity::COUNT];
        let mut add = |parity: usize, value: [f32; LANES]| {
            self.inputs[parity].values[filled[parity]].0 = value;
            filled[parity] += 1;
        };
        for k in self.of_y {
            let variance = self.variances[k].load(simd);
            let skewness = self.skewnesses[k].load(simd) * scale;
            for j in self.of_x {
                let theta = thetas[k][j].load(simd);
                let energy = energies(theta, skewness * x.skewness.0[j]);
                add(STEADY, (energy - variance).to_array());
                if j < SIGNED && k < SIGNED {
                    let tempered = energy.sqrt().copysign(theta);
                    add(Parity::of(j, k) as usize, tempered.to_array());
                }
            }
        }
        for along in along {
            add(STEADY, along.nu.0.map(energy_of_nu));
        }
    }

    /// Works out the forms in one `way`, and gives the largest of them.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, way: usize) -> f32x16<S> {
        for (inputs, sums) in self.inputs.iter().zip(&mut self.sums) {
            combine(simd.level(), &inputs.values, &inputs.weights[way], sums);
        }
        let mut largest = f32x16::splat(simd, f32::MIN);
        for (form, images) in self.forms[way].iter_mut().enumerate() {
            let steady = self.sums[STEADY][form].load(simd) + WEIGHTS[CONSTANT].0[form];
            let both = self.sums[Parity::Both as usize][form].load(simd);
            let of_x = self.sums[Parity::OnlyX as usize][form].load(simd);
            let of_y = self.sums[Parity::OnlyY as usize][form].load(simd);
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

    /// In each lane, ln Σ exp over the forms and a `trend`'s term. The `thetas` are sums of products with
    /// the features of `x`, times `scale`.
    pub fn evidence(
        &mut self,
        level: Level,
        thetas: &Thetas,
        along: &[Along; 2],
        x: &Features,
        scale: f32,
        trend: &Row,
    ) -> [f32; LANES] {
        if x.in_use != self.of_x {
            self.expect(x.in_use);
        }
        dispatch!(level, simd => {
            self.temper(simd, thetas, along, x, scale);
            self.log_sum(simd, trend)
        })
    }

    #[inline(always)]
    fn log_sum<S: Simd>(&mut self, simd: S, trend: &Row) -> [f32; LANES] {
        let mut largest = trend.load(simd);
        for way in 0..2 {
            largest = largest.max(self.weigh(simd, way));
        }
        let mut total = exp(trend.load(simd) - largest);
        for form in self.forms.as_flattened().as_flattened() {
            total += exp(form.load(simd) - largest);
        }
        let mut evidence = largest.to_array();
        for (evidence, total) in evidence.iter_mut().zip(total.to_array()) {
            *evidence += total.ln();
        }
        evidence
    }
}
