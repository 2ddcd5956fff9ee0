//! Many samples under the same options, with the work that depends only on n done once.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::recipe::Recipe;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::{Options, SMALL_SAMPLE, Ties};
use crate::base::runtime::Runtime;
use crate::data::ranks::{MIN_PAIRS, Margin, Sample, Variable};
use crate::engine::null::Simulation;
use crate::engine::statistic::{self, TestStatistic};

/// Something made once for each small sample size. For a large one, it costs little beside the
/// sample itself.
pub struct PerSize<T>(Vec<OnceLock<Box<T>>>);

impl<T> Default for PerSize<T> {
    fn default() -> Self {
        Self((0..=SMALL_SAMPLE).map(|_| OnceLock::new()).collect())
    }
}

impl<T> PerSize<T> {
    /// `None` if `n` is large.
    pub fn get(&self, n: usize, make: impl FnOnce() -> Result<T>) -> Result<Option<&T>> {
        let Some(slot) = self.0.get(n) else {
            return Ok(None);
        };
        if slot.get().is_none() {
            let made = Box::new(make()?);
            slot.get_or_init(|| made);
        }
        Ok(slot.get().map(Box::as_ref))
    }
}

pub struct Pairwise<'a> {
    pub options: &'a Options,
    pub ties: Ties,
    /// The statistics for untied samples, and whether they adapt to ties.
    untied: PerSize<(TestStatistic<'static>, bool)>,
}

impl<'a> Pairwise<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        Ok(Self {
            options,
            ties: Recipe::check(options)?,
            untied: PerSize::default(),
        })
    }

    pub fn sample(&self, x: &Variable, y: &Variable) -> Result<Sample> {
        Sample::new(x, y, self.ties, self.options)
    }

    /// The sample's own null.
    pub fn simulation(&self, sample: &Sample) -> Result<Simulation<'static>> {
        Simulation::for_sample(
            &Recipe::new(self.options, sample.n())?,
            sample,
            self.options,
        )
    }

    /// The price of one statistic on `rows` pairs.
    pub fn cost(&self, rows: usize) -> Result<Cost> {
        let handling = Cost::nanos(10.0 * rows as f64);
        Ok(Recipe::new(self.options, rows.max(MIN_PAIRS))?.cost() + handling)
    }

    pub fn measurer<'m>(&'m self, runtime: &'m Runtime) -> Measurer<'m> {
        Measurer {
            pairwise: self,
            runtime,
            by_size: BTreeMap::new(),
        }
    }
}

/// One thread's means of evaluating the statistics of one sample after another.
pub struct Measurer<'a> {
    pairwise: &'a Pairwise<'a>,
    runtime: &'a Runtime,
    by_size: BTreeMap<usize, statistic::Measurer<'a>>,
}

impl Measurer<'_> {
    /// The value of each ingredient.
    pub fn measure(&mut self, sample: &Sample) -> Result<Vec<f64>> {
        let pairwise = self.pairwise;
        let runtime = self.runtime;
        let n = sample.n();
        let untied = pairwise.untied.get(n, || {
            let recipe = Recipe::new(pairwise.options, n)?;
            let margin = Arc::new(Margin::untied(n));
            Ok((recipe.prepare(&margin, &margin)?, recipe.adapts_to_ties()))
        })?;
        match untied.filter(|(_, adapts)| *adapts || !sample.has_ties()) {
            Some((shared, _)) => {
                self.by_size
                    .entry(n)
                    .or_insert_with(|| shared.measurer(runtime))(sample)
            }
            None => {
                let own = Recipe::new(pairwise.options, n)?
                    .prepare(&sample.x.margin, &sample.y.margin)?;
                own.measurer(runtime)(sample)
            }
        }
    }
}
