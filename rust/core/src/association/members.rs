//! The columns of two sets, in the rows that their test uses and without gaps.

use crate::base::error::{Error, Result};
use crate::base::random::{Purpose, Stream, mix};
use crate::data::kinds::require_no_identifier;
use crate::data::ranks::{MIN_PAIRS, Numbered, Variable, kept};
use crate::design::Design;

/// Filling lowers a strength by about the share that is filled, so more than this draws a warning.
const NOTED_GAPS: f64 = 0.05;

/// Columns that are tested as a whole. There is at least one.
#[derive(Clone)]
pub struct ColumnSet {
    pub name: String,
    pub columns: Vec<Numbered>,
}

impl ColumnSet {
    /// A hash of its ranks, whatever the order and the directions of its columns.
    fn fingerprint(&self) -> u64 {
        let hashes = self.columns.iter().map(|(_, of)| of.orientation().hash);
        hashes.fold(0, u64::wrapping_add)
    }

    /// With each gap filled from the first of some random rows that has a value. A row has the same
    /// donors in all the columns of a set, so what it lacks of them keeps its likeness. The donors
    /// depend on the set's own ranks: so they differ from the other set's, whichever of the two is x.
    fn fill_gaps(&mut self, seed: u64) {
        if self.columns.iter().all(|(_, column)| column.missing() == 0) {
            return;
        }
        let seed = mix(seed, self.fingerprint());
        for (_, column) in &mut self.columns {
            let donor = |row: usize| {
                let mut donor = row;
                if !column.has(row) {
                    let mut stream = Stream::new(seed, Purpose::Sets, row as u64);
                    while !column.has(donor) {
                        donor = stream.below(column.rows());
                    }
                }
                donor
            };
            *column = column.select((0..column.rows()).map(donor));
        }
    }
}

/// Two sets whose columns all vary, and have no gaps.
pub struct Members {
    pub sets: [ColumnSet; 2],
    /// The input row of each of their rows, unless they have all.
    pub rows: Option<Vec<u32>>,
    pub has_filled_gaps: bool,
    pub cautions: Vec<String>,
}

impl Members {
    pub fn new(inputs: [&ColumnSet; 2], design: &Design, seed: u64) -> Result<Self> {
        let rows = used_rows(inputs, design)?;
        let mut sets = inputs.map(|input| ColumnSet {
            name: input.name.clone(),
            columns: Vec::new(),
        });
        let mut cautions = Vec::new();
        for (set, input) in sets.iter_mut().zip(inputs) {
            for (number, column) in &input.columns {
                let column = kept(column, rows.as_deref());
                require_no_identifier(&column)?;
                if column.margin.distinct() < 2 {
                    cautions.push(left_out_as_constant(column.name()));
                } else {
                    set.columns.push((*number, column));
                }
            }
            if set.columns.is_empty() {
                let variable = set.name.clone();
                return Err(Error::Constant { variable });
            }
        }
        let columns = || sets.iter().flat_map(|set| &set.columns).map(|(_, of)| of);
        let has_filled_gaps = columns().any(|column| column.missing() > 0);
        let is_gappy = |of: &&Variable| of.missing() as f64 > NOTED_GAPS * of.rows() as f64;
        if let Some(first) = columns().find(is_gappy) {
            cautions.push(format!(
                "{} column(s), such as {:?}, have many gaps, which were filled at random. The p-value holds, but the \
                 strength and the shares are too low; for those, use the complete rows",
                columns().filter(is_gappy).count(),
                first.name()
            ));
        }
        for set in &mut sets {
            set.fill_gaps(seed);
        }
        Ok(Self {
            sets,
            rows,
            has_filled_gaps,
            cautions,
        })
    }
}

pub fn left_out_as_constant(name: &str) -> String {
    format!("{name:?} is constant, and is left out")
}

/// The rows that have all of the `design` and something of each set, unless those are all the rows.
/// With covariates a row must be complete, since a filled value would not follow them.
fn used_rows(sets: [&ColumnSet; 2], design: &Design) -> Result<Option<Vec<u32>>> {
    let has = |set: &ColumnSet, row: usize| {
        let mut columns = set.columns.iter();
        if design.given.is_empty() {
            columns.any(|(_, column)| column.has(row))
        } else {
            columns.all(|(_, column)| column.has(row))
        }
    };
    let is_used = |&row: &usize| {
        sets.iter().all(|set| has(set, row)) && design.variables().all(|of| of.has(row))
    };
    let all = sets[0].columns[0].1.rows();
    let rows = Vec::from_iter((0..all).filter(is_used).map(|row| row as u32));
    if rows.len() < MIN_PAIRS {
        return Err(Error::TooFewPairs { n: rows.len() });
    }
    Ok((rows.len() < all).then_some(rows))
}
