//! A statistic for one variable being a function of the other, however fast that oscillates.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::data::counts::{Classes, Layout};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::paper::statistic::{Statistic, scores_cost};

/// The rough price of adding one pair to the moments of both its classes.
const NANOS_PER_TERM: f64 = 5.0;

/// √n times the correlation between the y ranks of pairs that are neighbours in x, or the same with
/// x and y exchanged if that is larger: Chatterjee's (2021) idea with squared differences, which
/// can be averaged over the orders of tied pairs in closed form. O(n) time.
pub struct Neighbours;

impl Statistic for Neighbours {
    fn name(&self) -> &'static str {
        "neighbours"
    }

    fn cost(&self, n: usize, lines: usize) -> Cost {
        scores_cost(n, lines, NANOS_PER_TERM)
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
    /// The standardized mean rank of each class, for x and for y.
    ranks: [Vec<f64>; 2],
    /// One over the size of each class.
    shares: [Vec<f64>; 2],
    root_n: f64,
}

/// Of the other variable's ranks within one class.
#[derive(Clone, Copy, Default)]
struct Moments {
    sum: f64,
    squares: f64,
}

impl Moments {
    #[inline]
    fn add(&mut self, rank: f64, count: f64) {
        self.sum += count * rank;
        self.squares += count * rank * rank;
    }
}

/// The sum of products of neighbours, averaged over the orders within each class.
///
/// A class of m pairs has m − 1 neighbours within it, each with the mean product
/// (sum² − squares)/(m(m − 1)). Where two classes meet, the mean product is that of their means.
fn products(moments: &[Moments], shares: &[f64]) -> f64 {
    let mut total = 0.0;
    let mut previous_mean = 0.0;
    for (&Moments { sum, squares }, share) in moments.iter().zip(shares) {
        total += (sum * sum - squares + previous_mean * sum) * share;
        previous_mean = sum * share;
    }
    total
}

impl Kernel for NeighboursKernel {
    fn evaluator<'a>(&'a self, _: Context<'a>) -> Evaluator<'a> {
        let [x_ranks, y_ranks] = &self.ranks;
        let [x_shares, y_shares] = &self.shares;
        let mut by_x = vec![Moments::default(); x_ranks.len()];
        let mut by_y = vec![Moments::default(); y_ranks.len()];
        Box::new(move |draw| {
            by_x.fill(Moments::default());
            by_y.fill(Moments::default());
            draw.for_each(&self.classes, |x, y, count| {
                by_x[x].add(y_ranks[y], count);
                by_y[y].add(x_ranks[x], count);
            });
            products(&by_x, x_shares).max(products(&by_y, y_shares)) / self.root_n
        })
    }
}
