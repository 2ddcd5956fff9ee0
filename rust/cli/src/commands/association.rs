//! `qdep association`

use std::path::PathBuf;

use qdep::words::{Adjusted, Scale};
use qdep::{AssociationReport, Cache, Options, Runtime};
use qdep_table::{Column, Values};
use serde_json::json;

use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, AssociationFlags, MissingFlag, RunFlags};
use crate::input::{self, Labels, Pair, PairFlags};
use crate::output;
use crate::picture::{self, Canvas, Map};

#[derive(clap::Args)]
pub struct Association {
    /// Allow for this column (repeatable)
    #[arg(long, value_name = "COLUMN")]
    given: Vec<String>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    /// Also draw the data beside their map, to a .png or .svg file
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    test: AssociationFlags,
    #[command(flatten)]
    pair: PairFlags,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    running: RunFlags,
}

impl Association {
    pub fn run(mut self) -> Outcome {
        let options = flags::association_options(&[&self.test, &self.missing])?;
        let plot = Destination::new(
            self.plot.as_deref(),
            Format::PICTURES,
            self.pair.file.path(),
        )?;
        self.pair.file.has_categories = true;
        let (pair, given) = self.pair.read_with(&self.given)?;
        let report = self.running.run(Cache::disabled(), |runtime| {
            let ([x, y], given) = (
                pair.rank(runtime)?,
                input::rank(given.iter().map(|of| &of.0), runtime)?,
            );
            Ok(qdep::Association::of([&x, &y], &given, options, runtime)?.report()?)
        })?;
        let given: Vec<&dyn Scale> = given.iter().map(|labels| labels as _).collect();
        output::notes(&report.result.cautions);
        if self.json {
            pair.note_omitted(report.result.n);
            let mut fields = json!(report.result);
            fields["confidence_interval"] = json!(report.interval);
            output::print_json(&fields)?;
        } else {
            output::print(report.summary(pair.scales(), &given))?;
        }
        let Some(file) = plot else { return Ok(()) };
        let grid = report
            .contrasts
            .as_ref()
            .map(|contrasts| contrasts.grid(pair.scales()));
        let right = match &grid {
            Some(grid) => picture::contrasts(&pair, grid),
            None => self.running.run(Cache::disabled(), |runtime| {
                map(&pair, &report, &options.into(), runtime)
            })?,
        };
        let left = picture::scatter(&pair, &report, grid.as_ref(), report.legend(&given));
        file.draw(&left.beside(right, &report.title()))
    }
}

/// The map of the pair, or of its quantiles given the covariates.
fn map(
    pair: &Pair,
    report: &AssociationReport,
    options: &Options,
    runtime: &Runtime,
) -> Outcome<Canvas> {
    let adjusted = report.quantiles.as_ref().map(|both| {
        let [x, y] = [(&pair.x, &both[0]), (&pair.y, &both[1])].map(|(column, quantiles)| {
            let name = Adjusted(&column.name, quantiles).name();
            Labels(Column {
                name,
                values: Values::Float(quantiles.clone()),
            })
        });
        Pair { x, y }
    });
    let pair = adjusted.as_ref().unwrap_or(pair);
    let [x, y] = pair.rank(runtime)?;
    let options = qdep::Association::map_options(options, report.result.n);
    let surface = qdep::quantile_dependence(&x, &y, true, &options)?;
    let significance = Some((&surface.significance(0.05, runtime)?, 0.05));
    Ok(Map {
        pair,
        surface: &surface,
        significance,
        has_values: adjusted.is_none(),
    }
    .picture("", false))
}
