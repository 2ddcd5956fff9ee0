//! Draws that stop once the p-value is clearly not small, after Besag and Clifford (1991).

use std::ops::Range;
use std::sync::Arc;

use super::{NullTable, PValue, PValueKind};
use crate::base::cache::Memory;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::engine::null::Simulation;

/// Samples share no more than the first of their draws, which leaves room for many different nulls.
const MOST_SHARED: usize = 10_000;

/// Doubles the number of draws until the p-value is above that stage's bar, or all are used.
///
/// The bars never rise. So p ≤ α implies that the first stage with a bar of at most α was reached
/// and had p ≤ α, which has chance at most α. The draws are the first ones of the full table, and
/// samples with the same key share them, which changes no result.
pub struct Sequential {
    /// A stage stops once more draws than this reach the observed value …
    patience: usize,
    /// … and its p-value is above this.
    lowest_bar: f64,
    shared: Memory,
}

impl Sequential {
    pub fn new(patience: usize, lowest_bar: f64) -> Self {
        let shared = Memory::new(64 << 20);
        Self {
            patience,
            lowest_bar,
            shared,
        }
    }

    /// The last table, and the p-value if it stopped short of `n_resamples` draws. `settle` may end
    /// the draws at any stage, with a p-value of its own.
    pub fn draw(
        &self,
        null: &Simulation,
        observed: &[f64],
        n_resamples: usize,
        settle: &dyn Fn(&NullTable) -> Result<Option<PValue>>,
        runtime: &Runtime,
    ) -> Result<(Arc<NullTable>, Option<PValue>)> {
        null.check_affordable(n_resamples)?;
        runtime.begin_draws(n_resamples);
        let is_exhaustive = null.sampler.count(n_resamples).is_some();
        let mut count = n_resamples.min(2 * self.patience - 1);
        let mut known = Vec::new();
        count = if is_exhaustive { n_resamples } else { count };
        // A table that is all of the null, or calibrates a blend, costs as much to sort as to draw.
        let is_dear = is_exhaustive || null.statistic.blend.is_some();
        loop {
            let key = is_dear.then(|| null.key(count)).flatten();
            let key = key.map(|key| key + " sorted");
            let table = match key
                .as_ref()
                .and_then(|key| self.shared.get::<NullTable>(key))
            {
                Some(table) => table,
                None => {
                    let missing = known.len() / null.width()..count;
                    known.extend(self.values(null, n_resamples, missing, runtime)?);
                    let table =
                        Arc::new(NullTable::new(null, known.clone(), is_exhaustive, is_dear));
                    if let Some(key) = key {
                        self.shared.insert(key, table.clone(), known.len());
                    }
                    table
                }
            };
            if count == n_resamples {
                return Ok((table, None));
            }
            let value = table.judge(observed).pvalue.value;
            let bar = (self.patience as f64 / (count + 1) as f64).max(self.lowest_bar);
            if value > bar {
                return Ok((table, Some(PValue::new(value, PValueKind::Sequential))));
            } else if let Some(settled) = settle(&table)? {
                return Ok((table, Some(settled)));
            }
            count = (2 * count + 1).min(n_resamples);
        }
    }

    /// [`Simulation::run`] for some of a table of `n_resamples` draws.
    fn values(
        &self,
        null: &Simulation,
        n_resamples: usize,
        indices: Range<usize>,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let width = null.width();
        let enumerate = null.sampler.count(n_resamples).is_some();
        let Some(key) = null.key(n_resamples).filter(|_| indices.end <= MOST_SHARED) else {
            return null.run(indices, enumerate, runtime);
        };
        let mut known: Arc<Vec<f64>> = self.shared.get(&key).unwrap_or_default();
        if known.len() < indices.end * width {
            let more = null.run(known.len() / width..indices.end, enumerate, runtime)?;
            known = Arc::new([&known[..], &more].concat());
            self.shared.insert(key, known.clone(), more.len());
        }
        Ok(known[indices.start * width..indices.end * width].to_vec())
    }
}
