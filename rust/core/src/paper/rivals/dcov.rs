//! The distance covariance of Székely, Rizzo and Bakirov (2007), on ranks: dCov in section 5.
//!
//! With a and b the distances between two pairs in x and in y, and a dot for a sum over an index,
//!
//! ```text
//! n²·V² = Σ aᵢⱼ·bᵢⱼ − (2/n)·Σ aᵢ.·bᵢ. + a..·b../n².
//! ```
//!
//! Only the first sum needs more than one pass. A Fenwick tree gives it in O(n log n) time.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::data::counts::Layout;
use crate::data::ranks::Margin;
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::numeric::fenwick::Fenwick;
use crate::paper::statistic::Statistic;

/// The rough price of one pair on one level of the tree.
const NANOS_PER_STEP: f64 = 5.0;
/// The ranks and distances of both variables, and the tree.
const BYTES_PER_PAIR: f64 = 40.0;

/// n·V², the squared distance covariance of mid-ranks/n. O(n log n) time, O(n) memory.
pub struct Dcov;

impl Statistic for Dcov {
    fn name(&self) -> &'static str {
        "dcov"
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
        Ok(Box::new(DcovKernel {
            x: Distances::new(&layout.x),
            y: Distances::new(&layout.y),
        }))
    }
}

/// One variable in doubled mid-ranks, so that every sum is a whole number.
struct Distances {
    /// Twice the mid-rank, less one, of each position.
    mid: Vec<i32>,
    /// From each position to all the others.
    to_all: Vec<i64>,
    /// The sum of `to_all`.
    total: f64,
}

/// Σ|value − other| over `all` the others, given the tally of those `below` the value.
fn distance(value: i64, below: Tally, all: Tally) -> i64 {
    value * (2 * below.count - all.count) + all.sum - 2 * below.sum
}

/// The number and the sum of some values.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: i64,
    sum: i64,
}

impl Tally {
    fn of(value: i64) -> Self {
        Self {
            count: 1,
            sum: value,
        }
    }
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
    }
}

impl Distances {
    fn new(margin: &Margin) -> Self {
        let mid = margin.doubled_midranks();
        let count = mid.len() as i64;
        // The first n odd numbers sum to n², and ties do not change that.
        let all = Tally {
            count,
            sum: count * count,
        };
        let mut below = Tally::default();
        let mut to_all = Vec::with_capacity(mid.len());
        for &value in &mid {
            below += Tally::of(value.into());
            to_all.push(distance(value.into(), below, all));
        }
        let total = to_all.iter().map(|&d| i128::from(d)).sum::<i128>() as f64;
        Self { mid, to_all, total }
    }
}

struct DcovKernel {
    x: Distances,
    y: Distances,
}

impl Kernel for DcovKernel {
    /// In x order, Σ|Δx||Δy| over pairs is the sum of each x times its y's distance to the earlier
    /// pairs less its distance to the later ones.
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let mut earlier = Fenwick::new(self.x.mid.len());
        Box::new(move |draw| {
            earlier.clear();
            let mut seen = Tally::default();
            let mut products = 0i128;
            let mut row_products = 0i128;
            for x in context.up_to(draw.pairing.len()) {
                let y = draw.pairing[x] as usize;
                let value = i64::from(self.y.mid[y]);
                let to_all = self.y.to_all[y];
                let to_earlier = distance(value, earlier.sum_before(y), seen);
                products += i128::from(self.x.mid[x]) * i128::from(2 * to_earlier - to_all);
                row_products += i128::from(self.x.to_all[x]) * i128::from(to_all);
                earlier.add(y, Tally::of(value));
                seen += Tally::of(value);
            }
            let n = draw.pairing.len() as f64;
            let centred = 2.0 * products as f64 - 2.0 * row_products as f64 / n
                + self.x.total * self.y.total / (n * n);
            // `centred` is n²·V² for distances that are 2n times too long in each variable.
            (centred / (4.0 * n.powi(3))).max(0.0)
        })
    }
}
