//! `qdep test`

use std::path::PathBuf;

use qdep::{GridSize, Options, Runtime, Significance, Surface, Variable, words};

use crate::destination::{Destination, Format};
use crate::failure::{Failure, Outcome};
use crate::flags::{self, CachedRunFlags, FarTailFlag, MissingFlag, TestFlags};
use crate::input::PairFlags;
use crate::output;
use crate::picture::Map;

#[derive(clap::Args)]
pub struct Test {
    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    /// Also draw the dependence map, to a .png or .svg file
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,

    /// The level of the verdict and of the regions [default: 0.05]
    #[arg(long, value_parser = flags::level)]
    alpha: Option<f64>,

    #[command(flatten)]
    test: TestFlags,
    #[command(flatten)]
    far_tail: FarTailFlag,
    #[command(flatten)]
    pair: PairFlags,
    #[command(flatten)]
    missing: MissingFlag,
    #[command(flatten)]
    running: CachedRunFlags,
}

impl Test {
    pub fn run(self) -> Outcome {
        let options = flags::options(
            Options::default(),
            &[&self.test, &self.far_tail, &self.missing],
        )?;
        let plot = Destination::new(
            self.plot.as_deref(),
            Format::PICTURES,
            self.pair.file.path(),
        )?;
        let has_map = !self.json || plot.is_some();
        if has_map && options.far_tail != Some(true) {
            qdep::require_resolved(self.alpha(), options.n_resamples, 1)?;
        } else if !has_map && self.alpha.is_some() {
            return Err(Failure::Usage(
                "--alpha is not used with --json, unless there is a --plot".to_owned(),
            ));
        }
        let pair = self.pair.read()?;
        let ([x, y], result) = self.running.run(|runtime| {
            let [x, y] = pair.rank(runtime)?;
            let result = qdep::independence_test(&x, &y, &options, runtime)?;
            Ok(([x, y], result))
        })?;
        pair.note_omitted(result.n);
        output::notes(&result.cautions);
        if self.json {
            output::print_json(&result)?;
        } else {
            output::print(words::test(&result, &pair.names(), self.alpha()))?;
        }
        if !has_map {
            return Ok(());
        }
        let map_options = qdep::map_options(&options, result.n);
        // A verdict can rest on the far tail, but regions only on the draws.
        let alpha = self.alpha().max(1.0 / (options.n_resamples + 1) as f64);
        let (surface, significance) = self.map([&x, &y], map_options, alpha)?;
        if !self.json {
            let places = words::places(&surface, Some((&significance, alpha)), pair.scales());
            output::print(format!("\n{places}"))?;
        }
        let map = Map {
            pair: &pair,
            surface: &surface,
            significance: Some((&significance, alpha)),
        };
        let title = words::test_title(
            result.method.as_str(),
            result.alternative,
            &words::pvalue(result.pvalue, result.pvalue_kind, result.n_resamples),
            result.n,
        );
        plot.map_or(Ok(()), |file| {
            file.save(
                || map.picture(&title, false, Default::default()),
                || map.table(),
            )
        })
    }

    /// A test can stream a grid that is too large to keep, and then gets a coarser map.
    fn map<'a>(
        &self,
        [x, y]: [&'a Variable; 2],
        mut options: Options,
        alpha: f64,
    ) -> Outcome<(Surface<'a>, Significance)> {
        let attempt = |options: &Options, runtime: &Runtime| {
            let surface = qdep::quantile_dependence(x, y, true, options)?;
            let significance = surface.significance(alpha, runtime)?;
            Ok((surface, significance))
        };
        match self.running.run(|runtime| attempt(&options, runtime)) {
            Err(Failure::Core(qdep::Error::TooLarge { .. })) if options.grid != GridSize::Auto => {
                output::note("that grid is too large for a map, so the map uses grid auto");
                options.grid = GridSize::Auto;
                self.map([x, y], options, alpha)
            }
            outcome => outcome,
        }
    }

    fn alpha(&self) -> f64 {
        self.alpha.unwrap_or(0.05)
    }
}
