//! One column in the rows that are drawn, and what kind of thing it is.

use std::ops::Range;

use crate::association::describe::details::is_labels;
use crate::data::ranks::{Sample, Variable};
use crate::numeric::vectors::round;
use crate::pictures::text;
use crate::words::Scale;

/// No more values than this each get a place of their own on an axis.
pub const FEW: usize = 12;
/// They must repeat, or they are only a small sample of a number.
const LEAST_REPEATS: usize = 3;
/// A column has few values too, if so many of them fill this share of its rows.
const COMMON_VALUES: usize = 6;
const NEARLY_ALL: f64 = 0.95;
/// Beyond this share, a pile leaves the quartiles and the map next to nothing to show.
const MOST_OF_THE_ROWS: f64 = 2.0 / 3.0;
/// A map of fewer values is a few blocks, which a table shows better.
const LEAST_MAPPED: usize = 6;
/// Sums and differences of larger numbers, or of their inverses, may overflow.
const LARGEST: f64 = 1e150;
/// Numbers whose range is under this share of their size have too few digits left for an axis.
const NARROWEST: f64 = 1e-9;
/// The significant digits of a value in a label.
const DIGITS: usize = 6;

/// What the numbers of a column stand for.
#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    /// Themselves.
    Number,
    /// Days since 1970.
    Day,
    /// Something that only the column's scale can name, such as a category or a duration.
    Other,
}

/// A column as a front end holds it.
#[derive(Clone)]
pub struct Plotted<'a> {
    pub scale: &'a dyn Scale,
    /// One for each input row: its value or its category's code, or NaN if it is missing.
    pub numbers: Vec<f64>,
    pub unit: Unit,
}

impl Plotted<'_> {
    /// Puts ranks in the place of numbers that no axis could keep apart. The `variable` is its own.
    pub(super) fn keep_apart(&mut self, variable: &Variable, sample: &Sample) {
        let complete = (0..sample.n()).map(|row| self.numbers[sample.input_row_of(row)]);
        let finite = complete.filter(|value| value.is_finite());
        let [mut low, mut high] = [f64::MAX, f64::MIN];
        for value in finite {
            // These branches are nearly never taken, so they are quicker than `min` and `max`.
            if value < low {
                low = value;
            }
            if value > high {
                high = value;
            }
        }
        let size = low.abs().max(high.abs());
        if (1.0 / LARGEST..LARGEST).contains(&size) && high - low > NARROWEST * size {
            return;
        }
        self.unit = Unit::Other;
        self.numbers.fill(f64::NAN);
        for (row, code) in variable.codes().enumerate() {
            self.numbers[sample.input_row_of(row)] = code.into();
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Values that have no order.
    Categories,
    /// Ordered values, of which a few fill all the rows or nearly all.
    Few,
    /// Ordered values that are many.
    Number,
}

pub struct Column<'a> {
    plotted: &'a Plotted<'a>,
    pub name: String,
    pub unit: Unit,
    pub kind: Kind,
    /// Those of the complete rows, and then of any rows that have a gap. A gap is NaN.
    pub values: Vec<f64>,
    /// Without the gaps.
    pub sorted: Vec<f64>,
    pub distinct: usize,
    /// Whether its axis has ranks, whatever its values are like.
    pub wants_ranks: bool,
    /// Whether it is compared with other rows in another panel, which must choose as this one does.
    pub has_counterpart: bool,
    /// What a row is worth, if the rows only have the proportions of the data. No count of them is then shown.
    pub likeness: Option<f64>,
    /// The number of rows that have the commonest value.
    largest_pile: usize,
}

impl<'a> Column<'a> {
    /// In these input `rows`. The `variable` says whether it has an order.
    pub fn new(plotted: &'a Plotted<'a>, variable: &Variable, rows: &[u32]) -> Self {
        // Adding zero turns −0 into 0.
        let values = Vec::from_iter(rows.iter().map(|&row| plotted.numbers[row as usize] + 0.0));
        let sorted = in_order(&values, &variable.positions);
        Self::of(plotted, is_labels(variable), values, sorted)
    }

    /// The same, in only the rows where an `other` has a value.
    pub fn beside(&self, other: &Self) -> Self {
        let kept = self
            .values
            .iter()
            .zip(&other.values)
            .filter(|(_, other)| !other.is_nan());
        let values = Vec::from_iter(kept.map(|(&value, _)| value));
        let sorted = in_order(&values, &[]);
        Self::of(self.plotted, self.kind == Kind::Categories, values, sorted)
    }

    fn of(plotted: &'a Plotted<'a>, is_labels: bool, values: Vec<f64>, sorted: Vec<f64>) -> Self {
        let mut distinct = 0;
        let mut largest = [0; COMMON_VALUES];
        for pile in sorted.chunk_by(|a, b| a == b) {
            distinct += 1;
            if pile.len() > largest[0] {
                largest[0] = pile.len();
                largest.sort_unstable();
            }
        }
        let common = largest.iter().sum::<usize>() as f64 / sorted.len() as f64;
        let is_few =
            (distinct <= FEW || common >= NEARLY_ALL) && LEAST_REPEATS * distinct <= sorted.len();
        let kind = match is_labels {
            true => Kind::Categories,
            false if is_few || distinct == 2 => Kind::Few,
            false => Kind::Number,
        };
        Self {
            plotted,
            name: plotted.scale.name(),
            unit: plotted.unit,
            kind,
            values,
            sorted,
            distinct,
            wants_ranks: false,
            likeness: None,
            has_counterpart: false,
            largest_pile: largest[COMMON_VALUES - 1],
        }
    }

    /// Makes it and the same column in `other` rows be drawn alike.
    pub fn pair_with(&mut self, other: &mut Self) {
        let differ = self.kind != other.kind;
        for column in [self, other] {
            column.has_counterpart = true;
            if differ && column.kind == Kind::Few {
                column.kind = Kind::Number;
            }
        }
    }

    pub fn is_flag(&self) -> bool {
        self.distinct == 2
    }

    pub fn is_mostly_one_value(&self) -> bool {
        self.largest_pile as f64 > MOST_OF_THE_ROWS * self.sorted.len() as f64
    }

    /// Whether it has enough values for a map to mean something.
    pub fn can_be_mapped(&self) -> bool {
        self.kind != Kind::Categories
            && self.distinct >= LEAST_MAPPED
            && !self.is_mostly_one_value()
    }

    /// The places of each value among the sorted ones, from the lowest up.
    pub fn piles(&self) -> impl Iterator<Item = Range<usize>> {
        let pile_at = |start: usize| Some(rows_of(&self.sorted, *self.sorted.get(start)?));
        std::iter::successors(pile_at(0), move |pile| pile_at(pile.end))
    }

    /// The number of rows in which it is missing.
    pub fn gaps(&self) -> usize {
        self.values.len() - self.sorted.len()
    }

    /// What a `value` that it has is called.
    pub fn label(&self, value: f64) -> String {
        if self.unit == Unit::Number {
            return text::number(if value.fract() == 0.0 {
                value
            } else {
                round(value, DIGITS)
            });
        }
        let row = self
            .plotted
            .numbers
            .iter()
            .position(|&other| other == value);
        row.map_or(String::new(), |row| self.plotted.scale.datum(row).short())
    }
}

/// The `values` that are not NaN, from the lowest up. The `positions` of the first ones spare most of that.
fn in_order(values: &[f64], positions: &[u32]) -> Vec<f64> {
    let (complete, others) = values.split_at(positions.len());
    let mut sorted = vec![0.0; complete.len()];
    for (&position, &value) in positions.iter().zip(complete) {
        sorted[position as usize] = value;
    }
    sorted.extend(others.iter().filter(|value| !value.is_nan()));
    sorted.sort_by(f64::total_cmp);
    sorted
}

/// The places of a `value` among some `sorted` ones.
pub fn rows_of(sorted: &[f64], value: f64) -> Range<usize> {
    sorted.partition_point(|&other| other < value)..sorted.partition_point(|&other| other <= value)
}

/// The quantiles of some `values` at rising `shares`, each the nearest value. They get reordered.
pub fn quantiles<const N: usize>(values: &mut [f64], shares: [f64; N]) -> [f64; N] {
    let last = (values.len() - 1) as f64;
    let mut settled = 0;
    shares.map(|share| {
        let rank = (share * last).round() as usize;
        let value = *values[settled..]
            .select_nth_unstable_by(rank - settled, f64::total_cmp)
            .1;
        settled = rank;
        value
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_sorted_without_their_gaps_and_their_quantiles_are_found() {
        let mut values = vec![3.0, -1.5, f64::INFINITY, 0.0, -20.0];
        assert_eq!(
            quantiles(&mut values, [0.0, 0.5, 0.5, 0.75]),
            [-20.0, 0.0, 0.0, 3.0]
        );
        assert_eq!(
            in_order(&[3.0, -1.5, f64::NAN, 0.0], &[1, 0]),
            [-1.5, 0.0, 3.0]
        );
    }
}
