//! Decisions for a batch of samples of one size, as a study of power needs them.

use std::collections::BTreeMap;

use crate::association;
use crate::base::error::{Error, Result, require_resolved};
use crate::base::limits::Cost;
use crate::base::options::{Method, Options};
use crate::base::runtime::Runtime;
use crate::data::ranks::{MIN_PAIRS, Variable};
use crate::engine::pvalue::{Judge, Verdict};
use crate::paper::lending::{Case, Eligible, UntiedTables};
use crate::paper::pairwise::Pairwise;
use crate::paper::recipe::Recipe;

/// About what the association of one sample takes.
const ASSOCIATION_NANOS: f64 = 1e6;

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
            _ => rejections_by_test(samples, options, alpha, &mut known, runtime),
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
    let each = Cost::nanos(ASSOCIATION_NANOS);
    let quiet = runtime.quiet();
    runtime.begin("samples", samples.len());
    runtime.map(samples.len(), each, |k| {
        let [x, y] = &samples[k];
        match association(x, y, options, &quiet) {
            Err(Error::Constant { .. }) => Ok(false),
            result => Ok(result?.pvalue <= alpha),
        }
    })
}

/// Each ingredient's value on each sample that has no gaps, so that `minp` does not repeat `integral`
/// and `hhg`. The key holds all that a value depends on besides the sample.
type Known = BTreeMap<String, Vec<Option<f64>>>;

fn rejections_by_test(
    samples: &[[Variable; 2]],
    options: &Options,
    alpha: f64,
    known: &mut Known,
    runtime: &Runtime,
) -> Result<Vec<bool>> {
    let pairwise = Pairwise::new(options)?;
    let lender = UntiedTables {
        judge: &Judge::for_decisions(options, alpha),
        options,
        eligible: Eligible::Complete,
    };
    let each = pairwise.cost_of_each(samples)?;
    let cache = runtime.cache().at_least_in_memory();
    let runtime = &runtime.clone().with_cache(cache);
    let cases = cases(samples, &pairwise, &lender, known, each, runtime)?;
    let own_null = |k: usize| {
        let [x, y] = &samples[k];
        pairwise.simulation(&pairwise.sample(x, y)?)
    };
    let verdicts = lender.judge_all(&cases, &own_null, each, runtime)?;
    let rejects = |verdict: Option<Verdict>| verdict.is_some_and(|of| of.pvalue.value <= alpha);
    Ok(verdicts.into_iter().map(rejects).collect())
}

/// The statistics of each sample, which cost `each`, unless it has a constant variable. They are
/// taken from those `known` if they are there, and are added to them.
fn cases(
    samples: &[[Variable; 2]],
    pairwise: &Pairwise,
    lender: &UntiedTables,
    known: &mut Known,
    each: Cost,
    runtime: &Runtime,
) -> Result<Vec<Option<Case>>> {
    let n = samples.first().map_or(0, |[x, _]| x.rows()).max(MIN_PAIRS);
    let recipe = Recipe::new(pairwise.options, n)?;
    let setting = (recipe.lines, pairwise.ties, pairwise.options.rng);
    let ingredients = recipe.ingredients.iter();
    let keys = Vec::from_iter(ingredients.map(|of| format!("{} {setting:?}", of.key())));

    let quiet = runtime.quiet();
    runtime.begin("samples", samples.len());
    let measurer = || pairwise.measurer(&quiet);
    let cases = runtime.map_with(samples.len(), each, measurer, |measurer, index| {
        let [x, y] = &samples[index];
        let sample = match pairwise.sample(x, y) {
            Err(Error::Constant { .. }) => return Ok(None),
            sample => sample?,
        };
        let recalled = keys.iter().map(|key| known.get(key)?[index]).collect();
        let observed = match recalled {
            Some(recalled) if sample.n() == n => recalled,
            _ => measurer.measure(&sample)?,
        };
        Ok(Some(lender.case(&sample, observed)))
    })?;
    for (ingredient, key) in keys.into_iter().enumerate() {
        let value = |case: &Option<Case>| match case {
            Some(case) if case.n == n => Some(case.observed[ingredient]),
            _ => None,
        };
        known.insert(key, cases.iter().map(value).collect());
    }
    Ok(cases)
}
