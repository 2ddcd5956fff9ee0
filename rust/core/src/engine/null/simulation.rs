//! A statistic together with a scheme: the values that the statistic takes under independence.
//!
//! Draw number b always comes from random stream number b. So any draw can be made again from its
//! number alone, a short table is the start of a longer one, and threads change nothing.

use std::ops::Range;

use super::sampler::{Sampler, Scheme};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::words;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::{Draw, Rows};
use crate::engine::kernel::StoredLaw;
use crate::engine::statistic::TestStatistic;

/// What a table takes for each value, with its sorted copy and its rank.
const BYTES_PER_VALUE: usize = 28;
/// What it takes for each draw besides.
const BYTES_PER_DRAW: usize = 8;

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
    /// The user's seed, which the keys of cached tables name.
    seed: u64,
    /// The seed of the random streams, which also depends on the frame.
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

    /// Which null distribution it draws from.
    pub fn kind(&self) -> NullKind {
        if self.sampler.is_shift() {
            NullKind::Shift
        } else if self.sampler.frame.has_ties() {
            NullKind::Permutation
        } else {
            NullKind::Uniform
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
        if !self.sampler.is_free() {
            return None;
        }
        let end = frame.key()?;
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
        self.width() == 1 && !self.sampler.is_shift()
    }

    /// A valid p-value for the sample, which has these `observed` values; 1 if none is known.
    pub fn bound(&self, observed: &[f64]) -> f64 {
        if self.has_bound() {
            self.statistic.kernels[0].bound(observed[0])
        } else {
            1.0
        }
    }

    /// The law of its one statistic, if that is known without draws.
    pub fn stored_law(&self) -> Option<StoredLaw> {
        match &self.statistic.kernels[..] {
            [kernel] if self.sampler.is_free() => kernel.stored_law(),
            _ => None,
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

    /// What errors call it.
    pub fn describe(&self) -> String {
        format!(
            "{} on {} pairs",
            self.statistic.name,
            self.sampler.frame.n()
        )
    }

    /// Refuses a table that would take too long or too much memory.
    pub fn check_affordable(&self, n_resamples: usize) -> Result<()> {
        let bytes = BYTES_PER_VALUE * self.width() + BYTES_PER_DRAW;
        let table = Cost::bytes((n_resamples * bytes) as f64);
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
        let size = self.statistic.batch_size();
        let each = self.cost_of_draw().repeated(size);
        let mut values = vec![0.0; indices.len().next_multiple_of(size) * width];
        let scratch = || {
            let draws = vec![Draw::default(); size];
            (draws, self.statistic.evaluators_of_batches(runtime))
        };
        runtime.fill(
            &mut values,
            size * width,
            each,
            scratch,
            |scratch, batch, values| {
                let (draws, evaluators) = scratch;
                let first = indices.start + batch * size;
                let draws = &mut draws[..size.min(indices.end - first)];
                for (index, draw) in (first..).zip(&mut *draws) {
                    if enumerate {
                        self.sampler.enumerate(index, draw);
                    } else {
                        let mut stream = self.stream(Purpose::NullDraw, index);
                        self.sampler.draw(&mut stream, draw);
                    }
                }
                evaluators.evaluate(draws, values);
                // The runtime counts each batch as one step.
                match draws.len() {
                    1 => Ok(()),
                    count => runtime.advance(count - 1),
                }
            },
        )?;
        values.truncate(indices.len() * width);
        Ok(values)
    }
}
