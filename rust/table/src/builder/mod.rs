//! Gathers the cells of one column, and settles its conventions once all are seen.

mod advice;
mod labels;
mod magnitudes;
mod misfit;
mod months;
mod numbers;
mod order;
mod times;

use std::collections::TryReserveError;

use super::cell::number::Amount;
use super::cell::{Cell, Raw};
use super::error::quote;
use super::row::{Origin, Row};
use super::setting::{DATA_LINE, SKIP_FOOTER};
use super::{Decimal, ReadError, ReadOptions, TimeShape, Values};
use advice::not_a;
pub use labels::Labels;
pub use misfit::{Misfit, misfit};
use numbers::Numbers;
use times::Times;

/// A column with this many more cells of text than values is not looked at further.
const SURELY_TEXT: u64 = 1000;
/// How many numbers or times may lead a column of labels.
const LEADING_VALUES: u64 = 32;
/// Stray text in so many first or last rows, of a table that has more than so many, may be no data.
const END_ROWS: usize = 3;
const LEAST_ROWS_FOR_ENDS: usize = 10;
const OUT_OF_RANGE: &str = "is out of range (times with nanoseconds must lie in 1678 to 2261)";

/// A cell that a message may have to cite.
#[derive(Clone)]
struct Citation {
    row: usize,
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

impl<'a> Entry<'a> {
    /// The cell in a `column` of the row of data at `index`.
    #[inline]
    pub fn of(cells: &'a Row, column: usize, index: usize) -> Self {
        let row = index;
        let line = cells.line;
        let raw = cells.get(column);
        Self { row, line, raw }
    }

    #[cold]
    fn cite(&self) -> Citation {
        Citation {
            row: self.row,
            line: self.line,
            quoted: quote(&self.raw.spelling()),
        }
    }
}

/// Why a cell was not added, or a column not finished.
enum Trouble {
    /// What is wrong with the cell being added, in words that follow its text.
    Complaint(String),
    /// The same for an earlier cell.
    Earlier(Citation, String),
    Memory,
}

impl From<String> for Trouble {
    fn from(complaint: String) -> Self {
        Self::Complaint(complaint)
    }
}

impl From<&str> for Trouble {
    fn from(complaint: &str) -> Self {
        Self::Complaint(complaint.to_owned())
    }
}

impl From<TryReserveError> for Trouble {
    fn from(_: TryReserveError) -> Self {
        Self::Memory
    }
}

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
pub struct Context<'a> {
    pub options: &'a ReadOptions,
    pub origin: Origin,
    /// The decimal mark that the file's columns agree on.
    pub file_decimal: Option<Decimal>,
}

/// What a column is gathered for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Values,
    /// Values, or categories if it is mostly text.
    Categories,
    /// Categories, whatever the cells look like.
    Labels,
    /// Dates alone.
    Dates,
}

/// What most cells of a column hold, whether or not it has a fault.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// Numbers or durations.
    Numbers,
    Dates,
    Other,
}

/// A finished column.
#[derive(Clone)]
pub struct Outcome {
    pub content: Content,
    pub values: Result<Values, Fault>,
    /// Each guess, as words that can precede "in column ...".
    pub remarks: Vec<String>,
}

enum State {
    Empty,
    Numbers(Numbers),
    Times(Times),
    Failed(Citation, String),
    Settled(Result<Values, Fault>),
}

pub struct Builder {
    purpose: Purpose,
    state: State,
    /// The cells as labels, for as long as the column may turn out to be labels.
    labels: Option<Box<Labels>>,
    /// The first cell that is a number only as a bound or with a unit. Such a column may be labels yet.
    worded: Option<(Citation, String)>,
    values: u64,
    dates: u64,
    texts: u64,
}

impl Builder {
    pub fn new(purpose: Purpose) -> Self {
        Self {
            purpose,
            state: State::Empty,
            labels: (purpose != Purpose::Dates).then(Box::default),
            worded: None,
            values: 0,
            dates: 0,
            texts: 0,
        }
    }

    /// Adds `cell`, the content of `entry`. Rows come in order; those left out are missing.
    /// Fails only for lack of memory.
    #[inline]
    pub fn push(
        &mut self,
        cell: Cell,
        entry: Entry,
        options: &ReadOptions,
    ) -> Result<(), ReadError> {
        match cell {
            Cell::Missing if self.purpose == Purpose::Categories && is_none(entry.raw, options) => {
                return self.push_label(cell, entry);
            }
            Cell::Empty | Cell::Missing => return Ok(()),
            Cell::Text => self.texts += 1,
            Cell::Number(_) => self.values += 1,
            Cell::Time(moment) => {
                self.values += 1;
                self.dates += u64::from(moment.shape != TimeShape::Clock);
            }
        }
        if let (Purpose::Labels, Some(labels)) = (self.purpose, &mut self.labels) {
            // 2.0 is 2, and -0 is 0; but as codes, 1.1 is not 1.10.
            let text = entry.raw.spelling();
            let label = text
                .strip_suffix(".0")
                .filter(|_| cell.is_value())
                .unwrap_or(&text);
            return Ok(labels.push(entry.row, if label == "-0" { "0" } else { label }, false)?);
        } else if self.labels.is_some() {
            self.push_label(cell, entry)?;
        }
        if let State::Empty = self.state {
            match cell {
                Cell::Number(_) | Cell::Text => {
                    self.state = State::Numbers(Numbers::new(options.decimal))
                }
                Cell::Time(_) => self.state = State::Times(Times::new(options)),
                _ => {}
            }
        }
        let outcome = match (&mut self.state, cell) {
            (State::Numbers(numbers), Cell::Number(number)) => numbers.push(number, entry),
            (State::Numbers(numbers), Cell::Text) => {
                self.worded
                    .get_or_insert_with(|| (entry.cite(), not_a("number", entry.raw)));
                numbers.push_worded(entry)
            }
            (State::Times(times), Cell::Time(moment)) => times.push(moment, entry),
            (State::Failed(..) | State::Settled(_), _) => Ok(()),
            (_, Cell::Number(_)) => Err("is a number among dates or times".into()),
            (_, Cell::Time(_)) => Err("is a date or time among numbers".into()),
            _ => Err(not_a("date or time", entry.raw).into()),
        };
        outcome.or_else(|trouble| self.fail(trouble, entry))
    }

    /// A short cut for a typed number in a column of such. False if it is left to `push`.
    #[inline(always)]
    pub fn push_alike(&mut self, row: usize, amount: Amount) -> bool {
        let State::Numbers(numbers) = &mut self.state else {
            return false;
        };
        if self.labels.is_some() {
            return false;
        }
        let is_put = numbers.push_alike(row, amount);
        self.values += u64::from(is_put);
        is_put
    }

    #[cold]
    fn fail(&mut self, trouble: Trouble, entry: Entry) -> Result<(), ReadError> {
        // Frees the column first, since even a message needs memory.
        self.state = State::Empty;
        self.state = match trouble {
            Trouble::Complaint(complaint) => State::Failed(entry.cite(), complaint),
            Trouble::Earlier(citation, complaint) => State::Failed(citation, complaint),
            Trouble::Memory => return Err(ReadError::out_of_memory()),
        };
        Ok(())
    }

    #[inline(never)]
    fn push_label(&mut self, cell: Cell, entry: Entry) -> Result<(), ReadError> {
        let Some(mut labels) = self.labels.take() else {
            return Ok(());
        };
        // T and F are booleans only in a column that has nothing else.
        if self.purpose != Purpose::Categories && !matches!(entry.raw, Raw::Text("T" | "F")) {
            return Ok(());
        }
        match entry.raw {
            Raw::Text(text) => labels.push(entry.row, text, cell.is_value())?,
            // Bytes that are not text.
            Raw::Typed(Cell::Text) => return Ok(()),
            typed => labels.push(entry.row, &typed.spelling(), true)?,
        }
        match labels.excess() {
            Some(reason) if self.texts > self.values && !self.is_sound() => {
                self.settle(Err(Fault::Unsupported(reason)))
            }
            None if labels.value_runs <= 2 * self.texts + LEADING_VALUES => {
                self.labels = Some(labels)
            }
            _ => {}
        }
        Ok(())
    }

    /// Replaces whatever was gathered.
    pub fn settle(&mut self, values: Result<Values, Fault>) {
        self.state = State::Settled(values);
        self.labels = None;
    }

    pub fn seeks_dates(&self) -> bool {
        self.purpose == Purpose::Dates
    }

    /// Whether further cells can change nothing.
    #[inline]
    pub fn is_closed(&self) -> bool {
        match self.purpose {
            Purpose::Dates => self.values + self.texts > 2 * self.dates + LEADING_VALUES,
            _ => self.texts > self.values + SURELY_TEXT && self.has_failed(),
        }
    }

    /// Whether the column has values and, so far, no fault.
    pub fn is_sound(&self) -> bool {
        matches!(self.state, State::Numbers(_) | State::Times(_))
    }

    #[inline]
    pub fn has_failed(&self) -> bool {
        matches!(self.state, State::Failed(..) | State::Settled(Err(_))) && self.labels.is_none()
    }

    pub fn content(&self) -> Content {
        if self.values == 0 || self.texts > self.values {
            Content::Other
        } else if 2 * self.dates > self.values {
            Content::Dates
        } else {
            Content::Numbers
        }
    }

    /// The column, `rows` long. Fails only for lack of memory.
    pub fn finish(mut self, rows: usize, context: Context) -> Result<Outcome, ReadError> {
        let content = self.content();
        let mut remarks = Vec::new();
        let describe = |citation: Citation, complaint: String| {
            let place = context.origin.place(citation.line);
            format!("{place}: {} {complaint}", citation.quoted)
        };
        let explain = |finished| match finished {
            Ok(values) => Ok(Ok(values)),
            Err(Trouble::Earlier(cell, complaint)) => {
                Ok(Err(Fault::Cell(describe(cell, complaint))))
            }
            Err(Trouble::Complaint(reason)) => Ok(Err(Fault::Unsupported(reason))),
            Err(Trouble::Memory) => Err(ReadError::out_of_memory()),
        };
        // Numbers with a unit that seldom repeat would be of no use as categories.
        let is_varied = |of: &Labels| 2 * of.distinct() as u64 > (self.values + self.texts).max(6);
        let is_fit = |of: &Labels| of.are_categories() && !(self.is_sound() && is_varied(of));
        let are_labels = self.purpose == Purpose::Categories
            && content == Content::Other
            && self.labels.as_deref().is_some_and(is_fit);
        if let Some((cell, complaint)) = self.worded.filter(|_| are_labels) {
            self.state = State::Failed(cell, complaint);
        }
        let values = match self.state {
            State::Empty => match self.labels.filter(|_| self.values + self.texts > 0) {
                Some(labels) => {
                    remarks.extend(labels.doubt());
                    Ok(labels.finish(rows, false)?)
                }
                None => Err(Fault::Empty),
            },
            State::Settled(values) => values,
            State::Numbers(numbers) => explain(numbers.finish(rows, context, &mut remarks))?,
            State::Times(times) => explain(times.finish(rows, &mut remarks))?,
            State::Failed(cell, complaint) if content != Content::Other => {
                let advice =
                    advice_on_place(&cell, rows).filter(|_| context.origin != Origin::Parquet);
                Err(Fault::Cell(
                    describe(cell, complaint) + &advice.unwrap_or_default(),
                ))
            }
            State::Failed(cell, complaint) => match self.labels {
                Some(labels) if labels.are_booleans() => Ok(labels.into_booleans(rows)?),
                Some(labels) if are_labels => {
                    if labels.distinct_values > 0 {
                        remarks.push("took numbers among text as labels".to_owned());
                    }
                    remarks.extend(labels.doubt());
                    Ok(labels.finish(rows, false)?)
                }
                Some(_) if self.purpose == Purpose::Categories => {
                    Err(Fault::Cell(describe(cell, complaint)))
                }
                _ => Err(Fault::Text(describe(cell, complaint))),
            },
        };
        Ok(Outcome {
            content,
            values,
            remarks,
        })
    }
}

/// The remedy for a stray `cell` that is near the top or the foot of so many `rows`.
fn advice_on_place(cell: &Citation, rows: usize) -> Option<String> {
    let below = rows.saturating_sub(cell.row);
    match () {
        _ if rows <= LEAST_ROWS_FOR_ENDS => None,
        _ if below <= END_ROWS => Some(format!(
            "; if it is a footnote, {SKIP_FOOTER} {below} leaves it out"
        )),
        _ if cell.row < END_ROWS => Some(format!(
            "; if the data start further down, give their first line to {DATA_LINE}"
        )),
        _ => None,
    }
}

/// Among labels, "None" is more often an answer than a gap.
fn is_none(raw: Raw, options: &ReadOptions) -> bool {
    let is = |text: &str| text.trim().eq_ignore_ascii_case("none");
    raw.text().is_some_and(is) && !options.na.iter().any(|word| is(word))
}

/// Sets `values[row]`, which is past the end, and fills any gap with `filler`.
#[inline]
pub fn put<T: Copy>(
    values: &mut Vec<T>,
    row: usize,
    value: T,
    filler: T,
) -> Result<(), TryReserveError> {
    if values.len() < row || values.len() == values.capacity() {
        values.try_reserve(row + 1 - values.len())?;
        values.resize(row, filler);
    }
    values.push(value);
    Ok(())
}

/// `values` filled to `rows`, with no spare memory.
pub fn complete<T: Clone>(
    mut values: Vec<T>,
    rows: usize,
    filler: T,
) -> Result<Vec<T>, TryReserveError> {
    values.try_reserve_exact(rows.saturating_sub(values.len()))?;
    values.resize(rows, filler);
    values.shrink_to_fit();
    Ok(values)
}
