//! The least-squares fit of the target on the covariates and the chosen columns.
//!
//! The means of any groups are taken off first. Then terms are picked one at a time from a
//! dictionary, which holds smooth functions of each part and products of those of two parts.

use fearless_simd::Level;

use super::groups::Groups;
use super::predictor::Predictor;
use crate::association::set_evidence::{Part, RANK, TREND, WAVE};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::simd;
use crate::numeric::regressors::{EXACT_SHARE, Model, Regressors};
use crate::numeric::row::{LANES, Row};
use crate::numeric::tiles::{moments, standardize, tile};

/// The functions of a part that are fitted: its first six cosines and its normal score.
const FITTED_FUNCTIONS: [usize; 7] = [
    WAVE,
    WAVE + 1,
    WAVE + 2,
    WAVE + 3,
    TREND,
    WAVE + 4,
    WAVE + 5,
];
/// Products grow with the square of the parts, so only the first so many parts have any.
pub const MAX_INTERACTING_PARTS: usize = 16;
/// The first so many parts are multiplied in several cosines, and the others in their first alone.
const RICHLY_INTERACTING_PARTS: usize = 5;
const RICH_COSINES: usize = 3;
/// The χ² that a term must gain. It is low, since leaving signal in costs more than taking noise out.
const TERM_PENALTY: f64 = 4.0;
/// A term with less variance than this is constant but for rounding.
const MIN_TERM_VARIANCE: f32 = 1e-4;
/// A function of the target is determined if the fit leaves less than this share of it. That is just
/// above the share at which the fit stops.
const DETERMINED_SHARE: f64 = 2.0 * EXACT_SHARE;

/// One function of one part.
#[derive(Clone, Copy)]
struct Factor<'a> {
    part: &'a Part,
    function: usize,
}

/// A function in the dictionary: a factor, or the product of two.
struct Term<'a> {
    first: Factor<'a>,
    second: Option<Factor<'a>>,
}

impl Term<'_> {
    #[inline]
    fn at(&self, row: usize) -> f32 {
        let value = |factor: Factor| factor.part.at(row, factor.function);
        value(self.first) * self.second.map_or(1.0, value)
    }
}

/// The fit of one function of the target.
pub struct Fit {
    /// They are exactly 0 if the function is determined, since rounding errors have patterns too.
    pub residuals: Vec<f32>,
    /// The share of its variance that is explained, less what chance would give.
    share: f64,
}

/// The columns that are allowed for.
pub struct Given<'a> {
    /// Their parts. Those of groupings come last, or they would take every place in the products.
    pub parts: Vec<&'a Part>,
    /// How many of the parts are not those of groupings.
    ungrouped: usize,
    groups: Groups,
}

/// The terms of the given columns, within their groups and standardized.
pub struct Dictionary {
    groups: Groups,
    regressors: Regressors,
    /// How many of the terms are no products. Those come first.
    main_effects: usize,
    level: Level,
}

/// The groups and the main effects, all of which are taken out of each candidate.
pub struct MainEffects {
    pub groups: Groups,
    regressors: Regressors,
    model: Model,
}

impl<'a> Given<'a> {
    pub fn new(predictors: &[&'a Predictor]) -> Self {
        let groupings = predictors.iter().copied().filter(|of| of.is_grouping);
        let others = predictors.iter().copied().filter(|of| !of.is_grouping);
        let mut parts = Vec::from_iter(others.flat_map(|of| &of.parts));
        let ungrouped = parts.len();
        parts.extend(groupings.clone().flat_map(|of| &of.parts));
        Self {
            parts,
            ungrouped,
            groups: Groups::new(groupings.map(|of| &of.variable)),
        }
    }

    /// Those of some `functions` that the part in this `place` has.
    fn factors(&self, place: usize, functions: impl Iterator<Item = usize>) -> Vec<Factor<'a>> {
        let part = self.parts[place];
        let functions = functions.filter(|&function| part.has(function));
        functions
            .map(|function| Factor { part, function })
            .collect()
    }

    fn main_effects(&self) -> Vec<Term<'a>> {
        let of_part = |place: usize| self.factors(place, FITTED_FUNCTIONS.into_iter());
        let alone = |first: Factor<'a>| Term {
            first,
            second: None,
        };
        (0..self.ungrouped).flat_map(of_part).map(alone).collect()
    }

    fn products(&self) -> Vec<Term<'a>> {
        let mut terms = Vec::new();
        for (place, part) in self.parts.iter().enumerate() {
            let cosines = match place {
                ..RICHLY_INTERACTING_PARTS => WAVE..WAVE + RICH_COSINES,
                RICHLY_INTERACTING_PARTS..MAX_INTERACTING_PARTS => WAVE..WAVE + 1,
                _ => continue,
            };
            let seconds = self.factors(place, cosines.clone());
            for earlier in (0..place).filter(|&k| self.parts[k].source != part.source) {
                for first in self.factors(earlier, cosines.clone()) {
                    terms.extend(seconds.iter().map(|&second| Term {
                        first,
                        second: Some(second),
                    }));
                }
            }
        }
        terms
    }

    /// Their terms in `n` rows.
    pub fn into_dictionary(self, n: usize, runtime: &Runtime) -> Result<Dictionary> {
        let mut terms = self.main_effects();
        let main_effects = terms.len();
        terms.extend(self.products());
        let chunks = Vec::from_iter(terms.chunks(LANES));
        let tiles = runtime.map(chunks.len(), Cost::nanos(50.0 * n as f64), |k| {
            let functions = Vec::from_iter(chunks[k].iter().map(|term| |row| term.at(row)));
            let mut tile = tile(n, &functions);
            self.groups.centre(&mut tile);
            standardize(&mut tile, &[n as u32], MIN_TERM_VARIANCE);
            Ok(tile)
        })?;
        let level = simd::Level::detect().portable();
        Ok(Dictionary {
            groups: self.groups,
            regressors: Regressors::new(level, tiles, runtime)?,
            main_effects,
            level,
        })
    }

    /// The share that is explained of the variance of a `target`'s ranks, or of its classes.
    pub fn explained(self, target: &[Part], runtime: &Runtime) -> Result<f64> {
        if self.parts.is_empty() {
            return Ok(0.0);
        }
        let ranks = Vec::from_iter(target.iter().map(|part| part.values(RANK)));
        let fits = self.into_dictionary(target[0].rows(), runtime)?.fit(&ranks);
        let weighted = |(part, fit): (&Part, &Fit)| f64::from(part.weight) * fit.share;
        Ok(target.iter().zip(&fits).map(weighted).sum::<f64>().min(1.0))
    }
}

impl Dictionary {
    /// The fit of each of some `functions` of the target.
    pub fn fit(&self, functions: &[Vec<f32>]) -> Vec<Fit> {
        let of_tile = |functions: &[Vec<f32>]| self.fit_tile(functions);
        functions.chunks(LANES).flat_map(of_tile).collect()
    }

    /// The same for up to sixteen.
    fn fit_tile(&self, functions: &[Vec<f32>]) -> Vec<Fit> {
        let n = functions[0].len();
        let lookups = Vec::from_iter(functions.iter().map(|values| |row: usize| values[row]));
        let mut tile = tile(n, &lookups);
        // The functions are centred in the whole table, but not in a sample of it.
        let means = moments(&tile, 1);
        for row in &mut tile {
            *row = row.plus(-1.0, &means, 1);
        }
        let totals = sums_of_squares(&tile);
        self.groups.centre(&mut tile);
        let within_groups = sums_of_squares(&tile);

        let free_share = self.groups.free_share();
        let products = self.regressors.products(self.level, &tile);
        let pick = |lane: usize| {
            let penalty = TERM_PENALTY / free_share;
            (self.regressors).pick(&products[lane], within_groups[lane], n, penalty)
        };
        let picks = Vec::from_iter((0..functions.len()).map(pick));
        let models = picks.iter().map(|picked| &picked.model);
        (self.regressors).subtract_fits(self.level, &mut tile, models, &products);
        // Sums of products are too coarse to tell a close fit from an exact one, but the rows are not.
        let left = sums_of_squares(&tile);

        let mut fits = Vec::new();
        for (lane, picked) in picks.iter().enumerate() {
            let by_chance = left[lane] * picked.used / (n - picked.model.size()) as f64;
            let unexplained = (left[lane] + by_chance).min(within_groups[lane]);
            // As in the adjusted R², each sum of squares is divided by its degrees of freedom.
            let share = (1.0 - unexplained / free_share / totals[lane]).max(0.0);
            let residuals = if left[lane] < DETERMINED_SHARE * totals[lane] {
                vec![0.0; n]
            } else {
                tile.iter().map(|row| row.0[lane]).collect()
            };
            fits.push(Fit { residuals, share });
        }
        fits
    }

    pub fn into_main_effects(self) -> MainEffects {
        MainEffects {
            groups: self.groups,
            model: self.regressors.model(0..self.main_effects),
            regressors: self.regressors.truncated(self.main_effects),
        }
    }
}

impl MainEffects {
    /// Takes them out of each function of a `tile`.
    pub fn take_out(&self, level: Level, tile: &mut [Row]) {
        self.groups.centre(tile);
        let products = self.regressors.products(level, tile);
        (self.regressors).subtract_fits(level, tile, std::iter::repeat(&self.model), &products);
    }
}

/// That of each function of a `tile`.
fn sums_of_squares(tile: &[Row]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for row in tile {
        for (sum, &value) in sums.iter_mut().zip(&row.0) {
            *sum += f64::from(value).powi(2);
        }
    }
    sums
}
