//! The statistic of Heller, Heller and Gorfine (2013), on rank distances.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod axis;
mod chi_square;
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
/// Centres are handled this many at a time.
const CHUNK: usize = 16;

type Chunk = [i16; CHUNK];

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
        Cost {
            nanos: if n > 2000 { 5.0 } else { 2.2 } * cells,
            bytes: cells / 4.0,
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
