//! Comparing a candidate with the target among rows that are near each other in the given columns.
//!
//! This finds an effect whose sign or size changes with those columns in any smooth way. If x is the
//! candidate and e the residuals, neighbours i and j then tend to agree in x·e. The statistic is
//! Σ wᵢⱼ xᵢ xⱼ, where wᵢⱼ is eᵢ eⱼ times a weight that falls with the distance.

use fearless_simd::{f32x16, prelude::*};

use crate::association::set_evidence::{Part, WAVE};
use crate::base::error::Result;
use crate::base::random::Stream;
use crate::base::runtime::Runtime;
use crate::numeric::neighbours::{Near, blocks};
use crate::numeric::row::Row;
use crate::numeric::tiles::{add_multiple, dot};

/// The neighbours of each row that enter the statistic.
const NEIGHBOURS: usize = 48;
/// The nearest of them, whose mean stands for what the fit missed.
const SMOOTHING_NEIGHBOURS: usize = 10;
/// Neighbours are sought within blocks of at most so many rows, which keeps the time linear.
const BLOCK_ROWS: usize = 2048;
/// From the nearest neighbour to the farthest, the weight falls linearly by this share.
const TAPER: f32 = 0.9;

/// The neighbours of each row in the first cosines of some `parts`. Each column counts alike.
pub fn nearest(parts: &[&Part], stream: &mut Stream, runtime: &Runtime) -> Result<Near> {
    let n = parts[0].rows();
    let coordinate =
        |part: &&Part| Vec::from_iter((0..n).map(|row| part.at(row, WAVE) * part.weight.sqrt()));
    let coordinates = Vec::from_iter(parts.iter().map(coordinate));
    let sizes = blocks(n, BLOCK_ROWS);
    Near::new(&coordinates, &sizes, NEIGHBOURS, stream, runtime)
}

/// Takes off some `residuals` as much of the mean of each row's nearest rows as predicts them.
pub fn subtract_local_means(residuals: &mut [f32], near: &Near) {
    let count = SMOOTHING_NEIGHBOURS.min(near.count);
    let mean = |row: usize| {
        let nearest = near.of(row)[..count].iter();
        nearest.map(|&other| residuals[other as usize]).sum::<f32>() / count as f32
    };
    let means = Vec::from_iter((0..residuals.len()).map(mean));
    let slope = dot(residuals, &means) / dot(&means, &means).max(f32::MIN_POSITIVE);
    add_multiple(residuals, -slope.clamp(0.0, 1.0), &means);
}

pub struct Neighbourhood {
    pub near: Near,
    /// The wᵢⱼ of each row's neighbours, scaled so that noise gives the statistic a variance of 1.
    weights: Vec<f32>,
}

impl Neighbourhood {
    /// For the `residuals` of several functions of the target, whose products are added up.
    pub fn new(near: Near, residuals: &[&[f32]]) -> Self {
        let n = residuals[0].len();
        let count = near.count;
        let mut weights = vec![0.0; n * count];
        for (row, weights) in weights.chunks_mut(count).enumerate() {
            for values in residuals {
                for (weight, &other) in weights.iter_mut().zip(near.of(row)) {
                    *weight += values[row] * values[other as usize];
                }
            }
            for (k, weight) in weights.iter_mut().enumerate() {
                *weight *= n as f32 * (1.0 - TAPER * k as f32 / count as f32);
            }
        }
        // The variance is Σ wᵢⱼ (wᵢⱼ + wⱼᵢ), where wⱼᵢ is 0 unless i is a neighbour of j too.
        let mut variance = 0.0;
        for row in 0..n {
            for (&other, &weight) in near.of(row).iter().zip(&weights[row * count..]) {
                let other = other as usize;
                let place = near.of(other).iter().position(|&of| of as usize == row);
                let returned = place.map_or(0.0, |k| weights[other * count + k]);
                variance += f64::from(weight * (weight + returned));
            }
        }
        if variance > 0.0 {
            let deviation = variance.sqrt() as f32;
            weights.iter_mut().for_each(|weight| *weight /= deviation);
        }
        Self { near, weights }
    }

    /// The statistic of each standardized function in a `tile`. It is 0 if that is empty.
    #[inline(always)]
    pub fn z_scores<S: Simd>(&self, simd: S, tile: &[Row]) -> f32x16<S> {
        let zero = f32x16::splat(simd, 0.0);
        let mut total = zero;
        let rows = tile.iter().zip(self.weights.chunks(self.near.count));
        for (row, (own, weights)) in rows.enumerate() {
            // Two sums take turns, so that one addition need not wait for the last.
            let mut sums = [zero; 2];
            for (&other, &weight) in self.near.of(row).iter().zip(weights) {
                sums = [sums[1], sums[0] + tile[other as usize].load(simd) * weight];
            }
            total += (sums[0] + sums[1]) * own.load(simd);
        }
        total
    }
}
