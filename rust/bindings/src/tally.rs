//! Counts, weights, and the passes over a table that is not in memory.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1, ToPyArray};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pythonize::pythonize;
use qdep::AssociationOptions;
use qdep::tally::{Cases, FirstPass, Kind, Pass};

use crate::convert::{Columns, Object, Roles, Settings, exception, object};
use crate::run::Run;
use crate::screen::{Selection, matrix_outcome};

/// From a name, the values, and whether those are counts and not weights.
pub struct Tallied(pub Cases);

impl FromPyObject<'_, '_> for Tallied {
    type Error = PyErr;

    fn extract(given: Borrowed<PyAny>) -> PyResult<Self> {
        let (name, values, are_counts): (String, PyReadonlyArray1<f64>, bool) = given.extract()?;
        let kind = if are_counts {
            Kind::Counts
        } else {
            Kind::Weights
        };
        Cases::new(&name, values.as_array().to_vec(), kind)
            .map(Self)
            .map_err(exception)
    }
}

/// The rows of the input that make up the stand-in of a matrix, and what that is.
#[pyfunction]
pub fn stand_in(py: Python<'_>, cases: Tallied) -> Object<'_> {
    object(
        py,
        (
            cases.0.rows().into_pyarray(py),
            pythonize(py, &cases.0.stand_in())?,
        ),
    )
}

/// Each row of some columns that have these `lengths` as often as it is counted, and a warning if they had to be scaled down. They may be in `groups`.
#[pyfunction]
pub fn expanded(
    py: Python<'_>,
    cases: Tallied,
    lengths: Vec<usize>,
    groups: Option<Vec<u64>>,
) -> Object<'_> {
    for rows in lengths {
        cases.0.check_rows(rows).map_err(exception)?;
    }
    let (rows, warning) = cases.0.expanded(groups.as_deref());
    object(py, (rows.into_pyarray(py), warning))
}

/// What `Screen.finish` gives, for `inputs` whose `roles` have counts or weights, or that are the stand-in of a `scanned` table.
#[pyfunction]
pub fn counted_matrix<'py>(
    py: Python<'py>,
    inputs: Vec<Bound<PyAny>>,
    test: Settings<AssociationOptions>,
    selection: Selection,
    mut roles: Roles,
    scanned: Option<PyRef<Scanned>>,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read_each(&inputs)?;
    let options = selection.options(test)?;
    let scanned = scanned.map(|of| of.0.clone());
    let cases = roles.cases.take();
    let result = run.watch(py, move |runtime| {
        let (columns, design) = roles.rank(columns, runtime)?;
        match (cases, scanned) {
            (Some(cases), _) => cases.matrix(&columns, &design, &options, runtime),
            (None, Some(scanned)) => scanned.matrix(&columns, &design, &options, runtime),
            (None, None) => qdep::Matrix::with(columns, &design, &options, runtime)?.run(runtime),
        }
    })?;
    matrix_outcome(py, result)
}

/// One pass over a table's batches.
#[pyclass(module = "qdep_rs._core")]
pub struct Scan(Option<Pass>);

fn out_of_turn() -> PyErr {
    PyRuntimeError::new_err("this is not the pass for that")
}

#[pymethods]
impl Scan {
    #[classattr]
    const MOST_LABELS: usize = FirstPass::MOST_LABELS;

    /// The first pass over so many `columns`.
    #[new]
    fn new(columns: usize, seed: u64) -> Self {
        Self(Some(Pass::First(FirstPass::new(columns, seed))))
    }

    fn add(
        &mut self,
        py: Python,
        columns: Vec<PyReadonlyArray1<f64>>,
        counts: Option<PyReadonlyArray1<f64>>,
        run: Run,
    ) -> PyResult<()> {
        let pass = self.0.as_mut().ok_or_else(out_of_turn)?;
        let columns = columns
            .iter()
            .map(PyReadonlyArray1::as_slice)
            .collect::<Result<Vec<_>, _>>()?;
        let counts = counts
            .as_ref()
            .map(PyReadonlyArray1::as_slice)
            .transpose()?;
        let runtime = run.runtime()?;
        py.detach(|| pass.add(&columns, counts, &runtime))
            .map_err(exception)
    }

    fn to_bytes(&self) -> PyResult<Vec<u8>> {
        self.0
            .as_ref()
            .ok_or_else(out_of_turn)?
            .to_bytes()
            .map_err(exception)
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(Some(Pass::from_bytes(bytes).map_err(exception)?)))
    }

    /// Takes in the same pass over other rows.
    fn merge(&mut self, bytes: &[u8]) -> PyResult<()> {
        let pass = self.0.as_mut().ok_or_else(out_of_turn)?;
        Pass::from_bytes(bytes)
            .and_then(|other| pass.merge(other))
            .map_err(exception)
    }

    /// The second pass, which counts pairs among the first so many columns if any are `tested`.
    fn plan(&self, are_ordered: Vec<bool>, tested: usize, target: Option<usize>) -> PyResult<Self> {
        let Some(Pass::First(first)) = &self.0 else {
            return Err(out_of_turn());
        };
        let second = first
            .plan(&are_ordered, tested, target)
            .map_err(exception)?;
        Ok(Self(Some(Pass::Second(second))))
    }

    fn finish(&mut self) -> PyResult<Scanned> {
        let Some(Pass::Second(second)) = self.0.take() else {
            return Err(out_of_turn());
        };
        Ok(Scanned(Arc::new(second.finish().map_err(exception)?)))
    }
}

/// What is left of a table once it has been read.
#[pyclass(module = "qdep_rs._core", frozen)]
pub struct Scanned(Arc<qdep::tally::Scanned>);

#[pymethods]
impl Scanned {
    /// The columns of its stand-in, and what that is.
    fn stand_in<'py>(&self, py: Python<'py>) -> Object<'py> {
        let columns = Vec::from_iter(self.0.columns.iter().map(|values| values.to_pyarray(py)));
        object(py, (columns, pythonize(py, &self.0.stand_in)?))
    }

    fn shortfall(&self, what: &str) -> Option<String> {
        self.0.shortfall(what)
    }
}
