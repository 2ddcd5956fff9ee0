//! Rows that are not the data, but are distributed as those are. Words and pictures are made from them.

use serde::{Deserialize, Serialize};

/// A few standard errors of a strength in a stand-in, and about what two decimals show.
const FAITHFUL: f64 = 0.015;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "for the front ends")]
pub enum StandsFor {
    /// Each is one of the cases that are tested, in an order that means nothing.
    AllCases,
    /// Each is one of the rows that are tested, of a table that was read in batches.
    AllRows,
    /// Counts of more cases than it has rows.
    Counts,
    /// The population of a weighted sample.
    Weights,
    /// A table that was read in batches.
    Rows,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "for the front ends")]
pub struct StandIn {
    pub stands_for: StandsFor,
    /// The number of cases, or of rows that have a weight.
    pub total: f64,
    /// The number of independent rows that those are worth.
    pub effective: f64,
}

impl StandIn {
    pub(crate) fn new(stands_for: StandsFor, total: f64, effective: f64) -> Self {
        Self {
            stands_for,
            total,
            effective,
        }
    }

    /// Whether a pair's `own` strength in a stand-in is near enough to the `true_strength` for its values to be quoted.
    pub(crate) fn is_faithful(own: f64, true_strength: f64) -> bool {
        (own - true_strength).abs() <= FAITHFUL
    }

    /// Whether the numbers of a result come from elsewhere, so that no count and no p-value of these rows means anything.
    pub fn is_likeness(&self) -> bool {
        !matches!(self.stands_for, StandsFor::AllCases | StandsFor::AllRows)
    }
}
