//! Many samples under the same options.

use std::sync::{Arc, OnceLock};

use crate::error::{Result, require, require_level};
use crate::limits::Cost;
use crate::null::Simulation;
use crate::options::{Method, Null, Options, Ties};
use crate::pvalue::{NullTable, Sequential};
use crate::ranks::{MIN_PAIRS, Sample, Variable};
use crate::recipe::Recipe;
use crate::runtime::Runtime;

/// Prepares pairs of variables, and shares the work among those without ties or gaps.
pub struct Pairwise<'a> {
    pub options: &'a Options,
    pub ties: Ties,
    untied: OnceLock<Arc<Simulation>>,
}

impl<'a> Pairwise<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        Ok(Self {
            options,
            ties: Recipe::check(options)?,
            untied: OnceLock::new(),
        })
    }

    pub fn sample<'v>(&self, x: &'v Variable, y: &'v Variable) -> Result<Sample<'v>> {
        Sample::new(x, y, self.ties, self.options)
    }

    /// Whether the uniform null applies to `sample`.
    pub fn is_uniform(&self, sample: &Sample) -> bool {
        !sample.has_ties() && self.options.null == Null::Permutation
    }

    pub fn simulation(&self, sample: &Sample) -> Result<Arc<Simulation>> {
        let is_plain = self.is_uniform(sample) && sample.omitted == 0;
        if let Some(shared) = self
            .untied
            .get()
            .filter(|s| is_plain && s.layout.n() == sample.n())
        {
            return Ok(shared.clone());
        }
        let recipe = Recipe::new(self.options, sample.n())?;
        let simulation = Arc::new(Simulation::for_sample(recipe, sample, self.options)?);
        if is_plain {
            self.untied.get_or_init(|| simulation.clone());
        }
        Ok(simulation)
    }

    /// The price of one statistic on `rows` pairs.
    pub fn cost(&self, rows: usize) -> Result<Cost> {
        let handling = Cost {
            nanos: 10.0 * rows as f64,
            bytes: 0.0,
        };
        Ok(Recipe::new(self.options, rows.max(MIN_PAIRS))?.cost() + handling)
    }

    fn check_has_statistic(&self) -> Result<()> {
        let method = self.options.method;
        let is_blend = matches!(method, Method::Auto | Method::Minp | Method::Omnibus);
        let expected = "integral, supremum, hhg, dcov or vt for a statistic without a test";
        require(!is_blend, "method", method, expected)
    }

    pub(super) fn statistic(&self, x: &Variable, y: &Variable, runtime: &Runtime) -> Result<f64> {
        self.check_has_statistic()?;
        let Some(sample) = Sample::unless_propagated(x, y, self.ties, self.options)? else {
            return Ok(f64::NAN);
        };
        let simulation = self.simulation(&sample)?;
        Ok(simulation.evaluate(&simulation.observed_draw(&sample), runtime)?[0])
    }

    /// The price of one of `samples`, unless all of them together are past the limits.
    fn afford(&self, samples: &[[Variable; 2]]) -> Result<Cost> {
        let each = self.cost(samples.first().map_or(0, |[x, _]| x.rows()))?;
        let what = || format!("{} on {} samples", self.options.method, samples.len());
        each.repeated(samples.len())
            .check(what, "use method integral with grid auto")?;
        Ok(each)
    }
}

/// [`crate::statistic`] of each sample, in parallel.
pub fn statistics(
    samples: &[[Variable; 2]],
    options: &Options,
    runtime: &Runtime,
) -> Result<Vec<f64>> {
    let pairwise = Pairwise::new(options)?;
    pairwise.check_has_statistic()?;
    let quiet = runtime.quiet();
    runtime.begin("samples", samples.len());
    runtime.map(samples.len(), pairwise.afford(samples)?, |index| {
        let [x, y] = &samples[index];
        pairwise.statistic(x, y, &quiet)
    })
}

/// Whether the test rejects independence at level `alpha`, for each sample, in parallel.
///
/// Samples without ties share one table. Each of the others draws from its own null, and stops
/// once its p-value is clearly above twice `alpha`.
pub fn rejections(
    samples: &[[Variable; 2]],
    options: &Options,
    alpha: f64,
    runtime: &Runtime,
) -> Result<Vec<bool>> {
    require_level(alpha)?;
    let pairwise = Pairwise::new(options)?;
    let each = pairwise.afford(samples)?;
    let runtime = &runtime
        .clone()
        .with_cache(runtime.cache().at_least_in_memory());
    let quiet = runtime.quiet();
    let sequential = Sequential::new(options.n_resamples, 20, 2.0 * alpha);
    let takes_table =
        |v: &Variable| v.missing() == 0 && (pairwise.ties == Ties::Random || !v.margin.has_ties());
    let first_plain = samples.iter().find(|pair| pair.iter().all(takes_table));
    let shared = match first_plain.filter(|_| options.null == Null::Permutation) {
        Some([x, y]) => {
            let simulation = pairwise.simulation(&pairwise.sample(x, y)?)?;
            Some((
                x.rows(),
                NullTable::obtain(&simulation, options.n_resamples, runtime)?,
            ))
        }
        None => None,
    };
    runtime.begin("samples", samples.len());
    runtime.map(samples.len(), each, |index| {
        let [x, y] = &samples[index];
        let sample = pairwise.sample(x, y)?;
        let simulation = pairwise.simulation(&sample)?;
        let observed = simulation.evaluate(&simulation.observed_draw(&sample), &quiet)?;
        let pvalue = match &shared {
            Some((n, table)) if *n == sample.n() && pairwise.is_uniform(&sample) => {
                table.judge(&observed).1
            }
            _ => sequential.judge(&simulation, &observed, &quiet)?.1,
        };
        Ok(pvalue.value <= alpha)
    })
}
