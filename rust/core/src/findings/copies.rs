//! Columns that say nearly the same.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::examined::Examined;
use crate::design::covariates::is_label;
use crate::search::MatrixRow;

/// A column is a copy of one that explains this much of it. Two measurements that merely go together, as
/// power and weight do, seldom pass 95%.
const NEARLY_ALL: f64 = 0.97;
/// It must explain this much in return. A firm's name fixes its sector, but says far more.
const IN_RETURN: f64 = 0.6;
/// Below this, something is lost in a column that has fewer values, and a strength is not 1.
const WHOLLY: f64 = 0.995;
/// And they must share this much of the rows that it has.
const SHARED_ROWS: f64 = 0.9;

/// A column that adds next to nothing to another.
#[derive(Clone, Copy)]
pub struct Copy {
    pub column: u32,
    /// The other one.
    pub of: u32,
    /// Whether it is a coarser form of that, which cannot be had back from it.
    pub is_derived: bool,
}

/// A column and its copies, and theirs.
pub struct Copies {
    pub source: u32,
    pub copies: Vec<Copy>,
}

impl Copies {
    /// The source first.
    pub fn columns(&self) -> Vec<u32> {
        [self.source]
            .into_iter()
            .chain(self.copies.iter().map(|copy| copy.column))
            .collect()
    }

    /// The source of each copy in some `groups`.
    pub fn sources(groups: &[Self]) -> BTreeMap<u32, u32> {
        let of_group = |group: &Self| {
            Vec::from_iter(group.copies.iter().map(|copy| (copy.column, group.source)))
        };
        groups.iter().flat_map(of_group).collect()
    }
}

impl Examined<'_> {
    /// Whether each value of a `column` is one range of another's numbers, as "premature" is of the weeks.
    fn is_cut_from(&self, column: u32, of: u32) -> bool {
        let [cut, whole] = [column, of].map(|number| &self.columns[number as usize]);
        let is_coarser = 2 * cut.margin.distinct() <= whole.margin.distinct();
        if !is_coarser || !whole.is_ordered() || self.is_identifier(of) {
            return false;
        }
        let codes = Vec::from_iter(cut.codes());
        let rows = whole
            .codes()
            .zip(&codes)
            .enumerate()
            .filter(|&(row, _)| whole.has(row) && cut.has(row));
        let combinations = Vec::from_iter(BTreeSet::from_iter(rows.map(|(_, both)| both)));
        let is_a_function = combinations.windows(2).all(|two| two[0].0 != two[1].0);
        is_a_function && combinations.chunk_by(|a, b| a.1 == b.1).count() == cut.margin.distinct()
    }

    /// Each set of three or more columns of labels that have one value in the very same rows, as answers have that
    /// apply only to some people. Its pairs have a strength of 1. The `sources` are those of any copies.
    pub(super) fn sharing_a_value(&self, sources: &BTreeMap<u32, u32>) -> Vec<Vec<u32>> {
        let may_share = |column: u32| {
            is_label(&self.columns[column as usize])
                && !sources.contains_key(&column)
                && Some(column) != self.target
        };
        let mut sets: Vec<Vec<u32>> = Vec::new();
        for row in self
            .discoveries()
            .filter(|row| row.strength >= WHOLLY && may_share(row.x) && may_share(row.y))
        {
            let touched: Vec<Vec<u32>>;
            (touched, sets) = sets
                .into_iter()
                .partition(|set| set.contains(&row.x) || set.contains(&row.y));
            let joined = BTreeSet::from_iter(touched.into_iter().flatten().chain([row.x, row.y]));
            sets.push(joined.into_iter().collect());
        }
        sets.retain(|set| set.len() > 2);
        sets.sort_by_key(|set| (Reverse(set.len()), set[0]));
        sets
    }

    /// The largest groups come first. A target is in none, since a copy of that is a leak.
    pub fn copies(&self) -> Vec<Copies> {
        // A source has the most rows and values. Among equals it is no identifier, and comes first.
        let precedence = |column: u32| {
            let margin = &self.columns[column as usize].margin;
            (
                Reverse(margin.n()),
                self.is_identifier(column),
                Reverse(margin.distinct()),
                column,
            )
        };
        let copy_in = |row: &MatrixRow| {
            let mut ways = [
                (row.x, row.y, row.x_explains_y, row.y_explains_x),
                (row.y, row.x, row.y_explains_x, row.x_explains_y),
            ];
            ways.sort_by_key(|way| precedence(way.0));
            let (of, column, explained, in_return) = ways[0];
            let shares_rows =
                f64::from(row.n) >= SHARED_ROWS * self.columns[column as usize].margin.n() as f64;
            let is_coarser = |a: u32, b: u32| {
                self.columns[a as usize].margin.distinct()
                    < self.columns[b as usize].margin.distinct()
            };
            let is_cut = explained >= IN_RETURN && self.is_cut_from(column, of);
            (shares_rows && (is_cut || (explained >= NEARLY_ALL && in_return >= IN_RETURN)))
                .then_some(Copy {
                    column,
                    of,
                    is_derived: is_coarser(column, of) && in_return < WHOLLY,
                })
        };
        let rows = self.discoveries().filter(|row| Some(row.x) != self.target);
        let mut found = Vec::from_iter(rows.filter_map(copy_in));
        found.sort_by_key(|copy| (precedence(copy.column), precedence(copy.of)));
        found.dedup_by_key(|copy| copy.column);
        let mut groups: Vec<Copies> = Vec::new();
        let mut group_of = BTreeMap::new();
        for copy in found {
            let group = *group_of.entry(copy.of).or_insert_with(|| {
                groups.push(Copies {
                    source: copy.of,
                    copies: Vec::new(),
                });
                groups.len() - 1
            });
            group_of.insert(copy.column, group);
            groups[group].copies.push(copy);
        }
        groups.sort_by_key(|group| (Reverse(group.copies.len()), group.source));
        groups
    }
}
