//! The joint test and the selection of a table's columns.

use pyo3::prelude::*;
use pythonize::pythonize;
use qdep::{AssociationOptions, SelectOptions, words};

use crate::convert::{Columns, Object, Settings};
use crate::run::Run;

/// The fields of the result, its summary and any cautions.
#[pyfunction]
pub fn joint_association<'py>(
    py: Python<'py>,
    inputs: Vec<Bound<PyAny>>,
    options: Settings<AssociationOptions>,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read_each(&inputs)?;
    let found = run.watch(py, move |runtime| {
        qdep::joint_association(&columns.rank(runtime)?, options.0, runtime)
    })?;
    Ok(pythonize(
        py,
        &(
            &found,
            words::joint(&found, qdep_cli::printable),
            &found.cautions,
        ),
    )?)
}

/// The fields of the result and its summary. The target is the last of the `inputs`.
#[pyfunction]
pub fn select<'py>(
    py: Python<'py>,
    inputs: Vec<Bound<PyAny>>,
    max_columns: Option<usize>,
    rng: u64,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read_each(&inputs)?;
    let mut options = SelectOptions::default();
    options.max_columns = max_columns;
    options.rng = rng;
    let found = run.watch(py, move |runtime| {
        let mut columns = columns.rank(runtime)?;
        let target = columns.pop().ok_or(qdep::Error::TooFewPairs { n: 0 })?;
        let found = qdep::select(&columns, &target, options, runtime)?;
        let names = Vec::from_iter(columns.iter().map(|of| qdep_cli::printable(of.name())));
        let summary = words::selection(&found, &qdep_cli::printable(target.name()), &names);
        Ok((found, summary))
    })?;
    Ok(pythonize(py, &found)?)
}
