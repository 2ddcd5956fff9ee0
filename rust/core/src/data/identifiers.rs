//! Columns of numbers that only number or name the rows.

use super::ranks::{Numbering, Variable};

/// A column of whole numbers is taken for an identifier or a code if its name ends in one of these words.
const NAMES: [&str; 10] = [
    "id", "pid", "uid", "key", "code", "zip", "fips", "class", "type", "category",
];
/// These also name quantities, so they count only if the values all differ.
const NAMES_IF_DISTINCT: [&str; 7] = ["no", "nr", "number", "index", "row", "rownames", "serial"];

/// The last word of a name such as `patient_id`, `Parcel.ID` or `orderId`, in lower case.
fn last_word(name: &str) -> String {
    let mut words = name.rsplit(|c: char| !c.is_alphabetic());
    let word = words.find(|word| !word.is_empty()).unwrap_or_default();
    let letters = Vec::from_iter(word.char_indices());
    let is_hump = |two: &&[(usize, char)]| two[0].1.is_lowercase() && two[1].1.is_uppercase();
    let start = letters.windows(2).rfind(is_hump).map_or(0, |two| two[1].0);
    word[start..].to_lowercase()
}

/// Why the order of a `column`'s numbers may mean nothing, if it may.
pub fn reason_to_doubt(column: &Variable) -> Option<&'static str> {
    let is_named = || {
        let word = last_word(column.name());
        NAMES.contains(&&*word)
            || (NAMES_IF_DISTINCT.contains(&&*word) && !column.margin.has_ties())
    };
    match column.numbering {
        _ if !column.is_ordered() || column.margin.distinct() <= 2 => None,
        Numbering::Rows => Some("it only numbers the rows"),
        Numbering::Whole if is_named() => Some("it looks like an identifier or a code"),
        _ => None,
    }
}
