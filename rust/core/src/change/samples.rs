//! The samples that are compared, and the contrasts between them.

use serde::{Deserialize, Serialize};

use crate::base::sorting::SortFew;
use crate::data::ranks::Variable;

/// The sample of a row that is in none, and the class of one that has no value.
pub const OUTSIDE: u8 = u8::MAX;
/// A sample needs so many rows.
pub const LEAST_ROWS: usize = 10;
/// No more groups than this are compared: the largest.
const MOST_GROUPS: usize = 64;
/// A number that has no more values than this names groups, as a month does.
const FEW_VALUES: usize = 12;
/// Any other is cut into at most so many slices, of at least so many rows. Each is ranked alone, which
/// sets aside a drift of the margins.
const MOST_SLICES: usize = 20;
const LEAST_IN_SLICE: usize = 50;

/// The rows of a table in several samples.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Samples {
    pub of_row: Vec<u8>,
    pub sizes: Vec<usize>,
    /// If the samples are slices of a number, their rows in its order.
    pub order: Option<Vec<u32>>,
    /// The number of each row's cluster, if the rows are not independent.
    pub clusters: Option<Vec<u32>>,
}

/// Some samples against the others: a group against the rest, or the later slices against the earlier.
#[derive(Clone, Copy, PartialEq)]
pub struct Contrast {
    /// The group, or the first of the later slices.
    pub sample: u8,
    is_split: bool,
}

impl Contrast {
    /// 1 for the group or the later slices, and 0 for the other samples.
    pub fn side(self, sample: usize) -> usize {
        let own = usize::from(self.sample);
        usize::from(sample == own || (self.is_split && sample > own))
    }

    /// Each sample's share of its side, if they have these `sizes`; negative on the first side.
    pub(super) fn coefficients(self, sizes: &[f64]) -> Vec<f64> {
        let mut totals = [0.0; 2];
        for (sample, size) in sizes.iter().enumerate() {
            totals[self.side(sample)] += size;
        }
        let signed = [-totals[0], totals[1]];
        let share = |(sample, size): (usize, &f64)| size / signed[self.side(sample)];
        sizes.iter().enumerate().map(share).collect()
    }
}

impl Samples {
    /// Those that a column `by` gives the rows that `are_used`: its groups, or slices of its values.
    pub fn by(by: &Variable, are_used: impl Fn(usize) -> bool) -> Self {
        let in_order = by.present_rows_in_order();
        let used = |rows: &[u32]| {
            Vec::from_iter(rows.iter().copied().filter(|&row| are_used(row as usize)))
        };
        let is_sliced = by.is_ordered() && by.margin.distinct() > FEW_VALUES;
        let parts = if is_sliced {
            let count = (in_order.len() / LEAST_IN_SLICE).clamp(2, MOST_SLICES);
            let cut = |slice: usize| by.margin.group_at(slice * in_order.len() / count).start;
            let cuts = Vec::from_iter((0..count).map(cut).chain([in_order.len()]));
            Vec::from_iter(
                cuts.windows(2)
                    .map(|ends| used(&in_order[ends[0]..ends[1]])),
            )
        } else {
            Vec::from_iter(by.margin.groups().map(|group| used(&in_order[group])))
        };
        Self::new(parts, by.rows(), is_sliced)
    }

    /// The largest of some `parts` of so many `rows`, which are in order if they `are_slices`.
    pub fn new(mut parts: Vec<Vec<u32>>, rows: usize, are_slices: bool) -> Self {
        let mut largest =
            Vec::from_iter((0..parts.len()).filter(|&part| parts[part].len() >= LEAST_ROWS));
        largest.sort_few_by_key(|&part| std::cmp::Reverse(parts[part].len()));
        largest.truncate(MOST_GROUPS);
        largest.sort_unstable();
        let parts = Vec::from_iter(
            largest
                .into_iter()
                .map(|part| std::mem::take(&mut parts[part])),
        );
        let mut of_row = vec![OUTSIDE; rows];
        for (sample, rows) in (0..).zip(&parts) {
            rows.iter().for_each(|&row| of_row[row as usize] = sample);
        }
        Self {
            of_row,
            sizes: parts.iter().map(Vec::len).collect(),
            order: are_slices.then(|| parts.concat()),
            clusters: None,
        }
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// The one that has this `sample` as its group, or as its first later slice.
    pub fn contrast(&self, sample: u8) -> Contrast {
        Contrast {
            sample,
            is_split: self.order.is_some(),
        }
    }

    /// All that differ, among the samples that have some of these `sizes`.
    pub fn contrasts(&self, sizes: &[f64]) -> Vec<Contrast> {
        let filled = Vec::from_iter(
            (0..)
                .zip(sizes)
                .filter(|(_, size)| **size > 0.0)
                .map(|(sample, _)| sample),
        );
        let repeated = usize::from(self.order.is_some() || filled.len() <= 2);
        filled
            .into_iter()
            .skip(repeated)
            .map(|sample| self.contrast(sample))
            .collect()
    }

    /// The rows on each side of a `contrast`.
    pub fn sides(&self, contrast: Contrast) -> [Vec<u32>; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        for (row, &sample) in (0..)
            .zip(&self.of_row)
            .filter(|(_, sample)| **sample != OUTSIDE)
        {
            sides[contrast.side(sample.into())].push(row);
        }
        sides
    }
}
