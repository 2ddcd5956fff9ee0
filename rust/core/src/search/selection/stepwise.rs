//! Forward selection with backward elimination.
//!
//! Each step takes the column with the most evidence that passes its test, or failing that a pair.
//! When nothing is left to take, a chosen column that adds nothing to the others is dropped, and the
//! search goes on. A dropped column is not offered again, so the search ends.

use super::claim::Referee;
use super::context::Context;
use super::fit::Given;
use super::pairs::significant_products;
use super::pilot::Pilot;
use super::predictor::Predictor;
use super::shadows::{is_significant, is_sure};
use super::table::Table;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;

/// The chance, at each step, of taking a needless column.
const COLUMN_LEVEL: f64 = 0.02;
/// The chance, at each step, of taking a needless pair.
const PAIR_LEVEL: f64 = 0.005;
/// A chosen column is kept at a level this many times as lenient, so that a close call is not undone.
const LENIENCE: f64 = 5.0;
/// So many columns are tested at a step. Those with less evidence would seldom pass where these fail.
const MAX_TESTED: usize = 3;

/// The course of a search. Columns are known by their places in the [`Table`].
#[derive(Default)]
pub struct Path {
    /// In order of choice.
    pub chosen: Vec<usize>,
    pub dropped: Vec<usize>,
    /// The columns that were taken two at a time.
    pairs: Vec<[usize; 2]>,
    /// The evidence of every column at the first step, given the covariates alone.
    pub first_evidence: Vec<f32>,
}

impl Path {
    /// The column that was taken together with this `column`, if it is still chosen.
    pub fn partner(&self, column: usize) -> Option<usize> {
        let &[a, b] = self.pairs.iter().find(|pair| pair.contains(&column))?;
        let other = if a == column { b } else { a };
        self.chosen.contains(&other).then_some(other)
    }
}

/// The columns that may be taken at one step.
struct Offer {
    context: Context,
    /// The most evidence comes first.
    ranked: Vec<Offered>,
    is_first_step: bool,
}

struct Offered {
    column: usize,
    evidence: f32,
}

impl Offer {
    /// The context of a claim, which has none until a column is chosen.
    fn claimed_context(&self) -> Option<&Context> {
        (!self.is_first_step).then_some(&self.context)
    }
}

pub struct Selector<'a> {
    pub table: &'a Table,
    pub referee: Option<&'a Referee<'a>>,
    /// For the pilots of a long table.
    pub sample: Option<Table>,
    pub seed: u64,
    /// It reports no progress.
    pub runtime: &'a Runtime,
}

impl Selector<'_> {
    /// Chooses up to `limit` columns, and counts them in the progress of `watched`.
    pub fn run(&self, limit: usize, watched: &Runtime) -> Result<Path> {
        let mut path = Path::default();
        let mut rest = Vec::from_iter(0..self.table.columns.len());
        loop {
            let taken = self.step_forward(&mut path, &rest, limit)?;
            if !taken.is_empty() {
                watched.advance(taken.len())?;
                rest.retain(|column| !taken.contains(column));
                path.chosen.extend(taken);
            } else if let Some(place) = self.first_needless(&path.chosen)? {
                path.dropped.push(path.chosen.remove(place));
            } else {
                return Ok(path);
            }
        }
    }

    /// The level at which one column is held to tell of the target, once the choice is made.
    pub fn lenient_level(&self) -> f64 {
        LENIENCE * COLUMN_LEVEL / self.table.columns.len() as f64
    }

    /// After each of the `chosen`, the share that is explained of what the covariates leave.
    pub fn explained(&self, chosen: &[usize]) -> Result<Vec<f64>> {
        let share = |count: usize| {
            let given = Given::new(&self.table.with_covariates(&chosen[..count]));
            given.explained(&self.table.target, self.runtime)
        };
        let by_covariates = share(0)?;
        let left = (1.0 - by_covariates).max(f64::MIN_POSITIVE);
        let beyond = |count: usize| Ok((share(count)? - by_covariates).max(0.0) / left);
        (1..=chosen.len()).map(beyond).collect()
    }

    fn context(&self, chosen: &[usize]) -> Result<Context> {
        self.table.context(chosen, self.seed, self.runtime)
    }

    fn pilot(&self, chosen: &[usize]) -> Result<Option<Pilot<'_>>> {
        let pilot = |sample| Pilot::new(sample, chosen, self.seed, self.runtime);
        self.sample.as_ref().map(pilot).transpose()
    }

    fn predictors(&self, columns: impl Iterator<Item = usize>) -> Vec<&Predictor> {
        columns.map(|k| &self.table.columns[k]).collect()
    }

    /// The one or two of the `rest` that come next on a `path`, or none.
    fn step_forward(&self, path: &mut Path, rest: &[usize], limit: usize) -> Result<Vec<usize>> {
        let room = (limit - path.chosen.len()).min(rest.len());
        if room == 0 {
            return Ok(Vec::new());
        }
        let level = COLUMN_LEVEL / rest.len() as f64;
        let pilot = self.pilot(&path.chosen)?;
        // All the rows are needed for a claim, and for the evidence of the first step, which is kept.
        if self.referee.is_none()
            && !path.chosen.is_empty()
            && let Some(pilot) = &pilot
            && let Some(column) = pilot.leader(rest, level)?
        {
            return Ok(vec![column]);
        }
        let context = self.context(&path.chosen)?;
        let evidence = context.evidence(&self.predictors(rest.iter().copied()), self.runtime)?;
        let offered = |(&column, &evidence)| Offered { column, evidence };
        let mut ranked = Vec::from_iter(rest.iter().zip(&evidence).map(offered));
        ranked.sort_few_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let offer = Offer {
            context,
            ranked,
            is_first_step: path.chosen.is_empty(),
        };
        if offer.is_first_step {
            path.first_evidence = evidence;
        }

        if let Some(column) = self.best_column(&offer, pilot.as_ref(), level)? {
            return Ok(vec![column]);
        }
        let pair = if room > 1 {
            self.best_pair(&offer)?
        } else {
            None
        };
        path.pairs.extend(pair);
        Ok(pair.map_or(Vec::new(), Vec::from))
    }

    fn best_column(
        &self,
        offer: &Offer,
        pilot: Option<&Pilot>,
        level: f64,
    ) -> Result<Option<usize>> {
        // Where rows are not independent, any number of spurious columns may head the list.
        let tested = if self.referee.is_some() {
            usize::MAX
        } else {
            MAX_TESTED
        };
        for &Offered { column, evidence } in offer.ranked.iter().take(tested) {
            if let Some(pilot) = pilot
                && pilot.rules_out(column, evidence, level)?
            {
                continue;
            }
            let predictor = &self.table.columns[column];
            if !is_significant(&offer.context, predictor, evidence, level, self.runtime)? {
                continue;
            }
            let is_confirmed = match self.referee {
                Some(referee) => referee.confirms_column(column, offer.claimed_context(), level)?,
                None => true,
            };
            if is_confirmed {
                return Ok(Some(column));
            }
        }
        Ok(None)
    }

    fn best_pair(&self, offer: &Offer) -> Result<Option<[usize; 2]>> {
        let columns = self.predictors(offer.ranked.iter().map(|offered| offered.column));
        let products = significant_products(&offer.context, &columns, PAIR_LEVEL, self.runtime)?;
        for product in &products.significant {
            let pair = product.places.map(|place| offer.ranked[place].column);
            let is_confirmed = match self.referee {
                Some(referee) => {
                    referee.confirms_pair(pair, offer.claimed_context(), products.level)?
                }
                None => true,
            };
            if is_confirmed {
                return Ok(Some(pair));
            }
        }
        Ok(None)
    }

    /// The place of the first of the `chosen` that tells nothing beyond the others.
    fn first_needless(&self, chosen: &[usize]) -> Result<Option<usize>> {
        // The last was chosen given all the others.
        for place in 0..chosen.len().saturating_sub(1) {
            let mut others = chosen.to_vec();
            let column = others.remove(place);
            if !self.is_needed(column, &others)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// Whether a chosen `column` tells of the target beyond the `others`.
    fn is_needed(&self, column: usize, others: &[usize]) -> Result<bool> {
        let level = self.lenient_level();
        if let Some(pilot) = self.pilot(others)?
            && is_sure(pilot.evidence(&[column])?[0], level)
        {
            return Ok(true);
        }
        let column = &self.table.columns[column];
        let context = self.context(others)?;
        let evidence = context.evidence(&[column], self.runtime)?[0];
        is_significant(&context, column, evidence, level, self.runtime)
    }
}
