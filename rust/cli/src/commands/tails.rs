//! `qdep tails`

use std::path::PathBuf;

use qdep::pictures;
use qdep::words;
use qdep::{Cache, Options, TailDependence};

use crate::csv::Csv;
use crate::design::TimeFlag;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, DrawFlags, MissingFlag, RunFlags};
use crate::input::PairFlags;
use crate::output;

#[derive(clap::Args)]
pub struct Tails {
    /// Also write a .png, .svg or .csv file; - prints CSV alone
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print the curves as JSON
    #[arg(long, conflicts_with = "output")]
    json: bool,

    /// Only these quantiles of X, such as 0.005,0.995, in the place of the grid
    #[arg(long, value_name = "U,U", value_delimiter = ',', value_parser = flags::level)]
    levels: Option<Vec<f64>>,

    /// The coverage of the pointwise bands
    #[arg(long, default_value = "0.95", value_parser = flags::level)]
    confidence: f64,

    #[command(flatten)]
    time: TimeFlag,
    #[command(flatten)]
    draws: DrawFlags,
    #[command(flatten)]
    pair: PairFlags,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    running: RunFlags,
}

impl Tails {
    pub fn run(mut self) -> Outcome {
        let mut defaults = Options::default();
        defaults.n_resamples = TailDependence::USUAL_RESAMPLES;
        let mut options = flags::options(defaults, &[&self.draws, &self.missing])?;
        let file = Destination::new(self.output.as_deref(), Format::ALL, self.pair.file.path())?;
        let pair = self
            .time
            .read_pair(&mut self.pair, &mut options, &self.running)?;
        let curves = self.running.run(Cache::disabled(), |runtime| {
            let [x, y] = pair.rank(runtime)?;
            Ok(qdep::tail_dependence_at(
                [&x, &y],
                self.levels.as_deref(),
                self.confidence,
                &options,
                runtime,
            )?)
        })?;
        if !self.time.is_set() {
            pair.note_omitted(curves.n);
            output::notes(&curves.row_cautions);
        }
        output::notes(&curves.caution);
        if self.json {
            return output::print_json(&curves);
        }
        if !file.as_ref().is_some_and(Destination::is_stdout) {
            let [x, y] = pair.names();
            output::print(words::tails(&curves, [&x, &y]))?;
        }
        file.map_or(Ok(()), |file| {
            file.save(
                || pictures::Tails::of(&curves).panel().into(),
                || table(&curves),
            )
        })
    }
}

fn table(curves: &TailDependence) -> Outcome<Csv> {
    let header = [
        "u",
        "diagonal",
        "diagonal_lower",
        "diagonal_upper",
        "antidiagonal",
        "antidiagonal_lower",
        "antidiagonal_upper",
        "diagonal_normal",
        "antidiagonal_normal",
    ];
    let mut csv = Csv::new(&header)?;
    for (k, u) in curves.u.iter().enumerate() {
        csv.row((
            u,
            [&curves.diagonal, &curves.antidiagonal].map(|c| [c.q[k], c.lower[k], c.upper[k]]),
            [curves.diagonal.normal[k], curves.antidiagonal.normal[k]],
        ))?;
    }
    Ok(csv)
}
