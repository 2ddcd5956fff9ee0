//! Python's arrays, options and exceptions, to and from the core's.

use std::collections::HashMap;

use numpy::{Element, PyReadonlyArray2};
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use qdep::{Column, Error, Options, Ordinal, Runtime, Variable};

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::System(_) => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Options by name, in their written form.
pub type Written = HashMap<String, String>;

pub fn options(written: &Written) -> PyResult<Options> {
    let mut options = Options::default();
    for (name, text) in written {
        options.set(name, text).map_err(exception)?;
    }
    Ok(options)
}

#[derive(FromPyObject)]
enum Values<'py> {
    Float(PyReadonlyArray2<'py, f64>),
    Signed(PyReadonlyArray2<'py, i64>),
    Unsigned(PyReadonlyArray2<'py, u64>),
}

/// A name, an array with one sample a row, and where its values are missing.
#[derive(FromPyObject)]
pub struct Input<'py>(String, Values<'py>, Option<PyReadonlyArray2<'py, bool>>);

impl Input<'_> {
    fn read<T: Element + Ordinal>(&self, values: &PyReadonlyArray2<T>) -> PyResult<Vec<Column>> {
        let Self(name, _, missing) = self;
        let missing = missing.as_ref().map(PyReadonlyArray2::as_array);
        let samples = values.as_array();
        let column = |(index, sample): (usize, numpy::ndarray::ArrayView1<T>)| {
            values.py().check_signals()?;
            let column = match (&missing, sample.as_slice()) {
                (None, Some(contiguous)) => Column::new(name, contiguous),
                (None, None) => Column::new(name, sample.iter()),
                (Some(missing), _) => {
                    let cells = sample.iter().zip(missing.row(index));
                    Column::new(
                        name,
                        cells.map(|(value, missing)| (!missing).then_some(value)),
                    )
                }
            };
            column.map_err(exception)
        };
        samples.outer_iter().enumerate().map(column).collect()
    }
}

/// A copy of some inputs, which another thread can work on whatever Python does to the arrays.
pub struct Columns(Vec<Column>);

impl Columns {
    pub fn read(inputs: &[Input]) -> PyResult<Self> {
        let mut columns = Vec::new();
        for input in inputs {
            columns.extend(match &input.1 {
                Values::Float(values) => input.read(values)?,
                Values::Signed(values) => input.read(values)?,
                Values::Unsigned(values) => input.read(values)?,
            });
        }
        Ok(Self(columns))
    }

    pub fn rank(self, runtime: &Runtime) -> qdep::Result<Vec<Variable>> {
        Column::rank_all(self.0, runtime)
    }

    /// Pairs the samples of the first of two inputs with those of the second.
    pub fn rank_pairs(self, runtime: &Runtime) -> qdep::Result<Vec<[Variable; 2]>> {
        let mut xs = self.rank(runtime)?;
        let ys = xs.split_off(xs.len() / 2);
        Ok(xs.into_iter().zip(ys).map(Into::into).collect())
    }

    /// For two inputs of one sample each.
    pub fn rank_pair(self, runtime: &Runtime) -> qdep::Result<[Variable; 2]> {
        let pair = self.rank_pairs(runtime)?.pop();
        pair.ok_or(Error::TooFewPairs { n: 0 })
    }
}
