//! Null draws that cost a small part of a shuffle each, and still give an exact p-value.
//!
//! The rows are put in a circle in random order, and y is rotated against x. Any two rotations are as
//! unlike as two shuffles, and a kernel works out sixteen of them at once. The rotations of one circle
//! are an *orbit*.
//!
//! Orbits of independent shuffles, set end to end, make a sequence of draws. Under independence the
//! sample is one more shuffle, so its own orbit is put among them, with the sample at a random place in
//! it. The draws are then those in a window of that sequence, which also has the sample at a random
//! place. So the sample is as likely to be any member of the window, and its rank among them is uniform.
//! This is the serial test of Besag and Clifford (1989).

use std::collections::VecDeque;
use std::ops::Range;

use super::simulation::Simulation;
use crate::base::error::Result;
use crate::base::random::Purpose;
use crate::base::runtime::Runtime;
use crate::data::counts::Circle;
use crate::engine::kernel::{BATCH, Context, Rotator};

/// With more rows, what a kernel reads of a circle no longer fits the processor's cache.
const MOST_ROWS: usize = 1 << 16;

/// A stretch of the sequence that grows about the sample. Orbit 0 is the sample's, and starts at place 0.
pub struct Rotations<'a> {
    null: &'a Simulation<'a>,
    rotator: Box<dyn Rotator + 'a>,
    /// The rotations that are taken of each circle: as many whole batches as it has.
    orbit_length: i64,
    /// The place of the sample.
    sample: i64,
    /// The share of any window that comes before the sample.
    share_before: f64,
    /// The orbit whose circle the `rotator` has.
    arranged: Option<i64>,
    /// The places that are worked out, and their values.
    known: Range<i64>,
    values: VecDeque<f64>,
}

impl<'a> Rotations<'a> {
    /// `None` unless the `null` has rotations, and they are cheaper than its own draws.
    pub fn new(null: &'a Simulation<'a>, runtime: &'a Runtime) -> Option<Self> {
        let n = null.sampler.frame.n();
        let [kernel] = &null.statistic.kernels[..] else {
            return None;
        };
        if !null.sampler.is_free()
            || !(BATCH..=MOST_ROWS).contains(&n)
            || kernel.cost_of_rotation()?.nanos > null.cost_of_draw().nanos
        {
            return None;
        }
        let mut stream = null.stream(Purpose::Window, 0);
        let orbit_length = n - n % BATCH;
        let sample = stream.below(orbit_length);
        let first_batch = (sample - sample % BATCH) as i64;
        Some(Self {
            null,
            rotator: kernel.rotator(Context::new(runtime))?,
            orbit_length: orbit_length as i64,
            sample: sample as i64,
            share_before: stream.uniform(),
            arranged: None,
            known: first_batch..first_batch,
            values: VecDeque::new(),
        })
    }

    /// The values of so many `draws`. Fewer draws are among any more.
    pub fn draws(&mut self, draws: usize, runtime: &Runtime) -> Result<Vec<f64>> {
        let before = (self.share_before * (draws + 1) as f64) as usize;
        let start = self.sample - before as i64;
        while self.known.start > start {
            self.known.start -= BATCH as i64;
            for value in self.batch_at(self.known.start, runtime)?.into_iter().rev() {
                self.values.push_front(value);
            }
        }
        while self.known.end <= start + draws as i64 {
            let values = self.batch_at(self.known.end, runtime)?;
            self.values.extend(values);
            self.known.end += BATCH as i64;
        }
        let first = (start - self.known.start) as usize;
        let mut window = Vec::from_iter(self.values.range(first..=first + draws).copied());
        window.swap_remove(before);
        Ok(window)
    }

    /// The values from a `place` on, at which a batch starts.
    fn batch_at(&mut self, place: i64, runtime: &Runtime) -> Result<[f64; BATCH]> {
        runtime.advance(BATCH)?;
        let orbit = place.div_euclid(self.orbit_length);
        if self.arranged != Some(orbit) {
            let circle = self.circle(orbit);
            self.rotator.arrange(&circle);
            self.arranged = Some(orbit);
        }
        let rotation = place.rem_euclid(self.orbit_length);
        Ok(self.rotator.values(rotation as usize))
    }

    fn circle(&self, orbit: i64) -> Circle {
        let mut stream = self.null.stream(Purpose::Orbit, orbit as usize);
        let sampler = &self.null.sampler;
        if orbit != 0 {
            return Circle::of_shuffle(sampler.totals(), &mut stream);
        }
        let circle = sampler.frame.circle(&mut stream);
        let mut circle = circle.expect("the frame of a kernel that rotates has a circle");
        circle.y.rotate_right(self.sample as usize);
        circle
    }
}
