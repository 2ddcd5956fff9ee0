//! The excess on the full grid, by the count recursion: each row is the last plus a step.
//!
//! Going from row i − 1 to row i takes in one pair. That adds 1 to every count right of its y
//! position, and the other terms fall by a slope that is the same in every row. Weighting and
//! smoothing along the row are linear, so they are applied to the step once, not to every row.
//! Within a strip only the few y groups that it overlaps have a step of their own: all groups
//! to its left share one, and so do all to its right. A row then costs one addition.
//!
//! A group of ties, in either variable, takes the mean of its members' steps.

use std::ops::Range;
use std::sync::Arc;

use super::ties::{XTies, YGroups};
use super::{Block, Fold, LANES, Lanes, Smoother, Take, Terms};
use crate::base::simd::Vectors;
use crate::data::counts::{Draw, Layout};
use crate::data::ranks::Margin;
use crate::numeric::vectors::running;

/// The steps of all strips are kept between draws if the smoothing box is no wider than this.
/// Under a wider one they would approach an n × n table, so each strip makes its own afresh.
const MAX_KEPT_BOX: usize = 3 * LANES;

/// The constants of 16 columns.
struct Strip {
    first_row: Block,
    last_row: Block,
    slope: Block,
    /// The change of the excess when h(i) rises by 1.
    crossing: Block,
    /// The mass of all lines up to the end of each column's box, and of the box alone.
    mass_to_end: Block,
    mass_of_box: Block,
    scale: Block,
    /// The y positions whose step starts inside some column's box.
    reach: Range<usize>,
    /// Where its steps start: one for the y groups left of `reach`, one for each group that
    /// overlaps it, and one for those to its right.
    first_slot: usize,
}

pub struct Recursion {
    strips: Vec<Strip>,
    keeps_steps: bool,
    /// The mass of the lines that each y position is not below.
    mass_before: Vec<f64>,
    margins: [Arc<Margin>; 2],
    /// The slots that the strips' steps take. Those of the groups of ties in x follow.
    strip_slots: usize,
    /// The rows at which h rises, and by how much.
    rises: Vec<(usize, f64)>,
}

#[derive(Default)]
pub struct Scratch {
    /// The y group of the pair at each x position.
    groups: Vec<i32>,
    x: XTies,
    y: YGroups,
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
        let first = terms[0];
        let last = terms[n];
        let a_step = last.a - first.a;
        let d_step = (last.d - first.d) / n as f64;
        let smooth = |term: &dyn Fn(f64, Terms) -> f64| {
            Block::split(&smoother.apply(columns, |j| term(j as f64, terms[j])))
        };
        let first_row = smooth(&|_, t| -(n as f64) * first.a * t.a - t.h * first.d);
        let last_row = smooth(&|j, t| j - n as f64 * last.a * t.a - t.h * last.d - last.h * t.d);
        let slope = smooth(&|_, t| a_step * t.a + t.h * d_step);
        let crossing = smooth(&|_, t| -t.d);
        let mean_mass = smooth(&|_, _| 1.0);
        let mass_before = running(smoother.mass.iter().copied()).split_off(1);
        let keeps_steps = smoother.boxes[n / 2].len() <= MAX_KEPT_BOX;
        let mut strip_slots = 0;
        let strip = |(number, columns): (usize, &[usize])| {
            let each = |value: &dyn Fn(usize, usize) -> f64| {
                Block::from_fn(|lane| columns.get(lane).map_or(0.0, |&j| value(lane, j)))
            };
            let left = &smoother.boxes[columns[0]];
            let right = &smoother.boxes[columns[columns.len() - 1]];
            let reach = left.start.min(n - 1)..right.end.min(n);
            let first_slot = if keeps_steps { strip_slots } else { 0 };
            strip_slots = strip_slots.max(first_slot + reach.len() + 2);
            Strip {
                first_row: first_row[number],
                last_row: last_row[number],
                slope: slope[number],
                crossing: crossing[number],
                mass_to_end: each(&|_, j| mass_before[smoother.boxes[j].end - 1]),
                mass_of_box: each(&|lane, j| mean_mass[number].0[lane] / smoother.scale[j]),
                scale: each(&|_, j| smoother.scale[j]),
                reach,
                first_slot,
            }
        };
        let strips = columns.chunks(LANES).enumerate().map(strip).collect();
        let rise = |row: usize| (row, terms[row].h - terms[row - 1].h);
        Self {
            strips,
            keeps_steps,
            mass_before,
            margins: [layout.x.clone(), layout.y.clone()],
            strip_slots,
            rises: (n / 2..=n / 2 + 1)
                .map(rise)
                .filter(|&(_, rise)| rise != 0.0)
                .collect(),
        }
    }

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
        match y.has_ties() {
            true => scratch
                .groups
                .extend(draw.pairing.iter().map(|&y| numbers[y as usize] as i32)),
            false => scratch
                .groups
                .extend(draw.pairing.iter().map(|&y| y as i32)),
        }
        // Whole registers spare each strip a scalar tail.
        let padded = draw.pairing.len().next_multiple_of(LANES);
        scratch.groups.resize(padded, 0);
        scratch.slots.resize(padded, 0);
    }

    /// `spans` are the y groups that overlap the strip's reach.
    #[inline(always)]
    fn make_steps<S: Vectors>(
        &self,
        simd: S,
        strip: &Strip,
        spans: &[Range<usize>],
        steps: &mut [Block],
    ) {
        let reach = &strip.reach;
        let zero = Lanes::splat(simd, 0.0);
        let to_end = Lanes::load(simd, &strip.mass_to_end);
        let of_box = Lanes::load(simd, &strip.mass_of_box);
        let scale = Lanes::load(simd, &strip.scale);
        let slope = Lanes::load(simd, &strip.slope);
        (of_box * scale - slope).store(&mut steps[0]);
        (zero - slope).store(&mut steps[spans.len() + 1]);
        for (step, span) in steps[1..].iter_mut().zip(spans) {
            if span.len() == 1 {
                ((to_end - self.mass_before[span.start])
                    .max(zero)
                    .min(of_box)
                    * scale
                    - slope)
                    .store(step);
                continue;
            }
            let inside = span.start.max(reach.start)..span.end.min(reach.end);
            let mut mass = of_box * (inside.start - span.start) as f64;
            for &before in &self.mass_before[inside] {
                mass = mass + (to_end - before).max(zero).min(of_box);
            }
            (mass * scale * (1.0 / span.len() as f64) - slope).store(step);
        }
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
            self.make_steps(
                simd,
                strip,
                &y.spans[overlapping.clone()],
                &mut steps[strip.first_slot..],
            );
            *ready += usize::from(self.keeps_steps && number == *ready);
        }
        let first = strip.first_slot as i32;
        let last = (strip.first_slot + overlapping.len() + 1) as i32;
        let offset = first + 1 - overlapping.start as i32;
        for (slot, group) in slots.iter_mut().zip(&*groups) {
            *slot = (group + offset).max(first).min(last);
        }
        if !x.groups.is_empty() {
            let (steps, shared) = steps.split_at_mut(self.strip_slots);
            for (mean, (members, share)) in shared.iter_mut().zip(&x.groups) {
                (sum_of_steps(simd, steps, &slots[members.clone()]) * *share).store(mean);
            }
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

#[inline(always)]
fn step<S: Vectors>(simd: S, steps: &[Block], slot: i32) -> Lanes<S> {
    Lanes::load(simd, &steps[slot as u32 as usize])
}

#[inline(always)]
fn sum_of_steps<S: Vectors>(simd: S, steps: &[Block], slots: &[i32]) -> Lanes<S> {
    // Most groups of ties are so small that a loop would cost more than its additions.
    match *slots {
        [a, b] => step(simd, steps, a) + step(simd, steps, b),
        [a, b, c] => step(simd, steps, a) + step(simd, steps, b) + step(simd, steps, c),
        _ => {
            // In twos, which halves the chain of additions that wait for each other.
            let (twos, last) = slots.as_chunks();
            let mut sum = Lanes::splat(simd, 0.0);
            for &[a, b] in twos {
                sum = sum + (step(simd, steps, a) + step(simd, steps, b));
            }
            match *last {
                [last] => sum + step(simd, steps, last),
                _ => sum,
            }
        }
    }
}

/// It holds no SIMD value itself: inside an enum, the compiler would split one across registers.
pub struct Cursor<'a, S: Vectors> {
    simd: S,
    /// Those that are still ahead.
    rises: &'a [(usize, f64)],
    strip: &'a Strip,
    slots: &'a [i32],
    steps: &'a [Block],
    excess: &'a mut Block,
}

impl<S: Vectors> Cursor<'_, S> {
    #[inline(always)]
    pub fn advance(
        &mut self,
        mut rows: Range<usize>,
        weights: &[f64],
        mut visit: impl FnMut(usize, Lanes<S>, f64),
    ) {
        let Self { simd, steps, .. } = *self;
        let mut excess = Lanes::load(simd, self.excess);
        if rows.contains(&0) {
            visit(0, excess, weights[0]);
            rows.start = 1;
        }
        while !rows.is_empty() {
            if let Some(&(_, rise)) = self.rises.first().filter(|rise| rise.0 == rows.start) {
                excess = excess + Lanes::load(simd, &self.strip.crossing) * rise;
                self.rises = &self.rises[1..];
            }
            let end = self
                .rises
                .first()
                .map_or(rows.end, |rise| rise.0.min(rows.end));
            // Four rows a turn, or with AVX-512 the loop's own instructions would set the pace.
            let slots = self.slots[rows.start - 1..end - 1].as_chunks::<4>();
            let weights = weights[rows.start..end].as_chunks::<4>();
            let mut row = rows.start;
            for (slots, weights) in slots.0.iter().zip(weights.0) {
                for (&slot, &weight) in slots.iter().zip(weights) {
                    excess = excess + step(simd, steps, slot);
                    visit(row, excess, weight);
                    row += 1;
                }
            }
            for (&slot, &weight) in slots.1.iter().zip(weights.1) {
                excess = excess + step(simd, steps, slot);
                visit(row, excess, weight);
                row += 1;
            }
            rows.start = end;
        }
        excess.store(self.excess);
    }

    /// The two halves are independent chains of additions, which the processor overlaps.
    #[inline(always)]
    pub fn fold_inwards(self, fold: Fold<S, impl Take<S>>) -> Lanes<S> {
        let Self {
            simd,
            steps,
            strip,
            slots,
            ..
        } = self;
        let n = fold.weights.len() - 1;
        let half = fold.weights.len() / 2;
        let mut low = Lanes::load(simd, &strip.first_row);
        let mut high = Lanes::load(simd, &strip.last_row);
        let zero = Lanes::splat(simd, 0.0);
        let mut total = zero;
        for (rows, kept) in [
            (0..fold.outer, fold.kept),
            (fold.outer..half, Lanes::splat(simd, 1.0)),
        ] {
            let falling = slots[n - rows.end..n - rows.start].iter().rev();
            for ((&up, &down), &weight) in slots[rows.clone()]
                .iter()
                .zip(falling)
                .zip(&fold.weights[rows])
            {
                total = (fold.take)(total, [low, high], weight);
                low = low + step(simd, steps, up);
                high = high - step(simd, steps, down);
            }
            total = total * kept;
        }
        if n % 2 == 1 {
            return total;
        }
        if let Some(&(_, rise)) = self.rises.first().filter(|rise| rise.0 == half) {
            low = low + Lanes::load(simd, &strip.crossing) * rise;
        }
        (fold.take)(total, [low, zero], fold.weights[half])
    }
}
