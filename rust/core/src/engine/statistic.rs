//! A test's statistics made ready for one frame.
//!
//! Most tests have one statistic. Those that have several, their *ingredients*, blend the p-values of
//! these into one number, which is then calibrated by the null draws like any other statistic.

use std::sync::Arc;

use super::kernel::{BATCH, BatchEvaluator, Context, Evaluator, Kernel};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::counts::{Draw, Frame};
use crate::data::ranks::Sample;

/// How the p-values of several statistics become one statistic, small under dependence.
#[derive(Clone)]
pub enum Blend {
    /// The smallest p-value.
    Minimum,
    /// The harmonic mean 1 / Σ (wₖ / pₖ) with these weights, which sum to 1.
    Harmonic(Vec<f64>),
}

impl Blend {
    /// Blends p-values, or any one multiple of them such as ranks.
    pub fn of(&self, pvalues: impl Iterator<Item = f64>) -> f64 {
        match self {
            Self::Minimum => pvalues.fold(f64::INFINITY, f64::min),
            Self::Harmonic(weights) => 1.0 / pvalues.zip(weights).map(|(p, w)| w / p).sum::<f64>(),
        }
    }
}

/// All that the engine knows of a test.
pub struct TestStatistic<'a> {
    /// How the kernels read an arrangement of the rows.
    pub frame: Arc<dyn Frame + 'a>,
    /// One for each ingredient.
    pub kernels: Vec<Box<dyn Kernel + 'a>>,
    /// Present if there are several kernels.
    pub blend: Option<Blend>,
    /// The price of evaluating every kernel once.
    pub cost: Cost,
    /// Names all that the values depend on besides the frame, for the keys of cached tables.
    pub key: String,
    /// What errors call it.
    pub name: &'static str,
    /// What errors advise if its draws are too dear.
    pub remedy: &'static str,
}

impl TestStatistic<'_> {
    /// Each kernel's evaluator of null draws.
    pub fn evaluators_of_draws<'a>(&'a self, runtime: &'a Runtime) -> Vec<Evaluator<'a>> {
        let kernels = self.kernels.iter();
        Vec::from_iter(kernels.map(|kernel| kernel.evaluator_of_draws(Context::new(runtime))))
    }

    /// The null draws that all its kernels work out at once.
    pub fn batch_size(&self) -> usize {
        let sizes = self.kernels.iter().map(|kernel| kernel.batch_size());
        sizes.min().unwrap_or(1)
    }

    pub fn evaluators_of_batches<'a>(&'a self, runtime: &'a Runtime) -> BatchEvaluators<'a> {
        let kernels = self.kernels.iter();
        BatchEvaluators(
            kernels
                .map(|of| of.evaluator_of_batches(Context::new(runtime)))
                .collect(),
        )
    }

    /// Each kernel's value on one `draw`.
    pub fn values_at(&self, draw: &Draw, runtime: &Runtime) -> Vec<f64> {
        Vec::from_iter(
            self.kernels
                .iter()
                .map(|of| of.evaluator(Context::new(runtime))(draw)),
        )
    }

    /// The function from a sample to each kernel's value on it.
    pub fn measurer<'a>(&'a self, runtime: &'a Runtime) -> Measurer<'a> {
        let kernels = self.kernels.iter();
        let mut evaluators = Vec::from_iter(kernels.map(|of| of.evaluator(Context::new(runtime))));
        Box::new(move |sample| {
            let draw = self.frame.observe(sample);
            let values = Vec::from_iter(evaluators.iter_mut().map(|evaluate| evaluate(&draw)));
            // The values mean nothing if the work was cancelled.
            runtime.advance(0)?;
            Ok(values)
        })
    }
}

/// Each kernel's evaluator of batches of null draws.
pub struct BatchEvaluators<'a>(Vec<BatchEvaluator<'a>>);

impl BatchEvaluators<'_> {
    /// Puts the statistics of one of the `draws` after another in `values`.
    pub fn evaluate(&mut self, draws: &[Draw], values: &mut [f64]) {
        let width = self.0.len();
        let mut of_kernel = [0.0; BATCH];
        for (kernel, evaluate) in self.0.iter_mut().enumerate() {
            evaluate(draws, &mut of_kernel[..draws.len()]);
            for (draw, &value) in of_kernel[..draws.len()].iter().enumerate() {
                values[draw * width + kernel] = value;
            }
        }
    }
}

/// See [`TestStatistic::measurer`].
pub type Measurer<'a> = Box<dyn FnMut(&Sample) -> Result<Vec<f64>> + 'a>;
