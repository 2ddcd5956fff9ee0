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
use crate::numeric::neighbours::{Factor, Near, blocks};
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{add_multiple, dot};
use crate::numeric::vectors::runs;

/// The neighbours of each row that enter the statistic.
const NEIGHBOURS: usize = 48;
/// The nearest of them, whose mean stands for what the fit missed.
const SMOOTHING_NEIGHBOURS: usize = 10;
/// Neighbours are sought within blocks of at most so many rows, which keeps the time linear.
const BLOCK_ROWS: usize = 2048;
/// From the nearest neighbour to the farthest, the weight falls linearly by this share.
const TAPER: f32 = 0.9;
/// A number is one part, and its gaps are another. A column with more holds categories.
const MAX_PARTS_OF_NUMBER: usize = 2;

/// The neighbours of each row in the first cosines of some `parts`. Each column counts alike.
pub fn nearest(parts: &[&Part], stream: &mut Stream, runtime: &Runtime) -> Result<Near> {
    let n = parts[0].rows();
    let coordinate =
        |part: &&Part| Vec::from_iter((0..n).map(|row| part.at(row, WAVE) * part.weight.sqrt()));
    let mut coordinates = Vec::new();
    let mut factors = Vec::new();
    for column in parts.chunk_by(|a, b| a.source == b.source) {
        let own = Vec::from_iter(column.iter().map(coordinate));
        if own.len() > MAX_PARTS_OF_NUMBER {
            factors.push(Factor::new(&own));
        } else {
            coordinates.extend(own);
        }
    }
    let sizes = blocks(n, BLOCK_ROWS);
    Near::with_factors(&coordinates, &factors, &sizes, NEIGHBOURS, stream, runtime)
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

/// So many links of a row are summed side by side, so that one addition need not wait for the last.
const CHAINS: usize = 4;
/// The tiles of shifted functions that are worked on at once. Their sums fill the registers of AVX2.
pub const SHIFTED_TILES: usize = 2;

/// What joins a row to an earlier one, if either is a neighbour of the other.
#[derive(Clone, Copy, Default)]
struct Link {
    earlier: u32,
    /// wᵢⱼ + wⱼᵢ, scaled so that noise gives the statistic a variance of 1.
    weight: f32,
}

pub struct Neighbourhood {
    /// For the contract's literal formula.
    #[cfg(test)]
    pub near: Near,
    /// Those of one row after another. Links of no weight fill up each row's last group.
    links: Vec<[Link; CHAINS]>,
    /// The number of those groups in each row.
    sizes: Vec<u32>,
}

impl Neighbourhood {
    /// For the `residuals` of several functions of the target, whose products are added up.
    pub fn new(near: Near, residuals: &[&[f32]]) -> Self {
        let n = residuals[0].len();
        let mut links = Vec::new();
        let mut sizes = Vec::with_capacity(n);
        let mut variance = 0.0;
        for_each_row(&near, n, |row, own| {
            for link in own.iter_mut() {
                let product = |of: &&[f32]| of[row] * of[link.earlier as usize];
                link.weight *= n as f32 * residuals.iter().map(product).sum::<f32>();
                variance += f64::from(link.weight).powi(2);
            }
            let filler = Link {
                earlier: row as u32,
                weight: 0.0,
            };
            own.resize(own.len().next_multiple_of(CHAINS), filler);
            links.extend_from_slice(own.as_chunks().0);
            sizes.push((own.len() / CHAINS) as u32);
        });
        if variance > 0.0 {
            let scale = variance.sqrt().recip() as f32;
            for link in links.as_flattened_mut() {
                link.weight *= scale;
            }
        }
        Self {
            #[cfg(test)]
            near,
            links,
            sizes,
        }
    }

    /// The statistic of each standardized function in a `tile`. It is 0 if that is empty.
    #[inline(always)]
    pub fn z_scores<S: Simd>(&self, simd: S, tile: &[Row]) -> f32x16<S> {
        let zero = f32x16::splat(simd, 0.0);
        let mut total = zero;
        for (own, groups) in tile.iter().zip(runs(&self.links, &self.sizes)) {
            let mut sums = [zero; CHAINS];
            for links in groups {
                for k in 0..CHAINS {
                    let earlier = tile[links[k].earlier as usize].load(simd);
                    sums[k] = earlier.mul_add_precise(links[k].weight, sums[k]);
                }
            }
            total += ((sums[0] + sums[1]) + (sums[2] + sums[3])) * own.load(simd);
        }
        total
    }

    /// The same for the functions whose value in row i is `scales[i] · series[i + k]`, for each shift k.
    /// Unlike their tiles, those two lists fit the fastest cache.
    #[inline(always)]
    pub fn z_scores_of_shifts<S: Simd>(
        &self,
        simd: S,
        scales: &[f32],
        series: &[f32],
    ) -> [Row; SHIFTED_TILES] {
        let zeros = [f32x16::splat(simd, 0.0); SHIFTED_TILES];
        let series = &series[..scales.len() + SHIFTED_TILES * LANES - 1];
        let mut totals = zeros;
        for (row, groups) in runs(&self.links, &self.sizes).enumerate() {
            let mut sums = [zeros; 2];
            for links in groups {
                for (k, link) in links.iter().enumerate() {
                    let earlier = link.earlier as usize;
                    let weight = link.weight * scales[earlier];
                    for (sum, values) in sums[k % 2].iter_mut().zip(shifts(simd, series, earlier)) {
                        *sum = values.mul_add_precise(weight, *sum);
                    }
                }
            }
            for (tile, own) in shifts(simd, series, row).into_iter().enumerate() {
                totals[tile] += (sums[0][tile] + sums[1][tile]) * own * scales[row];
            }
        }
        [Row(totals[0].to_array()), Row(totals[1].to_array())]
    }
}

/// The entries of a `series` from this `row` on.
#[inline(always)]
fn shifts<S: Simd>(simd: S, series: &[f32], row: usize) -> [f32x16<S>; SHIFTED_TILES] {
    let (first, second) = series[row..row + SHIFTED_TILES * LANES].split_at(LANES);
    [
        f32x16::from_slice(simd, first),
        f32x16::from_slice(simd, second),
    ]
}

/// Shows `visit` each of `n` rows in turn with its links, whose weights are as yet only their tapers.
fn for_each_row(near: &Near, n: usize, mut visit: impl FnMut(usize, &mut Vec<Link>)) {
    let taper = |k: usize| 1.0 - TAPER * k as f32 / near.count as f32;
    let tapers = Vec::from_iter((0..near.count).map(taper));
    // A row's neighbours are in its block, so the rows that are waited for can share places in a ring.
    let places = n.min(BLOCK_ROWS).next_power_of_two();
    let place = |row: u32| row as usize & (places - 1);
    let mut waiting: Vec<Vec<Link>> = vec![Vec::new(); places];
    // The taper that the present row gives each earlier neighbour, until that has its link.
    let mut unlinked = vec![0.0; places];
    for row in 0..n as u32 {
        let mut links = std::mem::take(&mut waiting[place(row)]);
        let neighbours = near.of(row as usize);
        for (&other, &weight) in neighbours.iter().zip(&tapers) {
            if other < row {
                unlinked[place(other)] = weight;
            } else {
                let earlier = row;
                waiting[place(other)].push(Link { earlier, weight });
            }
        }
        for link in &mut links {
            link.weight += std::mem::take(&mut unlinked[place(link.earlier)]);
        }
        for &earlier in neighbours {
            let weight = std::mem::take(&mut unlinked[place(earlier)]);
            if weight > 0.0 {
                links.push(Link { earlier, weight });
            }
        }
        visit(row as usize, &mut links);
        links.clear();
        waiting[place(row)] = links;
    }
}
