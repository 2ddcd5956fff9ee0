//! An effect in the data's units.

use super::numbers::{LARGE, in_full, rounded, rows, threshold_from};
use super::places::{Datum, Scale};
use crate::association::describe::effect::{Cut, Effect, Event, Extent, Group, Response};

/// The significant digits that people quote.
const QUOTED_DIGITS: usize = 3;
/// Values get more, if it takes that to show so many digits of the range that they span.
const RANGE_DIGITS: f64 = 2.0;
/// A group of fewer rows is quoted with its size.
const SMALL_GROUP: usize = 30;
/// Of two labels, the one that means that something happened.
const AFFIRMATIONS: [&str; 5] = ["yes", "true", "y", "t", "1"];
/// And those that mean that it did not. With any other label, "T" may as well be a base or a treatment.
const DENIALS: [&str; 5] = ["no", "false", "n", "f", "0"];

/// The value in a `row` as a number if it reads as one, so that whole numbers are treated as floats are.
fn datum(scale: &dyn Scale, row: usize) -> Datum {
    match scale.datum(row) {
        Datum::Text(text) => match text.parse::<f64>() {
            Ok(value) if value.abs() < LARGE && in_full(value) == text => Datum::Real(value),
            _ => Datum::Text(text),
        },
        real => real,
    }
}

/// Halfway between the two middle `rows`, or the lower of them for dates and labels.
fn median(scale: &dyn Scale, rows: [usize; 2]) -> Datum {
    match rows.map(|row| datum(scale, row)) {
        [Datum::Real(low), Datum::Real(high)] if (high - low).is_finite() => {
            Datum::Real(low.midpoint(high))
        }
        [low, _] => low,
    }
}

/// Some `data` with the digits that it takes to compare them. No whole part is rounded.
fn compared(data: Vec<Datum>) -> Vec<String> {
    let values = data.iter().filter_map(Datum::real);
    let range = values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min);
    let place = |value: f64| value.abs().log10().floor();
    let text = |datum| match datum {
        Datum::Real(value) if value.is_normal() && range.is_normal() => {
            let for_range = place(value) - place(range) + RANGE_DIGITS;
            let whole = if value.abs() < LARGE {
                place(value) + 1.0
            } else {
                0.0
            };
            rounded(value, QUOTED_DIGITS.max(for_range.max(whole) as usize))
        }
        datum => datum.short(),
    };
    data.into_iter().map(text).collect()
}

/// Shares in percent, to two digits of their distance from 0% or 100%, and one more if two would then
/// look the same.
fn percents(shares: &[f64]) -> Vec<String> {
    let with = |more: usize| {
        let text = |&share: &f64| {
            let edge = share.min(1.0 - share);
            let decimals = if edge > 0.0 {
                (-1.0 - edge.log10().floor()) as usize + more
            } else {
                0
            };
            format!("{:.decimals$}%", 100.0 * share)
        };
        Vec::from_iter(shares.iter().map(text))
    };
    let texts = with(0);
    if texts.windows(2).any(|two| two[0] == two[1]) {
        with(1)
    } else {
        texts
    }
}

/// A short value that parts the rows where a `cut` does.
fn threshold(scale: &dyn Scale, cut: Cut) -> String {
    match cut.map(|row| scale.datum(row)) {
        [Datum::Real(value), Datum::Real(next)] => threshold_from(QUOTED_DIGITS, value, next),
        [datum, _] => datum.short(),
    }
}

impl Group {
    fn describe(&self, along: &dyn Scale) -> String {
        let at = |cut| threshold(along, cut);
        let extent = match self.extent {
            Extent::Only(row) => along.datum(row).short(),
            Extent::AtMost(cut) => format!("at most {}", at(cut)),
            Extent::Above(cut) => format!("above {}", at(cut)),
            Extent::Between(low, high) => format!("above {} and at most {}", at(low), at(high)),
        };
        match self.worth {
            ..SMALL_GROUP if self.worth < self.size => {
                format!("{extent} (worth {})", rows(self.worth))
            }
            ..SMALL_GROUP => format!("{extent} ({})", rows(self.size)),
            _ => extent,
        }
    }
}

/// Whether the second of two `labels` is the one to quote, though the first is no commoner.
pub fn is_second_the_event(labels: &[String; 2]) -> bool {
    let [first, second] = labels.each_ref().map(|label| label.to_lowercase());
    let mut answers = AFFIRMATIONS.iter().zip(DENIALS);
    ["yes", "true"].contains(&&*second) || answers.any(|(&yes, no)| second == yes && first == no)
}

impl Event {
    /// What the response is when it happens, and whether that is said of the other rows instead.
    fn describe(&self, response: &dyn Scale) -> (String, bool) {
        let value = |row: usize| response.datum(row).short();
        let text = match *self {
            Self::Is(row) => value(row),
            Self::IsFirstOf(rows) => {
                let labels = rows.map(value);
                let is_second = is_second_the_event(&labels);
                return (labels[usize::from(is_second)].clone(), is_second);
            }
            Self::Above(row) => format!("above {}", value(row)),
            Self::Below(row) => format!("below {}", value(row)),
            Self::IsNot(row) => format!("other than {}", value(row)),
            Self::Outside([low, high]) => format!("outside {} to {}", value(low), value(high)),
        };
        (text, false)
    }
}

impl Effect {
    /// One sentence, on how the `response` differs `along` the other variable.
    pub(super) fn describe(&self, along: &dyn Scale, response: &dyn Scale) -> String {
        let name = response.name();
        let mut groups = Vec::from_iter(self.groups.iter().map(|group| group.describe(along)));
        let (subject, figures) = match &self.response {
            Response::Medians(middles) => {
                let medians = middles.iter().map(|&rows| median(response, rows));
                (
                    format!("the median of {name} is"),
                    compared(medians.collect()),
                )
            }
            Response::MiddleHalves(quartiles) => {
                let ends = quartiles
                    .as_flattened()
                    .iter()
                    .map(|&row| datum(response, row));
                let span = |ends: &[String]| match ends {
                    [low, high] if low != high => format!("{low} to {high}"),
                    _ => format!("all {}", ends[0]),
                };
                let spans = compared(ends.collect()).chunks(2).map(span).collect();
                (format!("the middle half of {name} is"), spans)
            }
            Response::Rates(event, counts) => {
                let (event, is_opposite) = event.describe(response);
                let share = |(&count, group): (&usize, &Group)| {
                    let count = if is_opposite {
                        group.size - count
                    } else {
                        count
                    };
                    count as f64 / group.size as f64
                };
                let mut shares = Vec::from_iter(counts.iter().zip(&self.groups).map(share));
                if is_opposite && !self.are_in_order {
                    shares.reverse();
                    groups.reverse();
                }
                let mut rates =
                    Vec::from_iter(percents(&shares).iter().map(|of| format!("in {of}")));
                rates[0] += " of the rows";
                (format!("{name} is {event}"), rates)
            }
        };
        let mut text = subject;
        for (k, (figure, group)) in figures.iter().zip(&groups).enumerate() {
            text += &match k {
                0 => format!(" {figure} where {} is {group}", along.name()),
                _ if k + 1 < groups.len() => format!(", {figure} where it is {group}"),
                _ => format!(", and {figure} where it is {group}"),
            };
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_get_the_digits_that_tell_them_apart() {
        let texts = |values: [f64; 2]| compared(values.map(Datum::Real).into());
        assert_eq!(texts([7.3456, 30.79]), ["7.35", "30.8"]);
        assert_eq!(texts([1001.234, 1001.871]), ["1001.23", "1001.87"]);
        assert_eq!(texts([0.0, 123_456.7]), ["0", "123457"]);
        assert_eq!(
            percents(&[0.0, 0.0123, 0.5, 1.0]),
            ["0%", "1.2%", "50%", "100%"]
        );
        assert_eq!(percents(&[0.201, 0.204]), ["20.1%", "20.4%"]);
    }
}
