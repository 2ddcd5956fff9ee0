//! Counting the pairs in each rectangle, on instruction sets whose look-ups go one at a time.
//!
//! Planning, looking up and dividing are separate passes over the centres, so that the compiler
//! keeps the first and the last in SIMD registers.

use std::ops::Range;

use fearless_simd::{f64x8, i16x16, prelude::*};

use super::axis::Axis;
use super::chi_square::Fractions;
use super::chunk::{CHUNK, Chunk, load};
use super::packed::{self, Entry};
use super::walk::Walk;
use crate::engine::kernel::Context;

/// One thread's scratch space.
pub struct Rectangles<'a> {
    walk: Walk<'a>,
    /// For each point, the chunks of centres in which some far x edge is neither 0 nor n.
    inner_chunks: Vec<Range<usize>>,
    // The rest have an entry for each centre, in x order, padded to whole chunks.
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

impl<'a> Rectangles<'a> {
    pub fn new(x: &'a Axis, y: &'a Axis) -> Self {
        let n = x.mids.len();
        let chunks = n.div_ceil(CHUNK);
        Self {
            walk: Walk::new(x, y),
            inner_chunks: (0..n).map(|point| x.inner_chunks(point, CHUNK)).collect(),
            x_far: vec![Chunk::default(); chunks],
            y_far: vec![Chunk::default(); chunks],
            tables: vec![Tables::default(); chunks],
            fractions: vec![Fractions::default(); chunks],
        }
    }

    /// The statistic of `pairing`.
    #[inline(always)]
    pub fn sum<S: Simd>(&mut self, simd: S, pairing: &[u32], context: Context) -> f64 {
        self.walk.start(simd, pairing, context);
        let mut sums = f64x8::splat(simd, 0.0);
        for y in context.up_to(pairing.len()) {
            let x = self.walk.move_to(simd, y);
            self.plan(simd, x, y);
            sums += self.look_up(simd, self.inner_chunks[x].clone());
            self.make_fractions(simd, x);
        }
        let mut last = f64x8::splat(simd, 0.0);
        for fractions in &mut self.fractions {
            last += std::mem::take(fractions).sums(simd);
        }
        (pairing.len() - 2) as f64 * (sums + last).to_array().iter().sum::<f64>()
    }

    /// Works out the margins of each centre's table, and where its counts are.
    #[inline(always)]
    fn plan<S: Simd>(&mut self, simd: S, x: usize, y: usize) {
        let walk = &self.walk;
        let inner = self.inner_chunks[x].clone();
        let x_point = walk.x.point(simd, x);
        let y_point = walk.y.point(simd, y);
        x_point.look_up_far_edges(
            &walk.x_centres[inner.clone()],
            &mut self.x_far[inner.clone()],
        );
        y_point.look_up_far_edges(&walk.y_centres, &mut self.y_far);
        let n = i16x16::splat(simd, walk.n() as i16);
        let zero = i16x16::splat(simd, 0);
        let second_line = i16x16::splat(simd, walk.stride() as i16);
        let mut corners = [zero; 4];
        for (corner, count) in corners.iter_mut().zip(walk.corners(y)) {
            *corner = i16x16::splat(simd, count);
        }
        let centres = walk.x_centres.iter().zip(&walk.y_centres);
        let far_edges = self.x_far.iter().zip(&self.y_far);
        for (chunk, ((tables, (xs, ys)), (x_far, y_far))) in self
            .tables
            .iter_mut()
            .zip(centres)
            .zip(far_edges)
            .enumerate()
        {
            let (x_above, x_near) = x_point.near_edges(xs);
            let (y_above, y_near) = y_point.near_edges(ys);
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
                tables.far_far = walk.packed.locate(simd, x_far, y_far);
                y_far.store_array(&mut tables.y_far);
            } else {
                // The far x edge is 0 or n, where c(0, j) = 0 and c(n, j) = j need no look-up.
                (x_above.select(n, zero) - x_near).store_array(&mut tables.rows);
                known += x_above.select(y_far - y_near, zero);
            }
            known.store_array(&mut tables.known);
        }
    }

    /// Fetches the counts that the plan asks for. It also returns the sum of the previous point's
    /// fractions, which keeps the SIMD units busy meanwhile.
    #[inline(always)]
    fn look_up<S: Simd>(&mut self, simd: S, inner: Range<usize>) -> f64x8<S> {
        let mut sums = f64x8::splat(simd, 0.0);
        let [rows, columns] = self.walk.lines();
        let entries = self.walk.packed.entries();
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

    /// Turns the counts into each table's χ², leaving out the `point` as its own centre, and the padding.
    #[inline(always)]
    fn make_fractions<S: Simd>(&mut self, simd: S, point: usize) {
        let n = self.walk.n();
        let inner = self.inner_chunks[point].clone();
        let total = n as i16 - 2;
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
            fractions.set(simd, total, both.abs() - 2, margins);
        }
        self.fractions[point / CHUNK].clear(point % CHUNK, total);
        self.fractions[(n - 1) / CHUNK].clear_after(simd, (n - 1) % CHUNK, total);
    }
}
