//! Asking the caller to confirm a finding.
//!
//! The tests of a selection take the rows to be independent. A caller who knows that they form a
//! series or come in clusters can test each finding again in a way that allows for that.

use super::context::Context;
use super::table::Table;
use crate::association::set_evidence::WAVE;
use crate::base::error::Result;
use crate::data::ranks::Variable;

/// A claim holds the residuals of at most so many classes, since each costs the caller a test.
const MAX_CLAIMED_CLASSES: usize = 3;

/// That some `candidate` depends on some of the `residuals`. All have the rows of the input.
pub struct Claim {
    /// The column as it was given, or for a pair the product of their first functions.
    pub candidate: Vec<Variable>,
    /// The target itself if no column has been chosen. Otherwise what the covariates and the chosen
    /// columns leave of its ranks, or of its largest classes. If an interaction carries the evidence,
    /// the first of those times the function that the candidate interacts with comes last.
    pub residuals: Vec<Variable>,
    /// The level for this one column or pair, already divided by their number.
    pub level: f64,
}

/// Says whether a claim holds.
pub type Confirm<'a> = dyn Fn(&Claim) -> Result<bool> + Sync + 'a;

/// Turns findings in a [`Table`] into claims about the input, and has them confirmed.
pub struct Referee<'a> {
    pub confirm: &'a Confirm<'a>,
    /// The input.
    pub columns: &'a [Variable],
    pub target: &'a Variable,
    pub table: &'a Table,
}

impl Referee<'_> {
    /// Whether a `column` tells of the target: beyond the chosen columns, if there are any and this
    /// is their `context`.
    pub fn confirms_column(
        &self,
        column: usize,
        context: Option<&Context>,
        level: f64,
    ) -> Result<bool> {
        let mut residuals = self.residuals(context)?;
        let predictor = &self.table.columns[column];
        if let Some(values) = context.and_then(|of| of.leading_interaction(predictor)) {
            residuals.push(self.in_input_rows(self.target.name(), values)?);
        }
        (self.confirm)(&Claim {
            candidate: vec![self.input(column).clone()],
            residuals,
            level,
        })
    }

    /// The same for the product of a `pair` of columns.
    pub fn confirms_pair(
        &self,
        pair: [usize; 2],
        context: Option<&Context>,
        level: f64,
    ) -> Result<bool> {
        let [a, b] = pair.map(|column| &self.table.columns[column].parts[0]);
        let product = Vec::from_iter((0..a.rows()).map(|row| a.at(row, WAVE) * b.at(row, WAVE)));
        let name = pair.map(|column| self.input(column).name()).join(" × ");
        (self.confirm)(&Claim {
            candidate: vec![self.in_input_rows(&name, &product)?],
            residuals: self.residuals(context)?,
            level,
        })
    }

    fn input(&self, column: usize) -> &Variable {
        &self.columns[self.table.input_columns[column]]
    }

    fn residuals(&self, context: Option<&Context>) -> Result<Vec<Variable>> {
        let Some(context) = context else {
            return Ok(vec![self.target.clone()]);
        };
        let probes = &context.probes;
        let count = if probes.are_classes {
            MAX_CLAIMED_CLASSES
        } else {
            1
        };
        let claimed = probes.residuals.iter().take(count);
        claimed
            .map(|probe| self.in_input_rows(self.target.name(), &probe.values))
            .collect()
    }

    /// A variable with these `values` in the table's rows, and gaps in the input's other rows.
    fn in_input_rows(&self, name: &str, values: &[f32]) -> Result<Variable> {
        let mut spread = vec![f64::NAN; self.target.rows()];
        for (&row, &value) in self.table.input_rows.iter().zip(values) {
            spread[row as usize] = value.into();
        }
        Variable::with_values(name, spread)
    }
}
