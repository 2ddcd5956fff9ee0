//! The sentences on a target: its leaks, and the columns that bear on it.

use super::{Lead, Sentence, Telling};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::design::covariates::is_label;
use crate::findings::{KINDRED, LEAST_STRENGTH, Link};
use crate::search::MatrixRow;

const MOST_SENTENCES: usize = 6;
/// A column that explains this much of a target's labels, or the reverse, is too good to be trusted. Honest
/// measurements explain more of a number: a diamond's weight has 94% of its price.
const LEAKING_LABELS: f64 = 0.9;
const LEAKING_NUMBERS: f64 = 0.97;

impl Telling<'_> {
    pub(super) fn is_leak(&self, row: &MatrixRow) -> bool {
        let bar = match is_label(&self.table.columns[row.x as usize]) {
            true => LEAKING_LABELS,
            false => LEAKING_NUMBERS,
        };
        self.table.target.is_some() && row.is_discovery() && row.explained() >= bar
    }

    fn leaking(&self) -> Vec<&MatrixRow> {
        let rows = self.table.result.rows.iter();
        rows.filter(|row| self.is_leak(row)).collect()
    }

    pub(super) fn leaks(&self, target: u32) -> Vec<Sentence> {
        let name = self.name(target);
        let clause = |row: &&MatrixRow| {
            let other = self.name(row.y);
            let share = 100.0 * row.explained();
            match row.y_explains_x >= row.x_explains_y {
                true => format!("{other} alone explains {share:.0}% of {name}"),
                false => format!("{name} explains {share:.0}% of {other}"),
            }
        };
        let leaking = self.leaking();
        let by_value = leaking
            .first()
            .map(|&&first| (Self::clauses(&leaking, clause), Lead::Pair(first)));
        let sums = self.digest.sums.iter().filter(|sum| sum.has(target));
        let by_sum = sums.take(1).map(|sum| (self.formula(sum), Lead::Graph));
        let sentence = |(grounds, lead)| Sentence {
            text: format!(
                "Possible leak: {grounds}. To predict {name}, use only what is known before it."
            ),
            lead,
        };
        by_value.into_iter().chain(by_sum).map(sentence).collect()
    }

    /// Whether the column of a `row` says little beyond some that were `told`.
    fn is_explained_by(&self, row: &MatrixRow, told: &[u32]) -> bool {
        let explains =
            |link: &Link| !link.via.is_empty() && link.via.iter().all(|z| told.contains(z));
        let fixes = |&other: &u32| {
            is_label(&self.table.columns[other as usize]) && self.table.fixes(other, row.y)
        };
        self.link(row).is_some_and(explains) || told.iter().any(fixes)
    }

    pub(super) fn of_target(&self, target: u32, runtime: &Runtime) -> Result<Vec<Sentence>> {
        let name = self.name(target);
        let mut left = self.news();
        left.retain(|row| row.strength >= LEAST_STRENGTH);
        let mut told = Vec::new();
        let mut sentences = Vec::new();
        while let Some(&row) = left.first().filter(|_| sentences.len() < MOST_SENTENCES) {
            let is_alike = |other: &MatrixRow| {
                other.y == row.y || self.table.spearman([row.y, other.y]).abs() >= KINDRED
            };
            let alike: Vec<_>;
            (alike, left) = left.into_iter().partition(is_alike);
            let columns = Vec::from_iter(alike.iter().map(|of| of.y));
            let like = match &columns[1..] {
                [] => String::new(),
                others => format!(", like the closely related {},", self.names(others)),
            };
            let opening = format!(
                "{}{like} bears on {name} (strength {:.2})",
                self.name(row.y),
                row.strength
            );
            sentences.push(self.of_pair(&opening, &row, runtime)?);
            told.extend(columns);
            left.retain(|row| !self.is_explained_by(row, &told));
        }
        Ok(sentences)
    }
}
