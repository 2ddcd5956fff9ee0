//! What to say of text among numbers or times.

use crate::cell::{Raw, number};
use crate::setting::{ENCODING, NA};

/// How words for a missing value start, without their punctuation and spaces.
#[rustfmt::skip]
const MISSING_STEMS: [&str; 14] = [
    "miss", "unk", "not", "nil", "nodata", "novalue", "noanswer", "undef", "unavail", "blank",
    "empty", "void", "refused", "suppressed",
];

pub const UNIT_ADVICE: &str = " (remove the flag or unit that follows the number)";

/// Words that follow the cell: that it is no `noun`, and what may be the remedy.
#[cold]
pub fn not_a(noun: &str, raw: Raw) -> String {
    let advice = match raw {
        Raw::Text(text) if text.contains('\u{fffd}') => format!(" (see {ENCODING})"),
        Raw::Text("\"") => " (replace ditto marks with their values)".to_owned(),
        Raw::Text(text) if looks_missing(text) => {
            format!(" (if it means missing, give it to {NA})")
        }
        Raw::Text(text) if number::with_suffix(text).is_some() => UNIT_ADVICE.to_owned(),
        _ => String::new(),
    };
    format!("is not a {noun}{advice}")
}

/// Punctuation, a letter or two, a zero date, or a word like "unknown".
fn looks_missing(text: &str) -> bool {
    let word: String = text
        .chars()
        .filter(|c| c.is_alphanumeric())
        .take(20)
        .collect();
    let word = word.to_lowercase();
    word.bytes().all(|byte| byte == b'0')
        || (word.len() <= 2 && word.bytes().all(|byte| byte.is_ascii_alphabetic()))
        || MISSING_STEMS.iter().any(|stem| word.starts_with(stem))
}
