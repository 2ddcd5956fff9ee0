//! What some blocks have found: the rows worth keeping, and a tally of every p-value.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::settings::ScreenOptions;
use crate::error::{Error, Result};
use crate::limits::Cost;
use crate::pvalue::{Family, PValueKind};
use crate::report::Sign;
use crate::runtime::Runtime;
use crate::statistic::Shape;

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
    /// The method's statistic, or the strength of an association.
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
    /// The shape of an association, which has no `u`, `v` and `z`.
    #[serde(skip)]
    pub shape: Option<Shape>,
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
        let strength = |row: &Self| row.shape.map_or(0.0, |_| row.statistic);
        (strength(other).total_cmp(&strength(self)))
            .then_with(|| self.pvalue.total_cmp(&other.pvalue))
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

    /// The rows' shapes, if they have any, follow all the rest.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let shapes: Vec<Shape> = self.rows.iter().filter_map(|row| row.shape).collect();
        postcard::to_stdvec(&(self, shapes)).map_err(|error| Error::System(error.to_string()))
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let (mut findings, rest) = postcard::take_from_bytes::<Self>(bytes).ok()?;
        let shapes: Vec<Shape> = if rest.is_empty() {
            Vec::new()
        } else {
            postcard::from_bytes(rest).ok()?
        };
        let mut shapes = shapes.into_iter();
        for row in &mut findings.rows {
            row.shape = shapes.next();
            if row.pvalue_kind == PValueKind::Conservative {
                row.pvalue_kind = PValueKind::Approximate;
            }
        }
        Some(findings)
    }
}
