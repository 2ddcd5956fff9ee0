//! `qdep tails`

use std::path::PathBuf;

use qdep::words;
use qdep::{Cache, Curve, Options, TailDependence};

use crate::csv::Csv;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, DrawFlags, MissingFlag, RunFlags};
use crate::input::{Pair, PairFlags};
use crate::output;
use crate::picture;

const SHOWN_QUANTILES: [f64; 9] = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99];

#[derive(clap::Args)]
pub struct Tails {
    /// Also write a .png, .svg or .csv file; - prints CSV alone
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print the curves as JSON
    #[arg(long, conflicts_with = "output")]
    json: bool,

    /// The coverage of the pointwise bands
    #[arg(long, default_value = "0.95", value_parser = flags::level)]
    confidence: f64,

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
    pub fn run(self) -> Outcome {
        let mut defaults = Options::default();
        defaults.n_resamples = TailDependence::USUAL_RESAMPLES;
        let options = flags::options(defaults, &[&self.draws, &self.missing])?;
        let file = Destination::new(self.output.as_deref(), Format::ALL, self.pair.file.path())?;
        let pair = self.pair.read()?;
        let curves = self.running.run(Cache::disabled(), |runtime| {
            let [x, y] = pair.rank(runtime)?;
            Ok(qdep::tail_dependence(
                &x,
                &y,
                self.confidence,
                &options,
                runtime,
            )?)
        })?;
        pair.note_omitted(curves.n);
        output::notes(&curves.caution);
        if self.json {
            return output::print_json(&curves);
        }
        if !file.as_ref().is_some_and(Destination::is_stdout) {
            output::print(summary(&pair, &curves))?;
        }
        file.map_or(Ok(()), |file| {
            file.save(|| picture::tails(&pair, &curves), || table(&curves))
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
    ];
    let mut csv = Csv::new(&header)?;
    for (k, u) in curves.u.iter().enumerate() {
        csv.row((
            u,
            [&curves.diagonal, &curves.antidiagonal].map(|c| [c.q[k], c.lower[k], c.upper[k]]),
        ))?;
    }
    Ok(csv)
}

fn summary(pair: &Pair, curves: &TailDependence) -> String {
    let u = &curves.u;
    let nearest = |wanted: f64| {
        (0..u.len()).min_by(|&a, &b| (u[a] - wanted).abs().total_cmp(&(u[b] - wanted).abs()))
    };
    let mut points: Vec<usize> = SHOWN_QUANTILES.into_iter().filter_map(nearest).collect();
    points.dedup();
    let cell = |curve: &Curve, k: usize| {
        if curve.q[k].is_nan() {
            return "hidden by ties".to_owned();
        }
        format!(
            "{:+.2} ({:+.2} to {:+.2})",
            curve.q[k], curve.lower[k], curve.upper[k]
        )
    };
    let mut lines = vec![["u", "q(u, u)", "q(u, 1 - u)"].map(str::to_owned).to_vec()];
    lines.extend(points.into_iter().map(|k| {
        vec![
            words::percent(u[k]),
            cell(&curves.diagonal, k),
            cell(&curves.antidiagonal, k),
        ]
    }));
    let [x, y] = pair.names();
    format!(
        "Tail dependence of {x} and {y}, with {} bands.\n\n{}\n\
         q(u, u) well above 0 near 0% means joint lows, and near 100% joint highs.\n\
         q(u, 1 - u) well below 0 near an end means that lows of one go with highs of the other.\n",
        words::level(curves.confidence),
        words::table(&lines),
    )
}
