//! A covariate or a column as a selection sees it: its parts, and how it is allowed for once chosen.

use std::sync::Arc;

use crate::association::set_evidence::Part;
use crate::data::profile::Functional;
use crate::data::ranks::{Variable, kept};

/// The smooth functions of a number cannot tell more classes of a target apart than about this.
const MAX_SMOOTH_CLASSES: usize = 8;
/// Numbers are codes only if each has this many rows on average, so that their means use at most a
/// quarter of the degrees of freedom.
const MIN_ROWS_PER_CODE: usize = 4;

/// A covariate, or a column that may be chosen.
pub struct Predictor {
    pub variable: Variable,
    pub parts: Vec<Part>,
    /// Whether its parts are too few to stand for it. To allow for it, the mean of the rows with
    /// each of its values is taken off.
    pub is_grouping: bool,
}

impl Predictor {
    /// For the `variable` with this `number`. All those of a table share the functions of `untied` columns.
    pub fn new(
        number: usize,
        variable: Variable,
        target: &Variable,
        untied: &Arc<Functional>,
    ) -> Self {
        let is_grouping = if variable.is_ordered() {
            is_code_for_classes(&variable, target)
        } else {
            variable.margin.distinct() > Part::MAX_CATEGORIES
        };
        Self {
            parts: Part::with_gaps(number, &variable, untied),
            variable,
            is_grouping,
        }
    }

    /// The same functions in some of the `rows`.
    pub fn in_rows(&self, rows: &[u32]) -> Self {
        Self {
            variable: kept(&self.variable, Some(rows)),
            parts: parts_in_rows(&self.parts, rows),
            is_grouping: self.is_grouping,
        }
    }
}

/// Each of some `parts` in these `rows`.
pub fn parts_in_rows(parts: &[Part], rows: &[u32]) -> Vec<Part> {
    let in_rows = |part: &Part| part.clone().in_rows(rows);
    parts.iter().map(in_rows).collect()
}

/// Whether some `numbers` are codes for the many classes of a `target`: whether a row has the class
/// of the last row with its number more often than not.
fn is_code_for_classes(numbers: &Variable, target: &Variable) -> bool {
    let distinct = numbers.margin.distinct();
    let n = numbers.margin.n();
    if target.is_ordered()
        || target.margin.distinct().min(distinct) <= MAX_SMOOTH_CLASSES
        || distinct * MIN_ROWS_PER_CODE > n
    {
        return false;
    }
    let mut last_classes = vec![None; n];
    let mut agreements = 0;
    for (number, class) in numbers.codes().zip(target.codes()) {
        if let Some(last) = last_classes.get_mut(number as usize) {
            agreements += usize::from(last.replace(class) == Some(class));
        }
    }
    2 * agreements > n - distinct
}
