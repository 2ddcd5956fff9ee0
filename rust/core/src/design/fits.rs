//! The second step of every function: each prepared column is fitted on the design, once.

use std::sync::Arc;

use super::covariates::bytes_of_fit;
use super::per_column::PerColumn;
use super::specification::Design;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::NanPolicy;
use crate::base::runtime::Runtime;
use crate::data::ranks::{Numbered, Sample, Variable, complete_rows, kept};
use crate::data::row_set::numbers_within;
use crate::numeric::vectors::picked;

/// What all the columns in some complete rows share, such as the covariates' curves or the clusters.
pub trait RowModel: Sized + Send + Sync {
    /// All that then depends on one column alone.
    type Column: Send + Sync;

    /// For a `design` without gaps or time.
    fn new(design: &Design, runtime: &Runtime) -> Result<Self>;

    /// For a `variable` without gaps, in the same rows.
    fn fit(&self, variable: &Variable, runtime: &Runtime) -> Result<Arc<Self::Column>>;

    /// Whether its fits are dear, and can be [taken from](Self::restrict) those of a model like the
    /// `table`'s, which has more rows.
    fn can_restrict(&self, table: &Self) -> bool;

    /// [`Self::fit`] for a `variable` that is some `rows` of a column whose fit is `known`.
    fn restrict(
        &self,
        variable: &Variable,
        known: &Self::Column,
        rows: &[u32],
        runtime: &Runtime,
    ) -> Result<Arc<Self::Column>>;
}

/// A column in the rows that it has.
pub struct OwnFit<Model: RowModel> {
    pub variable: Variable,
    pub model: Arc<Model>,
    pub column: Arc<Model::Column>,
}

/// The fits of x and y.
type Both<Model> = [Arc<<Model as RowModel>::Column>; 2];

/// A design's model and its columns' fits, each made when it is first needed. Clones share them.
pub struct Fits<Model: RowModel> {
    pub design: Design,
    model: Arc<PerColumn<(), Model>>,
    columns: Arc<PerColumn<u32, Model::Column>>,
    /// Whether a pair with gaps takes its rows of its columns' own fits, and gets no new ones.
    is_fitted_once: bool,
}

impl<Model: RowModel> Clone for Fits<Model> {
    fn clone(&self) -> Self {
        Self {
            columns: self.columns.clone(),
            ..self.without_columns()
        }
    }
}

impl<Model: RowModel> Fits<Model> {
    pub fn new(design: Design) -> Self {
        Self {
            design,
            model: Arc::default(),
            columns: Arc::default(),
            is_fitted_once: false,
        }
    }

    /// The same, for pairs that take their rows of their columns' own fits.
    pub fn fitting_once(self) -> Self {
        Self {
            is_fitted_once: true,
            ..self
        }
    }

    /// These very fits if all the rows are used. A test that loses `rows` to gaps needs its own.
    pub fn in_rows(&self, rows: Option<&[u32]>) -> Self {
        match rows {
            None => self.clone(),
            Some(_) => Self::new(self.design.in_rows(rows)),
        }
    }

    /// The same model, for fits of columns that are freed together with what this returns.
    pub fn without_columns(&self) -> Self {
        Self {
            design: self.design.clone(),
            model: self.model.clone(),
            columns: Arc::default(),
            is_fitted_once: self.is_fitted_once,
        }
    }

    pub fn model(&self, runtime: &Runtime) -> Result<Arc<Model>> {
        let make = || Model::new(&self.design, runtime).map(Arc::new);
        self.model.get_or_make((), make)
    }

    /// A `variable` in the rows that it has, and the model of those.
    fn own_model(&self, variable: &Variable, runtime: &Runtime) -> Result<(Variable, Arc<Model>)> {
        let rows = complete_rows(&[variable], NanPolicy::Omit)?;
        let model = self.in_rows(rows.as_deref()).model(runtime)?;
        Ok((kept(variable, rows.as_deref()), model))
    }

    /// The fit of a `variable` on the rows that it has. It is the column that has this `number`.
    pub fn column(
        &self,
        number: u32,
        variable: &Variable,
        runtime: &Runtime,
    ) -> Result<Arc<Model::Column>> {
        self.columns.get_or_make(number, || {
            let (variable, model) = self.own_model(variable, runtime)?;
            model.fit(&variable, runtime)
        })
    }

    /// The same with the model of those rows, which is made anew if the variable has gaps.
    pub fn on_own_rows(
        &self,
        number: u32,
        variable: &Variable,
        runtime: &Runtime,
    ) -> Result<OwnFit<Model>> {
        let (variable, model) = self.own_model(variable, runtime)?;
        let fit = || model.fit(&variable, runtime);
        Ok(OwnFit {
            column: self.columns.get_or_make(number, fit)?,
            variable,
            model,
        })
    }

    /// The model in the rows of a `sample` of two `variables`, and their fits there. They are the columns
    /// that have these `numbers`.
    pub fn of_sample(
        &self,
        numbers: [u32; 2],
        variables: [&Variable; 2],
        sample: &Sample,
        runtime: &Runtime,
    ) -> Result<(Arc<Model>, Both<Model>)> {
        let fits = self.in_rows(sample.input_rows());
        let model = fits.model(runtime)?;
        let mut rows = sample.input_rows().filter(|_| self.is_fitted_once);
        if rows.is_some() && !model.can_restrict(&*self.model(runtime)?) {
            rows = None;
        }
        let fit = |axis: usize, in_sample: &Variable| {
            let Some(rows) = rows else {
                return fits.column(numbers[axis], in_sample, runtime);
            };
            let variable = variables[axis];
            let known = self.column(numbers[axis], variable, runtime)?;
            let own_rows = numbers_within((0..variable.rows()).map(|row| variable.has(row)));
            model.restrict(in_sample, &known, &picked(&own_rows, rows), runtime)
        };
        let both = [fit(0, &sample.x)?, fit(1, &sample.y)?];
        Ok((model, both))
    }

    /// Fits, in parallel, those of the `columns` that have no gaps, and gives the outcomes in order of
    /// their numbers.
    pub fn complete_columns<'c>(
        &self,
        columns: impl Iterator<Item = &'c Numbered>,
        runtime: &Runtime,
    ) -> Result<Vec<Result<Arc<Model::Column>>>> {
        let mut complete = Vec::from_iter(columns.filter(|(_, of)| of.missing() == 0));
        complete.sort_unstable_by_key(|(number, _)| number);
        complete.dedup_by_key(|(number, _)| number);
        let Some((_, first)) = complete.first() else {
            return Ok(Vec::new());
        };
        self.model(runtime)?;
        runtime.map(complete.len(), self.cost(first.rows()), |k| {
            let (number, variable) = complete[k];
            Ok(self.column(*number, variable, runtime))
        })
    }

    /// About the least time that fitting a column of so many `rows` takes, and the most memory, which
    /// limits the threads.
    pub fn cost(&self, rows: usize) -> Cost {
        Cost {
            nanos: 6e4 + 80.0 * rows as f64,
            bytes: bytes_of_fit(rows, &self.design.given),
        }
    }
}
