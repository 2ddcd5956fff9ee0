//! Sees numbers such as -999 that may stand for a missing value. They are kept, and named.

use super::row::Row;
use super::setting::NA;
use super::{MISSING, Values};

/// The most codes that are taken from the rows above a table, or from one end of a column.
const MOST: usize = 4;
/// A code that is not all nines occurs so often, beside so many other values.
const REPEATS: usize = 5;
const VARIED: usize = 8;

/// The codes in those of the rows `above` a table that speak of missing values.
pub fn declared(above: &[Row]) -> Vec<f64> {
    let mut codes = Vec::new();
    for text in above.iter().map(|row| row.summary().to_lowercase()) {
        if ["missing", "no data", "nodata", "no_data", "fill"]
            .iter()
            .any(|word| text.contains(word))
        {
            let words = text.split(|c: char| !c.is_ascii_digit() && !matches!(c, '-' | '.'));
            let numbers = words.filter_map(|word| word.trim_end_matches('.').parse().ok());
            codes.extend(numbers.filter(|&number: &f64| number <= -1.0 || nines(number) > 1));
        }
    }
    codes.truncate(MOST);
    codes
}

/// A remark on each code in `values` that is `declared`, or lies far from the rest and is all nines or repeated.
pub fn remarks(values: &Values, declared: &[f64]) -> Vec<String> {
    let mut codes = match values {
        Values::Float(values) => find(values.iter().copied(), declared),
        Values::Integer(values) => {
            let present = values.iter().filter(|&&value| value != MISSING);
            find(present.map(|&value| value as f64), declared)
        }
        _ => Vec::new(),
    };
    codes.dedup();
    let remark = |code| format!("kept {code}, which may mean missing ({NA} {code} leaves it out),");
    codes.into_iter().map(spelling).map(remark).collect()
}

fn find(values: impl Iterator<Item = f64> + Clone, declared: &[f64]) -> Vec<f64> {
    let is_present = |&code: &f64| values.clone().any(|value| value == code);
    let mut codes: Vec<_> = declared.iter().copied().filter(is_present).collect();
    // Peels the nines off both ends, and then measures how far out each lies.
    let mut peeled = Vec::new();
    let mut floor = f64::NEG_INFINITY;
    let mut ceiling = f64::INFINITY;
    let mut low = 0.0;
    let mut high = 0.0;
    let mut count = 0;
    for _ in 0..MOST {
        low = f64::INFINITY;
        high = f64::NEG_INFINITY;
        count = 0_usize;
        for value in values
            .clone()
            .filter(|&value| floor < value && value < ceiling)
        {
            low = if value < low { value } else { low };
            high = if value > high { value } else { high };
            count += 1;
        }
        let before = peeled.len();
        for (end, bound) in [(low, &mut floor), (high, &mut ceiling)] {
            // 9 is too common as a value.
            if nines(end) > usize::from(end > 0.0) {
                peeled.push(end);
                *bound = end;
            }
        }
        if peeled.len() == before {
            break;
        }
    }
    codes.extend(peeled.into_iter().filter(|&code| {
        let gap = (low - code).max(code - high);
        match nines(code) {
            3.. if code < 0.0 => count > 0 && gap > (high - low).max(-code) / 20.0,
            _ => count >= 5 && gap > (high - low).max(code.abs() / 10.0),
        }
    }));
    for end in [low, high]
        .into_iter()
        .filter(|end| end.fract() == 0.0 && *end != 0.0)
    {
        let rest = values
            .clone()
            .filter(|&value| floor < value && value < ceiling && value != end);
        let mut distinct = Vec::new();
        let mut others = 0;
        let (least, most) = rest.fold((f64::MAX, f64::MIN), |(least, most), value| {
            others += 1;
            if distinct.len() < VARIED && !distinct.contains(&value) {
                distinct.push(value);
            }
            (value.min(least), value.max(most))
        });
        // A negative value among amounts needs less of a gap.
        let widths = if end < -1.0 && least >= 0.0 {
            0.05
        } else {
            3.0
        };
        let is_far = (least - end).max(end - most) > (widths * (most - least)).max(1.0);
        codes.extend(
            (is_far && distinct.len() == VARIED && count - others >= REPEATS).then_some(end),
        );
    }
    codes.sort_by(f64::total_cmp);
    codes
}

/// The number of digits in `value` if all are nines, as in -99.99, and otherwise zero.
fn nines(value: f64) -> usize {
    let text = spelling(value);
    let digits = text.trim_start_matches('-').replace('.', "");
    if digits.bytes().all(|digit| digit == b'9') {
        digits.len()
    } else {
        0
    }
}

/// The shortest spelling, in 32 bits if `value` is a fraction that came in those.
fn spelling(value: f64) -> String {
    if value.fract() != 0.0 && f64::from(value as f32) == value {
        (value as f32).to_string()
    } else {
        value.to_string()
    }
}
