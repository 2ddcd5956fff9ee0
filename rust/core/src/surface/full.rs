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

use fearless_simd::Simd;

use super::{Block, LANES, Lanes, Smoother, Terms};
use crate::counts::Layout;

const UNTIED: i32 = i32::MAX;
/// The steps of all strips are kept between draws if none overlaps more y positions than this.
/// Under a wider box that would approach an n × n table, so each strip makes its own afresh.
const MAX_KEPT_REACH: usize = 4 * LANES;

/// The constants of 16 columns.
struct Strip {
    first_row: Block,
    slope: Block,
    /// The change of the excess when h(i) rises by 1.
    crossing: Block,
    /// The mass of all lines up to the end of each column's box, and of the box alone.
    mass_to_end: Block,
    mass_of_box: Block,
    scale: Block,
    /// The y positions whose step starts inside some column's box.
    reach: Range<usize>,
    /// The y groups that those positions belong to.
    groups: Range<usize>,
    /// Where the strip's steps are: one for the groups to its left, one for each of `groups`, and
    /// one for those to its right.
    slots: Range<usize>,
}

pub struct Recursion {
    strips: Vec<Strip>,
    keeps_steps: bool,
    /// The mass of the lines that each y position is not below.
    mass_before: Vec<f64>,
    /// The number of the y group of each position, and the positions of each group, if y has ties.
    y_groups: Option<(Vec<u32>, Vec<Range<usize>>)>,
    /// The positions of each group of ties in x, and one over their number.
    x_ties: Vec<(Range<usize>, f64)>,
    /// For each x position, the index of its group in `x_ties`, or `UNTIED`.
    x_tie_of: Vec<i32>,
    /// The rows at which h rises, and by how much.
    rises: Vec<(usize, f64)>,
}

#[derive(Default)]
pub struct Scratch {
    /// The y group of the pair at each x position.
    groups: Vec<i32>,
    /// The step of each group of ties in x, and then the steps of the strips.
    steps: Vec<Block>,
    /// How many strips, from the first on, have their steps ready.
    ready: usize,
    /// Which step each x position takes in the current strip.
    slots: Vec<i32>,
    /// The excess in the last row visited.
    excess: Block,
}

impl Recursion {
    pub fn new(
        layout: &Layout,
        terms: &[Terms],
        smoother: &Smoother,
        columns: Range<usize>,
    ) -> Self {
        let n = layout.n();
        let (first, last) = (terms[0], terms[n]);
        let (a_step, d_step) = (last.a - first.a, (last.d - first.d) / n as f64);
        let smooth = |term: &dyn Fn(Terms) -> f64| {
            Block::split(&smoother.apply(columns.clone(), |j| term(terms[j])))
        };
        let first_row = smooth(&|t| -(n as f64) * first.a * t.a - t.h * first.d);
        let slope = smooth(&|t| a_step * t.a + t.h * d_step);
        let crossing = smooth(&|t| -t.d);
        let mean_mass = smooth(&|_| 1.0);
        let mut mass_before = smoother.mass.clone();
        for line in 1..=n {
            mass_before[line] += mass_before[line - 1];
        }
        let y_groups: Option<(Vec<u32>, _)> = layout
            .y
            .has_ties()
            .then(|| (layout.y.group_numbers(), layout.y.groups().collect()));
        let x_ties: Vec<_> = layout
            .x
            .tied_groups()
            .map(|group| (group.clone(), 1.0 / group.len() as f64))
            .collect();
        let mut x_tie_of = vec![UNTIED; n];
        for (index, (group, _)) in (0..).zip(&x_ties) {
            x_tie_of[group.clone()].fill(index);
        }
        let keeps_steps = LANES + smoother.boxes[n / 2].len() <= MAX_KEPT_REACH;
        let mut next_slot = x_ties.len();
        let strip = |(number, start): (usize, usize)| {
            let end = (start + LANES).min(columns.end);
            let each = |value: &dyn Fn(usize) -> f64| {
                Block::from_fn(|lane| {
                    if start + lane < end {
                        value(start + lane)
                    } else {
                        0.0
                    }
                })
            };
            let reach = smoother.boxes[start].start.min(n - 1)..smoother.boxes[end - 1].end.min(n);
            let groups = match &y_groups {
                Some((group_of, _)) => {
                    group_of[reach.start] as usize..group_of[reach.end - 1] as usize + 1
                }
                None => reach.clone(),
            };
            let slots = next_slot..next_slot + groups.len() + 2;
            if keeps_steps {
                next_slot = slots.end;
            }
            Strip {
                first_row: first_row[number],
                slope: slope[number],
                crossing: crossing[number],
                mass_to_end: each(&|j| mass_before[smoother.boxes[j].end - 1]),
                mass_of_box: each(&|j| mean_mass[number].0[j - start] / smoother.scale[j]),
                scale: each(&|j| smoother.scale[j]),
                reach,
                groups,
                slots,
            }
        };
        let strips = columns
            .clone()
            .step_by(LANES)
            .enumerate()
            .map(strip)
            .collect();
        let rise = |row: usize| (row, terms[row].h - terms[row - 1].h);
        Self {
            strips,
            keeps_steps,
            mass_before,
            y_groups,
            x_ties,
            x_tie_of,
            rises: (n / 2..=n / 2 + 1)
                .map(rise)
                .filter(|&(_, rise)| rise != 0.0)
                .collect(),
        }
    }

    pub fn load(&self, pairing: &[u32], scratch: &mut Scratch) {
        if scratch.steps.is_empty() {
            let slots = self.strips.iter().map(|strip| strip.slots.end).max();
            scratch.steps = vec![Block::default(); slots.unwrap_or(0)];
            scratch.slots = vec![0; pairing.len()];
        }
        scratch.groups.clear();
        match &self.y_groups {
            Some((group_of, _)) => scratch
                .groups
                .extend(pairing.iter().map(|&y| group_of[y as usize] as i32)),
            None => scratch.groups.extend(pairing.iter().map(|&y| y as i32)),
        }
    }

    #[inline(always)]
    fn make_steps<S: Simd>(&self, simd: S, strip: &Strip, steps: &mut [Block]) {
        let Strip { reach, groups, .. } = strip;
        let zero = Lanes::splat(simd, 0.0);
        let (to_end, of_box) = (
            Lanes::load(simd, &strip.mass_to_end),
            Lanes::load(simd, &strip.mass_of_box),
        );
        let (scale, slope) = (
            Lanes::load(simd, &strip.scale),
            Lanes::load(simd, &strip.slope),
        );
        (of_box * scale - slope).store(&mut steps[0]);
        (zero - slope).store(&mut steps[groups.len() + 1]);
        let Some((_, spans)) = &self.y_groups else {
            for (step, &before) in steps[1..].iter_mut().zip(&self.mass_before[reach.clone()]) {
                ((to_end - before).max(zero).min(of_box) * scale - slope).store(step);
            }
            return;
        };
        for (step, span) in steps[1..].iter_mut().zip(&spans[groups.clone()]) {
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
    pub fn open<'a, S: Simd>(
        &'a self,
        simd: S,
        number: usize,
        scratch: &'a mut Scratch,
    ) -> Cursor<'a, S> {
        let strip = &self.strips[number];
        let Scratch {
            groups,
            steps,
            ready,
            slots,
            excess,
        } = scratch;
        let (steps, slots) = (&mut steps[..], &mut slots[..]);
        if number >= *ready {
            self.make_steps(simd, strip, &mut steps[strip.slots.clone()]);
            *ready += usize::from(self.keeps_steps && number == *ready);
        }
        let (first, last) = (strip.slots.start as i32, strip.slots.end as i32 - 1);
        let offset = first + 1 - strip.groups.start as i32;
        for (slot, group) in slots.iter_mut().zip(&*groups) {
            *slot = (group + offset).max(first).min(last);
        }
        if !self.x_ties.is_empty() {
            for (index, (members, share)) in self.x_ties.iter().enumerate() {
                let members = &slots[members.clone()];
                let mut sum = step(simd, steps, members[0]) + step(simd, steps, members[1]);
                for &slot in &members[2..] {
                    sum = sum + step(simd, steps, slot);
                }
                (sum * *share).store(&mut steps[index]);
            }
            for (slot, &tie) in slots.iter_mut().zip(&self.x_tie_of) {
                *slot = tie.min(*slot);
            }
        }
        *excess = strip.first_row;
        Cursor {
            simd,
            rises: &self.rises,
            crossing: &strip.crossing,
            slots,
            steps,
            excess,
        }
    }
}

#[inline(always)]
fn step<S: Simd>(simd: S, steps: &[Block], slot: i32) -> Lanes<S> {
    Lanes::load(simd, &steps[slot as u32 as usize])
}

/// It holds no SIMD value itself: inside an enum, the compiler would split one across registers.
pub struct Cursor<'a, S: Simd> {
    simd: S,
    /// Those that are still ahead.
    rises: &'a [(usize, f64)],
    crossing: &'a Block,
    slots: &'a [i32],
    steps: &'a [Block],
    excess: &'a mut Block,
}

impl<S: Simd> Cursor<'_, S> {
    #[inline(always)]
    pub fn advance(&mut self, mut rows: Range<usize>, mut visit: impl FnMut(usize, Lanes<S>)) {
        let Self { simd, steps, .. } = *self;
        let mut excess = Lanes::load(simd, self.excess);
        if rows.contains(&0) {
            visit(0, excess);
            rows.start = 1;
        }
        while !rows.is_empty() {
            if let Some(&(_, rise)) = self.rises.first().filter(|rise| rise.0 == rows.start) {
                excess = excess + Lanes::load(simd, self.crossing) * rise;
                self.rises = &self.rises[1..];
            }
            let end = self
                .rises
                .first()
                .map_or(rows.end, |rise| rise.0.min(rows.end));
            for (row, &slot) in (rows.start..end).zip(&self.slots[rows.start - 1..end - 1]) {
                excess = excess + step(simd, steps, slot);
                visit(row, excess);
            }
            rows.start = end;
        }
        excess.store(self.excess);
    }
}
