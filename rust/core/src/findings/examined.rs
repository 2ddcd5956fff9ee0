//! A matrix, with all that it was made from.

use std::collections::BTreeSet;

use crate::association::{Association, Tester};
use crate::base::error::{Result, require};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::kinds::reason_to_skip;
use crate::data::ranks::{Numbered, Variable};
use crate::design::{Design, StandsFor};
use crate::search::{MatrixRow, ScreenResult};

#[derive(Clone, Copy)]
pub struct Examined<'a> {
    pub result: &'a ScreenResult<MatrixRow>,
    /// Those that were offered for testing.
    pub columns: &'a [Variable],
    pub design: &'a Design,
    pub options: AssociationOptions,
    pub target: Option<u32>,
}

impl Examined<'_> {
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Variable::rows)
    }

    /// Whether its rows are a weighted sample's, of which no new test can be made.
    pub fn is_weighted(&self) -> bool {
        self.design
            .stand_in
            .is_some_and(|of| of.stands_for == StandsFor::Weights)
    }

    /// Refuses to seek `what` takes new tests, if the rows are weighted.
    pub(super) fn require_no_weights(&self, what: &str) -> Result<()> {
        require(
            !self.is_weighted(),
            "weights",
            "set",
            &format!("left out for {what}, whose tests cannot allow for them"),
        )
    }

    /// The numbers of the columns that were tested.
    pub(super) fn used(&self) -> Vec<u32> {
        let skipped = BTreeSet::from_iter(self.result.skipped.iter().map(|(k, _)| *k as u32));
        (0..self.columns.len() as u32)
            .filter(|k| !skipped.contains(k))
            .collect()
    }

    /// Whether a `column` seems only to number or name the rows.
    pub fn is_identifier(&self, column: u32) -> bool {
        self.result
            .identifiers
            .iter()
            .any(|(k, _)| *k == column as usize)
    }

    pub(super) fn discoveries(&self) -> impl Iterator<Item = &MatrixRow> {
        self.result.rows.iter().filter(|row| row.is_discovery())
    }

    /// The whole result of one of its rows.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn association(&self, row: &MatrixRow, runtime: &Runtime) -> Result<Association<'static>> {
        row.association(self.columns, self.design, self.options, runtime)
    }

    /// The used columns as they are tested, and what is left of the design.
    pub(super) fn prepared(&self, runtime: &Runtime) -> Result<(Vec<Numbered>, Design)> {
        let inputs = Vec::from_iter(self.columns);
        let design = Design {
            stand_in: None,
            ..self.design.clone()
        };
        let table = design.prepare_table(&inputs, &self.options, runtime)?;
        let usable = |(number, column): (u32, Result<Variable>)| Some((number, column.ok()?));
        Ok((
            (0..).zip(table.columns).filter_map(usable).collect(),
            table.design,
        ))
    }

    /// Each pair that could not be tested, and why.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn untested(&self, runtime: &Runtime) -> Result<Vec<([u32; 2], String)>> {
        let mut untested = Vec::new();
        if self.result.n_untested == 0 {
            return Ok(untested);
        }
        let (mut columns, design) = self.prepared(runtime)?;
        columns.sort_few_by_key(|(number, _)| Some(*number) != self.target);
        let is_plain = design.is_plain();
        let tester = Tester::for_table(design, &self.options, runtime)?;
        let kept = BTreeSet::from_iter(self.result.rows.iter().map(|row| [row.x, row.y]));
        let firsts = if self.target.is_some() {
            1
        } else {
            columns.len()
        };
        for (place, x) in columns.iter().enumerate().take(firsts) {
            runtime.check()?;
            for y in &columns[place + 1..] {
                let is_testable = is_plain && x.1.missing() + y.1.missing() == 0;
                if is_testable || kept.contains(&[x.0, y.0]) {
                    continue;
                }
                match tester.pair([x, y], runtime) {
                    Ok(_) => {}
                    Err(error) if error.is_about_the_rows() => {
                        untested.push(([x.0, y.0], reason(&error)))
                    }
                    Err(error) => return Err(error),
                }
            }
        }
        Ok(untested)
    }
}

fn reason(error: &crate::base::error::Error) -> String {
    use crate::base::error::Error::{Constant, TooFewPairs, Unusable};
    match error {
        TooFewPairs { n } => format!("{n} row(s) have both"),
        Constant { variable } => format!("{variable} is constant in the rows that have both"),
        Unusable { variable, reason } => format!("{variable}: {reason}"),
        other => reason_to_skip(other),
    }
}
