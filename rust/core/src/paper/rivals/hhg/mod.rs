//! The statistic of Heller, Heller and Gorfine (2013) on rank distances: Tₙ in section 4.2, and HHG
//! in section 5.
//!
//! Its 2×2 tables are read off the cumulative counts c(i, j), the pairs below x's position i and y's
//! position j. For each point in turn, all centres are handled side by side:
//!
//! - [`axis`] finds the interval around each centre in one variable. Ties have their mid-ranks.
//! - [`packed`] holds c, and [`walk`] keeps at hand the parts of it that one point needs.
//! - [`rectangles`] counts the pairs in both intervals, and [`chi_square`] sums the tables' χ².
//! - `avx512` does the same with wider registers, to the same bits.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod axis;
mod chi_square;
mod chunk;
mod packed;
mod rectangles;
mod walk;

use std::sync::Arc;

use axis::Axis;
use fearless_simd::dispatch;
use rectangles::Rectangles;

use crate::base::error::{Error, Result};
use crate::base::limits::Cost;
use crate::data::counts::Layout;
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::paper::statistic::Statistic;

/// Counts are held in 16 bits with a sign.
pub const MAX_N: usize = 30_000;
/// The rough price of one table, while the counts fit the processor's cache.
const NANOS_IN_CACHE: f64 = 2.2;
/// The same once they do not.
const NANOS_OUT_OF_CACHE: f64 = 5.0;
/// The counts of so many pairs take 1 MB.
const MAX_N_IN_CACHE: usize = 2000;
/// Each count takes two bits.
const COUNTS_PER_BYTE: f64 = 4.0;

/// The sum, over ordered pairs (centre, point), of Pearson's χ² for the 2×2 table that sorts the
/// other n − 2 pairs by whether they are as near the centre as the point is, in x and in y.
///
/// Those near in both lie in a rectangle, so four cumulative counts give the table.
/// O(n²) time, n²/4 bytes.
pub struct Hhg;

impl Statistic for Hhg {
    fn name(&self) -> &'static str {
        "hhg"
    }

    fn uses_grid(&self) -> bool {
        false
    }

    fn cost(&self, n: usize, _: usize) -> Cost {
        let cells = (n.min(MAX_N) as f64).powi(2);
        let per_table = if n > MAX_N_IN_CACHE {
            NANOS_OUT_OF_CACHE
        } else {
            NANOS_IN_CACHE
        };
        Cost {
            nanos: per_table * cells,
            bytes: cells / COUNTS_PER_BYTE,
        }
    }

    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>> {
        if layout.n() > MAX_N {
            let request = format!("hhg was asked for on {} pairs", layout.n());
            let remedy = "method integral or omnibus with grid auto has no such limit";
            return Err(Error::too_large(request, MAX_N, remedy));
        }
        Ok(Box::new(HhgKernel {
            x: Axis::new(&layout.x),
            y: Axis::new(&layout.y),
        }))
    }
}

struct HhgKernel {
    x: Axis,
    y: Axis,
}

impl Kernel for HhgKernel {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        #[cfg(target_arch = "x86_64")]
        if let crate::base::simd::Level::Avx512(proof) = context.level
            && let Some(evaluator) = avx512::evaluator(proof, &self.x, &self.y)
        {
            return evaluator;
        }
        let level = context.level.portable();
        let mut rectangles = Rectangles::new(&self.x, &self.y);
        Box::new(move |draw| dispatch!(level, simd => rectangles.sum(simd, &draw.pairing, context)))
    }
}
