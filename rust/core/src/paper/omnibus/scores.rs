//! Correlations of normal scores and of their squares: the best rank tests against the smoothest
//! departures from independence.
//!
//! The normal scores are those of Fisher and Yates's rank test, and their squares those of Klotz's
//! test of scale. With standardized scores a and b, each statistic is |Σ a(x)·b(y)|/√n.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::data::counts::{Classes, Layout, standardize};
use crate::data::functions::{Basic, Means};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::paper::statistic::{Statistic, scores_cost};

/// The rough price of adding one pair's product of scores.
const NANOS_PER_TERM: f64 = 2.0;

/// √n times the size of a correlation of scores. A class of positions scores the mean of Z, or of
/// Z², over its quantiles of the standard normal law. O(n) time.
#[derive(Clone, Copy)]
pub enum ScoreCorrelation {
    /// Z with Z: one variable rises or falls with the other.
    Trend,
    /// Z with Z², whichever way round is larger: a U shape or a funnel.
    Bend,
    /// Z² with Z²: extreme values come together, as with heavy tails, or avoid each other.
    Extremes,
}

impl Statistic for ScoreCorrelation {
    fn name(&self) -> &'static str {
        match self {
            Self::Trend => "trend",
            Self::Bend => "bend",
            Self::Extremes => "extremes",
        }
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        scores_cost(n, lines, NANOS_PER_TERM)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        let classes = layout.classes();
        let scores = |function| {
            classes.each_ref().map(|of| {
                let mut scores = Vec::from_iter(Means::new(of).of(function));
                standardize(&mut scores, &of.sizes);
                scores
            })
        };
        let pairs = match self {
            Self::Trend => vec![scores(Basic::Normal)],
            Self::Extremes => vec![scores(Basic::Squared)],
            Self::Bend => {
                let [x, y] = scores(Basic::Normal);
                let [x_squared, y_squared] = scores(Basic::Squared);
                vec![[x, y_squared], [x_squared, y]]
            }
        };
        Ok(Box::new(ScoreKernel {
            classes,
            pairs,
            root_n: (layout.n() as f64).sqrt(),
        }))
    }
}

struct ScoreKernel {
    classes: [Classes; 2],
    /// The scores of x's and of y's classes, for each correlation of which the largest is taken.
    pairs: Vec<[Vec<f64>; 2]>,
    root_n: f64,
}

impl Kernel for ScoreKernel {
    fn evaluator<'a>(&'a self, _: Context<'a>) -> Evaluator<'a> {
        Box::new(move |draw| {
            let size = |[a, b]: &[Vec<f64>; 2]| {
                let mut sum = 0.0;
                draw.for_each(&self.classes, |x, y, count| sum += count * a[x] * b[y]);
                sum.abs() / self.root_n
            };
            self.pairs.iter().map(size).fold(0.0, f64::max)
        })
    }
}
