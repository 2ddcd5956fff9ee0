//! The surface z = √n·Q on the grid, which by equation 8 is roughly standard normal at each point
//! under independence.
//!
//! Q is the weight w(u, v) of equation 2 times a numerator (equation 6), and the *excess* is n times
//! that numerator, as [`estimate`] defines it. So z = w·excess/√n, or its mean over a box if the
//! surface is smoothed (equation 7).
//!
//! Rows are the lines i of x, and columns the lines j of y. No statistic needs the whole surface at
//! once, so it is produced a *strip* of 16 columns at a time. A source ([`full`] or [`coarse`]) yields
//! the rows of the excess, already weighted and smoothed along j. [`Sweep::z`] does the same along i.

mod coarse;
mod estimate;
mod fold;
mod full;
mod lanes;
mod smoother;

use std::ops::Range;
use std::sync::Arc;

pub use estimate::{Estimate, Terms};
pub use fold::{Fold, Take};
pub use lanes::{Block, LANES, Lanes};
pub use smoother::Smoother;

use crate::base::simd::{Level, Vectors, dispatch};
use crate::data::counts::{Draw, Layout};

/// Where the rows of the excess come from.
enum Source {
    Full(full::Recursion),
    Coarse(coarse::Interpolation),
}

/// The constants of one surface, shared by all its draws.
pub struct Field {
    source: Source,
    smoother: Smoother,
    /// The columns that the strips cover. Lanes past the last one are zero.
    pub columns: Vec<usize>,
    /// What turns the sum of the weighted excess over each row's box into z.
    z_scale: Vec<f64>,
}

impl Field {
    /// The surface of an `estimate`, smoothed over `s` ranks each way, in some increasing `columns`.
    pub fn new(
        layout: &Arc<Layout>,
        estimate: Estimate,
        s: usize,
        columns: impl Iterator<Item = usize>,
    ) -> Self {
        let grid = &layout.grid;
        let columns: Vec<usize> = columns.collect();
        let smoother = Smoother::new(grid, s);
        let terms: Vec<Terms> = (0..grid.len()).map(|k| estimate.terms(grid, k)).collect();
        let source = if grid.is_full() {
            Source::Full(full::Recursion::new(layout, &terms, &smoother, &columns))
        } else {
            Source::Coarse(coarse::Interpolation::new(layout, terms))
        };
        let per_root_n = 1.0 / (grid.n() as f64).sqrt();
        Self {
            source,
            z_scale: smoother
                .scale
                .iter()
                .map(|scale| scale * per_root_n)
                .collect(),
            smoother,
            columns,
        }
    }

    /// The number of strips.
    pub fn strips(&self) -> usize {
        self.columns.len().div_ceil(LANES)
    }

    /// The number of rows, which is that of the grid's lines.
    pub fn rows(&self) -> usize {
        self.z_scale.len()
    }

    /// Scratch space for going over draws.
    pub fn sweep(&self) -> Sweep<'_> {
        let smoothed_rows = if self.smoother.is_trivial {
            0
        } else {
            self.rows() + 1
        };
        Sweep {
            field: self,
            full: full::Scratch::default(),
            coarse: coarse::Scratch::default(),
            running: vec![Block::default(); smoothed_rows],
        }
    }

    /// Calls `visit(row, place, z)` with the z of `draw`, in pieces that start at `columns[place]`.
    pub fn visit(&self, draw: &Draw, visit: &mut dyn FnMut(usize, usize, &[f64])) {
        let mut sweep = self.sweep();
        sweep.load(draw);
        for (strip, columns) in self.columns.chunks(LANES).enumerate() {
            dispatch!(Level::detect(), simd => sweep.z(simd, strip, 0..self.rows(), |row, values| {
                visit(row, strip * LANES, &values.to_array()[..columns.len()]);
            }));
        }
    }

    /// The whole of z for `draw`, row by row.
    pub fn z(&self, draw: &Draw) -> Vec<f64> {
        let width = self.columns.len();
        let mut z = vec![0.0; self.rows() * width];
        self.visit(draw, &mut |row, place, values| {
            z[row * width + place..][..values.len()].copy_from_slice(values);
        });
        z
    }
}

/// One thread's scratch space for going over draws of a [`Field`]. O(n) on the full grid.
pub struct Sweep<'a> {
    field: &'a Field,
    full: full::Scratch,
    coarse: coarse::Scratch,
    /// For smoothing along i: the sum of the weighted excess in the rows before each.
    running: Vec<Block>,
}

/// A place in one strip, from which its rows are visited in order.
enum Cursor<'a, S: Vectors> {
    Full(full::Cursor<'a, S>),
    Coarse(S, &'a [Block]),
}

impl<S: Vectors> Cursor<'_, S> {
    /// Calls `visit(row, excess, weights[row])` for `rows`, which must start where the last call
    /// ended, or at 0.
    #[inline(always)]
    fn advance(
        &mut self,
        rows: Range<usize>,
        weights: &[f64],
        mut visit: impl FnMut(usize, Lanes<S>, f64),
    ) {
        match self {
            Self::Full(cursor) => cursor.advance(rows, weights, visit),
            Self::Coarse(simd, blocks) => {
                for row in rows {
                    visit(row, Lanes::load(*simd, &blocks[row]), weights[row]);
                }
            }
        }
    }
}

/// A cursor at the first row of a strip. The sweep comes in parts, so that its running sums stay free.
#[inline(always)]
fn open<'a, S: Vectors>(
    simd: S,
    field: &'a Field,
    full: &'a mut full::Scratch,
    coarse: &'a coarse::Scratch,
    strip: usize,
) -> Cursor<'a, S> {
    match &field.source {
        Source::Full(recursion) => Cursor::Full(recursion.open(simd, strip, full)),
        Source::Coarse(_) => Cursor::Coarse(simd, coarse.strip(strip, field.rows())),
    }
}

impl Sweep<'_> {
    /// Makes `draw` the one that is swept.
    pub fn load(&mut self, draw: &Draw) {
        let field = self.field;
        match &field.source {
            Source::Full(recursion) => recursion.load(draw, &mut self.full),
            Source::Coarse(interpolation) => interpolation.load(
                &draw.table,
                &field.smoother,
                &field.columns,
                &mut self.coarse,
            ),
        }
    }

    /// Folds the excess in one strip, which is weighted and smoothed along the row only.
    #[inline(always)]
    pub fn fold<S: Vectors>(
        &mut self,
        simd: S,
        strip: usize,
        fold: Fold<S, impl Take<S>>,
    ) -> Lanes<S> {
        match open(simd, self.field, &mut self.full, &self.coarse, strip) {
            Cursor::Full(cursor) => cursor.fold_inwards(fold),
            Cursor::Coarse(_, rows) => coarse::fold_inwards(simd, rows, fold),
        }
    }

    /// Visits z in some `rows` of one strip, whose boxes follow each other without a gap or an
    /// overlap. That needs no running sums.
    #[inline(always)]
    pub fn z_in_tiles<S: Vectors>(
        &mut self,
        simd: S,
        strip: usize,
        rows: &[usize],
        mut visit: impl FnMut(usize, Lanes<S>),
    ) {
        let Field {
            smoother, z_scale, ..
        } = self.field;
        let mut cursor = open(simd, self.field, &mut self.full, &self.coarse, strip);
        let before = 0..smoother.boxes[rows[0]].start;
        cursor.advance(
            before,
            &smoother.mass,
            #[inline(always)]
            |_, _, _| (),
        );
        for &row in rows {
            let mut sum = Lanes::splat(simd, 0.0);
            cursor.advance(
                smoother.boxes[row].clone(),
                &smoother.mass,
                #[inline(always)]
                |_, excess, mass| sum = sum.plus_product(excess, Lanes::splat(simd, mass)),
            );
            visit(row, sum * z_scale[row]);
        }
    }

    /// Visits z in the `rows` of one strip.
    #[inline(always)]
    pub fn z<S: Vectors>(
        &mut self,
        simd: S,
        strip: usize,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, Lanes<S>),
    ) {
        let Field {
            smoother, z_scale, ..
        } = self.field;
        let mass = &smoother.mass[..];
        let mut cursor = open(simd, self.field, &mut self.full, &self.coarse, strip);
        if smoother.is_trivial {
            cursor.advance(
                0..rows.start,
                mass,
                #[inline(always)]
                |_, _, _| (),
            );
            cursor.advance(
                rows,
                mass,
                #[inline(always)]
                |row, excess, mass| {
                    visit(row, excess * (mass * z_scale[row]));
                },
            );
            return;
        }
        let running = &mut self.running[..=mass.len()];
        let mut sum = Lanes::splat(simd, 0.0);

        cursor.advance(
            0..mass.len(),
            mass,
            #[inline(always)]
            |row, excess, mass| {
                sum = sum.plus_product(excess, Lanes::splat(simd, mass));
                sum.store(&mut running[row + 1]);
            },
        );
        // The sum over a box is the difference of two running sums. Boxes that no edge cuts share
        // their scale and move on by one row, so they are taken in one run.
        let mut row = rows.start;
        while row < rows.end {
            let run_end = if smoother.uncut.contains(&row) {
                smoother.uncut.end.min(rows.end)
            } else {
                row + 1
            };
            let within = &smoother.boxes[row];
            let scale = z_scale[row];
            let sums = running[within.start..].iter().zip(&running[within.end..]);
            for (row, (start, end)) in (row..run_end).zip(sums) {
                visit(
                    row,
                    (Lanes::load(simd, end) - Lanes::load(simd, start)) * scale,
                );
            }
            row = run_end;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::options::MedianLine;
    use crate::base::random::{Purpose, Stream};
    use crate::data::counts::Frame;
    use crate::data::ranks::Margin;

    const MEAN: Estimate = Estimate::Symmetrized(MedianLine::Mean);
    const LOWER: Estimate = Estimate::Symmetrized(MedianLine::Lower);

    fn shuffled(n: usize) -> Vec<u32> {
        let mut pairing = Vec::from_iter(0..n as u32);
        Stream::new(1, Purpose::NullDraw, 0).shuffle(&mut pairing);
        pairing
    }

    fn untied(n: usize, lines: usize) -> Arc<Layout> {
        let margin = Arc::new(Margin::untied(n));
        Arc::new(Layout::new(&margin, &margin, lines))
    }

    fn surface(layout: &Arc<Layout>, pairing: &[u32], estimate: Estimate, s: usize) -> Vec<f64> {
        let mut draw = Draw {
            pairing: pairing.to_vec(),
            ..Draw::default()
        };
        layout.complete(&mut draw);
        Field::new(layout, estimate, s, 0..layout.grid.len()).z(&draw)
    }

    /// √n·Q by equations 2, 4 and 6 to the letter, or with the plain numerator.
    fn literal(pairing: &[u32], estimate: Estimate, i: usize, j: usize) -> f64 {
        let n = pairing.len() as f64;
        let u = (i as f64 + 0.5) / (n + 1.0);
        let v = (j as f64 + 0.5) / (n + 1.0);
        let share = |x_low: bool, y_low: bool| {
            let inside = |&(x, &y): &(usize, &u32)| {
                ((x + 1) as f64 / (n + 1.0) <= u) == x_low
                    && (f64::from(y + 1) / (n + 1.0) <= v) == y_low
            };
            pairing.iter().enumerate().filter(inside).count() as f64 / n
        };
        let numerator = if estimate == Estimate::Plain || (u <= 0.5 && v <= 0.5) {
            share(true, true) - u * v
        } else if u <= 0.5 {
            u * (1.0 - v) - share(true, false)
        } else if v > 0.5 {
            share(false, false) - (1.0 - u) * (1.0 - v)
        } else {
            (1.0 - u) * v - share(false, true)
        };
        n.sqrt() * numerator / (u * v * (1.0 - u) * (1.0 - v)).sqrt()
    }

    #[test]
    fn the_recursion_gives_the_box_means_of_equation_6() {
        // The last box is too wide for the strips to keep their steps.
        for (n, s) in [(4, 0), (37, 0), (38, 0), (37, 4), (38, 4), (60, 25)] {
            let pairing = shuffled(n);
            let lines = n + 1;
            for estimate in [LOWER, Estimate::Plain] {
                let cells = 0..lines * lines;
                let raw = Vec::from_iter(
                    cells.map(|k| literal(&pairing, estimate, k / lines, k % lines)),
                );
                let near = |k: usize| k.saturating_sub(s)..(k + s + 1).min(lines);
                for (cell, z) in surface(&untied(n, lines), &pairing, estimate, s)
                    .into_iter()
                    .enumerate()
                {
                    let rows = near(cell / lines);
                    let columns = near(cell % lines);
                    let count = (rows.len() * columns.len()) as f64;
                    let sum: f64 = rows.flat_map(|i| &raw[i * lines..][columns.clone()]).sum();
                    assert!(
                        (z - sum / count).abs() < 1e-10,
                        "{estimate:?} {n} {s} {cell}"
                    );
                }
            }
        }
    }

    #[test]
    fn negating_x_mirrors_and_negates_the_surface() {
        for n in [20, 21] {
            let layout = untied(n, n + 1);
            let mut pairing = shuffled(n);
            let z = surface(&layout, &pairing, MEAN, 2);
            pairing.reverse();
            let negated = surface(&layout, &pairing, MEAN, 2);
            for (z, mirrored) in z.iter().zip(negated.chunks(n + 1).rev().flatten()) {
                assert!((z + mirrored).abs() < 1e-12, "{n}");
            }
        }
    }

    #[test]
    fn ties_give_the_mean_surface_over_all_ways_of_breaking_them() {
        let x = Arc::new(Margin::from_sizes([1, 3, 1, 1, 1, 1]));
        let y = Arc::new(Margin::from_sizes([1, 1, 1, 2, 1, 1, 1]));
        let pairing = [6, 3, 0, 7, 1, 4, 2, 5];
        let mut mean = vec![0.0; 81];
        // Rotations put each member of a group in each of its places equally often.
        for turn in 0..3 {
            for [a, b] in [[3, 4], [4, 3]] {
                let mut broken = [6, a, 0, 7, 1, b, 2, 5];
                broken[1..4].rotate_left(turn);
                for (mean, z) in mean
                    .iter_mut()
                    .zip(surface(&untied(8, 9), &broken, MEAN, 1))
                {
                    *mean += z / 6.0;
                }
            }
        }
        let tied = surface(&Arc::new(Layout::new(&x, &y, 9)), &pairing, MEAN, 1);
        assert!(
            tied.iter()
                .zip(mean)
                .all(|(z, mean)| (z - mean).abs() < 1e-12)
        );
    }

    #[test]
    fn a_coarse_grid_has_the_values_of_the_full_one_at_its_lines() {
        let x = Arc::new(Margin::from_sizes([7; 10]));
        let y = Arc::new(Margin::from_sizes([1, 4].repeat(14)));
        let pairing = shuffled(70);
        let full = surface(&Arc::new(Layout::new(&x, &y, 71)), &pairing, MEAN, 0);
        let layout = Arc::new(Layout::new(&x, &y, 19));
        let lines = layout.grid.lines();
        for (cell, z) in surface(&layout, &pairing, MEAN, 0).into_iter().enumerate() {
            assert!(
                (z - full[lines[cell / 19] * 71 + lines[cell % 19]]).abs() < 1e-11,
                "{cell}"
            );
        }
    }
}
