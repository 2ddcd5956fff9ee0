//! A design as the user gives it, and the checks that it must pass.

use serde::{Deserialize, Serialize};

use super::cautions;
use super::series::Time;
use super::stand_in::StandIn;
use crate::base::error::{Error, Result, require};
use crate::base::options::{AssociationOptions, Null, Options};
use crate::base::runtime::Runtime;
use crate::data::canonical::{self, Canonical, Role};
use crate::data::ranks::{Sample, Variable, kept};

/// What is known of the rows besides the columns that are tested. By default nothing: the rows are
/// independent. An [`Analysis`](crate::Analysis) builds one.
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
    /// What the rows stand for, if they are not the data themselves.
    #[doc(hidden)]
    #[serde(skip)]
    pub stand_in: Option<StandIn>,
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

    /// Whether there is nothing to allow for.
    pub(crate) fn is_plain(&self) -> bool {
        self.time.is_none() && self.variables().next().is_none()
    }

    /// Whether the rows are taken to be independent of each other.
    pub(crate) fn has_independent_rows(&self) -> bool {
        self.time.is_none() && self.clusters.is_none()
    }

    /// The covariates and the clusters, with `change` applied to each. The time is left out.
    pub(crate) fn map(&self, change: impl Fn(&Variable) -> Variable) -> Self {
        Self {
            given: self.given.iter().map(&change).collect(),
            time: None,
            clusters: self.clusters.as_ref().map(&change),
            stand_in: self.stand_in,
        }
    }

    /// The covariates and the clusters in some `rows`, or in all.
    pub(crate) fn in_rows(&self, rows: Option<&[u32]>) -> Self {
        self.map(|variable| kept(variable, rows))
    }

    /// The canonical order of the rows of some `columns` under this design, and the design in those rows
    /// and in [that form](crate::data::canonical).
    pub(crate) fn canonical(
        &self,
        columns: &[&Variable],
        runtime: &Runtime,
    ) -> Result<(Vec<u32>, Self)> {
        let mut roles = Vec::from_iter(columns.iter().map(|&column| (column, Role::Tested)));
        roles.extend(
            self.given
                .iter()
                .map(|covariate| (covariate, Role::Covariate)),
        );
        let labels = self.clusters.as_ref().map(Variable::unordered);
        roles.extend(labels.iter().map(|labels| (labels, Role::Covariate)));
        let rows = canonical::row_order(&roles, runtime)?;
        let given = Canonical::all(&Vec::from_iter(&self.given), &rows, runtime)?;
        let design = Self {
            given: given.into_iter().map(|of| of.variable).collect(),
            time: None,
            clusters: labels
                .map(|of| canonical::in_rows(&of, &rows))
                .transpose()?,
            stand_in: self.stand_in,
        };
        Ok((rows, design))
    }

    /// Signs, in these `columns`, that the rows are not what the `null` takes them to be. Copied rows
    /// do no harm within a cluster, a series may repeat itself, and a stand-in is made of copies.
    pub(crate) fn row_cautions(&self, columns: &[&Variable], null: Null) -> Vec<String> {
        if self.has_independent_rows() && self.stand_in.is_none() {
            cautions::of_rows(columns, null)
        } else {
            Vec::new()
        }
    }

    /// Checks that it suits the `options`, and that it and the `columns` have the same rows.
    pub(super) fn check(&self, columns: &[&Variable], options: &AssociationOptions) -> Result<()> {
        Options::from(*options).check_common()?;
        self.check_null(options)?;
        let Some(first) = columns.first() else {
            return Ok(());
        };
        for other in self.variables().chain(columns.iter().copied()) {
            Sample::check_lengths(first, other)?;
        }
        match &self.time {
            Some(Time::Days(days)) => check_dates(days, first.rows()),
            _ => Ok(()),
        }
    }

    /// Shifts of a whole series make sense only for the plain test.
    fn check_null(&self, options: &AssociationOptions) -> Result<()> {
        let uses = [
            (!self.given.is_empty(), "when other variables are given"),
            (self.time.is_some(), "with time"),
            (self.clusters.is_some(), "with clusters"),
            (options.far_tail, "with far_tail"),
        ];
        for (is_used, when) in uses {
            if is_used {
                let is_permutation = options.null == Null::Permutation;
                let expected = format!("permutation {when}");
                require(is_permutation, "null", options.null, &expected)?;
            }
        }
        Ok(())
    }

    /// The time as a variable, if it may have missing values.
    pub(super) fn dates(&self) -> Result<Option<Variable>> {
        match &self.time {
            Some(Time::Days(days)) => Variable::new("time", days).map(Some),
            _ => Ok(None),
        }
    }
}

fn check_dates(days: &[f64], rows: usize) -> Result<()> {
    if days.len() != rows {
        let expected = format!("a date for each of the {rows} rows");
        let value = format!("{} dates", days.len());
        return Err(Error::invalid("time", value, expected));
    }
    if days.iter().any(|day| day.is_infinite()) {
        return Err(Error::invalid("each date", "infinite", "finite or missing"));
    }
    let has_any = days.is_empty() || days.iter().any(|day| !day.is_nan());
    require(has_any, "time", "missing in every row", "the rows' dates")
}
