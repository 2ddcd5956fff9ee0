//! Statistics and decisions for a batch of samples.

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

/// Whether the test rejects independence at level `alpha`, for each sample, in parallel.
///
/// Samples without ties share one table. Each of the others draws from its own null, and stops
/// once its p-value is clearly above twice `alpha`. A sample with a constant variable is not rejected.
pub fn rejections(
    samples: &[[Variable; 2]],
    options: &Options,
    alpha: f64,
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
    let shared = match first_plain.filter(|_| options.null == Null::Permutation) {
        Some([x, _]) => {
            let simulation = Simulation::untied(options, x.rows())?;
            Some((
                x.rows(),
                NullTable::obtain(&simulation, options.n_resamples, runtime)?,
            ))
        }
        None => None,
    };
    runtime.begin("samples", samples.len());
    runtime.map_with(
        samples.len(),
        each,
        || pairwise.measurer(&quiet),
        |measurer, index| {
            let [x, y] = &samples[index];
            let sample = match pairwise.sample(x, y) {
                Err(Error::Constant { .. }) => return Ok(false),
                sample => sample?,
            };
            let observed = measurer.measure(&sample)?;
            let pvalue = match &shared {
                Some((n, table)) if *n == sample.n() && pairwise.is_uniform(&sample) => {
                    table.judge(&observed).1
                }
                _ => {
                    sequential
                        .judge(&pairwise.simulation(&sample)?, &observed, &quiet)?
                        .1
                }
            };
            Ok(pvalue.value <= alpha)
        },
    )
}
