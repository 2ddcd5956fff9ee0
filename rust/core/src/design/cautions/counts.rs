//! The note for a table that has a row for each combination, and a column that counts its cases.

use std::collections::BTreeSet;

use crate::data::kinds::last_word;
use crate::data::ranks::{Numbering, Variable};

/// A column of counts has a name that ends in one of these words.
const NAMES: [&str; 8] = [
    "freq",
    "frequency",
    "count",
    "counts",
    "cnt",
    "n",
    "cases",
    "total",
];
/// A table of counts lacks the combinations that never occur, but it has at least this share of them all.
const LEAST_FILLED: f64 = 0.25;

/// A note if one of these `columns` seems to count the cases of each combination of the others.
pub fn looks_like_counts(columns: &[&Variable]) -> Option<String> {
    let is_named = |column: &Variable| NAMES.contains(&&*last_word(column.name()));
    let place = columns
        .iter()
        .rposition(|of| is_named(of) && of.is_ordered() && of.numbering == Numbering::Whole)?;
    let counts = columns[place];
    let rows = counts.rows();
    // What differs in every row only names it.
    let others = columns
        .iter()
        .enumerate()
        .filter(|&(k, of)| k != place && of.margin.distinct() < rows);
    let others = Vec::from_iter(others.map(|(_, column)| column));
    let combinations: f64 = others
        .iter()
        .map(|of| of.margin.distinct() as f64)
        .product();
    if others.len() < 2 || !(LEAST_FILLED * combinations..=combinations).contains(&(rows as f64)) {
        return None;
    }
    let codes = Vec::from_iter(others.iter().map(|of| Vec::from_iter(of.codes())));
    let mut seen = BTreeSet::new();
    let is_each_once =
        (0..rows).all(|row| seen.insert(Vec::from_iter(codes.iter().map(|of| of[row]))));
    let name = counts.name();
    is_each_once.then(|| {
        format!(
            "this looks like a table of counts, with one row for each combination; \
             if each row stands for so many cases, pass counts={name:?}"
        )
    })
}
