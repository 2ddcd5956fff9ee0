//! The screen of a table, whole or block by block.

use std::path::PathBuf;

use numpy::PyArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use qdep::{ScreenOptions, ScreenResult, ScreenRow, words};

use crate::convert::{Columns, Object, Settings, exception, object};
use crate::run::Run;

const ROWS_SHOWN: usize = 15;

/// `adjustment`, `target`, `top` and `max_pvalue`.
#[derive(FromPyObject)]
struct Selection(String, Option<usize>, Option<usize>, Option<f64>);

#[pyclass(module = "qdep_rs._core")]
pub struct Screen(Option<qdep::Screen>);

fn finished() -> PyErr {
    PyRuntimeError::new_err("this screen has finished")
}

impl Screen {
    fn running(&mut self) -> PyResult<&mut qdep::Screen> {
        self.0.as_mut().ok_or_else(finished)
    }
}

#[pymethods]
impl Screen {
    /// For a matrix, `associations` holds how many of the last columns are covariates, and the size of
    /// the family.
    #[new]
    fn new(
        py: Python,
        columns: Vec<Bound<PyAny>>,
        test: Settings,
        selection: Selection,
        associations: Option<(usize, usize)>,
        checkpoint: Option<PathBuf>,
        run: Run,
    ) -> PyResult<Self> {
        let mut options = ScreenOptions::default();
        options.test = test.0;
        options.adjustment = selection.0.parse().map_err(exception)?;
        Selection(_, options.target, options.top, options.max_pvalue) = selection;
        let columns = Columns::read_each(&columns)?;
        let screen = run.watch(py, move |runtime| {
            let mut columns = columns.rank(runtime)?;
            let screen = match associations {
                Some((given, family)) => {
                    let given = columns.split_off(columns.len().saturating_sub(given));
                    qdep::Screen::associations(columns, given, &options)?.as_part_of(family)
                }
                None => qdep::Screen::new(columns, &options)?,
            };
            match checkpoint {
                Some(directory) => screen.with_checkpoint(&directory),
                None => Ok(screen),
            }
        })?;
        Ok(Self(Some(screen)))
    }

    fn pending(&mut self) -> PyResult<Vec<usize>> {
        Ok(self.running()?.pending())
    }

    fn pairs(&mut self) -> PyResult<(usize, usize)> {
        Ok(self.running()?.pairs())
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

    /// Does what is pending. Gives the columns, the numbers tested and untested, what was skipped, any
    /// warnings and, if there are `names`, a matrix's summary and the columns of its heat map.
    fn finish<'py>(
        &mut self,
        py: Python<'py>,
        names: Option<Vec<String>>,
        run: Run,
    ) -> Object<'py> {
        let screen = self.0.take().ok_or_else(finished)?;
        let result = run.watch(py, |runtime| screen.run(runtime))?;
        let overview = names.map(|names| {
            (
                words::matrix(&result, &names, ROWS_SHOWN),
                result.related_columns(),
            )
        });
        let ScreenResult {
            rows,
            n_tested,
            n_untested,
            skipped,
            caution,
            ..
        } = result;
        object(
            py,
            (
                columns(py, &rows)?,
                n_tested,
                n_untested,
                skipped,
                caution,
                overview,
            ),
        )
    }
}

/// Numbers become arrays; words become a list of the distinct ones and an array of indices into it.
fn columns<'py>(py: Python<'py>, rows: &[ScreenRow]) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    macro_rules! numbers {
        ($type:ty: $($field:ident),+) => {$(
            let values = rows.iter().map(|row| <$type>::from(row.$field));
            columns.set_item(stringify!($field), PyArray1::from_iter(py, values))?;
        )+};
    }
    numbers!(i64: x, y, n);
    numbers!(f64: statistic, pvalue, adjusted_pvalue, u, v, z, spearman);
    let worded = |name: &str, word: fn(&ScreenRow) -> &'static str| {
        let mut distinct = Vec::new();
        let indices = rows.iter().map(word).map(|word| {
            distinct
                .iter()
                .position(|&known| known == word)
                .unwrap_or_else(|| {
                    distinct.push(word);
                    distinct.len() - 1
                }) as u8
        });
        let indices = PyArray1::from_iter(py, indices);
        let distinct = PyList::new(py, distinct.into_iter().map(|word| PyString::new(py, word)))?;
        columns.set_item(name, (distinct, indices))
    };
    worded("pvalue_kind", |row| row.pvalue_kind.as_str())?;
    worded("sign", |row| row.sign().as_str())?;
    worded("shape", |row| row.shape.unwrap_or_default().as_str())?;
    Ok(columns)
}

#[pyfunction]
pub fn run_screen_task(py: Python, task: &[u8], run: Run) -> PyResult<Vec<u8>> {
    let task = task.to_vec();
    run.watch(py, move |runtime| qdep::Screen::run_task(&task, runtime))
}
