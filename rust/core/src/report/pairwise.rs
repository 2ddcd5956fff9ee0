//! Many samples under the same options, with the work that depends only on n done once.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use crate::error::{Result, require};
use crate::limits::Cost;
use crate::null::Simulation;
use crate::options::{Method, Options, SMALL_SAMPLE, Ties};
use crate::ranks::{MIN_PAIRS, Sample, Variable};
use crate::recipe::Recipe;
use crate::runtime::Runtime;
use crate::statistic::Evaluator;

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
    untied: PerSize<Simulation>,
}

impl<'a> Pairwise<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        Ok(Self {
            options,
            ties: Recipe::check(options)?,
            untied: PerSize::default(),
        })
    }

    pub fn sample<'v>(&self, x: &'v Variable, y: &'v Variable) -> Result<Sample<'v>> {
        Sample::new(x, y, self.ties, self.options)
    }

    /// The sample's own null.
    pub fn simulation(&self, sample: &Sample) -> Result<Simulation> {
        Simulation::for_sample(Recipe::new(self.options, sample.n())?, sample, self.options)
    }

    /// The price of one statistic on `rows` pairs.
    pub fn cost(&self, rows: usize) -> Result<Cost> {
        let handling = Cost {
            nanos: 10.0 * rows as f64,
            bytes: 0.0,
        };
        Ok(Recipe::new(self.options, rows.max(MIN_PAIRS))?.cost() + handling)
    }

    pub fn check_has_statistic(&self) -> Result<()> {
        let method = self.options.method;
        let is_blend = matches!(method, Method::Auto | Method::Minp | Method::Omnibus);
        let expected = "integral, supremum, hhg, dcov or vt for a statistic without a test";
        require(!is_blend, "method", method, expected)
    }

    pub fn measurer<'m>(&'m self, runtime: &'m Runtime) -> Measurer<'m> {
        Measurer {
            pairwise: self,
            runtime,
            evaluators: BTreeMap::new(),
        }
    }
}

/// One thread's means of evaluating the statistics of one sample after another.
pub struct Measurer<'a> {
    pairwise: &'a Pairwise<'a>,
    runtime: &'a Runtime,
    evaluators: BTreeMap<usize, Vec<Evaluator<'a>>>,
}

impl Measurer<'_> {
    /// The value of each ingredient.
    pub fn measure(&mut self, sample: &Sample) -> Result<Vec<f64>> {
        let Self {
            pairwise, runtime, ..
        } = *self;
        let n = sample.n();
        let untied = pairwise
            .untied
            .get(n, || Simulation::untied(pairwise.options, n))?;
        let Some(shared) =
            untied.filter(|shared| !sample.has_ties() || shared.recipe.adapts_to_ties())
        else {
            let own = pairwise.simulation(sample)?;
            return own.evaluate(&own.observed_draw(sample), runtime);
        };
        let evaluators = self
            .evaluators
            .entry(n)
            .or_insert_with(|| shared.evaluators(runtime));
        let draw = shared.observed_draw(sample);
        let values = evaluators
            .iter_mut()
            .map(|evaluate| evaluate(&draw))
            .collect();
        runtime.advance(0)?;
        Ok(values)
    }

    /// The one statistic of `x` and `y`, or NaN to propagate a missing value.
    pub fn statistic(&mut self, x: &Variable, y: &Variable) -> Result<f64> {
        match Sample::unless_propagated(x, y, self.pairwise.ties, self.pairwise.options)? {
            Some(sample) => Ok(self.measure(&sample)?[0]),
            None => Ok(f64::NAN),
        }
    }
}
