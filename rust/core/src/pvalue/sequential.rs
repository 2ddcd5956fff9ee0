//! P-values that stop drawing once they are clearly not small, after Besag and Clifford (1991).

use std::sync::Arc;

use super::{NullTable, PValue, PValueKind};
use crate::cache::Memory;
use crate::error::Result;
use crate::null::Simulation;
use crate::runtime::Runtime;

/// Doubles the number of draws until the p-value is above that stage's bar, or all are used.
///
/// The bars never rise. So p ≤ α implies that the first stage with a bar of at most α was reached
/// and had p ≤ α, which has chance at most α. The draws are the first ones of the full table, and
/// samples with the same ties share them, which changes no result.
pub struct Sequential {
    n_resamples: usize,
    /// A stage stops once more draws than this reach the observed value …
    patience: usize,
    /// … and its p-value is above this.
    lowest_bar: f64,
    stages: Memory,
}

impl Sequential {
    pub fn new(n_resamples: usize, patience: usize, lowest_bar: f64) -> Self {
        Self {
            n_resamples,
            patience,
            lowest_bar,
            stages: Memory::new(32 << 20),
        }
    }

    /// The method's statistic and p-value, and the last table used. `settle` may end the draws at
    /// any stage, with a p-value of its own.
    pub fn judge(
        &self,
        simulation: &Simulation,
        observed: &[f64],
        settle: &dyn Fn(&NullTable) -> Result<Option<PValue>>,
        runtime: &Runtime,
    ) -> Result<(f64, PValue, Arc<NullTable>)> {
        simulation.check_affordable(self.n_resamples)?;
        let mut count = match simulation.enumerable(self.n_resamples) {
            Some(_) => self.n_resamples,
            None => (2 * self.patience - 1).min(self.n_resamples),
        };
        let mut table = self.stage(simulation, count, &[], runtime)?;
        loop {
            let (statistic, mut pvalue) = table.judge(observed);
            if count == self.n_resamples {
                return Ok((statistic, pvalue, table));
            }
            if pvalue.value > (self.patience as f64 / (count + 1) as f64).max(self.lowest_bar) {
                pvalue.kind = PValueKind::Sequential;
                return Ok((statistic, pvalue, table));
            }
            if let Some(pvalue) = settle(&table)? {
                return Ok((statistic, pvalue, table));
            }
            count = (2 * count + 1).min(self.n_resamples);
            table = self.stage(simulation, count, table.draws(), runtime)?;
        }
    }

    /// The table of `count` draws, of which `known` are the first.
    fn stage(
        &self,
        simulation: &Simulation,
        count: usize,
        known: &[f64],
        runtime: &Runtime,
    ) -> Result<Arc<NullTable>> {
        let key = simulation.key(count);
        if let Some(table) = key.as_ref().and_then(|key| self.stages.get(key)) {
            return Ok(table);
        }
        let all = simulation.enumerable(count);
        let missing = known.len() / simulation.width()..all.unwrap_or(count);
        let draws = [known, &simulation.run(missing, all.is_some(), runtime)?].concat();
        let table = Arc::new(NullTable::new(simulation, draws, all.is_some()));
        if let Some(key) = key {
            self.stages.insert(key, table.clone(), table.draws().len());
        }
        Ok(table)
    }
}
