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

const UNTIED: u32 = u32::MAX;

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
}

pub struct Recursion {
    strips: Vec<Strip>,
    /// The mass of the lines that each y position is not below.
    mass_before: Vec<f64>,
    /// The number of the y group of each position, and the positions of each group, if y has ties.
    y_groups: Option<(Vec<u32>, Vec<Range<usize>>)>,
    /// The positions of each group of ties in x, and one over their number.
    x_ties: Vec<(Range<usize>, f64)>,
    /// For each x position, the index of its group in `x_ties`, or `UNTIED`.
    x_tie_of: Vec<u32>,
    /// The rows at which h rises, and by how much.
    rises: Vec<(usize, f64)>,
}

#[derive(Default)]
pub struct Scratch {
    /// The y group of the pair at each x position.
    groups: Vec<u32>,
    /// The step of each group of ties in x; then of the y groups left of the strip, of each that
    /// it overlaps, and of those right of it.
    steps: Vec<Block>,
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
            Strip {
                first_row: first_row[number],
                slope: slope[number],
                crossing: crossing[number],
                mass_to_end: each(&|j| mass_before[smoother.boxes[j].end - 1]),
                mass_of_box: each(&|j| mean_mass[number].0[j - start] / smoother.scale[j]),
                scale: each(&|j| smoother.scale[j]),
                reach: smoother.boxes[start].start.min(n - 1)..smoother.boxes[end - 1].end.min(n),
            }
        };
        let strips = columns
            .clone()
            .step_by(LANES)
            .enumerate()
            .map(strip)
            .collect();
        let y_groups = layout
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
        let rise = |row: usize| (row, terms[row].h - terms[row - 1].h);
        Self {
            strips,
            mass_before,
            y_groups,
            x_ties,
            x_tie_of,
            rises: (n / 2..=n / 2 + 1).map(rise).collect(),
        }
    }

    pub fn load(&self, pairing: &[u32], scratch: &mut Scratch) {
        scratch.groups.clear();
        match &self.y_groups {
            Some((group_of, _)) => scratch
                .groups
                .extend(pairing.iter().map(|&y| group_of[y as usize])),
            None => scratch.groups.extend_from_slice(pairing),
        }
    }

    /// Works out the steps of a strip, and returns a cursor at its first row.
    #[inline(always)]
    pub fn open<'a, S: Simd>(
        &'a self,
        simd: S,
        strip: usize,
        scratch: &'a mut Scratch,
    ) -> Cursor<'a, S> {
        let strip = &self.strips[strip];
        let reach = &strip.reach;
        let groups = match &self.y_groups {
            Some((group_of, _)) => {
                group_of[reach.start] as usize..group_of[reach.end - 1] as usize + 1
            }
            None => reach.clone(),
        };
        let count = self.x_ties.len() + groups.len() + 2;
        if scratch.steps.len() < count {
            scratch.steps.resize(count, Block::default());
        }
        let (shared_steps, steps) = scratch.steps[..count].split_at_mut(self.x_ties.len());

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
        match &self.y_groups {
            None => {
                for (step, &before) in steps[1..].iter_mut().zip(&self.mass_before[reach.clone()]) {
                    ((to_end - before).max(zero).min(of_box) * scale - slope).store(step);
                }
            }
            Some((_, spans)) => {
                for (step, span) in steps[1..].iter_mut().zip(&spans[groups.clone()]) {
                    let inside = span.start.max(reach.start)..span.end.min(reach.end);
                    let mut mass = of_box * (inside.start - span.start) as f64;
                    for &before in &self.mass_before[inside] {
                        mass = mass + (to_end - before).max(zero).min(of_box);
                    }
                    (mass * scale * (1.0 / span.len() as f64) - slope).store(step);
                }
            }
        }
        for (shared, (members, share)) in shared_steps.iter_mut().zip(&self.x_ties) {
            let mut sum = zero;
            for &group in &scratch.groups[members.clone()] {
                sum = sum + Lanes::load(simd, &steps[slot(group, groups.start, steps.len())]);
            }
            (sum * *share).store(shared);
        }
        scratch.excess = strip.first_row;
        Cursor {
            simd,
            recursion: self,
            crossing: &strip.crossing,
            groups: &scratch.groups,
            steps: &scratch.steps[..count],
            first_group: groups.start,
            excess: &mut scratch.excess,
        }
    }
}

/// Which of a strip's `count` y steps belongs to `group`.
#[inline(always)]
fn slot(group: u32, first_group: usize, count: usize) -> usize {
    (group as usize + 1)
        .saturating_sub(first_group)
        .min(count - 1)
}

/// It holds no SIMD value itself: inside an enum, the compiler would split one across registers.
pub struct Cursor<'a, S: Simd> {
    simd: S,
    recursion: &'a Recursion,
    crossing: &'a Block,
    groups: &'a [u32],
    steps: &'a [Block],
    first_group: usize,
    excess: &'a mut Block,
}

impl<S: Simd> Cursor<'_, S> {
    #[inline(always)]
    pub fn advance(&mut self, mut rows: Range<usize>, mut visit: impl FnMut(usize, Lanes<S>)) {
        let Self {
            simd,
            recursion,
            steps,
            first_group,
            ..
        } = *self;
        let mut excess = Lanes::load(simd, self.excess);
        if rows.contains(&0) {
            visit(0, excess);
            rows.start = 1;
        }
        while !rows.is_empty() {
            let mut end = rows.end;
            for &(row, rise) in &recursion.rises {
                if row == rows.start {
                    excess = excess + Lanes::load(simd, self.crossing) * rise;
                } else if row > rows.start {
                    end = end.min(row);
                }
            }
            let positions = rows.start - 1..end - 1;
            let run = (rows.start..end).zip(&self.groups[positions.clone()]);
            let tied = recursion.x_ties.len();
            if tied == 0 {
                for (row, &group) in run {
                    excess =
                        excess + Lanes::load(simd, &steps[slot(group, first_group, steps.len())]);
                    visit(row, excess);
                }
            } else {
                for ((row, &group), &tie) in run.zip(&recursion.x_tie_of[positions]) {
                    let own = tied + slot(group, first_group, steps.len() - tied);
                    excess = excess + Lanes::load(simd, &steps[own.min(tie as usize)]);
                    visit(row, excess);
                }
            }
            rows.start = end;
        }
        excess.store(self.excess);
    }
}
