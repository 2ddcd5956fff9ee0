//! Tables as CSV.

use crate::failure::{Failure, Outcome};
use crate::output::printable;

/// A CSV table in the making.
pub struct Csv(csv::Writer<Vec<u8>>);

impl Csv {
    pub fn new(header: &[&str]) -> Outcome<Self> {
        let mut csv = Self(
            csv::WriterBuilder::new()
                .has_headers(false)
                .from_writer(Vec::new()),
        );
        csv.row(header)?;
        Ok(csv)
    }

    pub fn row(&mut self, cells: impl serde::Serialize) -> Outcome {
        self.0
            .serialize(cells)
            .map_err(|error| Failure::write("CSV", error))
    }

    pub fn finish(self) -> Outcome<Vec<u8>> {
        self.0
            .into_inner()
            .map_err(|error| Failure::write("CSV", error))
    }

    /// `name` in a form that a spreadsheet will not run as a formula.
    pub fn text(name: &str) -> String {
        let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) {
            "'"
        } else {
            ""
        };
        format!("{guard}{}", printable(name))
    }
}
