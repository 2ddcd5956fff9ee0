//! What the evidence measures of two ordered variables.
//!
//! θ(j, k) = n^−½ Σ fⱼ(x)·gₖ(y) is about standard normal under independence. So is ν, which says how
//! alike one variable is among neighbours in the other, and so sees waves too fast for any θ.
//!
//! The features of y are first summed over each class of x. All else then takes a time that does not
//! grow with the rows.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::mixture::{Forms, forms};
use crate::data::counts::Draw;
use crate::data::features::{FIRST_WAVE, Features};
use crate::numeric::row::{LANES, Row};

/// The rows of θ that are summed together, as many as AVX2 has registers for.
const AT_ONCE: usize = 4;

pub struct Thetas<'a> {
    features: [&'a Features; 2],
    /// The sizes of the classes of x.
    sizes: &'a [u32],
    /// n^−½, or less if strata use up rows.
    scale: f32,
}

impl<'a> Thetas<'a> {
    /// For an x whose classes have these `sizes`.
    pub fn new(sizes: &'a [u32], features: [&'a Features; 2], scale: f64) -> Self {
        Self {
            features,
            sizes,
            scale: scale as f32,
        }
    }

    /// The forms, and the first θ. `by_x` and `by_y` are scratch space for each class.
    #[inline(never)]
    pub fn forms_at(
        &self,
        level: Level,
        draw: &Draw,
        by_x: &mut [Row],
        by_y: &mut [f32],
    ) -> (Forms, f32) {
        dispatch!(level, simd => self.forms(simd, draw, by_x, by_y))
    }

    #[inline(always)]
    fn forms<S: Simd>(
        &self,
        simd: S,
        draw: &Draw,
        by_x: &mut [Row],
        by_y: &mut [f32],
    ) -> (Forms, f32) {
        let [x, y] = self.features;
        let of_x = &x.rows[..];
        // One pass sums all the features of y over each class of x, and the first wave of x the other way.
        by_y.fill(0.0);
        y.sum(
            simd,
            draw,
            self.sizes,
            by_x,
            #[inline(always)]
            |x, y, count| by_y[y] += count * of_x[x].0[FIRST_WAVE],
        );
        let mut thetas = self.thetas(simd, by_x);
        let nus = [
            x.neighbours.nu(by_x.iter().map(|sum| sum.0[FIRST_WAVE])),
            y.neighbours.nu(by_y.iter().copied()),
        ];
        let first = thetas[0].0[0];
        let forms = forms(simd, &mut thetas, nus, self.features, self.scale);
        (forms, first)
    }

    /// θ with a row for each feature of x, from the sums of y's features over each class of x.
    #[inline(always)]
    fn thetas<S: Simd>(&self, simd: S, by_x: &[Row]) -> [Row; LANES] {
        let x = self.features[0];
        let mut thetas = [Row::default(); LANES];
        for part in 0..x.lanes.div_ceil(AT_ONCE) {
            let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
            for (of_x, of_y) in x.rows.iter().zip(by_x) {
                let factors = &of_x.0.as_chunks::<AT_ONCE>().0[part];
                let of_y = of_y.load(simd);
                for j in 0..AT_ONCE {
                    sums[j] = of_y.mul_add_precise(factors[j], sums[j]);
                }
            }
            for j in 0..AT_ONCE {
                (sums[j] * self.scale).store_array(&mut thetas[AT_ONCE * part + j].0);
            }
        }
        thetas
    }
}
