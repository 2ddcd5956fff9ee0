//! The second step of every function: each prepared column is fitted on the design, once.

use std::sync::Arc;

use super::covariates::bytes_of_fit;
use super::per_column::PerColumn;
use super::specification::Design;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::ranks::{Numbered, Sample, Variable};

/// What all the columns in some complete rows share, such as the covariates' curves or the clusters.
pub trait RowModel: Sized + Send + Sync {
    /// All that then depends on one column alone.
    type Column: Send + Sync;

    /// For a `design` without gaps or time.
    fn new(design: &Design, runtime: &Runtime) -> Result<Self>;

    /// For a `variable` without gaps, in the same rows.
    fn fit(&self, variable: &Variable, runtime: &Runtime) -> Result<Arc<Self::Column>>;
}

/// The fits of x and y.
type Both<Model> = [Arc<<Model as RowModel>::Column>; 2];

/// A design's model and its columns' fits, each made when it is first needed. Clones share them.
pub struct Fits<Model: RowModel> {
    pub design: Design,
    model: Arc<PerColumn<(), Model>>,
    columns: Arc<PerColumn<u32, Model::Column>>,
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
        }
    }

    pub fn model(&self, runtime: &Runtime) -> Result<Arc<Model>> {
        let make = || Model::new(&self.design, runtime).map(Arc::new);
        self.model.get_or_make((), make)
    }

    /// The fit of a `variable` without gaps, which is the column that has this `number`.
    pub fn column(
        &self,
        number: u32,
        variable: &Variable,
        runtime: &Runtime,
    ) -> Result<Arc<Model::Column>> {
        let make = || self.model(runtime)?.fit(variable, runtime);
        self.columns.get_or_make(number, make)
    }

    /// The model in the rows of a `sample`, and the fits of its two columns, which have these `numbers`.
    pub fn of_sample(
        &self,
        numbers: [u32; 2],
        sample: &Sample,
        runtime: &Runtime,
    ) -> Result<(Arc<Model>, Both<Model>)> {
        let fits = self.in_rows(sample.input_rows());
        let model = fits.model(runtime)?;
        let x = fits.column(numbers[0], &sample.x, runtime)?;
        let y = fits.column(numbers[1], &sample.y, runtime)?;
        Ok((model, [x, y]))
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
