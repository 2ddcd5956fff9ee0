//! One variable reduced to a few classes, so that work on it does not grow with its distinct values.
//!
//! Each category is a class, and so is each value of an ordered variable that has few. One that has many
//! is cut near the lines of a coarse grid, but never within a group of equal values.

use std::ops::Range;
use std::sync::OnceLock;

use super::grid::Grid;
use super::strata::{Strata, slots};
use crate::data::ranks::{Margin, Variable};
use crate::numeric::vectors::{running, scattered, total};

/// An ordered variable is cut at this many lines, which crowd towards its edges.
const LINES: usize = 64;
/// Up to this many rows, twice as many distinct values each keep a class of their own.
const FEW_ROWS: usize = 256;
/// Above this many, tables are drawn cell by cell, and a quarter fewer lines halve their cost.
const MANY_ROWS: usize = 100_000;
/// A group of equal values is a class of its own if it holds more than so many classes would on average.
const LARGE_GROUP: usize = 2;
/// Scores whose standard deviation is below this are constant but for rounding.
const LEAST_DEVIATION: f64 = 1e-9;

/// A stretch of quantiles, from 0 to 1.
pub type Span = [f64; 2];

pub struct Classes {
    /// The class of each row.
    pub of_row: Vec<u32>,
    /// The number of rows in each class.
    pub sizes: Vec<u32>,
    /// The quantiles that each class covers, in order of their middles; `None` for categories, which
    /// come largest first. Spans overlap if they are quantiles given other variables.
    pub spans: Option<Vec<Span>>,
    /// Whether the classes are those that any ordered variable of this length without ties has.
    pub is_untied: bool,
    /// How many functions of the classes most rows can tell apart. Further ones would single out the
    /// largest strata, and make them all that counts.
    pub freedom: usize,
    /// See [`Self::rows`].
    pub rows: OnceLock<Vec<u32>>,
}

/// Gives `scores` mean 0 and variance 1 over classes of these `sizes`, or makes them all 0.
pub fn standardize(scores: &mut [f64], sizes: &[u32]) {
    let n = f64::from(sizes.iter().sum::<u32>());
    let mean = total(scores, sizes) / n;
    let squares = Vec::from_iter(scores.iter().map(|score| (score - mean).powi(2)));
    let deviation = (total(&squares, sizes) / n).sqrt();
    let scale = if deviation > LEAST_DEVIATION {
        deviation
    } else {
        f64::INFINITY
    };
    for score in scores {
        *score = (*score - mean) / scale;
    }
}

/// The class of each row, for classes of these `sizes` that come one after another.
pub fn labels(sizes: &[u32]) -> Vec<u32> {
    let mut labels = Vec::with_capacity(sizes.iter().sum::<u32>() as usize);
    for (class, &size) in (0..).zip(sizes) {
        labels.resize(labels.len() + size as usize, class);
    }
    labels
}

/// The lines at which so many rows are cut.
pub fn lines(n: usize) -> usize {
    if n > MANY_ROWS { 3 * LINES / 4 } else { LINES }
}

/// The positions at which classes meet, from 0 to n. They are the same counted from either end.
pub fn cuts(margin: &Margin) -> Vec<usize> {
    let n = margin.n();
    let mut cuts = vec![0, n];
    let most_values = if n <= FEW_ROWS { 2 * LINES } else { LINES };
    if margin.distinct() <= most_values {
        cuts.extend(margin.groups().map(|group| group.start));
    } else {
        let grid = Grid::new(n, lines(n));
        for &line in grid.lines().iter().filter(|&&line| line < n) {
            let group = margin.group_at(line);
            let below = line - group.start;
            let above = group.end - line;
            // A group that holds a line keeps its nearer end, and a large one keeps both.
            let is_large = group.len() * LINES > LARGE_GROUP * n;
            if is_large || below <= above {
                cuts.push(group.start);
            }
            if below > 0 && (is_large || above <= below) {
                cuts.push(group.end);
            }
        }
    }
    cuts.sort_unstable();
    cuts.dedup();
    cuts
}

impl Classes {
    /// Ordered classes that hold these `ranges` of `n` positions.
    pub fn of(ranges: impl Iterator<Item = Range<usize>>, n: usize, of_row: Vec<u32>) -> Self {
        let span = |of: &Range<usize>| [of.start, of.end].map(|cut| cut as f64 / n as f64);
        let (sizes, spans): (Vec<_>, _) = ranges.map(|of| (of.len() as u32, span(&of))).unzip();
        Self {
            of_row,
            spans: Some(spans),
            is_untied: false,
            freedom: sizes.len() - 1,
            sizes,
            rows: OnceLock::new(),
        }
    }

    /// The positions in each class of a `variable`.
    fn ranges(variable: &Variable) -> Vec<Range<usize>> {
        let margin = &variable.margin;
        if variable.is_ordered() {
            return cuts(margin).windows(2).map(|cut| cut[0]..cut[1]).collect();
        }
        let mut ranges = Vec::from_iter(margin.groups());
        ranges.sort_unstable_by_key(|range| (margin.n() - range.len(), range.start));
        ranges
    }

    /// The sizes of the classes of a `variable`'s values.
    pub fn sizes_for(variable: &Variable) -> Vec<u32> {
        Self::ranges(variable)
            .iter()
            .map(|range| range.len() as u32)
            .collect()
    }

    /// Classes of these `sizes`, for their functions alone.
    pub fn without_rows(sizes: &[u32], is_ordered: bool) -> Self {
        let cuts = running(sizes.iter().map(|&size| size as usize));
        let ranges = cuts.windows(2).map(|cut| cut[0]..cut[1]);
        let mut classes = Self::of(ranges, cuts[sizes.len()], Vec::new());
        if !is_ordered {
            classes.spans = None;
        }
        classes
    }

    /// The same with rows, which are in order of their classes.
    pub fn of_sizes(sizes: &[u32], is_ordered: bool) -> Self {
        Self {
            of_row: labels(sizes),
            ..Self::without_rows(sizes, is_ordered)
        }
    }

    /// Those of a `variable` with a row for each of its positions.
    pub fn of_positions(variable: &Variable) -> Self {
        let n = variable.margin.n();
        let ranges = Self::ranges(variable);
        let mut of_position = vec![0; n];
        for (class, range) in (0..).zip(&ranges) {
            of_position[range.clone()].fill(class);
        }
        let mut classes = Self::of(ranges.into_iter(), n, of_position);
        if !variable.is_ordered() {
            classes.spans = None;
        }
        classes.is_untied = variable.is_ordered() && !variable.margin.has_ties();
        classes
    }

    /// From [`Self::of_positions`], those of any `variable` that has the same margin.
    pub fn in_rows_of(&self, variable: &Variable) -> Self {
        Self {
            of_row: (variable.positions.iter())
                .map(|&position| self.of_row[position as usize])
                .collect(),
            sizes: self.sizes.clone(),
            spans: self.spans.clone(),
            rows: OnceLock::new(),
            ..*self
        }
    }

    /// For a variable that has no missing values.
    pub fn new(variable: &Variable) -> Self {
        Self::of_positions(variable).in_rows_of(variable)
    }

    /// The number of rows.
    pub fn n(&self) -> usize {
        self.sizes.iter().sum::<u32>() as usize
    }

    /// The number of classes.
    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    pub fn is_ordered(&self) -> bool {
        self.spans.is_some()
    }

    /// The first class that has the most rows.
    pub fn largest(&self) -> usize {
        let most = self.sizes.iter().max();
        (self.sizes.iter().position(|size| Some(size) == most)).unwrap_or(0)
    }

    /// What stands for a `class` in a hash. A category is known only by its size, since its number depends
    /// on its label.
    pub fn tag(&self, class: usize) -> u64 {
        if self.is_ordered() {
            class as u64
        } else {
            u64::from(self.sizes[class])
        }
    }

    /// The rows of one class after another.
    pub fn rows(&self) -> &[u32] {
        (self.rows).get_or_init(|| scattered(&slots(&self.sizes, &self.of_row), 0..))
    }

    /// The rows below each class, and then all the rows.
    pub fn cuts(&self) -> Vec<f64> {
        running(self.sizes.iter().copied().map(f64::from))
    }

    /// One over the size of each class.
    pub fn inverse_sizes(&self) -> Vec<f64> {
        self.sizes
            .iter()
            .map(|&size| 1.0 / f64::from(size))
            .collect()
    }

    /// The quantile in the middle of each class; nothing for categories.
    pub fn middles(&self) -> impl Iterator<Item = f64> + '_ {
        let spans = self.spans.iter().flatten();
        spans.map(|[start, end]| (start + end) / 2.0)
    }

    /// The `score` of each class's middle, with mean 0 and variance 1 over the rows if it varies.
    pub fn standardized(&self, score: fn(f64) -> f64) -> Vec<f64> {
        let mut scores: Vec<f64> = self.middles().map(score).collect();
        standardize(&mut scores, &self.sizes);
        scores
    }

    /// In each stratum, the sum of squares about their mean of the quantiles, or of the categories'
    /// indicators.
    pub fn squares_within(&self, strata: &Strata) -> Vec<f64> {
        let middles = Vec::from_iter(self.middles());
        let mut counts = vec![0.0f64; self.len()];
        let squares = |rows: &[u32]| {
            let size = rows.len() as f64;
            let classes = rows.iter().map(|&row| self.of_row[row as usize] as usize);
            if self.is_ordered() {
                let mean = classes.clone().map(|class| middles[class]).sum::<f64>() / size;
                return classes.map(|class| (middles[class] - mean).powi(2)).sum();
            }
            // For indicators it is size − Σ count²/size. Each count is taken once, and left at 0.
            for class in classes.clone() {
                counts[class] += 1.0;
            }
            let squares = classes.map(|class| std::mem::take(&mut counts[class]).powi(2));
            size - squares.sum::<f64>() / size
        };
        strata.iter().map(squares).collect()
    }

    /// For each of `count` bins of classes, the sum of squares of its indicator within any `strata`.
    pub fn variances(&self, bins: &[usize], count: usize, strata: Option<&Strata>) -> Vec<f64> {
        let squares = |size: f64, rows: usize| size * (1.0 - size / rows as f64);
        let Some(strata) = strata else {
            let sizes = self.sizes_of(bins, count);
            let n = self.n();
            return sizes.into_iter().map(|size| squares(size, n)).collect();
        };
        let mut variances = vec![0.0; count];
        let mut counts = vec![0.0; count];
        for rows in strata.iter() {
            let members = rows
                .iter()
                .map(|&row| bins[self.of_row[row as usize] as usize]);
            for bin in members.clone() {
                counts[bin] += 1.0;
            }
            // Each count is taken once, and left at 0 for the next stratum.
            for bin in members {
                variances[bin] += squares(std::mem::take(&mut counts[bin]), rows.len());
            }
        }
        variances
    }

    /// The rows in each of `count` bins, given the bin of each class.
    pub fn sizes_of(&self, bins: &[usize], count: usize) -> Vec<f64> {
        let mut sizes = vec![0.0; count];
        for (&bin, &size) in bins.iter().zip(&self.sizes) {
            sizes[bin] += f64::from(size);
        }
        sizes
    }

    /// Which of `count` bins each class is in: by its quantile, or else in turn.
    pub fn bins(&self, count: usize) -> Vec<usize> {
        if self.is_ordered() {
            let bin = |u: f64| (u * count as f64) as usize;
            self.middles().map(bin).collect()
        } else {
            (0..self.len()).map(|class| class % count).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};

    #[test]
    fn classes_keep_ties_together_and_mirror_with_the_variable() {
        let mut stream = Stream::new(0, Purpose::NullDraw, 0);
        for (n, levels) in [(200, 1e9), (1001, 1e9), (3000, 150.0), (500, 9.0)] {
            // The cube piles many rows on the lowest values.
            let values =
                Vec::from_iter((0..n).map(|_| (levels * stream.uniform().powi(3)).floor()));
            let classes = Classes::new(&Variable::new("", &values).unwrap());
            assert!(classes.len() <= 2 * LINES);
            let mut rows = Vec::from_iter(values.iter().zip(&classes.of_row));
            rows.sort_by(|a, b| a.0.total_cmp(b.0));
            assert!(rows.is_sorted_by(|a, b| a.1 == b.1 || (a.0 < b.0 && a.1 < b.1)));
            let negated = Variable::new("", values.iter().map(|value| -value)).unwrap();
            assert!(
                Classes::sizes_for(&negated)
                    .iter()
                    .eq(classes.sizes.iter().rev())
            );
        }
    }

    #[test]
    fn categories_come_largest_first() {
        let labels = Variable::new("", [1u64, 2, 3, 3, 2, 3])
            .unwrap()
            .unordered();
        let classes = Classes::new(&labels);
        assert_eq!(classes.of_row, [2, 1, 0, 0, 1, 0]);
        assert_eq!(classes.rows(), [2, 3, 5, 1, 4, 0]);
    }

    #[test]
    fn squares_within_strata_are_those_about_the_means_of_the_strata() {
        let group = Variable::new("", [0u64, 0, 1, 0, 1, 1, 0, 1]).unwrap();
        let strata = Strata::of(8, &[&group]);
        // The strata have 3 + 1 and 1 + 3 rows of the two classes, so an indicator has squares of ¾.
        let categories = Classes::of_sizes(&[4, 4], false);
        assert_eq!(categories.squares_within(&strata), [1.5, 1.5]);
        assert_eq!(categories.variances(&[0, 1], 2, Some(&strata)), [1.5, 1.5]);
        assert_eq!(categories.variances(&[0, 1], 2, None), [2.0, 2.0]);
        // As quantiles, the two classes are ½ apart.
        let ordered = Classes::of_sizes(&[4, 4], true);
        assert_eq!(ordered.squares_within(&strata), [0.1875, 0.1875]);
    }
}
