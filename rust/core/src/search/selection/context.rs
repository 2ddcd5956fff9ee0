//! What the covariates and the chosen columns leave of the target, and of each candidate.
//!
//! Both sides are made into residuals, as for a partial correlation. A correlation of the two can
//! then come from the given columns only if the fits of both have missed the same thing.

use fearless_simd::Level;

use super::fit::{Dictionary, Given, MAX_INTERACTING_PARTS, MainEffects};
use super::mixture::{Candidates, FUNCTIONS, Leader, Probe, Probes, evidence_of_column};
use super::neighbourhood::{Neighbourhood, nearest, subtract_local_means};
use super::predictor::Predictor;
use crate::association::set_evidence::{Part, RANK, WAVE};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::base::simd;
use crate::numeric::row::LANES;
use crate::numeric::tiles::{Tile, moments, standardize, tile};

/// The functions of a target that are probes. The second is its spread. A class has only the first.
const TARGET_FUNCTIONS: [usize; 3] = [RANK, WAVE + 1, WAVE + 2];
/// The functions of a given part with which a candidate may interact.
const INTERACTING_FUNCTIONS: [usize; 2] = [WAVE, WAVE + 1];
/// A candidate's function is dropped if the given columns leave less than this share of it.
const MIN_SHARE_LEFT: f32 = 0.02;

pub struct Context {
    pub probes: Probes,
    main_effects: MainEffects,
    /// The seed of all that is random at this step.
    pub seed: u64,
    /// The instruction set.
    pub level: Level,
}

impl Context {
    /// For the parts of a `target`, given some `predictors`.
    pub fn new(
        target: &[Part],
        predictors: &[&Predictor],
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let given = Given::new(predictors);
        let parts = given.parts.clone();
        let dictionary = given.into_dictionary(target[0].rows(), runtime)?;
        Ok(Self {
            probes: probes(target, &parts, &dictionary, seed, runtime)?,
            main_effects: dictionary.into_main_effects(),
            seed,
            level: simd::Level::detect().portable(),
        })
    }

    /// What is left of the target's first function, with a sum of squares of 1.
    pub fn first_residuals(&self) -> &[f32] {
        &self.probes.residuals[0].values
    }

    /// Whether any column is given.
    pub fn is_conditional(&self) -> bool {
        self.probes.neighbourhood.is_some()
    }

    /// The price of the evidence of sixteen parts.
    pub fn cost_of_tile(&self) -> Cost {
        Cost::nanos(150.0 * self.first_residuals().len() as f64)
    }

    /// One `function` of up to sixteen `parts`, less what the given columns explain, and standardized.
    pub fn residual_tile(&self, parts: &[&Part], function: usize) -> Tile {
        let n = parts[0].rows();
        let functions = Vec::from_iter(parts.iter().map(|part| |row| part.at(row, function)));
        let mut tile = tile(n, &functions);
        self.main_effects.take_out(self.level, &mut tile);
        standardize(&mut tile, &[n as u32], MIN_SHARE_LEFT);
        tile
    }

    /// All the functions of up to sixteen `parts`. If the given columns all but determine a part's
    /// first function, its others are dropped too: what is left of them is the error of the fit.
    pub fn candidates(&self, parts: &[&Part]) -> Candidates {
        let count = (parts.iter()).fold(1, |count, part| count.max(function_count(part)));
        let mut tiles: [Tile; FUNCTIONS] = Default::default();
        for (k, tile) in tiles[..count].iter_mut().enumerate() {
            *tile = self.residual_tile(parts, WAVE + k);
        }
        let variances = moments(&tiles[0], 2);
        for lane in (0..parts.len()).filter(|&lane| variances.0[lane] == 0.0) {
            for row in tiles[1..].iter_mut().flatten() {
                row.0[lane] = 0.0;
            }
        }
        Candidates {
            skewnesses: tiles.each_ref().map(|tile| moments(tile, 3)),
            tiles,
            free_share: self.main_effects.groups.free_share() as f32,
        }
    }

    /// The evidence that each of some `columns` tells more of the target.
    pub fn evidence(&self, columns: &[&Predictor], runtime: &Runtime) -> Result<Vec<f32>> {
        let parts = Vec::from_iter(columns.iter().flat_map(|column| &column.parts));
        // Indicators have one function, so tiles that hold nothing else take a quarter of the time.
        let mut places = Vec::from_iter(0..parts.len());
        places.sort_by_cached_key(|&place| function_count(parts[place]));
        let chunks = Vec::from_iter(places.chunks(LANES));
        let of_chunks = runtime.map(chunks.len(), self.cost_of_tile(), |k| {
            let parts = Vec::from_iter(chunks[k].iter().map(|&place| parts[place]));
            Ok(self.probes.evidence(self.level, &self.candidates(&parts)))
        })?;
        let mut of_parts = vec![0.0; parts.len()];
        for (&place, &evidence) in places.iter().zip(of_chunks.as_flattened()) {
            of_parts[place] = evidence;
        }
        let mut of_parts = of_parts.into_iter();
        let of_column =
            |column: &&Predictor| evidence_of_column(of_parts.by_ref().take(column.parts.len()));
        Ok(columns.iter().map(of_column).collect())
    }

    /// The interaction that carries the evidence of a `column`, if one does.
    pub fn leading_interaction(&self, column: &Predictor) -> Option<&[f32]> {
        let mut leaders: Vec<Leader> = Vec::new();
        for parts in Vec::from_iter(&column.parts).chunks(LANES) {
            let of_lanes = self.probes.leaders(self.level, &self.candidates(parts));
            leaders.extend(of_lanes.into_iter().take(parts.len()));
        }
        let leader = leaders
            .iter()
            .max_by(|a, b| a.log_ratio.total_cmp(&b.log_ratio))?;
        Some(&self.probes.interactions[leader.interaction?].values)
    }
}

/// How many of a candidate's functions it takes to hold all that a `part` has.
fn function_count(part: &Part) -> usize {
    let last = (0..FUNCTIONS).rfind(|k| part.has(WAVE + k));
    last.map_or(0, |k| k + 1)
}

/// What the `given` parts, which have this `dictionary`, leave of a `target`.
fn probes(
    target: &[Part],
    given: &[&Part],
    dictionary: &Dictionary,
    seed: u64,
    runtime: &Runtime,
) -> Result<Probes> {
    let are_classes = target.len() > 1;
    let mut functions = Vec::new();
    for part in target {
        let own = TARGET_FUNCTIONS.into_iter().filter(|&of| part.has(of));
        functions.extend(own.map(|function| part.values(function)));
    }
    if given.is_empty() {
        let residuals = functions.into_iter().map(Probe::new).collect();
        return Ok(Probes::new(residuals, are_classes, Vec::new(), None));
    }

    let mut fits = dictionary.fit(&functions);
    // A class that is determined has nothing more to tell, and must not be the first probe.
    let is_open = |residuals: &[f32]| residuals.iter().any(|&value| value != 0.0);
    if are_classes && fits.iter().any(|fit| is_open(&fit.residuals)) {
        fits.retain(|fit| is_open(&fit.residuals));
    }
    let stream = &mut Stream::new(seed, Purpose::Sets, u64::MAX);
    let near = nearest(given, stream, runtime)?;
    let mut residuals = Vec::new();
    for mut fit in fits {
        subtract_local_means(&mut fit.residuals, &near);
        residuals.push(Probe::new(fit.residuals));
    }
    let values = Vec::from_iter(residuals.iter().map(|probe| &probe.values[..]));
    let interactions = interactions(values[0], given);
    let neighbourhood = Some(Neighbourhood::new(near, &values));
    Ok(Probes::new(
        residuals,
        are_classes,
        interactions,
        neighbourhood,
    ))
}

/// Some `residuals` times functions of the first of the given `parts`.
fn interactions(residuals: &[f32], parts: &[&Part]) -> Vec<Probe> {
    let mut probes = Vec::new();
    for part in parts.iter().take(MAX_INTERACTING_PARTS) {
        for function in INTERACTING_FUNCTIONS.into_iter().filter(|&of| part.has(of)) {
            let rows = residuals.iter().enumerate();
            let products = rows.map(|(row, residual)| residual * part.at(row, function));
            probes.push(Probe::new(products.collect()));
        }
    }
    probes
}
