//! Strata: the rows that may exchange their y under the null.
//!
//! A group holds the rows that are equal in some covariates. It is one stratum, or is cut into several
//! whose rows are also alike in the other covariates.

use crate::data::ranks::Variable;
use crate::data::row_set::ABSENT;
use crate::numeric::vectors::{running, runs, scattered};

#[derive(Clone)]
pub struct Strata {
    /// The rows, one stratum after another.
    pub rows: Vec<u32>,
    /// The number of rows in each.
    pub sizes: Vec<u32>,
    /// The group that each stratum is, or is part of. They count up from 0.
    pub groups: Vec<u32>,
}

/// [`Strata::in_order`] packs a key above a row in one number, so that a plain sort orders them.
const KEY_SHIFT: u32 = u32::BITS;

/// Whether two rows that [`Strata::in_order`] shows have the same key.
pub fn are_tied(a: &u64, b: &u64) -> bool {
    a >> KEY_SHIFT == b >> KEY_SHIFT
}

impl Strata {
    /// The groups of the `n` rows that are equal in all the `variables`.
    pub fn of(n: usize, variables: &[&Variable]) -> Self {
        match variables {
            [first, rest @ ..] if first.missing() == 0 => Self::of_values(first).split_by(rest),
            _ => Self::in_runs(Vec::from_iter(0..n as u32), vec![n as u32]).split_by(variables),
        }
    }

    /// Cuts each stratum into the groups of rows that are equal in all the `variables`.
    fn split_by(mut self, variables: &[&Variable]) -> Self {
        for variable in variables {
            let mut rows = Vec::with_capacity(self.rows.len());
            let mut sizes = Vec::new();
            self.in_order(&Vec::from_iter(variable.codes()), |keyed| {
                rows.extend(keyed.iter().map(|&keyed| keyed as u32));
                sizes.extend(keyed.chunk_by(are_tied).map(|same| same.len() as u32));
            });
            self = Self::in_runs(rows, sizes);
        }
        self
    }

    /// Strata of these `sizes` with these `rows`, each of which is a group.
    fn in_runs(rows: Vec<u32>, sizes: Vec<u32>) -> Self {
        let groups = (0..sizes.len() as u32).collect();
        Self {
            rows,
            sizes,
            groups,
        }
    }

    /// The groups of equal values of a `variable` that has no missing ones. This needs no sorting.
    fn of_values(variable: &Variable) -> Self {
        let sizes = Vec::from_iter(variable.margin.groups().map(|group| group.len() as u32));
        let places = slots(&sizes, &variable.value_numbers());
        Self::in_runs(scattered(&places, 0..), sizes)
    }

    /// Shows `visit` each stratum's rows in order of their `keys`, with the key in the upper 32 bits.
    pub fn in_order(&self, keys: &[u32], mut visit: impl FnMut(&mut [u64])) {
        let mut keyed = Vec::new();
        for rows in self.iter() {
            keyed.clear();
            keyed.extend(
                rows.iter()
                    .map(|&row| u64::from(keys[row as usize]) << KEY_SHIFT | u64::from(row)),
            );
            keyed.sort_unstable();
            visit(&mut keyed);
        }
    }

    /// The same strata, each with its rows in order of a `variable`.
    pub fn sorted_by(&self, variable: &Variable) -> Self {
        let mut rows = Vec::with_capacity(self.rows.len());
        self.in_order(&Vec::from_iter(variable.codes()), |keyed| {
            rows.extend(keyed.iter().map(|&keyed| keyed as u32));
        });
        Self {
            rows,
            ..self.clone()
        }
    }

    /// The rows of each stratum.
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        runs(&self.rows, &self.sizes)
    }

    /// Only those with so many `rows` or more.
    pub fn at_least(&self, rows: u32) -> Self {
        Self::of_parts(&Vec::from_iter(
            self.iter().filter(|of| of.len() >= rows as usize),
        ))
    }

    /// Strata that have the rows of these `parts`, each of which is a group.
    pub fn of_parts(parts: &[&[u32]]) -> Self {
        Self::in_runs(
            parts.concat(),
            parts.iter().map(|of| of.len() as u32).collect(),
        )
    }

    /// Groups of the same rows under their new `numbers`, less those that are [`ABSENT`].
    pub fn renumbered(&self, numbers: &[u32]) -> Self {
        let mut rows = Vec::with_capacity(self.rows.len());
        let mut sizes = Vec::new();
        for old in self.iter() {
            let before = rows.len();
            let new = old.iter().map(|&row| numbers[row as usize]);
            rows.extend(new.filter(|&row| row != ABSENT));
            if rows.len() > before {
                sizes.push((rows.len() - before) as u32);
            }
        }
        Self::in_runs(rows, sizes)
    }

    pub fn group_count(&self) -> usize {
        self.groups.last().map_or(0, |&last| last as usize + 1)
    }
}

/// Where rows of these `classes` go when they are put in order of class, given the classes' `sizes`.
pub fn slots(sizes: &[u32], classes: &[u32]) -> Vec<u32> {
    let mut next = running(sizes.iter().copied());
    let take = |&class: &u32| {
        next[class as usize] += 1;
        next[class as usize] - 1
    };
    classes.iter().map(take).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strata_hold_the_rows_that_are_equal_in_every_variable() {
        let a = Variable::new("", [2u64, 1, 2, 1, 2, 1]).unwrap();
        let b = Variable::new("", [7u64, 7, 5, 7, 7, 7]).unwrap();
        let strata = Strata::of(6, &[&a, &b]);
        assert_eq!(
            Vec::from_iter(strata.iter()),
            [&[1, 3, 5][..], &[2], &[0, 4]]
        );
        assert_eq!(strata.at_least(2).rows, [1, 3, 5, 0, 4]);
        assert_eq!(Strata::of(6, &[]).sizes, [6]);
    }

    #[test]
    fn slots_sort_by_class_and_keep_the_order_within_one() {
        assert_eq!(slots(&[2, 1, 2], &[2, 0, 1, 0, 2]), [3, 0, 2, 1, 4]);
    }
}
