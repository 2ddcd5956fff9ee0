//! Sees numbers such as -999 that may stand for a missing value. They are kept, and named.

use super::row::Row;
use super::setting::NA;
use super::{MISSING, Values};

/// The most codes that are taken from the rows above a table, or from one end of a column.
const MOST: usize = 4;
/// A code that is not all nines occurs at least so often.
const REPEATS: usize = 5;
/// It lies beside at least so many distinct values.
const VARIED: usize = 8;
/// It lies so many times their range away from them.
const FAR: f64 = 3.0;
/// A negative one among amounts, which cannot be negative, needs only this share of their range.
const FAR_BELOW_AMOUNTS: f64 = 0.05;
/// A code like 99 needs so many other values to show that it is far from them.
const LEAST_OTHERS: usize = 5;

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

/// Those that some `numbers` seem to have, as they are written.
pub fn missing_codes(numbers: impl Iterator<Item = f64> + Clone) -> Vec<String> {
    let mut codes = find(numbers, &[]);
    codes.dedup();
    codes.into_iter().map(spelling).collect()
}

/// The codes in `values`, in increasing order.
fn find(values: impl Iterator<Item = f64> + Clone, declared: &[f64]) -> Vec<f64> {
    let is_present = |&code: &f64| values.clone().any(|value| value == code);
    let mut codes: Vec<_> = declared.iter().copied().filter(is_present).collect();
    let Peeled {
        nines,
        floor,
        ceiling,
        rest,
    } = peel_nines(values.clone());
    codes.extend(nines.into_iter().filter(|&code| are_far_nines(code, &rest)));
    let inside = values.filter(|&value| floor < value && value < ceiling);
    for end in [rest.low, rest.high] {
        if is_far_and_repeated(end, inside.clone(), rest.count) {
            codes.push(end);
        }
    }
    codes.sort_by(f64::total_cmp);
    codes
}

/// The range and the number of some values.
struct Extent {
    low: f64,
    high: f64,
    count: usize,
}

impl Extent {
    const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
        count: 0,
    };

    #[inline]
    fn add(&mut self, value: f64) {
        self.low = if value < self.low { value } else { self.low };
        self.high = if value > self.high { value } else { self.high };
        self.count += 1;
    }

    fn width(&self) -> f64 {
        self.high - self.low
    }

    /// How far `value` lies outside it.
    fn gap_to(&self, value: f64) -> f64 {
        (self.low - value).max(value - self.high)
    }
}

/// A column with the values that are all nines taken off its ends.
struct Peeled {
    nines: Vec<f64>,
    /// What is left lies strictly between `floor` and `ceiling`.
    floor: f64,
    ceiling: f64,
    /// What the last round of peeling started from.
    rest: Extent,
}

/// Peels in rounds, since a column may have several codes, such as -99 and -999.
fn peel_nines(values: impl Iterator<Item = f64> + Clone) -> Peeled {
    let mut peeled = Vec::new();
    let mut floor = f64::NEG_INFINITY;
    let mut ceiling = f64::INFINITY;
    let mut rest = Extent::EMPTY;
    for _ in 0..MOST {
        rest = Extent::EMPTY;
        for value in values.clone() {
            if floor < value && value < ceiling {
                rest.add(value);
            }
        }
        let before = peeled.len();
        for (end, bound) in [(rest.low, &mut floor), (rest.high, &mut ceiling)] {
            // -9 may be a code, but 9 is too common as a value.
            let least_nines = if end > 0.0 { 2 } else { 1 };
            if nines(end) >= least_nines {
                peeled.push(end);
                *bound = end;
            }
        }
        if peeled.len() == before {
            break;
        }
    }
    Peeled {
        nines: peeled,
        floor,
        ceiling,
        rest,
    }
}

/// Whether a `code` that is all nines is far enough from the `rest` to be named.
fn are_far_nines(code: f64, rest: &Extent) -> bool {
    let gap = rest.gap_to(code);
    if code < 0.0 && nines(code) >= 3 {
        // -999 is hardly ever data, so a twentieth of the range or of its own size will do.
        rest.count > 0 && gap > rest.width().max(-code) / 20.0
    } else {
        // Others need the whole range, and a tenth of their own size.
        rest.count >= LEAST_OTHERS && gap > rest.width().max(code.abs() / 10.0)
    }
}

/// Whether `end`, the least or greatest of `count` `values`, is a whole number that occurs often and
/// lies far from the others.
fn is_far_and_repeated(end: f64, values: impl Iterator<Item = f64>, count: usize) -> bool {
    if end.fract() != 0.0 || end == 0.0 {
        return false;
    }
    let mut others = Extent::EMPTY;
    let mut distinct = Vec::new();
    for value in values.filter(|&value| value != end) {
        others.add(value);
        if distinct.len() < VARIED && !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    let widths = if end < -1.0 && others.low >= 0.0 {
        FAR_BELOW_AMOUNTS
    } else {
        FAR
    };
    let is_far = others.gap_to(end) > (widths * others.width()).max(1.0);
    is_far && distinct.len() == VARIED && count - others.count >= REPEATS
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
