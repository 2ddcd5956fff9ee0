//! The functions of one pair of variables, or of a batch of them.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;
use qdep::{NullDistribution, Runtime};

use crate::convert::{Columns, Input, Object, Settings, exception};
use crate::run::Run;

#[pyfunction]
pub fn independence_test<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    options: Settings,
    run: Run,
) -> Object<'py> {
    let options = options.0;
    let columns = Columns::read(&xy)?;
    let result = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::independence_test(&x, &y, &options, runtime)
    })?;
    Ok(pythonize(py, &(&result, &result.cautions))?)
}

#[pyfunction]
pub fn statistics<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    options: Settings,
    run: Run,
    is_brief: bool,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let options = options.0;
    let columns = Columns::read(&xy)?;
    let work =
        move |runtime: &Runtime| qdep::statistics(&columns.rank_pairs(runtime)?, &options, runtime);
    Ok(run.watch_unless(is_brief, py, work)?.into_pyarray(py))
}

/// For each method, the number of samples in which it rejects. `xy` holds every x, then every y.
#[pyfunction]
pub fn rejections(
    py: Python,
    xy: Vec<Input>,
    methods: Vec<Settings>,
    alpha: f64,
    run: Run,
) -> PyResult<Vec<usize>> {
    let methods: Vec<_> = methods.into_iter().map(|method| method.0).collect();
    let columns = Columns::read(&xy)?;
    run.watch(py, move |runtime| {
        let samples = columns.rank_pairs(runtime)?;
        let count = |rejected: &Vec<bool>| rejected.iter().filter(|&&r| r).count();
        let by_method = qdep::rejections(&samples, &methods, alpha, runtime)?;
        Ok(by_method.iter().map(count).collect())
    })
}

#[pyfunction]
pub fn null_distribution<'py>(
    py: Python<'py>,
    n: usize,
    options: Settings,
    run: Run,
) -> Object<'py> {
    let null = run.watch(py, move |runtime| {
        qdep::null_distribution(n, &options.0, runtime)
    })?;
    let fields = PyDict::new(py);
    fields.set_item("method", null.method.as_str())?;
    fields.set_item("enumerated", null.enumerated)?;
    fields.set_item("rejects_below", null.rejects_below)?;
    fields.set_item("values", null.values.into_pyarray(py))?;
    Ok(fields.into_any())
}

#[pyfunction]
pub fn critical_value(
    values: PyReadonlyArray1<f64>,
    enumerated: bool,
    rejects_below: bool,
    alpha: f64,
) -> PyResult<f64> {
    let values = values.as_array().to_vec();
    NullDistribution::critical_value_of(&values, enumerated, rejects_below, alpha)
        .map_err(exception)
}

#[pyfunction]
pub fn tail_dependence<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    levels: Option<Vec<f64>>,
    confidence: f64,
    options: Settings,
    run: Run,
) -> Object<'py> {
    let options = options.0;
    let columns = Columns::read(&xy)?;
    let curves = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::tail_dependence_at([&x, &y], levels.as_deref(), confidence, &options, runtime)
    })?;
    let summary = qdep::words::tails(&curves, [&curves.x_name, &curves.y_name]);
    let cautions = (&curves.caution, &curves.row_cautions);
    Ok(pythonize(py, &(&curves, summary, cautions))?)
}

#[pyfunction]
pub fn cross_quantilogram<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    lags: Vec<i64>,
    options: Settings,
    run: Run,
) -> Object<'py> {
    let options = options.0;
    let columns = Columns::read(&xy)?;
    let results = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::cross_quantilogram(&x, &y, &lags, &options, runtime)
    })?;
    let strongest = qdep::LagResult::strongest(&results);
    let cautions: Vec<_> = results.iter().flat_map(|at| &at.test.cautions).collect();
    Ok(pythonize(py, &(&results, strongest, cautions))?)
}

#[pyfunction]
pub fn in_time_order(days: PyReadonlyArray1<f64>) -> (Vec<usize>, Vec<String>) {
    qdep::in_time_order(&days.as_array().to_vec())
}

#[pyfunction]
pub fn are_days_of_a_sheet(name: &str, numbers: PyReadonlyArray1<f64>) -> bool {
    qdep::are_days_of_a_sheet(name, &numbers.as_array().to_vec())
}

#[pyfunction]
pub fn days_of_numbers(numbers: PyReadonlyArray1<f64>, are_dates: bool) -> Option<Vec<f64>> {
    qdep::days_of_numbers(&numbers.as_array().to_vec(), are_dates)
}
