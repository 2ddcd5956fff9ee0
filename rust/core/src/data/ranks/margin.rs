//! The pattern of ties in one variable.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The sizes of a variable's groups of equal values, in increasing order of value. Two margins are
/// all that a permutation null knows of the data.
#[derive(Debug, Clone, Eq, Serialize, Deserialize)]
pub struct Margin {
    n: usize,
    /// The start and end of each group of two or more positions.
    tied: Vec<[u32; 2]>,
}

impl PartialEq for Margin {
    /// Item by item, because glibc's `memcmp` is slow on the dangling pointers of empty vectors.
    fn eq(&self, other: &Self) -> bool {
        self.n == other.n && self.tied.iter().eq(&other.tied)
    }
}

impl Hash for Margin {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.n, &self.tied).hash(state);
    }
}

impl Margin {
    pub fn untied(n: usize) -> Self {
        Self {
            n,
            tied: Vec::new(),
        }
    }

    /// Empty groups are passed over.
    pub fn from_sizes(sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut margin = Self::untied(0);
        for size in sizes {
            if size > 1 {
                margin
                    .tied
                    .push([margin.n as u32, (margin.n + size) as u32]);
            }
            margin.n += size;
        }
        margin
    }

    pub fn n(&self) -> usize {
        self.n
    }

    pub fn has_ties(&self) -> bool {
        !self.tied.is_empty()
    }

    /// The chance that two rows picked at random are among the same tied values.
    pub fn chance_of_tie(&self) -> f64 {
        let share = |group: Range<usize>| group.len() as f64 / self.n as f64;
        self.tied_groups().map(|group| share(group).powi(2)).sum()
    }

    pub fn distinct(&self) -> usize {
        self.n
            - self
                .tied_groups()
                .map(|group| group.len() - 1)
                .sum::<usize>()
    }

    /// The positions of each group of two or more.
    pub fn tied_groups(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.tied
            .iter()
            .map(|&[start, end]| start as usize..end as usize)
    }

    /// The positions of every group, single values included.
    pub fn groups(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let mut tied = self.tied_groups().peekable();
        let mut start = 0;
        std::iter::from_fn(move || {
            let group = tied.next_if(|group| group.start == start);
            let group = group.or((start < self.n).then_some(start..start + 1))?;
            start = group.end;
            Some(group)
        })
    }

    /// The group that holds `position`. O(log n).
    pub fn group_at(&self, position: usize) -> Range<usize> {
        let next = self
            .tied
            .partition_point(|&[_, end]| end as usize <= position);
        match self.tied.get(next) {
            Some(&[start, end]) if start as usize <= position => start as usize..end as usize,
            _ => position..position + 1,
        }
    }

    /// The first position of each position's group.
    pub fn group_starts(&self) -> Vec<u32> {
        self.by_position(|group| group.start as u32)
    }

    /// The `value` of each position's group.
    fn by_position<T: Clone>(&self, value: impl Fn(Range<usize>) -> T) -> Vec<T> {
        let mut values = Vec::from_iter((0..self.n).map(|position| value(position..position + 1)));
        for group in self.tied_groups() {
            values[group.clone()].fill(value(group));
        }
        values
    }

    /// The number of each position's group.
    pub fn group_numbers(&self) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(self.n);
        for (number, group) in (0..).zip(self.groups()) {
            numbers.resize(group.end, number);
        }
        numbers
    }

    /// Twice the mid-rank, less one, of each position: whole numbers, so distances compare exactly.
    pub fn doubled_midranks(&self) -> Vec<i32> {
        self.by_position(|group| (group.start + group.end) as i32)
    }

    /// The share of the surface's variance that averaging over these ties removes, averaged over
    /// the grid lines: 0 without ties, 1 for a constant.
    pub fn variance_lost(&self) -> f64 {
        let n = self.n as f64;
        let lost_in = |group: Range<usize>| {
            (group.start + 1..group.end).map(move |line| {
                let within =
                    ((line - group.start) * (group.end - line)) as f64 / group.len() as f64;
                within * n / (line as f64 * (n - line as f64))
            })
        };
        self.tied_groups().flat_map(lost_in).sum::<f64>() / (n - 1.0)
    }
}
