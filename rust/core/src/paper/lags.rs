//! The test between two time series at each of several lags.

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
use crate::engine::pvalue::{Adjustment, Family};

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
/// As [`independence_test`], and for no lags, a repeated lag, or one too long for the rows.
/// A lag that cannot be tested is an error only if no other can.
pub fn cross_quantilogram(
    x: &Variable,
    y: &Variable,
    lags: &[i64],
    options: &Options,
    runtime: &Runtime,
) -> Result<Vec<LagResult>> {
    let pairwise = Pairwise::new(options)?;
    let policy = options.nan_policy;
    check_policy(policy)?;
    if policy == NanPolicy::Raise {
        pairwise.sample(x, y)?;
    }
    Sample::check_lengths(x, y)?;
    check_lags(lags, x.rows())?;
    let all = pairwise
        .cost(x.rows())?
        .repeated(options.n_resamples * lags.len());
    all.check(
        || format!("{} lags of {} pairs", lags.len(), x.rows()),
        "use fewer lags, or lower n_resamples",
    )?;

    let mut results = Vec::new();
    let mut family = Family::default();
    let quiet = runtime.quiet();
    let mut failure = None;
    runtime.begin("lags", lags.len());
    for &lag in lags {
        let n = x.rows() - lag.unsigned_abs() as usize;
        let x_start = (-lag).max(0) as usize;
        let y_start = lag.max(0) as usize;
        let x = x.select(x_start..x_start + n);
        let y = y.select(y_start..y_start + n);
        let (test, [u, v, z]) = match test_alone(&x, &y, options, &quiet) {
            Err(error) if error.is_about_the_rows() => {
                let mut blank =
                    TestResult::blank(&x, &y, &Recipe::new(options, n)?, pairwise.ties, options);
                blank.n = x.rows_shared_with(&y);
                blank.n_omitted = n - x.rows_shared_with(&y);
                blank
                    .cautions
                    .push(format!("lag {lag} was not tested: {error}"));
                failure.get_or_insert(error.located(|| format!("at lag {lag}")));
                (blank, [f64::NAN; 3])
            }
            test => {
                let test = test?;
                let sample = pairwise.sample(&x, &y)?;
                family.add(test.pvalue);
                (
                    test,
                    Locator::new(&sample, options, false)?.finder(runtime)(&sample),
                )
            }
        };
        results.push(LagResult {
            lag,
            adjusted_pvalue: test.pvalue,
            test,
            u,
            v,
            z,
        });
        runtime.advance(1)?;
    }
    if let Some(error) = failure.filter(|_| family.tests() == 0) {
        return Err(error);
    }
    let unresolved = require_resolved(0.05, options.n_resamples, family.tests() as usize).err();
    let warnings = unresolved.map(|error| format!("over {} lags, {error}", family.tests()));
    results[0].test.cautions.extend(
        warnings
            .into_iter()
            .chain(cautions::of_rows(&[x, y], options.null)),
    );
    let adjusted = family.adjusted(Adjustment::Holm);
    let least = results
        .iter()
        .fold(1.0, |least, at| adjusted(at.test.pvalue).min(least));
    (results[0].test.cautions).extend(order_caution([x, y], options.null, least));
    for result in &mut results {
        result.adjusted_pvalue = adjusted(result.test.pvalue);
    }
    Ok(results)
}

pub fn check_policy(policy: NanPolicy) -> Result<()> {
    require(
        policy != NanPolicy::Propagate,
        "nan_policy",
        policy,
        "raise or omit for lags",
    )
}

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
