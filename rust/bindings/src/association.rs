//! The association of one pair, and what is worked out when it is shown.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;
use qdep::words::Scale;
use qdep::{Association, PValueKind};

use crate::convert::{Columns, Input, Object, Settings, exception};
use crate::run::Run;
use crate::words::Labels;

/// Up to this many rows times draws, the work ends well within the time that Ctrl-C may wait.
const BRIEF: usize = 20_000_000;

/// A result's p-value, its kind and its number of draws.
#[derive(FromPyObject)]
pub struct Known(f64, String, usize);

/// Does `work` with the association of the first two `inputs`, given the rest.
fn with<T: Send + 'static>(
    py: Python,
    inputs: &[Input],
    options: Settings,
    known: Option<Known>,
    run: &Run,
    work: impl FnOnce(Association) -> qdep::Result<T> + Send + 'static,
) -> PyResult<T> {
    let columns = Columns::read(inputs)?;
    let known =
        known.map(|Known(pvalue, kind, draws)| Ok((pvalue, kind.parse::<PValueKind>()?, draws)));
    let known = known.transpose().map_err(exception)?;
    let is_brief = inputs.len() == 2
        && (inputs[0].rows() + 100).saturating_mul(options.0.n_resamples.max(999)) <= BRIEF;
    run.watch_unless(is_brief, py, move |runtime| {
        match &columns.rank(runtime)?[..] {
            [x, y, given @ ..] => {
                work(Association::new([x, y], given, &options.0, known, runtime)?)
            }
            _ => Err(qdep::Error::TooFewPairs { n: 0 }),
        }
    })
}

#[pyfunction]
pub fn association<'py>(
    py: Python<'py>,
    inputs: Vec<Input>,
    options: Settings,
    run: Run,
) -> Object<'py> {
    let result = with(py, &inputs, options, None, &run, |found| Ok(found.clone()))?;
    Ok(pythonize(py, &(&result, &result.cautions))?)
}

#[pyfunction]
pub fn association_interval(
    py: Python,
    inputs: Vec<Input>,
    options: Settings,
    known: Known,
    confidence: f64,
    run: Run,
) -> PyResult<[f64; 2]> {
    with(py, &inputs, options, Some(known), &run, move |found| {
        found.confidence_interval(confidence)
    })
}

#[pyfunction]
pub fn association_report<'py>(
    py: Python<'py>,
    inputs: Vec<Input>,
    labels: Vec<Labels>,
    options: Settings,
    known: Known,
    run: Run,
) -> Object<'py> {
    let of_test = options.0.clone();
    let report = with(py, &inputs, options, Some(known), &run, |found| {
        found.report()
    })?;
    let scales: Vec<&dyn Scale> = labels.iter().map(|labels| labels as _).collect();
    let (pair, given) = ([scales[0], scales[1]], &scales[2..]);
    let fields = PyDict::new(py);
    fields.set_item("summary", report.summary(pair, given))?;
    fields.set_item("title", report.title())?;
    fields.set_item("caption", report.caption())?;
    fields.set_item("legend", report.legend(given))?;
    fields.set_item("layers", pythonize(py, &report.layers)?)?;
    fields.set_item(
        "grid",
        pythonize(
            py,
            &report
                .contrasts
                .as_ref()
                .map(|contrasts| contrasts.grid(pair)),
        )?,
    )?;
    fields.set_item(
        "map_options",
        pythonize(py, &Association::map_options(&of_test, report.result.n))?,
    )?;
    fields.set_item(
        "quantiles",
        report
            .quantiles
            .map(|both| both.map(|values| values.into_pyarray(py))),
    )?;
    Ok(fields.into_any())
}
