//! Which categories differ, and how.

use super::standouts::{Shift, Standouts};
use crate::association::pair::Pair;
use crate::data::counts::{Classes, Crosstab, Frame};

/// No more categories than this are shown on an axis.
const SHOWN: usize = 20;
/// An ordered variable is cut into this many bands of about equal size.
const BANDS: usize = 5;
/// A cell's variance is taken as at least this, so that one row in a rare cell does not stand out.
const LEAST_VARIANCE: f64 = 0.5;

/// The table of categories against other categories, or against bands of an ordered variable.
#[allow(missing_docs, reason = "for the front ends")]
pub struct Contrasts {
    /// Whether the categories are x (0) or y (1).
    pub axis: usize,
    /// Those that differ most, from the lowest to the highest if the other variable is ordered.
    pub categories: Vec<Category>,
    /// How many there are in all.
    pub count: usize,
    /// An input row of each of the other variable's categories, or from the top of each band.
    pub others: Vec<usize>,
    pub is_ordered: bool,
    /// Whether the bands are of quantiles given covariates, and so have no values at their ends.
    pub is_adjusted: bool,
    /// Among all the categories, each by an input row.
    pub(crate) standouts: Standouts,
}

#[allow(missing_docs, reason = "for the front ends")]
pub struct Category {
    /// An input row that holds it.
    pub row: usize,
    /// For each of the others: the rows observed, those expected, and the standardized excess.
    pub cells: Vec<(usize, f64, f64)>,
    /// In standard errors, how high the other variable's ranks are here, and how far from its median.
    pub height: f64,
    pub width: f64,
}

impl Category {
    fn size(&self) -> f64 {
        self.cells
            .iter()
            .map(|&(observed, ..)| observed as f64)
            .sum()
    }

    fn chi_squared(&self) -> f64 {
        self.cells.iter().map(|&(.., excess)| excess * excess).sum()
    }
}

impl Contrasts {
    /// For a crosstab whose x is categories.
    pub(super) fn new(pair: &Pair, crosstab: &Crosstab) -> Self {
        let x = crosstab.x;
        let y = crosstab.y;
        let n = crosstab.n() as f64;
        let axis = usize::from(pair.is_reversed);
        let columns: Vec<usize> = if y.is_ordered() {
            y.bins(BANDS)
        } else {
            (0..y.len()).map(|class| class.min(SHOWN)).collect()
        };
        let width = SHOWN + 1;
        let (counts, expected) = crosstab.against(0, &columns, width);
        let totals = y.sizes_of(&columns, width);
        let shown: Vec<usize> = (0..SHOWN).filter(|&k| totals[k] > 0.0).collect();
        let [heights, widths] =
            [|u: f64| u, |u: f64| (u - 0.5).abs()].map(|score| shifts(crosstab, score));
        let rows = examples(x, &x.bins(usize::MAX), x.len(), |_| 0);
        let category = |class: usize| {
            let cell = |&k: &usize| {
                let observed = counts[class * width + k];
                let expected = expected[class * width + k];
                let variance =
                    expected * (1.0 - f64::from(x.sizes[class]) / n) * (1.0 - totals[k] / n);
                (
                    observed as usize,
                    expected,
                    (f64::from(observed) - expected) / variance.max(LEAST_VARIANCE).sqrt(),
                )
            };
            Category {
                row: pair.sample.input_row_of(rows[class]),
                cells: shown.iter().map(cell).collect(),
                height: heights[class].z,
                width: widths[class].z,
            }
        };
        let mut standouts = Standouts::new(&heights, &widths);
        for class in standouts.high.iter_mut().chain(&mut standouts.low) {
            *class = pair.sample.input_row_of(rows[*class]);
        }
        let mut categories: Vec<Category> = (0..x.len()).map(category).collect();
        sort_by(&mut categories, &|of| -of.chi_squared());
        categories.truncate(SHOWN);
        if y.is_ordered() {
            // A height in standard errors grows with the root of the size; this is the mean rank.
            sort_by(&mut categories, &|of| of.height / of.size().sqrt());
        }
        let positions = &[&pair.sample.y, &pair.sample.x][axis].positions;
        let others = examples(y, &columns, width, |row| positions[row]);
        Self {
            axis,
            categories,
            count: x.len(),
            others: shown
                .iter()
                .map(|&k| pair.sample.input_row_of(others[k]))
                .collect(),
            is_ordered: y.is_ordered(),
            is_adjusted: pair.given.is_some(),
            standouts,
        }
    }
}

fn sort_by(categories: &mut [Category], key: &dyn Fn(&Category) -> f64) {
    categories.sort_unstable_by(|a, b| key(a).total_cmp(&key(b)).then(a.row.cmp(&b.row)));
}

/// The row with the largest `key` in each of `count` bins of classes.
fn examples(of: &Classes, bins: &[usize], count: usize, key: impl Fn(usize) -> u32) -> Vec<usize> {
    let mut best = vec![None; count];
    for (row, &class) in of.of_row.iter().enumerate() {
        let best = &mut best[bins[class as usize]];
        *best = Some((key(row), row)).max(*best);
    }
    best.iter()
        .map(|best| best.map_or(0, |(_, row)| row))
        .collect()
}

/// For each category, how unusual its mean `score` of y's quantile is.
fn shifts(crosstab: &Crosstab, score: fn(f64) -> f64) -> Vec<Shift> {
    let mut sums = vec![0.0; crosstab.x.len()];
    if crosstab.y.is_ordered() {
        sums = crosstab.sums(0, &crosstab.y.standardized(score));
    }
    let shift = |(sum, &size): (f64, &u32)| Shift::new(sum, size.into(), crosstab.n() as f64);
    sums.into_iter().zip(&crosstab.x.sizes).map(shift).collect()
}
