//! Columns in a form that depends only on what they hold.
//!
//! A pair is tested on its table of counts, which has no order of rows. Sets and selections work on the
//! rows themselves, with random draws, so the order of the input would change their results. They first
//! put the rows in a canonical order. All else is then settled by those rows: a column runs in the
//! direction in which it starts low, categories come in order of their first rows, and the columns in
//! order of a hash of their values.

mod row_order;

pub use row_order::Role;
use row_order::{Codes, canonical_order};

use super::ranks::{Column, Variable, kept};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;

/// The price of a few passes over a column of so many `rows`.
pub fn cost_of_column(rows: usize) -> Cost {
    Cost::nanos(5e4 + 20.0 * rows as f64)
}

/// The rows of some `columns`, none of them empty, in their canonical order.
pub fn row_order(columns: &[(&Variable, Role)], runtime: &Runtime) -> Result<Vec<u32>> {
    let each = cost_of_column(columns[0].0.rows());
    let codes = |k: usize| Ok(Codes::new(columns[k].0, columns[k].1));
    Ok(canonical_order(&runtime.quiet().map(
        columns.len(),
        each,
        codes,
    )?))
}

/// A variable in the canonical rows, with its canonical direction or codes.
pub struct Canonical {
    pub variable: Variable,
    /// Its index among those that were put in this form together.
    pub index: usize,
    hash: u64,
}

impl Canonical {
    /// Each of the `variables` in these `rows`, sorted by their hashes. Copies keep their order.
    pub fn all(variables: &[&Variable], rows: &[u32], runtime: &Runtime) -> Result<Vec<Self>> {
        let one = |index: usize| {
            let variable = in_rows(variables[index], rows)?;
            let hash = variable.orientation().hash;
            Ok(Self {
                variable,
                index,
                hash,
            })
        };
        let each = cost_of_column(rows.len());
        let mut all = runtime.quiet().map(variables.len(), each, one)?;
        all.sort_few_by_key(|canonical| canonical.hash);
        Ok(all)
    }
}

/// One `variable` in these `rows`, with its canonical direction or codes.
pub fn in_rows(variable: &Variable, rows: &[u32]) -> Result<Variable> {
    let variable = kept(variable, Some(rows));
    if !variable.is_ordered() {
        // Ranking numbers the categories in order of their first rows.
        let codes = Vec::from_iter(variable.codes().enumerate());
        let present = codes
            .iter()
            .map(|&(row, code)| variable.has(row).then_some(code));
        let mut coded = Column::new(variable.name(), present)?.unordered().rank();
        coded.origin = variable.origin;
        Ok(coded)
    } else if variable.orientation().is_reversed {
        Ok(variable.reversed())
    } else {
        Ok(variable)
    }
}
