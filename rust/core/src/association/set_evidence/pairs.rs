//! The pairs of functions in one link, as the mixture reads them: each has a θ = n^−½ Σ f·g, an energy t²,
//! which is θ² tempered where θ is skewed, and the prior shares π of its two functions.

use fearless_simd::{f32x16, prelude::*};

use super::links::Link;
use super::side::Side;
use super::weights::OnePair;
use crate::association::evidence::energies;
use crate::numeric::row::{LANES, Row};

/// The θ of one fixed function with each of the sixteen moved functions of a link.
#[derive(Clone, Copy)]
pub struct Pairs<S: Simd> {
    pub thetas: f32x16<S>,
    pub energies: f32x16<S>,
}

/// The two tiles of a link, with what the mixture needs to know of their functions.
pub struct Tiles<'a, S: Simd> {
    products: &'a [Row; LANES],
    /// n^−½.
    scale: f32,
    moved_skewnesses: f32x16<S>,
    moved_priors: f32x16<S>,
    moved_mask: f32x16<S>,
    pub fixed: &'a Side,
    fixed_skewnesses: &'a Row,
    /// Which sixteen of the fixed set's parts, or of its products, the tile holds.
    pub place: usize,
}

impl<'a, S: Simd> Tiles<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, sides: [&'a Side; 2], link: &Link, products: &'a [Row; LANES]) -> Self {
        let moved = sides[link.moved_axis];
        let fixed = sides[1 - link.moved_axis];
        let moved_place = link.moved_tile % moved.width;
        Self {
            products,
            scale: 1.0 / (moved.rows() as f32).sqrt(),
            moved_skewnesses: moved.skewnesses[link.moved_tile].load(simd),
            moved_priors: moved.priors[moved_place].load(simd),
            moved_mask: moved.masks[moved_place].load(simd),
            fixed,
            fixed_skewnesses: &fixed.skewnesses[link.fixed_tile],
            place: fixed.place(link.fixed_tile),
        }
    }

    /// Those of the fixed function in a `lane`. The skewness of θ is E[f³]·E[g³]/√n.
    #[inline(always)]
    pub fn pairs(&self, lane: usize) -> Pairs<S> {
        let thetas = self.products[lane].load(self.moved_mask.simd) * self.scale;
        let skewness = self.moved_skewnesses * (self.scale * self.fixed_skewnesses.0[lane]);
        Pairs {
            thetas,
            energies: energies(thetas, skewness),
        }
    }

    /// slope·t² + ln π(f) + ln π(g) + the log prior of the `hypothesis`, for each of the `pairs`.
    #[inline(always)]
    pub fn sparse_terms(&self, hypothesis: OnePair, pairs: Pairs<S>, fixed_prior: f32) -> Row {
        let log_ratios = pairs.energies * hypothesis.slope;
        Row((log_ratios + self.moved_priors + (fixed_prior + hypothesis.log_prior)).to_array())
    }

    /// The log prior of the fixed part in a `lane`.
    #[inline(always)]
    pub fn prior_of_part(&self, lane: usize) -> f32 {
        self.fixed.priors[self.place].0[lane]
    }

    /// The energies of the `pairs` in which both parts are columns' own, and 0 for the rest. A part that
    /// is made from a whole set would count the same dependence twice.
    #[inline(always)]
    pub fn of_columns(&self, pairs: Pairs<S>, lane: usize) -> f32x16<S> {
        pairs.energies * self.moved_mask * self.fixed.masks[self.place].0[lane]
    }
}
