//! Sets of rows that may exchange their y under the null.

use crate::ranks::Variable;

pub struct Strata {
    /// The rows, one stratum after another.
    pub rows: Vec<u32>,
    pub sizes: Vec<u32>,
    /// The group that each stratum is, or is part of. They count up from 0.
    pub groups: Vec<u32>,
}

/// The consecutive parts of `items` that have these `sizes`.
pub fn runs<'a, T>(mut items: &'a [T], sizes: &'a [u32]) -> impl Iterator<Item = &'a [T]> {
    sizes.iter().map(move |&size| {
        let run;
        (run, items) = items.split_at(size as usize);
        run
    })
}

impl Strata {
    /// The groups of the `n` rows that are equal in all the `variables`.
    pub fn of(n: usize, variables: &[&Variable]) -> Self {
        // Each row, behind its code in the latest variable.
        let mut keyed: Vec<u64> = (0..n as u64).collect();
        let mut sizes = vec![n as u32];
        for variable in variables {
            let (codes, mut rest): (Vec<u32>, _) = (variable.codes().collect(), &mut keyed[..]);
            for size in std::mem::take(&mut sizes) {
                let group;
                (group, rest) = rest.split_at_mut(size as usize);
                group.iter_mut().for_each(|key| {
                    *key = u64::from(codes[*key as u32 as usize]) << 32 | *key & 0xffff_ffff
                });
                group.sort_unstable();
                sizes.extend(
                    group
                        .chunk_by(|a, b| a >> 32 == b >> 32)
                        .map(|same| same.len() as u32),
                );
            }
        }
        let rows = keyed.iter().map(|&key| key as u32).collect();
        Self {
            rows,
            groups: (0..sizes.len() as u32).collect(),
            sizes,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        runs(&self.rows, &self.sizes)
    }

    pub fn group_count(&self) -> usize {
        self.groups.last().map_or(0, |&last| last as usize + 1)
    }
}

/// Where rows of these `classes` go when they are put in order of class, given the classes' `sizes`.
pub fn slots(sizes: &[u32], classes: &[u32]) -> Vec<u32> {
    let start = |passed: &mut u32, size: &u32| Some(std::mem::replace(passed, *passed + size));
    let mut next: Vec<u32> = sizes.iter().scan(0, start).collect();
    let take = |&class: &u32| {
        next[class as usize] += 1;
        next[class as usize] - 1
    };
    classes.iter().map(take).collect()
}
