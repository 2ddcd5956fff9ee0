//! The one place that opens input.

use std::path::{Path, PathBuf};

use clap::Args;
use qdep::words::{self, Datum, Scale, Scales};
use qdep::{Runtime, Variable};
use qdep_table::{Column, MISSING, NO_CATEGORY, ReadOptions, Selection, Source, Table, Values};

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::read_flags::ReadFlags;

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct FileFlags {
    /// A text table, a workbook or a Parquet file, gzipped or not; - reads standard input
    file: PathBuf,

    #[command(flatten)]
    reading: ReadFlags,

    /// Whether the rows are a time series.
    #[arg(skip)]
    pub is_series: bool,

    /// Whether text is read as categories.
    #[arg(skip)]
    pub has_categories: bool,
}

impl FileFlags {
    pub fn path(&self) -> &Path {
        &self.file
    }

    /// Reads the file, and says on stderr what was skipped or guessed.
    pub fn read(&self, selection: Selection) -> Outcome<Table> {
        self.read_quietly(selection)
            .inspect(|table| output::notes(&table.notes))
    }

    pub fn read_quietly(&self, selection: Selection) -> Outcome<Table> {
        let source = if self.file.as_os_str() == "-" {
            Source::Stdin
        } else {
            Source::Path(&self.file)
        };
        let options = ReadOptions {
            keeps_gaps: self.is_series,
            categories: self.has_categories,
            ..self.reading.options()
        };
        Ok(qdep_table::read(source, selection, &options)?)
    }
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct PairFlags {
    #[command(flatten)]
    pub file: FileFlags,

    /// The first column, by name or number; not needed if the file has just two
    #[arg(requires = "y")]
    x: Option<String>,

    /// The second column
    y: Option<String>,
}

/// Two columns as they were read.
pub struct Pair {
    pub x: Labels,
    pub y: Labels,
}

/// A column, as what gives a result its names and values.
pub struct Labels(pub Column);

impl std::ops::Deref for Labels {
    type Target = Column;

    fn deref(&self) -> &Column {
        &self.0
    }
}

impl Scale for Labels {
    fn name(&self) -> String {
        output::printable(&self.name)
    }

    fn datum(&self, row: usize) -> Datum {
        match &self.values {
            Values::Float(values) => Datum::Real(values[row]),
            _ => Datum::Text(self.display(row)),
        }
    }
}

impl PairFlags {
    pub fn read(&self) -> Outcome<Pair> {
        Ok(self.read_with(&[])?.0)
    }

    /// The pair, and the `others` that are named. A time series is put in order of its dates.
    pub fn read_with(&self, others: &[String]) -> Outcome<(Pair, Vec<Labels>)> {
        let names: Vec<String> = self
            .x
            .iter()
            .chain(&self.y)
            .chain(others)
            .cloned()
            .collect();
        let selection = match (&self.x, others) {
            (None, []) => Selection::OnlyPair,
            (None, _) => return Err(Failure::Usage("name X and Y to use --given".to_owned())),
            _ => Selection::Named(&names),
        };
        let Table {
            mut columns,
            dates,
            leading_numbers,
            names,
            ..
        } = self.file.read(selection)?;
        let days = match &dates {
            Some(dates) => Some((0..dates.len()).map(|row| coordinate(dates, row)).collect()),
            None => leading_numbers.and_then(|numbers| qdep::days_of_numbers(&numbers, false)),
        };
        let name = dates.as_ref().map_or(&names[0], |dates| &dates.name);
        if let Some(days) = days {
            let (rows, notes) = qdep::in_time_order(&days);
            for note in notes {
                output::note(&format!("{note} (column {name:?})"));
            }
            columns.iter_mut().for_each(|column| column.take(&rows));
        } else if self.file.is_series && columns.iter().all(|column| column.name != *name) {
            output::note(&format!(
                "column {name:?} holds no dates that are known, so the first row is taken as the earliest"
            ));
        }
        let others = columns.split_off(columns.len().min(2));
        let [x, y] = two(columns)?.map(Labels);
        Ok((Pair { x, y }, others.into_iter().map(Labels).collect()))
    }
}

/// The value in `row` as a number: a time in days, a category by its code, and NaN if missing.
pub fn coordinate(column: &Column, row: usize) -> f64 {
    match &column.values {
        Values::Time(ticks, kind) if ticks[row] != MISSING => {
            ticks[row] as f64 / (86_400 * kind.ticks_per_second) as f64
        }
        Values::Categories { codes, .. } if codes[row] != NO_CATEGORY => codes[row].into(),
        _ => column.number(row).unwrap_or(f64::NAN),
    }
}

fn two<T>(items: Vec<T>) -> Outcome<[T; 2]> {
    items
        .try_into()
        .map_err(|_| Failure::Usage("name two columns".to_owned()))
}

impl Pair {
    pub fn scales(&self) -> Scales<'_> {
        [&self.x, &self.y]
    }

    pub fn names(&self) -> [String; 2] {
        self.scales().map(Scale::name)
    }

    pub fn rank(&self, runtime: &Runtime) -> Outcome<[Variable; 2]> {
        two(rank([&*self.x, &*self.y], runtime)?)
    }

    /// Says on stderr how many rows are not among the `n` that were used.
    pub fn note_omitted(&self, n: usize) {
        if n < self.x.len() {
            output::note(&format!(
                "left out {} with a missing value",
                words::rows(self.x.len() - n)
            ));
        }
    }
}

pub fn rank<'a>(
    columns: impl IntoIterator<Item = &'a Column>,
    runtime: &Runtime,
) -> Outcome<Vec<Variable>> {
    let keyed = |column: &Column| match &column.values {
        Values::Float(values) => qdep::Column::new(&column.name, values),
        Values::Integer(values) | Values::Time(values, _) => qdep::Column::new(
            &column.name,
            values
                .iter()
                .map(|&value| (value != MISSING).then_some(value)),
        ),
        Values::Categories { codes, ordered, .. } => {
            let codes = codes
                .iter()
                .map(|&code| (code != NO_CATEGORY).then_some(code));
            let column = qdep::Column::new(&column.name, codes)?;
            Ok(if *ordered { column } else { column.unordered() })
        }
    };
    let columns = columns.into_iter().map(keyed).collect::<Result<_, _>>()?;
    Ok(qdep::Column::rank_all(columns, runtime)?)
}
