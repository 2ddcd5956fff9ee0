//! What every test of association does, and what it gives.

use super::describe::measures::Measures;
use super::evidence::Evidence;
use super::pair::Pair;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::design::Source;
use crate::engine::pvalue::{Judge, Verdict};

/// A verdict, and reasons to doubt its p-value.
pub type Judged = (Verdict, Vec<String>);

/// Two columns, or two sets of them, made ready under a design.
pub trait Test {
    /// How many p-values it combines into its own. A judge spends fewer draws on each of many.
    fn parts(&self) -> usize {
        1
    }

    /// The p-value alone.
    fn judge(&self, judge: &Judge, runtime: &Runtime) -> Result<Judged>;

    /// What its guard against covariates means for a p-value from a law that is not its own.
    fn guarding(&self, _: &Runtime) -> Result<Guarding> {
        Ok(Guarding::Idle)
    }

    /// The p-value, and what the dependence is like.
    fn conclude(self: Box<Self>, judging: Judging, runtime: &Runtime) -> Result<Outcome>;
}

/// See [`Test::guarding`].
pub enum Guarding {
    /// It finds no sign that the fits of x and y have missed anything that they share.
    Idle,
    /// An allowance leaves this evidence.
    Lowered(f64),
    /// Only the test's own draws will do.
    InDoubt,
}

/// Where the p-value of an [`Outcome`] comes from.
#[derive(Clone, Copy)]
pub enum Judging<'a> {
    By(&'a Judge),
    /// From a stored result, whose cautions were given when it was made.
    Known(Verdict),
}

impl Judging<'_> {
    pub(super) fn of(self, test: &impl Test, runtime: &Runtime) -> Result<Judged> {
        match self {
            Self::By(judge) => test.judge(judge, runtime),
            Self::Known(verdict) => Ok((verdict, Vec::new())),
        }
    }
}

/// All that a test finds.
pub struct Outcome {
    pub verdict: Verdict,
    pub cautions: Vec<String>,
    pub measures: Measures,
    pub rows: RowCounts,
    /// What its summary and its picture show: for sets an index of each, and in clusters all the rows
    /// together.
    pub shown: Pair,
    /// Those of that pair's variables and covariates. The test's inputs are numbered from 0: its
    /// columns, the covariates, and then the clusters.
    pub sources: Vec<Source>,
    /// In clusters, the tests of each level alone.
    pub levels: Option<Box<dyn Levels>>,
    pub of_sets: Option<SetsOutcome>,
}

pub struct RowCounts {
    pub complete: usize,
    pub omitted: usize,
    /// The complete rows that have another to trade places with.
    pub counted: usize,
    pub clusters: Option<usize>,
}

/// What only a test of two sets finds.
pub struct SetsOutcome {
    pub names: [String; 2],
    /// The names of the covariates.
    pub given: Vec<String>,
    /// The names of the columns of each that carry the dependence.
    pub carriers: [Vec<String>; 2],
    /// The correlation of the two indices, before what choosing them adds is taken off.
    pub fitted: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// Among the rows of each cluster.
    Within,
    /// Among the clusters, each as one row.
    Between,
}

/// A test in clusters, whose levels are worked out only when they are asked for.
pub trait Levels: Send + Sync {
    /// `None` unless both sides vary at that level.
    fn level(&self, level: Level, runtime: &Runtime) -> Result<Option<Outcome>>;
}

impl Outcome {
    /// Of a `pair` that has this `verdict`, and whose inputs are the test's own.
    pub(super) fn of(pair: Pair, verdict: Verdict) -> Self {
        let measures = pair.measure(&pair.crosstab(), verdict.pvalue.value);
        Self::measured(pair, verdict, measures)
    }

    fn measured(pair: Pair, verdict: Verdict, measures: Measures) -> Self {
        Self {
            verdict,
            cautions: Vec::new(),
            measures,
            rows: RowCounts {
                complete: pair.sample.n(),
                omitted: pair.sample.omitted,
                counted: pair.counted(),
                clusters: None,
            },
            sources: Source::inputs(2 + pair.covariates.len()),
            shown: pair,
            levels: None,
            of_sets: None,
        }
    }
}

impl Test for Pair {
    fn judge(&self, judge: &Judge, runtime: &Runtime) -> Result<Judged> {
        let verdict = self.verdict(&self.crosstab(), judge, runtime)?;
        Ok((verdict, self.cautions(verdict.pvalue.value)))
    }

    fn guarding(&self, runtime: &Runtime) -> Result<Guarding> {
        if self.doubt.is_some() {
            return Ok(Guarding::InDoubt);
        }
        if !self.is_lowered {
            return Ok(Guarding::Idle);
        }
        let crosstab = self.crosstab();
        let statistic = Evidence::prepare(&crosstab, self.profiles(), self.trend);
        let evidence = statistic.measurer(runtime)(&self.sample)?[0];
        Ok(Guarding::Lowered(evidence))
    }

    fn conclude(self: Box<Self>, judging: Judging, runtime: &Runtime) -> Result<Outcome> {
        // Counting is the one pass over the rows, so both steps share its table.
        let crosstab = self.crosstab();
        let verdict = match judging {
            Judging::By(judge) => self.verdict(&crosstab, judge, runtime)?,
            Judging::Known(verdict) => verdict,
        };
        let measures = self.measure(&crosstab, verdict.pvalue.value);
        drop(crosstab);
        Ok(Outcome {
            cautions: self.cautions(verdict.pvalue.value),
            ..Outcome::measured(*self, verdict, measures)
        })
    }
}
