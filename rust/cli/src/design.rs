//! `--given`, `--time`, `--clusters` and `--category`: the parts that columns play in an association.

use clap::Args;
use qdep::{Design, Runtime, Time, Variable};
use qdep_table::{Column, Selection, Table, Values};

use crate::failure::{Failure, Outcome};
use crate::input::{self, FileFlags, coordinate};

#[derive(Args, Default)]
#[command(about = None, long_about = None)]
pub struct DesignFlags {
    /// Allow for this column (repeatable)
    #[arg(long, value_name = "COLUMN")]
    given: Vec<String>,

    /// The rows are a time series, so test its surprises. COLUMN has the dates [default: the first
    /// column of dates, or else the order of the rows]
    #[arg(long, value_name = "COLUMN", num_args = 0..=1)]
    pub time: Option<Option<String>>,

    /// This column names each row's subject, school or firm; only those need be independent
    #[arg(long, value_name = "COLUMN")]
    clusters: Option<String>,

    #[command(flatten)]
    pub categories: CategoryFlag,
}

#[derive(Args, Default)]
#[command(about = None, long_about = None)]
pub struct CategoryFlag {
    /// This column's values are codes, whose order means nothing (repeatable)
    #[arg(long, value_name = "COLUMN")]
    category: Vec<String>,
}

impl CategoryFlag {
    /// Reads a `file` whose text is categories too.
    pub fn read(&self, file: &mut FileFlags, selection: Selection) -> Outcome<Table> {
        file.has_categories = true;
        file.labels = self.category.clone();
        let mut table = file.read(selection)?;
        self.apply(&mut table).map(|()| table)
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
fn days(column: &Column) -> Outcome<Vec<f64>> {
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

impl DesignFlags {
    /// Tells the reader of a `file` what the flags say of its columns.
    pub fn instruct(&self, file: &mut FileFlags) {
        file.has_categories = true;
        file.is_series = self.seeks_dates();
        file.labels = self
            .categories
            .category
            .iter()
            .chain(&self.clusters)
            .cloned()
            .collect();
    }

    /// Whether the dates are to be sought in the file.
    fn seeks_dates(&self) -> bool {
        self.time == Some(None)
    }

    /// The columns that they name, each with its part: the covariates, the clusters and the time.
    pub fn names(&self) -> Vec<(&String, &'static str)> {
        let given = self.given.iter().map(|name| (name, "covariate"));
        let clusters = self
            .clusters
            .iter()
            .map(|name| (name, "column of clusters"));
        let time = self.time.iter().flatten().map(|name| (name, "time"));
        given.chain(clusters).chain(time).collect()
    }

    /// The variables to test and their design, from `columns` that end with those of [`Self::names`],
    /// and any dates that were `found`.
    pub fn rank(
        &self,
        mut columns: &[Column],
        found: Option<Vec<f64>>,
        runtime: &Runtime,
    ) -> Outcome<(Vec<Variable>, Design)> {
        let mut design = Design::default();
        design.time = match &self.time {
            None => None,
            Some(None) => Some(found.map_or(Time::Rows, Time::Days)),
            Some(Some(_)) => columns
                .split_off_last()
                .map(days)
                .transpose()?
                .map(Time::Days),
        };
        let mut keyed = columns
            .iter()
            .map(input::keyed)
            .collect::<Outcome<Vec<_>>>()?;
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
