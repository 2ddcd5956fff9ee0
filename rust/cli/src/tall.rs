//! A table in several files, which are read twice and one at a time.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use qdep::Runtime;
use qdep::tally::{FirstPass, Scanned};
use qdep_table::{
    Column, MISSING, NO_CATEGORY, NO_ROWS, NO_VALUES, Selection, Table, TimeKind, TimeShape,
    Values, find_column,
};

use crate::cases::take_numbers;
use crate::design::CategoryFlag;
use crate::failure::{Failure, Outcome};
use crate::input::{FileFlags, coordinate};
use crate::output;

const MICROS_PER_SECOND: i64 = 1_000_000;

#[derive(Clone, PartialEq)]
enum Kind {
    Numbers,
    Times(TimeShape),
    Text,
    Ordered(Vec<String>),
}

impl Kind {
    fn of(column: &Column) -> Self {
        match &column.values {
            Values::Float(_) | Values::Integer(_) => Self::Numbers,
            Values::Time(_, kind) => Self::Times(kind.shape),
            Values::Categories { ordered: false, .. } => Self::Text,
            Values::Categories { labels, .. } => Self::Ordered(labels.clone()),
        }
    }

    fn words(&self) -> String {
        match self {
            Self::Numbers => "numbers".to_owned(),
            Self::Times(TimeShape::Date) => "dates".to_owned(),
            Self::Times(TimeShape::Local) => "dates with times".to_owned(),
            Self::Times(TimeShape::Instant) => "times in a zone".to_owned(),
            Self::Times(TimeShape::Clock) => "times of day".to_owned(),
            Self::Text => "text".to_owned(),
            Self::Ordered(labels) => format!(
                "the ordered categories {}",
                qdep_table::printable(&labels.join(", "), 60)
            ),
        }
    }
}

/// What the files so far have shown of one column, whose values become numbers that do not depend on the file.
#[derive(Default)]
struct Coding {
    name: String,
    /// With the file that first showed it.
    kind: Option<(Kind, String)>,
    labels: BTreeMap<u64, String>,
    unusable: Option<String>,
}

/// 48 bits of a hash, which a double holds.
fn number_of(label: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    label.hash(&mut hasher);
    hasher.finish() >> 16
}

impl Coding {
    /// Its numbers in a `table` from this `file`, with NaN for a gap.
    fn encode(&mut self, table: &Table, file: &str) -> Outcome<Vec<f64>> {
        let rows = 0..table.columns.first().map_or(0, Column::len);
        let Some(column) = table.columns.iter().find(|of| of.name == self.name) else {
            let skipped = table
                .skipped
                .iter()
                .find(|(name, why)| *name == self.name && why != NO_VALUES);
            self.unusable = skipped
                .map(|(_, why)| format!("in {file}, {why}"))
                .or(self.unusable.take());
            return Ok(rows.map(|_| f64::NAN).collect());
        };
        let own = Kind::of(column);
        let (kind, first) = self
            .kind
            .get_or_insert_with(|| (own.clone(), file.to_owned()));
        if *kind != own {
            let [own, kind] = [&own, kind].map(Kind::words);
            return Err(Failure::Files(format!(
                "{:?} holds {own} in {file}, but {kind} in {first}",
                self.name
            )));
        }
        Ok(match &column.values {
            Values::Categories {
                codes,
                labels,
                ordered: false,
            } => {
                let numbers = Vec::from_iter(labels.iter().map(|label| number_of(label)));
                let room = (FirstPass::MOST_LABELS + 1).saturating_sub(self.labels.len());
                let new = numbers
                    .iter()
                    .zip(labels)
                    .filter(|(number, _)| !self.labels.contains_key(number));
                let new = Vec::from_iter(
                    new.take(room)
                        .map(|(&number, label)| (number, label.clone())),
                );
                self.labels.extend(new);
                codes
                    .iter()
                    .map(|&code| {
                        numbers
                            .get(code as usize)
                            .map_or(f64::NAN, |&number| number as f64)
                    })
                    .collect()
            }
            Values::Time(ticks, kind) => {
                let micros = |&tick: &i64| {
                    if tick == MISSING {
                        f64::NAN
                    } else {
                        (tick / (kind.ticks_per_second / MICROS_PER_SECOND)) as f64
                    }
                };
                ticks.iter().map(micros).collect()
            }
            _ => rows.map(|row| coordinate(column, row)).collect(),
        })
    }

    /// The column that has these `numbers`. It is empty if it is unusable.
    fn decode(&self, numbers: &[f64]) -> Column {
        let codes = |code: &dyn Fn(f64) -> usize| {
            Vec::from_iter(numbers.iter().map(|&of| {
                if of.is_nan() {
                    NO_CATEGORY
                } else {
                    code(of) as u32
                }
            }))
        };
        let values = match self.kind.as_ref().map(|(kind, _)| kind) {
            _ if self.unusable.is_some() => Values::Float(vec![f64::NAN; numbers.len()]),
            None | Some(Kind::Numbers) => Values::Float(numbers.to_vec()),
            Some(&Kind::Times(shape)) => {
                let ticks = numbers
                    .iter()
                    .map(|&of| if of.is_nan() { MISSING } else { of as i64 });
                Values::Time(
                    ticks.collect(),
                    TimeKind {
                        shape,
                        ticks_per_second: MICROS_PER_SECOND,
                    },
                )
            }
            Some(Kind::Ordered(labels)) => Values::Categories {
                codes: codes(&|number| number as usize),
                labels: labels.clone(),
                ordered: true,
            },
            Some(Kind::Text) => {
                let keys = Vec::from_iter(self.labels.keys().copied());
                let codes = codes(&|number| keys.partition_point(|&key| key < number as u64));
                Values::Categories {
                    codes,
                    labels: self.labels.values().cloned().collect(),
                    ordered: false,
                }
            }
        };
        Column {
            name: self.name.clone(),
            values,
        }
    }
}

/// How some files are to be read as one table.
pub struct Tall<'a> {
    pub files: Vec<PathBuf>,
    pub flags: &'a FileFlags,
    pub categories: &'a CategoryFlag,
    pub counts: Option<&'a String>,
    pub seed: u64,
}

/// The columns that a matrix is given, and any target.
pub type Parts<'a> = (&'a [String], Option<&'a String>);

type Add<'a> = &'a mut dyn FnMut(&[&[f64]], Option<&[f64]>) -> qdep::Result<()>;

impl Tall<'_> {
    /// `None` for a file that has only its header, as a day without data leaves.
    fn read(&self, file: &Path) -> Outcome<Option<Table>> {
        let named = |failure: Failure| Failure::Files(format!("in {}: {failure}", file.display()));
        let flags = self.flags.of(file.to_owned(), None);
        let mut table = match flags.read_quietly(Selection::All) {
            Err(failure) if failure.to_string() == NO_ROWS => return Ok(None),
            read => read.map_err(named)?,
        };
        self.categories.apply(&mut table).map_err(named)?;
        Ok(Some(table))
    }

    /// The first file that has rows, and its table.
    fn first(&self) -> Outcome<(&Path, Table)> {
        for file in &self.files {
            if let Some(table) = self.read(file)? {
                return Ok((file, table));
            }
        }
        Err(Failure::Files("no file has rows of data".to_owned()))
    }

    /// Hands each file's numbers to `add`, and gives the reader's notes. All files must have the `names` of the `first`.
    fn pass(
        &self,
        stage: &'static str,
        (first, names): (&Path, &[String]),
        codings: &mut [Coding],
        add: Add,
        runtime: &Runtime,
    ) -> Outcome<Vec<String>> {
        let mut notes = Vec::new();
        runtime.begin(stage, self.files.len());
        for path in &self.files {
            let [file, first] = [path, first].map(|path| path.display().to_string());
            runtime.advance(1)?;
            let Some(mut table) = self.read(path)? else {
                notes.push(format!("{file}: skipped, since it has no rows"));
                continue;
            };
            for (own, other, lacking, having) in [
                (names, &table.names[..], &file, &first),
                (&table.names, names, &first, &file),
            ] {
                if let Some(name) = own.iter().find(|name| !other.contains(name)) {
                    return Err(Failure::Files(format!(
                        "{lacking} lacks the column {name:?}, which {having} has"
                    )));
                }
            }
            let columns = codings
                .iter_mut()
                .map(|of| of.encode(&table, &file))
                .collect::<Outcome<Vec<_>>>()?;
            let counts = self.counts.map(|wanted| {
                take_numbers(
                    &mut table,
                    &names[find_column(names, wanted)?],
                    "column of counts",
                )
            });
            let counts = counts.transpose()?.map(|(_, counts)| counts);
            add(
                &Vec::from_iter(columns.iter().map(Vec::as_slice)),
                counts.as_deref(),
            )?;
            notes.extend(table.notes.iter().map(|note| format!("{file}: {note}")));
        }
        Ok(notes)
    }

    /// Its stand-in, whose last columns are any that are given. The pairs are counted if there are the `parts` of a matrix.
    pub fn scan(&self, parts: Option<Parts>, runtime: &Runtime) -> Outcome<(Table, Scanned)> {
        let (first_file, mut table) = self.first()?;
        let read = table.columns.drain(..).map(|column| column.name);
        let read = Vec::from_iter(read.chain(table.skipped.drain(..).map(|(name, _)| name)));
        let names = &table.names;
        let name = |wanted: &String| Ok(names[find_column(names, wanted)?].clone());
        let (given, target) = parts.unwrap_or_default();
        let given = given.iter().map(name).collect::<Outcome<Vec<_>>>()?;
        let counts = self.counts.map(name).transpose()?;
        let target = target.map(name).transpose()?;
        let tested = Vec::from_iter(names.iter().filter(|&name| {
            read.contains(name) && !given.contains(name) && counts.as_ref() != Some(name)
        }));
        let coding = |name: &String| Coding {
            name: name.clone(),
            ..Coding::default()
        };
        let mut codings = Vec::from_iter(tested.iter().copied().chain(&given).map(coding));

        let mut first = FirstPass::new(codings.len(), self.seed);
        let notes = self.pass(
            "files read",
            (first_file, names),
            &mut codings,
            &mut |columns, counts| first.add(columns, counts, runtime),
            runtime,
        )?;
        let are_ordered = Vec::from_iter(
            codings
                .iter()
                .map(|of| !matches!(of.kind, Some((Kind::Text, _)))),
        );
        let target = tested
            .iter()
            .position(|&name| target.as_ref() == Some(name));
        let mut second = first.plan(&are_ordered, parts.map_or(0, |_| tested.len()), target)?;
        self.pass(
            "files counted",
            (first_file, names),
            &mut codings,
            &mut |columns, counts| second.add(columns, counts, runtime),
            runtime,
        )?;
        let scanned = second.finish()?;

        output::notes(&notes);
        output::notes(codings.iter().filter_map(|of| {
            Some(format!(
                "column {:?} is taken as empty: {}",
                of.name,
                of.unusable.as_ref()?
            ))
        }));
        table.columns = codings
            .iter()
            .zip(&scanned.columns)
            .map(|(of, numbers)| of.decode(numbers))
            .collect();
        table.notes = notes;
        Ok((table, scanned))
    }
}

impl FileFlags {
    /// The files of a table that is a folder, or has `more` files; `None` if it is one file.
    pub fn files(&self, more: &[PathBuf]) -> Outcome<Option<Vec<PathBuf>>> {
        if more.is_empty() && !self.path().is_dir() {
            return Ok(None);
        }
        let mut files = Vec::new();
        for path in [self.path()]
            .into_iter()
            .chain(more.iter().map(PathBuf::as_path))
        {
            match path.is_dir() {
                true => files.extend(
                    qdep_table::files_in(path)
                        .map_err(|error| Failure::Files(error.to_string()))?,
                ),
                false if path.as_os_str() == "-" => {
                    return Err(Failure::Usage(
                        "standard input cannot be one of several files, which are read twice"
                            .to_owned(),
                    ));
                }
                false => files.push(path.to_owned()),
            }
        }
        Ok(Some(files))
    }
}

/// Refuses each of some flags that is set.
pub fn refuse(flags: &[(&str, bool)]) -> Outcome {
    match flags.iter().find(|(_, is_set)| *is_set) {
        Some((flag, _)) => Err(Failure::Usage(format!(
            "{flag} needs the table in one file"
        ))),
        None => Ok(()),
    }
}
