//! `--given`, `--time`, `--clusters` and `--category`: the parts that columns play in an association.

use clap::Args;
use qdep::{
    Analysis, AssociationOptions, Cache, Design, NanPolicy, Options, Runtime, Time, Variable,
};
use qdep_table::{Column, Dates, MISSING, Table, Values};

use crate::failure::{Failure, Outcome};
use crate::flags::RunFlags;
use crate::input::{self, FileFlags, Labels, Pair, PairFlags, coordinate};
use crate::output;

#[derive(Args, Default)]
#[command(about = None, long_about = None)]
pub struct DesignFlags {
    /// Allow for this column (repeatable)
    #[arg(long, value_name = "COLUMN")]
    pub given: Vec<String>,

    #[command(flatten)]
    pub time: TimeFlag,

    /// This column names each row's subject, school or firm; only those need be independent
    #[arg(long, value_name = "COLUMN")]
    pub clusters: Option<String>,

    #[command(flatten)]
    pub categories: CategoryFlag,
}

#[derive(Args, Clone, Default)]
#[command(about = None, long_about = None)]
pub struct TimeFlag {
    /// The rows are a time series, so use its surprises. COLUMN has the dates [default: the first
    /// column of dates, or else the order of the rows]
    #[arg(long = "time", id = "time", value_name = "COLUMN", num_args = 0..=1)]
    pub column: Option<Option<String>>,
}

impl TimeFlag {
    pub fn is_set(&self) -> bool {
        self.column.is_some()
    }

    /// Tells the reader of a `file` whether to seek dates, and which column they are in.
    pub fn instruct(&self, file: &mut FileFlags) {
        file.is_series = self.column == Some(None);
        file.by_clock = self.is_set();
        file.need(self.column.iter().flatten());
    }

    /// Reads the pair of a map or of tails. With a time it gives their surprises, and lets the `options`
    /// omit the rows that have none.
    pub fn read_pair(
        &self,
        flags: &mut PairFlags,
        options: &mut Options,
        running: &RunFlags,
    ) -> Outcome<Pair> {
        if !self.is_set() {
            return flags.read();
        }
        let design = DesignFlags {
            time: self.clone(),
            ..DesignFlags::default()
        };
        self.instruct(&mut flags.file);
        let table = flags.read_with(&Vec::from_iter(self.column.iter().flatten()))?;
        let days = flags.file.dates(&table).map(|(days, _)| days);
        let mut of_series = AssociationOptions::default();
        of_series.nan_policy = std::mem::replace(&mut options.nan_policy, NanPolicy::Omit);
        of_series.null = options.null;
        of_series.rng = options.rng;
        let found = running.run(Cache::disabled(), |runtime| {
            let (variables, design) = design.rank(&table.columns, days, runtime)?;
            let [x, y] = input::two(variables)?;
            let analysis = Analysis::new().design(design).options(of_series);
            Ok(analysis.runtime(runtime).surprises(&x, &y)?)
        })?;
        output::notes(&found.notes);
        let inputs = Vec::from_iter(&table.columns);
        let columns = found
            .sources
            .iter()
            .map(|of| Labels(input::column_of(of, &inputs)));
        let [x, y] = input::two(columns.collect())?;
        Ok(Pair { x, y })
    }
}

#[derive(Args, Default)]
#[command(about = None, long_about = None)]
pub struct CategoryFlag {
    /// This column's values are codes, whose order means nothing (repeatable)
    #[arg(long, value_name = "COLUMN")]
    pub category: Vec<String>,
}

impl CategoryFlag {
    /// Tells the reader of a `file` that text is categories, and that these and any `clusters` are labels.
    pub fn instruct(&self, file: &mut FileFlags, clusters: Option<&String>) {
        file.has_categories = true;
        file.labels = self.category.iter().chain(clusters).cloned().collect();
        file.need(clusters);
    }

    /// A typed file may have given them as numbers all the same. Columns that the file has, but that were not read, are passed over.
    pub fn apply(&self, table: &mut Table) -> Outcome {
        for wanted in &self.category {
            let name = &table.names[qdep_table::find_column(&table.names, wanted)?];
            let named = table.columns.iter_mut().filter(|of| &of.name == name);
            named.for_each(Column::make_categories);
        }
        Ok(())
    }
}

/// The dates in a column. Numbers that spell none count as times themselves.
pub fn days(column: &Column) -> Outcome<Vec<f64>> {
    if let Values::Categories { codes, labels, .. } = &column.values
        && let Some(Dates {
            ticks,
            kind,
            remarks,
        }) = qdep_table::read_dates(labels, true)?
    {
        output::notes(
            remarks
                .iter()
                .map(|of| format!("{of} in column {:?}", column.name)),
        );
        let ticks = codes
            .iter()
            .map(|&code| ticks.get(code as usize).copied().unwrap_or(MISSING));
        return days(&Column {
            name: column.name.clone(),
            values: Values::Time(ticks.collect(), kind),
        });
    }
    let numbers = Vec::from_iter((0..column.len()).map(|row| coordinate(column, row)));
    match column.values {
        Values::Categories { ordered: false, .. } => Err(Failure::Usage(format!(
            "the time {:?} holds text, and not dates or numbers",
            column.name
        ))),
        Values::Float(_) | Values::Integer(_) => {
            Ok(qdep::days_of_numbers(&numbers, true).unwrap_or(numbers))
        }
        _ => Ok(numbers),
    }
}

/// The columns that the flags of a design name, in the order of [`DesignFlags::names`], and any dates
/// that were found.
pub struct SetApart {
    pub columns: Vec<Column>,
    pub days: Option<Vec<f64>>,
}

impl DesignFlags {
    /// Tells the reader of a `file` what the flags say of its columns.
    pub fn instruct(&self, file: &mut FileFlags) {
        self.time.instruct(file);
        self.categories.instruct(file, self.clusters.as_ref());
        file.need(&self.given);
    }

    /// The columns that they name, each with its part: the covariates, the clusters and the time.
    pub fn names(&self) -> Vec<(&String, &'static str)> {
        let given = self.given.iter().map(|name| (name, "covariate"));
        let clusters = self
            .clusters
            .iter()
            .map(|name| (name, "column of clusters"));
        let time = self.time.column.iter().flatten().map(|name| (name, "time"));
        given.chain(clusters).chain(time).collect()
    }

    /// Takes the columns that they name, and any column of dates, out of a `table` that was read from
    /// this `file`.
    pub fn set_apart(&self, file: &FileFlags, table: &mut Table) -> Outcome<SetApart> {
        self.categories.apply(table)?;
        let (days, dated) = file.dates(table).unzip();
        // One column may have two parts, as persons do that are both clusters and given.
        let mut columns = Vec::new();
        for (name, part) in self.names() {
            columns.push(table.columns[input::index_of(table, name, part)?].clone());
        }
        let is_apart = |name: &String| {
            columns.iter().any(|of| &of.name == name) || dated.as_ref() == Some(name)
        };
        table.columns.retain(|column| !is_apart(&column.name));
        Ok(SetApart { columns, days })
    }

    /// The variables of some `tested` columns, and their analysis under what was set `apart`.
    pub fn analysis(
        &self,
        tested: &[Column],
        apart: SetApart,
        options: AssociationOptions,
        runtime: &Runtime,
    ) -> Outcome<(Vec<Variable>, Analysis)> {
        let (variables, design) =
            self.rank(tested.iter().chain(&apart.columns), apart.days, runtime)?;
        Ok((
            variables,
            Analysis::new()
                .design(design)
                .options(options)
                .runtime(runtime),
        ))
    }

    /// The variables to test and their design, from `columns` that end with those of [`Self::names`],
    /// and any dates that were `found`.
    pub fn rank<'c>(
        &self,
        columns: impl IntoIterator<Item = &'c Column>,
        found: Option<Vec<f64>>,
        runtime: &Runtime,
    ) -> Outcome<(Vec<Variable>, Design)> {
        let mut columns = Vec::from_iter(columns);
        let mut design = Design::default();
        design.time = match &self.time.column {
            None => None,
            Some(None) => Some(found.map_or(Time::Rows, Time::Days)),
            Some(Some(_)) => columns.pop().map(days).transpose()?.map(Time::Days),
        };
        let mut keyed = columns
            .into_iter()
            .map(input::keyed)
            .collect::<qdep::Result<Vec<_>>>()?;
        if design.time.is_some() {
            keyed = keyed
                .into_iter()
                .map(qdep::Column::keeping_values)
                .collect();
        }
        let mut variables = qdep::Column::rank_all(keyed, runtime)?;
        design.clusters = variables.pop_if(|_| self.clusters.is_some());
        design.given = variables.split_off(variables.len() - self.given.len());
        Ok((variables, design))
    }
}
