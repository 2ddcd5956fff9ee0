//! Statistic → null: the values that a method's statistics take under independence.

mod hypergeometric;
mod moves;
mod relabel;
mod sampler;
pub mod tables;
mod within;

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

pub use relabel::{Relabelling, Sets};
use sampler::Sampler;

use crate::cache::digest;
use crate::counts::{Draw, Layout};
use crate::error::Result;
use crate::limits::Cost;
use crate::options::{Null, Options, words};
use crate::random::{Purpose, Stream, mix};
use crate::ranks::{Margin, Sample};
use crate::recipe::Recipe;
use crate::runtime::Runtime;
use crate::statistic::{Context, Evaluator, Kernel};

const REMEDY: &str = "lower n_resamples, or use method integral with grid auto";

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

/// A recipe's statistics made ready for one pair of margins, with a way to draw under independence.
pub struct Simulation {
    pub recipe: Recipe,
    pub layout: Arc<Layout>,
    seed: u64,
    /// The seed mixed with the ties. Each pattern thus has draws of its own, and the chance errors
    /// of many similar tables cancel and do not add up.
    stream_seed: u64,
    kernels: Vec<Box<dyn Kernel>>,
    /// For the shift null, the x and y positions in time order.
    series: Option<[Vec<u32>; 2]>,
}

impl Simulation {
    pub fn new(recipe: Recipe, x: &Arc<Margin>, y: &Arc<Margin>, seed: u64) -> Result<Self> {
        recipe
            .cost()
            .check(|| recipe.describe(), "use method integral with grid auto")?;
        let layout = Arc::new(Layout::new(x, y, recipe.lines));
        let kernels = recipe
            .ingredients
            .iter()
            .map(|statistic| statistic.prepare(&layout));
        let groups = x.tied_groups().chain(y.tied_groups());
        Ok(Self {
            stream_seed: groups.fold(seed, |state, group| {
                mix(state, (group.start as u64) << 32 | group.end as u64)
            }),
            kernels: kernels.collect::<Result<_>>()?,
            recipe,
            layout,
            seed,
            series: None,
        })
    }

    pub fn untied(options: &Options, n: usize) -> Result<Self> {
        let margin = Arc::new(Margin::untied(n));
        Self::new(Recipe::new(options, n)?, &margin, &margin, options.rng)
    }

    pub fn for_sample(recipe: Recipe, sample: &Sample, options: &Options) -> Result<Self> {
        let in_time_order = || [&sample.x, &sample.y].map(|variable| variable.positions.clone());
        Ok(Self {
            series: (options.null == Null::Shift).then(in_time_order),
            ..Self::new(recipe, &sample.x.margin, &sample.y.margin, options.rng)?
        })
    }

    pub fn kind(&self) -> NullKind {
        if self.series.is_some() {
            NullKind::Shift
        } else if self.layout.x.has_ties() || self.layout.y.has_ties() {
            NullKind::Permutation
        } else {
            NullKind::Uniform
        }
    }

    /// The number of statistics in a draw.
    pub fn width(&self) -> usize {
        self.kernels.len()
    }

    pub fn needs_pairing(&self) -> bool {
        self.layout.bins.is_none() || self.recipe.ingredients.iter().any(|s| !s.uses_grid())
    }

    /// n!, if that many pairings can be listed within `n_resamples` draws.
    pub fn enumerable(&self, n_resamples: usize) -> Option<usize> {
        let multiply =
            |product: usize, factor| Some(product * factor).filter(|&p| p <= n_resamples);
        (1..=self.layout.n())
            .try_fold(1, multiply)
            .filter(|_| self.series.is_none())
    }

    /// The length of the table that `n_resamples` asks for.
    pub fn draws_for(&self, n_resamples: usize) -> usize {
        self.enumerable(n_resamples).unwrap_or(n_resamples)
    }

    /// Everything that `n_resamples` draws depend on, or `None` if they depend on the row order.
    pub fn key(&self, n_resamples: usize) -> Option<String> {
        let Layout { x, y, grid, .. } = &*self.layout;
        let mut key = format!("n={} {} grid={}", x.n(), self.recipe.key(), grid.size());
        match self.enumerable(n_resamples) {
            Some(_) => write!(key, " draws=all"),
            None => write!(key, " draws={n_resamples} seed={}", self.seed),
        }
        .ok()?;
        let pattern = |margin: &Margin| {
            let ends = margin
                .tied_groups()
                .flat_map(|group| [group.start, group.end]);
            digest(
                &ends
                    .flat_map(|end| (end as u32).to_le_bytes())
                    .collect::<Vec<_>>(),
            )
        };
        match self.kind() {
            NullKind::Uniform => Some(key),
            NullKind::Permutation => Some(format!("{key} ties={},{}", pattern(x), pattern(y))),
            NullKind::Shift => None,
        }
    }

    pub fn evaluators<'a>(&'a self, runtime: &'a Runtime) -> Vec<Evaluator<'a>> {
        let kernels = self.kernels.iter();
        kernels
            .map(|kernel| kernel.evaluator(Context::new(runtime)))
            .collect()
    }

    pub fn evaluator_of_draws<'a>(
        &'a self,
        ingredient: usize,
        runtime: &'a Runtime,
    ) -> Evaluator<'a> {
        self.kernels[ingredient].evaluator_of_draws(Context::new(runtime))
    }

    pub fn evaluators_of_draws<'a>(&'a self, runtime: &'a Runtime) -> Vec<Evaluator<'a>> {
        (0..self.width())
            .map(|k| self.evaluator_of_draws(k, runtime))
            .collect()
    }

    /// A guaranteed upper bound on the p-value of `observed`, which is 1 if none is known.
    pub fn bound(&self, observed: &[f64]) -> f64 {
        match (&self.kernels[..], &self.series) {
            ([kernel], None) => kernel.bound(observed[0]),
            _ => 1.0,
        }
    }

    pub fn observed_draw(&self, sample: &Sample) -> Draw {
        self.layout.observe(sample, self.needs_pairing())
    }

    /// Each statistic's value on `draw`.
    pub fn evaluate(&self, draw: &Draw, runtime: &Runtime) -> Result<Vec<f64>> {
        let values = self
            .evaluators(runtime)
            .iter_mut()
            .map(|evaluate| evaluate(draw))
            .collect();
        runtime.advance(0)?;
        Ok(values)
    }

    pub fn sampler(&self) -> Sampler<'_> {
        Sampler::new(&self.layout, self.series.as_ref(), self.needs_pairing())
    }

    /// Stream number `index` for `purpose`. Null draw b comes from stream b.
    pub fn stream(&self, purpose: Purpose, index: usize) -> Stream {
        Stream::new(self.stream_seed, purpose, index as u64)
    }

    /// The price of making and evaluating one draw.
    pub fn cost_of_draw(&self) -> Cost {
        self.recipe.cost()
            + Sampler::cost(&self.layout, self.series.is_some() || self.needs_pairing())
    }

    /// Refuses a table that would take too long or too much memory.
    pub fn check_affordable(&self, n_resamples: usize) -> Result<()> {
        let table = Cost {
            nanos: 0.0,
            bytes: (n_resamples * (28 * self.width() + 8)) as f64,
        };
        let what = || format!("{n_resamples} null draws of {}", self.recipe.describe());
        (self.cost_of_draw().repeated(n_resamples) + table).check(what, REMEDY)
    }

    /// The statistics of the draws numbered `indices`, one draw after another. With `enumerate`,
    /// draw b is the b-th pairing in a fixed order instead of a random one.
    pub fn run(
        &self,
        indices: Range<usize>,
        enumerate: bool,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let mut values = vec![0.0; indices.len() * self.width()];
        let sampler = self.sampler();
        let scratch = || (Draw::default(), self.evaluators_of_draws(runtime));
        runtime.begin_draws(indices.len());
        runtime.fill(
            &mut values,
            self.width(),
            self.cost_of_draw(),
            scratch,
            |(draw, evaluators), offset, row| {
                match enumerate {
                    true => sampler.enumerate(indices.start + offset, draw),
                    false => sampler.draw(
                        &mut self.stream(Purpose::NullDraw, indices.start + offset),
                        draw,
                    ),
                }
                for (value, evaluate) in row.iter_mut().zip(evaluators) {
                    *value = evaluate(draw);
                }
                Ok(())
            },
        )?;
        Ok(values)
    }
}
