//! The value of a method's statistic without a p-value, for one sample or for many.

use super::pairwise::Pairwise;
use crate::base::error::{Result, require};
use crate::base::options::{Method, Options};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Variable, unless_propagated};

/// The value of a method's statistic, without a p-value.
///
/// # Errors
/// As [`crate::independence_test`], and for `auto`, `minp` and `omnibus`, which are made of p-values.
pub fn statistic(x: &Variable, y: &Variable, options: &Options, runtime: &Runtime) -> Result<f64> {
    Ok(statistics(&[[x.clone(), y.clone()]], options, runtime)?[0])
}

/// The [`statistic`] of each sample, in parallel.
pub fn statistics(
    samples: &[[Variable; 2]],
    options: &Options,
    runtime: &Runtime,
) -> Result<Vec<f64>> {
    let pairwise = Pairwise::new(options)?;
    let is_blend = matches!(
        options.method,
        Method::Auto | Method::Minp | Method::Omnibus
    );
    let expected = "integral, supremum, hhg, dcov or vt for a statistic without a test";
    require(!is_blend, "method", options.method, expected)?;
    let each = pairwise.cost_of_each(samples)?;
    let quiet = runtime.quiet();
    runtime.begin("samples", samples.len());
    let measurer = || pairwise.measurer(&quiet);
    runtime.map_with(samples.len(), each, measurer, |measurer, index| {
        let [x, y] = &samples[index];
        match unless_propagated(pairwise.sample(x, y), options.nan_policy) {
            Ok(Some(sample)) => Ok(measurer.measure(&sample)?[0]),
            Ok(None) => Ok(f64::NAN),
            Err(error) if samples.len() > 1 => Err(error.located(|| format!("sample {index}"))),
            Err(error) => Err(error),
        }
    })
}
