//! The validation of copulas.

use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;
use pythonize::pythonize;
use qdep::copula::{self, Candidate, Copula};
use qdep::pictures::Misfit;

use crate::convert::{Columns, Input, Object, Settings, exception, object};
use crate::run::Run;
use crate::words::Labels;

/// The fields of the result; for each fit its name, its picture and its surface; the summary; and any cautions.
/// A model is a name, with a sample of it unless that names a family.
#[pyfunction]
pub fn validate_copula<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    labels: [Labels; 2],
    models: Vec<(String, Option<[Input; 2]>)>,
    are_surprises: bool,
    options: Settings,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read(&xy)?;
    let read = |(name, sample): (String, Option<[Input; 2]>)| {
        Ok((name, sample.map(|of| Columns::read(&of)).transpose()?))
    };
    let models = models.into_iter().map(read).collect::<PyResult<Vec<_>>>()?;
    let found = run.watch(py, move |runtime| {
        let candidate = |(name, sample): (String, Option<Columns>)| match sample {
            Some(sample) => Ok(Candidate::Simulated(name, sample.rank_pair(runtime)?)),
            None => Ok(Candidate::Named(name)),
        };
        let candidates = models
            .into_iter()
            .map(candidate)
            .collect::<qdep::Result<Vec<_>>>()?;
        copula::validate(
            columns.rank_pair(runtime)?.each_ref(),
            &candidates,
            &options.0,
            runtime,
        )
    })?;
    let [x, y] = &labels;
    let details = |fit: &copula::Fit| {
        let map = &fit.map;
        let surface = (
            map.quantiles(0),
            map.quantiles(1),
            map.q(),
            map.z.clone(),
            map.critical_value(0.05),
        );
        (fit.name(), Misfit::of_fit(&found, fit, [x, y]), surface)
    };
    let details = Vec::from_iter(found.fits.iter().map(details));
    let summary = found.summary([x, y], are_surprises);
    Ok(pythonize(py, &(&found, details, summary, &found.cautions))?)
}

#[pyfunction]
pub fn copula_pairs_needed(rows: usize, draws: usize) -> PyResult<usize> {
    Candidate::pairs_needed(rows, draws).map_err(exception)
}

#[pyfunction]
pub fn copula_sample<'py>(
    py: Python<'py>,
    name: &str,
    parameters: Vec<f64>,
    count: usize,
    seed: u64,
) -> Object<'py> {
    qdep::Column::check_rows("the sample", count).map_err(exception)?;
    let copula = Copula::new(name, &parameters).map_err(exception)?;
    object(
        py,
        py.detach(|| copula.sample(count, seed).into_flattened())
            .into_pyarray(py),
    )
}

/// For the tests, which compare them with other libraries': the density and C at some `points`, τ and the tails.
#[pyfunction]
pub fn copula_values<'py>(
    py: Python<'py>,
    name: &str,
    parameters: Vec<f64>,
    points: PyReadonlyArray2<f64>,
) -> Object<'py> {
    let copula = Copula::new(name, &parameters).map_err(exception)?;
    let points = points.as_array();
    let points = points.outer_iter().map(|point| [point[0], point[1]]);
    let values = Vec::from_iter(points.map(|point| [copula.density(point), copula.cdf(point)]));
    Ok(pythonize(py, &(values, copula.tau(), copula.tails()))?)
}
