//! Python's arrays, options and exceptions, to and from the core's.

use numpy::{Element, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString};
use pythonize::depythonize;
use qdep::tally::{Cases, StandIn};
use qdep::{
    Analysis, AssociationOptions, Column, Design, Error, Options, Ordinal, Runtime, Time, Variable,
};

use crate::tally::Tallied;

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::System(_) => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub type Object<'py> = PyResult<Bound<'py, PyAny>>;

pub fn object<'py>(py: Python<'py>, value: impl IntoPyObject<'py>) -> Object<'py> {
    value.into_bound_py_any(py)
}

/// Options from a dict of those that are given.
pub struct Settings<T = Options>(pub T);

impl FromPyObject<'_, '_> for Settings {
    type Error = PyErr;

    fn extract(given: Borrowed<PyAny>) -> PyResult<Self> {
        let mut options = Options::default();
        each_setting(given, &mut |name, value| options.set(name, value))?;
        Ok(Self(options))
    }
}

impl FromPyObject<'_, '_> for Settings<AssociationOptions> {
    type Error = PyErr;

    fn extract(given: Borrowed<PyAny>) -> PyResult<Self> {
        let mut options = AssociationOptions::default();
        each_setting(given, &mut |name, value| options.set(name, value))?;
        Ok(Self(options))
    }
}

fn each_setting(
    given: Borrowed<PyAny>,
    apply: &mut dyn FnMut(&str, &str) -> qdep::Result<()>,
) -> PyResult<()> {
    for (name, value) in given.cast::<PyDict>()?.iter().filter(|(_, v)| !v.is_none()) {
        let text = if let Ok(word) = value.cast::<PyString>() {
            word.to_str()?.to_owned()
        } else if let Ok(real) = value.cast::<PyFloat>() {
            format!("{:?}", real.value())
        } else if !value.is_exact_instance_of::<PyInt>()
            && let Ok(switch) = value.extract::<bool>()
        {
            switch.to_string()
        } else if let Ok(whole) = value.extract::<u64>() {
            whole.to_string()
        } else {
            // A float32 or a Decimal stands for the number that it prints as.
            value.to_string()
        };
        apply(name.extract()?, &text).map_err(exception)?;
    }
    Ok(())
}

#[derive(FromPyObject)]
enum Values<'py> {
    Float(PyReadonlyArray2<'py, f64>),
    Signed(PyReadonlyArray2<'py, i64>),
    Unsigned(PyReadonlyArray2<'py, u64>),
}

/// A name, an array with one sample a row, where its values are missing, and whether they have
/// an order.
#[derive(FromPyObject)]
pub struct Input<'py>(
    String,
    Values<'py>,
    Option<PyReadonlyArray2<'py, bool>>,
    bool,
);

impl Input<'_> {
    fn read<T: Element + Ordinal>(&self, values: &PyReadonlyArray2<T>) -> PyResult<Vec<Column>> {
        let Self(name, _, missing, is_ordered) = self;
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
            let column = column.map_err(exception)?;
            Ok(if *is_ordered {
                column
            } else {
                column.unordered()
            })
        };
        samples.outer_iter().enumerate().map(column).collect()
    }
}

#[derive(FromPyObject)]
enum Clock<'py> {
    Rows(bool),
    Days(PyReadonlyArray1<'py, f64>),
}

/// The parts that the last inputs play.
pub struct Roles {
    /// So many are covariates.
    given: usize,
    /// Whether the clusters follow those.
    has_clusters: bool,
    pub time: Option<Time>,
    stand_in: Option<StandIn>,
    /// Whoever can allow for these takes them.
    pub cases: Option<Cases>,
}

impl FromPyObject<'_, '_> for Roles {
    type Error = PyErr;

    fn extract(roles: Borrowed<PyAny>) -> PyResult<Self> {
        let (given, has_clusters, clock, stand_in, cases): (
            _,
            _,
            _,
            Option<Bound<PyAny>>,
            Option<Tallied>,
        ) = roles.extract()?;
        let time = match clock {
            Clock::Days(days) => Some(Time::Days(days.as_array().to_vec())),
            Clock::Rows(is_series) => is_series.then_some(Time::Rows),
        };
        Ok(Self {
            given,
            has_clusters,
            time,
            stand_in: stand_in.as_ref().map(depythonize).transpose()?,
            cases: cases.map(|cases| cases.0),
        })
    }
}

impl Roles {
    /// The variables that are tested, and their design.
    pub fn rank(
        self,
        Columns(mut columns): Columns,
        runtime: &Runtime,
    ) -> qdep::Result<(Vec<Variable>, Design)> {
        let Self {
            given,
            has_clusters,
            time,
            stand_in,
            ..
        } = self;
        if time.is_some() {
            columns = columns.into_iter().map(Column::keeping_values).collect();
        }
        let mut variables = Column::rank_all(columns, runtime)?;
        let mut design = Design::default();
        design.time = time;
        design.stand_in = stand_in;
        design.clusters = variables.pop_if(|_| has_clusters);
        design.given = variables.split_off(variables.len().saturating_sub(given));
        Ok((variables, design))
    }

    /// The same variables, and the analysis that has their design and these `options`.
    pub fn analysis(
        self,
        columns: Columns,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> qdep::Result<(Vec<Variable>, Analysis)> {
        let (variables, design) = self.rank(columns, runtime)?;
        Ok((
            variables,
            Analysis::new()
                .design(design)
                .options(options)
                .runtime(runtime),
        ))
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

    /// Borrows one input at a time. Each borrow is checked against all others of the same array,
    /// which for the columns of a wide table would take quadratic time.
    pub fn read_each(inputs: &[Bound<PyAny>]) -> PyResult<Self> {
        let mut columns = Vec::new();
        for input in inputs {
            columns.extend(Self::read(&[input.extract()?])?.0);
        }
        Ok(Self(columns))
    }

    /// Those of the first.
    pub fn rows(&self) -> usize {
        self.0.first().map_or(0, Column::rows)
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
