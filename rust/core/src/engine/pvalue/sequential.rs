//! Draws that stop once the p-value is clearly not small, after Besag and Clifford (1991).
//!
//! The draws double from stage to stage, until the p-value is above that stage's bar or all are used.
//! The bars never rise. So p ≤ α implies that the first stage with a bar of at most α was reached and
//! had p ≤ α, which has chance at most α. The draws are the first ones of the full table, and samples
//! with the same key share them, which changes no result.

use std::ops::Range;
use std::sync::Arc;

use super::table::NullTable;
use super::value::{PValue, PValueKind};
use crate::base::cache::Memory;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::engine::null::{Rotations, Simulation};

/// The memory for shared draws.
const SHARED_BYTES: usize = 64 << 20;
/// Samples share no more than the first of their draws, which leaves room for many different nulls.
const MOST_SHARED: usize = 10_000;

/// A stopping rule, with the draws that its samples share.
pub struct Sequential {
    /// With B draws, the bar is this over B + 1. So a stage stops once this many reach the sample.
    patience: usize,
    /// No bar is lower than this.
    lowest_bar: f64,
    shared: Memory,
}

impl Sequential {
    pub fn new(patience: usize, lowest_bar: f64) -> Self {
        Self {
            patience,
            lowest_bar,
            shared: Memory::new(SHARED_BYTES),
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
        let mut stages = Stages {
            null,
            n_resamples,
            is_exhaustive: null.sampler.count(n_resamples).is_some(),
            values: Vec::new(),
            rotations: Rotations::new(null, runtime),
            shared: &self.shared,
            runtime,
        };
        // A list of all the arrangements is in no random order, so it cannot stop early. Otherwise
        // the first stage has a bar of ½.
        let mut count = if stages.is_exhaustive {
            n_resamples
        } else {
            n_resamples.min(2 * self.patience - 1)
        };
        loop {
            let table = stages.table(count)?;
            if count == n_resamples {
                return Ok((table, None));
            }
            let value = table.compare(observed).pvalue.value;
            let bar = (self.patience as f64 / (count + 1) as f64).max(self.lowest_bar);
            if value > bar {
                return Ok((table, Some(PValue::new(value, PValueKind::Sequential))));
            }
            if let Some(settled) = settle(&table)? {
                return Ok((table, Some(settled)));
            }
            count = (2 * count + 1).min(n_resamples);
        }
    }
}

/// The growing tables of one sample.
struct Stages<'a> {
    null: &'a Simulation<'a>,
    n_resamples: usize,
    /// Whether the draws are all the arrangements.
    is_exhaustive: bool,
    /// Those of the draws so far.
    values: Vec<f64>,
    /// Present if the draws are these, and not the null's own.
    rotations: Option<Rotations<'a>>,
    shared: &'a Memory,
    runtime: &'a Runtime,
}

impl Stages<'_> {
    /// The table of the first `count` draws.
    fn table(&mut self, count: usize) -> Result<Arc<NullTable>> {
        let null = self.null;
        if let Some(rotations) = &mut self.rotations {
            let values = rotations.draws(count, self.runtime)?;
            return Ok(Arc::new(NullTable::new(null, values, false, false)));
        }
        // A table that is all of the null, or calibrates a blend, costs as much to sort as to draw.
        // So it is shared whole.
        let is_dear = self.is_exhaustive || null.statistic.blend.is_some();
        let key = if is_dear { null.key(count) } else { None };
        let key = key.map(|key| key + " sorted");
        if let Some(table) = key.as_ref().and_then(|key| self.shared.get(key)) {
            return Ok(table);
        }
        let more = self.run(self.values.len() / null.width()..count)?;
        self.values.extend(more);
        let table = NullTable::new(null, self.values.clone(), self.is_exhaustive, is_dear);
        let table = Arc::new(table);
        if let Some(key) = key {
            self.shared.insert(key, table.clone(), self.values.len());
        }
        Ok(table)
    }

    /// [`Simulation::run`], except that draws which another sample has made are not made again.
    fn run(&self, indices: Range<usize>) -> Result<Vec<f64>> {
        let run = |indices| self.null.run(indices, self.is_exhaustive, self.runtime);
        let key = self.null.key(self.n_resamples);
        let Some(key) = key.filter(|_| indices.end <= MOST_SHARED) else {
            return run(indices);
        };
        let width = self.null.width();
        let mut known: Arc<Vec<f64>> = self.shared.get(&key).unwrap_or_default();
        if known.len() < indices.end * width {
            let more = run(known.len() / width..indices.end)?;
            known = Arc::new([&known[..], &more].concat());
            self.shared.insert(key, known.clone(), more.len());
        }
        Ok(known[indices.start * width..indices.end * width].to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::toy::{self, Toy};

    /// The p-value from up to 199 draws, and their number.
    fn judged(rule: &Sequential, null: &Simulation, observed: f64) -> (f64, usize) {
        let outcome = rule.draw(null, &[observed], 199, &|_| Ok(None), &toy::runtime());
        let (table, early) = outcome.unwrap();
        let pvalue = early.unwrap_or(table.compare(&[observed]).pvalue);
        (pvalue.value, table.len())
    }

    #[test]
    fn it_stops_at_the_first_stage_with_enough_hits_whatever_was_shared_before() {
        let null = Toy::untied(20).null(&[toy::concordant], 0);
        let draws = null.run(0..199, false, &toy::runtime()).unwrap();
        let rule = Sequential::new(10, 0.0);
        for observed in (80..140).map(f64::from) {
            let hits = |count: usize| draws[..count].iter().filter(|&&of| of >= observed).count();
            let stop = [19, 39, 79, 159].into_iter().find(|&at| hits(at) >= 10);
            let count = stop.unwrap_or(199);
            let expected = (hits(count) + 1) as f64 / (count + 1) as f64;
            assert_eq!(judged(&rule, &null, observed), (expected, count));
        }
    }

    #[test]
    fn under_the_null_its_pvalues_keep_their_level() {
        const SAMPLES: u64 = 3000;
        let rule = Sequential::new(10, 0.0);
        let mut pvalues = Vec::new();
        for seed in 0..SAMPLES {
            let null = Toy::untied(30).null(&[toy::concordant], seed);
            // A draw that the rule never gets to is the sample.
            let observed = null.run(199..200, false, &toy::runtime()).unwrap()[0];
            pvalues.push(judged(&rule, &null, observed).0);
        }
        for alpha in [0.01, 0.05, 0.25, 0.5] {
            let share = pvalues.iter().filter(|&&p| p <= alpha).count() as f64 / SAMPLES as f64;
            let error = (alpha * (1.0 - alpha) / SAMPLES as f64).sqrt();
            assert!(share < alpha + 3.0 * error, "{share} at {alpha}");
            // A larger p-value may rise past alpha at a later stage, but a small one has all the draws.
            if alpha <= 0.05 {
                assert!(share > alpha - 3.0 * error, "{share} at {alpha}");
            }
        }
    }
}
