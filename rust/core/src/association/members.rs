//! The columns of two sets as their test takes them: in the rows that it uses, in their
//! [canonical form](crate::data::canonical), and without gaps.

use crate::base::error::{Error, Result};
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::data::canonical::Canonical;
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
    /// A hash of its ranks, row by row.
    pub(super) fn fingerprint(&self) -> u64 {
        let hashes = self.columns.iter().map(|(_, of)| of.orientation().hash);
        hashes.fold(0, u64::wrapping_add)
    }

    /// Puts it in its canonical form, given the canonical order of its `rows`.
    fn make_canonical(&mut self, rows: &[u32], runtime: &Runtime) -> Result<()> {
        let variables = Vec::from_iter(self.columns.iter().map(|(_, column)| column));
        let sorted = Canonical::all(&variables, rows, runtime)?;
        let numbered = |of: Canonical| (self.columns[of.index].0, of.variable);
        self.columns = sorted.into_iter().map(numbered).collect();
        Ok(())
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

/// What form the columns of a table are in.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Any,
    /// The whole table is in its canonical form already, so its sets can share their fits.
    Canonical,
}

/// Two sets whose columns all vary, and have no gaps.
pub struct Members {
    pub sets: [ColumnSet; 2],
    /// The input row of each of their rows.
    pub rows: Vec<u32>,
    /// The design in those rows, unless they and the columns are the table's own.
    pub design: Option<Design>,
    pub cautions: Vec<String>,
}

/// The columns of an `input` that vary in some `rows`. The others draw `cautions`.
fn varying(
    input: &ColumnSet,
    rows: Option<&[u32]>,
    cautions: &mut Vec<String>,
) -> Result<ColumnSet> {
    let mut columns = Vec::new();
    for (number, column) in &input.columns {
        let column = kept(column, rows);
        require_no_identifier(&column)?;
        if column.margin.distinct() < 2 {
            cautions.push(left_out_as_constant(column.name()));
        } else {
            columns.push((*number, column));
        }
    }
    let name = input.name.clone();
    if columns.is_empty() {
        return Err(Error::Constant { variable: name });
    }
    Ok(ColumnSet { name, columns })
}

fn all_columns(sets: &[ColumnSet; 2]) -> Vec<&Variable> {
    let numbered = sets.iter().flat_map(|set| &set.columns);
    numbered.map(|(_, column)| column).collect()
}

/// The warning for `columns` that have many gaps, if any has.
fn gaps_caution(columns: &[&Variable]) -> Option<String> {
    let is_gappy = |of: &&&Variable| of.missing() as f64 > NOTED_GAPS * of.rows() as f64;
    let gappy = Vec::from_iter(columns.iter().filter(is_gappy));
    Some(format!(
        "{} column(s), such as {:?}, have many gaps, which were filled at random. The p-value holds, but the \
         strength and the shares are too low; for those, use the complete rows",
        gappy.len(),
        gappy.first()?.name()
    ))
}

impl Members {
    pub fn new(
        inputs: [&ColumnSet; 2],
        form: Form,
        design: &Design,
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut rows = used_rows(inputs, design)?;
        let subset = (rows.len() < inputs[0].columns[0].1.rows()).then_some(&rows[..]);
        let mut cautions = Vec::new();
        let mut sets = [
            varying(inputs[0], subset, &mut cautions)?,
            varying(inputs[1], subset, &mut cautions)?,
        ];
        let columns = all_columns(&sets);
        cautions.extend(gaps_caution(&columns));
        let has_gaps = columns.iter().any(|column| column.missing() > 0);
        let mut own_design = (subset.is_some() || has_gaps).then(|| design.in_rows(subset));
        if form == Form::Any {
            let (order, design) = own_design
                .as_ref()
                .unwrap_or(design)
                .canonical(&columns, runtime)?;
            for set in &mut sets {
                set.make_canonical(&order, runtime)?;
            }
            rows = order.iter().map(|&row| rows[row as usize]).collect();
            own_design = Some(design);
        }
        for set in &mut sets {
            set.fill_gaps(seed);
        }
        Ok(Self {
            sets,
            rows,
            design: own_design,
            cautions,
        })
    }
}

pub fn left_out_as_constant(name: &str) -> String {
    format!("{name:?} is constant, and is left out")
}

/// The rows that have all of the `design` and something of each set.
/// With covariates a row must be complete, since a filled value would not follow them.
fn used_rows(sets: [&ColumnSet; 2], design: &Design) -> Result<Vec<u32>> {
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
    Ok(rows)
}
