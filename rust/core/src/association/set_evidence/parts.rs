//! Columns as numbers: an ordered column is one part, and categories are a part each.

use crate::data::counts::Classes;
use crate::data::features::{FIRST_WAVE, RARE};
use crate::data::profile::Profile;
use crate::data::ranks::{Variable, kept};
use crate::numeric::row::{LANES, Row};

/// Where a part has its normal score, its square, its first cosine and its rank. Faster cosines follow
/// the first. An indicator has the same in all but the square, and no faster cosines.
pub const TREND: usize = 0;
pub const BEND: usize = 1;
pub const WAVE: usize = FIRST_WAVE;
pub const RANK: usize = LANES - 1;
/// The largest so many categories are parts.
const CATEGORIES: usize = 24;

#[derive(Clone)]
pub struct Part {
    /// The number of its column, or `None` if it is made from a whole set.
    pub source: Option<usize>,
    /// Its share of that column's variance.
    pub weight: f32,
    of_row: Vec<u32>,
    functions: Vec<Row>,
}

impl Part {
    /// That of the rows whose class is `is_in`, unless it is constant.
    fn indicator(source: usize, of_row: &[u32], is_in: impl Fn(u32) -> bool) -> Option<Self> {
        let of_row = Vec::from_iter(of_row.iter().map(|&class| u32::from(is_in(class))));
        let n = of_row.len() as f32;
        let size = of_row.iter().sum::<u32>() as f32;
        let share = size / n;
        let least = (RARE as f32 / n).min(0.25);
        let variance = share * (1.0 - share);
        let function = |value: f32| {
            let mut row = Row::default();
            for lane in [TREND, WAVE, RANK] {
                row.0[lane] = (value - share) / variance.max(least).sqrt();
            }
            row
        };
        (variance > 0.0).then(|| Self {
            source: Some(source),
            weight: variance,
            of_row,
            functions: vec![function(0.0), function(1.0)],
        })
    }

    /// Those of the column of this number, which has this `profile`.
    pub fn of(source: usize, profile: &Profile) -> Vec<Self> {
        let classes = &profile.classes;
        if classes.is_ordered() {
            let mut functions = profile.features().rows.clone();
            (functions.iter_mut().zip(&profile.ranks().values))
                .for_each(|(row, &rank)| row.0[RANK] = rank as f32);
            let source = Some(source);
            let of_row = classes.of_row.clone();
            return vec![Self {
                source,
                weight: 1.0,
                of_row,
                functions,
            }];
        }
        let count = if classes.len() == 2 {
            1
        } else {
            classes.len().min(CATEGORIES)
        };
        let indicator = |class: u32| Self::indicator(source, &classes.of_row, |of| of == class);
        let mut parts = Vec::from_iter((0..count as u32).filter_map(indicator));
        let total: f32 = parts.iter().map(|part| part.weight).sum();
        parts.iter_mut().for_each(|part| part.weight /= total);
        parts
    }

    /// The same for a `variable` that may have gaps. Its functions are 0 there, and the gaps are a part.
    pub fn with_gaps(source: usize, variable: &Variable) -> Vec<Self> {
        let present =
            Vec::from_iter((0..variable.rows() as u32).filter(|&row| variable.has(row as usize)));
        let mut parts = Self::of(
            source,
            &Profile::new(Classes::new(&kept(variable, Some(&present)))),
        );
        for part in &mut parts {
            let mut of_row = vec![part.functions.len() as u32; variable.rows()];
            (present.iter().zip(&part.of_row))
                .for_each(|(&row, &class)| of_row[row as usize] = class);
            part.of_row = of_row;
            part.functions.push(Row::default());
        }
        if variable.missing() as f64 >= RARE {
            let has = Vec::from_iter((0..variable.rows()).map(|row| u32::from(variable.has(row))));
            parts.extend(Self::indicator(source, &has, |has| has == 0));
        }
        parts
    }

    /// The ranks of some `values` that are made from a whole set, unless they are constant.
    pub fn derived(values: &[f32]) -> Option<Self> {
        let variable = Variable::new("", values)
            .ok()
            .filter(|of| of.margin.distinct() > 1)?;
        let part = Self::of(0, &Profile::new(Classes::new(&variable))).pop()?;
        Some(Self {
            source: None,
            ..part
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

    #[inline]
    pub fn at(&self, row: usize, function: usize) -> f32 {
        self.functions[self.of_row[row] as usize].0[function]
    }

    pub fn values(&self, function: usize) -> Vec<f32> {
        (0..self.rows()).map(|row| self.at(row, function)).collect()
    }

    pub fn has(&self, function: usize) -> bool {
        self.functions.iter().any(|row| row.0[function] != 0.0)
    }
}
