//! Correlations of normal scores and of their squares: the best rank tests against the smoothest
//! departures from independence.

use std::ops::Range;
use std::sync::Arc;

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::{Context, Evaluator, Kernel, Statistic, scores_cost};
use crate::counts::{Classes, Layout};
use crate::error::Result;
use crate::limits::Cost;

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

/// The mean of Z, or of Z² − 1 if `squared`, between two quantiles.
fn normal_score(span: &Range<usize>, n: usize, squared: bool) -> f64 {
    let normal = Normal::standard();
    // Minus the antiderivative, worked out from the nearer tail so that it is exactly symmetric.
    let at = |cut: usize| match cut.min(n - cut) {
        0 => 0.0,
        nearer => {
            let z = normal.inverse_cdf(nearer as f64 / n as f64);
            normal.pdf(z)
                * if !squared {
                    1.0
                } else if nearer == cut {
                    z
                } else {
                    -z
                }
        }
    };
    (at(span.start) - at(span.end)) * n as f64 / span.len() as f64
}

impl Statistic for ScoreCorrelation {
    fn name(&self) -> &'static str {
        match self {
            Self::Trend => "trend",
            Self::Bend => "bend",
            Self::Extremes => "extremes",
        }
    }

    fn uses_grid(&self) -> bool {
        true
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        scores_cost(n, lines, 2.0)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        let classes = Classes::new(layout);
        let scores = |squared| classes.standardized(|span| normal_score(span, layout.n(), squared));
        let pairs = match self {
            Self::Trend => vec![scores(false)],
            Self::Extremes => vec![scores(true)],
            Self::Bend => {
                let ([x, y], [x_squared, y_squared]) = (scores(false), scores(true));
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
    classes: Classes,
    pairs: Vec<[Vec<f64>; 2]>,
    root_n: f64,
}

impl Kernel for ScoreKernel {
    fn evaluator<'a>(&'a self, _: Context<'a>) -> Evaluator<'a> {
        Box::new(move |draw| {
            let size = |[a, b]: &[Vec<f64>; 2]| {
                let mut sum = 0.0;
                self.classes
                    .for_each(draw, |x, y, count| sum += count * a[x] * b[y]);
                sum.abs() / self.root_n
            };
            self.pairs.iter().map(size).fold(0.0, f64::max)
        })
    }
}
