//! Whether a column's being missing depends on the other columns.

use std::collections::BTreeMap;

use super::examined::Examined;
use crate::association::Association;
use crate::base::error::{Error, Result, if_testable};
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::engine::pvalue::{Adjustment, Family};
use crate::search::{Matrix, MatrixRow, ScreenOptions};

#[derive(Default)]
pub struct Gaps {
    /// Each list of columns that are missing in the same rows. Its first stands for the others.
    pub together: Vec<Vec<u32>>,
    /// The discoveries come first, by strength.
    pub rows: Vec<GapRow>,
}

/// Its x is the column whose gaps are tested, and its y the other.
pub type GapRow = MatrixRow;

impl Examined<'_> {
    /// Each list of columns that have gaps in the same rows.
    pub(super) fn missing_together(&self) -> Vec<Vec<u32>> {
        let mut by_rows = BTreeMap::<Vec<u32>, Vec<u32>>::new();
        for (number, column) in (0..).zip(self.columns) {
            if column.missing() > 0 && column.missing() < column.rows() {
                let rows = (0..column.rows() as u32).filter(|&row| !column.has(row as usize));
                by_rows.entry(rows.collect()).or_default().push(number);
            }
        }
        let mut together = Vec::from_iter(by_rows.into_values());
        together
            .iter_mut()
            .for_each(|columns| columns.sort_few_by_key(|&k| Some(k) != self.target));
        together.sort();
        together
    }

    /// The columns that the gaps of those that are missing `together` are tested against.
    pub(super) fn others(&self, together: &[u32]) -> Vec<u32> {
        match self.target {
            Some(target) if !together.contains(&target) => vec![target],
            _ => self
                .used()
                .into_iter()
                .filter(|k| !together.contains(k))
                .collect(),
        }
    }

    /// With a target, only what bears on that. All the p-values are adjusted together, by Benjamini and Hochberg.
    ///
    /// # Errors
    /// If the work is interrupted, or too large.
    pub fn gaps(&self, runtime: &Runtime) -> Result<Gaps> {
        self.require_no_weights("the gaps")?;
        let together = self.missing_together();
        let others = Vec::from_iter(together.iter().map(|columns| self.others(columns)));
        let family = others.iter().map(Vec::len).sum();
        let mut options = ScreenOptions::new(self.options);
        options.target = Some(0);
        let mut rows = Vec::new();
        runtime.begin("gaps", together.len());
        for (columns, others) in together.iter().zip(others) {
            let mut tested = vec![self.columns[columns[0] as usize].gaps()?];
            tested.extend(others.iter().map(|&k| self.columns[k as usize].clone()));
            let quiet = runtime.quiet();
            let matrix = Matrix::with(tested, self.design, &options, &quiet);
            let found = match if_testable(matrix.and_then(|of| of.as_part_of(family).run(&quiet))) {
                Ok(Some(found)) => found,
                // The flag is constant in the rows that the design leaves.
                Ok(None) | Err(Error::TooFewColumns { .. } | Error::InvalidOption { .. }) => {
                    continue;
                }
                Err(error) => return Err(error),
            };
            rows.extend(found.rows.into_iter().map(|row| GapRow {
                x: columns[0],
                y: others[row.y as usize - 1],
                ..row
            }));
            runtime.advance(1)?;
        }
        let mut pvalues = Family::default();
        rows.iter().for_each(|row| pvalues.add(row.pvalue));
        let adjusted = pvalues.adjusted(Adjustment::default());
        rows.iter_mut()
            .for_each(|row| row.adjusted_pvalue = adjusted(row.pvalue));
        let key = |row: &GapRow| {
            if row.is_discovery() {
                -row.strength
            } else {
                row.pvalue
            }
        };
        rows.sort_few_by(|a, b| key(a).total_cmp(&key(b)));
        Ok(Gaps { together, rows })
    }

    /// The whole result of a `row` of its gaps.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn gap_association(&self, row: &GapRow, runtime: &Runtime) -> Result<Association<'static>> {
        let pair = [
            self.columns[row.x as usize].gaps()?,
            self.columns[row.y as usize].clone(),
        ];
        MatrixRow { x: 0, y: 1, ..*row }.association(&pair, self.design, self.options, runtime)
    }
}
