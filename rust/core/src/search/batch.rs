//! Decisions for a batch of samples.

use std::collections::BTreeMap;

use crate::association;
use crate::base::error::{Error, Result, require_resolved};
use crate::base::limits::Cost;
use crate::base::options::{Method, Options};
use crate::base::runtime::Runtime;
use crate::data::ranks::{MIN_PAIRS, Variable};
use crate::engine::pvalue::{Judge, Lender};
use crate::paper::pairwise::Pairwise;
use crate::paper::recipe::Recipe;

/// Whether each of `methods` rejects independence at level `alpha`, for each sample, in parallel.
///
/// Samples without ties share one table. Each of the others draws from its own null, and stops
/// once its p-value is clearly above twice `alpha`. A sample with a constant variable is not rejected.
pub fn rejections(
    samples: &[[Variable; 2]],
    methods: &[Options],
    alpha: f64,
    runtime: &Runtime,
) -> Result<Vec<Vec<bool>>> {
    let mut known = Known::new();
    let of_method = |options: &Options| {
        require_resolved(alpha, options.n_resamples, 1)?;
        match options.method {
            Method::Association => rejections_by_association(samples, options, alpha, runtime),
            _ => rejections_by(samples, options, alpha, &mut known, runtime),
        }
    };
    methods.iter().map(of_method).collect()
}

fn rejections_by_association(
    samples: &[[Variable; 2]],
    options: &Options,
    alpha: f64,
    runtime: &Runtime,
) -> Result<Vec<bool>> {
    let each = Cost::nanos(1e6);
    let quiet = runtime.quiet();
    runtime.begin("samples", samples.len());
    runtime.map(samples.len(), each, |k| {
        match association(&samples[k][0], &samples[k][1], options, &quiet) {
            Err(Error::Constant { .. }) => Ok(false),
            result => Ok(result?.pvalue <= alpha),
        }
    })
}

/// What earlier methods found for each sample, so that `minp` does not repeat `integral` and `hhg`.
/// The key holds all that a value depends on besides the sample.
type Known = BTreeMap<String, Vec<Option<f64>>>;

fn rejections_by(
    samples: &[[Variable; 2]],
    options: &Options,
    alpha: f64,
    known: &mut Known,
    runtime: &Runtime,
) -> Result<Vec<bool>> {
    let pairwise = Pairwise::new(options)?;
    let judge = &Judge::for_decisions(options, alpha);
    let lender = Lender {
        judge,
        options,
        is_generous: false,
    };
    let each = pairwise.cost_of_each(samples)?;
    let cache = runtime.cache().at_least_in_memory();
    let runtime = &runtime.clone().with_cache(cache);
    let sample = |index: usize| pairwise.sample(&samples[index][0], &samples[index][1]);
    let n = samples.first().map_or(0, |[x, _]| x.rows()).max(MIN_PAIRS);
    let recipe = Recipe::new(options, n)?;
    let setting = (recipe.lines, pairwise.ties, options.rng);
    let keys = recipe.ingredients.iter();
    let keys: Vec<String> = keys.map(|s| format!("{} {setting:?}", s.key())).collect();

    let quiet = runtime.quiet();
    runtime.begin("samples", samples.len());
    let measurer = || pairwise.measurer(&quiet);
    let cases = runtime.map_with(samples.len(), each, measurer, |measurer, index| {
        let sample = match sample(index) {
            Err(Error::Constant { .. }) => return Ok(None),
            sample => sample?,
        };
        let recalled: Option<_> = keys.iter().map(|key| known.get(key)?[index]).collect();
        let recalled = recalled.filter(|_| sample.n() == n);
        let observed = recalled.map_or_else(|| measurer.measure(&sample), Ok)?;
        Ok(Some(lender.case(&sample, observed)))
    })?;
    for (k, key) in keys.into_iter().enumerate() {
        let whole = cases.iter().map(|c| c.as_ref().filter(|case| case.n == n));
        known.insert(key, whole.map(|case| Some(case?.observed[k])).collect());
    }
    let own_null = |k: usize| pairwise.simulation(&sample(k)?);
    let verdicts = lender
        .judge_all(&cases, &own_null, each, runtime)?
        .into_iter();
    Ok(verdicts
        .map(|verdict| verdict.is_some_and(|of| of.pvalue.value <= alpha))
        .collect())
}
