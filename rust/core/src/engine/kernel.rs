//! A kernel turns a draw into a number, which is large under dependence. That is all that schemes and
//! judges know of a statistic.

use crate::base::limits::Cost;
use crate::base::runtime::{Progress, Runtime};
use crate::base::simd::Level;
use crate::data::counts::{Circle, Draw};
use crate::numeric::row::LANES;

/// The most arrangements that a kernel works out at once.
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

    /// The null draws that it works out at once.
    fn batch_size(&self) -> usize {
        1
    }

    /// The function from up to so many null draws to their values.
    fn evaluator_of_batches<'a>(&'a self, context: Context<'a>) -> BatchEvaluator<'a> {
        one_by_one(self.evaluator_of_draws(context))
    }

    /// The price of one rotation of the rows, if it can work those out.
    fn cost_of_rotation(&self) -> Option<Cost> {
        None
    }

    /// What works them out, if they have a price. Their values may be rounded otherwise than the sample's.
    fn rotator<'a>(&'a self, _context: Context<'a>) -> Option<Box<dyn Rotator + 'a>> {
        None
    }

    /// Its law under all pairings, if that is known without draws.
    fn stored_law(&self) -> Option<StoredLaw> {
        None
    }
}

/// Works out a kernel's values in rotations of a circle of rows, and owns the space for that.
pub trait Rotator {
    /// Takes in the circle that is to be rotated.
    fn arrange(&mut self, circle: &Circle);

    /// The values when y is rotated by `first` places, and by each of the next fifteen.
    fn values(&mut self, first: usize) -> [f64; BATCH];
}

/// A level of a statistic, and the chance of being above it under the null.
#[derive(Clone, Copy)]
pub struct Tail {
    pub level: f64,
    pub chance: f64,
}

/// A null law that was simulated beforehand.
pub struct StoredLaw {
    /// From the body of the law to its far tail.
    pub tails: Vec<Tail>,
    /// False if it was simulated for margins that are only like the kernel's.
    pub is_own: bool,
}

/// The function that puts the value of each of some draws in a list.
pub type BatchEvaluator<'a> = Box<dyn FnMut(&[Draw], &mut [f64]) + 'a>;

/// One that gives each draw to an `evaluator` in turn.
pub fn one_by_one(mut evaluator: Evaluator<'_>) -> BatchEvaluator<'_> {
    Box::new(move |draws, values| {
        for (value, draw) in values.iter_mut().zip(draws) {
            *value = evaluator(draw);
        }
    })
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
