//! Holds the rows that are summaries or notes, until it is known whether data follows them.

use super::Role::{self, AfterSummary, MaybeSummary, Note, Summary};
use crate::row::Row;

/// The most rows with other labels among the summaries.
const AFTER_SUMMARY: usize = 4;

pub struct Held {
    pub row: Row,
    pub role: Role,
    pub is_apart: bool,
}

#[derive(Default)]
pub struct Foot {
    pub held: Vec<Held>,
}

impl Foot {
    fn count(&self, roles: &[Role]) -> usize {
        (self.held.iter().filter(|of| roles.contains(&of.role))).count()
    }

    pub fn has_begun(&self) -> bool {
        self.count(&[Summary, Note]) > 0
    }

    /// Whether a row with an unknown label may go on with the summaries.
    pub fn admits_more(&self) -> bool {
        let is_open = |of: &Held| {
            of.role == Summary && (of.is_apart || self.count(&[Summary, MaybeSummary]) > 1)
        };
        self.held.iter().any(is_open) && self.count(&[AfterSummary]) < AFTER_SUMMARY
    }

    /// How many of the rows are data, once the table has ended. If it has no other, it is itself a
    /// table of summaries.
    pub fn count_data(&self, has_data: bool) -> usize {
        let held = &self.held;
        let last = held.iter().rposition(|of| of.role == AfterSummary);
        let sure = last.filter(|_| has_data && self.count(&[Summary, MaybeSummary]) < 2);
        let ends_the_data = |&index: &usize| match held[index].role {
            role if !has_data => role == Note,
            MaybeSummary if held[index].is_apart => true,
            MaybeSummary => held[index + 1..].iter().any(|of| of.role == MaybeSummary),
            role => role == Summary || role == Note,
        };
        let mut doubtful = sure.map_or(0, |index| index + 1)..held.len();
        doubtful.find(ends_the_data).unwrap_or(held.len())
    }
}
