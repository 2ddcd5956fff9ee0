//! The density-based empirical likelihood ratio of Vexler, Tsai and Hutson (2014).

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::data::counts::Layout;
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::numeric::fenwick::Fenwick;
use crate::paper::statistic::Statistic;

/// 0.2·n·ln n + Σ ln((mass + n^−0.45)/width), where mass is the share of the pairs in a window of
/// ±n^0.8/2 ranks around each pair, those on its boundary counting half, and width is the share
/// of x that the window spans. For samples without ties. O(n log n) time, O(n) memory.
pub struct Vt;

impl Statistic for Vt {
    fn name(&self) -> &'static str {
        "vt"
    }

    fn uses_grid(&self) -> bool {
        false
    }

    fn cost(&self, n: usize, _: usize) -> Cost {
        Cost {
            nanos: 8.0 * n as f64 * (n as f64).log2(),
            bytes: 12.0 * n as f64,
        }
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        let n = layout.n() as f64;
        let reach = (0.5 * n.powf(0.8) + 0.5) as usize;
        let log_mass = |quarters| (quarters as f64 / (4.0 * n) + n.powf(-0.45)).ln();
        let mut kernel = VtKernel {
            last: layout.n() - 1,
            reach,
            log_mass: (0..=8 * reach).map(log_mass).collect(),
            constant: 0.2 * n * n.ln(),
        };
        for position in 0..layout.n() {
            let (low, high) = kernel.window(position);
            kernel.constant -= ((high - low) as f64 / n).ln();
        }
        Ok(Box::new(kernel))
    }
}

struct VtKernel {
    last: usize,
    reach: usize,
    /// By the number of quarter pairs in the window.
    log_mass: Vec<f64>,
    constant: f64,
}

impl VtKernel {
    /// The positions on the two boundaries.
    fn window(&self, position: usize) -> (usize, usize) {
        (
            position.saturating_sub(self.reach),
            (position + self.reach).min(self.last),
        )
    }
}

impl Kernel for VtKernel {
    /// Slides the x window along, with the y positions of the pairs in (low, high] in a tree.
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut tree = Fenwick::<i32>::new(self.last + 1);
        let mut present = vec![0; self.last + 1];
        Box::new(move |draw| {
            let y_at = |x: usize| draw.pairing[x] as usize;
            tree.clear();
            present.fill(0);
            let mut removed = 0;
            let mut added = 0;
            let mut sum = 0.0;
            for x in context.up_to(self.last + 1) {
                let (left, right) = self.window(x);
                let entering = (added + 1..=right).map(|x| (x, 1));
                for (x, change) in entering.chain((removed + 1..=left).map(|x| (x, -1))) {
                    tree.add(y_at(x), change);
                    present[y_at(x)] += change;
                }
                removed = left;
                added = right;
                let (low, high) = self.window(y_at(x));
                let halves_of =
                    |y| i32::from(low <= y && y < high) + i32::from(low < y && y <= high);
                let halves = 2 * (tree.sum_before(high) - tree.sum_before(low)) + present[high]
                    - present[low];
                let quarters = 2 * halves + halves_of(y_at(left)) - halves_of(y_at(right));
                sum += self.log_mass[quarters as usize];
            }
            self.constant + sum
        })
    }
}
