//! Columns that say nearly the same.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::examined::Examined;
use crate::base::sorting::SortFew;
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

/// Columns largely measure one thing if each has this |ρ| with one of them, and the lesser with all the others.
pub const KINDRED: f64 = 0.9;
const ALL_KINDRED: f64 = 0.85;

/// How a copy stands to its source.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    /// Each value of one is one value of the other.
    Same,
    Near,
    /// Each of its values is a range of the source's.
    Cut,
    /// It has at most half the values, and the source cannot be had back from it.
    Coarser,
}

/// A column that adds next to nothing to another.
#[derive(Clone, Copy)]
pub struct Copy {
    pub column: u32,
    /// The other one.
    pub of: u32,
    pub likeness: Likeness,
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
    /// The codes of each value of one column and of the value that a `column` has there, unless it has several.
    fn as_function(&self, column: u32, of: u32) -> Option<Vec<(u32, u32)>> {
        let [own, source] = [column, of].map(|number| &self.columns[number as usize]);
        let rows = source.codes().zip(own.codes()).enumerate();
        let shared = rows.filter(|&(row, _)| source.has(row) && own.has(row));
        let combinations = Vec::from_iter(BTreeSet::from_iter(shared.map(|(_, both)| both)));
        let is_function = combinations.windows(2).all(|two| two[0].0 != two[1].0);
        is_function.then_some(combinations)
    }

    /// Whether each value of a `source` goes with one value of a `column`.
    pub fn fixes(&self, source: u32, column: u32) -> bool {
        self.as_function(column, source)
            .is_some_and(|values| values.len() > 1)
    }

    /// Whether a `column` is exactly the same as another, or cut from it as "premature" is from the weeks.
    fn exact_likeness(&self, column: u32, of: u32) -> Option<Likeness> {
        let [own, source] = [column, of].map(|number| &self.columns[number as usize]);
        let combinations = self.as_function(column, of)?;
        let values = BTreeSet::from_iter(combinations.iter().map(|both| both.1)).len();
        let ranges = combinations.chunk_by(|a, b| a.1 == b.1).count();
        let is_monotone = combinations.is_sorted_by_key(|both| both.1)
            || combinations.is_sorted_by_key(|both| Reverse(both.1));
        let are_numbers = own.is_ordered() && source.is_ordered();
        if values == combinations.len() {
            (is_monotone || !are_numbers || 2 * values <= own.margin.n()).then_some(Likeness::Same)
        } else {
            let is_cut = ranges == values && 2 * values <= combinations.len();
            (is_cut && source.is_ordered() && !self.is_identifier(of)).then_some(Likeness::Cut)
        }
    }

    /// Each set of three or more numbers that largely measure one thing, among those of some `rows`.
    pub(super) fn kindred(rows: &[MatrixRow]) -> Vec<Vec<u32>> {
        let close = rows
            .iter()
            .filter(|row| row.is_discovery() && row.spearman.abs() >= ALL_KINDRED);
        let both_ways = close
            .clone()
            .flat_map(|row| [[row.x, row.y], [row.y, row.x]]);
        let are_close = BTreeSet::from_iter(both_ways);
        let mut sets: Vec<Vec<u32>> = Vec::new();
        for row in close.filter(|row| row.spearman.abs() >= KINDRED) {
            let pair = [row.x, row.y];
            let touched: Vec<Vec<u32>>;
            (touched, sets) = sets
                .into_iter()
                .partition(|set| pair.iter().any(|k| set.contains(k)));
            let joined = BTreeSet::from_iter(touched.iter().flatten().copied().chain(pair));
            let fits = |&a: &u32| joined.range(..a).all(|&b| are_close.contains(&[a, b]));
            match joined.iter().all(fits) {
                true => sets.push(joined.into_iter().collect()),
                false => sets.extend(touched),
            }
        }
        sets.retain(|set| set.len() > 2);
        sets.sort_few_by_key(|set| (Reverse(set.len()), set[0]));
        sets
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
        sets.sort_few_by_key(|set| (Reverse(set.len()), set[0]));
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
            ways.sort_few_by_key(|way| precedence(way.0));
            let (of, column, explained, in_return) = ways[0];
            let shares_rows =
                f64::from(row.n) >= SHARED_ROWS * self.columns[column as usize].margin.n() as f64;
            if !shares_rows || explained < IN_RETURN {
                return None;
            }
            let values = |column: u32| self.columns[column as usize].margin.distinct();
            let is_coarser = 2 * values(column) <= values(of);
            let is_near = explained >= NEARLY_ALL && in_return >= IN_RETURN;
            let exact = (is_coarser || is_near)
                .then(|| self.exact_likeness(column, of))
                .flatten();
            let near = if is_coarser && in_return < NEARLY_ALL {
                Likeness::Coarser
            } else {
                Likeness::Near
            };
            let likeness = exact.or(is_near.then_some(near))?;
            Some(Copy {
                column,
                of,
                likeness,
            })
        };
        let rows = self.discoveries().filter(|row| Some(row.x) != self.target);
        let mut found = Vec::from_iter(rows.filter_map(copy_in));
        found.sort_few_by_key(|copy| (precedence(copy.column), precedence(copy.of)));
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
        groups.sort_few_by_key(|group| (Reverse(group.copies.len()), group.source));
        groups
    }
}
