//! Gathers the cells of one column, and settles its conventions once all are seen.

mod numbers;
mod times;

use super::cell::{Cell, Raw};
use super::error::quote;
use super::row::Origin;
use super::setting::{ENCODING, NA};
use super::{Decimal, ReadOptions, Values};
use numbers::Numbers;
use times::Times;

/// A column with this many more cells of text than values is not looked at further.
const SURELY_TEXT: u64 = 1000;

/// A cell that a message may have to cite.
#[derive(Clone)]
struct Citation {
    line: u64,
    quoted: String,
}

/// The cell being added.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// Its index among the rows of data.
    pub row: usize,
    pub line: u64,
    pub raw: Raw<'a>,
}

impl Entry<'_> {
    #[cold]
    fn cite(&self) -> Citation {
        Citation {
            line: self.line,
            quoted: quote(&self.raw.spelling()),
        }
    }
}

/// What is wrong with a cell: words that follow the cell's text.
type Complaint = String;

/// Why a column cannot be used.
#[derive(Clone)]
pub enum Fault {
    Empty,
    /// It is mostly text. The words cite the first such cell.
    Text(String),
    /// It has stray text or an ambiguity. The words cite the cell.
    Cell(String),
    /// The reader does not handle its type. The words follow the column's name.
    Unsupported(String),
}

/// What the rest of the read knows that bears on a column.
#[derive(Clone, Copy)]
pub struct Context {
    pub origin: Origin,
    /// The decimal mark that the file's columns agree on.
    pub file_decimal: Option<Decimal>,
}

#[derive(Default)]
enum State {
    #[default]
    Empty,
    Numbers(Numbers),
    Times(Times),
    Failed(Citation, Complaint),
    Unsupported(String),
}

#[derive(Default)]
pub struct Builder {
    state: State,
    values: u64,
    texts: u64,
}

impl Builder {
    /// Adds `cell`, the content of `entry`. Rows come in order; those left out are missing.
    #[inline]
    pub fn push(&mut self, cell: Cell, entry: Entry, options: &ReadOptions) {
        self.values += u64::from(cell.is_value());
        self.texts += u64::from(cell == Cell::Text);
        if let State::Empty = self.state {
            match cell {
                Cell::Number(_) => self.state = State::Numbers(Numbers::new(options.decimal)),
                Cell::Time(_) => self.state = State::Times(Times::new(options.date_order)),
                _ => {}
            }
        }
        let outcome = match (&mut self.state, cell) {
            (State::Numbers(numbers), Cell::Number(number)) => numbers.push(number, entry),
            (State::Times(times), Cell::Time(moment)) => times.push(moment, entry),
            (State::Failed(..) | State::Unsupported(_), _) | (_, Cell::Empty | Cell::Missing) => {
                Ok(())
            }
            (State::Times(_), Cell::Text) => Err(not_a("date or time", entry.raw)),
            (_, Cell::Text) => Err(not_a("number", entry.raw)),
            (_, Cell::Number(_)) => Err("is a number among dates or times".to_owned()),
            (_, Cell::Time(_)) => Err("is a date or time among numbers".to_owned()),
        };
        if let Err(complaint) = outcome {
            self.state = State::Failed(entry.cite(), complaint);
        }
    }

    /// Gives up on the column, for a `reason` that reads well after its name.
    pub fn reject(&mut self, reason: String) {
        self.state = State::Unsupported(reason);
    }

    /// Whether further cells can change nothing.
    pub fn is_closed(&self) -> bool {
        self.texts > self.values + SURELY_TEXT
    }

    /// Whether the column has values and, so far, no fault.
    pub fn is_sound(&self) -> bool {
        matches!(self.state, State::Numbers(_) | State::Times(_))
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.state, State::Failed(..) | State::Unsupported(_))
    }

    /// The column, `rows` long. Each guess goes to `remarks` as words that can precede
    /// "in column ...".
    pub fn finish(
        self,
        rows: usize,
        context: Context,
        remarks: &mut Vec<String>,
    ) -> Result<Values, Fault> {
        let describe = |(citation, complaint): (Citation, Complaint)| {
            format!(
                "{}: {} {complaint}",
                context.origin.place(citation.line),
                citation.quoted
            )
        };
        let outcome = match self.state {
            State::Empty => return Err(Fault::Empty),
            State::Unsupported(reason) => return Err(Fault::Unsupported(reason)),
            State::Failed(citation, complaint) if self.texts > self.values => {
                return Err(Fault::Text(describe((citation, complaint))));
            }
            State::Failed(citation, complaint) => Err((citation, complaint)),
            State::Numbers(numbers) => numbers.finish(rows, context, remarks),
            State::Times(times) => times.finish(rows, remarks),
        };
        outcome.map_err(|fault| Fault::Cell(describe(fault)))
    }
}

#[cold]
fn not_a(noun: &str, raw: Raw) -> Complaint {
    match raw {
        Raw::Text(text) if text.contains('\u{fffd}') => format!("is not a {noun} (see {ENCODING})"),
        _ => format!("is not a {noun} (if it means missing, give it to {NA})"),
    }
}

/// Sets `values[row]`, which is past the end, and fills any gap with `filler`.
#[inline]
fn put<T: Copy>(values: &mut Vec<T>, row: usize, value: T, filler: T) {
    if values.len() < row {
        values.resize(row, filler);
    }
    values.push(value);
}

/// `values` filled to `rows`, with no spare memory.
fn complete<T: Copy>(mut values: Vec<T>, rows: usize, filler: T) -> Vec<T> {
    values.resize(rows, filler);
    values.shrink_to_fit();
    values
}
