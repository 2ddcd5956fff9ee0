//! The evidence of two centred columns in independent rows.
//!
//! It has the terms of [`Evidence`](crate::association::evidence::Evidence): the forms in θ or a contrast
//! between categories, and a contrast within groups.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::places::{Members, Places, Values};
use crate::association::evidence::contrast::{PARTS, UNSHARED, choices, excess};
use crate::association::evidence::mixture::{Forms, IMAGES, TrendOdds, forms};
use crate::association::evidence::products::Scores;
use crate::base::simd::Level;
use crate::data::counts::slots;
use crate::data::features::{FIRST_WAVE, Features};
use crate::data::row_set::RowSet;
use crate::design::AdjustedColumn;
use crate::numeric::lanes::{combine, log_sum};
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::{Real, running, runs, scattered};

/// A null variance below this is rounding.
const NEGLIGIBLE: f32 = 1e-3;
/// The standard errors by which gaps may move a θ. They make a level of 5% about 6%.
const SMALL_SHIFT: f32 = 0.3;

/// The places of a column's rows, in order of some labels.
struct Sorted {
    places: Vec<u32>,
    /// The number that have each label.
    sizes: Vec<u32>,
}

impl Sorted {
    /// For the `labels` of the `places`, which are below `count`.
    fn new(places: &[u32], labels: &[u32], count: usize) -> Self {
        let mut sizes = vec![0; count];
        for &label in labels {
            sizes[label as usize] += 1;
        }
        Self {
            places: scattered(&slots(&sizes, labels), places.iter().copied()),
            sizes,
        }
    }

    #[inline(always)]
    fn runs(&self) -> impl Iterator<Item = &[u32]> {
        runs(&self.places, &self.sizes)
    }
}

/// The treatments of a contrast: the categories of x, or its parts within each group.
struct Treatments {
    sorted: Sorted,
    /// For each place, the share of a row's square that its treatment's squared sum has under the null.
    /// If the treatment has c of the m rows of that stratum, it is (m − c)/(m − 1).
    shares: Vec<f32>,
    prior: f32,
}

impl Treatments {
    /// From the treatment of each of the `members`' rows, which are in these `places`.
    fn new(members: &Members, places: &[u32], of_row: &[u32], prior: f32) -> Self {
        let count = of_row.iter().max().map_or(0, |&last| last as usize + 1);
        let mut counts = vec![0.0; count];
        let mut shares = Vec::with_capacity(of_row.len());
        for treatments in runs(of_row, &members.sizes) {
            let rows = treatments.len() as f32;
            for &treatment in treatments {
                counts[treatment as usize] += 1.0;
            }
            let share = |&of: &u32| (rows - counts[of as usize]) / (rows - 1.0).max(1.0);
            shares.extend(treatments.iter().map(share));
            for &treatment in treatments {
                counts[treatment as usize] = 0.0;
            }
        }
        Self {
            sorted: Sorted::new(places, of_row, count),
            shares: members.placed(shares, 0.0),
            prior,
        }
    }

    /// The log of each choice's term, for a y that has these `functions`.
    #[inline(always)]
    fn terms<S: Simd>(&self, simd: S, functions: &[Row], is_ordered: bool) -> Row {
        let (least_size, choices) = choices(is_ordered);
        let zero = f32x16::splat(simd, 0.0);
        let mut chi_squares = zero;
        let mut means = zero;
        for places in self.sorted.runs() {
            let mut sum = zero;
            let mut squares = zero;
            for &place in places {
                let row = functions[place as usize].load(simd);
                sum += row;
                squares += row * row * self.shares[place as usize];
            }
            let weight = 1.0 / least_size.max(places.len() as f32);
            chi_squares += sum * sum * weight;
            means += squares * weight;
        }
        let total = |of: f32x16<S>, lanes: &Range<usize>| of.to_array()[lanes.clone()].iter().sum();
        let mut terms = Row([f32::MIN; LANES]);
        for (term, (lanes, chance)) in terms.0.iter_mut().zip(choices) {
            let excess = excess(total(chi_squares, lanes), total(means, lanes));
            *term = (self.prior * chance).ln() + excess;
        }
        terms
    }
}

/// How a column looks at all the rows together, if it is x.
enum Pooled {
    /// Its places by class.
    Ordered(Sorted),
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

        let filled = members.places();
        let pooled = if classes.is_ordered() {
            Pooled::Ordered(Sorted::new(&filled, &class_of_row, classes.len()))
        } else {
            Pooled::Categories(Treatments::new(members, &filled, &class_of_row, 1.0))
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
            Treatments::new(members, &filled, &of_row, UNSHARED)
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
        let level = Level::detect().portable();
        let is_ordered = y.column.profile.classes.is_ordered();
        let contrast = |of: &Treatments| dispatch!(level, simd => of.terms(simd, &values.functions, is_ordered));
        let mut terms = Vec::with_capacity(IMAGES + 2);
        match &self.pooled {
            Pooled::Ordered(by_class) => {
                let variance = f32::dot(&own.variances, &values.variances);
                if variance < NEGLIGIBLE {
                    return None;
                }
                let scale = 1.0 / variance.sqrt();
                let (forms, first_theta) =
                    dispatch!(level, simd => self.forms(simd, by_class, y, values, scale));
                terms.extend(forms);
                terms.extend(trend.map(|odds| odds.term(first_theta)));
            }
            Pooled::Categories(treatments) => terms.push(contrast(treatments)),
        }
        terms.extend(self.within.as_ref().map(contrast));
        Some(dispatch!(level, simd => log_sum(simd, &terms)))
    }

    /// The forms and the first θ, whose sums of products are multiplied by `scale`.
    #[inline(always)]
    fn forms<S: Simd>(
        &self,
        simd: S,
        by_class: &Sorted,
        y: &Self,
        values: &Values,
        scale: f32,
    ) -> (Forms, f32) {
        let features = [self.features(), y.features()];
        let [of_x, of_y] = features;
        // One pass sums all the functions of y over each class of x, and the first wave of x the other way.
        let mut by_x = Vec::with_capacity(of_x.rows.len());
        let mut by_y = vec![0.0; of_y.rows.len() + 1];
        for (places, functions) in by_class.runs().zip(&of_x.rows) {
            let mut sum = f32x16::splat(simd, 0.0);
            for &place in places {
                sum += values.functions[place as usize].load(simd);
                by_y[values.classes[place as usize] as usize] += functions.0[FIRST_WAVE];
            }
            by_x.push(Row((sum * scale).to_array()));
        }
        let mut thetas = [Row::default(); LANES];
        combine(simd.level(), &by_x, &of_x.rows, &mut thetas);
        // ν takes sums whose variance is the size of their class.
        let [x_root, y_root] =
            [self, y].map(|of| (of.column.profile.classes.of_row.len() as f32).sqrt());
        let nus = [
            (of_x.neighbours).nu(by_x.iter().map(|sum| sum.0[FIRST_WAVE] * x_root)),
            (of_y.neighbours).nu(by_y.iter().map(|sum| sum * scale * y_root)),
        ];
        let first = thetas[0].0[0];
        (forms(simd, &mut thetas, nus, features, scale), first)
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
