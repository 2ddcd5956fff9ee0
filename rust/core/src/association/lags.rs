//! The association of two series at each of several lags, beyond what the later one's past predicts.

use super::describe::shape::Figure;
use super::{AssociationResult, Pair};
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::options::{AssociationOptions, NanPolicy};
use crate::base::runtime::Runtime;
use crate::data::ranks::{Sample, Variable};
use crate::design::Design;
use crate::design::series::{Time, unevenness};
use crate::engine::pvalue::{Adjustment, Family, Judge, LEVEL};
use crate::paper::lags::{check_lags, check_policy};

/// What [`association_lags`] finds at one lag.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Lag {
    /// x at time t is paired with y at time t + `lag`, so at a positive lag x leads.
    pub lag: i64,
    /// Its numbers are NaN if those pairs are too few or constant.
    pub result: AssociationResult,
    /// Its p-value, adjusted over all the lags by Holm's method.
    pub adjusted_pvalue: f64,
    /// As in a [`MatrixRow`](crate::MatrixRow).
    pub spearman_misses: bool,
    pub(crate) figure: Figure,
}

/// What [`association_lags`] finds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AssociationLags {
    /// In the order that they were asked for.
    pub lags: Vec<Lag>,
    /// What was done to the rows, and reasons to doubt the p-values.
    pub cautions: Vec<String>,
}

impl AssociationLags {
    /// The lag with the most evidence. Its adjusted p-value tests all the lags together.
    pub fn strongest(&self) -> &Lag {
        self.strongest_of(|_| true).unwrap_or(&self.lags[0])
    }

    /// Draws often give several lags the same p-value, and then the strength decides.
    pub(crate) fn strongest_of(&self, is_wanted: impl Fn(i64) -> bool) -> Option<&Lag> {
        let tested = self
            .lags
            .iter()
            .filter(|at| is_wanted(at.lag) && !at.result.pvalue.is_nan());
        tested.min_by(|Lag { result: a, .. }, Lag { result: b, .. }| {
            a.pvalue
                .total_cmp(&b.pvalue)
                .then(b.strength.total_cmp(&a.strength))
        })
    }
}

/// For each of `lags`, tests whether the earlier series tells anything of the later one that its own
/// past does not: a nonlinear form of Granger's test. At lag 0 it tests the surprises of both.
///
/// Without a time in the `design`, the rows are taken to be in order. Lags count rows.
///
/// # Errors
/// As [`Association::with`](super::Association::with); and for clusters, no lags, a repeated lag, or
/// one too long for the rows. A lag that cannot be tested is an error only if no other can.
pub fn association_lags(
    [x, y]: [&Variable; 2],
    lags: &[i64],
    design: &Design,
    options: AssociationOptions,
    runtime: &Runtime,
) -> Result<AssociationLags> {
    let mut design = design.clone();
    design.time.get_or_insert(Time::Rows);
    design.check(&options, Some(x))?;
    if design.clusters.is_some() {
        return Err(Error::UnusedOption {
            name: "clusters",
            user: "lags".to_owned(),
        });
    }
    let policy = options.nan_policy;
    check_policy(policy)?;
    Sample::with_covariates([x, y], &design.given, policy, None)?;
    let options = AssociationOptions {
        nan_policy: NanPolicy::Omit,
        ..options
    };
    let (series, rest) = design
        .series(x.rows(), options.rng)?
        .expect("it has a time");
    let rows = &series.timeline.rows;
    check_lags(lags, rows.len())?;
    let [of_x, of_y] = [x, y].map(|of| {
        let news = series.news(of, runtime)?.expect("only a panel has traits");
        Ok([series.leader(&news)?, news.surprises])
    });
    let (of_x, of_y): ([Variable; 2], [Variable; 2]) = (of_x?, of_y?);
    // A surprise after a gap holds the missing steps too, which would seem to follow their own causes.
    let [led_x, led_y] = [(x, &of_x[1]), (y, &of_y[1])].map(|(input, surprises)| {
        let has_all = |row: u32| {
            design
                .given
                .iter()
                .chain([input])
                .all(|of| of.has(row as usize))
        };
        surprises.only_in(
            rows.windows(2)
                .filter(|two| has_all(two[0]))
                .map(|two| two[1]),
        )
    });

    let judge = Judge::for_associations(&options, 1);
    let quiet = runtime.quiet();
    let test = |lag: i64| {
        let shifted = |of: &Variable, start: i64| {
            let length = rows.len() - lag.unsigned_abs() as usize;
            of.select(
                rows[start.max(0) as usize..][..length]
                    .iter()
                    .map(|&row| row as usize),
            )
        };
        let [x, y] = match lag {
            0 => [&of_x[1], &of_y[1]],
            1.. => [&of_x[0], &led_y],
            _ => [&led_x, &of_y[0]],
        };
        let x = shifted(x, -lag);
        let y = shifted(y, lag);
        let covariates = Vec::from_iter(rest.given.iter().map(|of| shifted(of, lag.abs())));
        let pair = Pair::new([&x, &y], &covariates, None, &options, &quiet)?;
        let crosstab = pair.crosstab();
        let mut verdict = pair.judge(&crosstab, &judge, &quiet)?;
        if verdict.is_open && verdict.pvalue.value * lags.len() as f64 > LEVEL {
            verdict = pair.judge(&crosstab, &Judge::deeper(&options, lags.len()), &quiet)?;
        }
        let measures = pair.measure(&crosstab, verdict.pvalue.value);
        let counts = [pair.sample.n(), pair.sample.omitted, pair.counted()];
        Ok((
            verdict,
            measures,
            counts,
            pair.cautions(verdict.pvalue.value),
        ))
    };
    runtime.begin("lags", lags.len());
    let each = Cost::nanos(1e5 + 100.0 * rows.len() as f64);
    let outcomes: Vec<Result<_>> = runtime.map(lags.len(), each, |k| Ok(test(lags[k])))?;

    let mut cautions = series.timeline.notes.clone();
    if let Some(Time::Days(days)) = &design.time {
        cautions.extend(unevenness(rows.iter().map(|&row| days[row as usize])));
    }
    let mut found = AssociationLags {
        lags: Vec::new(),
        cautions,
    };
    let mut family = Family::default();
    let mut failure = None;
    for (&lag, outcome) in lags.iter().zip(outcomes) {
        let mut result = AssociationResult::blank([x, y], &design);
        let mut figure = Figure::default();
        let cautions = match outcome {
            Ok((verdict, measures, counts, cautions)) => {
                result.enter(verdict, &measures);
                [result.n, result.n_omitted, result.n_counted] = counts;
                figure = measures.figure;
                family.add(result.pvalue);
                cautions
            }
            Err(error) if error.is_about_the_rows() => {
                let caution = format!("lag {lag} was not tested: {error}");
                failure.get_or_insert(error.located(|| format!("at lag {lag}")));
                result.n = 0;
                vec![caution]
            }
            Err(error) => return Err(error),
        };
        for caution in cautions {
            found
                .cautions
                .extend((!found.cautions.contains(&caution)).then_some(caution));
        }
        found.lags.push(Lag {
            lag,
            result,
            adjusted_pvalue: f64::NAN,
            spearman_misses: false,
            figure,
        });
    }
    if let Some(error) = failure.filter(|_| family.tests() == 0) {
        return Err(error);
    }
    let adjusted = family.adjusted(Adjustment::Holm);
    for at in &mut found.lags {
        at.adjusted_pvalue = adjusted(at.result.pvalue);
        let of = &at.result;
        let is_found = at.adjusted_pvalue <= LEVEL;
        at.spearman_misses = is_found
            && of
                .shape
                .is_missed([of.x_explains_y, of.y_explains_x], of.spearman);
    }
    Ok(found)
}
