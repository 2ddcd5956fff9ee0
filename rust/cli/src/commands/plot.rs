//! `qdep plot`

use std::path::PathBuf;

use qdep::words::count;
use qdep::{Options, Place, Region, Sign, Significance, Surface};
use qdep_table::{Column, Values};
use serde_json::{Value, json};

use crate::cases::CountsFlag;
use crate::design::TimeFlag;
use crate::destination::{Destination, Format};
use crate::failure::{Failure, Outcome};
use crate::flags::{
    self, CachedRunFlags, DrawFlags, MissingFlag, SampleFlags, ScaleFlag, SurfaceFlags,
};
use crate::input::{Pair, PairFlags};
use crate::output;
use crate::picture::{self, Map};

#[derive(clap::Args)]
pub struct Plot {
    /// Write a .png, .svg or .csv file, or CSV to stdout with -, in place of drawing in the terminal
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print the extremes, regions and diagram as JSON
    #[arg(long)]
    json: bool,

    /// Show the 10 x 10 diagram of significant deciles in place of the map
    #[arg(long, conflicts_with_all = ["points", "no_regions"])]
    diagram: bool,

    /// Draw the ranked pairs on top of a .png or .svg map
    #[arg(long, requires = "output")]
    points: bool,

    /// The level of the regions
    #[arg(long, default_value = "0.05", value_parser = flags::level)]
    alpha: f64,

    /// Do not look for significant regions
    #[arg(long, conflicts_with_all = ["alpha", "null", "n_resamples", "no_cache"])]
    no_regions: bool,

    /// Count from the nearest corner (true), or always from the lower left (false)
    #[arg(long, value_name = "true|false", default_value_t = true, action = clap::ArgAction::Set, hide_possible_values = true)]
    symmetrized: bool,

    #[command(flatten)]
    scale: ScaleFlag,
    #[command(flatten)]
    time: TimeFlag,
    #[command(flatten)]
    counts: CountsFlag,
    #[command(flatten)]
    surface: SurfaceFlags,
    #[command(flatten)]
    sample: SampleFlags,
    #[command(flatten)]
    draws: DrawFlags,
    #[command(flatten)]
    pair: PairFlags,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    running: CachedRunFlags,
}

impl Plot {
    pub fn run(mut self) -> Outcome {
        let mut options = flags::options(
            Options::default(),
            &[&self.surface, &self.sample, &self.draws, &self.missing],
        )?;
        let formats = if self.points {
            Format::PICTURES
        } else {
            Format::ALL
        };
        let file = Destination::new(self.output.as_deref(), formats, self.pair.file.path())?;
        if self.json && file.as_ref().is_some_and(Destination::is_stdout) {
            return Err(Failure::Usage(
                "--json and -o - cannot both have stdout".to_owned(),
            ));
        }
        if self.json && self.diagram && file.is_none() {
            return Err(Failure::Usage(
                "--diagram is not used with --json, unless there is an -o".to_owned(),
            ));
        }
        let pair = match self.counts.read_pair(&self.pair)? {
            Some(pair) => pair,
            None => self
                .time
                .read_pair(&mut self.pair, &mut options, &self.running.running)?,
        };
        let [x, y] = self.running.run(|runtime| pair.rank(runtime))?;
        let options = qdep::map_options(&options, x.rows_shared_with(&y));
        let surface = qdep::quantile_dependence(&x, &y, self.symmetrized, &options)?;
        if !self.time.is_set() {
            pair.note_omitted(surface.n());
            output::notes(
                surface
                    .cautions()
                    .into_iter()
                    .filter(|_| self.counts.column.is_none()),
            );
        }
        let significance = self.running.run(|runtime| {
            Ok((!self.no_regions)
                .then(|| surface.significance(self.alpha, runtime))
                .transpose()?)
        })?;
        let map = Map {
            pair: &pair,
            surface: &surface,
            significance: significance.as_ref().map(|found| (found, self.alpha)),
        };
        if self.json {
            output::print_json(&self.to_json(&pair, &surface, significance.as_ref()))?;
        }
        let diagram =
            significance
                .as_ref()
                .filter(|_| self.diagram)
                .map(|found| picture::Diagram {
                    pair: &pair,
                    marks: &found.diagram,
                    alpha: self.alpha,
                });
        let title = format!("n = {}", count(surface.n()));
        match (file, diagram) {
            (Some(file), Some(diagram)) => file.save(|| diagram.picture(), || diagram.table()),
            (Some(file), None) => file.save(
                || map.picture(&title, self.points, self.scale.shown()),
                || map.table(),
            ),
            (None, _) if self.json => Ok(()),
            (None, Some(diagram)) => output::print(diagram.text()),
            (None, None) => output::print(map.text()),
        }
    }

    fn to_json(
        &self,
        pair: &Pair,
        surface: &Surface,
        significance: Option<&Significance>,
    ) -> Value {
        let extreme = |sign| surface.extreme(sign).map(|place| place_json(pair, &place));
        let regions = |found: &Significance| {
            found
                .regions
                .iter()
                .map(|r| region_json(pair, r))
                .collect::<Vec<_>>()
        };
        json!({
            "x_name": pair.x.name,
            "y_name": pair.y.name,
            "n": surface.n(),
            "s": surface.s(),
            "symmetrized": self.symmetrized,
            "grid": surface.grid(),
            "strongest_positive": extreme(Sign::Positive),
            "strongest_negative": extreme(Sign::Negative),
            "alpha": significance.map(|_| self.alpha),
            "regions": significance.map(regions),
            "diagram": significance.map(|found| found.diagram),
        })
    }
}

/// A number where JSON has one for it; times and infinities as text.
fn value_json(column: &Column, row: usize) -> Value {
    match &column.values {
        Values::Integer(values) => json!(values[row]),
        Values::Float(values) if values[row].is_finite() => json!(values[row]),
        _ => json!(column.display(row)),
    }
}

fn place_json(pair: &Pair, place: &Place) -> Value {
    json!({
        "u": place.u,
        "v": place.v,
        "z": place.z,
        "x": value_json(&pair.x, place.x_row),
        "y": value_json(&pair.y, place.y_row),
        "x_side": place.x_side,
        "y_side": place.y_side,
        "observed": place.observed,
        "expected": place.expected,
    })
}

fn region_json(pair: &Pair, region: &Region) -> Value {
    json!({
        "sign": region.sign,
        "u_range": region.u_range,
        "v_range": region.v_range,
        "x_range": region.x_rows.map(|row| value_json(&pair.x, row)),
        "y_range": region.y_rows.map(|row| value_json(&pair.y, row)),
        "area": region.area,
        "peak": place_json(pair, &region.peak),
    })
}
