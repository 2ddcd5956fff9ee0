//! The evidence that a candidate tells more of the target: the logarithm of a mixture of
//! likelihood ratios, one for each way in which it might.
//!
//! A *probe* is a function of what the given columns leave of the target. For a probe and a function
//! of the candidate, θ is √n times their correlation, which is about standard normal if the candidate
//! tells nothing. Its *energy* is θ², shrunk where skewness gives θ a long tail. If some θ have normal
//! effects of variance v, their log likelihood ratio is v/(2 + 2v) times their total energy, less a
//! constant. So each component of the mixture has a slope a little under ½, and a penalty. Their sum is
//! divided by its mean for noise, whose mean ratio is then at most about 1.
//!
//! Sixteen candidates are worked on at once, one in each lane.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::neighbourhood::Neighbourhood;
use crate::association::evidence::{energies, exp};
use crate::association::set_evidence::ratio;
use crate::numeric::lanes::{COMBINED_AT_ONCE, combine_first};
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{Tile, dot, tile};

/// A candidate's functions are its first so many cosines.
pub const FUNCTIONS: usize = 4;
/// The places of its trend and its bend among them.
const TREND: usize = 0;
const BEND: usize = 1;
/// Interactions and neighbours are tried with the first so many alone.
pub const SLOW_FUNCTIONS: usize = 2;
/// A probe with less variance than this is not scaled up in full, so that 0 stays 0.
const MIN_PROBE_VARIANCE: f32 = 1e-6;
/// The mean of exp([`ratio`]) for the z-score of noise among neighbours. A normal z would give 1.4,
/// but with few rows z has a long tail. This is enough for the contract's test of the mean ratio.
const NULL_MEAN_OF_LOCAL_RATIO: f32 = 5.0;
/// Of a column's many parts, about so many are expected to matter.
const EXPECTED_PARTS: f32 = 3.0;

/// The log likelihood ratio of one kind of effect, with its prior, as a line in the energy.
struct Component {
    slope: f32,
    penalty: f32,
    /// For a component that adds up a varying number of energies.
    penalty_per_term: f32,
}

impl Component {
    const fn new(slope: f32, penalty: f32, penalty_per_term: f32) -> Self {
        Self {
            slope,
            penalty,
            penalty_per_term,
        }
    }

    /// For the total `energy` of so many `terms`.
    #[inline(always)]
    fn log_ratio<S: Simd>(&self, energy: f32x16<S>, terms: usize) -> f32x16<S> {
        energy * self.slope - (self.penalty + self.penalty_per_term * terms as f32)
    }

    /// The mean of that ratio for normal θ. For k terms, E exp(slope · χ²) = (1 − 2 slope)^(−k/2).
    fn null_mean(&self, terms: usize) -> f32 {
        let log_mean_per_term = -0.5 * (1.0 - 2.0 * self.slope).ln() - self.penalty_per_term;
        (log_mean_per_term * terms as f32 - self.penalty).exp()
    }
}

struct Weights {
    /// One probe follows the candidate's trend.
    trend: Component,
    /// One probe follows its bend.
    bend: Component,
    /// The spread of an ordered target follows its bend, which is about as likely as that the mean does.
    spread: Component,
    /// One probe follows any curve of its functions.
    curve: Component,
    /// All the probes follow its trend.
    many_trends: Component,
    /// All the probes follow all its functions a little.
    many_weak: Component,
    /// Its trend or bend has an effect that changes with one function of a given part.
    interaction: Component,
    /// The penalty of an effect that shows among neighbours.
    local_penalty: f32,
    /// The further penalty of an ordered target's second probe, and twice this of its third.
    later_probe_penalty: f32,
}

/// These are round numbers that were tuned on the first five models of `benches/selection.py`, and
/// not the output of a script. `benches/selection_weights.py` refits them. It finds slopes within 0.05
/// of these and penalties within 0.9, which have no more power, on those models or on others.
const WEIGHTS: Weights = Weights {
    trend: Component::new(0.47, 1.5, 0.0),
    bend: Component::new(0.45, 2.5, 0.0),
    spread: Component::new(0.45, 2.7, 0.0),
    curve: Component::new(0.42, 4.5, 0.0),
    many_trends: Component::new(0.45, 2.0, 1.0),
    many_weak: Component::new(0.38, 1.0, 0.75),
    interaction: Component::new(0.45, 2.0, 0.0),
    local_penalty: 1.5,
    later_probe_penalty: 1.5,
};

/// The functions of up to sixteen parts, less what the given columns explain, and standardized.
#[derive(Clone, Default)]
pub struct Candidates {
    /// An empty tile stands for functions that are all 0, which take no time.
    pub tiles: [Tile; FUNCTIONS],
    pub skewnesses: [Row; FUNCTIONS],
    /// The share of their degrees of freedom that the means of groups have left. The variance of a
    /// correlation is greater by one over this.
    pub free_share: f32,
}

pub struct Probe {
    /// They have a mean of 0 and a sum of squares of 1.
    pub values: Vec<f32>,
    /// The sum of their cubes. Times a function's skewness, it is the skewness of their θ.
    skewness: f32,
}

impl Probe {
    pub fn new(mut values: Vec<f32>) -> Self {
        let n = values.len() as f32;
        let mean = values.iter().sum::<f32>() / n;
        values.iter_mut().for_each(|value| *value -= mean);
        let scale = 1.0 / dot(&values, &values).max(MIN_PROBE_VARIANCE * n).sqrt();
        values.iter_mut().for_each(|value| *value *= scale);
        let skewness = values.iter().map(|value| value.powi(3)).sum();
        Self { values, skewness }
    }
}

/// All that a candidate is compared with.
pub struct Probes {
    /// What is left of an ordered target's rank and of its next two cosines, or of each class.
    pub residuals: Vec<Probe>,
    /// Whether those are classes, of which none is likelier to matter than another.
    pub are_classes: bool,
    /// The first of them times functions of the given parts.
    pub interactions: Vec<Probe>,
    /// Absent if nothing is given.
    pub neighbourhood: Option<Neighbourhood>,
    /// The residuals and then the interactions, sixteen to a tile.
    tiles: Vec<Tile>,
}

/// For each function of the candidates, its energy with each residual, and then for a slow function
/// with each interaction.
type Energies = [Vec<Row>; FUNCTIONS];

/// The log likelihood ratio of each component that rests on θ, by where it comes from.
#[derive(Default)]
struct LogRatios {
    direct: Vec<Row>,
    /// [`SLOW_FUNCTIONS`] for each of [`Probes::interactions`].
    interactions: Vec<Row>,
}

/// The direct effect or the interaction that has the most evidence for one candidate.
pub struct Leader {
    pub log_ratio: f32,
    /// Its place in [`Probes::interactions`], if it is one of those.
    pub interaction: Option<usize>,
}

impl Probes {
    pub fn new(
        residuals: Vec<Probe>,
        are_classes: bool,
        interactions: Vec<Probe>,
        neighbourhood: Option<Neighbourhood>,
    ) -> Self {
        let n = residuals[0].values.len();
        let all = residuals.iter().chain(&interactions);
        let lookups = Vec::from_iter(all.map(|probe| |row: usize| probe.values[row]));
        Self {
            tiles: lookups.chunks(LANES).map(|some| tile(n, some)).collect(),
            residuals,
            are_classes,
            interactions,
            neighbourhood,
        }
    }

    /// The evidence of each of the `candidates`.
    pub fn evidence(&self, level: Level, candidates: &Candidates) -> [f32; LANES] {
        let mut z_scores = [Row::default(); SLOW_FUNCTIONS];
        if let Some(neighbourhood) = &self.neighbourhood {
            for (z_scores, tile) in z_scores.iter_mut().zip(&candidates.tiles) {
                *z_scores = dispatch!(level, simd => row(neighbourhood.z_scores(simd, tile)));
            }
        }
        self.evidence_with(level, candidates, &z_scores)
    }

    /// The same, given the `z_scores` of their slow functions among neighbours.
    pub fn evidence_with(
        &self,
        level: Level,
        candidates: &Candidates,
        z_scores: &[Row; SLOW_FUNCTIONS],
    ) -> [f32; LANES] {
        let ratios = self.log_ratios(level, candidates);
        let local = self.local_ratios(z_scores, candidates.free_share);
        let all = [ratios.direct, ratios.interactions, local].concat();
        let log_null_mean = self.null_mean().ln();
        dispatch!(level, simd => log_sum_exp(simd, &all)).map(|sum| sum - log_null_mean)
    }

    /// What carries the evidence of each of the `candidates`. Neighbours are left aside, since they
    /// see an interaction too, but do not say with what.
    pub fn leaders(&self, level: Level, candidates: &Candidates) -> [Leader; LANES] {
        let ratios = self.log_ratios(level, candidates);
        std::array::from_fn(|lane| {
            let direct = ratios.direct.iter().map(|row| row.0[lane]);
            let mut leader = Leader {
                log_ratio: direct.fold(f32::MIN, f32::max),
                interaction: None,
            };
            for (k, row) in ratios.interactions.iter().enumerate() {
                if row.0[lane] > leader.log_ratio {
                    leader.log_ratio = row.0[lane];
                    leader.interaction = Some(k / SLOW_FUNCTIONS);
                }
            }
            leader
        })
    }

    /// The penalty of the components that rest on the probe in this `place` alone.
    fn probe_penalty(&self, place: usize) -> f32 {
        if self.are_classes {
            (self.residuals.len() as f32).ln()
        } else {
            WEIGHTS.later_probe_penalty * place as f32
        }
    }

    /// Whether the probe in this `place` is the spread of an ordered target.
    fn is_spread(&self, place: usize) -> bool {
        place == 1 && !self.are_classes
    }

    /// The mean of the sum of all the components' ratios, for noise, whose every θ is standard normal.
    ///
    /// It must mirror [`Self::direct_ratios`], [`Self::interaction_ratios`] and [`Self::local_ratios`]:
    /// each ratio that they give is counted here, with the same penalties.
    fn null_mean(&self) -> f32 {
        let probes = self.residuals.len();
        let mut mean = WEIGHTS.many_trends.null_mean(probes);
        mean += WEIGHTS.many_weak.null_mean(probes * FUNCTIONS);
        for place in 0..probes {
            let prior = (-self.probe_penalty(place)).exp();
            mean += prior * (WEIGHTS.trend.null_mean(1) + WEIGHTS.curve.null_mean(FUNCTIONS));
            mean += if self.is_spread(place) {
                WEIGHTS.spread.null_mean(1)
            } else {
                prior * WEIGHTS.bend.null_mean(1)
            };
        }
        if !self.interactions.is_empty() {
            // They share one prior, so together they count as one.
            mean += WEIGHTS.interaction.null_mean(1);
        }
        if self.neighbourhood.is_some() {
            let each = NULL_MEAN_OF_LOCAL_RATIO * (-WEIGHTS.local_penalty).exp();
            mean += SLOW_FUNCTIONS as f32 * each;
        }
        mean
    }

    fn log_ratios(&self, level: Level, candidates: &Candidates) -> LogRatios {
        let energies = std::array::from_fn(|function| self.energies(level, candidates, function));
        dispatch!(level, simd => LogRatios {
            direct: self.direct_ratios(simd, &energies),
            interactions: self.interaction_ratios(simd, &energies),
        })
    }

    /// The [`Energies`] of one `function`.
    fn energies(&self, level: Level, candidates: &Candidates, function: usize) -> Vec<Row> {
        let mut count = self.residuals.len();
        if function < SLOW_FUNCTIONS {
            count += self.interactions.len();
        }
        let mut sums = vec![Row::default(); count.next_multiple_of(COMBINED_AT_ONCE)];
        let tile = &candidates.tiles[function];
        if tile.is_empty() {
            return sums;
        }
        for (sums, probes) in sums.chunks_mut(LANES).zip(&self.tiles) {
            combine_first(level, tile, probes, sums);
        }
        let probes = self.residuals.iter().chain(&self.interactions);
        dispatch!(level, simd => for (sum, probe) in sums.iter_mut().zip(probes) {
            // θ is linear in the function, so the root of the share restores its variance to 1.
            let thetas = sum.load(simd) * candidates.free_share.sqrt();
            let skewnesses = candidates.skewnesses[function].load(simd) * probe.skewness;
            *sum = row(energies(thetas, skewnesses));
        });
        sums
    }

    /// A trend, a bend and a curve for each probe, and then the two components of all the probes.
    #[inline(always)]
    fn direct_ratios<S: Simd>(&self, simd: S, energies: &Energies) -> Vec<Row> {
        let probes = self.residuals.len();
        let mut ratios = Vec::new();
        let mut trend_energy = f32x16::splat(simd, 0.0);
        let mut total_energy = f32x16::splat(simd, 0.0);
        for place in 0..probes {
            let trend = energies[TREND][place].load(simd);
            let bend = energies[BEND][place].load(simd);
            let mut curve = trend + bend;
            for of_function in &energies[BEND + 1..] {
                curve += of_function[place].load(simd);
            }
            let probe_penalty = self.probe_penalty(place);
            let bend_ratio = if self.is_spread(place) {
                WEIGHTS.spread.log_ratio(bend, 1)
            } else {
                WEIGHTS.bend.log_ratio(bend, 1) - probe_penalty
            };
            ratios.push(row(WEIGHTS.trend.log_ratio(trend, 1) - probe_penalty));
            ratios.push(row(bend_ratio));
            ratios.push(row(
                WEIGHTS.curve.log_ratio(curve, FUNCTIONS) - probe_penalty
            ));
            trend_energy += trend;
            total_energy += curve;
        }
        ratios.push(row(WEIGHTS.many_trends.log_ratio(trend_energy, probes)));
        ratios.push(row(WEIGHTS
            .many_weak
            .log_ratio(total_energy, probes * FUNCTIONS)));
        ratios
    }

    #[inline(always)]
    fn interaction_ratios<S: Simd>(&self, simd: S, energies: &Energies) -> Vec<Row> {
        // The interactions share one prior equally.
        let choice_penalty = ((self.interactions.len() * SLOW_FUNCTIONS) as f32).ln();
        let mut ratios = Vec::new();
        for place in 0..self.interactions.len() {
            for of_function in &energies[..SLOW_FUNCTIONS] {
                let energy = of_function[self.residuals.len() + place].load(simd);
                ratios.push(row(
                    WEIGHTS.interaction.log_ratio(energy, 1) - choice_penalty
                ));
            }
        }
        ratios
    }

    /// One for each slow function. [`ratio`] is that of the sets' mixture, so its `long_tail` acts here too.
    fn local_ratios(&self, z_scores: &[Row], free_share: f32) -> Vec<Row> {
        if self.neighbourhood.is_none() {
            return Vec::new();
        }
        // Unlike θ, z sums products of two values of the function, so it takes the share itself and
        // not its root.
        let log_ratio = |z: f32| ratio(z * free_share) - WEIGHTS.local_penalty;
        z_scores.iter().map(|of| Row(of.0.map(log_ratio))).collect()
    }
}

#[inline(always)]
fn row<S: Simd>(values: f32x16<S>) -> Row {
    Row(values.to_array())
}

/// ln Σ exp of some `terms`, in each lane.
#[inline(always)]
fn log_sum_exp<S: Simd>(simd: S, terms: &[Row]) -> [f32; LANES] {
    let mut largest = terms[0].load(simd);
    for term in terms {
        largest = largest.max(term.load(simd));
    }
    let mut sums = f32x16::splat(simd, 0.0);
    for term in terms {
        sums += exp(term.load(simd) - largest);
    }
    (largest + f32x16::from_slice(simd, &sums.to_array().map(f32::ln))).to_array()
}

/// The evidence of a column from that of its k `parts`. Each matters with a chance c, apart from the
/// others, so it is Σ ln(1 − c + c·exp(evidence)). That chance is 1 for a single part, and about
/// [`EXPECTED_PARTS`]/k for many.
pub fn evidence_of_column(parts: impl ExactSizeIterator<Item = f32>) -> f32 {
    let chance = EXPECTED_PARTS / (EXPECTED_PARTS + (parts.len() - 1) as f32);
    let term = |evidence: f32| {
        // The larger exponent is taken out, so that nothing overflows.
        let larger = evidence.max(0.0);
        larger + ((1.0 - chance) * (-larger).exp() + chance * (evidence - larger).exp()).ln()
    };
    parts.map(term).sum()
}
