//! Whether text is categories, for files and data frames alike.

use std::collections::BTreeMap;

use crate::cell::number::{self, Mark};

/// So many numbers may be among the labels, whatever their share.
pub const MOST_NUMBERS: usize = 10;

/// Why text is no categories, with the index of a label that shows it.
pub enum Misfit {
    /// Most rows and most labels are numbers, and this one is not.
    Stray(usize),
    /// Most labels are numbers, bare or with one unit.
    Measurement(usize),
}

/// For distinct `labels` with their numbers of rows. If they are `typed` as text, whole numbers may be codes.
pub fn misfit(labels: &[(impl AsRef<str>, usize)], typed: bool) -> Option<Misfit> {
    let mut by_unit = BTreeMap::<_, Vec<_>>::new();
    let mut words = Vec::new();
    for (index, (label, _)) in labels.iter().enumerate() {
        let label = label.as_ref().trim();
        // Only bare numbers make a word stray: "5%", "10%" and "none" are categories.
        words.extend(label.parse::<f64>().is_err().then_some(index));
        if let Some((number, unit)) = number::with_suffix(label)
            && !(typed && unit.is_empty() && number.mark == Mark::None && number.unit.is_none())
        {
            by_unit.entry(unit).or_default().push(index);
        }
    }
    let rows: usize = labels.iter().map(|label| label.1).sum();
    let worded: usize = words.iter().map(|&index| labels[index].1).sum();
    if !words.is_empty() && 2 * words.len() < labels.len() && 2 * worded < rows {
        return Some(Misfit::Stray(words[0]));
    }
    let most = by_unit.into_values().max_by_key(Vec::len)?;
    (most.len() > MOST_NUMBERS.max(labels.len() / 2)).then(|| Misfit::Measurement(most[0]))
}
