//! `qdep matrix`

use std::path::PathBuf;

use qdep::{Cache, MatrixRow, PValueKind, Shape, words};
use serde::Serialize;

use crate::design::DesignFlags;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, AssociationFlags, RunFlags};
use crate::output::printable;
use crate::picture;
use crate::search::SearchFlags;

const HEADER: [&str; 9] = [
    "x",
    "y",
    "n",
    "strength",
    "shape",
    "pvalue",
    "adjusted_pvalue",
    "pvalue_kind",
    "spearman",
];

#[derive(clap::Args)]
pub struct Matrix {
    #[command(flatten)]
    design: DesignFlags,

    /// Also draw a heat map of the strengths, to a .png or .svg file
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,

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
}

fn line(row: &MatrixRow, names: &[String]) -> Line {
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
        self.search.file.has_categories = true;
        self.search.file.is_series = self.design.seeks_dates();
        let search = self.search.prepare(test, &self.design)?;
        let result = self.running.run(Cache::disabled(), |runtime| {
            let (columns, design) = search.rank(runtime)?;
            let mut matrix = qdep::Matrix::with(columns, &design, &search.options, runtime)?;
            search.resume(matrix.screen())?;
            Ok(matrix.run(runtime)?)
        })?;
        let names = search.names(printable);
        search.report(&result, &HEADER, line, &|shown| {
            words::matrix(&result, &names, shown)
        })?;
        plot.map_or(Ok(()), |file| file.draw(&picture::matrix(&result, &names)))
    }
}
