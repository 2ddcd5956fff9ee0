//! The functions of one pair of variables, or of a batch of them.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;
use qdep::{NullDistribution, Runtime, Sign};

use crate::convert::{self, Columns, Input, Written, exception};
use crate::run::Run;

type Object<'py> = PyResult<Bound<'py, PyAny>>;

#[pyfunction]
pub fn independence_test<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    options: Written,
    run: Run,
) -> Object<'py> {
    let (options, columns) = (convert::options(&options)?, Columns::read(&xy)?);
    let result = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::independence_test(&x, &y, &options, runtime)
    })?;
    Ok(pythonize(py, &result)?)
}

/// Work that `is_brief` is done on this thread, which saves starting another.
#[pyfunction]
pub fn statistics<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    options: Written,
    run: Run,
    is_brief: bool,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (options, columns) = (convert::options(&options)?, Columns::read(&xy)?);
    let work =
        move |runtime: &Runtime| qdep::statistics(&columns.rank_pairs(runtime)?, &options, runtime);
    let values = if is_brief {
        let runtime = run.runtime()?;
        py.detach(|| work(&runtime)).map_err(exception)?
    } else {
        run.watch(py, work)?
    };
    Ok(values.into_pyarray(py))
}

/// For each method, the number of samples in which it rejects. `xy` holds every x, then every y.
#[pyfunction]
pub fn rejections(
    py: Python,
    xy: Vec<Input>,
    methods: Vec<Written>,
    alpha: f64,
    run: Run,
) -> PyResult<Vec<usize>> {
    let methods = methods
        .iter()
        .map(convert::options)
        .collect::<PyResult<Vec<_>>>()?;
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
    options: Written,
    run: Run,
) -> Object<'py> {
    let options = convert::options(&options)?;
    let null = run.watch(py, move |runtime| {
        qdep::null_distribution(n, &options, runtime)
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

/// The written options of the map that goes with a test.
#[pyfunction]
pub fn map_options<'py>(py: Python<'py>, options: Written, n: usize) -> Object<'py> {
    Ok(pythonize(
        py,
        &qdep::map_options(&convert::options(&options)?, n),
    )?)
}

#[pyfunction]
pub fn surface<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    symmetrized: bool,
    options: Written,
    run: Run,
) -> Object<'py> {
    let (options, columns) = (convert::options(&options)?, Columns::read(&xy)?);
    let (arrays, details) = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        let surface = qdep::quantile_dependence(&x, &y, symmetrized, &options)?;
        let percentile_rows: Vec<_> = (0..=100)
            .map(|k| surface.quantile_rows(f64::from(k) / 100.0))
            .collect();
        let extremes = [Sign::Positive, Sign::Negative].map(|sign| surface.extreme(sign));
        Ok((
            [
                surface.quantiles(),
                surface.edges(),
                surface.z().to_vec(),
                surface.points().into_flattened(),
            ],
            (
                surface.n(),
                surface.s(),
                surface.grid(),
                percentile_rows,
                extremes,
            ),
        ))
    })?;
    let arrays = arrays.map(|values| values.into_pyarray(py));
    Ok((arrays, pythonize(py, &details)?)
        .into_pyobject(py)?
        .into_any())
}

#[pyfunction]
pub fn significance<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    symmetrized: bool,
    options: Written,
    alpha: f64,
    run: Run,
) -> Object<'py> {
    let (options, columns) = (convert::options(&options)?, Columns::read(&xy)?);
    let found = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::quantile_dependence(&x, &y, symmetrized, &options)?.significance(alpha, runtime)
    })?;
    let (regions, diagram) = (
        pythonize(py, &found.regions)?,
        pythonize(py, &found.diagram)?,
    );
    let parts = (
        found.lower.into_pyarray(py),
        found.upper.into_pyarray(py),
        regions,
        diagram,
    );
    Ok(parts.into_pyobject(py)?.into_any())
}

#[pyfunction]
pub fn tail_dependence<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    confidence: f64,
    options: Written,
    run: Run,
) -> Object<'py> {
    let (options, columns) = (convert::options(&options)?, Columns::read(&xy)?);
    let curves = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::tail_dependence(&x, &y, confidence, &options, runtime)
    })?;
    Ok(pythonize(py, &curves)?)
}

#[pyfunction]
pub fn cross_quantilogram<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    lags: Vec<i64>,
    options: Written,
    run: Run,
) -> Object<'py> {
    let (options, columns) = (convert::options(&options)?, Columns::read(&xy)?);
    let results = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::cross_quantilogram(&x, &y, &lags, &options, runtime)
    })?;
    let strongest = qdep::LagResult::strongest(&results);
    Ok(pythonize(py, &(&results, strongest))?)
}
