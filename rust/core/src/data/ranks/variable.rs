//! One variable, reduced to the positions of its values.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use super::margin::Margin;
use crate::base::random::{Purpose, Stream, mix};
use crate::numeric::vectors::{running, scattered};

/// The position of a row that has no value.
pub(super) const MISSING: u32 = u32::MAX;

/// What a variable's values are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Origin {
    Input,
    /// A series as it is, since its past predicts nothing of it.
    Unforeseen,
    /// What a series' past does not predict.
    Surprises,
    /// The same for categories, where the direction of a surprise means nothing.
    SurprisingCategories,
}

/// What kind of numbers a variable was ranked from.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Numbering {
    Fractional,
    Whole,
    /// Small whole numbers that rise from each row to the next.
    Rows,
}

/// A ranked variable, which can be tested against any number of others. Clones share their ranks.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Variable {
    pub(super) name: Arc<str>,
    /// The position of each row among those that are not missing.
    pub(crate) positions: Arc<Vec<u32>>,
    pub(crate) margin: Arc<Margin>,
    pub(super) is_ordered: bool,
    /// Whether it has an order only for the sake of the tests, being two labels or made from them.
    pub(crate) is_nominal: bool,
    /// Whether its values are evenly spaced, as those of a grid or an index are.
    pub(crate) is_even: bool,
    pub(crate) numbering: Numbering,
    pub(crate) origin: Origin,
    #[serde(skip)]
    pub(crate) values: Option<Arc<Vec<f64>>>,
}

/// The one of a variable and its reverse that starts lower.
#[derive(Clone, Copy)]
pub struct Orientation {
    pub is_reversed: bool,
    /// Of its ranks, row by row.
    pub hash: u64,
}

/// A column of a table, with its index there.
pub type Numbered = (u32, Variable);

impl Variable {
    /// The name that errors and results use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// False for categories that have no order.
    pub fn is_ordered(&self) -> bool {
        self.is_ordered
    }

    /// The number of rows, missing ones included.
    pub fn rows(&self) -> usize {
        self.positions.len()
    }

    /// The number of missing values.
    pub fn missing(&self) -> usize {
        self.rows() - self.margin.n()
    }

    pub(crate) fn has(&self, row: usize) -> bool {
        self.positions[row] != MISSING
    }

    pub(crate) fn named_as(self, other: &Self) -> Self {
        let name = other.name.clone();
        Self { name, ..self }
    }

    /// Whether rising and falling mean something, so that a trend or a correlation can be named.
    pub(crate) fn has_direction(&self) -> bool {
        self.is_ordered && !self.is_nominal && self.origin != Origin::SurprisingCategories
    }

    /// Two labels as a flag; any other variable as it is. Two values have only one function, so their
    /// tests must not depend on whether they are written as numbers or as words.
    pub(crate) fn with_flag_ranked(&self) -> Self {
        let is_flag = !self.is_ordered && self.margin.distinct() == 2;
        Self {
            is_ordered: self.is_ordered || is_flag,
            is_nominal: self.is_nominal || is_flag,
            ..self.clone()
        }
    }

    /// The same, with the rarer label as the flag's 1. Then the order of the rows changes no draw.
    pub(crate) fn with_rarer_flag_high(&self) -> Self {
        let ranked = self.with_flag_ranked();
        let is_new_flag = ranked.is_ordered != self.is_ordered;
        if is_new_flag && 2 * self.margin.group_at(0).len() < self.margin.n() {
            ranked.reversed()
        } else {
            ranked
        }
    }

    /// The variable whose highest value is this one's lowest.
    pub(crate) fn reversed(&self) -> Self {
        let n = self.margin.n() as u32;
        let mirrored = |&position: &u32| match position {
            MISSING => MISSING,
            _ => n - 1 - position,
        };
        let mut sizes = Vec::from_iter(self.margin.groups().map(|group| group.len()));
        sizes.reverse();
        Self {
            positions: Arc::new(self.positions.iter().map(mirrored).collect()),
            margin: Arc::new(Margin::from_sizes(sizes)),
            values: None,
            ..self.clone()
        }
    }

    /// A direction and a hash that no rising or falling map of the values changes.
    pub(crate) fn orientation(&self) -> Orientation {
        let n = self.margin.n() as u32;
        let doubled = self.margin.doubled_midranks();
        let present = self.positions.iter().filter(|&&p| p != MISSING);
        let ranks = present.map(|&position| doubled[position as usize] as u32);
        // The median has the doubled rank n.
        let is_reversed = self.is_ordered && ranks.clone().find(|&rank| rank != n) > Some(n);
        let oriented = ranks.map(|rank| if is_reversed { 2 * n - rank } else { rank });
        Orientation {
            is_reversed,
            hash: oriented.fold(0, |state, rank| mix(state, rank.into())),
        }
    }

    /// The same values as labels.
    pub(crate) fn unordered(&self) -> Self {
        Self {
            is_ordered: false,
            is_nominal: false,
            ..self.clone()
        }
    }

    /// A finite number for each row that has a value, and NaN for the rest: the values if they were
    /// kept, scaled if their squares would overflow or vanish, or else the normal scores.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        let Some(values) = &self.values else {
            let normal = Normal::standard();
            let n = self.margin.n() as f64;
            let doubled = self.margin.doubled_midranks();
            let score = |&doubled: &i32| normal.inverse_cdf(f64::from(doubled) / (2.0 * n));
            let of_row = |&position: &u32| doubled.get(position as usize).map_or(f64::NAN, score);
            return self.positions.iter().map(of_row).collect();
        };
        let finite = values.iter().filter(|value| value.is_finite());
        let [low, high] = finite.fold([f64::MAX, f64::MIN], |[a, b], &v| [a.min(v), b.max(v)]);
        let size = low.abs().max(high.abs()).max(f64::MIN_POSITIVE);
        let unit = if (1e-30..1e30).contains(&size) {
            1.0
        } else {
            1.0 / size
        };
        let number = |&value: &f64| unit * value.clamp(low.min(high), high.max(low));
        values.iter().map(number).collect()
    }

    /// The same, but missing outside some `rows`.
    pub(crate) fn only_in(&self, rows: impl Iterator<Item = u32>) -> Self {
        let mut positions = vec![MISSING; self.rows()];
        rows.for_each(|row| positions[row as usize] = self.positions[row as usize]);
        let positions = positions.into();
        Self {
            positions,
            ..self.clone()
        }
        .select(0..self.rows())
    }

    /// The number of rows in which both this and `other` have a value.
    pub fn rows_shared_with(&self, other: &Self) -> usize {
        let pairs = self.positions.iter().zip(other.positions.iter());
        pairs
            .filter(|&(&a, &b)| a != MISSING && b != MISSING)
            .count()
    }

    /// The lowest position that each row is tied with: all that any result depends on.
    pub(crate) fn codes(&self) -> impl Iterator<Item = u32> + '_ {
        let starts = self.margin.group_starts();
        self.positions
            .iter()
            .map(move |&p| starts.get(p as usize).copied().unwrap_or(MISSING))
    }

    /// The number of distinct values below each row's, for a variable that has no missing values.
    pub(crate) fn value_numbers(&self) -> Vec<u32> {
        let numbers = self.margin.group_numbers();
        self.positions
            .iter()
            .map(|&p| numbers[p as usize])
            .collect()
    }

    /// The normal quantile of each row's mid-rank, for a variable that has no missing values.
    pub(crate) fn normal_scores(&self) -> Vec<f64> {
        let normal = Normal::standard();
        let n = self.rows() as f64;
        let score = |&doubled: &u32| normal.inverse_cdf(f64::from(doubled) / (2.0 * n));
        self.doubled_midranks().iter().map(score).collect()
    }

    /// [`Margin::doubled_midranks`] in row order, for a variable that has no missing values.
    pub(crate) fn doubled_midranks(&self) -> Vec<u32> {
        let positions = self.positions.iter();
        if !self.margin.has_ties() {
            return positions.map(|position| 2 * position + 1).collect();
        }
        let doubled = self.margin.doubled_midranks();
        positions.map(|&p| doubled[p as usize] as u32).collect()
    }

    /// The rows from the lowest value to the highest, for a variable that has no missing values.
    pub(crate) fn rows_in_order(&self) -> Vec<u32> {
        scattered(&self.positions, 0..)
    }

    /// The same for any variable, without the rows that have no value.
    pub(crate) fn present_rows_in_order(&self) -> Vec<u32> {
        let mut rows = vec![0; self.margin.n()];
        for (row, &position) in (0..)
            .zip(self.positions.iter())
            .filter(|(_, p)| **p != MISSING)
        {
            rows[position as usize] = row;
        }
        rows
    }

    /// Whether `other` has the same ranks or their reverse. Neither may have missing values.
    pub(crate) fn ranks_as(&self, other: &Self) -> bool {
        let ours = self.doubled_midranks();
        let theirs = other.doubled_midranks();
        ours == theirs
            || ours
                .iter()
                .zip(theirs)
                .all(|(a, b)| (a + b) as usize == 2 * self.rows())
    }

    /// [`Self::select`] for `rows` that all differ, which is quicker.
    pub(super) fn subset(&self, rows: &[u32]) -> Self {
        let mut positions = Vec::from_iter(rows.iter().map(|&row| self.positions[row as usize]));
        let n = self.margin.n();
        // Missing values are all put at n.
        let mut is_kept = vec![0u32; n + 1];
        positions
            .iter()
            .for_each(|&position| is_kept[n.min(position as usize)] = 1);
        let mut below = running(is_kept[..n].iter().copied());
        let size = |group: std::ops::Range<usize>| (below[group.end] - below[group.start]) as usize;
        let margin = if self.margin.has_ties() {
            Margin::from_sizes(self.margin.groups().map(size))
        } else {
            Margin::untied(below[n] as usize)
        };
        below[n] = MISSING;
        positions
            .iter_mut()
            .for_each(|position| *position = below[n.min(*position as usize)]);
        Self {
            positions: positions.into(),
            margin: Arc::new(margin),
            values: None,
            ..self.clone()
        }
    }

    /// The variable made of `rows`, which may repeat, ranked afresh. O(n).
    pub(crate) fn select(&self, rows: impl Iterator<Item = usize>) -> Self {
        let mut positions: Vec<u32> = rows.map(|row| self.positions[row]).collect();
        // `next[p]` first counts the copies of position p − 1, then is the next new position of p.
        let mut next = vec![0u32; self.margin.n() + 1];
        for &position in positions.iter().filter(|&&p| p != MISSING) {
            next[position as usize + 1] += 1;
        }
        let mut passed = 0;
        for next in &mut next {
            passed += *next;
            *next = passed;
        }
        let size = |group: std::ops::Range<usize>| (next[group.end] - next[group.start]) as usize;
        let margin = Arc::new(Margin::from_sizes(self.margin.groups().map(size)));
        for position in positions.iter_mut().filter(|p| **p != MISSING) {
            let slot = &mut next[*position as usize];
            *position = *slot;
            *slot += 1;
        }
        Self {
            positions: positions.into(),
            margin,
            values: None,
            ..self.clone()
        }
    }

    /// Breaks the ties of a variable that has no missing values.
    ///
    /// The stream depends on the ranks as well as the seed. Otherwise the default seed would break
    /// every sample's ties in one way, and that way's chance pattern would bias them all.
    pub(super) fn with_ties_broken(&self, seed: u64, purpose: Purpose) -> Self {
        let n = self.margin.n();
        let fingerprint = self
            .codes()
            .fold(0, |state, start| mix(state, start.into()));
        let mut stream = Stream::new(seed, purpose, fingerprint);
        let mut shuffled: Vec<u32> = (0..n as u32).collect();
        for group in self.margin.tied_groups() {
            stream.shuffle(&mut shuffled[group]);
        }
        let mut taken = vec![0u32; n];
        let positions = self.codes().map(|start| {
            taken[start as usize] += 1;
            shuffled[(start + taken[start as usize] - 1) as usize]
        });
        Self {
            positions: Arc::new(positions.collect()),
            margin: Arc::new(Margin::untied(n)),
            ..self.clone()
        }
    }
}
