//! All that is found of a table, as far as a reader would wait for it.

use std::collections::BTreeSet;

use super::copies::Copies;
use super::examined::Examined;
use super::gaps::Gaps;
use super::links::Link;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::search::{MatrixRow, cost};

/// The links and the gaps are each left out if they would take about this long on one thread.
const PATIENCE_NANOS: f64 = 5e9;

pub struct Digest {
    pub copies: Vec<Copies>,
    /// Each set of columns that have one value in the same rows.
    pub sharing: Vec<Vec<u32>>,
    /// `None` if they would take too long.
    pub links: Option<Vec<Link>>,
    pub gaps: Option<Gaps>,
}

impl Digest {
    /// The number of the set in `sharing` that has both columns of a `row`.
    pub fn shared_by(&self, row: &MatrixRow) -> Option<usize> {
        self.sharing
            .iter()
            .position(|set| set.contains(&row.x) && set.contains(&row.y))
    }

    /// The `rows` that repeat no finding: those without a copy, and the first of those that share a value.
    pub fn without_repeats(&self, rows: &[MatrixRow]) -> Vec<MatrixRow> {
        let sources = Copies::sources(&self.copies);
        let mut told = BTreeSet::new();
        let is_new = |row: &&MatrixRow| {
            let has_copy = sources.contains_key(&row.x) || sources.contains_key(&row.y);
            !has_copy && self.shared_by(row).is_none_or(|set| told.insert(set))
        };
        rows.iter().filter(is_new).copied().collect()
    }
}

impl Examined<'_> {
    /// It has the links whatever they cost if it `needs_links`.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn digest(&self, needs_links: bool, runtime: &Runtime) -> Result<Digest> {
        let tests_of_gaps: usize = self
            .missing_together()
            .iter()
            .map(|of| self.others(of).len())
            .sum();
        let cost_of_gaps = cost::of_pair(self.rows()).repeated(cost::WITH_DRAWS * tests_of_gaps);
        let has_links = needs_links || self.cost_of_links().nanos <= PATIENCE_NANOS;
        let copies = self.copies();
        Ok(Digest {
            sharing: self.sharing_a_value(&Copies::sources(&copies)),
            copies,
            links: has_links
                .then(|| self.links(Vec::new(), runtime))
                .transpose()?,
            gaps: (cost_of_gaps.nanos <= PATIENCE_NANOS)
                .then(|| self.gaps(runtime))
                .transpose()?,
        })
    }
}
