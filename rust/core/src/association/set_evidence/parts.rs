//! Columns as numbers, for the test of two sets and for a selection.
//!
//! A *part* is one quantity that a column holds, with some functions of it. An ordered column is one
//! part. A column of categories has a part for each category, which is its indicator. The functions
//! are stored once for each class of rows, and a row looks up its class.

use std::sync::Arc;

use crate::data::counts::Classes;
use crate::data::features::{FIRST_WAVE, RARE};
use crate::data::profile::{Functional, Profile};
use crate::data::ranks::{Variable, kept};
use crate::numeric::row::{LANES, Row};

/// The lane of a part's normal score. An indicator is there too, as it is in [`WAVE`] and [`RANK`].
pub const TREND: usize = 0;
/// The lane of the square of the normal score. An indicator has none.
pub const BEND: usize = 1;
/// The lane of the first cosine of the rank. Faster cosines follow it, but an indicator has none.
pub const WAVE: usize = FIRST_WAVE;
/// The lane of the standardized rank.
pub const RANK: usize = LANES - 1;
/// The variance of the indicator of half of the rows, which no other exceeds.
const MAX_INDICATOR_VARIANCE: f32 = 0.25;

#[derive(Clone)]
pub struct Part {
    /// The number of its column, or `None` if it is made from a whole set.
    pub source: Option<usize>,
    /// Its share of that column's variance.
    pub weight: f32,
    /// The class of each row.
    of_row: Vec<u32>,
    /// The functions of each class, one in each lane. Those that the part lacks are 0.
    functions: Vec<Row>,
}

impl Part {
    /// Only the largest so many categories of a column are parts, which bounds the time.
    pub const MAX_CATEGORIES: usize = 24;

    /// The parts of column number `source`, which has this `profile`.
    pub fn of(source: usize, profile: &Profile) -> Vec<Self> {
        if profile.classes.is_ordered() {
            vec![Self::ordered(source, profile)]
        } else {
            Self::categories(source, &profile.classes)
        }
    }

    fn ordered(source: usize, profile: &Profile) -> Self {
        let mut functions = profile.features().rows.clone();
        for (row, &rank) in functions.iter_mut().zip(&profile.ranks().values) {
            row.0[RANK] = rank as f32;
        }
        Self {
            source: Some(source),
            weight: 1.0,
            of_row: profile.classes.of_row.clone(),
            functions,
        }
    }

    fn categories(source: usize, classes: &Classes) -> Vec<Self> {
        // Of two categories, the second says nothing more.
        let count = match classes.len() {
            2 => 1,
            count => count.min(Self::MAX_CATEGORIES),
        };
        let indicator =
            |class: u32| Self::indicator(source, classes.of_row.iter().map(|&of| of == class));
        let mut parts = Vec::from_iter((0..count as u32).filter_map(indicator));
        let total: f32 = parts.iter().map(|part| part.weight).sum();
        for part in &mut parts {
            part.weight /= total;
        }
        parts
    }

    /// The standardized indicator of the rows that are `members`, unless it is constant. Its weight
    /// is its variance. One with under [`RARE`] members is scaled as if it had about that many.
    fn indicator(source: usize, members: impl Iterator<Item = bool>) -> Option<Self> {
        let of_row = Vec::from_iter(members.map(u32::from));
        let n = of_row.len() as f32;
        let share = of_row.iter().sum::<u32>() as f32 / n;
        let variance = share * (1.0 - share);
        let least_variance = (RARE as f32 / n).min(MAX_INDICATOR_VARIANCE);
        let functions_at = |value: f32| {
            let mut row = Row::default();
            for lane in [TREND, WAVE, RANK] {
                row.0[lane] = (value - share) / variance.max(least_variance).sqrt();
            }
            row
        };
        (variance > 0.0).then(|| Self {
            source: Some(source),
            weight: variance,
            of_row,
            functions: vec![functions_at(0.0), functions_at(1.0)],
        })
    }

    /// The parts of a `variable` that may have gaps. Their functions are 0 in the gaps, which are a
    /// part of their own unless they are rare. Columns of one length that have neither gaps nor ties
    /// have the same functions, which are worked out once and kept in `untied`.
    pub fn with_gaps(source: usize, variable: &Variable, untied: &Arc<Functional>) -> Vec<Self> {
        if variable.missing() == 0 {
            let mut profile = Profile::new(Classes::new(variable));
            if profile.classes.is_untied {
                profile.functions = untied.clone();
            }
            return Self::of(source, &profile);
        }
        let rows = variable.rows();
        let present = Vec::from_iter((0..rows as u32).filter(|&row| variable.has(row as usize)));
        let profile = Profile::new(Classes::new(&kept(variable, Some(&present))));
        let mut parts = Self::of(source, &profile);
        for part in &mut parts {
            part.spread_over(rows, &present);
        }
        if variable.missing() as f64 >= RARE {
            let gaps = (0..rows).map(|row| !variable.has(row));
            parts.extend(Self::indicator(source, gaps));
        }
        parts
    }

    /// Makes its rows those that are `present` among so many `rows`. The others get a class of zeros.
    fn spread_over(&mut self, rows: usize, present: &[u32]) {
        let gap_class = self.functions.len() as u32;
        self.functions.push(Row::default());
        let mut of_row = vec![gap_class; rows];
        for (&row, &class) in present.iter().zip(&self.of_row) {
            of_row[row as usize] = class;
        }
        self.of_row = of_row;
    }

    /// The ranks of some `values` that are made from a whole set, unless they are constant.
    pub fn derived(values: &[f32]) -> Option<Self> {
        let variable = Variable::new("", values).ok()?;
        (variable.margin.distinct() > 1).then(|| Self {
            source: None,
            ..Self::ordered(0, &Profile::new(Classes::new(&variable)))
        })
    }

    /// The same with its rows in this `order`.
    pub fn in_rows(mut self, order: &[u32]) -> Self {
        self.of_row = order.iter().map(|&row| self.of_row[row as usize]).collect();
        self
    }

    pub fn rows(&self) -> usize {
        self.of_row.len()
    }

    /// The value in a `row` of the `function` in that lane.
    #[inline]
    pub fn at(&self, row: usize, function: usize) -> f32 {
        self.functions[self.of_row[row] as usize].0[function]
    }

    /// The same in every row.
    pub fn values(&self, function: usize) -> Vec<f32> {
        (0..self.rows()).map(|row| self.at(row, function)).collect()
    }

    /// Whether it has the `function` in that lane. A part with few values lacks the faster ones.
    pub fn has(&self, function: usize) -> bool {
        self.functions.iter().any(|row| row.0[function] != 0.0)
    }
}
