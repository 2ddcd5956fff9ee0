//! One association with the columns that it describes, ready to be put in words or drawn.

use qdep::words::{Adjusted, Scale};
use qdep::{Association, AssociationOptions, AssociationReport, Runtime, Source};
use qdep_table::{Column, Values};

use crate::failure::Outcome;
use crate::input::{self, Labels, Pair};
use crate::output::printable;
use crate::picture::{self, Canvas, Map};

pub struct Shown {
    pub report: AssociationReport,
    pair: Pair,
    given: Vec<Labels>,
}

/// What a result describes in the place of one of its `inputs`.
fn column(source: &Source, inputs: &[&Column]) -> Column {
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

impl Shown {
    /// The `inputs` are x, y, the covariates and the clusters.
    pub fn new(found: &Association, inputs: &[&Column], runtime: &Runtime) -> Outcome<Self> {
        let sources = found.sources().iter();
        let mut shown = Vec::from_iter(sources.map(|source| Labels(column(source, inputs))));
        let given = shown.split_off(2);
        let [x, y] = input::two(shown)?;
        Ok(Self {
            report: found.report_on(runtime)?,
            pair: Pair { x, y },
            given,
        })
    }

    fn given(&self) -> Vec<&dyn Scale> {
        self.given.iter().map(|labels| labels as _).collect()
    }

    pub fn summary(&mut self) -> String {
        let result = &mut self.report.result;
        let names = [&mut result.x_name, &mut result.y_name].into_iter();
        for name in names
            .chain(&mut result.given)
            .chain(&mut result.clusters)
            .chain(
                [&mut result.x_columns, &mut result.y_columns]
                    .into_iter()
                    .flatten()
                    .flatten(),
            )
        {
            *name = printable(name);
        }
        self.report.summary(self.pair.scales(), &self.given())
    }

    pub fn scatter(&self) -> Canvas {
        let Self { report, pair, .. } = self;
        let grid = report.contrasts.as_ref().map(|of| of.grid(pair.scales()));
        picture::scatter(pair, report, grid.as_ref(), report.legend(&self.given()))
    }

    /// The table of categories, or else the map of the pair or of its quantiles given the covariates.
    pub fn map(&self, options: AssociationOptions, runtime: &Runtime) -> Outcome<Canvas> {
        let Self { report, pair, .. } = self;
        if let Some(contrasts) = &report.contrasts {
            return Ok(picture::contrasts(pair, &contrasts.grid(pair.scales())));
        }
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
        let options = Association::map_options(&options.into(), report.n);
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
}
