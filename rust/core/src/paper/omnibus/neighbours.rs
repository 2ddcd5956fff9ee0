//! A statistic for one variable being a function of the other, however fast that oscillates.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::data::counts::{Classes, Layout};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::paper::statistic::{Statistic, scores_cost};

/// √n times the correlation between the y ranks of pairs that are neighbours in x, or the same with
/// x and y exchanged if that is larger: Chatterjee's (2021) idea with squared differences, which
/// can be averaged over the orders of tied pairs in closed form. O(n) time.
pub struct Neighbours;

impl Statistic for Neighbours {
    fn name(&self) -> &'static str {
        "neighbours"
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        scores_cost(n, lines, 5.0)
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        let classes = layout.classes();
        let n = layout.n() as f64;
        Ok(Box::new(NeighboursKernel {
            ranks: classes.each_ref().map(|of| of.standardized(|u| u)),
            shares: classes.each_ref().map(Classes::inverse_sizes),
            classes,
            root_n: n.sqrt(),
        }))
    }
}

struct NeighboursKernel {
    classes: [Classes; 2],
    ranks: [Vec<f64>; 2],
    /// One over the size of each class.
    shares: [Vec<f64>; 2],
    root_n: f64,
}

/// The sum of products of neighbours, from the sum and the sum of squares within each class.
fn products(moments: &[[f64; 2]], shares: &[f64]) -> f64 {
    let mut total = 0.0;
    let mut previous_mean = 0.0;
    for (&[sum, squares], share) in moments.iter().zip(shares) {
        total += (sum * sum - squares + previous_mean * sum) * share;
        previous_mean = sum * share;
    }
    total
}

impl Kernel for NeighboursKernel {
    fn evaluator<'a>(&'a self, _: Context<'a>) -> Evaluator<'a> {
        let [mut by_x, mut by_y] = self.classes.each_ref().map(|of| vec![[0.0; 2]; of.len()]);
        Box::new(move |draw| {
            by_x.fill([0.0; 2]);
            by_y.fill([0.0; 2]);
            draw.for_each(&self.classes, |x, y, count| {
                for (moments, rank) in [
                    (&mut by_x[x], self.ranks[1][y]),
                    (&mut by_y[y], self.ranks[0][x]),
                ] {
                    moments[0] += count * rank;
                    moments[1] += count * rank * rank;
                }
            });
            products(&by_x, &self.shares[0]).max(products(&by_y, &self.shares[1])) / self.root_n
        })
    }
}
