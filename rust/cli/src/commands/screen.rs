//! `qdep screen`

use std::path::PathBuf;

use qdep::words::{self, count, rounded};
use qdep::{PValueKind, ScreenOptions, ScreenResult, ScreenRow, Sign};
use qdep_table::{self as table, Selection, Table};
use serde::Serialize;

use crate::csv::Csv;
use crate::destination::{Destination, Format};
use crate::failure::{Failure, Outcome};
use crate::flags::{self, CachedRunFlags, FarTailFlag, TestFlags};
use crate::input::{self, FileFlags};
use crate::output::{self, printable};

const ROWS_SHOWN: usize = 25;
const HEADER: [&str; 12] = [
    "x",
    "y",
    "n",
    "statistic",
    "pvalue",
    "adjusted_pvalue",
    "pvalue_kind",
    "sign",
    "u",
    "v",
    "z",
    "spearman",
];

#[derive(clap::Args)]
pub struct Screen {
    /// Write every pair kept to a .csv file, or to stdout with -
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print every pair kept as JSON
    #[arg(long, conflicts_with = "output")]
    json: bool,

    /// Test only this column, by name or number, against the others
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,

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
    checkpoint: Option<PathBuf>,

    #[command(flatten)]
    test: TestFlags,
    #[command(flatten)]
    far_tail: FarTailFlag,
    #[command(flatten)]
    file: FileFlags,
    #[command(flatten)]
    running: CachedRunFlags,
}

/// The fields of [`HEADER`].
#[derive(Serialize)]
struct Line<'a> {
    x: &'a str,
    y: &'a str,
    n: u32,
    statistic: f64,
    pvalue: f64,
    adjusted_pvalue: f64,
    pvalue_kind: PValueKind,
    sign: Sign,
    u: f64,
    v: f64,
    z: f64,
    spearman: f64,
}

impl<'a> Line<'a> {
    fn new(row: &ScreenRow, names: &'a [String]) -> Self {
        Self {
            x: &names[row.x as usize],
            y: &names[row.y as usize],
            n: row.n,
            statistic: row.statistic,
            pvalue: row.pvalue,
            adjusted_pvalue: row.adjusted_pvalue,
            pvalue_kind: row.pvalue_kind,
            sign: row.sign(),
            u: row.u,
            v: row.v,
            z: row.z,
            spearman: row.spearman,
        }
    }

    fn cells(&self) -> Vec<String> {
        let labels = [self.x.to_owned(), self.y.to_owned(), self.n.to_string()];
        let test =
            [self.statistic, self.pvalue, self.adjusted_pvalue].map(|value| rounded(value, 3));
        let words = [self.pvalue_kind.to_string(), self.sign.to_string()];
        let place = [self.u, self.v, self.z, self.spearman].map(|value| format!("{value:.2}"));
        [&labels[..], &test, &words, &place].concat()
    }
}

#[derive(Serialize)]
struct Json<'a> {
    columns: Vec<&'a String>,
    n_tested: u64,
    n_untested: u64,
    skipped: serde_json::Map<String, serde_json::Value>,
    pairs: Vec<Line<'a>>,
}

impl Screen {
    pub fn run(self) -> Outcome {
        let mut options = ScreenOptions::default();
        options.test = flags::options(options.test, &[&self.test, &self.far_tail])?;
        (options.adjustment, options.top, options.max_pvalue) =
            (self.adjustment.parse()?, self.top, self.max_pvalue);
        let file = Destination::new(self.output.as_deref(), &[Format::Csv], self.file.path())?;
        let table = self.file.read(Selection::All)?;
        let say_skipped = |(name, reason): &(String, String)| {
            output::note(&format!("skipped column {name:?}: {reason}"))
        };
        table.skipped.iter().for_each(say_skipped);
        options.target = self
            .target
            .as_deref()
            .map(|target| index_of(&table, target))
            .transpose()?;
        let mut gaps = 0;
        let result = self.running.run(|runtime| {
            let columns = input::rank(&table.columns, runtime)?;
            gaps = columns.iter().map(qdep::Variable::missing).sum();
            let mut screen = qdep::Screen::new(columns, &options)?;
            if let Some(directory) = &self.checkpoint {
                screen = screen.with_checkpoint(directory)?;
                if let (done @ 1.., all) = screen.pairs() {
                    output::note(&format!(
                        "resuming with {} of {} pairs done",
                        count(done),
                        count(all)
                    ));
                }
            }
            Ok(screen.run(runtime)?)
        })?;
        let names = |spell: fn(&str) -> String| -> Vec<String> {
            table.columns.iter().map(|c| spell(&c.name)).collect()
        };
        let unusable = result
            .skipped
            .iter()
            .map(|(index, reason)| (table.columns[*index].name.clone(), reason.clone()));
        let unusable: Vec<_> = unusable.inspect(say_skipped).collect();
        result
            .caution
            .iter()
            .for_each(|caution| output::note(caution));
        if gaps > 0 {
            output::note(&format!(
                "left out {} missing value(s), pair by pair",
                count(gaps)
            ));
        }
        if result.n_untested > 0 {
            let pairs = count(result.n_untested as usize);
            output::note(&format!(
                "{pairs} pair(s) not tested: their complete rows are too few, or constant"
            ));
        }
        if self.json {
            let names = names(str::to_owned);
            let skipped = table.skipped.iter().cloned().chain(unusable);
            return output::print_json(&Json {
                columns: (0..names.len())
                    .filter(|&k| result.skipped.iter().all(|skip| skip.0 != k))
                    .map(|k| &names[k])
                    .collect(),
                n_tested: result.n_tested,
                n_untested: result.n_untested,
                skipped: skipped
                    .map(|(name, reason)| (name, reason.into()))
                    .collect(),
                pairs: result
                    .rows
                    .iter()
                    .map(|row| Line::new(row, &names))
                    .collect(),
            });
        }
        if let Some(file) = &file {
            let (mut csv, names) = (Csv::new(&HEADER)?, names(Csv::text));
            result
                .rows
                .iter()
                .try_for_each(|row| csv.row(Line::new(row, &names)))?;
            file.write(&csv.finish()?)?;
        }
        match file {
            Some(file) if file.is_stdout() => Ok(()),
            _ => output::print(self.summary(&result, &names(printable))),
        }
    }

    fn summary(&self, result: &ScreenResult, names: &[String]) -> String {
        if result.rows.is_empty() {
            return format!(
                "None of the {} pairs tested was kept.\n",
                count(result.n_tested as usize)
            );
        }
        let shown = &result.rows[..result.rows.len().min(self.top.unwrap_or(ROWS_SHOWN))];
        let mut lines = vec![HEADER.map(str::to_owned).to_vec()];
        lines.extend(shown.iter().map(|row| Line::new(row, names).cells()));
        let found = result
            .rows
            .iter()
            .filter(|row| row.adjusted_pvalue <= 0.05)
            .count();
        let may_be_more = found == result.rows.len() && (found as u64) < result.n_tested;
        let mut text = format!(
            "{}\n{}{} of {} pairs tested have an adjusted p-value of at most 0.05.\n",
            words::table(&lines),
            if may_be_more { "At least " } else { "" },
            count(found),
            count(result.n_tested as usize),
        );
        if shown.len() < result.rows.len() && self.output.is_none() {
            text += &format!(
                "These are the {} strongest; -o OUT.csv writes them all.\n",
                shown.len()
            );
        }
        text
    }
}

/// The index, among the usable columns, of the one that the file calls or numbers `target`.
fn index_of(table: &Table, target: &str) -> Outcome<usize> {
    let name = &table.names[table::find_column(&table.names, target)?];
    let index = table.columns.iter().position(|column| &column.name == name);
    index.ok_or_else(|| Failure::Usage(format!("the target {name:?} is a skipped column")))
}
