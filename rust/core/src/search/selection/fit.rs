//! The least-squares fit of the target on the covariates and the chosen columns.
//!
//! The means of any groups are taken off first. Then terms are picked one at a time from a
//! dictionary, which holds smooth functions of each part and products of those of two parts.

use super::groups::Groups;
use super::predictor::Predictor;
use crate::association::set_evidence::{Part, RANK, TREND, WAVE};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::numeric::row::LANES;
use crate::numeric::tiles::{Greedy, Tile, dot, orthonormal, standardize, tile};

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
/// above the share at which [`Greedy`] stops.
const DETERMINED_SHARE: f32 = 2e-5;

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
    pub groups: Groups,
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

    fn terms(&self) -> Vec<Term<'a>> {
        let mut terms = Vec::new();
        for (place, part) in self.parts.iter().enumerate() {
            if place < self.ungrouped {
                let own = self.factors(place, FITTED_FUNCTIONS.into_iter());
                terms.extend(own.into_iter().map(|first| Term {
                    first,
                    second: None,
                }));
            }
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

    /// The terms in `n` rows, within the groups and standardized.
    fn dictionary(&self, n: usize) -> Vec<Tile> {
        let mut dictionary = Vec::new();
        for terms in self.terms().chunks(LANES) {
            let functions = Vec::from_iter(terms.iter().map(|term| |row| term.at(row)));
            let mut tile = tile(n, &functions);
            self.groups.centre(&mut tile);
            standardize(&mut tile, &[n as u32], MIN_TERM_VARIANCE);
            dictionary.push(tile);
        }
        dictionary
    }

    /// The fit of each of some centred `functions` of the target.
    pub fn fit(&self, functions: &[Vec<f32>], runtime: &Runtime) -> Result<Vec<Fit>> {
        let n = functions[0].len();
        let dictionary = self.dictionary(n);
        let free_share = self.groups.free_share();
        runtime.map(functions.len(), Cost::nanos(200.0 * n as f64), |k| {
            let total = dot(&functions[k], &functions[k]);
            let within = self.groups.centred(functions[k].clone());
            // As in the adjusted R², each sum of squares is divided by its degrees of freedom.
            let left_by_groups = f64::from(dot(&within, &within) / total) / free_share;
            let greedy = Greedy::new(&dictionary, &within, TERM_PENALTY / free_share);
            let share = (1.0 - left_by_groups * (1.0 - greedy.share())).max(0.0);
            let mut residuals = greedy.residuals;
            if dot(&residuals, &residuals) < DETERMINED_SHARE * total {
                residuals.fill(0.0);
            }
            Ok(Fit { residuals, share })
        })
    }

    /// The share that is explained of the variance of a `target`'s ranks, or of its classes.
    pub fn explained(&self, target: &[Part], runtime: &Runtime) -> Result<f64> {
        if self.parts.is_empty() {
            return Ok(0.0);
        }
        let ranks = Vec::from_iter(target.iter().map(|part| part.values(RANK)));
        let fits = self.fit(&ranks, runtime)?;
        let weighted = |(part, fit): (&Part, &Fit)| f64::from(part.weight) * fit.share;
        Ok(target.iter().zip(&fits).map(weighted).sum::<f64>().min(1.0))
    }

    /// An orthonormal basis of the parts' fitted functions within the groups, in `n` rows.
    pub fn basis(&self, n: usize) -> Vec<Tile> {
        let mut basis = Vec::new();
        for place in 0..self.ungrouped {
            for factor in self.factors(place, FITTED_FUNCTIONS.into_iter()) {
                let within = self.groups.centred(factor.part.values(factor.function));
                if dot(&within, &within) > MIN_TERM_VARIANCE * n as f32 {
                    basis.extend(orthonormal(within, &basis));
                }
            }
        }
        let functions = Vec::from_iter(basis.iter().map(|values| |row: usize| values[row]));
        functions.chunks(LANES).map(|some| tile(n, some)).collect()
    }
}
