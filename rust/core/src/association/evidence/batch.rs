//! The evidence of one pair's margins in sixteen arrangements at once, each in a SIMD lane.
//!
//! It is the statistic of `Evidence` for rows that have no strata, rounded differently. The features of
//! one variable are first summed over each class of the other, from tables of counts or by a
//! [wheel](super::wheel). All that follows is matrix products.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::contrast::Contrast;
use super::mixing::{Along, Mixing, Thetas};
use super::mixture::TrendOdds;
use crate::data::counts::{Classes, Draw};
use crate::data::features::{FIRST_WAVE, Features};
use crate::engine::kernel::BATCH;
use crate::numeric::lanes::{COMBINED_AT_ONCE, combine_first};
use crate::numeric::row::{LANES, Row};

/// One variable of a pair.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    /// 0 for x, and 1 for y.
    pub axis: usize,
    pub classes: &'a Classes,
    pub features: &'a Features,
}

impl<'a> Side<'a> {
    /// How far apart its classes are in a table with a row for each class of x, and those of the `other`.
    pub fn strides(self, other: Self) -> [usize; 2] {
        match self.axis {
            0 => [other.classes.len(), 1],
            _ => [1, self.classes.len()],
        }
    }
}

/// All that the evidence of a pair depends on, besides the arrangement of its rows.
#[derive(Clone, Copy)]
pub struct Margins<'a> {
    /// x and y.
    pub sides: [Side<'a>; 2],
    /// Present if x is categories.
    pub contrast: Option<&'a Contrast<'a>>,
    pub trend: Option<TrendOdds>,
    /// What turns a sum of products into θ.
    pub scale: f32,
}

/// The features of the `summed` variable are summed over the classes of the `grouping` one.
#[derive(Clone, Copy)]
pub struct Roles<'a> {
    pub grouping: Side<'a>,
    pub summed: Side<'a>,
}

impl<'a> Roles<'a> {
    /// Those that have the least `work`. Categories must group, but the evidence of two ordered variables
    /// is symmetric.
    pub fn cheapest(margins: Margins<'a>, work: impl Fn(Self) -> usize) -> Self {
        let [x, y] = margins.sides;
        let [usual, exchanged] =
            [[x, y], [y, x]].map(|[grouping, summed]| Self { grouping, summed });
        if usual.are_ordered() && work(exchanged) < work(usual) {
            exchanged
        } else {
            usual
        }
    }

    pub fn are_ordered(self) -> bool {
        self.grouping.classes.is_ordered()
    }

    /// The multiply-adds that a batch takes from its sums to θ.
    pub fn products_from_sums(self) -> usize {
        let sums = self.grouping.classes.len() * self.summed.features.in_use.len();
        if self.are_ordered() {
            sums * self
                .grouping
                .features
                .lanes
                .next_multiple_of(COMBINED_AT_ONCE)
        } else {
            sums
        }
    }

    /// The same from its tables.
    pub fn products_from_tables(self) -> usize {
        let cells = self.grouping.classes.len() * self.summed.classes.len();
        cells * (self.summed.features.in_use.len() + 1) + self.products_from_sums()
    }
}

/// What only two ordered variables need.
struct Ordered {
    thetas: Box<Thetas>,
    mixing: Box<Mixing>,
    trend: Option<TrendOdds>,
    scale: f32,
}

/// How the sums become evidence.
enum Method<'a> {
    Ordered(Ordered),
    Categories(&'a Contrast<'a>),
}

/// The space for sixteen arrangements.
pub struct Batch<'a> {
    pub level: Level,
    pub roles: Roles<'a>,
    /// For each function of the summed variable, a line of `stride` with its sum over each class of the other.
    pub sums: Vec<Row>,
    pub stride: usize,
    /// For ν, the first wave of the grouping variable, summed over each class of the other.
    pub waves: Vec<Row>,
    method: Method<'a>,
}

impl<'a> Batch<'a> {
    pub fn new(margins: Margins<'a>, roles: Roles<'a>, level: Level) -> Self {
        let Roles { grouping, summed } = roles;
        let method = match margins.contrast {
            Some(contrast) => Method::Categories(contrast),
            None => Method::Ordered(Ordered {
                thetas: Box::default(),
                mixing: Mixing::new(std::iter::repeat_n(summed.features, LANES)),
                trend: margins.trend,
                scale: margins.scale,
            }),
        };
        // An odd length keeps the lines from falling on the same places of the cache.
        let stride = grouping.classes.len() | 1;
        Self {
            level,
            roles,
            sums: vec![Row::default(); summed.features.lanes * stride],
            stride,
            waves: vec![Row::default(); summed.classes.len()],
            method,
        }
    }

    /// The evidence, once the sums and the waves are filled in.
    pub fn of_sums(&mut self) -> [f64; BATCH] {
        let Roles { grouping, summed } = self.roles;
        let stride = self.stride;
        let ordered = match &mut self.method {
            Method::Ordered(ordered) => ordered,
            Method::Categories(contrast) => {
                return contrast.evidence_of_batch(self.level, &self.sums, stride);
            }
        };
        let functions = grouping.features.lanes.next_multiple_of(COMBINED_AT_ONCE);
        for k in summed.features.in_use {
            let thetas = &mut ordered.thetas[k][..functions];
            combine_first(
                self.level,
                &self.sums[k * stride..],
                &grouping.features.rows,
                thetas,
            );
        }
        let along = dispatch!(self.level, simd => {
            for k in summed.features.in_use {
                for theta in &mut ordered.thetas[k][..functions] {
                    (theta.load(simd) * ordered.scale).store_array(&mut theta.0);
                }
            }
            [
                Along::new(simd, &self.sums[FIRST_WAVE * stride..], &grouping.features.neighbours),
                Along::new(simd, &self.waves, &summed.features.neighbours),
            ]
        });
        let trend = match ordered.trend {
            Some(odds) => Row(ordered.thetas[0][0].0.map(|theta| odds.log_ratio(theta))),
            None => Row([f32::MIN; LANES]),
        };
        let Ordered {
            mixing,
            thetas,
            scale,
            ..
        } = ordered;
        let evidence = mixing.evidence(
            self.level,
            thetas,
            &along,
            grouping.features,
            *scale,
            &trend,
        );
        evidence.map(f64::from)
    }

    /// The evidence in `tables` of counts, which have a [`Row`] for each cell and a lane each.
    pub fn of_tables(&mut self, tables: &[Row]) -> [f64; BATCH] {
        let Roles { grouping, summed } = self.roles;
        dispatch!(self.level, simd => {
            for first in (0..summed.features.lanes).step_by(COMBINED_AT_ONCE) {
                let sums = &mut self.sums[first * self.stride..];
                sum_tables::<_, COMBINED_AT_ONCE>(simd, tables, [grouping, summed], first, sums, self.stride);
            }
            if self.roles.are_ordered() {
                let stride = self.waves.len();
                sum_tables::<_, 1>(simd, tables, [summed, grouping], FIRST_WAVE, &mut self.waves, stride);
            }
        });
        self.of_sums()
    }
}

/// Sums `N` functions of an `other` variable, from the `first` on, over each class of one's `own` in
/// sixteen `tables`. Each has a line of this `stride` in the `sums`, as far as those have room.
#[inline(always)]
fn sum_tables<S: Simd, const N: usize>(
    simd: S,
    tables: &[Row],
    [own, other]: [Side; 2],
    first: usize,
    sums: &mut [Row],
    stride: usize,
) {
    let [across, along] = own.strides(other);
    for class in 0..own.classes.len() {
        let mut totals = [f32x16::splat(simd, 0.0); N];
        for (other_class, features) in other.features.rows.iter().enumerate() {
            let counts = tables[class * across + other_class * along].load(simd);
            let features = &features.0[first..first + N];
            for k in 0..N {
                totals[k] = counts.mul_add_precise(features[k], totals[k]);
            }
        }
        for (k, total) in totals.into_iter().enumerate() {
            if let Some(sum) = sums.get_mut(k * stride + class) {
                total.store_array(&mut sum.0);
            }
        }
    }
}

/// Puts up to sixteen `draws` of these classes in the lanes of some `tables`.
pub fn tabulate(draws: &[Draw], [x, y]: [&Classes; 2], tables: &mut [Row]) {
    if !draws[0].table.is_empty() {
        for (lane, draw) in draws.iter().enumerate() {
            for (cell, &count) in tables.iter_mut().zip(&draw.table) {
                // A signed number is converted in one instruction.
                cell.0[lane] = count as i32 as f32;
            }
        }
        return;
    }
    // The lanes take turns, so that no count waits for the last. Spare ones repeat the first draw.
    let pairings: [&[u32]; BATCH] =
        std::array::from_fn(|lane| &draws.get(lane).unwrap_or(&draws[0]).pairing[..]);
    let largest = x.largest();
    let mut left = Vec::from_iter(y.sizes.iter().map(|&size| Row([size as f32; LANES])));
    let mut start = 0;
    for (class, (&size, cells)) in x.sizes.iter().zip(tables.chunks_mut(y.len())).enumerate() {
        let places = start..start + size as usize;
        start = places.end;
        if class == largest {
            continue;
        }
        cells.fill(Row::default());
        for place in places {
            for (lane, pairing) in pairings.iter().enumerate() {
                cells[pairing[place] as usize].0[lane] += 1.0;
            }
        }
        for (left, cell) in left.iter_mut().zip(&*cells) {
            *left = left.plus(-1.0, cell, 1);
        }
    }
    tables[largest * y.len()..][..y.len()].copy_from_slice(&left);
}
