//! The constants of 16 columns, and the steps by which their excess goes from row to row.
//!
//! Every value here is already weighted and smoothed along the row. A line's *mass* is its weight
//! in that smoothing, as [`Smoother::mass`] gives it.

use std::ops::Range;

use crate::base::simd::Vectors;
use crate::paper::surface::estimate::Terms;
use crate::paper::surface::lanes::{Block, LANES, Lanes};
use crate::paper::surface::smoother::Smoother;

pub struct Strip {
    /// The excess in row 0, where c is 0.
    pub first_row: Block,
    /// The excess in row n, where c(n, j) is j.
    pub last_row: Block,
    /// How much the terms other than c take from the excess with each row.
    slope: Block,
    /// The change of the excess when h(i) rises by 1.
    pub per_rise: Block,
    /// The mass of all lines up to the end of each column's box.
    mass_to_end: Block,
    /// The mass of the box alone.
    mass_of_box: Block,
    /// One over the width of each column's box.
    scale: Block,
    /// The y positions whose step starts inside some column's box.
    pub reach: Range<usize>,
    /// Where its steps start: one for the y groups left of `reach`, one for each group that
    /// overlaps it, and one for those to its right.
    pub first_slot: usize,
}

impl Strip {
    /// The strips that cover `columns`, each with its steps at slot 0. `mass_before` is the mass
    /// of the lines that each y position is not below.
    pub fn all(
        terms: &[Terms],
        smoother: &Smoother,
        columns: &[usize],
        mass_before: &[f64],
    ) -> Vec<Self> {
        let n = terms.len() - 1;
        let first = terms[0];
        let last = terms[n];
        // Both n·a(i) and d(i) are linear in i, and grow by this much with each row.
        let a_step = last.a - first.a;
        let d_step = (last.d - first.d) / n as f64;

        let smooth = |term: &dyn Fn(f64, Terms) -> f64| {
            Block::split(&smoother.apply(columns, |j| term(j as f64, terms[j])))
        };
        let first_row = smooth(&|_, t| -(n as f64) * first.a * t.a - t.h * first.d);
        let last_row = smooth(&|j, t| j - n as f64 * last.a * t.a - t.h * last.d - last.h * t.d);
        let slope = smooth(&|_, t| a_step * t.a + t.h * d_step);
        let per_rise = smooth(&|_, t| -t.d);
        let mean_mass = smooth(&|_, _| 1.0);

        let mut strips = Vec::with_capacity(slope.len());
        for (number, columns) in columns.chunks(LANES).enumerate() {
            let each = |value: &dyn Fn(usize, usize) -> f64| {
                Block::from_fn(|lane| columns.get(lane).map_or(0.0, |&j| value(lane, j)))
            };
            let left = &smoother.boxes[columns[0]];
            let right = &smoother.boxes[columns[columns.len() - 1]];
            strips.push(Self {
                first_row: first_row[number],
                last_row: last_row[number],
                slope: slope[number],
                per_rise: per_rise[number],
                mass_to_end: each(&|_, j| mass_before[smoother.boxes[j].end - 1]),
                mass_of_box: each(&|lane, j| mean_mass[number].0[lane] / smoother.scale[j]),
                scale: each(&|_, j| smoother.scale[j]),
                reach: left.start.min(n - 1)..right.end.min(n),
                first_slot: 0,
            });
        }
        strips
    }

    /// The most steps that it can have, which is their number if y has no ties.
    pub fn most_steps(&self) -> usize {
        self.reach.len() + 2
    }

    /// Writes its steps at the start of `steps`. `spans` are the y groups that overlap its reach.
    ///
    /// A pair adds 1 to the count at every line that it is below. So its step in a column is the
    /// mass of those lines within the column's box, times the scale, less the slope.
    #[inline(always)]
    pub fn make_steps<S: Vectors>(
        &self,
        simd: S,
        mass_before: &[f64],
        spans: &[Range<usize>],
        steps: &mut [Block],
    ) {
        let reach = &self.reach;
        let zero = Lanes::splat(simd, 0.0);
        let to_end = Lanes::load(simd, &self.mass_to_end);
        let of_box = Lanes::load(simd, &self.mass_of_box);
        let scale = Lanes::load(simd, &self.scale);
        let slope = Lanes::load(simd, &self.slope);
        // A pair left of the reach is below every line of every box, and one to its right below none.
        (of_box * scale - slope).store(&mut steps[0]);
        (zero - slope).store(&mut steps[spans.len() + 1]);
        for (step, span) in steps[1..].iter_mut().zip(spans) {
            if span.len() == 1 {
                let mass = (to_end - mass_before[span.start]).max(zero).min(of_box);
                (mass * scale - slope).store(step);
                continue;
            }
            // A group of ties takes the mean of its positions' steps.
            let inside = span.start.max(reach.start)..span.end.min(reach.end);
            let mut mass = of_box * (inside.start - span.start) as f64;
            for &before in &mass_before[inside] {
                mass = mass + (to_end - before).max(zero).min(of_box);
            }
            (mass * scale * (1.0 / span.len() as f64) - slope).store(step);
        }
    }
}
