//! The test between two time series at each of several lags.
//!
//! Remark 1 observes that q is the cross-quantilogram, applied
//! to one pair. So the map of x against a lagged y is the cross-quantilogram at that lag. The paper
//! tests no series; here each lag gets its test, and Holm's method adjusts over the lags.

use serde::Serialize;

use super::locator::Locator;
use super::pairwise::Pairwise;
use super::recipe::Recipe;
use super::test::{TestResult, test_alone};
use crate::base::error::{Error, Result, require, require_resolved};
use crate::base::options::{NanPolicy, Options};
use crate::base::runtime::Runtime;
use crate::data::ranks::{MIN_PAIRS, Sample, Variable};
use crate::design::cautions::{self, order_caution};
use crate::engine::pvalue::{Adjustment, Family, LEVEL};

/// What [`cross_quantilogram`] finds at one lag.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LagResult {
    /// x at time t is paired with y at time t + `lag`, so at a positive lag x leads.
    pub lag: i64,
    /// The test of those pairs. If they are too few or constant its numbers are NaN, and its
    /// cautions say so. Those of the first lag also hold the cautions about the whole series.
    pub test: TestResult,
    /// Its p-value, adjusted over all the lags by Holm's method.
    pub adjusted_pvalue: f64,
    /// The quantile of x where the map is strongest.
    pub u: f64,
    /// The quantile of y there.
    pub v: f64,
    /// The map there.
    pub z: f64,
}

impl LagResult {
    /// The result before the other lags are known, with the strongest place of its map.
    fn unadjusted(lag: i64, test: TestResult, [u, v, z]: [f64; 3]) -> Self {
        Self {
            lag,
            adjusted_pvalue: test.pvalue,
            test,
            u,
            v,
            z,
        }
    }

    /// The lag with the smallest p-value and, among equals, the strongest map. Its adjusted
    /// p-value tests independence at all the lags together.
    pub fn strongest(results: &[Self]) -> Option<&Self> {
        let by_pvalue = |a: &Self, b: &Self| a.test.pvalue.total_cmp(&b.test.pvalue);
        results
            .iter()
            .filter(|at| !at.test.pvalue.is_nan())
            .min_by(|a, b| by_pvalue(a, b).then(b.z.abs().total_cmp(&a.z.abs())))
    }
}

/// Tests x at time t against y at time t + lag, for each of `lags`.
///
/// Series that depend on their own past need `options.null` to be [`crate::Null::Shift`]. Missing
/// values are dropped after lagging, so they do not disturb the alignment.
///
/// # Errors
/// As [`crate::independence_test`], and for no lags, a repeated lag, or one too long for the rows.
/// A lag that cannot be tested is an error only if no other can.
pub fn cross_quantilogram(
    x: &Variable,
    y: &Variable,
    lags: &[i64],
    options: &Options,
    runtime: &Runtime,
) -> Result<Vec<LagResult>> {
    let pairwise = Pairwise::new(options)?;
    check_request(x, y, lags, &pairwise)?;

    let mut results = Vec::new();
    let mut family = Family::default();
    let mut first_failure = None;
    let quiet = runtime.quiet();
    runtime.begin("lags", lags.len());
    for &lag in lags {
        let [x, y] = lagged(x, y, lag);
        match test_alone(&x, &y, options, &quiet) {
            Ok(test) => {
                family.add(test.pvalue);
                let sample = pairwise.sample(&x, &y)?;
                let peak = Locator::new(&sample, options, false)?.finder(runtime)(&sample);
                results.push(LagResult::unadjusted(lag, test, peak));
            }
            Err(error) if error.is_about_the_rows() => {
                let mut test = untested(&x, &y, &pairwise)?;
                test.cautions
                    .push(format!("lag {lag} was not tested: {error}"));
                results.push(LagResult::unadjusted(lag, test, [f64::NAN; 3]));
                first_failure.get_or_insert(error.located(|| format!("at lag {lag}")));
            }
            Err(error) => return Err(error),
        }
        runtime.advance(1)?;
    }
    let tested = family.tests() as usize;
    if let Some(error) = first_failure.filter(|_| tested == 0) {
        return Err(error);
    }

    let adjusted = family.adjusted(Adjustment::Holm);
    let mut least = 1.0;
    for result in &mut results {
        result.adjusted_pvalue = adjusted(result.test.pvalue);
        least = result.adjusted_pvalue.min(least);
    }
    let about_the_series = &mut results[0].test.cautions;
    if let Err(error) = require_resolved(LEVEL, options.n_resamples, tested) {
        about_the_series.push(format!("over {tested} lags, {error}"));
    }
    about_the_series.extend(cautions::of_rows(&[x, y], options.null));
    about_the_series.extend(order_caution([x, y], options.null, least));
    Ok(results)
}

/// Fails for series or lags that cannot be used, and for work past the limits.
fn check_request(x: &Variable, y: &Variable, lags: &[i64], pairwise: &Pairwise) -> Result<()> {
    let options = pairwise.options;
    check_policy(options.nan_policy)?;
    if options.nan_policy == NanPolicy::Raise {
        // A missing value is named by its row in the whole series, before any lag shifts it.
        pairwise.sample(x, y)?;
    }
    Sample::check_lengths(x, y)?;
    check_lags(lags, x.rows())?;
    let each = pairwise.cost(x.rows())?;
    each.repeated(options.n_resamples * lags.len()).check(
        || format!("{} lags of {} pairs", lags.len(), x.rows()),
        "use fewer lags, or lower n_resamples",
    )
}

/// x at each time t, and y at t + `lag`, for the times at which both exist.
fn lagged(x: &Variable, y: &Variable, lag: i64) -> [Variable; 2] {
    let n = x.rows() - lag.unsigned_abs() as usize;
    let x_start = (-lag).max(0) as usize;
    let y_start = lag.max(0) as usize;
    [
        x.select(x_start..x_start + n),
        y.select(y_start..y_start + n),
    ]
}

/// The result for a lagged pair whose complete rows are too few or constant.
fn untested(x: &Variable, y: &Variable, pairwise: &Pairwise) -> Result<TestResult> {
    let recipe = Recipe::new(pairwise.options, x.rows())?;
    let n = x.rows_shared_with(y);
    Ok(TestResult {
        n,
        n_omitted: x.rows() - n,
        ..TestResult::blank(x, y, &recipe, pairwise.ties, pairwise.options)
    })
}

/// Fails for the policy `propagate`, which lags do not take.
pub fn check_policy(policy: NanPolicy) -> Result<()> {
    require(
        policy != NanPolicy::Propagate,
        "nan_policy",
        policy,
        "raise or omit for lags",
    )
}

/// Fails unless there are some `lags`, all different, and each leaves enough of the `rows`.
pub fn check_lags(lags: &[i64], rows: usize) -> Result<()> {
    require(!lags.is_empty(), "lags", "empty", "at least one lag")?;
    let longest = rows
        .checked_sub(MIN_PAIRS)
        .ok_or(Error::TooFewPairs { n: rows })? as u64;
    let expected = format!("from -{longest} to {longest} for {rows} rows");
    let mut seen = std::collections::HashSet::new();
    for lag in lags {
        require(lag.unsigned_abs() <= longest, "each lag", lag, &expected)?;
        require(
            seen.insert(lag),
            "each lag",
            format!("{lag} twice"),
            "given once",
        )?;
    }
    Ok(())
}
