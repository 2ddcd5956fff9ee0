//! Numbers like 850K and 1.2M.

use std::collections::TryReserveError;

use super::{Citation, Entry};

const THOUSAND: f64 = 1e3;
const LETTERS: [(&str, f64); 5] = [
    ("k", THOUSAND),
    ("K", THOUSAND),
    ("M", 1e6),
    ("B", 1e9),
    ("bn", 1e9),
];

/// The cells of a column that end in such a letter.
#[derive(Default)]
pub struct Magnitudes {
    /// The row of each, and its factor.
    factors: Vec<(usize, f64)>,
    /// The first one's letter, and its cell.
    first: Option<(String, Citation)>,
}

/// What a column's letters are, once all its cells are seen.
pub enum Meaning {
    /// Each of these rows is to be multiplied by its factor.
    Factors(Vec<(usize, f64)>),
    /// Every cell has the same one, like the K of kelvins.
    Unit(String, Citation),
    /// A lone M or B among bare numbers may be a flag.
    Stray(Citation),
}

impl Magnitudes {
    pub fn is_empty(&self) -> bool {
        self.factors.is_empty()
    }

    /// Takes an `entry` if its `suffix` is such a letter, and says whether it is.
    pub fn push(&mut self, suffix: &str, entry: Entry) -> Result<bool, TryReserveError> {
        let Some(&(_, factor)) = LETTERS.iter().find(|(letter, _)| *letter == suffix) else {
            return Ok(false);
        };
        self.first
            .get_or_insert_with(|| (suffix.to_owned(), entry.cite()));
        self.factors.try_reserve(1)?;
        self.factors.push((entry.row, factor));
        Ok(true)
    }

    /// In a column that `has_bare` numbers too, or not. `None` if no cell had a letter.
    pub fn meaning(self, has_bare: bool) -> Option<Meaning> {
        let ((letter, cell), &(_, factor)) = self.first.zip(self.factors.first())?;
        let are_alike = self.factors.iter().all(|&(_, other)| other == factor);
        Some(if are_alike && !has_bare {
            Meaning::Unit(letter, cell)
        } else if are_alike && factor != THOUSAND {
            Meaning::Stray(cell)
        } else {
            Meaning::Factors(self.factors)
        })
    }
}
