//! `qdep matrix`

use std::path::PathBuf;

use qdep::pictures::HeatMap;
use qdep::{Cache, MatrixRow, PValueKind, Shape, words};
use serde::Serialize;

use crate::design::DesignFlags;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, AssociationFlags, RunFlags};
use crate::output::printable;
use crate::page::Page;
use crate::search::SearchFlags;

/// The last two are there only on request.
const HEADER: &str = "x,y,n,strength,shape,pvalue,adjusted_pvalue,pvalue_kind,spearman,x_explains_y,y_explains_x,spearman_misses,low,high";

#[derive(clap::Args)]
pub struct Matrix {
    #[command(flatten)]
    design: DesignFlags,

    /// Also draw a heat map of the strengths, to a .png or .svg file
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,

    /// Add the ends of each strength's 95% interval to the CSV or JSON
    #[arg(long)]
    intervals: bool,

    /// Leave the scatter plots, which show rows of the data, out of an .html report
    #[arg(long)]
    no_data: bool,

    #[command(flatten)]
    search: SearchFlags,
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
    n: u32,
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
        n: row.n,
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

impl Matrix {
    pub fn run(mut self) -> Outcome {
        let test = flags::association_options(&[&self.test])?;
        let plot = Destination::new(
            self.plot.as_deref(),
            Format::PICTURES,
            self.search.file.path(),
        )?;
        self.design.instruct(&mut self.search.file);
        let formats = [Format::Csv, Format::Html];
        let search = self.search.prepare(test, &self.design, &formats)?;
        let page = search.file.as_ref().filter(|file| file.is_page());
        let (result, intervals, html) = self.running.run(Cache::disabled(), |runtime| {
            let (variables, design) = search.rank(runtime)?;
            let mut matrix =
                qdep::Matrix::with(variables.clone(), &design, &search.options, runtime)?;
            search.resume(matrix.screen())?;
            let mut result = matrix.run(runtime)?;
            let shown = search.pairs_shown().min(result.rows.len());
            let leading = &mut result.rows[..shown];
            MatrixRow::mark_few_rows(leading, &variables, &design, test, runtime)?;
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
            let report = Page {
                title: &format!(
                    "Associations in {}",
                    name.map_or("a table".into(), |name| name.to_string_lossy())
                ),
                result: &result,
                columns: &search.table.columns,
                variables: &variables,
                design: &design,
                options: test,
                skipped: &search.skipped(&result),
                warnings: &Vec::from_iter(warnings),
                has_data: !self.no_data,
            };
            let html = page.map(|_| report.html(runtime)).transpose()?;
            Ok((result, intervals, html))
        })?;
        let names = search.names(printable);
        let header = Vec::from_iter(HEADER.split(','));
        search.report(
            &result,
            &header[..header.len() - if self.intervals { 0 } else { 2 }],
            |k, names| line(&result.rows[k], intervals.get(k), names),
            &|shown| words::matrix(&result, &names, shown),
        )?;
        if let Some((file, html)) = page.zip(html) {
            file.write(html.as_bytes())?;
        }
        plot.map_or(Ok(()), |file| {
            file.draw(&HeatMap::of(&result, &names).of_strengths().into())
        })
    }
}
