//! The density-based empirical likelihood ratio of Vexler, Tsai and Hutson (2014): VT in section 5.
//!
//! This is its logarithm, which orders samples alike and cannot overflow.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::data::counts::Layout;
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::numeric::fenwick::Fenwick;
use crate::paper::statistic::Statistic;

/// A window spans n to this power ranks.
const WINDOW_EXPONENT: f64 = 0.8;
/// n to this power is added to each window's mass.
const OFFSET_EXPONENT: f64 = -0.45;
/// Each pair's factor in the ratio is scaled by n to this power, which is 1 less the window's.
const SCALE_EXPONENT: f64 = 0.2;

/// The rough price of one pair on one level of the tree.
const NANOS_PER_STEP: f64 = 8.0;
/// The pairing, the tree and its marks.
const BYTES_PER_PAIR: f64 = 12.0;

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
            nanos: NANOS_PER_STEP * n as f64 * (n as f64).log2(),
            bytes: BYTES_PER_PAIR * n as f64,
        }
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        let n = layout.n() as f64;
        let reach = (0.5 * n.powf(WINDOW_EXPONENT) + 0.5) as usize;
        let log_mass = |quarters| (quarters as f64 / (4.0 * n) + n.powf(OFFSET_EXPONENT)).ln();
        // A window holds at most 2·reach pairs, since those on its two boundaries count half.
        let most_quarters = 4 * 2 * reach;
        let mut kernel = VtKernel {
            last: layout.n() - 1,
            reach,
            log_mass: (0..=most_quarters).map(log_mass).collect(),
            constant: SCALE_EXPONENT * n * n.ln(),
        };
        for position in 0..layout.n() {
            let [low, high] = kernel.window(position);
            kernel.constant -= ((high - low) as f64 / n).ln();
        }
        Ok(Box::new(kernel))
    }
}

struct VtKernel {
    /// The highest position, n − 1.
    last: usize,
    /// The half-width of a window, in ranks.
    reach: usize,
    /// The logarithm of a window's offset mass, by the number of quarter pairs in it. A pair on a
    /// boundary in both variables counts a quarter.
    log_mass: Vec<f64>,
    /// The terms that do not depend on the pairing: the scale and the widths.
    constant: f64,
}

impl VtKernel {
    /// The positions on the two boundaries of the window around `position`.
    fn window(&self, position: usize) -> [usize; 2] {
        [
            position.saturating_sub(self.reach),
            (position + self.reach).min(self.last),
        ]
    }
}

impl Kernel for VtKernel {
    /// Slides the x window along, with the y positions of the pairs in (left, right] in a tree.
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
                let [left, right] = self.window(x);
                let mut change = |x: usize, by: i32| {
                    tree.add(y_at(x), by);
                    present[y_at(x)] += by;
                };
                for entering in added + 1..right + 1 {
                    change(entering, 1);
                }
                for leaving in removed + 1..left + 1 {
                    change(leaving, -1);
                }
                removed = left;
                added = right;
                let [low, high] = self.window(y_at(x));
                // A pair counts two halves inside the y window, and one on its boundary.
                let halves_of =
                    |y| i32::from(low <= y && y < high) + i32::from(low < y && y <= high);
                let halves = 2 * (tree.sum_before(high) - tree.sum_before(low)) + present[high]
                    - present[low];
                // The tree has all of the pair on the right boundary and none of that on the left.
                let quarters = 2 * halves + halves_of(y_at(left)) - halves_of(y_at(right));
                sum += self.log_mass[quarters as usize];
            }
            self.constant + sum
        })
    }
}
