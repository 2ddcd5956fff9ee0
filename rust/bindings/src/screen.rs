//! The screen of a table, whole or block by block.

use std::path::PathBuf;

use numpy::PyArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;
use qdep::{AssociationOptions, Matrix, MatrixRow, ScreenOptions, ScreenResult, ScreenRow};

use crate::convert::{Columns, Object, Roles, Settings, exception, object};
use crate::run::Run;

/// `adjustment`, `target`, `top` and `max_pvalue`.
#[derive(FromPyObject)]
pub struct Selection(String, Option<usize>, Option<usize>, Option<f64>);

impl Selection {
    pub fn options<T>(&self, test: Settings<T>) -> PyResult<ScreenOptions<T>> {
        let mut options = ScreenOptions::new(test.0);
        options.adjustment = self.0.parse().map_err(exception)?;
        Self(_, options.target, options.top, options.max_pvalue) = *self;
        Ok(options)
    }
}

/// Puts an array of each of these fields of a result's rows in a dict.
macro_rules! numbers {
    ($columns:ident, $result:ident, $type:ty: $($field:ident),+) => {$(
        let values = $result.rows.iter().map(|row| <$type>::from(row.$field));
        $columns.set_item(stringify!($field), PyArray1::from_iter($columns.py(), values))?;
    )+};
}

enum Plan {
    Tests(qdep::Screen),
    Matrix(Matrix),
}

#[pyclass(module = "qdep_rs._core")]
pub struct Screen(Option<Plan>);

fn finished() -> PyErr {
    PyRuntimeError::new_err("this screen has finished")
}

impl Screen {
    pub fn of(screen: qdep::Screen) -> Self {
        Self(Some(Plan::Tests(screen)))
    }

    /// What [`Self::of`] was given, which ends this one.
    pub fn take(&mut self) -> PyResult<qdep::Screen> {
        match self.0.take() {
            Some(Plan::Tests(screen)) => Ok(screen),
            _ => Err(finished()),
        }
    }

    fn running(&mut self) -> PyResult<&mut qdep::Screen> {
        Ok(match self.0.as_mut().ok_or_else(finished)? {
            Plan::Tests(screen) => screen,
            Plan::Matrix(matrix) => matrix.screen(),
        })
    }
}

#[pymethods]
impl Screen {
    /// For a matrix, `associations` holds the roles of the last columns, and the size of the family.
    #[new]
    fn new(
        py: Python,
        columns: Vec<Bound<PyAny>>,
        test: Bound<PyAny>,
        selection: Selection,
        associations: Option<(Roles, usize)>,
        run: Run,
    ) -> PyResult<Self> {
        let columns = Columns::read_each(&columns)?;
        let Some((roles, family)) = associations else {
            let options = selection.options(test.extract::<Settings>()?)?;
            let screen = run.watch(py, move |runtime| {
                qdep::Screen::new(columns.rank(runtime)?, &options)
            })?;
            return Ok(Self(Some(Plan::Tests(screen))));
        };
        let options = selection.options(test.extract::<Settings<AssociationOptions>>()?)?;
        let matrix = run.watch(py, move |runtime| {
            let (columns, design) = roles.rank(columns, runtime)?;
            Matrix::with(columns, &design, &options, runtime)
        })?;
        Ok(Self(Some(Plan::Matrix(matrix.as_part_of(family)))))
    }

    fn resume(&mut self, py: Python, directory: PathBuf, run: Run) -> PyResult<()> {
        let mut own = Self(self.0.take());
        own.running()?;
        *self = run.watch(py, move |_| {
            own.running()
                .expect("it has not finished")
                .resume(&directory)?;
            Ok(own)
        })?;
        Ok(())
    }

    fn pending(&mut self) -> PyResult<Vec<usize>> {
        Ok(self.running()?.pending())
    }

    fn pairs(&mut self) -> PyResult<(usize, usize)> {
        Ok(self.running()?.pairs())
    }

    fn later_tasks_are_quicker(&mut self) -> PyResult<bool> {
        Ok(self.running()?.later_tasks_are_quicker())
    }

    fn task(&mut self, py: Python, block: usize) -> PyResult<Vec<u8>> {
        let screen = self.running()?;
        py.detach(|| screen.task(block)).map_err(exception)
    }

    fn absorb(&mut self, py: Python, block: usize, outcome: &[u8]) -> PyResult<()> {
        let screen = self.running()?;
        py.detach(|| screen.absorb(block, outcome))
            .map_err(exception)
    }

    /// Does what is pending. Gives the columns, the numbers tested, untested and discovered, the
    /// skipped columns and identifiers, any warnings and, for a matrix, the columns of its heat map.
    fn finish<'py>(&mut self, py: Python<'py>, run: Run) -> Object<'py> {
        match self.0.take().ok_or_else(finished)? {
            Plan::Tests(screen) => {
                let result = run.watch(py, |runtime| screen.run(runtime))?;
                let columns = PyDict::new(py);
                numbers!(columns, result, i64: x, y, n);
                numbers!(columns, result, f64: statistic, pvalue, adjusted_pvalue, u, v, z, spearman);
                let words =
                    |word: fn(&ScreenRow) -> _| worded(py, &mut result.rows.iter().map(word));
                columns.set_item("pvalue_kind", words(|row| row.pvalue_kind.as_str())?)?;
                columns.set_item("sign", words(|row| row.sign().as_str())?)?;
                outcome(columns, result, None)
            }
            Plan::Matrix(matrix) => {
                matrix_outcome(py, run.watch(py, |runtime| matrix.run(runtime))?)
            }
        }
    }
}

/// See [`Screen::finish`]. Rows of a stand-in also say what they stand for.
pub fn matrix_outcome(py: Python<'_>, result: ScreenResult<MatrixRow>) -> Object<'_> {
    let columns = PyDict::new(py);
    numbers!(columns, result, i64: x, y, n);
    numbers!(columns, result, f64: strength, x_explains_y, y_explains_x, pvalue, adjusted_pvalue, spearman);
    numbers!(columns, result, bool: spearman_misses);
    let words = |word: fn(&MatrixRow) -> _| worded(py, &mut result.rows.iter().map(word));
    columns.set_item("pvalue_kind", words(|row| row.pvalue_kind.as_str())?)?;
    columns.set_item("shape", words(|row| row.shape.as_str())?)?;
    let stood_for = Vec::from_iter(result.rows.iter().filter_map(|row| row.stood_for));
    columns.set_item("stood_for", pythonize(py, &stood_for)?)?;
    let mapped = result.related_columns();
    outcome(columns, result, Some(mapped))
}

fn outcome<'py, Row>(
    columns: Bound<'py, PyDict>,
    result: ScreenResult<Row>,
    mapped: Option<Vec<u32>>,
) -> Object<'py> {
    let counts = (result.n_tested, result.n_untested, result.n_discoveries);
    let odd = (result.skipped, result.identifiers);
    object(
        columns.py(),
        (&columns, counts, odd, result.caution, mapped),
    )
}

/// A list of the distinct `words`, and an array of indices into it.
pub fn worded<'py>(py: Python<'py>, words: &mut dyn Iterator<Item = &'static str>) -> Object<'py> {
    let mut distinct = Vec::new();
    let indices = words.map(|word| {
        distinct
            .iter()
            .position(|&known| known == word)
            .unwrap_or_else(|| {
                distinct.push(word);
                distinct.len() - 1
            }) as u8
    });
    let indices = PyArray1::from_iter(py, indices);
    object(py, (distinct, indices))
}

#[pyfunction]
pub fn run_screen_task(py: Python, task: &[u8], run: Run) -> PyResult<Vec<u8>> {
    let task = task.to_vec();
    run.watch(py, move |runtime| qdep::Screen::run_task(&task, runtime))
}
