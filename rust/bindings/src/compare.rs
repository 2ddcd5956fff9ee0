//! A comparison, and what is worked out when it is shown.

use std::collections::HashMap;
use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::{depythonize, pythonize};
use qdep::AssociationOptions;
use qdep::compare::{ChangeRow, Changes};
use qdep::pictures::picture_of_change;
use qdep_cli::{Compared, Request, changes_page};

use crate::convert::{Object, Roles, Settings, exception, object};
use crate::matrix::Drawn;
use crate::run::Run;
use crate::screen::{Screen, Selection, worded};

/// The level of the critical value of a pair's map.
const ALPHA: f64 = 0.05;

/// The samples of a comparison, ranked.
#[pyclass(module = "qdep_rs._core", frozen)]
pub struct Comparison(Arc<Compared>);

/// The arrays of some `rows` by name. `row` has the input row of each one's group or split.
fn arrays<'py>(
    py: Python<'py>,
    compared: &Compared,
    rows: &[ChangeRow],
) -> PyResult<Bound<'py, PyDict>> {
    let arrays = PyDict::new(py);
    let number = |name: &str, field: fn(&ChangeRow) -> f64| {
        arrays.set_item(name, PyArray1::from_iter(py, rows.iter().map(field)))
    };
    number("change", |row| row.change.size.change)?;
    number("low", |row| row.change.size.interval[0])?;
    number("high", |row| row.change.size.interval[1])?;
    number("pvalue", |row| row.pvalue)?;
    number("adjusted_pvalue", |row| row.adjusted_pvalue)?;
    let named = compared.named();
    let mut known = HashMap::new();
    let mut named_row = |row: &ChangeRow| {
        *known
            .entry((row.change.sample, row.change.split))
            .or_insert_with(|| named.row_of(&row.change))
    };
    let whole = |name: &str, field: &mut dyn FnMut(&ChangeRow) -> i64| {
        arrays.set_item(name, PyArray1::from_iter(py, rows.iter().map(field)))
    };
    whole("x", &mut |row| row.x.into())?;
    whole("y", &mut |row| row.y.into())?;
    whole("row", &mut |row| named_row(row) as i64)?;
    arrays.set_item(
        "how",
        worded(py, &mut rows.iter().map(|row| row.change.size.how.as_str()))?,
    )?;
    Ok(arrays)
}

#[pymethods]
impl Comparison {
    /// Of two `tables`, or of one and a column `by`. The `rows` have the name of any clusters and the
    /// notes of any stand-in, and the `roles` any time.
    #[new]
    fn new(
        py: Python,
        tables: Vec<Vec<Bound<PyAny>>>,
        by: Option<Drawn>,
        rows: (Option<String>, Option<Vec<String>>),
        roles: Roles,
        options: Settings<AssociationOptions>,
        run: Run,
    ) -> PyResult<Self> {
        // One column at a time, since each borrow of an array is checked against all the others.
        let column = |drawn: &Bound<PyAny>| Ok(drawn.extract::<Drawn>()?.column());
        let table =
            |columns: &Vec<Bound<PyAny>>| columns.iter().map(column).collect::<PyResult<_>>();
        let request = Request {
            tables: tables.iter().map(table).collect::<PyResult<_>>()?,
            names: ["the first", "the second"].map(str::to_owned),
            by: by.map(Drawn::column),
            clusters: rows.0,
            stand_in: rows.1,
            time: roles.time,
            options: options.0,
        };
        Ok(Self(Arc::new(
            run.watch(py, |runtime| Compared::new(request, runtime))?,
        )))
    }

    /// The columns that are compared, those that only the first table has, and only the second.
    fn names(&self) -> [Vec<String>; 3] {
        [
            self.0.names(),
            self.0.only[0].clone(),
            self.0.only[1].clone(),
        ]
    }

    fn plan(
        &self,
        selection: Selection,
        options: Settings<AssociationOptions>,
    ) -> PyResult<Screen> {
        let screen = self.0.comparison.plan(&selection.options(options)?);
        Ok(Screen::of(screen.map_err(exception)?))
    }

    /// Does what is pending of the `screen` that it has planned. So many pairs are `shown` in its summary.
    fn finish<'py>(
        &self,
        py: Python<'py>,
        screen: &mut Screen,
        selection: Selection,
        options: Settings<AssociationOptions>,
        shown: usize,
        run: Run,
    ) -> Object<'py> {
        let (compared, screen, options) =
            (self.0.clone(), screen.take()?, selection.options(options)?);
        let changes = run.watch(py, move |runtime| {
            compared.comparison.finish(screen, &options, runtime)
        })?;
        let named = self.0.named();
        let pairs = &changes.pairs;
        let shifts = changes.shifts.iter().map(|of| {
            (
                of.column,
                of.shift,
                named.how(of),
                of.pvalue,
                of.adjusted_pvalue,
            )
        });
        let fields = PyDict::new(py);
        fields.set_item("arrays", arrays(py, &self.0, &pairs.rows)?)?;
        fields.set_item("shifts", Vec::from_iter(shifts))?;
        fields.set_item(
            "counts",
            (pairs.n_tested, pairs.n_untested, pairs.n_discoveries),
        )?;
        fields.set_item("skipped", self.0.skipped(&changes))?;
        fields.set_item("caution", &pairs.caution)?;
        fields.set_item("heading", named.contrast_heading())?;
        fields.set_item(
            "findings",
            Vec::from_iter(
                named
                    .findings(&changes)
                    .into_iter()
                    .map(|(sentence, _)| sentence),
            ),
        )?;
        fields.set_item("text", self.0.summary(&changes, shown))?;
        fields.set_item("html", self.0.overview(&changes, shown))?;
        fields.set_item("report", pythonize(py, &changes.for_report())?)?;
        Ok(fields.into_any())
    }

    /// The report of the `changes` that `finish` gave for it.
    fn page(
        &self,
        py: Python,
        changes: Bound<PyAny>,
        title: String,
        has_data: bool,
        run: Run,
    ) -> PyResult<String> {
        let (compared, changes): (_, Changes) = (self.0.clone(), depythonize(&changes)?);
        run.watch(py, move |runtime| {
            changes_page(&compared, &changes, &title, has_data, runtime)
        })
    }

    /// The fields of the pair of the columns that have these `numbers`.
    fn pair<'py>(&self, py: Python<'py>, numbers: [usize; 2]) -> Object<'py> {
        let pair = self.0.pair(numbers).map_err(exception)?;
        let found = &pair.found;
        let size = &found.change.size;
        let map = &found.map;
        let lines = |axis: usize| match map.lines[axis].is_ordered {
            true => object(py, &map.lines[axis].shares),
            false => object(py, pair.categories(axis)),
        };
        let fields = PyDict::new(py);
        fields.set_item(
            "numbers",
            (
                size.change,
                size.interval[0],
                size.interval[1],
                size.how.as_str(),
                found.pvalue,
            ),
        )?;
        fields.set_item("row", pair.named.row_of(&found.change))?;
        fields.set_item("heading", pair.named.contrast_heading())?;
        fields.set_item("summary", pair.summary())?;
        fields.set_item(
            "map",
            (
                lines(0)?,
                lines(1)?,
                &map.q,
                &map.z,
                map.critical_value(ALPHA),
            ),
        )?;
        Ok(fields.into_any())
    }

    fn picture<'py>(
        &self,
        py: Python<'py>,
        numbers: [usize; 2],
        alpha: Option<f64>,
    ) -> Object<'py> {
        let pair = self.0.pair(numbers).map_err(exception)?;
        let panels = pair.panels(alpha).map_err(exception)?;
        Ok(pythonize(py, &picture_of_change(&pair.found, panels))?)
    }
}
