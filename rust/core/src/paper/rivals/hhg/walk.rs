//! Going from point to point, with the cumulative counts c that its rectangles need at hand.
//!
//! For one point, each centre's rectangle has a *near* edge in x and in y, just beyond the point,
//! and a *far* one. It holds |c(near, near) − c(near, far) − c(far, near) + c(far, far)| pairs.
//! Look-ups are slow, so they are kept few: the first term has four possible values, the middle two
//! come from the point's own rows and columns of c, and for half the centres the far x edge is 0 or n.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::axis::Axis;
use super::chunk::{CHUNK, Chunk, load};
use super::packed::Packed;
use crate::engine::kernel::Context;

/// Any 16-bit index fits a window of this size, which spares the look-ups their bounds checks.
const WINDOW: usize = 1 << 16;

/// A walk over the points of one pairing, in y order.
pub struct Walk<'a> {
    pub x: &'a Axis,
    pub y: &'a Axis,
    /// The `mids` of each centre, in x order, padded to whole chunks.
    pub x_centres: Vec<Chunk>,
    pub y_centres: Vec<Chunk>,
    pub packed: Packed,
    /// The inverse of the pairing.
    x_of_y: Vec<usize>,
    /// 0, 1, 2, … for as long as a line of `counts`.
    indices: Vec<Chunk>,
    /// Four lines of c: the rows at the ends of the point's x group, and the columns at the ends
    /// of its y group.
    counts: Vec<Chunk>,
}

/// `counts`, plus 1 at each of `indices` that is above `position`.
#[inline(always)]
fn stepped<S: Simd>(simd: S, counts: &Chunk, indices: &Chunk, position: usize) -> Chunk {
    (load(simd, counts) - load(simd, indices).simd_gt(position as i16).to_vector()).to_array()
}

impl<'a> Walk<'a> {
    pub fn new(x: &'a Axis, y: &'a Axis) -> Self {
        let n = x.mids.len();
        let line = (n + 1).div_ceil(CHUNK);
        let y_centres = vec![Chunk::default(); n.div_ceil(CHUNK)];
        let mut x_centres = y_centres.clone();
        x_centres.as_flattened_mut()[..n].copy_from_slice(&x.mids);
        Self {
            x,
            y,
            x_centres,
            y_centres,
            packed: Packed::new(n),
            x_of_y: vec![0; n],
            indices: (0..line)
                .map(|chunk| std::array::from_fn(|lane| (chunk * CHUNK + lane) as i16))
                .collect(),
            counts: vec![Chunk::default(); 2 * line + WINDOW / CHUNK],
        }
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.x_of_y.len()
    }

    /// Goes to before the first point of `pairing`.
    #[inline(always)]
    pub fn start<S: Simd>(&mut self, simd: S, pairing: &[u32], context: Context) {
        for (x, &y) in pairing.iter().enumerate() {
            self.y_centres.as_flattened_mut()[x] = self.y.mids[y as usize];
            self.x_of_y[y as usize] = x;
        }
        self.packed.count(simd, pairing, context);
        let line = self.indices.len();
        self.counts[3 * line..4 * line].fill(Chunk::default());
    }

    /// Moves to the point at position `y`, the one after the last, and gives its x position.
    #[inline(always)]
    pub fn move_to<S: Simd>(&mut self, simd: S, y: usize) -> usize {
        let x = self.x_of_y[y];
        let line = self.indices.len();
        let (rows, columns) = self.counts[..4 * line].split_at_mut(2 * line);
        let x_span = &self.x.spans[x];
        let y_span = &self.y.spans[y];
        let (starts, ends) = rows.split_at_mut(line);
        self.packed.unpack_row(simd, x_span.start, starts);
        if x_span.len() == 1 {
            for ((end, start), indices) in ends.iter_mut().zip(&*starts).zip(&self.indices) {
                *end = stepped(simd, start, indices, y);
            }
        } else {
            self.packed.unpack_row(simd, x_span.end, ends);
        }
        // On entering a y group, the column at the last one's end becomes that at its start.
        if y == y_span.start {
            let (starts, ends) = columns.split_at_mut(line);
            for ((start, end), indices) in starts.iter_mut().zip(&mut *ends).zip(&self.indices) {
                *start = *end;
                *end = stepped(simd, end, indices, x);
            }
            for &member in &self.x_of_y[y + 1..y_span.end] {
                for (end, indices) in ends.iter_mut().zip(&self.indices) {
                    *end = stepped(simd, end, indices, member);
                }
            }
        }
        x
    }

    /// The point's two rows of c, and its two columns. The second of each is [`Self::stride`] on.
    #[inline(always)]
    pub fn lines(&self) -> [&[i16; WINDOW]; 2] {
        let window = |line: usize| {
            self.counts.as_flattened()[line * self.stride()..]
                .first_chunk()
                .expect("`counts` is padded")
        };
        [window(0), window(2)]
    }

    /// The length of a line of c, padded to whole chunks.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.indices.len() * CHUNK
    }

    /// c(near, near) for centres above the point in x and y, in x alone, in y alone, and in neither.
    #[inline(always)]
    pub fn corners(&self, y: usize) -> [i16; 4] {
        let Range { start, end } = self.y.spans[y].clone();
        let stride = self.stride();
        let counts = self.counts.as_flattened();
        [
            counts[start],
            counts[end],
            counts[stride + start],
            counts[stride + end],
        ]
    }
}
