//! A column's rows in a few named bins, and how ordered values are cut into them.

use std::ops::Range;

use super::column::{Column, FEW, Kind, Unit, rows_of};
use crate::base::sorting::SortFew;
use crate::numeric::vectors::round;
use crate::pictures::text;

/// What the bin of the gaps is called.
pub const MISSING: &str = "missing";
/// So many bins are enough to compare two groups of rows.
const COARSE: usize = 5;
/// The most bins of about equal size along which a rate or a count is read.
const MOST_EVEN: usize = 10;
const LEAST_EVEN: usize = 3;
/// Beside piles, the other values still get so many bins, if each then has so many rows.
const BESIDE_PILES: usize = 4;
const LEAST_ROWS: usize = 10;
/// Much happens in the tails. So this share of the rows at each end is a bin, if that is so many rows.
const TAIL: f64 = 0.02;
const LEAST_IN_TAIL: usize = 50;
/// The ends of a range have at least so many digits, and whole numbers below this have all theirs.
const LEAST_DIGITS: usize = 3;
const MOST_DIGITS: usize = 15;
const WRITTEN_IN_FULL: f64 = 1e4;
/// Bins of dates that span more days than this are named without their time of day.
const MANY_DAYS: f64 = 30.0;
/// See [`below`].
const SHORT: usize = 16;

pub struct Bins {
    pub labels: Vec<String>,
    pub sizes: Vec<usize>,
    pub of_row: Vec<u8>,
    /// How many hold the column's own values. Any pooled categories and any gaps come after those.
    pub ordinary: usize,
    pub is_ordered: bool,
    /// Whether categories stay in the order of their labels, as they do in another panel.
    pub has_counterpart: bool,
}

impl Bins {
    /// With the bin that `place` gives each value of a `column`, and one more for any gaps.
    pub fn new(column: &Column, mut labels: Vec<String>, place: impl Fn(f64) -> usize) -> Self {
        let ordinary = labels.len();
        if column.gaps() > 0 {
            labels.push(MISSING.to_owned());
        }
        let bin = |&value: &f64| if value.is_nan() { ordinary } else { place(value) } as u8;
        let of_row = Vec::from_iter(column.values.iter().map(bin));
        let mut sizes = vec![0; labels.len()];
        of_row.iter().for_each(|&bin| sizes[usize::from(bin)] += 1);
        Self {
            labels,
            sizes,
            of_row,
            ordinary,
            is_ordered: column.kind != Kind::Categories,
            has_counterpart: column.has_counterpart,
        }
    }

    /// For an ordered `column`, whose sorted values are cut into these `parts`.
    fn of_parts(column: &Column, parts: &[Range<usize>]) -> Self {
        let ends = |part: &Range<usize>| [column.sorted[part.start], column.sorted[part.end - 1]];
        let ends = Vec::from_iter(parts.iter().map(ends));
        let tops = Vec::from_iter(ends.iter().map(|[_, top]| *top));
        Self::new(column, labels(column, &ends), |value| below(&tops, value))
    }

    /// About `count` of equal size, for an ordered `column`.
    pub fn even(column: &Column, count: usize) -> Self {
        Self::of_parts(column, &parts(column, count))
    }

    /// The same, but a wide one is cut again at some of these rising `values`. Each piece has rows enough, and
    /// spans two of the values, since a sliver could show a cycle that the other bins average out.
    pub fn narrow(column: &Column, count: usize, values: &[f64]) -> Self {
        let mut pieces = Vec::new();
        for mut part in parts(column, count) {
            let ends = [part.start, part.end - 1].map(|place| below(values, column.sorted[place]));
            for &value in values
                .iter()
                .take(ends[1].saturating_sub(1))
                .skip(ends[0] + 1)
            {
                let cut = column.sorted.partition_point(|&lower| lower < value);
                if part.start + LEAST_IN_TAIL <= cut && cut + LEAST_IN_TAIL <= part.end {
                    pieces.push(part.start..cut);
                    part.start = cut;
                }
            }
            pieces.push(part);
        }
        Self::of_parts(column, &pieces)
    }

    /// For an ordered `column`: each of a few values alone, or else as many ranges as the rows can fill.
    pub fn of_values(column: &Column) -> Self {
        if column.kind == Kind::Few && column.distinct <= FEW {
            return Self::of_parts(column, &Vec::from_iter(column.piles()));
        }
        let count = (column.sorted.len().isqrt() / 3).clamp(LEAST_EVEN, MOST_EVEN);
        Self::of_parts(column, &with_tails(column, parts(column, count)))
    }

    /// A few, for any `column`.
    pub fn coarse(column: &Column) -> Self {
        match column.kind {
            Kind::Categories => Self::of_categories(column, None, FEW),
            Kind::Few => Self::of_values(column),
            Kind::Number => Self::even(column, COARSE),
        }
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    /// The `values` in the rows of each bin, without their gaps.
    pub fn split(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let mut parts = Vec::from_iter(self.sizes.iter().map(|&size| Vec::with_capacity(size)));
        for (&bin, &value) in self
            .of_row
            .iter()
            .zip(values)
            .filter(|(_, value)| !value.is_nan())
        {
            parts[usize::from(bin)].push(value);
        }
        parts
    }

    /// For each of its bins, the rows in each of the `other`'s.
    pub fn against(&self, other: &Self) -> Vec<Vec<usize>> {
        let mut counts = vec![vec![0; other.len()]; self.len()];
        for (&own, &other) in self.of_row.iter().zip(&other.of_row) {
            counts[usize::from(own)][usize::from(other)] += 1;
        }
        counts
    }

    /// Puts ordinary bins that have no order in that of their `keys`. Gives where each one was before.
    pub fn sort_by(&mut self, keys: &[f64]) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.len());
        if self.is_ordered {
            return order;
        }
        // Labels break ties, so that the order of the rows changes nothing.
        let by_label = |a: usize, b: usize| self.labels[a].cmp(&self.labels[b]);
        let key = |bin: usize| if self.has_counterpart { 0.0 } else { keys[bin] };
        order[..self.ordinary].sort_few_by(|&a, &b| key(a).total_cmp(&key(b)).then(by_label(a, b)));
        let mut places = vec![0; order.len()];
        (0..)
            .zip(&order)
            .for_each(|(place, &bin)| places[bin] = place);
        self.of_row
            .iter_mut()
            .for_each(|bin| *bin = places[usize::from(*bin)]);
        self.labels = order.iter().map(|&bin| self.labels[bin].clone()).collect();
        self.sizes = order.iter().map(|&bin| self.sizes[bin]).collect();
        order
    }
}

/// How many of some `sorted` values are below a `value`. A short list is quicker to count than to search.
pub fn below(sorted: &[f64], value: f64) -> usize {
    match sorted.len() {
        ..=SHORT => sorted.iter().filter(|&&other| other < value).count(),
        _ => sorted.partition_point(|&other| other < value),
    }
}

/// The sorted values of a `column` in about `count` parts. A value that would fill a part has its own.
fn parts(column: &Column, count: usize) -> Vec<Range<usize>> {
    let rows = column.sorted.len();
    let even = rows.div_ceil(count);
    let rows_like = |place: usize| rows_of(&column.sorted, column.sorted[place]);
    let mut piles = Vec::from_iter(
        (0..rows)
            .step_by(even)
            .map(rows_like)
            .filter(|pile| pile.len() >= even),
    );
    piles.dedup();
    let others = rows - piles.iter().map(Range::len).sum::<usize>();
    let size = even.min(others.div_ceil(BESIDE_PILES).max(LEAST_ROWS));
    let mut cuts = vec![0];
    for pile in piles.into_iter().chain(std::iter::once(rows..rows)) {
        let start = cuts[cuts.len() - 1];
        let pieces = (pile.start - start + size / 2) / size;
        for place in (1..pieces).map(|piece| start + piece * (pile.start - start) / pieces) {
            let same = rows_like(place);
            cuts.push(if place - same.start <= same.end - place {
                same.start
            } else {
                same.end
            });
        }
        cuts.extend([pile.start, pile.end]);
    }
    cuts.dedup();
    cuts.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

/// The same `parts`, with the tails of a `column` cut off the first and the last.
fn with_tails(column: &Column, parts: Vec<Range<usize>>) -> Vec<Range<usize>> {
    let sorted = &column.sorted;
    let tail = (TAIL * sorted.len() as f64) as usize;
    let low = sorted.partition_point(|&value| value <= sorted[tail]);
    let high = sorted.partition_point(|&value| value < sorted[sorted.len() - 1 - tail]);
    let mut cuts = Vec::from_iter(parts.iter().map(|part| part.start).chain([sorted.len()]));
    if tail >= LEAST_IN_TAIL && 2 * low <= parts[0].len() {
        cuts.push(low);
    }
    if tail >= LEAST_IN_TAIL && 2 * (sorted.len() - high) <= parts[parts.len() - 1].len() {
        cuts.push(high);
    }
    cuts.sort_unstable();
    cuts.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

/// The names of the bins of a `column` that have these lowest and highest values.
fn labels(column: &Column, ends: &[[f64; 2]]) -> Vec<String> {
    let is_number = column.unit == Unit::Number;
    let has_ranges = ends.iter().any(|[low, high]| low != high);
    let is_long = has_ranges && ends[ends.len() - 1][1] - ends[0][0] > MANY_DAYS;
    let to = if is_number && ends[0][0] >= 0.0 {
        "–"
    } else {
        " to "
    };
    let with_digits = |digits: usize| {
        let name = |value: f64| match column.unit {
            Unit::Number if value.fract() == 0.0 && value.abs() < WRITTEN_IN_FULL => {
                text::number(value)
            }
            Unit::Number => text::number(round(value, digits)),
            Unit::Day if is_long => text::parts_of_time(&column.label(value))[0].to_owned(),
            _ => column.label(value),
        };
        let label = |&[low, high]: &[f64; 2]| match column.unit {
            _ if low == high && (!is_number || !has_ranges && digits == LEAST_DIGITS) => {
                column.label(low)
            }
            Unit::Day => format!("from {}", name(low)),
            _ if name(low) == name(high) => name(low),
            _ => format!("{}{to}{}", name(low), name(high)),
        };
        let starts = Vec::from_iter(ends.iter().map(|&[low, _]| name(low)));
        let labels = Vec::from_iter(ends.iter().map(label));
        let compared = if has_ranges { &starts } else { &labels };
        let are_apart = compared.windows(2).all(|two| two[0] != two[1]);
        (are_apart || !is_number || digits == MOST_DIGITS).then_some(labels)
    };
    (LEAST_DIGITS..=MOST_DIGITS)
        .find_map(with_digits)
        .unwrap_or_default()
}
