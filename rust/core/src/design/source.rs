//! Where a front end finds the values that a result describes.

use std::sync::Arc;

use crate::data::ranks::Variable;
use crate::numeric::vectors::picked;

/// Where the values of a variable that a result describes are to be found. Inputs are numbered from 0:
/// x, y, the covariates, and then the clusters.
#[allow(missing_docs, reason = "for the front ends")]
#[derive(Debug, Clone)]
pub enum Source {
    Input(usize),
    /// Some rows of an input.
    Rows(usize, Vec<u32>),
    /// A name, and values that were worked out.
    Values(String, Arc<Vec<f64>>),
}

impl Source {
    /// Of a `variable` that stands for the `input` of this `number`. One that was worked out from it,
    /// as surprises are, has a name and values of its own.
    pub(super) fn of(variable: &Variable, input: &Variable, number: usize) -> Self {
        match &variable.values {
            Some(values) if variable.name() != input.name() => {
                Self::Values(variable.name().to_owned(), values.clone())
            }
            _ => Self::Input(number),
        }
    }

    /// The first so many inputs.
    pub(crate) fn inputs(count: usize) -> Vec<Self> {
        (0..count).map(Self::Input).collect()
    }

    /// The same source in the user's terms, if the inputs that it names have these `sources`.
    pub(crate) fn traced(&self, sources: &[Self]) -> Self {
        match self {
            Self::Input(number) => sources[*number].clone(),
            Self::Rows(number, rows) => sources[*number].in_rows(rows),
            Self::Values(..) => self.clone(),
        }
    }

    fn in_rows(&self, rows: &[u32]) -> Self {
        match self {
            Self::Input(number) => Self::Rows(*number, rows.to_vec()),
            Self::Rows(number, own) => Self::Rows(*number, picked(own, rows)),
            Self::Values(name, values) => {
                Self::Values(name.clone(), Arc::new(picked(values, rows)))
            }
        }
    }
}
