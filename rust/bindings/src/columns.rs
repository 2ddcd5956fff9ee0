//! The joint test and the selection of a table's columns.

use pyo3::prelude::*;
use pythonize::pythonize;
use qdep::{AssociationOptions, words};

use crate::convert::{Columns, Object, Roles, Settings};
use crate::run::Run;

/// The fields of the result, its summary and any cautions.
#[pyfunction]
pub fn joint_association<'py>(
    py: Python<'py>,
    inputs: Vec<Bound<PyAny>>,
    roles: Roles,
    options: Settings<AssociationOptions>,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read_each(&inputs)?;
    let found = run.watch(py, move |runtime| {
        let (columns, analysis) = roles.analysis(columns, options.0, runtime)?;
        analysis.joint(&columns)
    })?;
    let summary = words::joint(&found, qdep_cli::printable);
    Ok(pythonize(py, &(&found, summary, &found.cautions))?)
}

/// The same for a selection. The target is the last of the `inputs` before those that have `roles`.
#[pyfunction]
pub fn select<'py>(
    py: Python<'py>,
    inputs: Vec<Bound<PyAny>>,
    roles: Roles,
    max_columns: Option<usize>,
    options: Settings<AssociationOptions>,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read_each(&inputs)?;
    let (found, summary) = run.watch(py, move |runtime| {
        let (mut columns, analysis) = roles.analysis(columns, options.0, runtime)?;
        let target = columns.pop().ok_or(qdep::Error::TooFewPairs { n: 0 })?;
        let found = analysis
            .selection(&columns, &target)
            .max_columns(max_columns)
            .run()?;
        let names = Vec::from_iter(columns.iter().map(|of| of.name().to_owned()));
        let summary = words::selection(&found, target.name(), &names, qdep_cli::printable);
        Ok((found, summary))
    })?;
    Ok(pythonize(py, &(&found, summary, &found.cautions))?)
}
