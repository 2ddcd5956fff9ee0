//! `qdep compare`

use std::path::PathBuf;

use qdep::compare::{ChangeRow, Changes, Shift};
use qdep::pictures::picture_of_change;
use qdep::words::Named;
use qdep::{AssociationOptions, Cache, ScreenOptions, Time};
use qdep_table::{Column, Selection, Table, Values};
use serde_json::{Value, json};

use crate::cases::CountsFlag;
use crate::compared::{Compared, Request};
use crate::csv::Csv;
use crate::design::{self, CategoryFlag, TimeFlag};
use crate::destination::{Destination, Format};
use crate::failure::{Failure, Outcome};
use crate::flags::RunFlags;
use crate::input::{FileFlags, index_of};
use crate::output;
use crate::page::changes_page;
use crate::tall::{self, Tall};

const PAIRS_SHOWN: usize = 25;
const ALPHA: f64 = 0.05;

#[derive(clap::Args)]
pub struct Compare {
    #[command(flatten)]
    file: FileFlags,

    /// The table that it is compared with. Either may be a folder of files, of which a sample is compared
    #[arg(required_unless_present = "by")]
    second: Option<PathBuf>,

    /// The sheet of the second table, which may be in the same workbook [default: that of --sheet]
    #[arg(long, value_name = "SHEET", requires = "second")]
    second_sheet: Option<String>,

    /// In place of a second table: this column has groups, or dates or numbers along which a split is sought
    #[arg(long, value_name = "COLUMN", conflicts_with = "second")]
    by: Option<String>,

    /// Write every pair kept to a .csv file, or to stdout with -, or a report to an .html file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print the columns and every pair kept as JSON
    #[arg(long, conflicts_with = "output")]
    json: bool,

    /// Exit with status 3 if some pair has clearly changed, and by more than this
    #[arg(long, value_name = "CHANGE", value_parser = change)]
    fail_above: Option<f64>,

    /// Print the summary of this one pair
    #[arg(long, num_args = 2, value_names = ["X", "Y"], conflicts_with_all = ["output", "json", "fail_above", "target", "top", "checkpoint"])]
    pair: Vec<String>,

    /// Also draw that pair, to a .png or .svg file
    #[arg(long, value_name = "OUT", requires = "pair")]
    plot: Option<PathBuf>,

    /// Leave the scatter plots, which show rows of the data, out of an .html report
    #[arg(long)]
    no_data: bool,

    /// Compare only the pairs of this column
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,

    /// bh (Benjamini-Hochberg), by (Benjamini-Yekutieli) or holm
    #[arg(long, default_value = "bh")]
    adjustment: String,

    /// Keep only this many of the largest changes
    #[arg(long, value_name = "COUNT")]
    top: Option<usize>,

    /// Keep finished blocks in this directory, and resume from them
    #[arg(long, value_name = "DIRECTORY")]
    checkpoint: Option<PathBuf>,

    #[command(flatten)]
    time: TimeFlag,
    #[command(flatten)]
    counts: CountsFlag,

    /// This column names each row's subject, school or firm; only those need be independent
    #[arg(long, value_name = "COLUMN")]
    clusters: Option<String>,

    #[command(flatten)]
    categories: CategoryFlag,

    /// The seed of everything random
    #[arg(long, default_value_t = 0, value_name = "SEED")]
    rng: u64,

    #[command(flatten)]
    running: RunFlags,
}

fn change(text: &str) -> Result<f64, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|value| (0.0..=2.0).contains(value));
    value.ok_or("it must be a number from 0 to 2")
}

/// One file, with the columns that the flags name set apart.
struct Read {
    columns: Vec<Column>,
    by: Option<Column>,
    clusters: Option<String>,
    target: Option<String>,
    days: Option<Vec<f64>>,
    stand_in: Option<Vec<String>>,
}

impl Compare {
    /// A table with a row for each case. Of a folder, that is a sample. See [`Request::stand_in`] for the second part.
    fn in_memory(&self, flags: &FileFlags, seed: u64) -> Outcome<(Table, Option<Vec<String>>)> {
        let Some(files) = flags.files(&[])? else {
            let mut table = flags.read(Selection::All)?;
            let notes = self.counts.expand(&mut table, self.by.as_deref())?;
            return Ok((table, notes));
        };
        tall::refuse(&[
            ("--time", self.time.is_set()),
            ("--clusters", self.clusters.is_some()),
        ])?;
        let tall = Tall {
            files,
            flags,
            categories: &self.categories,
            counts: self.counts.column.as_ref(),
            seed,
        };
        let (table, scanned) = self
            .running
            .run(Cache::disabled(), |runtime| tall.scan(None, runtime))?;
        Ok((
            table,
            Some(Vec::from_iter(scanned.shortfall("a comparison"))),
        ))
    }

    fn read(&self, mut file: FileFlags, seed: u64) -> Outcome<Read> {
        self.time.instruct(&mut file);
        self.categories.instruct(&mut file, self.clusters.as_ref());
        file.need(
            [&self.by, &self.target, &self.counts.column]
                .into_iter()
                .flatten(),
        );
        let (mut table, stand_in) = self.in_memory(&file, seed)?;
        let rows = table.columns.first().map_or(0, Column::len);
        for skipped @ (name, reason) in &table.skipped {
            // Beside a table that has its values, an empty column is a shift.
            if self.second.is_some() && reason == qdep_table::NO_VALUES {
                let values = Values::Float(vec![f64::NAN; rows]);
                table.columns.push(Column {
                    name: name.clone(),
                    values,
                });
            } else {
                output::skipped(skipped);
            }
        }
        self.categories.apply(&mut table)?;
        let column = |wanted: &Option<String>, part: &str| -> Outcome<Option<Column>> {
            let found =
                |wanted: &String| Ok(table.columns[index_of(&table, wanted, part)?].clone());
            wanted.as_ref().map(found).transpose()
        };
        let by = column(&self.by, "column of samples")?;
        let clusters = column(&self.clusters, "column of clusters")?.map(|column| column.name);
        let target = column(&self.target, "target")?.map(|column| column.name);
        let (days, dated) = match column(&self.time.column.clone().flatten(), "time")? {
            Some(dates) => Some((design::days(&dates)?, dates.name)),
            None => file.dates(&table),
        }
        .unzip();
        let apart = [by.as_ref().map(|by| &by.name), dated.as_ref()];
        let is_compared =
            |name: &String| !apart.contains(&Some(name)) || clusters.as_ref() == Some(name);
        table.columns.retain(|column| is_compared(&column.name));
        Ok(Read {
            columns: table.columns,
            by,
            clusters,
            target,
            days,
            stand_in,
        })
    }

    /// With the name of any target.
    fn request(&self, options: AssociationOptions) -> Outcome<(Request, Option<String>)> {
        let files = [self.file.clone()].into_iter().chain(
            self.second
                .clone()
                .map(|path| self.file.of(path, self.second_sheet.clone())),
        );
        let mut tables: Vec<Read> = files
            .map(|file| self.read(file, options.rng))
            .collect::<Outcome<_>>()?;
        let days: Option<Vec<Vec<f64>>> =
            tables.iter_mut().map(|table| table.days.take()).collect();
        let paths = [
            self.file.path(),
            self.second.as_deref().unwrap_or(self.file.path()),
        ];
        let mut names = paths.map(|path| {
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        });
        if names[0] == names[1] || names.iter().any(|name| name == "-") {
            names = ["the first", "the second"].map(str::to_owned);
        }
        let target = tables[0].target.take();
        let request = Request {
            stand_in: tables
                .iter_mut()
                .filter_map(|table| table.stand_in.take())
                .reduce(|a, b| [a, b].concat()),
            by: tables[0].by.take(),
            clusters: tables[0].clusters.take(),
            tables: tables.into_iter().map(|table| table.columns).collect(),
            names,
            time: self
                .time
                .is_set()
                .then(|| days.map_or(Time::Rows, |days| Time::Days(days.concat()))),
            options,
        };
        Ok((request, target))
    }

    /// A destination that is neither of the inputs.
    fn destination(
        &self,
        path: &Option<PathBuf>,
        formats: &[Format],
    ) -> Outcome<Option<Destination>> {
        if let Some(second) = &self.second {
            Destination::new(path.as_deref(), formats, second)?;
        }
        Destination::new(path.as_deref(), formats, self.file.path())
    }

    pub fn run(self) -> Outcome {
        let mut options = ScreenOptions::new(AssociationOptions::default());
        options.test.rng = self.rng;
        options.adjustment = self.adjustment.parse()?;
        options.top = self.top;
        let file = self.destination(&self.output, &[Format::Csv, Format::Html])?;
        let plot = self.destination(&self.plot, Format::PICTURES)?;
        let (request, target) = self.request(options.test)?;
        let compared = self.running.run(Cache::disabled(), |runtime| {
            Ok(Compared::new(request, runtime)?)
        })?;
        if let [x, y] = &self.pair[..] {
            let pair = compared.pair([compared.number("X", x)?, compared.number("Y", y)?])?;
            output::print(pair.summary())?;
            return plot.map_or(Ok(()), |file| {
                file.draw(&picture_of_change(&pair.found, pair.panels(Some(ALPHA))?))
            });
        }
        options.target = target
            .map(|name| compared.number("target", &name))
            .transpose()?;
        let changes = self.running.run(Cache::disabled(), |runtime| {
            let mut screen = compared.comparison.plan(&options)?;
            self.checkpoint
                .iter()
                .try_for_each(|directory| screen.resume(directory))?;
            Ok(compared.comparison.finish(screen, &options, runtime)?)
        })?;
        self.report(&compared, &changes, file)?;
        let is_above =
            |limit: f64, row: &ChangeRow| row.is_discovery() && row.change.size.change > limit;
        let above = |limit: f64| {
            changes
                .pairs
                .rows
                .iter()
                .filter(|row| is_above(limit, row))
                .count()
        };
        match self.fail_above.map(|limit| (above(limit), limit)) {
            Some((pairs @ 1.., limit)) => Err(Failure::Changed { pairs, limit }),
            _ => Ok(()),
        }
    }

    fn report(&self, compared: &Compared, changes: &Changes, file: Option<Destination>) -> Outcome {
        let skipped = compared.skipped(changes);
        skipped.iter().for_each(output::skipped);
        output::notes(
            changes
                .pairs
                .caution
                .iter()
                .flat_map(|caution| caution.lines()),
        );
        let named = compared.named();
        let names = compared.names();
        if self.json {
            return output::print_json(&json!({
                "n_tested": changes.pairs.n_tested,
                "n_untested": changes.pairs.n_untested,
                "n_discoveries": changes.pairs.n_discoveries,
                "only_in_first": compared.only[0],
                "only_in_second": compared.only[1],
                "skipped": output::reasons(skipped),
                "shifts": Vec::from_iter(changes.shifts.iter().map(|shift| shift_json(shift, &named, &names))),
                "pairs": Vec::from_iter(changes.pairs.rows.iter().map(|row| pair_json(row, &named, &names))),
            }));
        }
        // If the file cannot be written, the first pairs are still shown.
        let mut written = Ok(());
        match &file {
            Some(file) if file.is_page() => {
                let title = format!("Changes {}", named.subject());
                let page = self.running.run(Cache::disabled(), |runtime| {
                    Ok(changes_page(
                        compared,
                        changes,
                        &title,
                        !self.no_data,
                        runtime,
                    )?)
                })?;
                written = file.write(page.as_bytes());
            }
            Some(file) => written = file.write(&csv(changes, &named, &names)?),
            None => {}
        }
        if file.is_some_and(|file| file.is_stdout()) {
            return Ok(());
        }
        output::print(compared.summary(changes, self.top.unwrap_or(PAIRS_SHOWN))).and(written)
    }
}

fn shift_json(shift: &Shift, named: &Named, names: &[String]) -> Value {
    json!({
        "column": names[shift.column],
        "shift": shift.shift,
        "how": named.how(shift),
        "pvalue": shift.pvalue,
        "adjusted_pvalue": shift.adjusted_pvalue,
    })
}

fn pair_json(row: &ChangeRow, named: &Named, names: &[String]) -> Value {
    let size = &row.change.size;
    let mut fields = json!({
        "x": names[row.x as usize],
        "y": names[row.y as usize],
        "change": size.change,
        "low": size.interval[0],
        "high": size.interval[1],
        "how": size.how,
        "pvalue": row.pvalue,
        "adjusted_pvalue": row.adjusted_pvalue,
    });
    if let Some(heading) = named.contrast_heading() {
        fields[heading] = named.label(named.row_of(&row.change)).into();
    }
    fields
}

/// With the fields of [`pair_json`].
fn csv(changes: &Changes, named: &Named, names: &[String]) -> Outcome<Vec<u8>> {
    let mut header = vec![
        "x",
        "y",
        "change",
        "low",
        "high",
        "how",
        "pvalue",
        "adjusted_pvalue",
    ];
    header.extend(named.contrast_heading());
    let mut csv = Csv::new(&header)?;
    for row in &changes.pairs.rows {
        let fields = pair_json(row, named, names);
        let cell = |heading: &&str| match &fields[heading] {
            Value::String(text) if text.parse::<f64>().is_ok() => text.clone(),
            Value::String(text) => Csv::text(text),
            number => number.to_string(),
        };
        csv.row(Vec::from_iter(header.iter().map(cell)))?;
    }
    csv.finish()
}
