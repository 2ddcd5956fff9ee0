//! The table of counts of each pair of some columns, within each group of any covariates.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::binning::Binning;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::numeric::vectors::add_multiple;

/// Covariates that make more groups than this are not counted by.
pub const MOST_GROUPS: usize = 256;
// The rough price of classing one value, and of counting one row of a pair.
const NANOS_PER_VALUE: f64 = 4.0;
const NANOS_PER_COUNT: f64 = 1.0;

/// Does some `work` on each of the `items` in parallel, at a price of `each`.
pub fn update_each<T: Send>(
    items: &mut [T],
    each: Cost,
    runtime: &Runtime,
    work: impl Fn(usize, &mut T) + Sync,
) -> Result<()> {
    let locked = Vec::from_iter(items.iter_mut().map(Mutex::new));
    let update = |k: usize| {
        work(
            k,
            &mut locked[k].lock().unwrap_or_else(PoisonError::into_inner),
        );
        Ok(())
    };
    runtime.quiet().map(locked.len(), each, update).map(drop)
}

/// The places of all pairs of so many `columns`, or of a `target` with each other one.
pub fn pairs_of(columns: usize, target: Option<usize>) -> Vec<[usize; 2]> {
    match target {
        Some(target) => (0..columns)
            .filter(|&y| y != target)
            .map(|y| [target, y])
            .collect(),
        None => (0..columns)
            .flat_map(|x| (x + 1..columns).map(move |y| [x, y]))
            .collect(),
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Tables {
    /// Those of the tested columns, and then of the covariates.
    pub binnings: Vec<Binning>,
    tested: usize,
    pub pairs: Vec<[usize; 2]>,
    /// For each pair: by group, class of x and class of y. Missing values have the last of each. Empty until rows come.
    pub counts: Vec<Vec<f64>>,
}

impl Tables {
    /// For these `pairs` among the first so many `tested` columns.
    ///
    /// # Errors
    /// If memory would not hold them.
    pub fn new(binnings: Vec<Binning>, tested: usize, pairs: Vec<[usize; 2]>) -> Result<Self> {
        let tables = Self {
            counts: vec![Vec::new(); pairs.len()],
            binnings,
            tested,
            pairs,
        };
        let cells: f64 = tables
            .pairs
            .iter()
            .map(|&pair| tables.cells(pair) as f64)
            .sum();
        let what = || format!("the tables of {} pairs", tables.pairs.len());
        Cost::bytes(size_of::<f64>() as f64 * cells)
            .check(what, "use fewer columns or groups, or a target")?;
        Ok(tables)
    }

    /// The number of groups that some `covariates` make.
    pub fn groups_of(covariates: &[Binning]) -> usize {
        covariates
            .iter()
            .fold(1, |groups: usize, of| groups.saturating_mul(of.count))
    }

    pub fn groups(&self) -> usize {
        Self::groups_of(&self.binnings[self.tested..])
    }

    /// The classes of each of a `pair`, with that of the missing values.
    pub fn shape(&self, pair: [usize; 2]) -> [usize; 2] {
        pair.map(|column| self.binnings[column].count + 1)
    }

    fn cells(&self, pair: [usize; 2]) -> usize {
        let groups = self.groups() + usize::from(self.tested < self.binnings.len());
        groups * self.shape(pair).iter().product::<usize>()
    }

    /// The group of each row, from the `classes` of the covariates; `None` if there are none.
    fn groups_of_rows(&self, classes: &[Vec<u16>]) -> Option<Vec<u16>> {
        let group = |row: usize| {
            let mut covariates = classes.iter().zip(&self.binnings[self.tested..]);
            let group = covariates.try_fold(0, |group, (classes, binning)| {
                let class = usize::from(classes[row]);
                (class < binning.count).then_some(group * binning.count + class)
            });
            group.unwrap_or(self.groups()) as u16
        };
        Some((0..classes.first()?.len()).map(group).collect())
    }

    /// Counts a batch of `columns`. Each row is one case, unless it has one of the `cases`.
    pub fn add(
        &mut self,
        columns: &[&[f64]],
        cases: Option<&[f64]>,
        runtime: &Runtime,
    ) -> Result<()> {
        let rows = columns.first().map_or(0, |first| first.len()) as f64;
        let classes_of = |k: usize| Ok(self.binnings[k].classes_of(columns[k]));
        let classes = runtime.quiet().map(
            self.binnings.len(),
            Cost::nanos(NANOS_PER_VALUE * rows),
            classes_of,
        )?;
        let groups = self.groups_of_rows(&classes[self.tested..]);
        let mut counts = std::mem::take(&mut self.counts);
        let count = |number: usize, counts: &mut Vec<f64>| {
            let pair = self.pairs[number];
            let [height, width] = self.shape(pair);
            counts.resize(self.cells(pair), 0.0);
            let counts = &mut counts[..];
            let cells = classes[pair[0]].iter().zip(&classes[pair[1]]);
            let cells = cells.map(|(&x, &y)| usize::from(x) * width + usize::from(y));
            match (&groups, cases) {
                (None, None) => cells.for_each(|cell| counts[cell] += 1.0),
                _ => cells.enumerate().for_each(|(row, cell)| {
                    let group = groups.as_ref().map_or(0, |of| usize::from(of[row]));
                    counts[group * height * width + cell] += cases.map_or(1.0, |of| of[row]);
                }),
            }
        };
        update_each(
            &mut counts,
            Cost::nanos(NANOS_PER_COUNT * rows),
            runtime,
            count,
        )?;
        self.counts = counts;
        Ok(())
    }

    /// Adds the `counts` of other rows.
    pub fn merge(&mut self, counts: &[Vec<f64>]) {
        for (own, other) in self.counts.iter_mut().zip(counts) {
            own.resize(own.len().max(other.len()), 0.0);
            add_multiple(own, 1.0, other);
        }
    }
}
