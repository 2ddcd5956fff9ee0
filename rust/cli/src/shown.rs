//! One association with the columns that it describes, ready to be put in words or drawn.

use qdep::words::{Adjusted, Scale};
use qdep::{Association, AssociationOptions, Description, Runtime};
use qdep_table::{Column, Values};

use crate::failure::Outcome;
use crate::input::{self, Labels, Pair};
use crate::output::printable;
use crate::picture::{self, Canvas, Map};

pub struct Shown {
    pub description: Description,
    pair: Pair,
    given: Vec<Labels>,
}

impl Shown {
    /// The `inputs` are x, y, the covariates and the clusters.
    pub fn new(found: &Association, inputs: &[&Column], runtime: &Runtime) -> Outcome<Self> {
        let sources = found.sources().iter();
        let mut shown =
            Vec::from_iter(sources.map(|source| Labels(input::column_of(source, inputs))));
        let given = shown.split_off(2);
        let [x, y] = input::two(shown)?;
        Ok(Self {
            description: found.describe(runtime)?,
            pair: Pair { x, y },
            given,
        })
    }

    fn given(&self) -> Vec<&dyn Scale> {
        self.given.iter().map(|labels| labels as _).collect()
    }

    pub fn summary(&mut self) -> String {
        let result = &mut self.description.result;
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
        self.description.summary(self.pair.scales(), &self.given())
    }

    pub fn scatter(&self) -> Canvas {
        let Self {
            description, pair, ..
        } = self;
        let grid = description
            .contrasts
            .as_ref()
            .map(|of| of.grid(pair.scales()));
        picture::scatter(
            pair,
            description,
            grid.as_ref(),
            description.legend(&self.given()),
        )
    }

    /// The table of categories, or else the map of the pair or of its quantiles given the covariates.
    pub fn map(&self, options: AssociationOptions, runtime: &Runtime) -> Outcome<Canvas> {
        let Self {
            description, pair, ..
        } = self;
        if let Some(contrasts) = &description.contrasts {
            return Ok(picture::contrasts(pair, &contrasts.grid(pair.scales())));
        }
        let adjusted = description.quantiles.as_ref().map(|both| {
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
        let options = Association::map_options(&options.into(), description.n);
        let surface = qdep::quantile_dependence(&x, &y, true, &options)?;
        let significance = description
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
