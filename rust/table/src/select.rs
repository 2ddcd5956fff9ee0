//! Applies the selection: which columns are gathered, and what becomes of an unusable one.

use std::collections::BTreeMap;

use super::builder::{Builder, Content, Context, Entry, Fault, Outcome, Purpose, complete};
use super::cell::Lexicon;
use super::dates::DateSearch;
use super::error::{count, quote, quote_list};
use super::names::{find_column, find_columns, make_unique};
use super::row::{Origin, Row};
use super::{Column, Decimal, ReadError, Request, Selection, Table, pair, sentinels, totals};

/// After this many rows, more than two columns of numbers are refused as a pair without reading on.
const PAIR_CHECK_ROWS: usize = 10_000;

type Outcomes = BTreeMap<usize, Outcome>;

/// The columns being gathered.
pub struct Collector<'a> {
    request: Request<'a>,
    origin: Origin,
    names: Vec<String>,
    unnamed: Vec<bool>,
    row_names: Vec<usize>,
    /// The column of each name in [`Selection::Named`].
    asked: Vec<usize>,
    /// In the order of the file, each column once.
    builders: Vec<(usize, Builder)>,
    pub dates: DateSearch,
    /// The numbers that the file calls missing values.
    pub declared_missing: Vec<f64>,
    rows: usize,
    pub notes: Vec<String>,
}

impl<'a> Collector<'a> {
    pub fn new(
        header: &[String],
        mut row_names: Vec<usize>,
        origin: Origin,
        request: Request<'a>,
        mut notes: Vec<String>,
    ) -> Result<Self, ReadError> {
        request.limits.columns.check(header.len() as u64)?;
        let names = make_unique(header, &mut notes);
        let options = request.options;
        let labelled = options.labels.iter().map(|name| find_column(&names, name));
        let labelled: Vec<usize> = labelled.collect::<Result<_, _>>()?;
        row_names.retain(|column| !labelled.contains(column));
        let mut asked = Vec::new();
        let mut kept: Vec<_> = if let Selection::Named(wanted) = request.selection {
            for (place, name) in wanted.iter().enumerate() {
                if place < request.options.lists {
                    asked.extend(find_columns(&names, name)?);
                } else {
                    asked.push(find_column(&names, name)?);
                }
            }
            asked.clone()
        } else {
            let listed = |lists: &[String]| {
                lists
                    .iter()
                    .map(|list| find_columns(&names, list))
                    .collect::<Result<Vec<_>, _>>()
            };
            let [only, excluded] = [
                listed(&options.columns)?.concat(),
                listed(&options.exclude)?.concat(),
            ];
            row_names.retain(|column| only.is_empty() && !excluded.contains(column));
            let is_wanted = |column: &usize| only.is_empty() || only.contains(column);
            (0..names.len())
                .filter(|column| {
                    is_wanted(column) && !excluded.contains(column) && !row_names.contains(column)
                })
                .collect()
        };
        kept.sort_unstable();
        kept.dedup();
        let purpose = |column: usize| {
            if labelled.contains(&column) {
                Purpose::Labels
            } else if request.options.categories {
                Purpose::Categories
            } else {
                Purpose::Values
            }
        };
        let dates = DateSearch::new(if options.keeps_gaps { names.len() } else { 0 });
        let builders = Vec::from_iter(kept.into_iter().map(|k| (k, Builder::new(purpose(k)))));
        let unnamed = header.iter().map(String::is_empty).collect();
        Ok(Self {
            request,
            origin,
            names,
            unnamed,
            row_names,
            asked,
            builders,
            dates,
            declared_missing: Vec::new(),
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
        let limits = self.request.limits;
        let options = self.request.options;
        let mut failed = false;
        limits.check_size(self.rows as u64 + 1, self.builders.len())?;
        for (column, builder) in self.builders.iter_mut().take_while(|of| of.0 < row.len()) {
            if !builder.is_closed() {
                let entry = Entry::of(row, *column, self.rows);
                builder.push(lexicon.read(entry.raw), entry, options)?;
                failed |= builder.has_failed();
            }
        }
        if options.keeps_gaps {
            self.dates.hear(row, self.rows, lexicon, options)?;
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
        for (column, builder) in self.builders.extract_if(.., |of| of.1.has_failed()) {
            let outcome = builder.finish(0, context)?.values;
            outcome.map_err(|fault| refusal(&self.names[column], fault))?;
        }
        Ok(())
    }

    fn refuse_more_than_a_pair(&self) -> Result<(), ReadError> {
        let sound = self.builders.iter().filter(|of| of.1.is_sound());
        let usable = Vec::from_iter(sound.map(|(column, builder)| (*column, builder.content())));
        if usable.iter().filter(|of| of.1 == Content::Numbers).count() > 2 {
            pair::choose(&usable, &self.names)?;
        }
        Ok(())
    }

    fn context(&self, file_decimal: Option<Decimal>) -> Context<'a> {
        Context {
            options: self.request.options,
            origin: self.origin,
            file_decimal,
        }
    }

    /// The table. `file_decimal` is the decimal mark on which the file's columns agree.
    pub fn finish(mut self, file_decimal: Option<Decimal>) -> Result<Table, ReadError> {
        if self.rows == 0 {
            return Err(ReadError::new(NO_ROWS));
        }
        let context = self.context(file_decimal);
        let mut outcomes = Outcomes::new();
        for (column, builder) in self.builders.drain(..) {
            let mut outcome = builder.finish(self.rows, context)?;
            if let Ok(values) = &outcome.values {
                outcome
                    .remarks
                    .extend(sentinels::remarks(values, &self.declared_missing));
            }
            outcomes.insert(column, outcome);
        }
        if let Selection::OnlyPair = self.request.selection {
            self.keep_pair(&mut outcomes)?;
        }
        let numbers = self.dates.numbers.take().filter(|of| !of.is_empty());
        let numbers = numbers.map(|of| complete(of, self.rows, f64::NAN));
        let dates = match self.dates.finish() {
            Some((column, builder)) => Some((column, builder.finish(self.rows, context)?)),
            None => None,
        };
        let unselected = dates.iter().filter(|of| !outcomes.contains_key(&of.0));
        self.note_remarks(outcomes.iter().chain(unselected.map(|of| (&of.0, &of.1))));
        let dates = dates.and_then(|(column, outcome)| self.name_dates(column, outcome));

        let mut skipped = Vec::new();
        let columns = match self.request.selection {
            Selection::Named(_) => self.asked_columns(outcomes)?,
            _ => self.usable_columns(outcomes, &mut skipped)?,
        };
        if self.origin != Origin::Parquet {
            self.notes.extend(totals::caution(&columns));
        }
        Ok(Table {
            columns,
            skipped,
            rows: self.rows,
            names: self.names,
            header: None,
            dates,
            leading_numbers: numbers.transpose()?,
            notes: self.notes,
        })
    }

    /// Drops the usable columns other than the pair. A column with stray text counts as usable, so
    /// that a typing slip never changes which pair is read.
    fn keep_pair(&mut self, outcomes: &mut Outcomes) -> Result<(), ReadError> {
        let usable =
            (outcomes.iter()).filter(|of| matches!(of.1.values, Ok(_) | Err(Fault::Cell(_))));
        let usable = Vec::from_iter(usable.map(|(&column, outcome)| (column, outcome.content)));
        let pair = pair::choose(&usable, &self.names)?;
        let mut others = Vec::new();
        for (column, _) in usable.iter().filter(|(column, _)| !pair.contains(column)) {
            outcomes.remove(column);
            others.push(&self.names[*column]);
        }
        if !others.is_empty() {
            let others = quote_list(others);
            (self.notes).push(format!("skipped columns of dates or categories: {others}"));
        }
        Ok(())
    }

    /// Notes each kind of guess once for all the columns that it concerns.
    fn note_remarks<'b>(&mut self, outcomes: impl Iterator<Item = (&'b usize, &'b Outcome)>) {
        let mut guesses = BTreeMap::<_, Vec<_>>::new();
        for (&column, outcome) in outcomes {
            for remark in &outcome.remarks {
                guesses.entry(remark).or_default().push(&self.names[column]);
            }
        }
        for (remark, names) in guesses {
            let plural = if names.len() > 1 { "s" } else { "" };
            self.notes
                .push(format!("{remark} in column{plural} {}", quote_list(&names)));
        }
    }

    fn name_dates(&mut self, column: usize, outcome: Outcome) -> Option<Column> {
        let name = self.names[column].clone();
        match outcome.values {
            Ok(values) => Some(Column { name, values }),
            Err(fault) => {
                self.notes
                    .push(format!("the rows are not dated: {}", refusal(&name, fault)));
                None
            }
        }
    }

    fn asked_columns(&self, mut outcomes: Outcomes) -> Result<Vec<Column>, ReadError> {
        let mut columns = Vec::new();
        for (position, column) in self.asked.iter().enumerate() {
            let outcome = if self.asked[position + 1..].contains(column) {
                outcomes.get(column).cloned()
            } else {
                outcomes.remove(column)
            };
            let name = self.names[*column].clone();
            let values = outcome.map_or(Err(Fault::Empty), |outcome| outcome.values);
            let values = values.map_err(|fault| refusal(&name, fault))?;
            columns.push(Column { name, values });
        }
        Ok(columns)
    }

    fn usable_columns(
        &mut self,
        outcomes: Outcomes,
        skipped: &mut Vec<(String, String)>,
    ) -> Result<Vec<Column>, ReadError> {
        let pair = matches!(self.request.selection, Selection::OnlyPair);
        for &column in &self.row_names {
            skipped.push((self.names[column].clone(), "row names".to_owned()));
        }
        let mut columns = Vec::new();
        let mut blank = 0;
        for (column, outcome) in outcomes {
            let name = self.names[column].clone();
            match outcome.values {
                Ok(values) => columns.push(Column { name, values }),
                Err(Fault::Empty) if self.unnamed[column] => blank += 1,
                Err(fault @ Fault::Cell(_)) if pair => return Err(refusal(&name, fault)),
                Err(fault) => skipped.push((name, reason(fault))),
            }
        }
        if blank > 0 {
            let columns = count(blank, "empty column");
            self.notes.push(format!("skipped {columns} without a name"));
        }
        if pair && !skipped.is_empty() {
            let names = quote_list(skipped.drain(..).map(|(name, _)| name));
            let note = format!("skipped columns of text, row names or nothing: {names}");
            self.notes.push(note);
        }
        Ok(columns)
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

/// The error for a table that has only its header.
pub const NO_ROWS: &str = "the table has no rows of data";

/// The reason for skipping an empty column.
pub const NO_VALUES: &str = "no values";

fn reason(fault: Fault) -> String {
    match fault {
        Fault::Empty => NO_VALUES.to_owned(),
        Fault::Text(_) => "text".to_owned(),
        Fault::Cell(reason) | Fault::Unsupported(reason) => reason,
    }
}
