//! All that is found of a table, as far as a reader would wait for it.

use std::collections::BTreeMap;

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
    /// `None` if they would take too long.
    pub links: Option<Vec<Link>>,
    pub gaps: Option<Gaps>,
}

impl Digest {
    /// The `rows` in which neither column is a copy, so that each finding is among them once.
    pub fn without_copies(&self, rows: &[MatrixRow]) -> Vec<MatrixRow> {
        let sources: BTreeMap<u32, u32> = Copies::sources(&self.copies);
        let is_own =
            |row: &&MatrixRow| !sources.contains_key(&row.x) && !sources.contains_key(&row.y);
        rows.iter().filter(is_own).copied().collect()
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
        Ok(Digest {
            copies: self.copies(),
            links: has_links
                .then(|| self.links(Vec::new(), runtime))
                .transpose()?,
            gaps: (cost_of_gaps.nanos <= PATIENCE_NANOS)
                .then(|| self.gaps(runtime))
                .transpose()?,
        })
    }
}
