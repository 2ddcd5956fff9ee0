//! All that is found of a table, as far as a reader would wait for it.

use std::collections::BTreeSet;

use super::copies::Copies;
use super::examined::Examined;
use super::gaps::Gaps;
use super::links::Link;
use super::reversals::Reversal;
use super::sums::Sum;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::search::{MatrixRow, cost};

/// The links and the gaps are each left out if they would take about this long on one thread.
const PATIENCE_NANOS: f64 = 5e9;

pub struct Digest {
    pub copies: Vec<Copies>,
    /// Each set of columns that have one value in the same rows.
    pub sharing: Vec<Vec<u32>>,
    /// Each set of numbers that largely measure one thing.
    pub kindred: Vec<Vec<u32>>,
    pub sums: Vec<Sum>,
    pub reversals: Vec<Reversal>,
    /// `None` if they would take too long, or the rows have weights.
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

    /// Whether a finding on several columns, or a reversal, already tells of a `row`.
    pub fn tells_of(&self, row: &MatrixRow) -> bool {
        let mut sets = self.sharing.iter().chain(&self.kindred);
        let is_summed = self.sums.iter().any(|sum| sum.has(row.x) && sum.has(row.y));
        let reverses = self
            .reversals
            .iter()
            .any(|of| [of.row.x, of.row.y] == [row.x, row.y]);
        sets.any(|set| set.contains(&row.x) && set.contains(&row.y))
            || (!row.x_is_target && (is_summed || reverses))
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
    /// It has the links whatever they cost if it `needs_links`. A column may have a `number` in a row.
    ///
    /// # Errors
    /// If the work is interrupted.
    pub fn digest(
        &self,
        needs_links: bool,
        number: &dyn Fn(usize, usize) -> Option<f64>,
        runtime: &Runtime,
    ) -> Result<Digest> {
        let tests_of_gaps: usize = self
            .missing_together()
            .iter()
            .map(|of| self.others(of).len())
            .sum();
        let cost_of_gaps = cost::of_pair(self.rows()).repeated(cost::WITH_DRAWS * tests_of_gaps);
        let is_at_hand = |cost: Cost| !self.is_weighted() && cost.nanos <= PATIENCE_NANOS;
        let copies = self.copies();
        let sources = Copies::sources(&copies);
        let has_links = needs_links || is_at_hand(self.cost_of_links(&sources));
        let is_copy = |column: u32| sources.contains_key(&column);
        let originals = self
            .discoveries()
            .filter(|row| !is_copy(row.x) && !is_copy(row.y));
        let originals = Vec::from_iter(originals.copied());
        let is_barred = |column: u32| is_copy(column) || Some(column) == self.target;
        Ok(Digest {
            sharing: self.sharing_a_value(&sources),
            kindred: Self::kindred(&originals),
            sums: self.sums(number),
            reversals: self.reversals(
                if self.is_weighted() { &[] } else { &originals },
                &is_barred,
            ),
            copies,
            links: has_links
                .then(|| self.links_without(&sources, Vec::new(), runtime))
                .transpose()?,
            gaps: is_at_hand(cost_of_gaps)
                .then(|| self.gaps(runtime))
                .transpose()?,
        })
    }
}
