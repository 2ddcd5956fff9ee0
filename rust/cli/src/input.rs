//! The one place that opens input.

use std::path::{Path, PathBuf};

use clap::Args;
use qdep::words::{self, Datum, Scale, Scales};
use qdep::{Runtime, Variable};
use qdep_table::{Column, MISSING, ReadOptions, Selection, Source, Table, Values};

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::read_flags::ReadFlags;

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct FileFlags {
    /// A CSV, TSV, xlsx or Parquet file, gzipped or not; - reads standard input
    file: PathBuf,

    #[command(flatten)]
    reading: ReadFlags,

    /// Whether the rows are a time series.
    #[arg(skip)]
    pub is_series: bool,
}

impl FileFlags {
    pub fn path(&self) -> &Path {
        &self.file
    }

    /// Reads the file, and says on stderr what was skipped or guessed.
    pub fn read(&self, selection: Selection) -> Outcome<Table> {
        let source = if self.file.as_os_str() == "-" {
            Source::Stdin
        } else {
            Source::Path(&self.file)
        };
        let options = ReadOptions {
            keeps_gaps: self.is_series,
            ..self.reading.options()
        };
        let table = qdep_table::read(source, selection, &options)?;
        table.notes.iter().for_each(|note| output::note(note));
        Ok(table)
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
        let names: Vec<String> = self.x.iter().chain(&self.y).cloned().collect();
        let selection = if names.is_empty() {
            Selection::OnlyPair
        } else {
            Selection::Named(&names)
        };
        let [x, y] = two(self.file.read(selection)?.columns)?.map(Labels);
        Ok(Pair { x, y })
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
    };
    let columns = columns.into_iter().map(keyed).collect::<Result<_, _>>()?;
    Ok(qdep::Column::rank_all(columns, runtime)?)
}
