//! Settling the plain steps of a long table on a sample of its rows.
//!
//! Evidence that is sure in a sample is sure in the table, and a lead far beyond the sampling error
//! is a lead there too. The middle of the evidence's null law hardly changes with the number of rows,
//! so the sample's shadows also show when the evidence of all the rows is commonplace. A column is never
//! refused for its evidence in the sample, and every close call takes all the rows.

use super::context::Context;
use super::shadows::{beats_shuffles, excess, is_hopeless, is_sure};
use super::table::Table;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;

/// Enough rows to be sure of a column that explains 2% of what is left. They fill two blocks of neighbours.
const SAMPLE_ROWS: usize = 4096;
/// In a shorter table, a sample that settles a step saves less than one that does not wastes.
const MIN_TABLE_ROWS: usize = 2 * SAMPLE_ROWS;
/// The root of twice the evidence is about |θ|, whose standard error is at most about 1. So this is
/// three standard errors of the difference between two columns.
const CLEAR_LEAD: f32 = 4.25;
/// Evidence is commonplace if it fails at this many times the level. Of the columns whose p-value is
/// just at the level, about 0.4% then fail by chance.
const COMMONPLACE_FACTOR: f64 = 10.0;
/// It must also be this far below ln(1/level). Higher up, a category that is rare in the sample has a
/// far longer tail there than in the table.
const COMMONPLACE_MARGIN: f32 = 3.5;

/// The sample of a `table`, if that is long enough to gain by one.
pub fn sample_of(table: &Table) -> Option<Table> {
    (table.input_rows.len() >= MIN_TABLE_ROWS).then(|| table.head(SAMPLE_ROWS))
}

/// One step of a search, in the sample.
pub struct Pilot<'a> {
    sample: &'a Table,
    context: Context,
    runtime: &'a Runtime,
}

impl<'a> Pilot<'a> {
    /// Given the `chosen` columns, in a search that has this `seed`.
    pub fn new(
        sample: &'a Table,
        chosen: &[usize],
        seed: u64,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        Ok(Self {
            sample,
            context: sample.context(chosen, seed, runtime)?,
            runtime,
        })
    }

    /// The evidence of some `columns` in the sample.
    pub fn evidence(&self, columns: &[usize]) -> Result<Vec<f32>> {
        let columns = Vec::from_iter(columns.iter().map(|&k| &self.sample.columns[k]));
        self.context.evidence(&columns, self.runtime)
    }

    /// The one of the `rest` that plainly comes next, at a `level`, if one does.
    pub fn leader(&self, rest: &[usize], level: f64) -> Result<Option<usize>> {
        let mut ranked = Vec::from_iter(self.evidence(rest)?.into_iter().zip(rest));
        ranked.sort_few_by(|a, b| b.0.total_cmp(&a.0));
        let (best, &column) = ranked[0];
        let second = ranked.get(1).map_or(0.0, |&(evidence, _)| evidence);
        let theta = |evidence: f32| (2.0 * evidence.max(0.0)).sqrt();
        let is_clear = is_sure(best, level) && theta(best) - theta(second) > CLEAR_LEAD;
        Ok(is_clear.then_some(column))
    }

    /// Whether the `evidence` that a `column` has in all the rows is plainly not significant at a `level`.
    pub fn rules_out(&self, column: usize, evidence: f32, level: f64) -> Result<bool> {
        if is_hopeless(evidence, level) {
            return Ok(true);
        }
        if excess(evidence, level) > -COMMONPLACE_MARGIN {
            return Ok(false);
        }
        let column = &self.sample.columns[column];
        let level = COMMONPLACE_FACTOR * level;
        Ok(!beats_shuffles(
            &self.context,
            column,
            evidence,
            level,
            self.runtime,
        )?)
    }
}
