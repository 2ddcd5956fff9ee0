//! A surface and its significant regions, with their sentences.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pythonize::pythonize;
use qdep::Sign;
use qdep::words::{self, TICKS};

use crate::convert::{Columns, Input, Object, Settings, object};
use crate::run::Run;
use crate::words::Labels;

/// The options of the map that goes with a test.
#[pyfunction]
pub fn map_options(py: Python<'_>, options: Settings, n: usize) -> Object<'_> {
    Ok(pythonize(py, &qdep::map_options(&options.0, n))?)
}

/// The arrays, the ticks, the sizes with the extremes, and, if they are asked for, doubts about the rows.
#[pyfunction]
pub fn surface<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    labels: [Labels; 2],
    symmetrized: bool,
    options: Settings,
    checks_rows: bool,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read(&xy)?;
    let (arrays, sizes, rows, extremes, cautions) = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        let map = qdep::quantile_dependence(&x, &y, symmetrized, &options.0)?;
        let z = map.z().to_vec();
        let points = map.points().into_flattened();
        Ok((
            [map.quantiles(), map.edges(), z, points],
            (map.n(), map.s(), map.grid()),
            TICKS.map(|u| map.quantile_rows(u)),
            [Sign::Positive, Sign::Negative].map(|sign| map.extreme(sign)),
            if checks_rows {
                map.cautions()
            } else {
                Vec::new()
            },
        ))
    })?;
    let ticks = [0, 1].map(|axis| {
        let values = words::ticks(&labels[axis], &rows.map(|rows| rows[axis]));
        (TICKS, TICKS.map(words::percent), values)
    });
    let [x, y] = &labels;
    let extremes = extremes.map(|place| place.map(|place| (place.describe([x, y]), place)));
    let arrays = arrays.map(|values| values.into_pyarray(py));
    object(
        py,
        (arrays, ticks, pythonize(py, &(sizes, extremes))?, cautions),
    )
}

#[pyfunction]
pub fn significance<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    labels: [Labels; 2],
    symmetrized: bool,
    options: Settings,
    alpha: f64,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read(&xy)?;
    let [x, y] = &labels;
    let found = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::quantile_dependence(&x, &y, symmetrized, &options.0)?.significance(alpha, runtime)
    })?;
    let regions = found.regions.iter();
    let regions = regions.map(|region| {
        (
            region.describe([x, y]),
            region.peak.describe([x, y]),
            region,
        )
    });
    let caption = words::map_caption(&found, alpha);
    let details = pythonize(py, &(regions.collect::<Vec<_>>(), found.diagram, caption))?;
    let bounds = [found.lower, found.upper].map(|bound| bound.into_pyarray(py));
    object(py, (bounds, details))
}

#[pyfunction]
pub fn band<'py>(
    py: Python<'py>,
    xy: [Input; 2],
    options: Settings,
    confidence: f64,
    run: Run,
) -> Object<'py> {
    let columns = Columns::read(&xy)?;
    let ends = run.watch(py, move |runtime| {
        let [x, y] = columns.rank_pair(runtime)?;
        qdep::quantile_dependence(&x, &y, true, &options.0)?.band(confidence, runtime)
    })?;
    object(py, ends.map(|end| end.into_pyarray(py)))
}
