//! An axis: where values go along it, and what is written there.

use crate::base::sorting::SortFew;
use serde::Serialize;

use super::text::{self, LONGEST_LABEL, font};

/// An axis of numbers has about so many ticks.
pub const TICKS: f64 = 7.0;
/// The least space between two labels that stand side by side, as a multiple of the type's size.
const SPACE: f64 = 0.7;
/// Two axes share a range only if each fills this much of it.
const LEAST_SHARED: f64 = 0.25;
/// The angles at which labels of x are tried, in degrees.
const SLANTS: [f64; 2] = [45.0, 90.0];

#[derive(Clone, Serialize)]
pub struct Tick {
    pub value: f64,
    /// It may have several lines.
    pub label: String,
}

impl Tick {
    pub fn new(value: f64, label: String) -> Self {
        Self { value, label }
    }

    pub(super) fn number(value: f64) -> Self {
        Self::new(value, text::number(value))
    }
}

/// How values are spaced.
#[derive(Clone, Serialize)]
#[serde(tag = "kind", content = "knots", rename_all = "snake_case")]
pub enum Stretch {
    Linear,
    Log,
    /// Straight between these pairs of a value and its distance along the axis. Both rise, and they
    /// cover its range.
    Knots(Vec<[f64; 2]>),
}

/// Column `to` of some `knots` where the other column is `at`. The outer pieces go on without end.
fn interpolated(knots: &[[f64; 2]], to: usize, at: f64) -> f64 {
    let from = 1 - to;
    let piece = knots[1..knots.len() - 1].partition_point(|knot| knot[from] < at);
    let [low, high] = [knots[piece], knots[piece + 1]];
    low[to] + (high[to] - low[to]) * (at - low[from]) / (high[from] - low[from])
}

impl Stretch {
    /// How far along the axis a `value` is, from any start and in any unit.
    pub(super) fn distance(&self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.ln(),
            Self::Knots(knots) => interpolated(knots, 1, value),
        }
    }

    /// The inverse of that.
    pub(super) fn value(&self, distance: f64) -> f64 {
        match self {
            Self::Linear => distance,
            Self::Log => distance.exp(),
            Self::Knots(knots) => interpolated(knots, 0, distance),
        }
    }
}

#[derive(Serialize)]
pub struct Axis {
    pub name: String,
    /// The values at its start, which is on the left or at the bottom, and at its end.
    pub range: [f64; 2],
    pub stretch: Stretch,
    pub ticks: Vec<Tick>,
    /// The size of their labels.
    pub size: f64,
    /// The degrees by which those are turned. A turned label ends at its tick.
    pub slant: f64,
    /// Whether each label names something, and so cannot be left out.
    #[serde(skip)]
    is_named: bool,
}

impl Axis {
    /// Where two `ticks` are too close, the later one is left out.
    pub(super) fn new(name: &str, range: [f64; 2], stretch: Stretch, ticks: Vec<Tick>) -> Self {
        Self {
            name: name.to_owned(),
            range,
            stretch,
            ticks,
            size: font::SMALL,
            slant: 0.0,
            is_named: false,
        }
    }

    pub(super) fn linear(name: &str, range: [f64; 2]) -> Self {
        let ticks = round_values(range, 0.0).map(Tick::number).collect();
        Self::new(name, range, Stretch::Linear, ticks)
    }

    /// With ticks in percent from 0 to `top`, which need not be the end of the `range`.
    pub(super) fn of_shares(name: &str, range: [f64; 2], top: f64) -> Self {
        let tick = |share: f64| Tick::new(share, format!("{}%", text::number(100.0 * share)));
        let ticks = round_values([0.0, top], 0.0).map(tick).collect();
        Self::new(name, range, Stretch::Linear, ticks)
    }

    /// With the k-th of the `labels` at k.
    pub(super) fn named(name: &str, labels: &[String]) -> Self {
        let tick =
            |(k, label): (usize, &String)| Tick::new(k as f64, text::cut(label, LONGEST_LABEL));
        let ticks = labels.iter().enumerate().map(tick).collect();
        let range = [-0.5, labels.len().max(1) as f64 - 0.5];
        Self {
            is_named: true,
            ..Self::new(name, range, Stretch::Linear, ticks)
        }
    }

    pub(super) fn reversed(mut self) -> Self {
        self.range.reverse();
        self
    }

    /// Gives it and an `other` one range and the ticks of the longer, if they are alike enough for that.
    pub(super) fn share_range(&mut self, other: &mut Self) {
        let are_alike = self.name == other.name
            && !(self.is_named || other.is_named)
            && matches!(
                (&self.stretch, &other.stretch),
                (Stretch::Linear, Stretch::Linear) | (Stretch::Log, Stretch::Log)
            );
        let range = [
            self.range[0].min(other.range[0]),
            self.range[1].max(other.range[1]),
        ];
        let length =
            |[start, end]: [f64; 2]| self.stretch.distance(end) - self.stretch.distance(start);
        if !are_alike || length(self.range).min(length(other.range)) < LEAST_SHARED * length(range)
        {
            return;
        }
        let ticks = if length(self.range) > length(other.range) {
            &self.ticks
        } else {
            &other.ticks
        }
        .clone();
        for axis in [self, other] {
            axis.range = range;
            axis.ticks.clone_from(&ticks);
        }
    }

    /// Lengthens it by a `share` at its start (0) or its `end` (1). Gives the value in the middle of that.
    pub(super) fn extend(&mut self, end: usize, share: f64) -> f64 {
        let beyond = |share: f64| self.value([-share, 1.0 + share][end]);
        let middle = beyond(share / 2.0);
        self.range[end] = beyond(share);
        let last = [self.range[end], self.stretch.distance(self.range[end])];
        if let Stretch::Knots(knots) = &mut self.stretch {
            knots.insert(end * knots.len(), last);
        }
        middle
    }

    /// Where a `value` is, from 0 at the start to 1 at the end.
    pub fn place(&self, value: f64) -> f64 {
        let [start, end] = self.range.map(|value| self.stretch.distance(value));
        (self.stretch.distance(value) - start) / (end - start)
    }

    /// The inverse of that.
    pub fn value(&self, place: f64) -> f64 {
        let [start, end] = self.range.map(|value| self.stretch.distance(value));
        self.stretch.value(start + place * (end - start))
    }

    /// The largest width and height of its labels, before they are turned.
    pub(super) fn largest_label(&self) -> [f64; 2] {
        let extents = self
            .ticks
            .iter()
            .map(|tick| text::extent(&tick.label, self.size));
        extents.fold([0.0; 2], |[a, b], [width, height]| {
            [a.max(width), b.max(height)]
        })
    }

    /// Keeps its name within this `length`, and its labels apart. The `side` is 0 for x and 1 for y.
    pub(super) fn fit(&mut self, side: usize, length: f64) {
        self.name = text::cut_to(&self.name, font::NAME, length);
        if self.is_named {
            self.turn_or_shrink(side, length / self.ticks.len().max(1) as f64);
        } else {
            self.thin(side, length);
        }
    }

    /// For labels that are this `step` apart.
    fn turn_or_shrink(&mut self, side: usize, step: f64) {
        let [width, height] = self.largest_label();
        if side == 0 && width + SPACE * self.size <= step {
            return;
        }
        if side == 0 {
            let has_room = |slant: &f64| height <= step * slant.to_radians().sin();
            self.slant = SLANTS.into_iter().find(has_room).unwrap_or(SLANTS[1]);
        }
        self.size *= (step / height).min(1.0);
    }

    fn thin(&mut self, side: usize, length: f64) {
        let mut taken: Vec<[f64; 2]> = Vec::new();
        let mut kept = Vec::new();
        for tick in std::mem::take(&mut self.ticks) {
            let middle = length * self.place(tick.value);
            let space = if side == 0 { SPACE * self.size } else { 0.0 };
            let reach = (text::extent(&tick.label, self.size)[side] + space) / 2.0;
            let is_clear =
                |&[start, end]: &[f64; 2]| end <= middle - reach || middle + reach <= start;
            if taken.iter().all(is_clear) {
                taken.push([middle - reach, middle + reach]);
                kept.push(tick);
            }
        }
        kept.sort_few_by(|a, b| a.value.total_cmp(&b.value));
        self.ticks = kept;
    }
}

/// The multiples in a range of a round step, which is at least `least_step`.
pub fn round_values([low, high]: [f64; 2], least_step: f64) -> impl Iterator<Item = f64> {
    let rough = ((high - low) / TICKS).max(least_step);
    let unit = 10f64.powf(rough.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].map(|multiple| multiple * unit).into_iter();
    let step = steps.find(|&step| step >= rough).unwrap_or(10.0 * unit);
    // An end that is a multiple but for rounding counts as one.
    let first = (low / step - 1e-9).ceil();
    let count = (high / step + 1e-9).floor() - first + 1.0;
    (0..count.min(2.0 * TICKS) as usize).map(move |k| (first + k as f64) * step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_and_its_value_are_inverse_under_every_stretch() {
        let knots = Stretch::Knots(vec![[1.0, 0.0], [2.0, 1.0], [100.0, 2.0]]);
        for (stretch, middle) in [(Stretch::Linear, 50.5), (Stretch::Log, 10.0), (knots, 2.0)] {
            let axis = Axis::new("", [1.0, 100.0], stretch, Vec::new());
            assert!((axis.value(0.5) - middle).abs() < 1e-9);
            for place in [-0.1, 0.0, 0.3, 1.0, 1.2] {
                assert!((axis.place(axis.value(place)) - place).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn crowded_numbers_are_thinned_and_crowded_names_are_turned() {
        let mut numbers = Axis::linear("", [0.0, 600_000.0]);
        numbers.fit(0, 200.0);
        assert!((2..7).contains(&numbers.ticks.len()));
        let mut names = Axis::named("", &vec!["a long name".to_owned(); 7]);
        names.fit(0, 200.0);
        assert_eq!((names.ticks.len(), names.slant), (7, 45.0));
    }
}
