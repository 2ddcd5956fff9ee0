//! What is made of a matrix later, from the arrays and the columns that Python keeps.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use qdep::words::{self, Finding};
use qdep::{AssociationOptions, MatrixRow, ScreenResult};
use qdep_cli::{Page, markup};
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
    Ok(rows)
}

/// The ends of each pair's 95% interval.
#[pyfunction]
pub fn matrix_intervals<'py>(
    py: Python<'py>,
    arrays: Bound<PyAny>,
    table: Table,
    run: Run,
) -> Object<'py> {
    let (inputs, roles, options) = table;
    let rows = rows(&arrays)?;
    let columns = Columns::read_each(&inputs)?;
    let ends = run.watch(py, move |runtime| {
        let (variables, design) = roles.rank(columns, runtime)?;
        MatrixRow::intervals(&rows, &variables, &design, options.0, runtime)
    })?;
    let side = |k: usize| PyArray1::from_iter(py, ends.iter().map(|ends| ends[k]));
    object(py, (side(0), side(1)))
}

/// Some leading pairs and the `findings` of their matrix, as text and as HTML.
#[pyfunction]
pub fn matrix_overview(
    py: Python,
    arrays: Bound<PyAny>,
    table: Table,
    names: Vec<String>,
    mut findings: Vec<Finding>,
    run: Run,
) -> PyResult<(String, String)> {
    let (inputs, roles, options) = table;
    let mut rows = rows(&arrays)?;
    let columns = Columns::read_each(&inputs)?;
    run.watch(py, move |runtime| {
        if !rows.is_empty() {
            let (variables, design) = roles.rank(columns, runtime)?;
            MatrixRow::mark_few_rows(&mut rows, &variables, &design, options.0, runtime)?;
        }
        findings.extend(words::few_rows(&rows));
        let text = words::overview(&rows, &names, &findings);
        Ok((text, markup::overview(&rows, &names, &findings)))
    })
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

/// What a page says besides its pairs.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Setting {
    title: String,
    n_tested: u64,
    n_untested: u64,
    n_discoveries: u64,
    unusable: Vec<(usize, String)>,
    identifiers: Vec<(usize, String)>,
    skipped: Vec<(String, String)>,
    warnings: Vec<String>,
    data: bool,
}

#[pyfunction]
pub fn matrix_page(
    py: Python,
    arrays: Bound<PyAny>,
    table: Table,
    drawn: Vec<Drawn>,
    setting: Setting,
    run: Run,
) -> PyResult<String> {
    let (inputs, roles, options) = table;
    let mut result = ScreenResult::default();
    result.rows = rows(&arrays)?;
    result.n_discoveries = setting.n_discoveries;
    result.n_tested = setting.n_tested;
    result.n_untested = setting.n_untested;
    result.skipped = setting.unusable;
    result.identifiers = setting.identifiers;
    let inputs = Columns::read_each(&inputs)?;
    let columns = Vec::from_iter(drawn.into_iter().map(Drawn::column));
    run.watch(py, move |runtime| {
        let (variables, design) = roles.rank(inputs, runtime)?;
        MatrixRow::mark_few_rows(&mut result.rows, &variables, &design, options.0, runtime)?;
        let page = Page {
            title: &setting.title,
            result: &result,
            columns: &columns,
            variables: &variables,
            design: &design,
            options: options.0,
            skipped: &setting.skipped,
            warnings: &setting.warnings,
            has_data: setting.data,
        };
        page.html(runtime)
    })
}
