//! Counting the pairs in each rectangle.
//!
//! For one point, each centre's rectangle has a *near* edge in x and in y, just beyond the point,
//! and a *far* one. With c the cumulative counts, it holds
//! |c(near, near) − c(near, far) − c(far, near) + c(far, far)| pairs. Look-ups cannot be done in
//! SIMD, so they are kept few: the first term has four possible values, the middle two come from
//! the point's own rows and columns of c, and for half the centres the far x edge is 0 or n.

use std::ops::Range;

use fearless_simd::{f64x8, i16x16, prelude::*};

use super::axis::{Axis, load};
use super::chi_square::Fractions;
use super::packed::{self, Entry, Packed};
use super::{CHUNK, Chunk};
use crate::statistic::Context;

/// Any 16-bit index fits a window of this size, which spares the look-ups their bounds checks.
const WINDOW: usize = 1 << 16;

pub struct Rectangles<'a> {
    x: &'a Axis,
    y: &'a Axis,
    inner_chunks: Vec<Range<usize>>,
    x_of_y: Vec<usize>,
    /// 0, 1, 2, … for as long as a line of `counts`.
    indices: Vec<Chunk>,
    packed: Packed,
    /// Four lines of c: the rows at the ends of the point's x group, and the columns at the ends
    /// of its y group.
    counts: Vec<Chunk>,
    // The rest have an entry for each centre, in x order, padded to whole chunks.
    x_centres: Vec<Chunk>,
    y_centres: Vec<Chunk>,
    x_far: Vec<Chunk>,
    y_far: Vec<Chunk>,
    tables: Vec<Tables>,
    fractions: Vec<Fractions>,
}

/// The 2×2 tables of one chunk of centres, in the making.
#[derive(Clone, Default)]
#[repr(align(32))]
struct Tables {
    /// The lengths of the x interval and of the y interval, up to sign.
    rows: Chunk,
    columns: Chunk,
    /// The terms that need no look-up.
    known: Chunk,
    /// Where c(near, far) is, and then the terms to take from `known`.
    near_far: Chunk,
    /// Where c(far, near) and c(far, far) are.
    far_near: Chunk,
    far_far: [[i32; CHUNK / 2]; 2],
    /// What is found at `far_far`, and the columns to read from it.
    entries: [Entry; CHUNK],
    y_far: Chunk,
}

/// `counts`, plus 1 at each of `indices` that is above `position`.
#[inline(always)]
fn stepped<S: Simd>(simd: S, counts: &Chunk, indices: &Chunk, position: usize) -> Chunk {
    (load(simd, counts) - load(simd, indices).simd_gt(position as i16).to_vector()).to_array()
}

impl<'a> Rectangles<'a> {
    pub fn new(x: &'a Axis, y: &'a Axis) -> Self {
        let n = x.mids.len();
        let (chunks, line) = (n.div_ceil(CHUNK), (n + 1).div_ceil(CHUNK));
        let blank = vec![Chunk::default(); chunks];
        let mut x_centres = blank.clone();
        x_centres.as_flattened_mut()[..n].copy_from_slice(&x.mids);
        Self {
            x,
            y,
            inner_chunks: (0..n).map(|point| x.inner_chunks(point)).collect(),
            x_of_y: vec![0; n],
            indices: (0..line)
                .map(|chunk| std::array::from_fn(|lane| (chunk * CHUNK + lane) as i16))
                .collect(),
            counts: vec![Chunk::default(); 2 * line + WINDOW / CHUNK],
            packed: Packed::new(n),
            x_centres,
            y_centres: blank.clone(),
            x_far: blank.clone(),
            y_far: blank,
            tables: vec![Tables::default(); chunks],
            fractions: vec![Fractions::default(); chunks],
        }
    }

    #[inline(always)]
    pub fn sum<S: Simd>(&mut self, simd: S, pairing: &[u32], context: Context) -> f64 {
        let (n, line) = (pairing.len(), self.indices.len());
        for (x, &y) in pairing.iter().enumerate() {
            self.y_centres.as_flattened_mut()[x] = self.y.mids[y as usize];
            self.x_of_y[y as usize] = x;
        }
        self.packed.count(pairing, context);
        self.counts[3 * line..4 * line].fill(Chunk::default());
        let mut sums = f64x8::splat(simd, 0.0);
        for y in context.up_to(n) {
            let x = self.x_of_y[y];
            self.load_lines(simd, x, y);
            self.plan(simd, x, y);
            sums += self.look_up(simd, self.inner_chunks[x].clone());
            self.make_fractions(simd, x);
        }
        for fractions in &mut self.fractions {
            sums += std::mem::take(fractions).sums(simd);
        }
        (n - 2) as f64 * sums.to_array().iter().sum::<f64>()
    }

    /// Brings the first four lines of `counts` to the point (x, y). Points come in y order.
    #[inline(always)]
    fn load_lines<S: Simd>(&mut self, simd: S, x: usize, y: usize) {
        let line = self.indices.len();
        let (rows, columns) = self.counts[..4 * line].split_at_mut(2 * line);
        let (x_span, y_span) = (&self.x.spans[x], &self.y.spans[y]);
        let (starts, ends) = rows.split_at_mut(line);
        self.packed.unpack_row(simd, x_span.start, starts);
        if x_span.len() == 1 {
            for ((end, start), indices) in ends.iter_mut().zip(&*starts).zip(&self.indices) {
                *end = stepped(simd, start, indices, y);
            }
        } else {
            self.packed.unpack_row(simd, x_span.end, ends);
        }
        if y == y_span.start {
            let (starts, ends) = columns.split_at_mut(line);
            for ((start, end), indices) in starts.iter_mut().zip(&mut *ends).zip(&self.indices) {
                (*start, *end) = (*end, stepped(simd, end, indices, x));
            }
            for &member in &self.x_of_y[y + 1..y_span.end] {
                for (end, indices) in ends.iter_mut().zip(&self.indices) {
                    *end = stepped(simd, end, indices, member);
                }
            }
        }
    }

    /// Works out the margins of each centre's table, and where its counts are.
    #[inline(always)]
    fn plan<S: Simd>(&mut self, simd: S, x: usize, y: usize) {
        let (stride, inner) = (self.indices.len() * CHUNK, self.inner_chunks[x].clone());
        let (x_point, y_point) = (self.x.point(simd, x), self.y.point(simd, y));
        x_point.look_up_far_edges(
            &self.x_centres[inner.clone()],
            &mut self.x_far[inner.clone()],
        );
        y_point.look_up_far_edges(&self.y_centres, &mut self.y_far);
        let n = i16x16::splat(simd, self.x_of_y.len() as i16);
        let (zero, second_line) = (i16x16::splat(simd, 0), i16x16::splat(simd, stride as i16));
        let Range { start, end } = self.y.spans[y];
        let mut corners = [zero; 4];
        for (corner, index) in corners
            .iter_mut()
            .zip([start, end, stride + start, stride + end])
        {
            *corner = i16x16::splat(simd, self.counts.as_flattened()[index]);
        }
        let centres = self.x_centres.iter().zip(&self.y_centres);
        let far_edges = self.x_far.iter().zip(&self.y_far);
        for (chunk, ((tables, (xs, ys)), (x_far, y_far))) in self
            .tables
            .iter_mut()
            .zip(centres)
            .zip(far_edges)
            .enumerate()
        {
            let ((x_above, x_near), (y_above, y_near)) =
                (x_point.near_edges(xs), y_point.near_edges(ys));
            let y_far = y_point.far_edges(ys, y_far);
            (y_far - y_near).store_array(&mut tables.columns);
            (y_far + x_above.select(zero, second_line)).store_array(&mut tables.near_far);
            let mut known = x_above.select(
                y_above.select(corners[0], corners[1]),
                y_above.select(corners[2], corners[3]),
            );
            if inner.contains(&chunk) {
                let x_far = x_point.far_edges(xs, x_far);
                (x_far - x_near).store_array(&mut tables.rows);
                (x_far + y_above.select(zero, second_line)).store_array(&mut tables.far_near);
                tables.far_far = self.packed.locate(simd, x_far, y_far);
                y_far.store_array(&mut tables.y_far);
            } else {
                (x_above.select(n, zero) - x_near).store_array(&mut tables.rows);
                known += x_above.select(y_far - y_near, zero);
            }
            known.store_array(&mut tables.known);
        }
    }

    /// Also sums the previous point's fractions, which keeps the SIMD units busy meanwhile.
    #[inline(always)]
    fn look_up<S: Simd>(&mut self, simd: S, inner: Range<usize>) -> f64x8<S> {
        let mut sums = f64x8::splat(simd, 0.0);
        let (counts, stride) = (self.counts.as_flattened(), self.indices.len() * CHUNK);
        let window = |line: usize| {
            counts[line * stride..]
                .first_chunk::<WINDOW>()
                .expect("`counts` is padded")
        };
        let (rows, columns, entries) = (window(0), window(2), self.packed.entries());
        for (chunk, (tables, earlier)) in self.tables.iter_mut().zip(&self.fractions).enumerate() {
            sums += earlier.sums(simd);
            if inner.contains(&chunk) {
                for (entry, &index) in tables.entries.iter_mut().zip(tables.far_far.as_flattened())
                {
                    *entry = entries[index as u32 as usize];
                }
                for (entry, &far_near) in tables.near_far.iter_mut().zip(&tables.far_near) {
                    *entry = rows[usize::from(*entry as u16)]
                        .wrapping_add(columns[usize::from(far_near as u16)]);
                }
            } else {
                for entry in &mut tables.near_far {
                    *entry = rows[usize::from(*entry as u16)];
                }
            }
        }
        sums
    }

    #[inline(always)]
    fn make_fractions<S: Simd>(&mut self, simd: S, point: usize) {
        let (n, inner) = (self.x_of_y.len(), self.inner_chunks[point].clone());
        for (chunk, (fractions, tables)) in self.fractions.iter_mut().zip(&self.tables).enumerate()
        {
            let mut both = load(simd, &tables.known) - load(simd, &tables.near_far);
            if inner.contains(&chunk) {
                both += packed::unpack(simd, &tables.entries, load(simd, &tables.y_far));
            }
            // The centre and the point are in both intervals, and are not counted.
            let margins = [
                load(simd, &tables.rows).abs() - 2,
                load(simd, &tables.columns).abs() - 2,
            ];
            fractions.set(simd, n as i16 - 2, both.abs() - 2, margins);
        }
        self.fractions[point / CHUNK].clear(point % CHUNK);
        self.fractions[(n - 1) / CHUNK].clear_after(simd, (n - 1) % CHUNK);
    }
}
