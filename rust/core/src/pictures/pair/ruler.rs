//! The axis of a number: linear, or by logarithms or ranks if its values would be squeezed together.
//!
//! What has no place of its own among the other values gets a slot, which is a band that holds one value
//! alone: a pile, zero beside logarithms, an infinity, or the gaps.

use std::borrow::Cow;

use super::bins::MISSING;
use super::column::{Column, Unit, rows_of};
use super::ticks;
use crate::base::sorting::SortFew;
use crate::pictures::axis::{Axis, Stretch, Tick};
use crate::pictures::colours::{GREY, PALE};
use crate::pictures::scene::{Mark, Stroke};
use crate::pictures::text;

/// So many evenly spaced quantiles stand for a column.
const SKETCH: usize = 400;
/// The middle half of the values fills about a seventh of a linear axis in the largest normal sample.
/// Below that, logarithms are taken if they do so many times better.
const GOOD_FILL: f64 = 0.15;
const LOG_GAIN: f64 = 1.5;
/// If it still fills less than this, ranks are.
const LEAST_FILL: f64 = 0.07;
/// Whole numbers that span no more than this are far enough apart on a linear axis.
const MOST_STEPS: f64 = 40.0;
/// No value takes more than this share of the ranks, since it is drawn at one point.
const MOST_RANKS: f64 = 0.05;
/// Logarithms beside a slot are straight between so many knots.
const LOG_KNOTS: usize = 64;
/// A pile has at least this share of the rows, and so many times the rows of the values beside it.
const PILE_SHARE: f64 = 0.1;
const PILE_HEIGHT: usize = 3;
const LEAST_PILE: usize = 10;
/// A slot between other values breaks a straight line in two, so a pile there needs this share.
const INNER_PILE_SHARE: f64 = 0.25;
/// As shares of the length that the other values take: the space around them, and the width of a slot.
const SPACE: f64 = 0.04;
const SLOT_WIDTHS: [f64; 2] = [0.05, 0.5];
/// A slot takes in this share of the distance to the nearest other value.
const REACH: f64 = 1e-3;
/// That must be this share of its own value, for the numbers in it to differ.
const LEAST_REACH: f64 = 1e-12;

struct Slot {
    /// The value that it holds. NaN stands for the gaps.
    value: f64,
    /// The number on the axis at its middle, and from there to its sides.
    middle: f64,
    reach: f64,
    width: f64,
    label: String,
}

pub struct Ruler {
    name: String,
    /// Of the values outside the slots.
    base: Stretch,
    span: [f64; 2],
    ticks: Vec<Tick>,
    slots: Vec<Slot>,
}

/// The share of an axis that the middle half of a `sketch` takes under a `stretch`.
fn fill(stretch: &Stretch, sketch: &[f64]) -> f64 {
    let at = |quarters: usize| stretch.distance(sketch[quarters * (sketch.len() - 1) / 4]);
    (at(3) - at(1)) / (at(4) - at(0))
}

fn sketch(sorted: &[f64]) -> Vec<f64> {
    let count = SKETCH.min(sorted.len());
    (0..count)
        .map(|k| sorted[k * (sorted.len() - 1) / (count - 1).max(1)])
        .collect()
}

fn by_rank(sketch: &[f64]) -> Stretch {
    let mut passed = 0.0;
    let knot = |pile: &[f64]| {
        let ranks = (pile.len() as f64 / sketch.len() as f64).min(MOST_RANKS);
        passed += ranks;
        [pile[0], passed - ranks / 2.0]
    };
    Stretch::Knots(sketch.chunk_by(|a, b| a == b).map(knot).collect())
}

/// The stretch that suits some finite `sorted` values, and the lowest and the highest that it places.
fn stretch_for(sorted: &[f64], column: &Column) -> (Stretch, [f64; 2]) {
    let all = sketch(sorted);
    let (low, high) = (
        all.first().copied().unwrap_or(0.0),
        all.last().copied().unwrap_or(0.0),
    );
    if low == high {
        let reach = low.abs().max(1.0) / 2.0;
        return (Stretch::Linear, [low - reach, low + reach]);
    }
    if column.wants_ranks {
        return (by_rank(&all), [low, high]);
    }
    if high - low <= MOST_STEPS && all.iter().all(|value| value.fract() == 0.0) {
        return (Stretch::Linear, [low, high]);
    }
    let linear = fill(&Stretch::Linear, &all);
    if column.unit == Unit::Number && low >= 0.0 && linear < GOOD_FILL {
        let positive = sketch(&sorted[sorted.partition_point(|&value| value <= 0.0)..]);
        if fill(&Stretch::Log, &positive) >= LEAST_FILL.max(LOG_GAIN * linear) {
            return (Stretch::Log, [positive[0], high]);
        }
    }
    (
        if linear < LEAST_FILL {
            by_rank(&all)
        } else {
            Stretch::Linear
        },
        [low, high],
    )
}

/// The values of a `column` that stand far above their neighbours, with the distance to the nearer one.
fn piles(column: &Column) -> Vec<[f64; 2]> {
    let sorted = &column.sorted;
    let least = LEAST_PILE.max((PILE_SHARE * sorted.len() as f64) as usize);
    let mut candidates = Vec::from_iter(sorted.iter().copied().step_by(least));
    candidates.dedup();
    let pile = |value: f64| {
        let rows = rows_of(sorted, value);
        let neighbours = || {
            rows.start
                .checked_sub(1)
                .into_iter()
                .chain([rows.end])
                .filter_map(|k| sorted.get(k))
        };
        let is_high =
            neighbours().all(|&other| rows.len() >= PILE_HEIGHT * rows_of(sorted, other).len());
        let reach = REACH
            * neighbours()
                .map(|other| (other - value).abs())
                .fold(f64::MAX, f64::min);
        let has_room = reach > LEAST_REACH * value.abs() && reach < REACH * f64::MAX;
        let is_inner = rows.start > 0 && rows.end < sorted.len();
        let is_large = rows.len() >= least
            && !(is_inner && (rows.len() as f64) < INNER_PILE_SHARE * sorted.len() as f64);
        (is_large && is_high && has_room).then_some([value, reach])
    };
    candidates.into_iter().filter_map(pile).collect()
}

impl Ruler {
    /// For the values of a `column` from the first of two `ends` to the second.
    pub fn between(column: &Column, ends: [f64; 2]) -> Self {
        let [first, last] = ends.map(|end| rows_of(&column.sorted, end));
        Self::new(column, &column.sorted[first.start..last.end], &[], false)
    }

    /// For all the rows of a `column`, with slots for its gaps, and for its piles if it `has_piles`.
    pub fn of_rows(column: &Column, has_piles: bool) -> Self {
        let piles = if has_piles { piles(column) } else { Vec::new() };
        Self::new(column, &column.sorted, &piles, true)
    }

    /// If it `is_sized`, a slot is as wide as its share of the rows calls for, and says what that is.
    fn new(column: &Column, sorted: &[f64], piles: &[[f64; 2]], is_sized: bool) -> Self {
        let is_ordinary =
            |value: &f64| value.is_finite() && piles.iter().all(|[pile, _]| pile != value);
        let ends = [f64::NEG_INFINITY, f64::INFINITY].map(|end| rows_of(sorted, end));
        let mut ordinary = Cow::from(&sorted[ends[0].end..ends[1].start]);
        if !piles.is_empty() {
            ordinary.to_mut().retain(is_ordinary);
        }
        let (base, span) = stretch_for(&ordinary, column);

        let slot = |value: f64, middle: f64, reach: f64| {
            let rows = if value.is_nan() {
                column.gaps()
            } else {
                rows_of(sorted, value).len()
            };
            let share = if is_sized {
                rows as f64 / column.values.len() as f64
            } else {
                0.0
            };
            let mut label = if value.is_nan() {
                MISSING.to_owned()
            } else {
                column.label(value)
            };
            if is_sized {
                label += &format!("\n({})", text::share(rows, column.values.len()));
            }
            let width = share.clamp(SLOT_WIDTHS[0], SLOT_WIDTHS[1]);
            (rows > 0).then_some(Slot {
                value,
                middle,
                reach,
                width,
                label,
            })
        };
        let mut slots = Vec::from_iter(
            piles
                .iter()
                .filter_map(|&[value, reach]| slot(value, value, reach)),
        );
        if matches!(base, Stretch::Log) && is_ordinary(&0.0) {
            slots.extend(slot(0.0, 0.0, REACH * span[0]));
        }
        let low = slots.iter().map(|slot| slot.middle).fold(span[0], f64::min);
        let high = slots.iter().map(|slot| slot.middle).fold(span[1], f64::max);
        let range = high - low;
        slots.extend(slot(f64::NEG_INFINITY, low - range, REACH * range));
        slots.extend(slot(f64::INFINITY, high + range, REACH * range));
        slots.extend(slot(f64::NAN, high + 2.0 * range, REACH * range).filter(|_| is_sized));

        let scale = match base {
            Stretch::Linear => "",
            Stretch::Log => " (log scale)",
            Stretch::Knots(_) => " (rank scale)",
        };
        let mut ticks = Vec::from_iter(
            slots
                .iter()
                .map(|slot| Tick::new(slot.middle, slot.label.clone())),
        );
        ticks.extend(ticks::along(column, &base, span));
        Self {
            name: format!("{}{scale}", column.name),
            base,
            span,
            ticks,
            slots,
        }
    }

    /// Where a `value` is among those outside the slots, from 0 to 1.
    fn share(&self, value: f64) -> f64 {
        let [start, end] = self.span.map(|value| self.base.distance(value));
        (self.base.distance(value) - start) / (end - start)
    }

    /// The inverse of that, at so many `steps` and one more.
    pub fn even_values(&self, steps: usize) -> impl Iterator<Item = f64> + '_ {
        let [start, end] = self.span.map(|value| self.base.distance(value));
        let inner = (1..steps).map(move |k| {
            self.base
                .value(start + (end - start) * k as f64 / steps as f64)
        });
        [self.span[0]]
            .into_iter()
            .chain(inner)
            .chain([self.span[1]])
    }

    /// The base with its slots opened, and space at both ends.
    fn knots(&self) -> Vec<[f64; 2]> {
        let plain = match &self.base {
            Stretch::Linear => self.span.to_vec(),
            Stretch::Log => self.even_values(LOG_KNOTS).collect(),
            Stretch::Knots(knots) => knots.iter().map(|[value, _]| *value).collect(),
        };
        let is_free = |value: &f64| {
            self.slots
                .iter()
                .all(|slot| (value - slot.middle).abs() > slot.reach)
        };
        let mut stops =
            Vec::from_iter(plain.into_iter().filter(is_free).map(|value| (value, None)));
        stops.extend(self.slots.iter().map(|slot| (slot.middle, Some(slot))));
        stops.sort_few_by(|a, b| a.0.total_cmp(&b.0));
        let is_inside = |value: f64| (self.span[0]..=self.span[1]).contains(&value);
        let range = stops[stops.len() - 1].0 - stops[0].0;
        let mut last = stops[0].0 - range;
        let mut passed = 0.0;
        let mut knots = vec![[last, passed]];
        for (value, slot) in stops {
            passed += if is_inside(last) && is_inside(value) {
                self.share(value) - self.share(last)
            } else {
                SPACE
            };
            if let Some(slot) = slot {
                knots.push([value - slot.reach, passed]);
                passed += slot.width;
            }
            knots.push([value + slot.map_or(0.0, |slot| slot.reach), passed]);
            last = value;
        }
        knots.push([last + range, passed + SPACE]);
        knots
    }

    pub fn axis(&self) -> Axis {
        if self.slots.is_empty() && !matches!(self.base, Stretch::Knots(_)) {
            let mut axis = Axis::new(&self.name, self.span, self.base.clone(), self.ticks.clone());
            axis.range = [-SPACE, 1.0 + SPACE].map(|place| axis.value(place));
            return axis;
        }
        let knots = self.knots();
        let range = [knots[0][0], knots[knots.len() - 1][0]];
        Axis::new(&self.name, range, Stretch::Knots(knots), self.ticks.clone())
    }

    fn slot_of(&self, value: f64) -> Option<&Slot> {
        self.slots
            .iter()
            .find(|slot| slot.value == value || (slot.value.is_nan() && value.is_nan()))
    }

    /// The number on the axis at which a `value` is drawn.
    pub fn place(&self, value: f64) -> f64 {
        self.spread(value, 0.0)
    }

    /// The same, but in a slot it is this `share` of the way from the middle to a side.
    pub fn spread(&self, value: f64, share: f64) -> f64 {
        self.slot_of(value)
            .map_or(value, |slot| slot.middle + share * slot.reach)
    }

    pub fn has_slot_for(&self, value: f64) -> bool {
        self.slot_of(value).is_some()
    }

    pub fn has_slots(&self) -> bool {
        !self.slots.is_empty()
    }

    /// The slots as bands across the `other` axis, `filled` or in outline. Its own `side` is 0 for x and 1
    /// for y.
    pub fn bands(&self, side: usize, other: &Axis, is_filled: bool) -> Vec<Mark> {
        let band = |slot: &Slot| {
            let mut corners = [
                [slot.middle - slot.reach, other.range[0]],
                [slot.middle + slot.reach, other.range[1]],
            ];
            corners
                .iter_mut()
                .for_each(|corner| corner.rotate_left(side));
            let [[x0, y0], [x1, y1]] = corners;
            match is_filled {
                true => Mark::rectangle(corners[0], corners[1], PALE, 0.6),
                false => Mark::Line {
                    points: vec![[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]],
                    stroke: Stroke::new(GREY, 0.8),
                },
            }
        };
        self.slots.iter().map(band).collect()
    }

    /// The edges of about `count` cells for some `sorted` values, and of one for each slot. If the values are
    /// multiples of a step, each cell holds equally many of those, or else the cells would show stripes.
    pub fn edges(&self, count: usize, sorted: &[f64]) -> Vec<f64> {
        let gaps = sorted.windows(2).map(|two| two[1] - two[0]);
        let step = gaps.filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
        let [low, high] = self.span;
        let steps = (high - low) / step;
        let mut edges = Vec::from_iter(self.even_values(count));
        if matches!(self.base, Stretch::Linear) && steps < (count * count) as f64 {
            let width = step * (steps / count as f64).round().max(1.0);
            let cells = ((high - low + step / 2.0) / width) as usize + 1;
            edges = Vec::from_iter((0..=cells).map(|k| low - step / 2.0 + k as f64 * width));
        }
        if matches!(self.base, Stretch::Knots(_)) {
            // Among ranks, the space between two values means nothing, so no cell lies within it.
            for edge in &mut edges[1..count] {
                let next = sorted
                    .partition_point(|value| value < edge)
                    .clamp(1, sorted.len() - 1);
                let around = [sorted[next - 1], sorted[next]]
                    .map(|value| self.base.distance(value.clamp(low, high)));
                *edge = self.base.value((around[0] + around[1]) / 2.0);
            }
        }
        // Beyond the span, an axis with slots is not to scale.
        let (first, last) = (0, edges.len() - 1);
        if self.has_slots() {
            edges[first] = low;
            edges[last] = high;
        }
        edges.retain(|edge| {
            self.slots
                .iter()
                .all(|slot| (edge - slot.middle).abs() > slot.reach)
        });
        edges.extend(
            self.slots
                .iter()
                .flat_map(|slot| [slot.middle - slot.reach, slot.middle + slot.reach]),
        );
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        edges
    }
}
