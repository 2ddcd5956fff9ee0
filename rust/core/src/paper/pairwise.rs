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

/// The rough price of making a sample ready for a statistic, for each of its rows.
const HANDLING_NANOS_PER_ROW: f64 = 10.0;

/// Something made once for each small sample size. For a large one, it costs little beside the
/// sample itself.
pub struct PerSize<T>(Vec<OnceLock<Box<T>>>);

impl<T> Default for PerSize<T> {
    fn default() -> Self {
        Self((0..=SMALL_SAMPLE).map(|_| OnceLock::new()).collect())
    }
}

impl<T> PerSize<T> {
    /// What `make` gives for the size `n`, or `None` if that is large. Threads that ask at once may
    /// each make it, so none waits for another.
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

/// A method made ready for untied samples of one size.
struct Untied {
    statistic: TestStatistic<'static>,
    /// Whether it also serves samples with ties.
    adapts_to_ties: bool,
}

/// Checked options, with the statistics that samples share. All threads use the same one.
pub struct Pairwise<'a> {
    pub options: &'a Options,
    /// The rule for ties that the options come to.
    pub ties: Ties,
    untied: PerSize<Untied>,
}

impl<'a> Pairwise<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        Ok(Self {
            options,
            ties: Recipe::check(options)?,
            untied: PerSize::default(),
        })
    }

    /// The complete pairs of `x` and `y`, with ties treated as the options say.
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
        let handling = Cost::nanos(HANDLING_NANOS_PER_ROW * rows as f64);
        Ok(Recipe::new(self.options, rows.max(MIN_PAIRS))?.cost() + handling)
    }

    /// The price of one of `samples`. Fails if all of them together are past the limits.
    pub fn cost_of_each(&self, samples: &[[Variable; 2]]) -> Result<Cost> {
        let each = self.cost(samples.first().map_or(0, |[x, _]| x.rows()))?;
        let what = || format!("{} on {} samples", self.options.method, samples.len());
        each.repeated(samples.len())
            .check(what, "use method integral with grid auto")?;
        Ok(each)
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
    /// This thread's scratch space for each shared statistic that it has used.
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
            Ok(Untied {
                statistic: recipe.prepare(&margin, &margin)?,
                adapts_to_ties: recipe.adapts_to_ties(),
            })
        })?;
        if let Some(shared) = untied
            && (shared.adapts_to_ties || !sample.has_ties())
        {
            let measure = self
                .by_size
                .entry(n)
                .or_insert_with(|| shared.statistic.measurer(runtime));
            return measure(sample);
        }
        let recipe = Recipe::new(pairwise.options, n)?;
        let own = recipe.prepare(&sample.x.margin, &sample.y.margin)?;
        own.measurer(runtime)(sample)
    }
}
