//! The one place that opens input.

use std::path::{Path, PathBuf};

use clap::Args;
use qdep::pictures::{Plotted, Unit};
use qdep::words::{self, Datum, Scale, Scales};
use qdep::{Runtime, Variable};
use qdep_table::{
    Column, MISSING, NO_CATEGORY, ReadOptions, Selection, Source, Table, TimeShape, Values,
};

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::read_flags::ReadFlags;

/// A column that has such a name may date the rows, though its numbers do not show it.
const TIME_NAMES: [&str; 9] = [
    "time", "date", "day", "week", "month", "quarter", "year", "period", "wave",
];

#[derive(Args, Clone)]
#[command(about = None, long_about = None)]
pub struct FileFlags {
    /// A text table, a workbook or a Parquet file, gzipped or not; - reads standard input
    file: PathBuf,

    #[command(flatten)]
    reading: ReadFlags,

    /// Whether the rows are a time series.
    #[arg(skip)]
    pub is_series: bool,

    /// Whether some column is to date the rows, so that times in a zone go by its clocks.
    #[arg(skip)]
    pub by_clock: bool,

    /// Whether text is read as categories.
    #[arg(skip)]
    pub has_categories: bool,

    /// The columns whose cells are labels, whatever they look like.
    #[arg(skip)]
    pub labels: Vec<String>,

    /// So many of the first columns asked for may be lists of them.
    #[arg(skip)]
    pub lists: usize,
}

impl FileFlags {
    /// The same flags for another `file`, and for any other `sheet` of that.
    pub fn of(&self, file: PathBuf, sheet: Option<String>) -> Self {
        let mut flags = Self {
            file,
            ..self.clone()
        };
        flags.reading.sheet = sheet.or(flags.reading.sheet);
        flags
    }

    pub fn path(&self) -> &Path {
        &self.file
    }

    /// Reads these columns too, if only some are listed.
    pub fn need<'a>(&mut self, columns: impl IntoIterator<Item = &'a String>) {
        if !self.reading.columns.is_empty() {
            self.reading.columns.extend(columns.into_iter().cloned());
        }
    }

    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            keeps_gaps: self.is_series,
            by_clock: self.is_series || self.by_clock,
            categories: self.has_categories,
            labels: self.labels.clone(),
            lists: self.lists,
            ..self.reading.options()
        }
    }

    /// Reads the file, and says on stderr what was skipped or guessed.
    pub fn read(&self, selection: Selection) -> Outcome<Table> {
        self.read_quietly(selection)
            .inspect(|table| output::notes(&table.notes))
    }

    pub fn read_quietly(&self, selection: Selection) -> Outcome<Table> {
        if self.file.is_dir() {
            let folder = self.file.display();
            return Err(Failure::Files(format!(
                "{folder} is a directory; only qdep matrix and qdep compare read a folder of files"
            )));
        }
        let source = if self.file.as_os_str() == "-" {
            Source::Stdin
        } else {
            Source::Path(&self.file)
        };
        Ok(qdep_table::read(source, selection, &self.options())?)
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

impl Labels {
    pub fn plotted(&self) -> Plotted<'_> {
        let unit = match self.values {
            Values::Float(_) | Values::Integer(_) => Unit::Number,
            Values::Time(_, kind) if kind.shape != TimeShape::Clock => Unit::Day,
            _ => Unit::Other,
        };
        Plotted {
            scale: self,
            numbers: (0..self.len()).map(|row| coordinate(self, row)).collect(),
            unit,
        }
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

impl FileFlags {
    /// The dates of a time series' rows, and the name of their column.
    pub fn dates(&self, table: &Table) -> Option<(Vec<f64>, String)> {
        let Table { dates, names, .. } = table;
        let days = match dates {
            Some(dates) => Some((0..dates.len()).map(|row| coordinate(dates, row)).collect()),
            None => match &table.leading_numbers {
                Some(numbers) if qdep::are_days_of_a_sheet(&names[0], numbers) => {
                    Some(numbers.clone())
                }
                Some(numbers) => qdep::days_of_numbers(numbers, false),
                None => None,
            },
        };
        let name = dates.as_ref().map_or(&names[0], |dates| &dates.name);
        let is_unread = |name: &String| table.columns.iter().all(|column| column.name != *name);
        let is_like_a_time =
            |name: &&String| TIME_NAMES.contains(&&*name.to_lowercase()) && is_unread(name);
        match names.iter().find(is_like_a_time) {
            _ if days.is_some() || !self.is_series => {}
            Some(named) if self.by_clock => output::note(&format!(
                "the rows are taken in their order; if {named:?} dates them, pass --time {named}"
            )),
            _ if is_unread(name) && self.by_clock && table.leading_numbers.is_some() => {
                output::note(&format!(
                    "the first row is taken as the earliest; if the numbers of {name:?} date the rows, pass --time {name:?}"
                ))
            }
            _ if is_unread(name) => output::note(&format!(
                "column {name:?} holds no dates that are known, so the first row is taken as the earliest"
            )),
            _ => {}
        }
        Some((days?, name.clone()))
    }
}

impl PairFlags {
    /// A time series is put in order of its dates.
    pub fn read(&self) -> Outcome<Pair> {
        let mut table = self.read_with(&[])?;
        if let Some((days, name)) = self.file.dates(&table) {
            let (rows, notes) = qdep::in_time_order(&days);
            for note in notes {
                output::note(&format!("{note} (column {name:?})"));
            }
            table
                .columns
                .iter_mut()
                .for_each(|column| column.take(&rows));
        }
        let [x, y] = two(table.columns)?.map(Labels);
        Ok(Pair { x, y })
    }

    /// How many of the columns of a `table` that was read for them are X's.
    pub fn x_count(&self, table: &Table) -> Outcome<usize> {
        let count = |x: &String| Ok(qdep_table::find_columns(&table.names, x)?.len());
        self.x.as_ref().map_or(Ok(1), count)
    }

    /// The pair, and then the `others` that are named.
    pub fn read_with(&self, others: &[&String]) -> Outcome<Table> {
        let names: Vec<String> = self
            .x
            .iter()
            .chain(&self.y)
            .chain(others.iter().copied())
            .cloned()
            .collect();
        let selection = match (&self.x, others) {
            (None, []) => Selection::OnlyPair,
            (None, _) => {
                return Err(Failure::Usage(
                    "name X and Y too, if a flag names a column".to_owned(),
                ));
            }
            _ => Selection::Named(&names),
        };
        self.file.read(selection)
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

/// The index, among the usable columns, of the one that the file calls or numbers `wanted`.
pub fn index_of(table: &Table, wanted: &str, part: &str) -> Outcome<usize> {
    let name = &table.names[qdep_table::find_column(&table.names, wanted)?];
    let index = table.columns.iter().position(|column| &column.name == name);
    index.ok_or_else(|| {
        let is_skipped = table.skipped.iter().any(|(skipped, _)| skipped == name);
        Failure::Usage(if is_skipped {
            format!("the {part} {name:?} is a skipped column")
        } else {
            format!("{name:?} cannot be both the {part} and given, the time or the clusters")
        })
    })
}

pub fn two<T>(items: Vec<T>) -> Outcome<[T; 2]> {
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
        let columns = vec![keyed(&self.x)?, keyed(&self.y)?];
        two(qdep::Column::rank_all(columns, runtime)?)
    }

    /// Says on stderr how many rows are not among the `n` that were used.
    pub fn note_omitted(&self, n: usize) {
        note_omitted(self.x.len() - n);
    }
}

pub fn note_omitted(count: usize) {
    if count > 0 {
        output::note(&format!(
            "left out {} with a missing value",
            words::rows(count)
        ));
    }
}

/// A column as the core takes it.
pub fn keyed(column: &Column) -> qdep::Result<qdep::Column> {
    match &column.values {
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
    }
}

/// What a result describes in the place of one of its `inputs`.
pub fn column_of(source: &qdep::Source, inputs: &[&Column]) -> Column {
    match source {
        qdep::Source::Input(number) => inputs[*number].clone(),
        qdep::Source::Rows(number, rows) => {
            let mut column = inputs[*number].clone();
            column.take(&Vec::from_iter(rows.iter().map(|&row| row as usize)));
            column
        }
        qdep::Source::Values(name, values) => Column {
            name: name.clone(),
            values: Values::Float(values.to_vec()),
        },
    }
}
