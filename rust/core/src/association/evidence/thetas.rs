//! What the evidence measures of two ordered variables.
//!
//! θ(j, k) = n^−½ Σ fⱼ(x)·gₖ(y) is about standard normal under independence. So is ν, which says how
//! alike one variable is among neighbours in the other, and so sees waves too fast for any θ.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::mixture::{Forms, forms};
use crate::data::counts::{Classes, Draw};
use crate::data::features::{FIRST_WAVE, Features};
use crate::numeric::row::{LANES, Row};

/// The weight of products between neighbouring classes. With 2, they would count as much as those
/// within a class, which are nearer.
pub const NEXT: f32 = 1.5;
/// The rows of θ that are summed together, as many as AVX2 has registers for.
const AT_ONCE: usize = 4;

pub struct Thetas<'a> {
    features: [&'a Features; 2],
    sizes: &'a [u32],
    /// n^−½, or less if strata use up rows.
    scale: f32,
}

/// What ν needs of the classes along which it runs.
#[derive(Default)]
pub struct Neighbours {
    /// One over the root of each class's size.
    pub roots: Vec<f32>,
    /// The null deviation of ν's sum.
    pub deviation: f32,
}

impl Neighbours {
    pub fn new(classes: &Classes) -> Self {
        let shares = classes.shares();
        let within = shares.iter().map(|share| 2.0 - 2.0 * share).sum::<f64>() as f32;
        Self {
            roots: shares.iter().map(|share| share.sqrt() as f32).collect(),
            deviation: (within + NEXT * NEXT * (shares.len() - 1) as f32).sqrt(),
        }
    }

    /// From the `sums` of the other variable's first wave over each class.
    #[inline(always)]
    fn nu(&self, sums: impl Iterator<Item = f32>) -> f32 {
        // In two chains of additions, which the processor overlaps.
        let mut squares = 0.0;
        let mut products = 0.0;
        let mut previous = 0.0;
        for (sum, root) in sums.zip(&self.roots) {
            let scaled = sum * root;
            squares += scaled * scaled;
            products += scaled * previous;
            previous = scaled;
        }
        (squares + NEXT * products - self.roots.len() as f32) / self.deviation
    }
}

impl<'a> Thetas<'a> {
    /// For an x whose classes have these `sizes`.
    pub fn new(sizes: &'a [u32], features: [&'a Features; 2], scale: f64) -> Self {
        let scale = scale as f32;
        Self {
            features,
            sizes,
            scale,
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
        by_y.fill(0.0);
        y.sum(
            simd,
            draw,
            self.sizes,
            by_x,
            #[inline(always)]
            |x, y, count| by_y[y] += count * of_x[x].0[FIRST_WAVE],
        );
        let mut thetas = [Row::default(); LANES];
        for part in 0..x.lanes.div_ceil(AT_ONCE) {
            let mut sums = [f32x16::splat(simd, 0.0); AT_ONCE];
            for (row, of_y) in of_x.iter().zip(&*by_x) {
                let factors = &row.0.as_chunks::<AT_ONCE>().0[part];
                let of_y = of_y.load(simd);
                for j in 0..AT_ONCE {
                    sums[j] = of_y.mul_add_precise(factors[j], sums[j]);
                }
            }
            for j in 0..AT_ONCE {
                (sums[j] * self.scale).store_array(&mut thetas[AT_ONCE * part + j].0);
            }
        }
        let nus = [
            x.neighbours.nu(by_x.iter().map(|sum| sum.0[FIRST_WAVE])),
            y.neighbours.nu(by_y.iter().copied()),
        ];
        let first = thetas[0].0[0];
        (
            forms(simd, &mut thetas, nus, self.features, self.scale),
            first,
        )
    }
}
