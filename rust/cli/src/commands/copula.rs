//! `qdep copula`

use std::path::PathBuf;

use qdep::copula::{self, Candidate};
use qdep::pictures::Misfit;
use qdep::{Cache, Options};
use serde_json::json;

use crate::cases::CountsFlag;
use crate::design::TimeFlag;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, CopulaFlags, MissingFlag, RunFlags, ScaleFlag};
use crate::input::PairFlags;
use crate::output;

const USUAL_RESAMPLES: usize = 999;

#[derive(clap::Args)]
pub struct Copula {
    /// normal, t, clayton, gumbel, frank, joe or plackett. A number picks a rotation or fixes the degrees of
    /// freedom, as in gumbel180 or t4. It may be repeated [default: all]
    #[arg(long, value_name = "FAMILY", value_delimiter = ',')]
    model: Vec<String>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    /// Also draw where the best model fails, to a .png or .svg file
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,

    /// The level of the regions in that picture
    #[arg(long, default_value = "0.05", value_parser = flags::level, requires = "plot")]
    alpha: f64,

    #[command(flatten)]
    scale: ScaleFlag,
    #[command(flatten)]
    time: TimeFlag,
    #[command(flatten)]
    counts: CountsFlag,
    #[command(flatten)]
    draws: CopulaFlags,
    #[command(flatten)]
    pair: PairFlags,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    running: RunFlags,
}

impl Copula {
    pub fn run(mut self) -> Outcome {
        let mut defaults = Options::default();
        defaults.n_resamples = USUAL_RESAMPLES;
        let mut options = flags::options(defaults, &[&self.draws, &self.missing])?;
        let plot = Destination::new(
            self.plot.as_deref(),
            Format::PICTURES,
            self.pair.file.path(),
        )?;
        if plot.is_some() {
            qdep::require_resolved(self.alpha, options.n_resamples, 1)?;
        }
        let pair = match self.counts.read_pair(&self.pair)? {
            Some(pair) => pair,
            None => self
                .time
                .read_pair(&mut self.pair, &mut options, &self.running)?,
        };
        let candidates = Vec::from_iter(self.model.into_iter().map(Candidate::Named));
        let found = self.running.run(Cache::disabled(), |runtime| {
            Ok(copula::validate(
                pair.rank(runtime)?.each_ref(),
                &candidates,
                &options,
                runtime,
            )?)
        })?;
        if !self.time.is_set() && self.counts.column.is_none() {
            output::notes(&found.cautions);
        }
        if self.json {
            let mut fields = json!(found);
            fields["x_name"] = json!(pair.x.name);
            fields["y_name"] = json!(pair.y.name);
            for (k, fit) in found.fits.iter().enumerate() {
                fields["fits"][k]["failures"] = json!(fit.failures(pair.scales()));
            }
            output::print_json(&fields)?;
        } else {
            output::print(found.summary(pair.scales(), self.time.is_set()))?;
        }
        let Some(file) = plot else { return Ok(()) };
        let picture = Misfit {
            alpha: Some(self.alpha),
            scale: self.scale.shown(),
            ..Misfit::of_fit(&found, &found.fits[0], pair.scales())
        };
        file.draw(&picture.panel().into())
    }
}
