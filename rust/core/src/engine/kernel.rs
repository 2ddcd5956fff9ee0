//! A kernel turns a draw into a number, which is large under dependence. That is all that schemes and
//! judges know of a statistic.

use crate::base::limits::Cost;
use crate::base::runtime::{Progress, Runtime};
use crate::base::simd::Level;
use crate::data::counts::{Circle, Draw};
use crate::numeric::row::{LANES, Row};

/// The arrangements in a [`Batch`].
pub const BATCH: usize = LANES;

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
    /// exchangeable within the strata of its frame. It is 1 if no such bound is known.
    fn bound(&self, _value: f64) -> f64 {
        1.0
    }

    /// A way to work out many draws at once, if it has one. Their values may be rounded otherwise.
    fn batch<'a>(&'a self, _context: Context<'a>) -> Option<Box<dyn Batch + 'a>> {
        None
    }

    /// The price of one rotation in such a batch.
    fn cost_of_rotation(&self) -> Option<Cost> {
        None
    }
}

/// Works out a kernel's values on sixteen arrangements at once, and owns the space for that.
pub trait Batch {
    /// Takes in the circle that is to be rotated.
    fn arrange(&mut self, circle: &Circle);

    /// The values when y is rotated by `first` places, and by each of the next fifteen.
    fn of_rotations(&mut self, first: usize) -> [f64; BATCH];

    /// The values on `tables` of counts, which have a [`Row`] for each cell and a lane each.
    fn of_tables(&mut self, tables: &[Row]) -> [f64; BATCH];
}

/// The function from a draw to a kernel's value on it.
pub type Evaluator<'a> = Box<dyn FnMut(&Draw) -> f64 + 'a>;

/// What an evaluator needs to know of the machine and of the work that it is part of.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The best instruction set that the processor has.
    pub level: Level,
    /// Says whether the work has been cancelled.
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
