//! One p-value for a pair, and the contrast that it names: a group, or a split.

use serde::{Deserialize, Serialize};
use statrs::function::erf::erf;

use super::aligned::Aligned;
use super::difference::Difference;
use super::influence::Influences;
use super::samples::{Contrast, Samples};
use super::scores::Basis;
use super::size::{Direction, Size};
use super::table::{NO_CELL, Table};
use crate::base::sorting::SortFew;
use crate::engine::pvalue::{LEVEL, PValue, PValueKind, rounded_up};
use crate::numeric::row::LANES;

/// So many of the commonest categories have functions against an ordered column, and against categories.
const MOST_CATEGORIES: [usize; 2] = [16, 8];
/// A p-value has so many digits.
const DIGITS: i32 = 3;

/// What is found of a pair.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Change {
    /// In that contrast.
    pub size: Size,
    /// That of its [`Contrast`].
    pub sample: u8,
    /// For a split, the first row after it.
    pub split: Option<u32>,
}

/// A pair whose contrasts have been tested.
pub struct Changing<'a> {
    influences: Influences<'a>,
    /// Each with its log p-value, in the order of the samples.
    differences: Vec<(Difference, f64)>,
}

/// The categories that have some of these `shares`, from the commonest down.
pub fn commonest(shares: &[f64]) -> Vec<usize> {
    let mut categories =
        Vec::from_iter((0..shares.len()).filter(|&category| shares[category] > 0.0));
    categories.sort_few_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    categories
}

impl<'a> Changing<'a> {
    /// `None` unless two samples have rows enough, in which both `columns` vary.
    pub fn new(columns: [&'a Aligned; 2], samples: &'a Samples) -> Option<Self> {
        let keeps_rows = samples.clusters.is_some() || samples.order.is_some();
        let basis = |axis: usize, shares: &[f64]| {
            if columns[axis].is_ordered {
                return Basis::Smooth;
            }
            let mut categories = commonest(shares);
            categories.pop();
            categories.truncate(MOST_CATEGORIES[usize::from(!columns[1 - axis].is_ordered)]);
            Basis::Categories(categories)
        };
        if columns.iter().any(|column| column.classes() < 2) {
            return None;
        }
        let influences = Influences::new(Table::new(columns, samples, keeps_rows), basis)?;
        let tested = |contrast: Contrast| {
            let difference = Difference::new(&influences, contrast);
            let log_pvalue = difference.log_pvalue();
            (difference, log_pvalue)
        };
        let differences =
            Vec::from_iter(samples.contrasts(&influences.sizes).into_iter().map(tested));
        (!differences.is_empty()).then_some(Self {
            influences,
            differences,
        })
    }

    fn samples(&self) -> &Samples {
        self.influences.table.samples
    }

    /// The rows that count.
    pub fn rows(&self) -> usize {
        self.influences.sizes.iter().sum::<f64>() as usize
    }

    fn clearest(&self) -> &(Difference, f64) {
        let least = self.differences.iter().min_by(|a, b| a.1.total_cmp(&b.1));
        least.expect("there is a contrast")
    }

    /// The tests that a search of the splits counts for, at a level whose logarithm is this. By Hunter's (1976)
    /// bound, each split adds its chance of passing the level where the one before did not.
    fn effective_splits(&self, log_level: f64) -> f64 {
        let sizes = &self.influences.sizes;
        let log_odds = |(difference, _): &(Difference, f64)| {
            let (before, after) = sizes.split_at(difference.contrast.sample.into());
            (before.iter().sum::<f64>() / after.iter().sum::<f64>()).ln()
        };
        let added = |two: &[(Difference, f64)]| {
            let correlation = ((log_odds(&two[0]) - log_odds(&two[1])) / 2.0).exp();
            erf((-log_level * (1.0 - correlation) / (1.0 + correlation)).sqrt())
        };
        1.0 + self.differences.windows(2).map(added).sum::<f64>()
    }

    /// Over all the contrasts. Groups are combined by Bonferroni's rule.
    pub fn pvalue(&self) -> PValue {
        let least = self.clearest().1.min(0.0);
        let tests = match self.samples().order {
            Some(_) => self.effective_splits(least),
            None => self.differences.len() as f64,
        };
        PValue::new(
            rounded_up(tests * least.exp(), DIGITS),
            PValueKind::Approximate,
        )
    }

    /// The row near the split of a `difference` at which the influences in its `direction` step most clearly.
    fn split(&self, difference: &Difference, direction: &Direction) -> Option<u32> {
        let Influences {
            table, of_cells, ..
        } = &self.influences;
        let cell_weights = self.influences.cell_weights();
        let places = Vec::from_iter(
            direction
                .part
                .iter()
                .map(|&k| self.influences.place(difference.functions[k])),
        );
        let score = |cell: usize| {
            let terms = places.iter().zip(&direction.factors);
            terms
                .map(|(place, factor)| {
                    factor * f64::from(of_cells[place / LANES][cell].0[place % LANES])
                })
                .sum::<f64>()
        };
        let scores = Vec::from_iter((0..table.cells.len()).map(score));
        let cells = self
            .samples()
            .order
            .as_ref()?
            .iter()
            .map(|&row| (row, table.cell_of_row[row as usize]));
        let rows = cells.filter(|&(_, cell)| cell != NO_CELL && cell_weights[cell as usize] > 0.0);
        let count = rows.clone().count() as f64;
        let mean = rows
            .clone()
            .map(|(_, cell)| scores[cell as usize])
            .sum::<f64>()
            / count;
        let later = difference.contrast.sample;
        let mut sum = 0.0f64;
        let mut best = (f64::MIN, None);
        for (passed, (row, cell)) in (0..).map(f64::from).zip(rows) {
            let step = sum * sum / (passed * (count - passed));
            let sample = table.cells[cell as usize].sample;
            let is_near = sample == later || sample + 1 == later;
            // The first and the last half slice are too few to be a side.
            let has_sides = passed.min(count - passed) >= count / (2 * self.samples().len()) as f64;
            if is_near && has_sides && step > best.0 {
                best = (step, Some(row));
            }
            sum += scores[cell as usize] - mean;
        }
        best.1
    }

    /// Of the clearest split, or of the group whose change is surely the largest.
    pub fn change(&self) -> Change {
        let is_significant = self.pvalue().value <= LEVEL;
        let bar = match self.samples().order {
            None if is_significant => (LEVEL / self.differences.len() as f64).ln(),
            _ => f64::MIN,
        };
        let candidates = self
            .differences
            .iter()
            .filter(|(_, log)| *log <= bar.max(self.clearest().1));
        let change = |(difference, _): &(Difference, f64)| {
            let direction = Direction::of_change(difference);
            Change {
                size: Size::new(difference, &direction, is_significant),
                sample: difference.contrast.sample,
                split: self
                    .samples()
                    .order
                    .as_ref()
                    .and_then(|_| self.split(difference, &direction)),
            }
        };
        let largest = candidates
            .map(change)
            .max_by(|a, b| a.size.interval[0].total_cmp(&b.size.interval[0]));
        largest.expect("the clearest is a candidate")
    }

    /// For each sample that counts: its number, and the correlation that a `change` is in, with its
    /// standard error.
    pub fn course(&self, change: &Change) -> Vec<(usize, f64, f64)> {
        let is_named = |of: &&(Difference, f64)| of.0.contrast.sample == change.sample;
        let (difference, _) = self
            .differences
            .iter()
            .find(is_named)
            .unwrap_or(self.clearest());
        let direction = Direction::of_change(difference);
        let Influences { sizes, thetas, .. } = &self.influences;
        let coefficients = difference.contrast.coefficients(sizes);
        let filled = (0..sizes.len()).filter(|&sample| sizes[sample] > 0.0);
        let unit: f64 = filled
            .clone()
            .map(|sample| coefficients[sample].powi(2) / sizes[sample])
            .sum();
        let of_one_row = difference.error(&direction.part, &direction.factors) / unit.sqrt();
        let point = |sample: usize| {
            let correlation =
                direction.of(|k| thetas[sample][self.influences.place(difference.functions[k])]);
            (
                sample,
                correlation.clamp(-1.0, 1.0),
                of_one_row / sizes[sample].sqrt(),
            )
        };
        filled.map(point).collect()
    }
}
