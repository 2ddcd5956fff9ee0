//! The core's wording, applied to values that Python holds.

use pyo3::prelude::*;
use pyo3::types::PyFloat;
use qdep::words::{self, Datum, Scale};

use crate::convert::exception;

/// A `Variable` of the package, which has a `name` and a method `datum(row)`.
#[derive(FromPyObject)]
pub struct Labels<'py>(pub Bound<'py, PyAny>);

impl Scale for Labels<'_> {
    fn name(&self) -> String {
        let name = self.0.getattr("name");
        name.map_or_else(|error| error.to_string(), |name| name.to_string())
    }

    fn datum(&self, row: usize) -> Datum {
        match self.0.call_method1("datum", (row,)) {
            Ok(value) => match value.cast::<PyFloat>() {
                Ok(real) => Datum::Real(real.value()),
                Err(_) => Datum::Text(value.to_string()),
            },
            Err(error) => Datum::Text(error.to_string()),
        }
    }
}

#[pyfunction]
pub fn rounded(value: f64, digits: std::num::NonZeroUsize) -> String {
    words::rounded(value, digits.get())
}

#[pyfunction]
pub fn printable(text: &str) -> String {
    qdep_cli::printable(text)
}

#[pyfunction]
pub fn summary_html(summary: &str, table_rows: usize) -> String {
    qdep_cli::markup::summary(summary, table_rows)
}

#[pyfunction]
pub fn level(alpha: Option<f64>) -> PyResult<String> {
    let alpha = alpha.unwrap_or(f64::NAN);
    qdep::require_level(alpha).map_err(exception)?;
    Ok(words::level(alpha))
}

#[pyfunction]
pub fn table(header: Vec<String>, mut rows: Vec<Vec<String>>) -> String {
    rows.insert(0, header);
    words::table(&rows).trim_end().to_owned()
}

#[pyfunction]
pub fn test_title(
    method: &str,
    alternative: &str,
    pvalue: (f64, String, usize),
    n: usize,
) -> PyResult<String> {
    let alternative = alternative.parse().map_err(exception)?;
    let pvalue = words::pvalue(pvalue.0, pvalue.1.parse().map_err(exception)?, pvalue.2);
    Ok(words::test_title(method, alternative, &pvalue, n))
}

/// Fails unless so many `draws` can give a p-value of `alpha`.
#[pyfunction]
pub fn require_resolved(alpha: f64, draws: usize) -> PyResult<()> {
    qdep::require_resolved(alpha, draws, 1).map_err(exception)
}
