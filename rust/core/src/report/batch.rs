//! Statistics and decisions for a batch of samples.

use std::collections::BTreeMap;

use super::Pairwise;
use crate::error::{Error, Result, require_resolved};
use crate::limits::Cost;
use crate::null::Simulation;
use crate::options::{Null, Options, Ties};
use crate::pvalue::{NullTable, Sequential};
use crate::ranks::{MIN_PAIRS, Variable};
use crate::runtime::Runtime;

/// The price of one of `samples`, unless all of them together are past the limits.
fn afford(pairwise: &Pairwise, samples: &[[Variable; 2]]) -> Result<Cost> {
    let each = pairwise.cost(samples.first().map_or(0, |[x, _]| x.rows()))?;
    let what = || format!("{} on {} samples", pairwise.options.method, samples.len());
    each.repeated(samples.len())
        .check(what, "use method integral with grid auto")?;
    Ok(each)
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
    runtime.map_with(
        samples.len(),
        afford(&pairwise, samples)?,
        || pairwise.measurer(&quiet),
        |measurer, index| {
            let [x, y] = &samples[index];
            measurer
                .statistic(x, y)
                .map_err(|error| match samples.len() {
                    1 => error,
                    _ => error.located(|| format!("sample {index}")),
                })
        },
    )
}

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
    let of_method = |options| rejections_by(samples, options, alpha, &mut known, runtime);
    methods.iter().map(of_method).collect()
}

/// The statistics that earlier methods found, for the samples without ties, so that `minp` does not
/// repeat `integral` and `hhg`. The key holds all that a value depends on besides the sample.
type Known = BTreeMap<String, Vec<Option<f64>>>;

fn known_keys(untied: &Simulation, pairwise: &Pairwise) -> Vec<String> {
    let recipe = &untied.recipe;
    let setting = (recipe.n, recipe.lines, pairwise.ties, pairwise.options.rng);
    let ingredients = recipe.ingredients.iter();
    ingredients
        .map(|statistic| format!("{} {setting:?}", statistic.key()))
        .collect()
}

fn rejections_by(
    samples: &[[Variable; 2]],
    options: &Options,
    alpha: f64,
    known: &mut Known,
    runtime: &Runtime,
) -> Result<Vec<bool>> {
    let pairwise = Pairwise::new(options)?;
    require_resolved(alpha, options.n_resamples, 1)?;
    let each = afford(&pairwise, samples)?;
    let runtime = &runtime
        .clone()
        .with_cache(runtime.cache().at_least_in_memory());
    let quiet = runtime.quiet();
    let sequential = Sequential::new(options.n_resamples, 20, 2.0 * alpha);
    let takes_table = |v: &Variable| {
        v.rows() >= MIN_PAIRS
            && v.missing() == 0
            && (pairwise.ties == Ties::Random || !v.margin.has_ties())
    };
    let first_plain = samples.iter().find(|pair| pair.iter().all(takes_table));
    let untied = first_plain
        .filter(|_| options.null == Null::Permutation)
        .map(|[x, _]| Simulation::untied(options, x.rows()))
        .transpose()?;
    let keys = untied
        .as_ref()
        .map_or(Vec::new(), |untied| known_keys(untied, &pairwise));
    let shared = untied
        .map(|untied| {
            Ok::<_, Error>((
                untied.recipe.n,
                NullTable::obtain(&untied, options.n_resamples, runtime)?,
            ))
        })
        .transpose()?;
    runtime.begin("samples", samples.len());
    let outcomes = runtime.map_with(
        samples.len(),
        each,
        || pairwise.measurer(&quiet),
        |measurer, index| {
            let [x, y] = &samples[index];
            let sample = match pairwise.sample(x, y) {
                Err(Error::Constant { .. }) => return Ok((false, Vec::new())),
                sample => sample?,
            };
            match &shared {
                Some((n, table)) if *n == sample.n() && pairwise.is_uniform(&sample) => {
                    let recalled: Option<Vec<f64>> =
                        keys.iter().map(|key| known.get(key)?[index]).collect();
                    let observed = recalled.map_or_else(|| measurer.measure(&sample), Ok)?;
                    Ok((table.judge(&observed).1.value <= alpha, observed))
                }
                _ => {
                    let (own, observed) =
                        (pairwise.simulation(&sample)?, measurer.measure(&sample)?);
                    let (_, pvalue, _) = sequential.judge(&own, &observed, &quiet)?;
                    Ok((pvalue.value <= alpha, Vec::new()))
                }
            }
        },
    )?;
    for (k, key) in keys.into_iter().enumerate() {
        let values = outcomes.iter().map(|(_, values)| values.get(k).copied());
        known.insert(key, values.collect());
    }
    Ok(outcomes.into_iter().map(|(rejects, _)| rejects).collect())
}
