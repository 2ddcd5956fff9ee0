//! What some blocks have found: the rows worth keeping, and a tally of every p-value.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::ScreenOptions;
use crate::error::{Error, Result};
use crate::limits::Cost;
use crate::pvalue::{Family, PValueKind};
use crate::report::Sign;
use crate::runtime::Runtime;

/// One tested pair. Checkpoints hold its fields in this order, so they must stay as they are.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScreenRow {
    /// The index of the first column.
    pub x: u32,
    /// The index of the second column.
    pub y: u32,
    /// The number of complete pairs.
    pub n: u32,
    /// The method's statistic.
    pub statistic: f64,
    /// Its p-value.
    pub pvalue: f64,
    /// The p-value adjusted over all pairs tested.
    #[serde(skip)]
    pub adjusted_pvalue: f64,
    /// How the p-value was obtained.
    pub pvalue_kind: PValueKind,
    /// The quantile of x where the map is strongest.
    pub u: f64,
    /// The quantile of y there.
    pub v: f64,
    /// The map there.
    pub z: f64,
    /// Spearman's rank correlation.
    pub spearman: f64,
    /// What orders pairs with equal p-values: the statistic, or the first ingredient of a blend.
    pub(super) strength: f64,
}

impl ScreenRow {
    /// The direction of dependence where the map is strongest.
    pub fn sign(&self) -> Sign {
        if self.z < 0.0 {
            Sign::Negative
        } else {
            Sign::Positive
        }
    }

    fn order(&self, other: &Self) -> Ordering {
        (self.pvalue.total_cmp(&other.pvalue))
            .then_with(|| other.strength.total_cmp(&self.strength))
            .then_with(|| (self.x, self.y).cmp(&(other.x, other.y)))
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    pub rows: Vec<ScreenRow>,
    pub family: Family,
    pub untested: u64,
}

impl Findings {
    pub fn check_fits(rows: usize) -> Result<()> {
        let cost = Cost {
            nanos: 0.0,
            bytes: 2.0 * (size_of::<ScreenRow>() * rows) as f64,
        };
        cost.check(
            || format!("keeping {rows} pairs"),
            "keep fewer with top or max_pvalue",
        )
    }

    /// The number of pairs that were looked at.
    pub fn pairs(&self) -> usize {
        (self.family.tests() + self.untested) as usize
    }

    /// Drops the rows that cannot be in the result.
    pub fn prune(&mut self, options: &ScreenOptions) {
        if let Some(threshold) = options.max_pvalue {
            self.rows.retain(|row| row.pvalue <= threshold);
        }
        self.keep_top(options);
    }

    fn keep_top(&mut self, options: &ScreenOptions) {
        if let Some(top) = options.top.filter(|&top| top < self.rows.len()) {
            self.rows.select_nth_unstable_by(top, ScreenRow::order);
            self.rows.truncate(top);
        }
    }

    /// Takes in findings that have been pruned.
    pub fn merge(&mut self, other: Self, options: &ScreenOptions) -> Result<()> {
        self.rows.extend(other.rows);
        self.family.merge(&other.family);
        self.untested += other.untested;
        if options.top.is_some_and(|top| self.rows.len() / 2 > top) {
            self.keep_top(options);
        }
        Self::check_fits(self.rows.len().min(options.top.unwrap_or(usize::MAX)))
    }

    pub fn into_rows(mut self, options: &ScreenOptions, runtime: &Runtime) -> Vec<ScreenRow> {
        self.keep_top(options);
        runtime.sort(&mut self.rows, ScreenRow::order);
        let adjusted = self.family.adjusted(options.adjustment);
        for row in &mut self.rows {
            row.adjusted_pvalue = adjusted(row.pvalue);
        }
        self.rows
    }

    pub fn encode(&self) -> Result<Vec<u8>> {
        postcard::to_stdvec(self).map_err(|error| Error::System(error.to_string()))
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok()
    }
}
