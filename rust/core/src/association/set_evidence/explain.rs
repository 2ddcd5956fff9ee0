//! How strongly two sets depend, how much of each the other explains, and which columns carry that.
//!
//! The strength is a canonical correlation. It starts from the two functions that correlate most, and
//! each set's *index* is then fitted to the other's in turn, by forward selection. What those choices
//! would gain by chance is taken off.

use std::collections::BTreeMap;

use super::parts::RANK;
use super::side::Side;
use crate::association::evidence::combine;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::base::sorting::SortFew;
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{Greedy, dot, function, products};

/// Each set's index is fitted to the other's so many times.
const ROUNDS: usize = 3;
/// The share explained of a larger set is that of so many of its parts, evenly spread.
const MOST_TARGETS: usize = 64;
/// A column is named if it has this share of all that is fitted.
const NAMED_SHARE: f64 = 0.04;
/// If more than so many have, the dependence is spread over the set, and none is named.
const MOST_NAMED: usize = 6;
/// Many small trends count as a share if together they are so many deviations above chance.
const CLEAR: f64 = 3.0;

pub struct Explanation {
    /// A function of each set, chosen to correlate most.
    pub indices: [Vec<f32>; 2],
    /// Their correlation, less what choosing them adds.
    pub strength: f64,
    /// Their correlation as it is.
    pub fitted: f64,
    /// What the first set explains of the second's columns on average, and the reverse.
    pub shares: [f64; 2],
    /// The columns of each set that carry the dependence, by number; none if it is spread over many.
    pub carriers: [Vec<usize>; 2],
    /// The effective sample size that it assumes, as a share of the rows.
    pub effective_share: f64,
}

/// A function in a fit, by its index, and the share of the target's variance that it added.
type Term = (usize, f64);

/// The number of functions that a set has.
fn count(side: &Side) -> usize {
    side.parts.len() * side.products().start / side.width + side.pairs.len()
}

/// What one set explains of the columns of the other.
struct Shares {
    mean: f64,
    largest: f64,
    terms: Vec<Term>,
}

/// The indices of both sets, and the share of one's variance that the other explains.
struct Indices {
    values: [Vec<f32>; 2],
    explained: f64,
    /// How much of that choosing and fitting them would give by chance.
    chance: f64,
    terms: [Vec<Term>; 2],
}

/// Least squares on the functions of a set.
struct Fitter<'a> {
    n: f64,
    /// How many times as much a squared correlation varies by chance as in independent rows.
    design_effect: f64,
    runtime: &'a Runtime,
}

impl Fitter<'_> {
    /// About the largest χ² that chance gives among so many functions, and a little more.
    fn penalty(&self, functions: usize) -> f64 {
        (2.0 * (functions as f64).ln() + 4.0) * self.design_effect
    }

    /// The fit of a `target` on a `side`, which is one of so many `fits`.
    fn fit(&self, side: &Side, target: &[f32], fits: usize) -> Greedy {
        let mut fit = Greedy::new(&side.tiles, target, self.penalty(count(side) * fits));
        let terms = fit.terms.len() as f64;
        fit.chance += (self.design_effect - 1.0) * terms * (1.0 - fit.explained) / self.n;
        fit
    }

    /// The share of `target` that many small trends explain together, if it is clearly above 0.
    fn diffuse(&self, side: &Side, target: &[f32]) -> f64 {
        let n = self.n;
        let total = f64::from(dot(target, target)).max(1e-9);
        let mut index = vec![0.0; target.len()];
        let mut squares = 0.0;
        for (tile, mask) in side.tiles.iter().zip(&side.masks) {
            let thetas = products(tile, target);
            let weights: [f32; LANES] = std::array::from_fn(|k| thetas.0[k] * mask.0[k]);
            squares += f64::from(dot(&weights, &weights));
            for (sum, row) in index.iter_mut().zip(tile) {
                *sum += dot(&row.0, &weights);
            }
        }
        // Columns that are alike count the same trend several times.
        let overlap = (f64::from(dot(&index, &index)) / n / squares.max(1e-9)).max(1.0);
        let trends = side.own as f64;
        let excess = squares / total - trends * self.design_effect;
        if excess > CLEAR * (2.0 * trends * overlap).sqrt() * self.design_effect {
            (excess / n / (overlap - trends / n).max(1.0)).min(1.0)
        } else {
            0.0
        }
    }

    /// What the `own` set explains of the ranks of each column of the `other`.
    fn shares(&self, own: &Side, other: &Side) -> Result<Shares> {
        let step = other.own.div_ceil(MOST_TARGETS);
        let targets = Vec::from_iter(other.parts[..other.own].iter().step_by(step));
        let each = Cost::nanos(4.0 * self.n * own.tiles.len() as f64);
        let fits = self.runtime.map(targets.len(), each, |k| {
            let fit = self.fit(own, &targets[k].values(RANK), targets.len());
            let share = fit.share() + (1.0 - fit.explained) * self.diffuse(own, &fit.residuals);
            Ok((share, fit.terms))
        })?;
        let total_weight: f64 = targets.iter().map(|part| f64::from(part.weight)).sum();
        let mut shares = Shares {
            mean: 0.0,
            largest: 0.0,
            terms: Vec::new(),
        };
        for ((share, terms), target) in fits.into_iter().zip(targets) {
            shares.mean += share * f64::from(target.weight) / total_weight;
            shares.largest = shares.largest.max(share);
            shares.terms.extend(terms);
        }
        Ok(shares)
    }

    /// The two functions, by index, that correlate most, and their χ².
    fn best_pair(&self, [x, y]: [&Side; 2]) -> Result<([usize; 2], f64)> {
        let level = Level::detect().portable();
        let better = |best: ([usize; 2], f64), next: ([usize; 2], f64)| {
            if next.1 > best.1 { next } else { best }
        };
        let each = Cost::nanos(3.0 * self.n * y.tiles.len() as f64);
        let of_tiles = self.runtime.map(x.tiles.len(), each, |a| {
            let mut thetas = [Row::default(); LANES];
            let mut best = ([0; 2], 0.0);
            for (b, tile) in y.tiles.iter().enumerate() {
                combine(level, tile, &x.tiles[a], &mut thetas);
                for (k, theta) in thetas.iter().flat_map(|row| row.0).enumerate() {
                    let indices = [a * LANES + k / LANES, b * LANES + k % LANES];
                    best = better(best, (indices, f64::from(theta).powi(2) / self.n));
                }
            }
            Ok(best)
        })?;
        Ok(of_tiles.into_iter().fold(([0; 2], 0.0), better))
    }

    fn indices(&self, sides: [&Side; 2]) -> Result<Indices> {
        let (first, chi_square) = self.best_pair(sides)?;
        let explained = chi_square / self.n;
        let bar = self.penalty(count(sides[0]) * count(sides[1]));
        let mut indices = Indices {
            values: [0, 1].map(|axis| function(&sides[axis].tiles, first[axis])),
            explained,
            // A pair that only just passes the bar is charged all that it gains.
            chance: (1.0 - explained) * bar * bar / chi_square.max(bar) / self.n,
            terms: Default::default(),
        };
        if chi_square <= bar {
            return Ok(indices);
        }
        indices.terms = first.map(|index| vec![(index, explained)]);
        let mut chances = [0.0; 2];
        for axis in [0, 1].repeat(ROUNDS) {
            self.runtime.advance(0)?;
            let target = &indices.values[1 - axis];
            let fit = self.fit(sides[axis], target, 1);
            if !fit.terms.is_empty() {
                let fitted = target
                    .iter()
                    .zip(&fit.residuals)
                    .map(|(value, e)| value - e);
                indices.values[axis] = fitted.collect();
                indices.explained = fit.explained;
                indices.terms[axis] = fit.terms;
                chances[axis] = fit.chance;
            }
        }
        indices.chance += chances[0] + chances[1];
        Ok(indices)
    }
}

/// The columns that gain most in some `terms`, unless functions of the whole set gain half.
fn carriers(side: &Side, terms: &[Term]) -> Vec<usize> {
    let total: f64 = terms.iter().map(|(_, gain)| gain).sum();
    let mut gains = BTreeMap::<usize, f64>::new();
    let mut of_whole_set = 0.0;
    for &(index, gain) in terms {
        let columns = side.sources(index);
        if columns.is_empty() {
            of_whole_set += gain;
        }
        for column in columns {
            *gains.entry(column).or_default() += gain;
        }
    }
    let is_named = |&(_, gain): &(usize, f64)| gain >= NAMED_SHARE * total;
    let mut named = Vec::from_iter(gains.into_iter().filter(is_named));
    if 2.0 * of_whole_set >= total || named.len() > MOST_NAMED {
        return Vec::new();
    }
    named.sort_few_by(|a, b| b.1.total_cmp(&a.1));
    named.into_iter().map(|(column, _)| column).collect()
}

impl Explanation {
    /// For rows whose effective sample size is this share of their number.
    pub fn new(sides: [&Side; 2], effective_share: f64, runtime: &Runtime) -> Result<Self> {
        let fitter = Fitter {
            n: sides[0].rows() as f64,
            design_effect: 1.0 / effective_share,
            runtime: &runtime.quiet(),
        };
        let shares = [
            fitter.shares(sides[0], sides[1])?,
            fitter.shares(sides[1], sides[0])?,
        ];
        let indices = fitter.indices(sides)?;
        // A column's ranks are a function of its set too, so no share can exceed the strength's square.
        let largest_share = shares[0].largest.max(shares[1].largest);
        let squared = (indices.explained - indices.chance).max(largest_share);
        let strength = squared.clamp(0.0, 1.0).sqrt();
        Ok(Self {
            strength,
            fitted: indices.explained.sqrt().clamp(strength, 1.0),
            shares: shares.each_ref().map(|of| of.mean),
            carriers: [0, 1].map(|axis| {
                let terms = [&shares[axis].terms[..], &indices.terms[axis]].concat();
                carriers(sides[axis], &terms)
            }),
            indices: indices.values,
            effective_share,
        })
    }

    /// With the two sets exchanged.
    pub fn swapped(mut self) -> Self {
        self.indices.reverse();
        self.shares.reverse();
        self.carriers.reverse();
        self
    }
}
