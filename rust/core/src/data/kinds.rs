//! What a column is good for: whether it can be tested at all, and whether it may only number or name
//! the rows.

use super::ranks::{MIN_PAIRS, Numbered, Numbering, Variable};
use crate::base::error::{Error, Result};

/// So few labels are categories, however few the rows.
const FEW_LABELS: usize = 3;

/// A column of whole numbers is taken for an identifier or a code if its name ends in one of these words.
const NAMES: [&str; 10] = [
    "id", "pid", "uid", "key", "code", "zip", "fips", "class", "type", "category",
];
/// These also name quantities, so they count only if the values all differ.
const NAMES_IF_DISTINCT: [&str; 7] = ["no", "nr", "number", "index", "row", "rownames", "serial"];

/// The last word of a name such as `patient_id`, `Parcel.ID` or `orderId`, in lower case.
pub fn last_word(name: &str) -> String {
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

/// Refuses labels of which over half differ, since those are an identifier or free text.
pub fn require_no_identifier(column: &Variable) -> Result<()> {
    let distinct = column.margin.distinct();
    let n = column.margin.n();
    if column.is_ordered() || distinct <= FEW_LABELS || 2 * distinct <= n {
        return Ok(());
    }
    Err(Error::Unusable {
        variable: column.name().to_owned(),
        reason: format!(
            "it has {distinct} different labels in {n} rows, like an identifier or free text"
        ),
    })
}

/// Refuses a column that has too few values, or only one.
pub fn require_varied(column: &Variable) -> Result<()> {
    let n = column.margin.n();
    if n < MIN_PAIRS {
        Err(Error::TooFewPairs { n })
    } else if column.margin.distinct() == 1 {
        let variable = column.name().to_owned();
        Err(Error::Constant { variable })
    } else {
        Ok(())
    }
}

/// Refuses a column that no association can use.
pub fn require_usable(column: &Variable) -> Result<()> {
    require_varied(column)?;
    require_no_identifier(column)
}

/// Why a table leaves out a column that gave this `error`.
pub fn reason_to_skip(error: &Error) -> String {
    match error {
        Error::TooFewPairs { n: 0 } => "it is empty".to_owned(),
        Error::TooFewPairs { n } => format!("it has a value in only {n} row(s)"),
        Error::Constant { .. } => "it is constant".to_owned(),
        Error::Unordered { .. } => "it holds unordered categories".to_owned(),
        Error::Unusable { reason, .. } => reason.clone(),
        other => other.to_string(),
    }
}

/// The index of each column that a table leaves out, and why.
pub type Skipped = Vec<(usize, String)>;

/// Parts the `columns` that were made of some `inputs` into the usable and the skipped. Pairs need two.
pub fn sort_out(
    columns: Vec<Result<Variable>>,
    inputs: &[Variable],
) -> Result<(Vec<Numbered>, Skipped)> {
    let mut usable = Vec::new();
    let mut skipped = Vec::new();
    for (index, column) in columns.into_iter().enumerate() {
        match column {
            Ok(column) => usable.push((index as u32, column)),
            Err(error) => skipped.push((index, reason_to_skip(&error))),
        }
    }
    if usable.len() >= 2 {
        return Ok((usable, skipped));
    }
    let example = |(index, reason): &(usize, String)| {
        format!(
            "; column {:?} is left out because {reason}",
            inputs[*index].name()
        )
    };
    Err(Error::TooFewColumns {
        usable: usable.len(),
        example: skipped.last().map(example).unwrap_or_default(),
    })
}
