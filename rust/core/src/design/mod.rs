//! What is known of the rows besides x and y.

pub mod cautions;
pub mod clusters;
pub mod covariates;
pub mod series;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result, require};
use crate::base::options::{AssociationOptions, Null, Options};
use crate::data::ranks::{Sample, Variable};
use series::{Series, Time};

/// What an association allows for. By default nothing: the rows are independent.
///
/// ```
/// use qdep::{Association, Column, Design, Runtime, Time};
///
/// // Two series that both rise, by steps that have nothing to do with each other.
/// let series = |name, k: i32| {
///     let values = (0..200).map(|t: i32| f64::from(200 * t + t.pow(3) % k));
///     Ok::<_, qdep::Error>(Column::new(name, values)?.keeping_values().rank())
/// };
/// let (x, y) = (series("x", 101)?, series("y", 199)?);
/// let mut design = Design::default();
/// design.time = Some(Time::Rows);
/// let found = Association::with([&x, &y], &design, Default::default(), &Runtime::default())?;
/// assert!(found.pvalue > 0.05);
/// # Ok::<(), qdep::Error>(())
/// ```
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// Covariates.
    pub given: Vec<Variable>,
    /// If the rows follow each other in time, what is tested is each series' surprises. The series
    /// should [keep their values](crate::Column::keeping_values).
    pub time: Option<Time>,
    /// Each row's subject, school or firm. Only the clusters need be independent. With `time`, each
    /// has a series of its own.
    pub clusters: Option<Variable>,
}

/// Where the values of a variable that a result describes are to be found. Inputs are numbered from 0:
/// x, y, the covariates, and then the clusters.
#[allow(missing_docs, reason = "for the front ends")]
#[derive(Clone)]
pub enum Source {
    Input(usize),
    /// Some rows of an input.
    Rows(usize, Vec<u32>),
    /// A name, and values that were worked out.
    Values(String, Arc<Vec<f64>>),
}

impl Source {
    /// Of a `variable` that stands for the `input` of this `number`.
    pub(super) fn of(variable: &Variable, input: &Variable, number: usize) -> Self {
        match &variable.values {
            Some(values) if variable.name() != input.name() => {
                Self::Values(variable.name().to_owned(), values.clone())
            }
            _ => Self::Input(number),
        }
    }

    pub(super) fn in_rows(&self, rows: Vec<u32>) -> Self {
        match self {
            Self::Input(number) => Self::Rows(*number, rows),
            Self::Rows(number, of) => {
                Self::Rows(*number, rows.iter().map(|&k| of[k as usize]).collect())
            }
            Self::Values(name, of) => Self::Values(
                name.clone(),
                Arc::new(rows.iter().map(|&k| of[k as usize]).collect()),
            ),
        }
    }
}

impl Design {
    /// Only covariates.
    pub(crate) fn given(given: Vec<Variable>) -> Self {
        Self {
            given,
            ..Self::default()
        }
    }

    /// The covariates, and then the clusters.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.given.iter().chain(&self.clusters)
    }

    /// That it suits the `options`, and the rows of `column`.
    pub(crate) fn check(
        &self,
        options: &AssociationOptions,
        column: Option<&Variable>,
    ) -> Result<()> {
        Options::from(*options).check_common()?;
        let uses = [
            (!self.given.is_empty(), "when other variables are given"),
            (self.time.is_some(), "with time"),
            (self.clusters.is_some(), "with clusters"),
            (options.far_tail, "with far_tail"),
        ];
        for (is_used, when) in uses {
            let is_allowed = !is_used || options.null == Null::Permutation;
            require(
                is_allowed,
                "null",
                options.null,
                &format!("permutation {when}"),
            )?;
        }
        let Some(column) = column else { return Ok(()) };
        self.variables()
            .try_for_each(|other| Sample::check_lengths(column, other))?;
        match &self.time {
            Some(Time::Days(days)) if days.len() != column.rows() => Err(Error::invalid(
                "time",
                format!("{} dates", days.len()),
                format!("a date for each of the {} rows", column.rows()),
            )),
            Some(Time::Days(days)) if days.iter().any(|day| day.is_infinite()) => {
                Err(Error::invalid("each date", "infinite", "finite or missing"))
            }
            Some(Time::Days(days)) if !days.is_empty() && days.iter().all(|day| day.is_nan()) => {
                Err(Error::invalid(
                    "time",
                    "missing in every row",
                    "the rows' dates",
                ))
            }
            _ => Ok(()),
        }
    }

    /// The time as a variable, if it may have missing values.
    pub(crate) fn dates(&self) -> Result<Option<Variable>> {
        match &self.time {
            Some(Time::Days(days)) => Variable::new("time", days).map(Some),
            _ => Ok(None),
        }
    }

    /// If there is a time: the series in so many `rows`, and what is left to allow for in their surprises.
    pub(crate) fn series(&self, rows: usize, seed: u64) -> Result<Option<(Series<'_>, Self)>> {
        let Some(time) = &self.time else {
            return Ok(None);
        };
        let series = Series::new(rows, time, self.clusters.as_ref(), &self.given, seed);
        let shared = |of: &Variable| Ok(series.steps_of(of)?.unwrap_or_else(|| of.clone()));
        let rest = Self {
            given: self.given.iter().map(shared).collect::<Result<_>>()?,
            time: None,
            clusters: self.clusters.clone(),
        };
        Ok(Some((series, rest)))
    }
}
