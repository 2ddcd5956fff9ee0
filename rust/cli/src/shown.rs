//! One association with the columns that it describes, ready to be put in words or drawn.

use qdep::pictures::{self, Panel};
use qdep::words::Scale;
use qdep::{Association, Description, Runtime};
use qdep_table::Column;

use crate::failure::Outcome;
use crate::input::{self, Labels, Pair};
use crate::output::printable;

/// That of the regions on a map.
const ALPHA: f64 = 0.05;

pub struct Shown {
    pub found: Association<'static>,
    pub description: Description,
    pair: Pair,
    given: Vec<Labels>,
}

impl Shown {
    /// The `inputs` are x, y, the covariates and the clusters.
    pub fn new(
        found: Association<'static>,
        inputs: &[&Column],
        runtime: &Runtime,
    ) -> Outcome<Self> {
        let sources = found.sources().iter();
        let mut shown =
            Vec::from_iter(sources.map(|source| Labels(input::column_of(source, inputs))));
        let given = shown.split_off(2);
        let [x, y] = input::two(shown)?;
        Ok(Self {
            description: found.describe(runtime)?,
            found,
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

    pub fn panels(&self, runtime: &Runtime) -> Outcome<Vec<Panel>> {
        let plotted = [&self.pair.x, &self.pair.y].map(Labels::plotted);
        Ok(pictures::panels_of_pair(
            &self.found,
            plotted,
            &self.given(),
            Some(ALPHA),
            runtime,
        )?)
    }
}
