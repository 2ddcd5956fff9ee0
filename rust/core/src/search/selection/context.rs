//! What some chosen columns leave of the target, and the evidence that another column tells more of it.

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::association::evidence::{combine, energies, exp};
use crate::association::set_evidence::{Part, RANK, TREND, WAVE, ratio};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::Stream;
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::numeric::neighbours::{Near, blocks};
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{
    Greedy, Tile, add_multiple, dot, moments, orthonormal, products, standardize, tile,
};

/// A candidate has so many cosines. A chosen part has more, and its normal score.
pub const FUNCTIONS: usize = 4;
const CHOSEN: [usize; 7] = [
    WAVE,
    WAVE + 1,
    WAVE + 2,
    WAVE + 3,
    TREND,
    WAVE + 4,
    WAVE + 5,
];
/// The first so many chosen parts are multiplied in their first three cosines, and so many in their first.
const MULTIPLIED: [usize; 2] = [5, 16];
/// The χ² that a term of the target's fit must gain. It is low, since leaving signal in costs more
/// than taking noise out.
const PRICE: f64 = 4.0;
/// The neighbours among which a candidate is compared with the target, those whose mean is taken off
/// the target first, and the most rows among which they are sought.
const NEIGHBOURS: [usize; 2] = [48, 10];
const BLOCK_ROWS: usize = 2048;
/// A candidate's function is dropped if the chosen columns leave less than this share of it.
const LEAST_LEFT: f32 = 0.02;

/// The functions of sixteen parts, once the chosen columns are taken out of them.
pub type Candidates = [Tile; FUNCTIONS];

/// A function of the target that candidates are correlated with.
struct Probe {
    values: Vec<f32>,
    skewness: f32,
}

impl Probe {
    fn new(mut values: Vec<f32>) -> Self {
        let n = values.len() as f32;
        let mean = values.iter().sum::<f32>() / values.len() as f32;
        values.iter_mut().for_each(|value| *value -= mean);
        let scale = 1.0 / dot(&values, &values).max(1e-6 * n).sqrt();
        values.iter_mut().for_each(|value| *value *= scale);
        let skewness = values.iter().map(|value| value.powi(3)).sum();
        Self { values, skewness }
    }
}

pub struct Context {
    /// What is left of each function of the target.
    left: Vec<Probe>,
    /// Whether those are the indicators of classes, of which none comes first.
    are_classes: bool,
    /// The first of them times functions of the chosen parts.
    crossed: Vec<Probe>,
    /// The chosen parts' functions, orthonormal, sixteen to a tile.
    basis: Vec<Tile>,
    /// The rows' neighbours in the chosen parts, and how alike each two are in what is left.
    local: Option<(Near, Vec<f32>)>,
    /// The share of the variance of the target's ranks, or classes, that the chosen parts explain.
    pub explained: f64,
}

/// A part, and one of its functions.
type Factor<'a> = (&'a Part, usize);

fn dictionary(chosen: &[&Part]) -> Vec<Tile> {
    let mut terms = Vec::new();
    for (b, &second) in chosen.iter().enumerate() {
        terms.extend(CHOSEN.map(|function| ((second, function), None)));
        let cosines = WAVE..WAVE + [3, 1, 0][MULTIPLIED.partition_point(|&most| most <= b)];
        for &first in chosen[..b]
            .iter()
            .filter(|first| first.source != second.source)
        {
            let both = cosines.clone().flat_map(|j| {
                cosines
                    .clone()
                    .map(move |k| ((first, j), Some((second, k))))
            });
            terms.extend(both);
        }
    }
    let has = |(part, function): Factor| part.has(function);
    terms.retain(|&(first, second)| has(first) && second.is_none_or(has));
    let value = |((part, j), second): (Factor, Option<Factor>), row: usize| {
        part.at(row, j) * second.map_or(1.0, |(part, k)| part.at(row, k))
    };
    let functions = Vec::from_iter(terms.into_iter().map(|term| move |row| value(term, row)));
    let n = chosen[0].rows();
    let standard = |functions| {
        let mut tile = tile(n, functions);
        standardize(&mut tile, &[n as u32], 1e-4);
        tile
    };
    functions.chunks(LANES).map(standard).collect()
}

impl Context {
    /// For the parts of a `target`, and those of the `chosen` columns.
    pub fn new(
        target: &[Part],
        chosen: &[&Part],
        stream: &mut Stream,
        runtime: &Runtime,
    ) -> Result<Self> {
        let n = target[0].rows();
        let are_classes = target.len() > 1;
        let functions = [RANK, WAVE + 1, WAVE + 2];
        let of_part = |part: &Part| {
            Vec::from_iter(
                functions
                    .iter()
                    .filter(|&&of| part.has(of))
                    .map(|&of| part.values(of)),
            )
        };
        let mut left = Vec::from_iter(target.iter().flat_map(of_part));
        let mut basis = Vec::new();
        let mut crossed = Vec::new();
        let mut local = None;
        let mut explained = 0.0;
        let mut near = None;
        if !chosen.is_empty() {
            let dictionary = dictionary(chosen);
            let each = Cost::nanos(200.0 * n as f64);
            let fits = runtime.map(left.len(), each, |k| {
                Ok(Greedy::new(&dictionary, &left[k], PRICE))
            })?;
            explained = target
                .iter()
                .zip(&fits)
                .map(|(part, fit)| f64::from(part.weight) * fit.share())
                .sum();
            let scaled = |part: &&Part| {
                Vec::from_iter((0..n).map(|row| part.at(row, WAVE) * part.weight.sqrt()))
            };
            let coordinates = Vec::from_iter(chosen.iter().map(scaled));
            let near = near.insert(Near::new(
                &coordinates,
                &blocks(n, BLOCK_ROWS),
                NEIGHBOURS[0],
                stream,
                runtime,
            )?);
            left = fits
                .into_iter()
                .map(|fit| less_neighbours(fit.residuals, near))
                .collect();
            for part in chosen {
                for function in CHOSEN.into_iter().filter(|&function| part.has(function)) {
                    basis.extend(orthonormal(part.values(function), &basis));
                }
            }
        }
        let left = Vec::from_iter(left.into_iter().map(Probe::new));
        if let Some(near) = near {
            for part in chosen.iter().take(MULTIPLIED[1]) {
                for function in [WAVE, WAVE + 1]
                    .into_iter()
                    .filter(|&function| part.has(function))
                {
                    crossed.push(Probe::new(
                        (left[0].values.iter().zip(0..))
                            .map(|(e, row)| e * part.at(row, function))
                            .collect(),
                    ));
                }
            }
            let weights = likeness(&left, &near);
            local = Some((near, weights));
        }
        let functions = Vec::from_iter(
            basis
                .iter()
                .map(|values: &Vec<f32>| |row: usize| values[row]),
        );
        let basis = functions
            .chunks(LANES)
            .map(|functions| tile(n, functions))
            .collect();
        Ok(Self {
            left,
            are_classes,
            crossed,
            basis,
            local,
            explained,
        })
    }

    /// What is left of the target's first function, with a sum of squares of 1.
    pub fn first(&self) -> &[f32] {
        &self.left[0].values
    }

    pub fn is_empty(&self) -> bool {
        self.local.is_none()
    }

    /// Up to sixteen `parts`, less what the chosen columns explain of them. One that they all but
    /// determine is 0 throughout.
    pub fn candidates(&self, parts: &[&Part]) -> Candidates {
        let n = parts[0].rows();
        let level = Level::detect().portable();
        let mut tiles: Candidates = std::array::from_fn(|k| {
            let mut tile = tile(
                n,
                &Vec::from_iter(parts.iter().map(|part| move |row| part.at(row, WAVE + k))),
            );
            let (mut overlaps, mut fit) = Default::default();
            for basis in &self.basis {
                combine(level, &tile, basis, &mut overlaps);
                for (rows, basis) in tile.chunks_mut(LANES).zip(basis.chunks(LANES)) {
                    // A row of factors for each function of the basis, with a lane for each of these rows.
                    let turned: [Row; LANES] = std::array::from_fn(|j| {
                        Row(std::array::from_fn(|row| {
                            basis.get(row).map_or(0.0, |of| of.0[j])
                        }))
                    });
                    combine(level, &overlaps, &turned, &mut fit);
                    (rows.iter_mut().zip(&fit))
                        .for_each(|(row, fit)| *row = row.plus(-1.0, fit, 1));
                }
            }
            standardize(&mut tile, &[n as u32], LEAST_LEFT);
            tile
        });
        let is_left = moments(&tiles[0], 2)
            .0
            .map(|variance| f32::from(variance > 0.0));
        tiles[1..]
            .iter_mut()
            .flatten()
            .for_each(|row| *row = Row(std::array::from_fn(|k| row.0[k] * is_left[k])));
        tiles
    }

    /// About the log likelihood ratio that each of the `candidates` tells more of the target. Their
    /// functions have these `skewnesses`.
    pub fn evidence(&self, candidates: &Candidates, skewnesses: &[Row; FUNCTIONS]) -> [f32; LANES] {
        let thetas = |probes: &[Probe], count: usize| {
            let each = probes
                .iter()
                .flat_map(|probe| (0..count).map(move |k| (probe, k)));
            Vec::from_iter(
                each.map(|(probe, k)| (products(&candidates[k], &probe.values), probe.skewness, k)),
            )
        };
        let own = thetas(&self.left, FUNCTIONS);
        let crossed = thetas(&self.crossed, 2);
        let mut terms = Vec::new();
        let (largest, sums) = dispatch!(Level::detect().portable(), simd => {
            let zero = f32x16::splat(simd, 0.0);
            let energy = |(theta, skewness, k): &(Row, f32, usize)| energies(theta.load(simd), skewnesses[*k].load(simd) * *skewness);
            let mut add = |term: f32x16<_>| terms.push(Row(term.to_array()));
            let mut trends = zero;
            let mut all = zero;
            for (number, thetas) in own.chunks(FUNCTIONS).enumerate() {
                let prior = if self.are_classes { -(self.left.len() as f32).ln() } else { [0.0, -1.5, -3.0][number] };
                let trend = energy(&thetas[0]);
                let bend = energy(&thetas[1]);
                let waves = trend + bend + energy(&thetas[2]) + energy(&thetas[3]);
                add(trend * 0.47 + (prior - 1.5));
                // A spread that follows the candidate's own is as likely as a bend in the mean.
                add(bend * 0.45 + (if number == 1 && !self.are_classes { -0.2 } else { prior } - 2.5));
                add(waves * 0.42 + (prior - 4.5));
                trends = trends + trend;
                all = all + waves;
            }
            add(trends * 0.45 - (2.0 + self.left.len() as f32));
            add(all * 0.38 - 0.75 * own.len() as f32 - 1.0);
            for theta in &crossed {
                add(energy(theta) * 0.45 - (2.0 + (crossed.len() as f32).ln()));
            }
            if let Some((near, weights)) = &self.local {
                for tile in &candidates[..2] {
                    let mut total = zero;
                    for (row, (own, weights)) in tile.iter().zip(weights.chunks(near.count)).enumerate() {
                        let mut around = [zero; 2];
                        for (&other, &weight) in near.of(row).iter().zip(weights) {
                            around = [around[1], around[0] + tile[other as usize].load(simd) * weight];
                        }
                        total += (around[0] + around[1]) * own.load(simd);
                    }
                    add(f32x16::from_slice(simd, &total.to_array().map(ratio)) - 1.5);
                }
            }
            let largest = terms.iter().fold(zero - 1e30, |largest, term| largest.max(term.load(simd)));
            let sums = terms.iter().fold(zero, |sum, term| sum + exp(term.load(simd) - largest));
            (largest.to_array(), sums.to_array())
        });
        std::array::from_fn(|lane| largest[lane] + sums[lane].ln())
    }
}

/// Some `residuals`, less as much of the mean of each row's nearest as predicts them.
fn less_neighbours(mut residuals: Vec<f32>, near: &Near) -> Vec<f32> {
    let count = NEIGHBOURS[1].min(near.count);
    let mean = |row: usize| {
        near.of(row)[..count]
            .iter()
            .map(|&other| residuals[other as usize])
            .sum::<f32>()
            / count as f32
    };
    let means = Vec::from_iter((0..residuals.len()).map(mean));
    let slope = dot(&residuals, &means) / dot(&means, &means).max(1e-12);
    add_multiple(&mut residuals, -slope.clamp(0.0, 1.0), &means);
    residuals
}

/// For each row and neighbour, how alike they are in what is `left`, weighted by nearness. They are
/// scaled so that the sum of their products with two rows' noise has a variance of about 1.
fn likeness(left: &[Probe], near: &Near) -> Vec<f32> {
    let rows = left[0].values.len();
    let weight = |row: usize, k: usize| {
        let alike = left
            .iter()
            .map(|of| of.values[row] * of.values[near.of(row)[k] as usize]);
        alike.sum::<f32>() * rows as f32 * (1.0 - 0.9 * k as f32 / near.count as f32)
    };
    let mut weights = Vec::from_iter(
        (0..rows * near.count).map(|edge| weight(edge / near.count, edge % near.count)),
    );
    // Two rows that are each other's neighbours count twice.
    let twin = |edge: usize| {
        let row = edge / near.count;
        let other = near.of(edge / near.count)[edge % near.count] as usize;
        near.of(other)
            .iter()
            .position(|&of| of as usize == row)
            .map_or(0.0, |k| weights[other * near.count + k])
    };
    let variance: f64 = (weights.iter().zip(0..))
        .map(|(weight, edge)| f64::from(weight * (weight + twin(edge))))
        .sum();
    weights
        .iter_mut()
        .for_each(|weight| *weight /= variance.sqrt().max(1e-9) as f32);
    weights
}
