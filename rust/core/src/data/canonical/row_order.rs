//! An order of the rows that depends only on what they hold.
//!
//! It must not depend on the order of the rows or of the columns, on the codes of categories, or on
//! the direction of a column. The method is colour refinement, as in tests of graph isomorphism.
//! Each row has a hash, at first the same for all. A round hashes each cell from its value and from the
//! hashes of the rows in its column, and then each row from its cells. It ends when only identical
//! rows share a hash, which for most tables is after one or two rounds.
//!
//! A table with a symmetry, such as two categories whose rows are alike in all else, stalls before
//! that. One of the tied values is then singled out. It does not matter which, since the symmetry
//! turns either choice into the other. Only a symmetry that exchanges whole columns leaves a trace:
//! the earlier column is taken, as it is of two copies.

use std::cmp::Ordering;

use crate::base::random::mix;
use crate::data::ranks::Variable;

/// After so many rounds all remaining ties are broken at once, which bounds the time. That is still
/// exact if the tied values can be exchanged freely, as the many like categories of one column can.
const MAX_ROUNDS: usize = 32;
/// The code of a gap. Those of values start at 1.
const GAP: u32 = 0;

/// What a column is for. Columns with different roles are never exchanged.
#[derive(Clone, Copy)]
pub enum Role {
    Target,
    Covariate,
    /// Any other column.
    Tested,
}

/// A column as a code for each row: twice the mid-rank less one, or [`GAP`].
pub struct Codes {
    of_row: Vec<u32>,
    /// Twice the number of values. A code and its mirror image add up to this.
    span: u32,
    distinct: usize,
    is_ordered: bool,
    role: Role,
}

/// The hashes of a column as a whole, and of its cell in each row.
struct Hashes {
    column: u64,
    cells: Vec<u64>,
}

/// A hash of some `hashes` in which their order does not count.
fn unordered_hash(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(0, u64::wrapping_add)
}

impl Codes {
    pub fn new(variable: &Variable, role: Role) -> Self {
        let doubled = variable.margin.doubled_midranks();
        let code = |&position: &u32| doubled.get(position as usize).map_or(GAP, |&of| of as u32);
        Self {
            of_row: variable.positions.iter().map(code).collect(),
            span: 2 * variable.margin.n() as u32,
            distinct: variable.margin.distinct(),
            is_ordered: variable.is_ordered(),
            role,
        }
    }

    /// What a `code` becomes if the column is reversed.
    fn mirrored(&self, code: u32) -> u32 {
        if code == GAP { GAP } else { self.span - code }
    }

    fn hashes(&self, rows: &[u64]) -> Hashes {
        let hashes = if self.is_ordered {
            self.hashes_of_numbers(rows)
        } else {
            self.hashes_of_categories(rows)
        };
        Hashes {
            column: mix(hashes.column, self.role as u64),
            ..hashes
        }
    }

    /// A cell is known by its rank, counted in the direction that gives the column the lower hash.
    /// While both directions give the same, it is counted from the nearer end.
    fn hashes_of_numbers(&self, rows: &[u64]) -> Hashes {
        let mut upward = 0u64;
        let mut downward = 0u64;
        for (&row, &code) in rows.iter().zip(&self.of_row) {
            upward = upward.wrapping_add(mix(row, code.into()));
            downward = downward.wrapping_add(mix(row, self.mirrored(code).into()));
        }
        let cell = |&code: &u32| match upward.cmp(&downward) {
            Ordering::Less => code,
            Ordering::Greater => self.mirrored(code),
            Ordering::Equal => code.min(self.mirrored(code)),
        };
        Hashes {
            column: upward.min(downward),
            cells: self.of_row.iter().map(cell).map(u64::from).collect(),
        }
    }

    /// A cell is known by the rows that share its category.
    fn hashes_of_categories(&self, rows: &[u64]) -> Hashes {
        let mut of_code = vec![0u64; self.span as usize];
        for (&row, &code) in rows.iter().zip(&self.of_row) {
            let member = mix(row, u64::from(code == GAP));
            of_code[code as usize] = of_code[code as usize].wrapping_add(member);
        }
        let cells = Vec::from_iter(self.of_row.iter().map(|&code| of_code[code as usize]));
        Hashes {
            column: unordered_hash(cells.iter().map(|&cell| mix(cell, 0))),
            cells,
        }
    }

    /// Mixes this column alone into the hashes of the `rows`. Of its values that have the same hash,
    /// up to `limit` are singled out.
    fn break_ties(&self, rows: &mut [u64], limit: usize) {
        let cells = self.hashes(rows).cells;
        let mut values = Vec::from_iter(cells.iter().copied().zip(self.of_row.iter().copied()));
        values.sort_unstable();
        values.dedup();
        let mut marks = vec![0; self.span as usize];
        let tied = values.chunk_by(|a, b| a.0 == b.0);
        let all_but_the_first = tied.flat_map(|tied| tied[1..].iter().zip(1..));
        for (&(_, code), mark) in all_but_the_first.take(limit) {
            marks[code as usize] = mark;
        }
        for ((row, cell), &code) in rows.iter_mut().zip(cells).zip(&self.of_row) {
            *row = mix(mix(*row, cell), marks[code as usize]);
        }
    }
}

/// One round: the new hashes of the `rows`.
fn refined(columns: &[Codes], rows: &[u64]) -> Vec<u64> {
    let mut refined = Vec::from_iter(rows.iter().map(|&row| mix(row, 0)));
    for column in columns {
        let hashes = column.hashes(rows);
        for (row, &cell) in refined.iter_mut().zip(&hashes.cells) {
            *row = row.wrapping_add(mix(hashes.column, cell));
        }
    }
    refined
}

fn in_order_of_hash(rows: &[u64]) -> Vec<u32> {
    let mut keyed = Vec::from_iter(rows.iter().copied().zip(0u32..));
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, row)| row).collect()
}

/// Sorts some `columns` into the order in which their ties are broken. The coarsest comes first,
/// since the categories of others may be nested in its own.
fn sort_for_breaking(columns: &mut [&Codes], rows: &[u64]) {
    columns.sort_by_cached_key(|column| (column.distinct, column.hashes(rows).column));
}

/// The rows of some `columns`, none of them empty, in their canonical order.
pub fn canonical_order(columns: &[Codes]) -> Vec<u32> {
    let mut rows = vec![0; columns[0].of_row.len()];
    let mut earlier_ties = usize::MAX;
    let mut unsettled = Vec::new();
    for _ in 0..MAX_ROUNDS {
        rows = refined(columns, &rows);
        let order = in_order_of_hash(&rows);
        let adjacent = order
            .windows(2)
            .map(|two| [two[0], two[1]].map(|row| row as usize));
        let ties = Vec::from_iter(adjacent.filter(|&[a, b]| rows[a] == rows[b]));
        let differs_in_a_tie = |column: &&Codes| {
            ties.iter()
                .any(|&[a, b]| column.of_row[a] != column.of_row[b])
        };
        unsettled = columns.iter().filter(differs_in_a_tie).collect();
        if unsettled.is_empty() {
            return order;
        }
        if ties.len() == earlier_ties {
            sort_for_breaking(&mut unsettled, &rows);
            unsettled[0].break_ties(&mut rows, 1);
        }
        earlier_ties = ties.len();
    }
    sort_for_breaking(&mut unsettled, &rows);
    for column in unsettled {
        column.break_ties(&mut rows, usize::MAX);
    }
    in_order_of_hash(&rows)
}
