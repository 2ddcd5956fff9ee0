//! A matrix made again from the arrays and the columns that Python keeps.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pythonize::depythonize;
use qdep::findings::Examined;
use qdep::tally::StoodFor;
use qdep::{AssociationOptions, MatrixRow, Runtime, ScreenResult};
use qdep_table::{Column, TimeKind, TimeShape, Values};

use crate::convert::{Columns, Object, Roles, Settings, exception, object};
use crate::run::Run;

/// What a matrix was made from.
type Table<'py> = (Vec<Bound<'py, PyAny>>, Roles, Settings<AssociationOptions>);

/// The arrays of a result by name, with its columns as indices.
fn rows(arrays: &Bound<PyAny>) -> PyResult<Vec<MatrixRow>> {
    let mut rows = vec![MatrixRow::default(); arrays.get_item("x")?.len()?];
    macro_rules! fill {
        ($type:ty, $convert:expr => $($field:ident),+) => {$(
            let values: Vec<$type> = arrays.get_item(stringify!($field))?.call_method0("tolist")?.extract()?;
            for (row, value) in rows.iter_mut().zip(values) {
                row.$field = $convert(value).map_err(exception)?;
            }
        )+};
    }
    fill!(u32, Ok => x, y, n);
    fill!(f64, Ok => strength, x_explains_y, y_explains_x, pvalue, adjusted_pvalue, spearman);
    fill!(bool, Ok => spearman_misses, x_is_target);
    fill!(String, |word: String| word.parse() => shape, pvalue_kind);
    let stood_for: Vec<StoodFor> = depythonize(&arrays.get_item("stood_for")?)?;
    rows.iter_mut()
        .zip(stood_for)
        .for_each(|(row, of)| row.stood_for = Some(of));
    Ok(rows)
}

/// What a matrix has besides its pairs.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Totals {
    n_tested: u64,
    n_untested: u64,
    n_discoveries: u64,
    unusable: Vec<(usize, String)>,
    identifiers: Vec<(usize, String)>,
    target: Option<u32>,
}

/// A matrix as Python holds it: some of its pairs, its table and its totals.
#[derive(FromPyObject)]
pub struct Held<'py>(Bound<'py, PyAny>, Table<'py>, Totals);

impl Held<'_> {
    /// Ranks its table again, and does some `work` on it.
    pub fn examine<T: Send + 'static>(
        self,
        py: Python,
        run: Run,
        work: impl FnOnce(Examined, &Runtime) -> qdep::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let Self(arrays, (inputs, roles, options), totals) = self;
        let mut result = ScreenResult::default();
        result.rows = rows(&arrays)?;
        result.n_discoveries = totals.n_discoveries;
        result.n_tested = totals.n_tested;
        result.n_untested = totals.n_untested;
        result.skipped = totals.unusable;
        result.identifiers = totals.identifiers;
        let inputs = Columns::read_each(&inputs)?;
        run.watch(py, move |runtime| {
            let (columns, design) = roles.rank(inputs, runtime)?;
            let table = Examined {
                result: &result,
                columns: &columns,
                design: &design,
                options: options.0,
                target: totals.target,
            };
            work(table, runtime)
        })
    }
}

/// The ends of each pair's 95% interval.
#[pyfunction]
pub fn matrix_intervals<'py>(py: Python<'py>, held: Held, run: Run) -> Object<'py> {
    let ends = held.examine(py, run, |table, runtime| {
        MatrixRow::intervals(
            &table.result.rows,
            table.columns,
            table.design,
            table.options,
            runtime,
        )
    })?;
    let side = |k: usize| PyArray1::from_iter(py, ends.iter().map(|ends| ends[k]));
    object(py, (side(0), side(1)))
}

/// A column's values in the forms that pictures take.
#[derive(FromPyObject)]
enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    /// Codes, their labels, and whether those are ordered.
    Categories(PyReadonlyArray1<'py, u32>, Vec<String>, bool),
    /// Microseconds, and what they are.
    Times(PyReadonlyArray1<'py, i64>, String),
}

#[derive(FromPyObject)]
pub struct Drawn<'py>(String, Cells<'py>);

impl Drawn<'_> {
    pub fn column(self) -> Column {
        let values = match self.1 {
            Cells::Numbers(values) => Values::Float(values.as_array().to_vec()),
            Cells::Categories(codes, labels, ordered) => Values::Categories {
                codes: codes.as_array().to_vec(),
                labels,
                ordered,
            },
            Cells::Times(ticks, shape) => {
                let shape = match &*shape {
                    "date" => TimeShape::Date,
                    "instant" => TimeShape::Instant,
                    "duration" => TimeShape::Clock,
                    _ => TimeShape::Local,
                };
                let ticks_per_second = 1_000_000;
                Values::Time(
                    ticks.as_array().to_vec(),
                    TimeKind {
                        shape,
                        ticks_per_second,
                    },
                )
            }
        };
        Column {
            name: self.0,
            values,
        }
    }
}
