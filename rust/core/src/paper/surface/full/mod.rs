//! The excess on the full grid, by the recursion of appendix C.1: each row is the last plus a step.
//!
//! Going from row i − 1 to row i takes in one pair. That adds 1 to every count right of its y
//! position, and the other terms fall by a slope that is the same in every row. Weighting and
//! smoothing along the row are linear, so they are applied to the step once, not to every row.
//! Within a strip only the few y groups that it overlaps have a step of their own: all groups
//! to its left share one, and so do all to its right. A row then costs one addition.
//!
//! A group of ties, in either variable, takes the mean of its members' steps. That makes each count
//! its mean over all ways of breaking the ties. The paper assumes that there are none.

mod cursor;
mod strip;
mod ties;

use std::sync::Arc;

pub use cursor::Cursor;
use cursor::{Rise, sum_of_steps};
use strip::Strip;
use ties::{XTies, YGroups};

use super::estimate::Terms;
use super::lanes::{Block, LANES};
use super::smoother::Smoother;
use crate::base::simd::Vectors;
use crate::data::counts::{Draw, Layout};
use crate::data::ranks::Margin;
use crate::numeric::vectors::running;

/// The steps of all strips are kept between draws if the smoothing box is no wider than this.
/// Under a wider one they would approach an n × n table, so each strip makes its own afresh.
const MAX_KEPT_BOX: usize = 3 * LANES;

/// The constants of the recursion, shared by all draws.
pub struct Recursion {
    strips: Vec<Strip>,
    /// Whether each strip has slots of its own, so that its steps last from draw to draw.
    keeps_steps: bool,
    /// The mass of the lines that each y position is not below.
    mass_before: Vec<f64>,
    /// The ties of x and of y, for a draw that does not bring its own.
    margins: [Arc<Margin>; 2],
    /// The slots that the strips' steps take. Those of the groups of ties in x follow.
    strip_slots: usize,
    rises: Vec<Rise>,
}

/// One thread's state of the recursion.
#[derive(Default)]
pub struct Scratch {
    /// The y group of the pair at each x position.
    groups: Vec<i32>,
    x: XTies,
    y: YGroups,
    /// The steps of the strips, and then those of the groups of ties in x. An index is a *slot*.
    steps: Vec<Block>,
    /// How many strips, from the first on, have their steps ready.
    ready: usize,
    /// Which step each x position takes in the current strip.
    slots: Vec<i32>,
    /// The excess in the last row visited.
    excess: Block,
}

impl Recursion {
    pub fn new(layout: &Layout, terms: &[Terms], smoother: &Smoother, columns: &[usize]) -> Self {
        let n = layout.n();
        let mass_before = running(smoother.mass.iter().copied()).split_off(1);
        let keeps_steps = smoother.boxes[n / 2].len() <= MAX_KEPT_BOX;
        let mut strips = Strip::all(terms, smoother, columns, &mass_before);
        let mut strip_slots = 0;
        for strip in &mut strips {
            if keeps_steps {
                strip.first_slot = strip_slots;
            }
            strip_slots = strip_slots.max(strip.first_slot + strip.most_steps());
        }
        let mut rises = Vec::new();
        for row in [n / 2, n / 2 + 1] {
            let height = terms[row].h - terms[row - 1].h;
            if height != 0.0 {
                rises.push(Rise { row, height });
            }
        }
        Self {
            strips,
            keeps_steps,
            mass_before,
            margins: [layout.x.clone(), layout.y.clone()],
            strip_slots,
            rises,
        }
    }

    /// Makes `draw` the one whose strips are opened.
    pub fn load(&self, draw: &Draw, scratch: &mut Scratch) {
        let [x, y] = draw.margins.as_ref().unwrap_or(&self.margins);
        scratch.x.update(x, self.strip_slots);
        if scratch.y.update(y) {
            scratch.ready = 0;
        }
        let slots = self.strip_slots + scratch.x.groups.len();
        if scratch.steps.len() < slots {
            scratch.steps.resize(slots, Block::default());
        }
        scratch.groups.clear();
        let numbers = &scratch.y.numbers[..];
        let pairing = draw.pairing.iter();
        if y.has_ties() {
            scratch
                .groups
                .extend(pairing.map(|&y| numbers[y as usize] as i32));
        } else {
            scratch.groups.extend(pairing.map(|&y| y as i32));
        }
        // Whole registers spare each strip a scalar tail.
        let padded = draw.pairing.len().next_multiple_of(LANES);
        scratch.groups.resize(padded, 0);
        scratch.slots.resize(padded, 0);
    }

    /// Finds each row's step in strip `number`, and returns a cursor at its first row.
    #[inline(always)]
    pub fn open<'a, S: Vectors>(
        &'a self,
        simd: S,
        number: usize,
        scratch: &'a mut Scratch,
    ) -> Cursor<'a, S> {
        let strip = &self.strips[number];
        let Scratch {
            groups,
            x,
            y,
            steps,
            ready,
            slots,
            excess,
        } = scratch;
        let steps = &mut steps[..];
        let slots = &mut slots[..];
        let overlapping = y.overlapping(&strip.reach);
        if number >= *ready {
            let spans = &y.spans[overlapping.clone()];
            strip.make_steps(
                simd,
                &self.mass_before,
                spans,
                &mut steps[strip.first_slot..],
            );
            if self.keeps_steps && number == *ready {
                *ready += 1;
            }
        }
        // The groups on either side of those that overlap share the first step or the last.
        let first = strip.first_slot as i32;
        let last = (strip.first_slot + overlapping.len() + 1) as i32;
        let offset = first + 1 - overlapping.start as i32;
        for (slot, group) in slots.iter_mut().zip(&*groups) {
            *slot = (group + offset).max(first).min(last);
        }
        if !x.groups.is_empty() {
            let (steps, shared) = steps.split_at_mut(self.strip_slots);
            for (mean, group) in shared.iter_mut().zip(&x.groups) {
                let members = &slots[group.positions.clone()];
                (sum_of_steps(simd, steps, members) * group.share).store(mean);
            }
            // The shared steps have the highest slots, so the maximum picks them without a branch.
            for (slot, &tie) in slots.iter_mut().zip(&x.slots) {
                *slot = tie.max(*slot);
            }
        }
        *excess = strip.first_row;
        Cursor {
            simd,
            rises: &self.rises,
            strip,
            slots,
            steps,
            excess,
        }
    }
}
