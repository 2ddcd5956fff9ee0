//! What is said of rows that stand in for others.

use super::numbers::count;
use crate::design::{StandIn, StandsFor};

/// A clause on what a table's findings rest on, if its stand-in of so many `rows` is not all the cases.
pub fn scope_of(stand_in: StandIn, rows: usize, has_covariates: bool) -> Option<String> {
    let [total, effective, rows] = [
        stand_in.total as usize,
        stand_in.effective.round() as usize,
        rows,
    ]
    .map(count);
    let (counted, more) = if has_covariates {
        ("p-values", "strengths, shapes, ")
    } else {
        ("pairs", "")
    };
    let rest = format!("the {more}direct links, gaps, quoted values and pictures come from");
    match stand_in.stands_for {
        StandsFor::AllCases | StandsFor::AllRows => None,
        StandsFor::Counts => Some(format!(
            "the {counted} count all {total} cases, but {rest} {rows} rows in the same proportions"
        )),
        StandsFor::Rows => Some(format!(
            "the {counted} count all {total} rows, but {rest} a sample of {rows}"
        )),
        StandsFor::Weights => Some(format!(
            "these describe the population behind {total} weighted rows, whose effective sample size is {effective}"
        )),
    }
}

/// So many of `all` the rows, as a share with two digits or more.
pub fn share(rows: f64, all: usize) -> String {
    let percent = 100.0 * rows / all as f64;
    let decimals = (1.0 - percent.log10().floor()).clamp(1.0, 6.0) as usize;
    format!("{percent:.*}%", if percent > 0.0 { decimals } else { 0 })
}
