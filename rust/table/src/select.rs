//! Applies the selection: which columns are gathered, and what becomes of an unusable one.

use std::collections::BTreeMap;

use super::builder::{Builder, Context, Entry, Fault};
use super::cell::Lexicon;
use super::error::{count, quote, quote_list};
use super::names::{find_column, make_unique};
use super::row::{Origin, Row};
use super::setting::{DELIMITER, SKIP};
use super::{Column, Decimal, ReadError, Request, Selection, Table, totals};

/// After this many rows, more than two sound columns are refused as a pair without reading on.
const PAIR_CHECK_ROWS: usize = 10_000;

/// The columns being gathered.
pub struct Collector<'a> {
    request: Request<'a>,
    origin: Origin,
    names: Vec<String>,
    unnamed: Vec<bool>,
    row_names: Option<usize>,
    /// The column of each name in [`Selection::Named`].
    asked: Vec<usize>,
    /// In the order of the file, each column once.
    builders: Vec<(usize, Builder)>,
    rows: usize,
    pub notes: Vec<String>,
}

impl<'a> Collector<'a> {
    pub fn new(
        header: &[String],
        row_names: Option<usize>,
        origin: Origin,
        request: Request<'a>,
        mut notes: Vec<String>,
    ) -> Result<Self, ReadError> {
        request.limits.columns.check(header.len() as u64)?;
        let names = make_unique(header, &mut notes);
        let mut asked = Vec::new();
        let mut kept: Vec<_> = if let Selection::Named(wanted) = request.selection {
            asked = wanted
                .iter()
                .map(|name| find_column(&names, name))
                .collect::<Result<_, _>>()?;
            asked.clone()
        } else {
            (0..names.len())
                .filter(|&column| Some(column) != row_names)
                .collect()
        };
        kept.sort_unstable();
        kept.dedup();
        let builders = kept
            .into_iter()
            .map(|column| (column, Builder::default()))
            .collect();
        let unnamed = header.iter().map(String::is_empty).collect();
        Ok(Self {
            request,
            origin,
            names,
            unnamed,
            row_names,
            asked,
            builders,
            rows: 0,
            notes,
        })
    }

    /// Adds `rows` rows of missing values.
    pub fn pass_over(&mut self, rows: usize) {
        self.rows += rows;
    }

    /// Adds a row of data.
    #[inline]
    pub fn push_row(&mut self, row: &Row, lexicon: &Lexicon) -> Result<(), ReadError> {
        self.request
            .limits
            .check_size(self.rows as u64 + 1, self.builders.len())?;
        let mut failed = false;
        for (column, builder) in self
            .builders
            .iter_mut()
            .take_while(|(column, _)| *column < row.len())
        {
            if !builder.is_closed() {
                let entry = Entry {
                    row: self.rows,
                    line: row.line,
                    raw: row.get(*column),
                };
                builder.push(lexicon.read(entry.raw), entry, self.request.options);
                failed |= builder.has_failed();
            }
        }
        self.rows += 1;
        match self.request.selection {
            Selection::Named(_) if failed => self.refuse_failed(),
            Selection::OnlyPair if self.rows == PAIR_CHECK_ROWS => self.refuse_more_than_a_pair(),
            _ => Ok(()),
        }
    }

    /// Declares `rows` rows, and gives each column's builder for a file that is stored by column.
    pub fn columns(&mut self, rows: u64) -> Result<&mut [(usize, Builder)], ReadError> {
        self.request.limits.check_size(rows, self.builders.len())?;
        self.rows = rows as usize;
        Ok(&mut self.builders)
    }

    fn refuse_failed(&mut self) -> Result<(), ReadError> {
        let context = self.context(None);
        for (column, builder) in self
            .builders
            .extract_if(.., |(_, builder)| builder.has_failed())
        {
            let outcome = builder.finish(0, context, &mut Vec::new());
            outcome.map_err(|fault| refusal(&self.names[column], fault))?;
        }
        Ok(())
    }

    fn refuse_more_than_a_pair(&self) -> Result<(), ReadError> {
        let sound = self
            .builders
            .iter()
            .filter(|(_, builder)| builder.is_sound());
        let usable: Vec<_> = sound.map(|&(column, _)| column).collect();
        if usable.len() > 2 {
            Err(self.not_a_pair(&usable))
        } else {
            Ok(())
        }
    }

    fn not_a_pair(&self, usable: &[usize]) -> ReadError {
        let columns = count(usable.len(), "column");
        ReadError::new(if usable.len() > 2 {
            let usable: Vec<_> = usable.iter().map(|&column| &self.names[column]).collect();
            format!(
                "the table has {columns} of numbers or dates; name two of {}",
                quote_list(&usable)
            )
        } else {
            let names = quote_list(&self.names);
            format!(
                "the table has {columns} of numbers or dates; name two of {names}, or see {DELIMITER} and {SKIP}"
            )
        })
    }

    fn context(&self, file_decimal: Option<Decimal>) -> Context {
        Context {
            origin: self.origin,
            file_decimal,
        }
    }

    /// The table. `file_decimal` is the decimal mark on which the file's columns agree.
    pub fn finish(mut self, file_decimal: Option<Decimal>) -> Result<Table, ReadError> {
        if self.rows == 0 {
            return Err(ReadError::new("the table has no rows of data"));
        }
        let mut outcomes = self.finish_columns(file_decimal);
        let mut columns = Vec::new();
        let mut skipped = Vec::new();
        if let Selection::Named(_) = self.request.selection {
            for (position, column) in self.asked.iter().enumerate() {
                let outcome = if self.asked[position + 1..].contains(column) {
                    outcomes.get(column).cloned()
                } else {
                    outcomes.remove(column)
                };
                let outcome = outcome.unwrap_or(Err(Fault::Empty));
                columns.push(outcome.map_err(|fault| refusal(&self.names[*column], fault))?);
            }
        } else {
            let pair = matches!(self.request.selection, Selection::OnlyPair);
            if pair {
                self.check_pair(&outcomes)?;
            }
            skipped.extend(
                self.row_names
                    .map(|column| (self.names[column].clone(), "row names".to_owned())),
            );
            let mut blank = 0;
            for (column, outcome) in outcomes {
                let name = &self.names[column];
                match outcome {
                    Ok(column) => columns.push(column),
                    Err(Fault::Empty) if self.unnamed[column] => blank += 1,
                    Err(fault @ Fault::Cell(_)) if pair => return Err(refusal(name, fault)),
                    Err(fault) => skipped.push((name.clone(), reason(fault))),
                }
            }
            if blank > 0 {
                self.notes.push(format!(
                    "skipped {} without a name",
                    count(blank, "empty column")
                ));
            }
            if pair && !skipped.is_empty() {
                let names: Vec<_> = skipped.drain(..).map(|(name, _)| name).collect();
                self.notes.push(format!(
                    "skipped columns of text, row names or nothing: {}",
                    quote_list(&names)
                ));
            }
        }
        if self.origin != Origin::Parquet {
            self.notes.extend(totals::caution(&columns));
        }
        Ok(Table {
            columns,
            skipped,
            names: self.names,
            notes: self.notes,
        })
    }

    /// Finishes every builder, and notes each kind of guess once for all the columns it concerns.
    fn finish_columns(
        &mut self,
        file_decimal: Option<Decimal>,
    ) -> BTreeMap<usize, Result<Column, Fault>> {
        let context = self.context(file_decimal);
        let mut outcomes = BTreeMap::new();
        let mut guesses = BTreeMap::<_, Vec<_>>::new();
        for (column, builder) in self.builders.drain(..) {
            let (name, mut remarks) = (&self.names[column], Vec::new());
            let values = builder.finish(self.rows, context, &mut remarks);
            outcomes.insert(
                column,
                values.map(|values| Column {
                    name: name.clone(),
                    values,
                }),
            );
            for remark in remarks {
                guesses.entry(remark).or_default().push(name);
            }
        }
        for (remark, names) in guesses {
            let plural = if names.len() > 1 { "s" } else { "" };
            self.notes
                .push(format!("{remark} in column{plural} {}", quote_list(&names)));
        }
        outcomes
    }

    /// A column with stray text counts, so that a typing slip never changes which pair is read.
    fn check_pair(
        &self,
        outcomes: &BTreeMap<usize, Result<Column, Fault>>,
    ) -> Result<(), ReadError> {
        let usable = outcomes
            .iter()
            .filter(|(_, outcome)| matches!(outcome, Ok(_) | Err(Fault::Cell(_))));
        let usable: Vec<_> = usable.map(|(&column, _)| column).collect();
        if usable.len() == 2 {
            Ok(())
        } else {
            Err(self.not_a_pair(&usable))
        }
    }
}

fn refusal(name: &str, fault: Fault) -> ReadError {
    let name = quote(name);
    ReadError::new(match fault {
        Fault::Empty => format!("column {name} has no values"),
        Fault::Text(cell) | Fault::Cell(cell) => format!("column {name}, {cell}"),
        Fault::Unsupported(reason) => format!("column {name} {reason}"),
    })
}

fn reason(fault: Fault) -> String {
    match fault {
        Fault::Empty => "no values".to_owned(),
        Fault::Text(_) => "text".to_owned(),
        Fault::Cell(reason) | Fault::Unsupported(reason) => reason,
    }
}
