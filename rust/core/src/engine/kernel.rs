//! Surface → statistic. Each statistic is one file or folder behind the [`Kernel`] trait, which is
//! all that schemes and judges know of it. Large values mean dependence.

use std::sync::Arc;

use crate::base::error::{Result, require};
use crate::base::limits::Cost;
use crate::base::options::Alternative;
use crate::base::runtime::{Progress, Runtime};
use crate::base::simd::{Level, Vectors};
use crate::data::counts::{Draw, Layout};
use crate::paper::surface::Lanes;

pub trait Statistic: Send + Sync {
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

/// A statistic made ready for one pair of margins.
pub trait Kernel: Send + Sync {
    /// A function from draws to values that owns its scratch space, so draws do not allocate.
    /// Once the work is cancelled it may return anything.
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a>;

    /// The same for null draws, whose values may be rounded otherwise.
    fn evaluator_of_draws<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        self.evaluator(context)
    }

    /// A valid p-value that needs no draws, for the sample that has this `value`, if rows are
    /// exchangeable within the strata of its frame. A layout has none.
    fn bound(&self, _value: f64) -> f64 {
        1.0
    }
}

pub type Evaluator<'a> = Box<dyn FnMut(&Draw) -> f64 + 'a>;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub level: Level,
    pub progress: &'a Progress,
}

impl<'a> Context<'a> {
    pub fn new(runtime: &'a Runtime) -> Self {
        Self {
            level: Level::detect(),
            progress: runtime.progress(),
        }
    }

    /// Counts up to `end`, and stops early if the work is cancelled.
    #[inline(always)]
    pub fn up_to(self, end: usize) -> impl Iterator<Item = usize> + 'a {
        (0..end).take_while(move |_| !self.progress.is_cancelled())
    }
}

/// The value of the option `name`, which is how near to an edge a statistic looks.
pub fn distance_from_edge(name: &str, value: f64) -> Result<f64> {
    require(
        (0.0..0.5).contains(&value),
        name,
        value,
        "at least 0 and below 0.5",
    )
    .map(|()| value)
}

/// The price of sweeping a surface at `per_cell` nanoseconds a cell.
pub fn sweep_cost(n: usize, lines: usize, per_cell: f64) -> Cost {
    let cells = (lines * lines) as f64;
    let (extra_per_cell, table_bytes) = if lines > n {
        (0.0, 0.0)
    } else {
        (3.0, 24.0 * cells)
    };
    Cost {
        nanos: (per_cell + extra_per_cell) * cells + 5.0 * lines as f64,
        bytes: 400.0 * lines as f64 + table_bytes,
    }
}

/// The price of summing scores at `per_term` nanoseconds for each pair, or each cell if coarse.
pub fn scores_cost(n: usize, lines: usize, per_term: f64) -> Cost {
    Cost {
        nanos: per_term * if lines > n { n } else { lines * lines / 2 } as f64,
        bytes: 400.0 * lines as f64,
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
