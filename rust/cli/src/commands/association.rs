//! `qdep association`

use std::path::PathBuf;

use qdep::words::{self, Adjusted, Scale};
use qdep::{
    AssociationLags, AssociationOptions, AssociationReport, Cache, Design, Lag, Options, Runtime,
    Source, Variable,
};
use qdep_table::{Column, Values};
use serde_json::json;

use crate::design::DesignFlags;
use crate::destination::{Destination, Format};
use crate::failure::Outcome;
use crate::flags::{self, AssociationFlags, MissingFlag, RunFlags};
use crate::input::{self, Labels, Pair, PairFlags};
use crate::output;
use crate::picture::{self, Canvas, Map};

#[derive(clap::Args)]
pub struct Association {
    #[command(flatten)]
    design: DesignFlags,

    /// Test whether one series leads the other, at all lags from -K to K or FROM:TO. At a positive
    /// lag, X leads
    #[arg(long, value_name = "K", allow_hyphen_values = true, value_parser = flags::lags, conflicts_with = "clusters")]
    lags: Option<(i16, i16)>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    /// Also draw the data beside their map, or the lags, to a .png or .svg file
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
        if self.lags.is_some() {
            self.design.time.get_or_insert(None);
        }
        self.pair.file.is_series = self.design.seeks_dates();
        let others = Vec::from_iter(self.design.names().into_iter().map(|(name, _)| name));
        let table = self.pair.read_with(&others)?;
        let days = self.pair.file.dates(&table).map(|(days, _)| days);
        let (variables, design) = self.running.run(Cache::disabled(), |runtime| {
            self.design.rank(&table.columns, days, runtime)
        })?;
        let variables: [Variable; 2] = input::two(variables)?;
        let Some((first, last)) = self.lags else {
            return self.test(variables.each_ref(), &design, options, &table.columns, plot);
        };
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
        match self.json {
            true => output::print_json(&lags_json(&found))?,
            false => output::print(words::lags(&found, output::printable))?,
        }
        plot.map_or(Ok(()), |file| file.draw(&picture::strengths_by_lag(&found)))
    }

    fn test(
        &self,
        variables: [&Variable; 2],
        design: &Design,
        options: AssociationOptions,
        inputs: &[Column],
        plot: Option<Destination>,
    ) -> Outcome {
        let (mut report, mut shown) = self.running.run(Cache::disabled(), |runtime| {
            let found = qdep::Association::with(variables, design, options, runtime)?;
            let shown = found.sources().iter().map(|source| column(source, inputs));
            Ok((found.report_on(runtime)?, Vec::from_iter(shown.map(Labels))))
        })?;
        let given = shown.split_off(2);
        let given: Vec<&dyn Scale> = given.iter().map(|labels| labels as _).collect();
        let [x, y] = input::two(shown)?;
        let (pair, result) = (Pair { x, y }, &mut report.result);
        output::notes(&result.cautions);
        if self.json {
            if !result.time {
                input::note_omitted(result.n_omitted);
            }
            let mut fields = json!(result);
            fields["confidence_interval"] = json!(report.interval);
            fields["within"] = json!(report.levels[0]);
            fields["between"] = json!(report.levels[1]);
            output::print_json(&fields)?;
        } else {
            let names = [&mut result.x_name, &mut result.y_name].into_iter();
            for name in names.chain(&mut result.given).chain(&mut result.clusters) {
                *name = output::printable(name);
            }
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

/// What a result describes in the place of one of its `inputs`.
fn column(source: &Source, inputs: &[Column]) -> Column {
    match source {
        Source::Input(number) => inputs[*number].clone(),
        Source::Rows(number, rows) => {
            let mut column = inputs[*number].clone();
            column.take(&Vec::from_iter(rows.iter().map(|&row| row as usize)));
            column
        }
        Source::Values(name, values) => Column {
            name: name.clone(),
            values: Values::Float(values.to_vec()),
        },
    }
}

fn lags_json(found: &AssociationLags) -> serde_json::Value {
    let line = |at: &Lag| {
        let mut fields = json!(at.result);
        fields["lag"] = json!(at.lag);
        fields["adjusted_pvalue"] = json!(at.adjusted_pvalue);
        fields
    };
    json!({
        "lags": Vec::from_iter(found.lags.iter().map(line)),
        "overall_pvalue": found.strongest().adjusted_pvalue,
        "strongest_lag": found.strongest().lag,
    })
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
    let options = qdep::Association::map_options(options, report.n);
    let surface = qdep::quantile_dependence(&x, &y, true, &options)?;
    let significance = report
        .has_regions
        .then(|| surface.significance(0.05, runtime))
        .transpose()?;
    Ok(Map {
        pair,
        surface: &surface,
        significance: significance.as_ref().map(|found| (found, 0.05)),
        has_values: adjusted.is_none(),
    }
    .picture("", false))
}
