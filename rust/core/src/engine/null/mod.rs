//! Statistic and scheme → null: the values that a statistic takes under independence.

mod hypergeometric;
mod moves;
mod proposals;
mod sampler;
mod shift;
pub mod tables;
mod within;

use std::ops::Range;
use std::sync::Arc;

use sampler::Way;
pub use sampler::{Sampler, Scheme};

use super::statistic::TestStatistic;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::{Options, words};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::{Draw, Rows};
use crate::data::ranks::{Margin, Sample};
use crate::paper::recipe::Recipe;

words! {
    /// The null distribution that a p-value comes from.
    NullKind as "null" {
        /// All pairings of untied ranks. It depends only on n, so one table serves every sample.
        #[default]
        Uniform = "uniform",
        /// All pairings of these two patterns of ties.
        Permutation = "permutation",
        /// Rotations and block moves of the series y.
        Shift = "shift",
    }
}

/// Any statistic under any scheme: all that a judge is given.
pub struct Simulation<'a> {
    pub statistic: TestStatistic<'a>,
    pub sampler: Sampler<'a>,
    seed: u64,
    stream_seed: u64,
}

impl<'a> Simulation<'a> {
    /// The sample's `rows` are asked for only if the scheme tells them apart.
    pub fn new(
        statistic: TestStatistic<'a>,
        scheme: Scheme,
        rows: &dyn Fn() -> Rows,
        seed: u64,
    ) -> Self {
        Self {
            sampler: Sampler::new(statistic.frame.clone(), scheme, rows),
            stream_seed: statistic.frame.seed(seed),
            statistic,
            seed,
        }
    }

    /// For one of the paper's methods, on `n` pairs without ties.
    pub fn untied(options: &Options, n: usize) -> Result<Self> {
        let margin = Arc::new(Margin::untied(n));
        let statistic = Recipe::new(options, n)?.prepare(&margin, &margin)?;
        Ok(Self::new(
            statistic,
            Scheme::Any,
            &Rows::default,
            options.rng,
        ))
    }

    pub fn for_sample(recipe: &Recipe, sample: &Sample, options: &Options) -> Result<Self> {
        let statistic = recipe.prepare(&sample.x.margin, &sample.y.margin)?;
        let scheme = Scheme::of(options.null);
        Ok(Self::new(
            statistic,
            scheme,
            &|| Rows::of(sample),
            options.rng,
        ))
    }

    pub fn kind(&self) -> NullKind {
        match self.sampler.way {
            Way::Shift(_) => NullKind::Shift,
            _ if self.sampler.frame.has_ties() => NullKind::Permutation,
            _ => NullKind::Uniform,
        }
    }

    /// The number of statistics in a draw.
    pub fn width(&self) -> usize {
        self.statistic.kernels.len()
    }

    /// The length of the table that `n_resamples` asks for.
    pub fn draws_for(&self, n_resamples: usize) -> usize {
        self.sampler.count(n_resamples).unwrap_or(n_resamples)
    }

    /// Everything that `n_resamples` draws depend on, or `None` if no other sample can have them.
    pub fn key(&self, n_resamples: usize) -> Option<String> {
        let frame = &self.sampler.frame;
        let end = self.sampler.is_free().then(|| frame.key())??;
        let draws = match self.sampler.count(n_resamples) {
            Some(_) => "all".to_owned(),
            None => format!("{n_resamples} seed={}", self.seed),
        };
        Some(format!(
            "n={} {} draws={draws}{end}",
            frame.n(),
            self.statistic.key
        ))
    }

    /// Whether the statistic's bound holds under the scheme.
    pub fn has_bound(&self) -> bool {
        self.width() == 1 && !matches!(self.sampler.way, Way::Shift(_))
    }

    /// A valid p-value for the sample, which has these `observed` values; 1 if none is known.
    pub fn bound(&self, observed: &[f64]) -> f64 {
        match self.has_bound() {
            true => self.statistic.kernels[0].bound(observed[0]),
            false => 1.0,
        }
    }

    /// Stream number `index` for `purpose`. Null draw b comes from stream b.
    pub fn stream(&self, purpose: Purpose, index: usize) -> Stream {
        Stream::new(self.stream_seed, purpose, index as u64)
    }

    /// The price of making and evaluating one draw.
    pub fn cost_of_draw(&self) -> Cost {
        self.statistic.cost + self.sampler.cost()
    }

    pub fn describe(&self) -> String {
        format!(
            "{} on {} pairs",
            self.statistic.name,
            self.sampler.frame.n()
        )
    }

    /// Refuses a table that would take too long or too much memory.
    pub fn check_affordable(&self, n_resamples: usize) -> Result<()> {
        let table = Cost::bytes((n_resamples * (28 * self.width() + 8)) as f64);
        let what = || format!("{n_resamples} null draws of {}", self.describe());
        (self.cost_of_draw().repeated(n_resamples) + table).check(what, self.statistic.remedy)
    }

    /// The statistics of the draws numbered `indices`, one draw after another. With `enumerate`,
    /// draw b is the b-th arrangement in a fixed order instead of a random one.
    pub fn run(
        &self,
        indices: Range<usize>,
        enumerate: bool,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let width = self.width();
        let each = self.cost_of_draw();
        let mut values = vec![0.0; indices.len() * width];
        let scratch = || (Draw::default(), self.statistic.evaluators_of_draws(runtime));
        runtime.fill(&mut values, width, each, scratch, |scratch, offset, row| {
            let (draw, evaluators) = scratch;
            let index = indices.start + offset;
            match enumerate {
                true => self.sampler.enumerate(index, draw),
                false => (self.sampler).draw(&mut self.stream(Purpose::NullDraw, index), draw),
            }
            for (value, evaluate) in row.iter_mut().zip(evaluators) {
                *value = evaluate(draw);
            }
            Ok(())
        })?;
        Ok(values)
    }
}
