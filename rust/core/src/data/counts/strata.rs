//! Sets of rows that may exchange their y under the null.

use crate::data::ranks::Variable;
use crate::numeric::vectors::{running, runs, scattered};

#[derive(Clone)]
pub struct Strata {
    /// The rows, one stratum after another.
    pub rows: Vec<u32>,
    pub sizes: Vec<u32>,
    /// The group that each stratum is, or is part of. They count up from 0.
    pub groups: Vec<u32>,
}

/// Whether two rows that [`Strata::in_order`] shows have the same key.
pub fn are_tied(a: &u64, b: &u64) -> bool {
    a >> 32 == b >> 32
}

impl Strata {
    /// The groups of the `n` rows that are equal in all the `variables`.
    pub fn of(n: usize, variables: &[&Variable]) -> Self {
        let (mut strata, variables) = match variables {
            [first, rest @ ..] if first.missing() == 0 => (Self::of_values(first), rest),
            _ => (
                Self::in_runs(Vec::from_iter(0..n as u32), vec![n as u32]),
                variables,
            ),
        };
        for variable in variables {
            let mut rows = Vec::with_capacity(n);
            let mut sizes = Vec::new();
            strata.in_order(&Vec::from_iter(variable.codes()), |keyed| {
                rows.extend(keyed.iter().map(|&keyed| keyed as u32));
                sizes.extend(keyed.chunk_by(are_tied).map(|same| same.len() as u32));
            });
            strata = Self::in_runs(rows, sizes);
        }
        strata
    }

    /// Each stratum is a group.
    fn in_runs(rows: Vec<u32>, sizes: Vec<u32>) -> Self {
        let groups = (0..sizes.len() as u32).collect();
        Self {
            rows,
            sizes,
            groups,
        }
    }

    /// Without sorting, for a variable that has no missing values.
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
                    .map(|&row| u64::from(keys[row as usize]) << 32 | u64::from(row)),
            );
            keyed.sort_unstable();
            visit(&mut keyed);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        runs(&self.rows, &self.sizes)
    }

    /// Only those with so many `rows` or more.
    pub fn at_least(&self, rows: u32) -> Self {
        let large = Vec::from_iter(self.iter().filter(|of| of.len() >= rows as usize));
        Self::in_runs(
            large.concat(),
            large.iter().map(|of| of.len() as u32).collect(),
        )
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
