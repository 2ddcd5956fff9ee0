//! The columns that together tell the most about a target, chosen one step at a time.
//!
//! | File | Its job |
//! |---|---|
//! | `under_design` | Prepare the input, and confirm each finding under the design. |
//! | `table` | Put the input in a form that does not depend on how it was ordered or coded. |
//! | `predictor`, `groups`, `fit` | Fit the target on the covariates and the chosen columns. |
//! | `neighbourhood`, `context` | Hold what that fit leaves, and take the same columns out of a candidate. |
//! | `mixture` | Give the evidence that a candidate tells more of the target. |
//! | `shadows`, `pairs` | Test a column, and the products of two. |
//! | `pilot` | Settle the plain steps of a long table on a sample of its rows. |
//! | `claim` | Ask a caller who knows more about the rows to confirm a finding. |
//! | `stepwise`, `stand_ins` | Add and drop columns, and say which chosen one stands for each other. |

mod claim;
mod context;
mod fit;
mod groups;
mod mixture;
mod neighbourhood;
mod pairs;
mod pilot;
mod predictor;
mod shadows;
mod stand_ins;
mod stepwise;
mod table;
#[cfg(test)]
mod tests;
mod under_design;

use claim::{Confirm, Referee};
use serde::Serialize;
use stand_ins::stand_ins;
use stepwise::{Path, Selector};
use table::Table;
pub use under_design::{select, select_under};
#[cfg(test)]
pub(crate) use {
    context::Context,
    mixture::{Candidates, Probes},
    predictor::Predictor,
};

use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::kinds::reason_to_doubt;
use crate::data::ranks::Variable;

/// The settings of [`select`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct SelectOptions {
    /// Choose no more columns than this.
    pub max_columns: Option<usize>,
    /// The seed of everything random.
    pub rng: u64,
}

/// A column that was chosen. Columns are known by their index.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The column.
    pub column: usize,
    /// The share of the variance of the target's ranks, or classes, that it and those before it explain.
    pub explained: f64,
    /// Another column, if the two were found only together.
    pub partner: Option<usize>,
    /// The columns that tell of the target too, but nothing more, and are most like this one.
    pub stands_for: Vec<usize>,
    /// The same, with the closest first.
    #[serde(skip)]
    pub(crate) closest: Vec<usize>,
}

/// What [`Analysis::selection`](crate::Analysis::selection) finds.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Selection {
    /// The chosen columns, in order of choice.
    pub steps: Vec<Step>,
    /// The columns that were chosen, and then made needless by later ones.
    pub dropped: Vec<usize>,
    /// Each column that could not be used, and why.
    pub skipped: Vec<(usize, String)>,
    /// The number of rows that have a target, and any covariates, cluster and past.
    pub n: usize,
    /// The number of all the rows.
    #[serde(skip)]
    pub(crate) input_rows: usize,
    /// Whether it stopped at [`SelectOptions::max_columns`], and not by itself.
    pub is_full: bool,
    /// The chosen columns that may only number or name the rows, and why.
    pub identifiers: Vec<(usize, String)>,
    /// The names of the covariates.
    pub given: Vec<String>,
    /// Whether it is the surprises of the target and the columns that were used.
    pub time: bool,
    /// The name of the clusters, if there are any.
    pub clusters: Option<String>,
    /// Reasons to doubt the choice.
    #[serde(skip)]
    pub cautions: Vec<String>,
}

/// Chooses among prepared `columns`, for a `target` that has passed its checks.
///
/// The `covariates` have no gaps. They are allowed for throughout, as if they had been chosen first,
/// and [`Step::explained`] is a share of what they leave. The tests here take the rows to be
/// independent, so a caller who knows better gives `confirm`, which must then agree to each finding.
fn choose(
    columns: &[Variable],
    target: &Variable,
    covariates: &[Variable],
    confirm: Option<&Confirm>,
    options: SelectOptions,
    runtime: &Runtime,
) -> Result<Selection> {
    let quiet = runtime.quiet();
    let table = Table::new(columns, target, covariates, options.rng, &quiet)?;
    let referee = confirm.map(|confirm| Referee {
        confirm,
        columns,
        target,
        table: &table,
    });
    let selector = Selector {
        table: &table,
        referee: referee.as_ref(),
        sample: pilot::sample_of(&table),
        seed: options.rng,
        runtime: &quiet,
    };
    let limit = options.max_columns.unwrap_or(usize::MAX);
    runtime.begin("columns chosen", limit.min(table.columns.len()));
    let path = selector.run(limit, runtime)?;

    let is_full = path.chosen.len() == limit;
    let mut steps = steps(&selector, &path)?;
    // If the limit ended the search, the other columns may have more to add.
    if !is_full {
        for (step, others) in steps.iter_mut().zip(stand_ins(&selector, &path)?) {
            step.closest = table.in_input(&others);
            step.stands_for = step.closest.clone();
            step.stands_for.sort_unstable();
        }
    }
    let doubt = |step: &Step| {
        let reason = reason_to_doubt(&columns[step.column])?;
        Some((step.column, reason.to_owned()))
    };
    Ok(Selection {
        identifiers: steps.iter().filter_map(doubt).collect(),
        steps,
        dropped: table.in_input(&path.dropped),
        skipped: table.skipped.clone(),
        n: table.input_rows.len(),
        is_full,
        ..Selection::default()
    })
}

/// The steps of a `path`, as yet without the columns that each stands for.
fn steps(selector: &Selector, path: &Path) -> Result<Vec<Step>> {
    let input_columns = &selector.table.input_columns;
    let shares = selector.explained(&path.chosen)?;
    let step = |(&column, explained): (&usize, f64)| Step {
        column: input_columns[column],
        explained,
        partner: path.partner(column).map(|other| input_columns[other]),
        stands_for: Vec::new(),
        closest: Vec::new(),
    };
    Ok(path.chosen.iter().zip(shares).map(step).collect())
}
