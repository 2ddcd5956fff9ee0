//! Settling the plain steps of a long table on a sample of its rows.
//!
//! Evidence that is sure in a sample is sure in the table, and a lead far beyond the sampling error
//! is a lead there too. A sample settles nothing else: close calls, and every decision that a column
//! adds nothing, take all the rows. So it costs no power.

use std::sync::OnceLock;

use super::shadows::is_sure;
use super::table::Table;
use crate::base::error::Result;
use crate::base::runtime::Runtime;

/// Enough rows to be sure of a column that explains 2% of what is left. They fill two blocks of neighbours.
const SAMPLE_ROWS: usize = 4096;
/// In a shorter table, a sample that settles a step saves less than one that does not wastes.
const MIN_TABLE_ROWS: usize = 2 * SAMPLE_ROWS;
/// The root of twice the evidence is about |θ|, whose standard error is at most about 1. So this is
/// three standard errors of the difference between two columns.
const CLEAR_LEAD: f32 = 4.25;

pub struct Pilot<'a> {
    table: &'a Table,
    /// It is taken when first needed, which is never if no column is chosen.
    sample: OnceLock<Table>,
    seed: u64,
    runtime: &'a Runtime,
}

impl<'a> Pilot<'a> {
    /// For a search of a `table` with this `seed`, if that is long enough to gain by it.
    pub fn new(table: &'a Table, seed: u64, runtime: &'a Runtime) -> Option<Self> {
        (table.input_rows.len() >= MIN_TABLE_ROWS).then(|| Self {
            table,
            sample: OnceLock::new(),
            seed,
            runtime,
        })
    }

    /// The one of the `rest` that plainly comes next after the `chosen`, at a `level`, if one does.
    pub fn leader(&self, chosen: &[usize], rest: &[usize], level: f64) -> Result<Option<usize>> {
        let evidence = self.evidence(chosen, rest)?;
        let mut ranked = Vec::from_iter(evidence.into_iter().zip(rest));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (best, &column) = ranked[0];
        let second = ranked.get(1).map_or(0.0, |&(evidence, _)| evidence);
        let theta = |evidence: f32| (2.0 * evidence.max(0.0)).sqrt();
        let is_clear = is_sure(best, level) && theta(best) - theta(second) > CLEAR_LEAD;
        Ok(is_clear.then_some(column))
    }

    /// Whether a `column` surely tells of the target beyond some `others`, at a `level`.
    pub fn is_sure_of(&self, column: usize, others: &[usize], level: f64) -> Result<bool> {
        Ok(is_sure(self.evidence(others, &[column])?[0], level))
    }

    fn evidence(&self, chosen: &[usize], columns: &[usize]) -> Result<Vec<f32>> {
        let sample = self.sample.get_or_init(|| self.table.head(SAMPLE_ROWS));
        let context = sample.context(chosen, self.seed, self.runtime)?;
        let columns = Vec::from_iter(columns.iter().map(|&k| &sample.columns[k]));
        context.evidence(&columns, self.runtime)
    }
}
