//! `qdep matrix`

use std::path::PathBuf;

use qdep::findings::{Examined, Link};
use qdep::pictures::{Graph, HeatMap};
use qdep::tally::{Cases, Scanned};
use qdep::{
    AssociationOptions, Cache, Design, MatrixRow, PValueKind, Runtime, ScreenResult, Shape,
    Variable, words,
};
use qdep_table::Table;
use serde::Serialize;

use crate::cases::{self, CasesFlags};
use crate::design::DesignFlags;
use crate::destination::{Destination, Format};
use crate::failure::{Failure, Outcome};
use crate::flags::{self, AssociationFlags, RunFlags};
use crate::output::printable;
use crate::page::Page;
use crate::search::{Search, SearchFlags};
use crate::tall::{self, Tall};
use crate::told::{Audience, Told};

/// The last two are there only on request.
const HEADER: &str = "x,y,n,strength,shape,pvalue,adjusted_pvalue,pvalue_kind,spearman,x_explains_y,y_explains_x,spearman_misses,low,high";

#[derive(clap::Args)]
pub struct Matrix {
    #[command(flatten)]
    design: DesignFlags,
    #[command(flatten)]
    cases: CasesFlags,

    /// Also draw a heat map of the strengths, to a .png or .svg file
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,

    /// List the direct links, however long they take, and put them in the JSON or the report. --plot then draws them
    #[arg(long)]
    links: bool,

    /// Add the ends of each strength's 95% interval to the CSV or JSON
    #[arg(long)]
    intervals: bool,

    /// Leave the scatter plots, which show rows of the data, out of an .html report
    #[arg(long)]
    no_data: bool,

    #[command(flatten)]
    search: SearchFlags,

    /// More files of the same table. Several files, or a folder, are read twice and one at a time
    more: Vec<PathBuf>,

    #[command(flatten)]
    test: AssociationFlags,
    #[command(flatten)]
    running: RunFlags,
}

/// The fields of [`HEADER`].
#[derive(Serialize)]
struct Line {
    x: String,
    y: String,
    n: u64,
    strength: f64,
    shape: Shape,
    pvalue: f64,
    adjusted_pvalue: f64,
    pvalue_kind: PValueKind,
    spearman: Option<f64>,
    x_explains_y: f64,
    y_explains_x: f64,
    spearman_misses: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    low: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    high: Option<f64>,
}

fn line(row: &MatrixRow, interval: Option<&[f64; 2]>, names: &[String]) -> Line {
    let [x, y] = [row.x, row.y].map(|k| names[k as usize].clone());
    Line {
        x,
        y,
        n: row.cases(),
        strength: row.strength,
        shape: row.shape,
        pvalue: row.pvalue,
        adjusted_pvalue: row.adjusted_pvalue,
        pvalue_kind: row.pvalue_kind,
        spearman: Some(row.spearman).filter(|rho| !rho.is_nan()),
        x_explains_y: row.x_explains_y,
        y_explains_x: row.y_explains_x,
        spearman_misses: row.spearman_misses,
        low: interval.map(|ends| ends[0]),
        high: interval.map(|ends| ends[1]),
    }
}

fn links_as_json(links: &[Link], names: &[String]) -> serde_json::Value {
    let name = |column: &u32| &names[*column as usize];
    let object = |link: &Link| {
        serde_json::json!({
            "x": name(&link.x),
            "y": name(&link.y),
            "direct": link.direct,
            "strength": link.strength,
            "remaining": link.remaining,
            "via": Vec::from_iter(link.via.iter().map(name)),
        })
    };
    links.iter().map(object).collect()
}

/// What the rows of a table that was read are.
enum Rows {
    Plain,
    Cases(Cases),
    StandIn(Box<Scanned>),
}

impl Rows {
    /// The matrix of a `search`, whose table is afterwards the one that words and pictures are made from; and that as it is ranked.
    fn matrix(
        &self,
        search: &mut Search<AssociationOptions>,
        runtime: &Runtime,
    ) -> Outcome<(ScreenResult<MatrixRow>, Vec<Variable>, Design)> {
        let (mut variables, mut design) = search.rank(runtime)?;
        let result = match self {
            Self::Plain => {
                let mut matrix =
                    qdep::Matrix::with(variables.clone(), &design, &search.options, runtime)?;
                search.resume(matrix.screen())?;
                matrix.run(runtime)?
            }
            Self::Cases(cases) => {
                let result = cases.matrix(&variables, &design, &search.options, runtime)?;
                (variables, design) = cases.in_stand_in(&variables, &design);
                cases::keep(&mut search.table.columns, &cases.rows());
                result
            }
            Self::StandIn(scanned) => {
                design.stand_in = Some(scanned.stand_in);
                scanned.matrix(&variables, &design, &search.options, runtime)?
            }
        };
        search.is_stand_in = design.stand_in.is_some_and(|of| of.is_likeness());
        Ok((result, variables, design))
    }
}

impl Matrix {
    fn read(&self, seed: u64) -> Outcome<(Table, Rows)> {
        let SearchFlags {
            file,
            target,
            checkpoint,
            transpose,
            ..
        } = &self.search;
        if checkpoint.is_some() && self.cases.name().is_some() {
            return Err(Failure::Usage(
                "--checkpoint cannot be used with --counts or --weights".to_owned(),
            ));
        }
        let Some(files) = file.files(&self.more)? else {
            let mut table = self.search.read()?;
            let rows = self
                .cases
                .take(&mut table)?
                .map_or(Rows::Plain, Rows::Cases);
            return Ok((table, rows));
        };
        tall::refuse(&[
            ("--time", self.design.time.is_set()),
            ("--clusters", self.design.clusters.is_some()),
            ("--weights", self.cases.weights.is_some()),
            ("--checkpoint", checkpoint.is_some()),
            ("--transpose", transpose.is_set),
        ])?;
        let tall = Tall {
            files,
            flags: &self.search.flags(),
            categories: &self.design.categories,
            counts: self.cases.name(),
            seed,
        };
        let parts = (&self.design.given[..], target.as_ref());
        let (table, scanned) = self
            .running
            .run(Cache::disabled(), |runtime| tall.scan(Some(parts), runtime))?;
        Ok((table, Rows::StandIn(Box::new(scanned))))
    }

    pub fn run(mut self) -> Outcome {
        let test = flags::association_options(&[&self.test])?;
        let plot = Destination::new(
            self.plot.as_deref(),
            Format::PICTURES,
            self.search.file.path(),
        )?;
        self.design.instruct(&mut self.search.file);
        self.search.file.need(self.cases.name());
        let formats = [Format::Csv, Format::Html];
        let mut rows = Rows::Plain;
        let read = || {
            let table;
            (table, rows) = self.read(test.rng)?;
            Ok(table)
        };
        let mut search = self.search.prepare(test, &self.design, &formats, read)?;
        let is_page = search.file.as_ref().is_some_and(Destination::is_page);
        let (result, intervals, told, html) = self.running.run(Cache::disabled(), |runtime| {
            let (result, variables, design) = rows.matrix(&mut search, runtime)?;
            let table = Examined {
                result: &result,
                columns: &variables,
                design: &design,
                options: test,
                target: search.options.target.map(|target| target as u32),
            };
            let audience = Audience {
                shown: search.pairs_shown(),
                needs_links: self.links,
                remedies: ["pass --links", "use gaps() in Python"],
            };
            let is_told = audience.shown > 0 || self.links;
            let told = is_told
                .then(|| Told::new(table, &search.table.columns, audience, runtime))
                .transpose()?;
            let rows = if self.intervals {
                &result.rows[..]
            } else {
                &[]
            };
            let intervals = MatrixRow::intervals(rows, &variables, &design, test, runtime)?;
            let name = self
                .search
                .file
                .path()
                .file_name()
                .filter(|&name| name != "-");
            let cautions = result.caution.iter().flat_map(|text| text.lines());
            let warnings = cautions
                .map(str::to_owned)
                .chain(search.table.notes.clone());
            let warnings = Vec::from_iter(warnings);
            let report = |told: &Told| {
                Page {
                    title: &format!(
                        "Associations in {}",
                        name.map_or("a table".into(), |name| name.to_string_lossy())
                    ),
                    table,
                    told,
                    columns: &search.table.columns,
                    skipped: &search.skipped(&result),
                    warnings: &warnings,
                    has_data: !self.no_data,
                }
                .html(runtime)
            };
            let html = told.as_ref().filter(|_| is_page).map(report).transpose()?;
            Ok((result, intervals, told, html))
        })?;
        let names = search.names(printable);
        let header = Vec::from_iter(HEADER.split(','));
        let links = told
            .as_ref()
            .and_then(|told| told.digest.links.as_ref())
            .filter(|_| self.links);
        let summary = |shown: usize| {
            let listed = links.map(|links| format!("\n{}", words::links(links, &names)));
            told.as_ref()
                .map(|told| told.text(shown))
                .unwrap_or_default()
                + &listed.unwrap_or_default()
        };
        search.links = links.map(|links| links_as_json(links, &search.names(str::to_owned)));
        search.report(
            &result,
            &header[..header.len() - if self.intervals { 0 } else { 2 }],
            |k, names| line(&result.rows[k], intervals.get(k), names),
            &summary,
        )?;
        if let Some((file, html)) = search.file.as_ref().zip(html) {
            file.write(html.as_bytes())?;
        }
        plot.map_or(Ok(()), |file| {
            let direct =
                links.map(|links| links.iter().filter(|link| link.direct).cloned().collect());
            let panel = match direct {
                Some(links) => Graph { names, links }.panel(),
                None => HeatMap::of(&result, &names).of_strengths(),
            };
            file.draw(&panel.into())
        })
    }
}
