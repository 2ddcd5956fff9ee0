//! The result of a matrix whose pairs were tested elsewhere.

use std::collections::BTreeMap;

use super::findings::Findings;
use super::rows::{MatrixRow, Record, StoodFor};
use super::screen::ScreenResult;
use super::settings::{ScreenOptions, TestChoice};
use crate::association::Measures;
use crate::base::error::{Result, require};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::Numbered;
use crate::design::Design;
use crate::engine::pvalue::Tested;

/// A pair whose rows stand in for other cases.
pub struct Measured {
    pub columns: [u32; 2],
    /// Its complete rows in the stand-in.
    pub rows: usize,
    /// Its complete cases, and the independent rows that they are worth.
    pub cases: f64,
    pub effective: f64,
    pub measures: Measures,
}

impl ScreenResult<MatrixRow> {
    pub(crate) fn add_cautions(&mut self, cautions: impl IntoIterator<Item = String>) {
        let all = self.caution.take().into_iter().chain(cautions);
        self.caution = all.reduce(|lines, line| lines + "\n" + &line);
    }

    /// Of the pairs that were `tested` among some `columns`.
    pub(crate) fn of_measured(
        tested: Vec<Tested<Measured>>,
        columns: &[Numbered],
        options: &ScreenOptions<AssociationOptions>,
        runtime: &Runtime,
    ) -> Result<Self> {
        require(options.top != Some(0), "top", 0, "at least 1")?;
        let options = options.with(TestChoice::Association(options.test, Design::default()));
        let by_number = BTreeMap::from_iter(columns.iter().map(|column| (column.0, column)));
        let mut findings = Findings::default();
        let mut stood_for = BTreeMap::new();
        for tested in tested {
            findings.add(tested.ok().map(|(verdict, pair)| {
                stood_for.insert(
                    pair.columns,
                    StoodFor {
                        cases: pair.cases as u64,
                        effective: pair.effective,
                        draws: verdict.draws,
                        figure: pair.measures.figure,
                    },
                );
                let mut record = Record::association(
                    pair.columns.map(|k| by_number[&k]),
                    pair.rows,
                    verdict.pvalue,
                    &pair.measures,
                );
                if options.target.is_some() {
                    record.tell_of_x();
                }
                record
            }));
        }
        findings.prune(&options);
        let mut result = Self {
            n_tested: findings.family.tests(),
            n_untested: findings.untested,
            n_discoveries: findings.family.discoveries(options.adjustment),
            rows: findings.into_rows(Record::matrix_row, &options, runtime),
            ..Self::default()
        };
        for row in &mut result.rows {
            row.stood_for = Some(stood_for[&[row.x, row.y]]);
            row.x_is_target = options.target.is_some();
        }
        result.mark_identifiers(columns);
        Ok(result)
    }
}
