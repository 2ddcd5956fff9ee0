//! The association of two series at each of several lags, beyond what the later one's past predicts.
//!
//! Each lag is one pair, of the earlier series and the later one's surprises. The lags are a family,
//! adjusted by Holm's method.

use super::clustered::Earlier;
use super::describe::shape::Figure;
use super::result::AssociationResult;
use super::test::Judging;
use super::tester::Tester;
use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::base::options::{AssociationOptions, NanPolicy};
use crate::base::runtime::Runtime;
use crate::data::ranks::{MIN_PAIRS, Sample, Variable};
use crate::design::Design;
use crate::design::cautions::without_repeats;
use crate::design::series::{Series, Time, unevenness};
use crate::engine::pvalue::{Adjustment, Deepening, Family, Judge, LEVEL, Tested};
use crate::numeric::vectors::runs;
use crate::paper::lags::{check_lags, check_policy};

/// About what one lag's test takes: a fixed part, and a part for each row.
const LAG_NANOS: f64 = 1e5;
const NANOS_PER_ROW: f64 = 100.0;

/// Two series move together if their surprises have this Spearman's ρ, and so many standard errors.
const TOGETHER: f64 = 0.3;
const CLEAR_ERRORS: f64 = 4.0;

/// What [`Analysis::lags`](crate::Analysis::lags) finds at one lag.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Lag {
    /// x at time t is paired with y at time t + `lag`, so at a positive lag x leads.
    pub lag: i64,
    /// Its shape is told of the later series. Its numbers are NaN if those pairs are too few or constant.
    pub result: AssociationResult,
    /// Its p-value, adjusted over all the lags by Holm's method.
    pub adjusted_pvalue: f64,
    /// As in a [`MatrixRow`](crate::MatrixRow).
    pub spearman_misses: bool,
    /// Along the earlier series.
    pub(crate) figure: Figure,
}

/// What [`Analysis::lags`](crate::Analysis::lags) finds.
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

/// One series in the three parts that it can play, in the rows of the input.
struct Roles {
    /// At lag 0, and as the later of the two.
    surprises: Variable,
    /// As the earlier of the two.
    earlier: Variable,
    /// For each row, how many rows back the series last had a value.
    elapsed: Vec<u32>,
}

impl Roles {
    /// Its surprises, but for those after a gap that reaches back further than a `distance`. Those hold the missing
    /// steps too, which would seem to follow their own causes.
    fn later(&self, distance: usize) -> Variable {
        let rows = (0..)
            .zip(&self.elapsed)
            .filter(|(_, elapsed)| **elapsed as usize <= distance);
        self.surprises.only_in(rows.map(|(row, _)| row))
    }
}

/// Two series, ready to be paired at any lag.
struct Lagged {
    series: [Roles; 2],
    /// If they do, the earlier series echoes the later one's own past, and would be credited with whatever the forecast
    /// of that has missed. So each lag is tested given the later series' surprise at the earlier time.
    move_together: bool,
    /// What is left to allow for in their surprises.
    design: Design,
    /// The rows from the earliest on: all in one run, or a run for each cluster.
    runs: Vec<Vec<u32>>,
    cautions: Vec<String>,
}

/// What one lag's test gives beside its verdict.
struct AtLag {
    result: AssociationResult,
    figure: Figure,
    cautions: Vec<String>,
}

/// The surprises of a `column`, and what stands for it as the earlier series.
fn surprises_and_leader(
    series: &Series,
    column: &Variable,
    is_panel: bool,
    runtime: &Runtime,
) -> Result<(Variable, Variable)> {
    let Some(found) = series.of_column(column, runtime)? else {
        return Err(Error::Unusable {
            variable: column.name().to_owned(),
            reason: "it never changes within a cluster, so it can neither lead nor follow"
                .to_owned(),
        });
    };
    // In a panel, what looks like memory is often a cluster's own level, which leads nothing.
    let mut leader = if is_panel {
        found.surprises.clone()
    } else {
        series.leader(&found)?
    };
    leader.is_nominal = column.is_nominal;
    Ok((found.surprises, leader))
}

fn move_together([x, y]: &[Variable; 2]) -> bool {
    let sample = Sample::with_covariates([x, y], &[], NanPolicy::Omit, None);
    let is_clear = |sample: Sample| {
        sample.spearman().abs() > TOGETHER.max(CLEAR_ERRORS / (sample.n() as f64).sqrt())
    };
    x.has_direction() && y.has_direction() && sample.is_ok_and(is_clear)
}

/// For each row of some `runs`, how many rows back all the `needed` variables last had values.
fn elapsed(runs: &[Vec<u32>], needed: &[&Variable], rows: usize) -> Vec<u32> {
    let mut elapsed = vec![u32::MAX; rows];
    for step in runs.iter().flat_map(|run| run.windows(2)) {
        let [before, now] = [step[0] as usize, step[1] as usize];
        let has_values = needed.iter().all(|of| of.has(before));
        elapsed[now] = if has_values {
            1
        } else {
            elapsed[before].saturating_add(1)
        };
    }
    elapsed
}

impl Lagged {
    /// For a `design` that has a time.
    fn new(
        inputs: [&Variable; 2],
        lags: &[i64],
        design: &Design,
        options: &AssociationOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut in_time = Vec::new();
        let mut leaders = Vec::new();
        let prepared = design.prepare_with(&inputs, options, |series, columns| {
            let timeline = &series.timeline;
            in_time.extend(runs(&timeline.rows, &timeline.lengths).map(<[u32]>::to_vec));
            let mut each = Vec::new();
            for column in columns {
                let found =
                    surprises_and_leader(series, column, design.clusters.is_some(), runtime);
                each.push(found.map(|(surprises, leader)| {
                    leaders.push(leader);
                    surprises
                }));
            }
            Ok(each)
        })?;
        // This fails unless both columns have surprises, and so both have a leader.
        let surprises = prepared.pair(inputs)?;
        check_lags(lags, in_time.iter().map(Vec::len).sum())?;
        let series = [0, 1].map(|axis| {
            let needed = Vec::from_iter(design.given.iter().chain([inputs[axis]]));
            Roles {
                surprises: surprises[axis].clone(),
                earlier: leaders[axis].clone(),
                elapsed: elapsed(&in_time, &needed, inputs[axis].rows()),
            }
        });
        let mut cautions = prepared.notes;
        if let Some(Time::Days(days)) = &design.time {
            let of_run = |run: &Vec<u32>| unevenness(run.iter().map(|&row| days[row as usize]));
            cautions.extend(in_time.iter().find_map(of_run));
        }
        Ok(Self {
            move_together: design.clusters.is_none() && move_together(&surprises),
            series,
            design: prepared.design,
            runs: in_time,
            cautions,
        })
    }

    /// A `variable` in the rows that have another so many rows after them.
    fn before(&self, variable: &Variable, distance: usize) -> Variable {
        let rows = (self.runs.iter()).flat_map(|run| &run[..run.len().saturating_sub(distance)]);
        variable.select(rows.map(|&row| row as usize))
    }

    /// A `variable` in those other rows.
    fn after(&self, variable: &Variable, distance: usize) -> Variable {
        let rows = self.runs.iter().flat_map(|run| run.iter().skip(distance));
        variable.select(rows.map(|&row| row as usize))
    }

    /// The test at one `lag`, whose numbers are entered in a `blank` result.
    fn test(
        &self,
        lag: i64,
        blank: &AssociationResult,
        options: &AssociationOptions,
        judge: &Judge,
        runtime: &Runtime,
    ) -> Tested<AtLag> {
        let [x, y] = &self.series;
        let distance = lag.unsigned_abs() as usize;
        let before = |variable: &Variable| self.before(variable, distance);
        let after = |variable: &Variable| self.after(variable, distance);
        let later = |series: &Roles| {
            let later = series.later(distance);
            match later.margin.n() < MIN_PAIRS {
                true => Err(Error::Unusable {
                    variable: series.surprises.name().to_owned(),
                    reason: format!(
                        "its values follow gaps of over {distance} row(s), within which a lead cannot be told from a link at the same time; keep only the rows that have both series"
                    ),
                }),
                false => Ok(after(&later)),
            }
        };
        let (x, y, earlier) = match lag {
            0 => (after(&x.surprises), after(&y.surprises), None),
            1.. => (before(&x.earlier), later(y)?, Some(Earlier::X)),
            _ => (later(x)?, before(&y.earlier), Some(Earlier::Y)),
        };
        let mut design = self.design.map(after);
        if self.move_together && lag != 0 {
            design
                .given
                .push(before(&self.series[usize::from(lag > 0)].surprises));
        }
        let tester = Tester::new(design, options).at_a_lag(earlier);
        // Draws given a covariate depend on which series comes first, so that is the earlier one.
        let is_turned = self.move_together && lag < 0;
        let [first, second] = if is_turned { [y, x] } else { [x, y] };
        let test = tester.pair([&(0, first), &(1, second)], runtime)?;
        let mut outcome = test.conclude(Judging::By(judge), runtime)?;
        outcome.measures = outcome.measures.turned(is_turned);
        let figure = &mut outcome.measures.figure;
        if lag != 0 || !figure.has_sides() {
            *figure = figure.told_along(usize::from(lag < 0));
        }
        let found = AtLag {
            result: blank.clone().with(&outcome),
            figure: outcome.measures.figure,
            cautions: outcome.cautions,
        };
        Ok((outcome.verdict, found))
    }
}

impl AssociationLags {
    /// Adjusts the `tested` lags over those that could be tested, of which there must be one.
    fn new(
        lags: &[i64],
        tested: Vec<Tested<AtLag>>,
        blank: &AssociationResult,
        mut cautions: Vec<String>,
    ) -> Result<Self> {
        let mut family = Family::default();
        for (verdict, _) in tested.iter().flatten() {
            family.add(verdict.pvalue.value);
        }
        let adjusted = family.adjusted(Adjustment::Holm);
        let mut each = Vec::new();
        for (&lag, tested) in lags.iter().zip(tested) {
            let AtLag {
                result,
                figure,
                cautions: own,
            } = match tested {
                Ok((_, found)) => found,
                Err(error) if family.tests() == 0 => {
                    return Err(error.located(|| format!("at lag {lag}")));
                }
                Err(error) => AtLag {
                    result: AssociationResult {
                        n: 0,
                        ..blank.clone()
                    },
                    figure: Figure::default(),
                    cautions: vec![format!("lag {lag} was not tested: {error}")],
                },
            };
            cautions.extend(own);
            let adjusted_pvalue = adjusted(result.pvalue);
            let shares = [result.x_explains_y, result.y_explains_x];
            let is_missed = result.shape.is_missed(shares, result.spearman);
            each.push(Lag {
                lag,
                result,
                adjusted_pvalue,
                spearman_misses: adjusted_pvalue <= LEVEL && is_missed,
                figure,
            });
        }
        Ok(Self {
            lags: each,
            cautions: without_repeats(cautions),
        })
    }
}

/// [`Analysis::lags`](crate::Analysis::lags) under any `design`.
pub fn association_lags(
    inputs: [&Variable; 2],
    lags: &[i64],
    design: &Design,
    options: AssociationOptions,
    runtime: &Runtime,
) -> Result<AssociationLags> {
    check_policy(options.nan_policy)?;
    let mut design = design.clone();
    design.time.get_or_insert(Time::Rows);
    let lagged = Lagged::new(inputs, lags, &design, &options, runtime)?;

    let rows = inputs[0].rows();
    let blank = AssociationResult::blank(inputs.map(|of| of.name().to_owned()), rows, &design);
    let family = Deepening::new(&options, lags.len(), Adjustment::Holm);
    // As for a single association, so that lag 0 is that very test.
    let judge = Judge::for_associations(&options, 1);
    let quiet = runtime.quiet();
    let test = |k: usize, judge: &Judge| lagged.test(lags[k], &blank, &options, judge, &quiet);
    let each = Cost::nanos(LAG_NANOS + NANOS_PER_ROW * rows as f64);
    runtime.begin("lags", lags.len());
    let tested = family.run(lags.len(), each, &judge, &Family::default(), &test, runtime)?;
    AssociationLags::new(lags, tested, &blank, lagged.cautions)
}
