//! The table reader, for screening a file from Python.

use std::io;
use std::path::{Path, PathBuf};

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qdep_table::{self as table, ReadOptions, Selection, Source, TimeKind, TimeShape, Values};

use crate::convert::{Object, object};
use crate::run::Run;

fn numpy_type(kind: TimeKind) -> String {
    let letter = if kind.shape == TimeShape::Clock {
        'm'
    } else {
        'M'
    };
    let unit = if kind.ticks_per_second == 1_000_000 {
        "us"
    } else {
        "ns"
    };
    format!("{letter}8[{unit}]")
}

/// The columns by name, each as its values and the NumPy type to view them as, or as its codes, its
/// labels and whether those are ordered; the skipped columns
/// with their reasons; and notes on what was guessed.
#[pyfunction]
pub fn read_table<'py>(
    py: Python<'py>,
    path: PathBuf,
    categories: bool,
    by_clock: bool,
    run: Run,
) -> Object<'py> {
    let read = move |_: &_| {
        Ok(table::read(
            Source::Path(&path),
            Selection::All,
            &ReadOptions {
                categories,
                by_clock,
                spell: |name| format!("--{}", name.replace('_', "-")),
                ..ReadOptions::default()
            },
        ))
    };
    let table = run
        .watch(py, read)?
        .map_err(|error| PyValueError::new_err(error.to_string()))?;
    let columns = PyDict::new(py);
    for column in table.columns {
        let typed = match column.values {
            Values::Float(values) => (values.into_pyarray(py).into_any(), "f8".to_owned()),
            Values::Integer(values) => (values.into_pyarray(py).into_any(), "i8".to_owned()),
            Values::Time(ticks, kind) => (ticks.into_pyarray(py).into_any(), numpy_type(kind)),
            Values::Categories {
                codes,
                labels,
                ordered,
            } => {
                columns.set_item(column.name, (codes.into_pyarray(py), (labels, ordered)))?;
                continue;
            }
        };
        columns.set_item(column.name, typed)?;
    }
    object(py, (columns, table.skipped, table.notes))
}

/// The index of a label that keeps a frame's text from being categories, and whether it is a stray word.
#[pyfunction]
pub fn text_misfit(labels: Vec<(String, usize)>) -> Option<(usize, bool)> {
    qdep_table::misfit(&labels, true).map(|misfit| match misfit {
        qdep_table::Misfit::Stray(index) => (index, true),
        qdep_table::Misfit::Measurement(index) => (index, false),
    })
}

/// For each of some `columns`, the numbers in it that may stand for a missing value.
#[pyfunction]
pub fn missing_codes(columns: Vec<numpy::PyReadonlyArray1<f64>>) -> Vec<Vec<String>> {
    let codes = |column: &numpy::PyReadonlyArray1<f64>| {
        qdep_table::missing_codes(column.as_array().iter().copied())
    };
    columns.iter().map(codes).collect()
}

#[pyfunction]
pub fn files_in(folder: PathBuf) -> PyResult<Vec<PathBuf>> {
    Ok(qdep_table::files_in(&folder)?)
}

/// The ticks of some `cells`, their NumPy type, whether they are in UTC, and what was guessed; `None` unless they are mostly dates.
#[pyfunction]
pub fn read_dates(py: Python<'_>, cells: Vec<String>, by_clock: bool) -> Object<'_> {
    let found = py.detach(|| qdep_table::read_dates(&cells, by_clock));
    let found = found.map_err(|error| PyValueError::new_err(error.to_string()))?;
    object(
        py,
        found.map(|dates| {
            (
                dates.ticks.into_pyarray(py),
                numpy_type(dates.kind),
                dates.kind.shape == TimeShape::Instant,
                dates.remarks,
            )
        }),
    )
}

/// The error keeps its kind, and gains the `path`.
fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| {
        io::Error::new(
            error.kind(),
            format!("cannot write {}: {error}", path.display()),
        )
    }
}

#[pyfunction]
pub fn check_writable(path: PathBuf) -> PyResult<()> {
    Ok(qdep_cli::check_writable(&path).map_err(about(&path))?)
}

/// Puts the `text` at the `path` whole, or leaves what was there.
#[pyfunction]
pub fn write_whole(path: PathBuf, text: &str) -> PyResult<()> {
    Ok(qdep_cli::write_whole(&path, text.as_bytes()).map_err(about(&path))?)
}
