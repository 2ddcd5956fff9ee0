//! The findings of a matrix, from the arrays and the columns that Python keeps.

use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};
use qdep::findings::{Attempt, Copies};
use qdep::words;
use qdep_cli::{Audience, Page, Told};

use crate::convert::{Object, object};
use crate::matrix::{Drawn, Held};
use crate::run::Run;

const REMEDIES: [&str; 2] = ["call links()", "call gaps()"];

fn audience(shown: usize, needs_links: bool) -> Audience {
    Audience {
        shown,
        needs_links,
        remedies: REMEDIES,
    }
}

/// Its findings; and those with so many `shown` pairs, as text and as HTML.
#[pyfunction]
pub fn matrix_overview(
    py: Python,
    held: Held,
    drawn: Vec<Drawn>,
    shown: usize,
    run: Run,
) -> PyResult<(Vec<String>, String, String)> {
    let columns = Vec::from_iter(drawn.into_iter().map(Drawn::column));
    held.examine(py, run, move |table, runtime| {
        let told = Told::new(table, &columns, audience(shown, false), runtime)?;
        Ok((told.findings(), told.text(shown), told.html(shown)))
    })
}

/// What a page says besides its pairs.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Setting {
    title: String,
    skipped: Vec<(String, String)>,
    warnings: Vec<String>,
    data: bool,
    links: bool,
}

#[pyfunction]
pub fn matrix_page(
    py: Python,
    held: Held,
    drawn: Vec<Drawn>,
    setting: Setting,
    run: Run,
) -> PyResult<String> {
    let columns = Vec::from_iter(drawn.into_iter().map(Drawn::column));
    held.examine(py, run, move |table, runtime| {
        let mut audience = audience(usize::MAX, setting.links);
        audience.remedies[0] = "pass links=True to to_html";
        let page = Page {
            title: &setting.title,
            told: &Told::new(table, &columns, audience, runtime)?,
            table,
            columns: &columns,
            skipped: &setting.skipped,
            warnings: &setting.warnings,
            has_data: setting.data,
        };
        page.html(runtime)
    })
}

#[pyfunction]
pub fn matrix_copies(py: Python, held: Held, run: Run) -> PyResult<Vec<Vec<u32>>> {
    held.examine(py, run, |table, _| {
        Ok(table.copies().iter().map(Copies::columns).collect())
    })
}

#[pyfunction]
pub fn matrix_untested(py: Python, held: Held, run: Run) -> PyResult<Vec<([u32; 2], String)>> {
    held.examine(py, run, |table, runtime| table.untested(runtime))
}

/// One `part` of the search for links, of so many `parts`.
#[pyfunction]
pub fn matrix_attempts<'py>(
    py: Python<'py>,
    held: Held,
    part: usize,
    parts: usize,
    run: Run,
) -> Object<'py> {
    let attempts = held.examine(py, run, move |table, runtime| {
        table.attempts(part, parts, runtime)
    })?;
    Ok(pythonize(py, &attempts)?)
}

/// The links and their summary. The `attempts` are those of all the parts, or none.
#[pyfunction]
pub fn matrix_links<'py>(
    py: Python<'py>,
    held: Held,
    attempts: Bound<PyAny>,
    names: Vec<String>,
    run: Run,
) -> Object<'py> {
    let attempts: Vec<Attempt> = depythonize(&attempts)?;
    let links = held.examine(py, run, move |table, runtime| {
        table.links(attempts, runtime)
    })?;
    object(py, (pythonize(py, &links)?, words::links(&links, &names)))
}

/// The columns that are missing together, a tuple for each test, and the summary.
#[pyfunction]
pub fn matrix_gaps<'py>(py: Python<'py>, held: Held, names: Vec<String>, run: Run) -> Object<'py> {
    let gaps = held.examine(py, run, |table, runtime| table.gaps(runtime))?;
    let rows = gaps
        .rows
        .iter()
        .map(|of| (of.x, of.y, of.strength, of.pvalue, of.adjusted_pvalue));
    object(
        py,
        (
            &gaps.together,
            Vec::from_iter(rows),
            words::gaps(&gaps, &names),
        ),
    )
}
