//! The null distributions of the paper's methods.

use std::sync::Arc;

use super::recipe::Recipe;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::data::counts::Rows;
use crate::data::ranks::{Margin, Sample};
use crate::engine::null::{Scheme, Simulation};

impl Simulation<'_> {
    /// For one of the paper's methods, on `n` pairs without ties.
    pub fn untied(options: &Options, n: usize) -> Result<Self> {
        let margin = Arc::new(Margin::untied(n));
        let statistic = Recipe::new(options, n)?.prepare(&margin, &margin)?;
        let rows = Rows::default;
        Ok(Self::new(statistic, Scheme::Any, &rows, options.rng))
    }

    /// For a `recipe`, on the ties of this `sample`.
    pub fn for_sample(recipe: &Recipe, sample: &Sample, options: &Options) -> Result<Self> {
        let statistic = recipe.prepare(&sample.x.margin, &sample.y.margin)?;
        let scheme = Scheme::of(options.null);
        let rows = || Rows::of(sample);
        Ok(Self::new(statistic, scheme, &rows, options.rng))
    }
}
