//! `qdep association`

use std::path::PathBuf;

use qdep::pictures::{self, Lags};
use qdep::{AssociationLags, Cache, Lag, Runtime, Variable, words};
use qdep_table::Column;
use serde_json::json;

use crate::cases::CasesFlags;
use crate::design::DesignFlags;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, AssociationFlags, MissingFlag, RunFlags};
use crate::input::{self, PairFlags};
use crate::output;
use crate::shown::Shown;

#[derive(clap::Args)]
#[command(
    after_help = "X and Y may each be several columns with commas between, which are then taken as one set."
)]
pub struct Association {
    #[command(flatten)]
    design: DesignFlags,
    #[command(flatten)]
    cases: CasesFlags,

    /// Test whether one series leads the other, at all lags from -K to K or FROM:TO. At a positive
    /// lag, X leads
    #[arg(long, value_name = "K", allow_hyphen_values = true, value_parser = flags::lags, conflicts_with_all = ["counts", "weights"])]
    lags: Option<(i16, i16)>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    /// Also draw the data, in the way that suits the columns, or the lags, to a .png or .svg file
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
        if self.lags.is_some() {
            self.design.time.column.get_or_insert(None);
        }
        self.design.instruct(&mut self.pair.file);
        self.pair.file.lists = 2;
        let others = self.design.names().into_iter().map(|(name, _)| name);
        let others = Vec::from_iter(others.chain(self.cases.name()));
        let mut table = self.pair.read_with(&others)?;
        let cases = self.cases.take(&mut table)?;
        self.design.categories.apply(&mut table)?;
        let days = self.pair.file.dates(&table).map(|(days, _)| days);
        let (variables, design) = self.running.run(Cache::disabled(), |runtime| {
            self.design.rank(&table.columns, days, runtime)
        })?;
        let Some((first, last)) = self.lags else {
            let sets = variables.split_at(self.pair.x_count(&table)?);
            let find = |runtime: &Runtime| match &cases {
                Some(cases) => cases.association(sets.into(), &design, options, runtime),
                None => qdep::Association::of_sets(sets.into(), &design, options, runtime),
            };
            return self.test(&find, &table.columns, plot);
        };
        let variables: [Variable; 2] = input::two(variables)?;
        let lags = Vec::from_iter((first..=last).map(i64::from));
        let found = self.running.run(Cache::disabled(), |runtime| {
            Ok(qdep::association_lags(
                variables.each_ref(),
                &lags,
                &design,
                options,
                runtime,
            )?)
        })?;
        output::notes(&found.cautions);
        if self.json {
            output::print_json(&lags_json(&found))?;
        } else {
            output::print(words::lags(&found, output::printable))?;
        }
        plot.map_or(Ok(()), |file| {
            file.draw(&Lags::of_associations(&found).of_strengths().into())
        })
    }

    fn test(
        &self,
        find: &dyn Fn(&Runtime) -> qdep::Result<qdep::Association<'static>>,
        inputs: &[Column],
        plot: Option<Destination>,
    ) -> Outcome {
        let mut shown = self.running.run(Cache::disabled(), |runtime| {
            Shown::new(find(runtime)?, &Vec::from_iter(inputs), runtime)
        })?;
        let description = &shown.description;
        let result = &shown.description.result;
        output::notes(&result.cautions);
        if self.json {
            if !result.time {
                input::note_omitted(result.n_omitted);
            }
            let mut fields = json!(result);
            fields["confidence_interval"] = json!(description.interval);
            fields["within"] = json!(description.levels[0]);
            fields["between"] = json!(description.levels[1]);
            output::print_json(&fields)?;
        } else {
            output::print(shown.summary())?;
        }
        let Some(file) = plot else { return Ok(()) };
        let panels = (self.running).run(Cache::disabled(), |runtime| shown.panels(runtime))?;
        file.draw(&pictures::picture_of_pair(&shown.found, panels))
    }
}

fn lags_json(found: &AssociationLags) -> serde_json::Value {
    let line = |at: &Lag| {
        let mut fields = json!(at.result);
        fields["lag"] = json!(at.lag);
        fields["adjusted_pvalue"] = json!(at.adjusted_pvalue);
        fields["spearman_misses"] = json!(at.spearman_misses);
        fields
    };
    json!({
        "lags": Vec::from_iter(found.lags.iter().map(line)),
        "overall_pvalue": found.strongest().adjusted_pvalue,
        "strongest_lag": found.strongest().lag,
    })
}
