//! Counts → surface: z = √n·Q on the grid, produced a strip of 16 columns at a time.
//!
//! With c the count below both lines i and j, n times the numerator of every estimate is
//!
//! ```text
//! excess(i, j) = c(i, j) − n·a(i)·a(j) − h(j)·d(i) − h(i)·d(j),    d(i) = i − n·u(i)
//! ```
//!
//! where the [`Estimate`] sets a and h. A source ([`full`] or [`coarse`]) yields the rows of the
//! excess, already weighted and smoothed along j. [`Sweep::z`] does the same along i.

mod coarse;
mod full;
mod lanes;
mod smoother;
mod ties;

use std::ops::Range;
use std::sync::Arc;

pub use lanes::{Block, LANES, Lanes};
pub use smoother::Smoother;

use crate::base::options::MedianLine;
use crate::base::simd::{Level, Vectors, dispatch};
use crate::data::counts::{Draw, Grid, Layout};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Estimate {
    /// Q*: counted from the nearest corner.
    Symmetrized(MedianLine),
    /// Qₙ: counted from the lower left corner.
    Plain,
    /// Either of them less its mean under independence.
    Centred,
}

/// The terms of the excess at one line.
#[derive(Clone, Copy)]
pub struct Terms {
    pub a: f64,
    pub h: f64,
    pub d: f64,
}

impl Estimate {
    pub fn terms(self, grid: &Grid, k: usize) -> Terms {
        use std::cmp::Ordering::{Equal, Greater};
        let line = grid.lines()[k];
        let n = grid.n();
        Terms {
            a: match self {
                Self::Centred => line as f64 / n as f64,
                _ => grid.quantile(k),
            },
            h: match (self, (2 * line).cmp(&n)) {
                (Self::Symmetrized(_), Greater) => 1.0,
                (Self::Symmetrized(MedianLine::Mean), Equal) => 0.5,
                _ => 0.0,
            },
            d: (line as f64 - n as f64 / 2.0) / (n + 1) as f64,
        }
    }
}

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
    pub fn new(
        layout: &Arc<Layout>,
        estimate: Estimate,
        s: usize,
        columns: impl Iterator<Item = usize>,
    ) -> Self {
        let (grid, columns): (_, Vec<usize>) = (&layout.grid, columns.collect());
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

    pub fn strips(&self) -> usize {
        self.columns.len().div_ceil(LANES)
    }

    pub fn rows(&self) -> usize {
        self.z_scale.len()
    }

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
    running: Vec<Block>,
}

/// From a total, the excess in two rows that mirror each other, and their weight, to the new total.
pub trait Take<S: Vectors>: Fn(Lanes<S>, [Lanes<S>; 2], f64) -> Lanes<S> {}

impl<S: Vectors, F: Fn(Lanes<S>, [Lanes<S>; 2], f64) -> Lanes<S>> Take<S> for F {}

/// A total for each column of a strip, which starts at zero and takes the rows from both edges
/// inwards. A middle row comes with zeros for its mirror image.
pub struct Fold<'a, S: Vectors, F> {
    pub take: F,
    /// One for each row, the same from either end.
    pub weights: &'a [f64],
    /// After this many rows from each edge, the total is multiplied by `kept`.
    pub outer: usize,
    pub kept: Lanes<S>,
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

#[inline(always)]
fn open<'a, S: Vectors>(
    simd: S,
    field: &'a Field,
    (full, coarse): (&'a mut full::Scratch, &'a coarse::Scratch),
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
        match &self.field.source {
            Source::Full(recursion) => recursion.load(draw, &mut self.full),
            Source::Coarse(table) => table.load(&draw.table, self.field, &mut self.coarse),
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
        match open(simd, self.field, (&mut self.full, &self.coarse), strip) {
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
        let mut cursor = open(simd, self.field, (&mut self.full, &self.coarse), strip);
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
        let mut cursor = open(simd, self.field, (&mut self.full, &self.coarse), strip);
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
        let mut row = rows.start;
        while row < rows.end {
            let run_end = match smoother.uncut.contains(&row) {
                true => smoother.uncut.end.min(rows.end),
                false => row + 1,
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
