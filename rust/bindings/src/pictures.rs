//! The core's pictures, as the dictionaries that matplotlib paints.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};
use qdep::pictures::{Picture, Plotted, Subject, Unit};
use qdep::words::{Datum, Scale};

use crate::convert::Object;
use crate::words::Labels;

/// A `Variable` of the package, whose values another thread can ask for.
#[derive(FromPyObject)]
pub struct SharedLabels(Py<PyAny>);

impl Scale for SharedLabels {
    fn name(&self) -> String {
        Python::try_attach(|py| Labels(self.0.bind(py).clone()).name()).unwrap_or_default()
    }

    fn datum(&self, row: usize) -> Datum {
        let datum = Python::try_attach(|py| Labels(self.0.bind(py).clone()).datum(row));
        datum.unwrap_or(Datum::Real(f64::NAN))
    }
}

impl SharedLabels {
    /// What its method `coordinates` gives.
    pub fn coordinates(&self, py: Python) -> PyResult<(Vec<f64>, Unit)> {
        let both = self.0.bind(py).call_method0("coordinates")?;
        let (numbers, unit): (PyReadonlyArray1<f64>, Bound<PyAny>) = both.extract()?;
        Ok((numbers.as_array().to_vec(), depythonize(&unit)?))
    }

    pub fn plotted(&self, (numbers, unit): (Vec<f64>, Unit)) -> Plotted<'_> {
        Plotted {
            scale: self,
            numbers,
            unit,
        }
    }
}

/// The picture of a result that Python holds as plain data.
#[pyfunction]
pub fn picture<'py>(py: Python<'py>, subject: Bound<PyAny>) -> Object<'py> {
    let subject: Subject = depythonize(&subject)?;
    Ok(pythonize(py, &Picture::from(subject))?)
}
