//! What `qdep screen` and `qdep matrix` share: from a file to its pairs, and from those to output.

use std::path::PathBuf;

use clap::Args;
use qdep::words::count;
use qdep::{Design, Runtime, Screen, ScreenOptions, ScreenResult, Variable};
use qdep_table::Table;
use serde::Serialize;

use crate::csv::Csv;
use crate::design::{DesignFlags, SetApart};
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::input::{FileFlags, index_of};
use crate::output;
use crate::transpose::TransposeFlags;

const ROWS_SHOWN: usize = 25;

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct SearchFlags {
    /// Write every pair kept to a .csv file, or to stdout with -. A matrix can also be a report in .html
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print every pair kept as JSON
    #[arg(long, conflicts_with = "output")]
    json: bool,

    /// Test only this column, by name or number, against the others
    #[arg(long, value_name = "COLUMN")]
    pub target: Option<String>,

    /// bh (Benjamini-Hochberg), by (Benjamini-Yekutieli) or holm
    #[arg(long, default_value = "bh")]
    adjustment: String,

    /// Keep only this many of the strongest pairs
    #[arg(long, value_name = "COUNT")]
    top: Option<usize>,

    /// Keep only the pairs with at most this unadjusted p-value
    #[arg(long, alias = "max_pvalue", value_name = "P")]
    max_pvalue: Option<f64>,

    /// Keep finished blocks in this directory, and resume from them
    #[arg(long, value_name = "DIRECTORY")]
    pub checkpoint: Option<PathBuf>,

    #[command(flatten)]
    pub transpose: TransposeFlags,

    #[command(flatten)]
    pub file: FileFlags,
}

/// A search that is ready to run.
pub struct Search<'a, Test> {
    flags: &'a SearchFlags,
    pub options: ScreenOptions<Test>,
    pub file: Option<Destination>,
    design: &'a DesignFlags,
    /// Its columns end with so many `others`, which the design names.
    pub table: Table,
    others: usize,
    days: Option<Vec<f64>>,
    /// Those of a matrix, if its JSON is to have them.
    pub links: Option<serde_json::Value>,
    /// Whether the table only stands in for the rows that were read.
    pub is_stand_in: bool,
}

#[derive(Serialize)]
struct Json<'a, Line> {
    columns: Vec<&'a String>,
    n_tested: u64,
    n_untested: u64,
    n_discoveries: u64,
    identifiers: Vec<&'a String>,
    skipped: serde_json::Value,
    pairs: Vec<Line>,
    #[serde(skip_serializing_if = "Option::is_none")]
    links: &'a Option<serde_json::Value>,
}

impl SearchFlags {
    /// How the file is to be read.
    pub fn flags(&self) -> FileFlags {
        let mut file = self.file.clone();
        if !self.transpose.is_set {
            file.need(&self.target);
        }
        file
    }

    pub fn read(&self) -> Outcome<Table> {
        let table = self.transpose.read_quietly(&self.flags())?;
        output::notes(&table.notes);
        Ok(table)
    }

    /// Of the table that it will `read` once the flags have been checked.
    pub fn prepare<'a, Test>(
        &'a self,
        test: Test,
        design: &'a DesignFlags,
        formats: &[Format],
        read: impl FnOnce() -> Outcome<Table>,
    ) -> Outcome<Search<'a, Test>> {
        let mut options = ScreenOptions::new(test);
        options.adjustment = self.adjustment.parse()?;
        options.top = self.top;
        options.max_pvalue = self.max_pvalue;
        let file = Destination::new(self.output.as_deref(), formats, self.file.path())?;
        let mut table = read()?;
        table.skipped.iter().for_each(output::skipped);
        let SetApart {
            columns: others,
            days,
        } = design.set_apart(&self.file, &mut table)?;
        options.target = self
            .target
            .as_deref()
            .map(|target| index_of(&table, target, "target"))
            .transpose()?;
        let count = others.len();
        table.columns.extend(others);
        Ok(Search {
            flags: self,
            options,
            file,
            table,
            design,
            others: count,
            days,
            links: None,
            is_stand_in: false,
        })
    }
}

impl<Test> Search<'_, Test> {
    /// The columns that are tested, and their design.
    pub fn rank(&self, runtime: &Runtime) -> Outcome<(Vec<Variable>, Design)> {
        self.design
            .rank(&self.table.columns, self.days.clone(), runtime)
    }

    /// Takes in the checkpoint, if there is one.
    pub fn resume(&self, screen: &mut Screen) -> Outcome {
        if let Some(directory) = self.flags.checkpoint.as_deref() {
            screen.resume(directory)?;
            if let (done @ 1.., all) = screen.pairs() {
                output::note(&format!(
                    "resuming with {} of {} pairs done",
                    count(done),
                    count(all)
                ));
            }
        }
        Ok(())
    }

    pub fn names(&self, spell: fn(&str) -> String) -> Vec<String> {
        let tested = &self.table.columns[..self.table.columns.len() - self.others];
        tested.iter().map(|column| spell(&column.name)).collect()
    }

    /// The name of each column that the reader or the search left out, and why.
    pub fn skipped<Row>(&self, result: &ScreenResult<Row>) -> Vec<(String, String)> {
        let named = |(k, why): &(usize, String)| (self.table.columns[*k].name.clone(), why.clone());
        let unread = self.table.skipped.iter().cloned();
        unread.chain(result.skipped.iter().map(named)).collect()
    }

    /// The most pairs that are shown to be read, in the terminal or in a report.
    pub fn pairs_shown(&self) -> usize {
        match &self.file {
            Some(file) if file.is_page() => usize::MAX,
            Some(file) if file.is_stdout() => 0,
            _ if self.flags.json => 0,
            _ => self.flags.top.unwrap_or(ROWS_SHOWN),
        }
    }

    /// Writes the result as the flags ask. The `line` of a row, by its number, has the fields of `header`, and `summary` shows
    /// the number of rows that it is given.
    pub fn report<Row, Line: Serialize>(
        &self,
        result: &ScreenResult<Row>,
        header: &[&str],
        line: impl Fn(usize, &[String]) -> Line,
        summary: &dyn Fn(usize) -> String,
    ) -> Outcome {
        let names = self.names(str::to_owned);
        let skipped = self.skipped(result);
        skipped[self.table.skipped.len()..]
            .iter()
            .for_each(output::skipped);
        output::notes(result.caution.iter().flat_map(|caution| caution.lines()));
        if let gaps @ 1.. = self
            .table
            .columns
            .iter()
            .map(qdep_table::Column::missing)
            .sum()
            && !self.is_stand_in
        {
            output::note(&format!(
                "left out {} missing value(s), pair by pair",
                count(gaps)
            ));
        }
        if result.n_untested > 0 {
            let more = if self.others > 0 {
                ", or the covariates determine a column"
            } else {
                ""
            };
            let pairs = count(result.n_untested as usize);
            output::note(&format!(
                "{pairs} pair(s) not tested: their complete rows are too few, or constant{more}"
            ));
        }
        if self.flags.json {
            let used = (0..names.len()).filter(|&k| result.skipped.iter().all(|skip| skip.0 != k));
            return output::print_json(&Json {
                columns: used.map(|k| &names[k]).collect(),
                n_tested: result.n_tested,
                n_untested: result.n_untested,
                n_discoveries: result.n_discoveries,
                identifiers: result.identifiers.iter().map(|(k, _)| &names[*k]).collect(),
                skipped: output::reasons(skipped),
                links: &self.links,
                pairs: (0..result.rows.len())
                    .map(|row| line(row, &names))
                    .collect(),
            });
        }
        // If the file cannot be written, the first pairs are still shown.
        let mut written = Ok(());
        if let Some(file) = self.file.as_ref().filter(|file| !file.is_page()) {
            let mut csv = Csv::new(header)?;
            let names = self.names(Csv::text);
            (0..result.rows.len()).try_for_each(|row| csv.row(line(row, &names)))?;
            written = file.write(&csv.finish()?);
        }
        let shown = self.flags.top.unwrap_or(ROWS_SHOWN);
        match &self.file {
            Some(file) if file.is_stdout() => Ok(()),
            None if shown < result.rows.len() => {
                output::print(summary(shown) + "-o OUT.csv writes all the pairs.\n")
            }
            _ => output::print(summary(shown)),
        }
        .and(written)
    }
}
