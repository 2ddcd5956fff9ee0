//! The association of one pair, and what is worked out when it is shown.

use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;
use qdep::words::Scale;
use qdep::{AssociationOptions, PValueKind};

use crate::convert::{Columns, Input, Object, Settings, exception};
use crate::run::Run;
use crate::words::Labels;

/// Up to this many rows times draws, the work ends well within the time that Ctrl-C may wait.
const BRIEF: usize = 20_000_000;

/// A result's p-value, its kind and its number of draws.
#[derive(FromPyObject)]
pub struct Known(f64, String, usize);

/// A finished test, which keeps its ranks and fits for describing it later.
#[pyclass(module = "qdep_rs._core", frozen)]
pub struct Association {
    found: Arc<qdep::Association<'static>>,
    options: AssociationOptions,
}

#[pymethods]
impl Association {
    /// Of the first two `inputs`, given the rest. A `known` p-value is not drawn again.
    #[new]
    fn new(
        py: Python,
        inputs: Vec<Input>,
        options: Settings<AssociationOptions>,
        known: Option<Known>,
        run: Run,
    ) -> PyResult<Self> {
        let options = options.0;
        let columns = Columns::read(&inputs)?;
        let known = known
            .map(|Known(pvalue, kind, draws)| Ok((pvalue, kind.parse::<PValueKind>()?, draws)));
        let known = known.transpose().map_err(exception)?;
        let is_brief = inputs.len() == 2
            && (inputs[0].rows() + 100).saturating_mul(options.n_resamples.max(999)) <= BRIEF;
        let found = run.watch_unless(is_brief, py, move |runtime| {
            match &columns.rank(runtime)?[..] {
                [x, y, given @ ..] => {
                    qdep::Association::new([x, y], given, &options.into(), known, runtime)
                }
                _ => Err(qdep::Error::TooFewPairs { n: 0 }),
            }
        });
        Ok(Self {
            found: Arc::new(found?),
            options,
        })
    }

    /// The fields of the result, and its cautions.
    fn result<'py>(&self, py: Python<'py>) -> Object<'py> {
        Ok(pythonize(py, &(&**self.found, &self.found.cautions))?)
    }

    /// For the tests, which compare it with its definition.
    fn evidence(&self, py: Python, run: Run) -> PyResult<f64> {
        let found = self.found.clone();
        run.watch(py, move |runtime| found.evidence(runtime))
    }

    fn interval(&self, py: Python, confidence: f64, run: Run) -> PyResult<[f64; 2]> {
        let found = self.found.clone();
        run.watch_unless(found.n <= BRIEF / 100, py, move |_| {
            found.confidence_interval(confidence)
        })
    }

    fn report<'py>(&self, py: Python<'py>, labels: Vec<Labels>, run: Run) -> Object<'py> {
        let found = self.found.clone();
        let report = run.watch(py, move |_| found.report())?;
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
            pythonize(
                py,
                &qdep::Association::map_options(&self.options.into(), report.result.n),
            )?,
        )?;
        fields.set_item(
            "quantiles",
            report
                .quantiles
                .map(|both| both.map(|values| values.into_pyarray(py))),
        )?;
        Ok(fields.into_any())
    }
}
