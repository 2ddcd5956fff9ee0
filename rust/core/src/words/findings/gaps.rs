//! The sentences on gaps.

use std::cmp::Reverse;

use super::{Lead, MOST_OF_A_KIND, Sentence, Telling};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::ranks::Variable;
use crate::findings::{GapRow, Gaps, LEAST_STRENGTH};
use crate::words::places::{Datum, Scale};

/// Gaps that have this strength with a target are too good to be trusted.
const LEAKING_GAPS: f64 = 0.8;
/// Gaps are worth a sentence from this strength on, or less with a target, if they are so many.
const TELLING_GAPS: f64 = 0.25;
const LEAST_GAPS: usize = 20;

/// Whether a column has a value.
struct Presence<'a>(String, &'a Variable);

impl Scale for Presence<'_> {
    fn name(&self) -> String {
        self.0.clone()
    }

    fn datum(&self, row: usize) -> Datum {
        Datum::Text(
            if self.1.has(row) {
                "present"
            } else {
                "missing"
            }
            .to_owned(),
        )
    }
}

impl Telling<'_> {
    fn of_gaps(&self, opening: &str, row: &GapRow, runtime: &Runtime) -> Result<Sentence> {
        let found = self.table.gap_association(row, runtime)?;
        // Without values to quote, it is the gaps that rise or fall, and not the column.
        let name = match found.roles().quotes_an_effect() {
            true => self.name(row.x),
            false => format!("the chance that {} is missing", self.name(row.x)),
        };
        let presence = Presence(name, &self.table.columns[row.x as usize]);
        Ok(Sentence {
            text: format!(
                "{opening}{}",
                Self::effect(&found, [&presence, self.scales[row.y as usize]])
            ),
            lead: Lead::Gaps(*row),
        })
    }

    /// The strongest finding of each list of columns that are missing together, with that list.
    fn strongest_gaps<'g>(&self, gaps: &'g Gaps) -> Vec<(&'g GapRow, &'g [u32])> {
        let rows = self.table.rows() as f64;
        let bar = if self.table.target.is_some() {
            LEAST_STRENGTH
        } else {
            TELLING_GAPS
        };
        let strongest = |together: &'g Vec<u32>| {
            let own = gaps
                .rows
                .iter()
                .filter(|row| row.x == together[0] && row.is_discovery());
            // What holds in a few rows says less of the gaps than what holds in all.
            let weight = |row: &GapRow| row.strength * (f64::from(row.n) / rows).sqrt();
            let row = own.max_by(|a, b| weight(a).total_cmp(&weight(b)).then(b.y.cmp(&a.y)))?;
            let column = &self.table.columns[row.x as usize];
            let are_many = column.missing().min(column.margin.n()) >= LEAST_GAPS;
            (are_many && weight(row) >= bar).then_some((row, &together[..]))
        };
        let mut strongest = Vec::from_iter(gaps.together.iter().filter_map(strongest));
        strongest.sort_few_by(|a, b| b.0.strength.total_cmp(&a.0.strength));
        strongest
    }

    /// The sentences on leaks, and then those on other gaps. Gaps that one column tells are one finding.
    pub(super) fn gaps(&self, runtime: &Runtime) -> Result<[Vec<Sentence>; 2]> {
        let mut sentences = [Vec::new(), Vec::new()];
        let mut left = self
            .digest
            .gaps
            .as_ref()
            .map(|gaps| self.strongest_gaps(gaps))
            .unwrap_or_default();
        let is_leak =
            |row: &GapRow| Some(row.y) == self.table.target && row.strength >= LEAKING_GAPS;
        while let Some(&(row, _)) = left.first() {
            let mut alike: Vec<_>;
            (alike, left) = left
                .into_iter()
                .partition(|(of, _)| of.y == row.y && is_leak(of) == is_leak(row));
            // The column with the most gaps is quoted.
            alike.sort_few_by_key(|(of, _)| Reverse(self.table.columns[of.x as usize].missing()));
            let row = alike[0].0;
            let columns = self.names(&Vec::from_iter(alike.iter().flat_map(|of| of.1).copied()));
            let other = self.name(row.y);
            let opening = match is_leak(row) {
                true => format!("Possible leak: the gaps in {columns} give {other} away"),
                false => format!("The gaps in {columns} depend on {other}"),
            };
            let kind = &mut sentences[usize::from(!is_leak(row))];
            if kind.len() < MOST_OF_A_KIND {
                kind.push(self.of_gaps(&opening, row, runtime)?);
            }
        }
        Ok(sentences)
    }
}
