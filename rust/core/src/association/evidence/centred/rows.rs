//! The evidence of two centred columns in independent rows.
//!
//! It has the terms of [`Evidence`](crate::association::evidence::Evidence): the forms in θ or a contrast
//! between categories, and a contrast within groups.

use std::sync::Arc;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::places::{Members, Places, Values};
use crate::association::evidence::contrast::{PARTS, UNSHARED, choices, excess};
use crate::association::evidence::mixture::{Forms, IMAGES, TrendOdds, forms};
use crate::association::evidence::products::Scores;
use crate::base::simd;
use crate::data::features::{FIRST_WAVE, Features};
use crate::data::row_set::RowSet;
use crate::design::AdjustedColumn;
use crate::numeric::lanes::{combine, log_sum};
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::{Real, running, runs};

/// A null variance below this is rounding.
const NEGLIGIBLE: f32 = 1e-3;
/// The standard errors by which gaps may move a θ. They make a level of 5% about 6%.
const SMALL_SHIFT: f32 = 0.3;

/// Adds the `rows` to the `sums` of their `labels`.
#[inline(always)]
fn add_by_label<S: Simd>(simd: S, rows: &[Row], labels: &[u32], sums: &mut [Row]) {
    for (row, &label) in rows.iter().zip(labels) {
        let sum = &mut sums[label as usize];
        (sum.load(simd) + row.load(simd)).store_array(&mut sum.0);
    }
}

/// The treatments of a contrast: the categories of x, or its parts within each group.
struct Treatments {
    /// That of each place. A gap has the one after the last.
    of_place: Vec<u32>,
    /// For a y that is categories, and for one that is ordered.
    weights: [Weights; 2],
    prior: f32,
}

/// What a contrast multiplies squares by.
struct Weights {
    /// For each treatment's squared sum: one over its size.
    of_sums: Vec<f32>,
    /// For each row's square, to give the null mean of those. If its treatment has c of the m rows of its
    /// stratum, it is (m − c)/(m − 1) times that treatment's weight.
    of_rows: Vec<f32>,
}

impl Treatments {
    /// From the treatment of each of the `members`' rows.
    fn new(members: &Members, of_row: &[u32], prior: f32) -> Self {
        let count = of_row.iter().max().map_or(0, |&last| last + 1);
        let mut sizes = vec![0.0f32; count as usize];
        let mut counts = sizes.clone();
        let mut shares = Vec::with_capacity(of_row.len());
        for treatments in runs(of_row, &members.sizes) {
            let rows = treatments.len() as f32;
            for &treatment in treatments {
                sizes[treatment as usize] += 1.0;
                counts[treatment as usize] += 1.0;
            }
            let share = |&of: &u32| (rows - counts[of as usize]) / (rows - 1.0).max(1.0);
            shares.extend(treatments.iter().map(share));
            for &treatment in treatments {
                counts[treatment as usize] = 0.0;
            }
        }
        let weights = |is_ordered: bool| {
            let (least_size, _) = choices(is_ordered);
            let of_sums = Vec::from_iter(sizes.iter().map(|size| 1.0 / size.max(least_size)));
            let weight = |(share, &of): (&f32, &u32)| share * of_sums[of as usize];
            Weights {
                of_rows: members.placed(shares.iter().zip(of_row).map(weight), 0.0),
                of_sums,
            }
        };
        Self {
            of_place: members.placed(of_row.iter().copied(), count),
            weights: [false, true].map(weights),
            prior,
        }
    }

    /// The log of each choice's term, for a y that has these `functions`.
    fn terms(&self, level: Level, functions: &[Row], is_ordered: bool) -> Row {
        let weights = &self.weights[usize::from(is_ordered)];
        let mut sums = vec![Row::default(); weights.of_sums.len() + 1];
        dispatch!(level, simd => add_by_label(simd, functions, &self.of_place, &mut sums));
        let chi_squares = dispatch!(level, simd => weighted_squares(simd, &sums, &weights.of_sums));
        let means = dispatch!(level, simd => weighted_squares(simd, functions, &weights.of_rows));
        let mut terms = Row([f32::MIN; LANES]);
        for (term, (lanes, chance)) in terms.0.iter_mut().zip(choices(is_ordered).1) {
            let [chi_square, mean] =
                [&chi_squares, &means].map(|of| of.0[lanes.clone()].iter().sum());
            *term = (self.prior * chance).ln() + excess(chi_square, mean);
        }
        terms
    }
}

/// Σ weight·row² in each lane.
#[inline(always)]
fn weighted_squares<S: Simd>(simd: S, rows: &[Row], weights: &[f32]) -> Row {
    let mut sum = f32x16::splat(simd, 0.0);
    for (row, &weight) in rows.iter().zip(weights) {
        let row = row.load(simd);
        sum += row * row * weight;
    }
    Row(sum.to_array())
}

/// How a column looks at all the rows together, if it is x.
enum Pooled {
    /// Its first wave in each place.
    Ordered(Vec<f32>),
    Categories(Treatments),
}

/// What a column in independent rows needs besides its [`Values`].
pub struct InRows {
    column: Arc<AdjustedColumn>,
    pooled: Pooled,
    /// Present if there are several groups.
    within: Option<Treatments>,
}

/// For each of a `column`'s own rows, the variance of its first function in the one of the `strata`
/// that has the row. In a stratum of m rows it is multiplied by √(m/(m − 1)), so that the sum of two
/// columns' products is the null variance of the sum of their functions' products.
fn variances<'a>(column: &AdjustedColumn, strata: impl Iterator<Item = &'a [u32]>) -> Vec<f32> {
    let of_row = &column.profile.classes.of_row;
    let features = &column.profile.features().rows;
    let mut variances = vec![0.0; of_row.len()];
    for rows in strata.filter(|rows| rows.len() > 1) {
        let size = rows.len() as f64;
        let value = |&row: &u32| f64::from(features[of_row[row as usize] as usize].0[0]);
        let mean = rows.iter().map(value).sum::<f64>() / size;
        let squares: f64 = rows.iter().map(|row| (value(row) - mean).powi(2)).sum();
        let variance = squares / (size * (size - 1.0)).sqrt();
        for &row in rows {
            variances[row as usize] = variance as f32;
        }
    }
    variances
}

/// For each of the `members`' rows, which have these `parts`, a number for its part within its group.
fn parts_within(members: &Members, parts: &[u32], count: usize) -> Vec<u32> {
    let mut of_row = Vec::with_capacity(parts.len());
    // For each part, the group that last had a row in it, and its number there.
    let mut last = vec![(usize::MAX, 0); count];
    let mut treatments = 0;
    for (group, parts) in runs(parts, &members.sizes).enumerate() {
        for &part in parts {
            let last = &mut last[part as usize];
            if last.0 != group {
                *last = (group, treatments);
                treatments += 1;
            }
            of_row.push(last.1);
        }
    }
    of_row
}

impl InRows {
    pub fn new(places: &Places, members: &Members, column: &Arc<AdjustedColumn>) -> (Self, Values) {
        let classes = &column.profile.classes;
        let class = |&row: &u32| classes.of_row[row as usize];
        let class_of_row = Vec::from_iter(members.rows.iter().map(class));
        let strata = members.strata();
        let variances = match &column.fit.alike {
            Some(alike) => variances(column, alike.iter()),
            None => variances(column, strata.iter().map(|of| of.rows)),
        };
        let functions = Scores::Classes(&column.profile).centred(&strata);
        let values = Values {
            functions: members.placed(functions, Row::default()),
            classes: members.placed(class_of_row.iter().copied(), classes.len() as u32),
            variances: members.placed(members.rows.iter().map(|&row| variances[row as usize]), 0.0),
        };

        let pooled = if classes.is_ordered() {
            Pooled::Ordered(
                values
                    .functions
                    .iter()
                    .map(|row| row.0[FIRST_WAVE])
                    .collect(),
            )
        } else {
            Pooled::Categories(Treatments::new(members, &class_of_row, 1.0))
        };
        let within = (places.strata.sizes.len() > 1).then(|| {
            let count = if classes.is_ordered() {
                PARTS
            } else {
                classes.len()
            };
            let part_of_class = classes.bins(count);
            let part = |&class: &u32| part_of_class[class as usize] as u32;
            let parts = Vec::from_iter(class_of_row.iter().map(part));
            let of_row = parts_within(members, &parts, count);
            Treatments::new(members, &of_row, UNSHARED)
        });
        let form = Self {
            column: column.clone(),
            pooled,
            within,
        };
        (form, values)
    }

    fn features(&self) -> &Features {
        self.column.profile.features()
    }

    /// Of this x, which has its `own` values, and a `y` that has these `values`.
    pub fn evidence(
        &self,
        own: &Values,
        y: &Self,
        values: &Values,
        trend: Option<TrendOdds>,
    ) -> Option<f64> {
        let level = simd::Level::detect().portable();
        let is_ordered = y.column.profile.classes.is_ordered();
        let contrast = |of: &Treatments| of.terms(level, &values.functions, is_ordered);
        let mut terms = Vec::with_capacity(IMAGES + 2);
        match &self.pooled {
            Pooled::Ordered(waves) => {
                let variance = f32::dot(&own.variances, &values.variances);
                if variance < NEGLIGIBLE {
                    return None;
                }
                let scale = 1.0 / variance.sqrt();
                let (forms, first_theta) = self.forms(level, (own, waves), (y, values), scale);
                terms.extend(forms);
                terms.extend(trend.map(|odds| odds.term(first_theta)));
            }
            Pooled::Categories(treatments) => terms.push(contrast(treatments)),
        }
        terms.extend(self.within.as_ref().map(contrast));
        Some(dispatch!(level, simd => log_sum(simd, &terms)))
    }

    /// The forms and the first θ, whose sums of products are multiplied by `scale`.
    fn forms(
        &self,
        level: Level,
        (own, waves): (&Values, &[f32]),
        (y, values): (&Self, &Values),
        scale: f32,
    ) -> (Forms, f32) {
        let features = [self.features(), y.features()];
        let [of_x, of_y] = features;
        // All the functions of y are summed over each class of x, and the first wave of x the other way.
        let mut by_x = vec![Row::default(); of_x.rows.len() + 1];
        dispatch!(level, simd => add_by_label(simd, &values.functions, &own.classes, &mut by_x));
        let mut by_y = vec![0.0; of_y.rows.len() + 1];
        for (wave, &class) in waves.iter().zip(&values.classes) {
            by_y[class as usize] += wave;
        }
        // ν takes sums whose variance is the size of their class.
        let [x_scale, y_scale] =
            [self, y].map(|of| scale * (of.column.profile.classes.of_row.len() as f32).sqrt());
        let nus = [
            (of_x.neighbours).nu(by_x.iter().map(|sum| sum.0[FIRST_WAVE] * x_scale)),
            (of_y.neighbours).nu(by_y.iter().map(|sum| sum * y_scale)),
        ];
        let mut thetas = [Row::default(); LANES];
        combine(level, &by_x, &of_x.rows, &mut thetas);
        dispatch!(level, simd => {
            for row in &mut thetas {
                (row.load(simd) * scale).store_array(&mut row.0);
            }
            let first = thetas[0].0[0];
            (forms(simd, &mut thetas, nus, features, scale), first)
        })
    }
}

/// Whether a θ of the first functions would move by more than a [`SMALL_SHIFT`] if two `columns`, each with
/// the places that it has, were centred on the rows that they share. That takes gaps in each that go
/// with the values of the other.
pub fn gaps_matter(columns: [(&Values, &RowSet); 2], places: &Places) -> bool {
    let [(x, of_x), (y, of_y)] = columns;
    let shared = of_x.shared_with(of_y);
    if shared == of_x.len() || shared == of_y.len() {
        return false;
    }
    let mut shifts = [Row::default(); FIRST_WAVE];
    for ends in running(places.strata.sizes.iter().map(|&size| size as usize)).windows(2) {
        let mut sums = [Row::default(); 2];
        let mut count = 0.0f32;
        for place in (ends[0]..ends[1]).filter(|&place| of_x.has(place) && of_y.has(place)) {
            sums[0] = sums[0].plus(1.0, &x.functions[place], 1);
            sums[1] = sums[1].plus(1.0, &y.functions[place], 1);
            count += 1.0;
        }
        for (shift, sum) in shifts.iter_mut().zip(sums[0].0) {
            *shift = shift.plus(sum / count.max(1.0), &sums[1], 1);
        }
    }
    let bar = SMALL_SHIFT * (shared as f32).sqrt();
    let mut first = shifts.iter().flat_map(|row| &row.0[..FIRST_WAVE]);
    first.any(|shift| shift.abs() > bar)
}
