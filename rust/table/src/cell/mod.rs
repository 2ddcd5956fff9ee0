//! What a single cell holds, with no knowledge of its neighbours.

pub mod number;
mod scanner;
pub mod time;

use super::column::display_time;
use number::{Amount, Mark, Number};
use time::Moment;

/// Spellings of a missing value, matched regardless of case.
#[rustfmt::skip]
const MISSING_WORDS: [&str; 36] = [
    "NA", "N/A", "n.a.", "<NA>", "NaN", "-NaN", "+NaN", "NaT", "null", "None", "\\N",
    "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!",
    "#ERROR!", "#GETTING_DATA",
    // The same errors from spreadsheets in other languages.
    "#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOMBRE!", "#NOM?", "#N/D", "#¡DIV/0!",
    "#¡VALOR!", "#VALOR!", "#VALORE!", "#Н/Д", "#ДЕЛ/0!",
];

/// The content of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Empty,
    /// A missing value that is spelled out.
    Missing,
    Number(Number),
    Time(Moment),
    Text,
}

impl Cell {
    pub fn integer(value: i64) -> Self {
        Self::Number(Number::plain(Amount::from_integer(value.into())))
    }

    pub fn float(value: f64) -> Self {
        if value.is_nan() {
            Self::Missing
        } else {
            Self::Number(Number::plain(Amount::Float(value)))
        }
    }

    /// The value, if this is an integer with no separators.
    pub fn as_integer(self) -> Option<i64> {
        match self {
            Self::Number(Number {
                amount: Amount::Integer(value),
                mark: Mark::None,
                ..
            }) => Some(value),
            _ => None,
        }
    }

    pub fn is_year(self) -> bool {
        self.as_integer()
            .is_some_and(|value| (1800..2200).contains(&value))
    }

    /// Whether this is a number or a time.
    pub fn is_value(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Time(_))
    }
}

/// A cell as its file stores it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Raw<'a> {
    /// Text without padding.
    Text(&'a str),
    Typed(Cell),
}

impl<'a> Raw<'a> {
    pub fn text(self) -> Option<&'a str> {
        match self {
            Self::Text(text) => Some(text),
            Self::Typed(_) => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Text("") | Self::Typed(Cell::Empty))
    }

    /// The cell as text, for a column name or a message.
    pub fn spelling(&self) -> String {
        match self {
            Self::Text(text) => (*text).to_owned(),
            Self::Typed(Cell::Number(number)) => match number.amount {
                Amount::Integer(value) => value.to_string(),
                Amount::Float(value) | Amount::Rounded(value) => value.to_string(),
            },
            Self::Typed(Cell::Time(moment)) => display_time(moment.total_nanos(), moment.shape),
            Self::Typed(_) => String::new(),
        }
    }
}

/// Reads cells, knowing the user's own spellings of a missing value.
#[derive(Default)]
pub struct Lexicon {
    missing_words: Vec<String>,
    missing_numbers: Vec<f64>,
}

impl Lexicon {
    pub fn new(missing: &[String]) -> Self {
        let missing_words: Vec<_> = missing.iter().map(|word| word.trim().to_owned()).collect();
        let numbers = missing_words
            .iter()
            .filter_map(|word| word.parse::<f64>().ok());
        // A column of 32-bit floats holds a fraction such as -999.9 only roughly.
        let narrowed = numbers.clone().filter(|number| number.fract() != 0.0);
        let missing_numbers = numbers
            .chain(narrowed.map(|number| f64::from(number as f32)))
            .collect();
        Self {
            missing_words,
            missing_numbers,
        }
    }

    /// Whether the user gave `text` as a missing value.
    #[inline]
    pub fn is_given(&self, text: &str) -> bool {
        self.missing_words
            .iter()
            .any(|word| word.eq_ignore_ascii_case(text))
    }

    #[inline]
    pub fn read(&self, raw: Raw) -> Cell {
        let cell = match raw {
            Raw::Text("") => Cell::Empty,
            Raw::Text(text) if self.is_given(text) => Cell::Missing,
            Raw::Text(text) => number::parse(text).map_or_else(|| read_other(text), Cell::Number),
            Raw::Typed(cell) => cell,
        };
        match cell {
            // What 99,000 is worth is known only once its column is.
            Cell::Number(Number { amount, mark, .. })
                if !self.missing_numbers.is_empty()
                    && self.is_missing(amount.to_float())
                    && !matches!(mark, Mark::Open(_)) =>
            {
                Cell::Missing
            }
            _ => cell,
        }
    }

    /// Whether the user gave `number` as a missing value.
    #[inline]
    pub fn is_missing(&self, number: f64) -> bool {
        self.missing_numbers.contains(&number)
    }
}

/// Dots, stars, or a colon with or without the letters that say why.
fn is_missing_mark(text: &str) -> bool {
    match text.as_bytes() {
        [b'.', rest @ ..] => rest.iter().all(|&byte| byte == b'.'),
        [b'*', b'*', rest @ ..] => rest.iter().all(|&byte| byte == b'*'),
        [b':', b' ', flags @ ..] => flags.len() <= 3 && flags.iter().all(u8::is_ascii_lowercase),
        _ => matches!(text, ":" | "…"),
    }
}

fn read_other(text: &str) -> Cell {
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if (!text.starts_with(|c: char| c.is_ascii_digit()) && among(&MISSING_WORDS))
        || is_missing_mark(text)
    {
        Cell::Missing
    } else if among(&["true"]) {
        Cell::integer(1)
    } else if among(&["false"]) {
        Cell::integer(0)
    } else {
        time::parse(text).map_or(Cell::Text, Cell::Time)
    }
}
