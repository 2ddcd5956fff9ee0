//! What each of the paper's statistics, and each of its rivals, must supply, and what several share.

use std::sync::Arc;

use super::surface::Lanes;
use crate::base::error::{Result, require};
use crate::base::limits::Cost;
use crate::base::options::Alternative;
use crate::base::simd::Vectors;
use crate::data::counts::Layout;
use crate::engine::kernel::Kernel;

// The prices of a sweep, in nanoseconds and bytes. They are rough, and decide only what is refused
// and how work is split.
/// Starting on a line, whatever its length.
const NANOS_PER_LINE: f64 = 5.0;
/// The constants and scratch space of a line.
const BYTES_PER_LINE: f64 = 400.0;
/// Interpolating a cell of a coarse grid from the table of counts.
const NANOS_PER_COARSE_CELL: f64 = 3.0;
/// A cell's share of that table and of the excess, which a coarse grid keeps whole.
const BYTES_PER_COARSE_CELL: f64 = 24.0;

/// A statistic with its options settled. Its value is large under dependence.
pub trait Statistic: Send + Sync {
    /// What results call it.
    fn name(&self) -> &'static str;

    /// The name with every option that the value depends on. Cached tables are filed under it, so
    /// a change to what a statistic computes must change its key.
    fn key(&self) -> String {
        self.name().to_owned()
    }

    /// Whether, on a coarse grid, it reads the table of counts and not the pairing.
    fn uses_grid(&self) -> bool {
        true
    }

    /// Whether, on the full grid, a kernel prepared for one pair of margins takes draws of any other.
    fn adapts_to_ties(&self) -> bool {
        false
    }

    /// The price of one evaluation.
    fn cost(&self, n: usize, lines: usize) -> Cost;

    /// Works out everything that does not depend on the pairing.
    fn prepare(&self, layout: &Arc<Layout>) -> Result<Box<dyn Kernel>>;
}

/// Checks and returns the `value` of the option `name`, which is how near to an edge a statistic looks.
pub fn distance_from_edge(name: &str, value: f64) -> Result<f64> {
    let expected = "at least 0 and below 0.5";
    require((0.0..0.5).contains(&value), name, value, expected)?;
    Ok(value)
}

/// The price of sweeping a surface at `per_cell` nanoseconds a cell.
pub fn sweep_cost(n: usize, lines: usize, per_cell: f64) -> Cost {
    let cells = (lines * lines) as f64;
    let mut nanos_per_cell = per_cell;
    let mut bytes = BYTES_PER_LINE * lines as f64;
    if lines <= n {
        nanos_per_cell += NANOS_PER_COARSE_CELL;
        bytes += BYTES_PER_COARSE_CELL * cells;
    }
    Cost {
        nanos: nanos_per_cell * cells + NANOS_PER_LINE * lines as f64,
        bytes,
    }
}

/// The price of summing scores at `per_term` nanoseconds for each pair, or each cell if coarse.
pub fn scores_cost(n: usize, lines: usize, per_term: f64) -> Cost {
    let terms = if lines > n { n } else { lines * lines / 2 };
    Cost {
        nanos: per_term * terms as f64,
        bytes: BYTES_PER_LINE * lines as f64,
    }
}

/// The size of the part of `z` that speaks for `alternative`.
#[inline(always)]
pub fn evidence<S: Vectors>(simd: S, z: Lanes<S>, alternative: Alternative) -> Lanes<S> {
    let zero = Lanes::splat(simd, 0.0);
    match alternative {
        Alternative::TwoSided => z.abs(),
        Alternative::Greater => z.max(zero),
        Alternative::Less => (zero - z).max(zero),
    }
}
