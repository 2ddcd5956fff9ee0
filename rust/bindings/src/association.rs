//! The association of one pair, and what is worked out when it is shown.

use std::sync::Arc;

use numpy::{IntoPyArray, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;
use qdep::pictures::{panels_of_pair, picture_of_pair};
use qdep::words::Scale;
use qdep::{AssociationOptions, PValueKind, Source, Variable};

use crate::convert::{Columns, Input, Object, Roles, Settings, exception, object};
use crate::pictures::SharedLabels;
use crate::run::Run;
use crate::words::Labels;

/// Up to this many rows times draws, the work ends well within the time that Ctrl-C may wait.
const BRIEF: usize = 20_000_000;

/// A result's p-value, its kind and its number of draws.
#[derive(FromPyObject)]
pub struct Known(f64, String, usize);

fn two(variables: &[Variable]) -> qdep::Result<[&Variable; 2]> {
    match variables {
        [x, y] => Ok([x, y]),
        _ => Err(qdep::Error::TooFewPairs { n: 0 }),
    }
}

/// For each of `all`: an input's number with some rows or `None`, or else a name with values.
fn sources<'py>(py: Python<'py>, all: &[Source]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let source = |source: &Source| match source {
        Source::Input(number) => object(py, (number, py.None())),
        Source::Rows(number, rows) => object(py, (number, rows.to_pyarray(py))),
        Source::Values(name, values) => object(py, (name, values.to_pyarray(py))),
    };
    all.iter().map(source).collect()
}

/// The sources of two series' surprises, and any notes on their rows.
#[pyfunction]
pub fn surprises<'py>(
    py: Python<'py>,
    inputs: Vec<Input>,
    roles: Roles,
    options: Settings<AssociationOptions>,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read(&inputs)?;
    let found = run.watch(py, move |runtime| {
        let (variables, analysis) = roles.analysis(columns, options.0, runtime)?;
        let [x, y] = two(&variables)?;
        analysis.surprises(x, y)
    })?;
    object(py, (sources(py, &found.sources)?, found.notes))
}

/// For each lag the fields of its result, its adjusted p-value and its star; the strongest lag; the summary; and
/// any cautions.
#[pyfunction]
pub fn association_lags<'py>(
    py: Python<'py>,
    inputs: Vec<Input>,
    roles: Roles,
    lags: Vec<i64>,
    options: Settings<AssociationOptions>,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read(&inputs)?;
    let found = run.watch(py, move |runtime| {
        let (variables, analysis) = roles.analysis(columns, options.0, runtime)?;
        let [x, y] = two(&variables)?;
        analysis.lags(x, y, &lags)
    })?;
    let each = Vec::from_iter(
        found
            .lags
            .iter()
            .map(|at| (&at.result, at.adjusted_pvalue, at.spearman_misses)),
    );
    let summary = qdep::words::lags(&found, qdep_cli::printable);
    Ok(pythonize(
        py,
        &(each, found.strongest().lag, summary, &found.cautions),
    )?)
}

/// A finished test, which keeps its ranks and fits for describing it later.
#[pyclass(module = "qdep_rs._core", frozen)]
pub struct Association {
    found: Arc<qdep::Association<'static>>,
    options: AssociationOptions,
}

#[pymethods]
impl Association {
    /// Of the first `x_count` of the `inputs` and the next; the last have `roles`. A `known` p-value is not drawn again.
    #[new]
    fn new(
        py: Python,
        inputs: Vec<Bound<PyAny>>,
        x_count: usize,
        mut roles: Roles,
        options: Settings<AssociationOptions>,
        known: Option<Known>,
        run: Run,
    ) -> PyResult<Self> {
        let options = options.0;
        let columns = Columns::read_each(&inputs)?;
        let known = known
            .map(|Known(pvalue, kind, draws)| Ok((pvalue, kind.parse::<PValueKind>()?, draws)));
        let known = known.transpose().map_err(exception)?;
        let cases = roles.cases.take();
        let is_brief = inputs.len() == 2
            && cases.is_none()
            && !options.far_tail
            && (columns.rows() + 100).saturating_mul(options.n_resamples.max(999)) <= BRIEF;
        let found = run.watch_unless(is_brief, py, move |runtime| {
            let (variables, design) = roles.rank(columns, runtime)?;
            let sets = variables.split_at(x_count.min(variables.len()));
            match cases {
                Some(cases) => cases.association(sets.into(), &design, options, runtime),
                None => qdep::Association::restore(sets.into(), &design, options, known, runtime),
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

    /// With clusters, the test within them or between them, if there is one.
    fn level(&self, py: Python, is_within: bool, run: Run) -> PyResult<Option<Self>> {
        let found = self.found.clone();
        let options = self.options;
        let level = run.watch(py, move |runtime| {
            if is_within {
                found.within(runtime)
            } else {
                found.between(runtime)
            }
        })?;
        Ok(level.map(|found| Self {
            found: Arc::new(found),
            options,
        }))
    }

    /// Those of the variables that it describes.
    fn sources<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        sources(py, self.found.sources())
    }

    /// For the tests, which compare it with its definition.
    fn evidence(&self, py: Python, run: Run) -> PyResult<f64> {
        let found = self.found.clone();
        run.watch(py, move |runtime| found.evidence(runtime))
    }

    /// For the script that simulates the stored null law.
    fn null_quantiles(
        &self,
        py: Python,
        chances: Vec<f64>,
        population: usize,
        run: Run,
    ) -> PyResult<Vec<f64>> {
        let found = self.found.clone();
        run.watch(py, move |runtime| {
            found.null_quantiles(&chances, population, runtime)
        })
    }

    fn interval(&self, py: Python, confidence: f64, run: Run) -> PyResult<[f64; 2]> {
        let found = self.found.clone();
        run.watch_unless(found.n <= BRIEF / 100, py, move |_| {
            found.confidence_interval(confidence)
        })
    }

    /// Its summary and what its map is of, with the values that the `labels` give.
    fn describe<'py>(&self, py: Python<'py>, labels: Vec<Labels>, run: Run) -> Object<'py> {
        let found = self.found.clone();
        let description = run.watch(py, move |runtime| found.describe(runtime))?;
        let scales: Vec<&dyn Scale> = labels.iter().map(|labels| labels as _).collect();
        let pair = [scales[0], scales[1]];
        let given = &scales[2..];
        let map_options = qdep::Association::map_options(&self.options.into(), description.n);
        let fields = PyDict::new(py);
        fields.set_item("summary", description.summary(pair, given))?;
        fields.set_item("map_options", pythonize(py, &map_options)?)?;
        let arrays = |both: [Vec<f64>; 2]| both.map(|values| values.into_pyarray(py));
        fields.set_item("quantiles", description.quantiles.map(arrays))?;
        Ok(fields.into_any())
    }

    /// Its picture, of the `pair` of variables and the covariates that are `given`.
    fn picture<'py>(
        &self,
        py: Python<'py>,
        pair: [SharedLabels; 2],
        given: Vec<SharedLabels>,
        alpha: Option<f64>,
        run: Run,
    ) -> Object<'py> {
        let found = self.found.clone();
        let x = pair[0].coordinates(py)?;
        let y = pair[1].coordinates(py)?;
        let picture = run.watch(py, move |runtime| {
            let plotted = [pair[0].plotted(x), pair[1].plotted(y)];
            let given: Vec<&dyn Scale> = given.iter().map(|labels| labels as _).collect();
            let panels = panels_of_pair(&found, plotted, &given, alpha, runtime)?;
            Ok(picture_of_pair(&found, panels))
        })?;
        Ok(pythonize(py, &picture)?)
    }
}
