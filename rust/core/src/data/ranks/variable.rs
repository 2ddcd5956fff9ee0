//! One variable: the keys of its values, reduced to positions.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use super::{Margin, Ordinal};
use crate::base::error::{Error, Result};
use crate::base::limits::{Cost, MAX_ROWS};
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::numeric::vectors::{running, scattered};

const WORKING_BYTES_PER_ROW: usize = 40;
pub(super) const MISSING: u32 = u32::MAX;

/// Refuses a long column if the process may not have the memory to rank and pair it, since an
/// allocation that fails later would abort.
fn require_memory(name: &str, rows: usize) -> Result<()> {
    if rows < 1 << 16 {
        return Ok(());
    }
    let mut trial = Vec::<[u8; WORKING_BYTES_PER_ROW]>::new();
    std::hint::black_box(&mut trial).try_reserve_exact(rows).map_err(|_| {
        Error::System(format!(
            "there is not enough memory for the {rows} rows of {name:?}; use fewer rows, or allow more memory"
        ))
    })
}

/// Named values, copied and ready to be ranked on any thread.
#[derive(Debug)]
pub struct Column {
    name: Arc<str>,
    rows: usize,
    keyed_rows: Vec<(u64, u32)>,
    number: fn(u64) -> f64,
    is_ordered: bool,
    keeps_values: bool,
}

impl Column {
    /// Reads `values`. O(n). Fails above 100 million rows.
    pub fn new<T: Ordinal>(
        name: &str,
        values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) -> Result<Self> {
        let values = values.into_iter();
        let rows = values.len();
        Self::check_rows(name, rows)?;
        require_memory(name, rows)?;
        let mut keyed_rows = Vec::with_capacity(rows);
        keyed_rows.extend(values.zip(0..).filter_map(|(v, row)| Some((v.key()?, row))));
        Ok(Self {
            name: name.into(),
            rows,
            keyed_rows,
            number: T::number,
            is_ordered: true,
            keeps_values: false,
        })
    }

    /// Takes the values as codes of categories that have no order. Only [`crate::association`] and
    /// [`crate::Screen::associations`] accept those.
    pub fn unordered(self) -> Self {
        Self {
            is_ordered: false,
            ..self
        }
    }

    /// Keeps the values beside their ranks, as a [time series](crate::Design::time) needs. Without
    /// them, its past is fitted on the normal scores of its ranks, which hide the steps of a trend.
    pub fn keeping_values(self) -> Self {
        Self {
            keeps_values: true,
            ..self
        }
    }

    /// Refuses a column that is too long, for callers that would have to convert it first.
    pub fn check_rows(name: &str, rows: usize) -> Result<()> {
        if rows > MAX_ROWS {
            let request = format!("{name:?} has {rows} rows");
            return Err(Error::too_large(request, MAX_ROWS, "use a random subset"));
        }
        Ok(())
    }

    fn sort(&mut self) {
        self.keyed_rows.sort_unstable_by_key(|&(key, _)| key);
    }

    /// O(n log n).
    pub fn rank(mut self) -> Variable {
        let values = (self.keeps_values && self.is_ordered).then(|| {
            let mut values = vec![f64::NAN; self.rows];
            for &(key, row) in &self.keyed_rows {
                values[row as usize] = (self.number)(key);
            }
            Arc::new(values)
        });
        self.sort();
        if !self.is_ordered {
            // Each category is keyed by its first row, so that nothing depends on its code.
            for category in self.keyed_rows.chunk_by_mut(|a, b| a.0 == b.0) {
                let first = category.iter().map(|&(_, row)| row).min().unwrap_or(0);
                category.iter_mut().for_each(|(key, _)| *key = first.into());
            }
            self.sort();
        }
        let mut positions = vec![MISSING; self.rows];
        for (position, &(_, row)) in (0..).zip(&self.keyed_rows) {
            positions[row as usize] = position;
        }
        let groups = self.keyed_rows.chunk_by(|a, b| a.0 == b.0);
        let step = |two: &[(u64, u32)]| (self.number)(two[1].0) - (self.number)(two[0].0);
        let mut steps = self.keyed_rows.windows(2).map(step);
        let first = steps.next().unwrap_or(0.0);
        let numbers = || self.keyed_rows.iter().map(|&(key, _)| (self.number)(key));
        // Rows that were numbered from 0 or 1 may since have lost some of their kind.
        let counts_rows = || {
            (self.keyed_rows.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1))
                && numbers().all(|number| (0.0..=2.0 * self.rows as f64).contains(&number))
        };
        Variable {
            numbering: match numbers().all(|number| number as i64 as f64 == number) {
                false => Numbering::Fractional,
                true if counts_rows() => Numbering::Rows,
                true => Numbering::Whole,
            },
            is_even: steps.all(|step| (step - first).abs() < 1e-3 * first),
            values,
            origin: Origin::Input,
            name: self.name,
            positions: positions.into(),
            margin: Arc::new(Margin::from_sizes(groups.map(<[_]>::len))),
            is_ordered: self.is_ordered,
        }
    }

    /// Ranks several columns in parallel.
    pub fn rank_all(columns: Vec<Self>, runtime: &Runtime) -> Result<Vec<Variable>> {
        let each = Cost::nanos(30.0 * columns.first().map_or(0, |column| column.rows) as f64);
        let mut slots: Vec<_> = columns.into_iter().map(|c| (Some(c), None)).collect();
        let rank = |_: &mut (), _, slot: &mut [(Option<Self>, Option<Variable>)]| {
            slot[0].1 = slot[0].0.take().map(Self::rank);
            Ok(())
        };
        runtime.quiet().fill(&mut slots, 1, each, || (), rank)?;
        Ok(slots.into_iter().filter_map(|slot| slot.1).collect())
    }
}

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
    name: Arc<str>,
    /// The position of each row among those that are not missing.
    pub(crate) positions: Arc<Vec<u32>>,
    pub(crate) margin: Arc<Margin>,
    is_ordered: bool,
    /// Whether its values are evenly spaced, as those of a grid or an index are.
    pub(crate) is_even: bool,
    pub(crate) numbering: Numbering,
    pub(crate) origin: Origin,
    #[serde(skip)]
    pub(crate) values: Option<Arc<Vec<f64>>>,
}

impl Variable {
    /// Ranks `values`. O(n log n). Fails above 100 million rows.
    pub fn new<T: Ordinal>(
        name: &str,
        values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    ) -> Result<Self> {
        Ok(Column::new(name, values)?.rank())
    }

    /// Ranks `values`, and keeps them.
    pub(crate) fn with_values(name: &str, values: Vec<f64>) -> Result<Self> {
        let ranked = Self::new(name, &values)?;
        let values = Some(Arc::new(values));
        Ok(Self { values, ..ranked })
    }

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

    /// For a variable that has no missing values: itself or its reverse, whichever starts lower, and a
    /// hash of its ranks. So no monotone map changes either.
    pub(crate) fn canonical(self) -> (Self, u64) {
        let n = self.rows() as u32;
        let doubled = self.doubled_midranks();
        let is_reversed = self.is_ordered && doubled.iter().find(|&&rank| rank != n) > Some(&n);
        let hash = |state, &rank: &u32| {
            mix(
                state,
                u64::from(if is_reversed { 2 * n - rank } else { rank }),
            )
        };
        let hash = doubled.iter().fold(0, hash);
        if !is_reversed {
            return (self, hash);
        }
        let mut sizes = Vec::from_iter(self.margin.groups().map(|group| group.len()));
        sizes.reverse();
        let reversed = Self {
            positions: Arc::new(
                self.positions
                    .iter()
                    .map(|position| n - 1 - position)
                    .collect(),
            ),
            margin: Arc::new(Margin::from_sizes(sizes)),
            values: None,
            ..self
        };
        (reversed, hash)
    }

    /// The same values as labels.
    pub(crate) fn unordered(&self) -> Self {
        Self {
            is_ordered: false,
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
        let margin = match self.margin.has_ties() {
            true => Margin::from_sizes(self.margin.groups().map(size)),
            false => Margin::untied(below[n] as usize),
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
