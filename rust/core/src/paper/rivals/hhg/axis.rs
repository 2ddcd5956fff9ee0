//! The intervals, in one variable, that reach from a centre to a point and as far the other way.
//!
//! An interval's *edges* are lines of the counts c. The *near* one is just beyond the point, and the
//! *far* one just beyond the point's mirror image in the centre. Mid-ranks are doubled to make them
//! whole, since equal distances are common and must compare as equal.

use std::ops::Range;

use fearless_simd::{i16x16, mask16x16, prelude::*, u16x16};

use super::chunk::{Chunk, load};
use crate::data::ranks::Margin;

/// The mid-ranks and ties of one variable.
pub struct Axis {
    /// By position, doubled mid-ranks shifted to lie between −n and n.
    pub mids: Vec<i16>,
    /// The positions tied with each position.
    pub spans: Vec<Range<usize>>,
    /// With ties: how many of `mids` are below each of −n..=n.
    pub below: Option<Vec<i16>>,
}

impl Axis {
    pub fn new(margin: &Margin) -> Self {
        let n = margin.n() as i32;
        let mids: Vec<i16> = margin
            .doubled_midranks()
            .iter()
            .map(|mid| (mid - n) as i16)
            .collect();
        let count_below = |limit| mids.partition_point(|&mid| i32::from(mid) < limit) as i16;
        Self {
            spans: margin
                .groups()
                .flat_map(|group| std::iter::repeat_n(group.clone(), group.len()))
                .collect(),
            below: margin
                .has_ties()
                .then(|| (-n..=n).map(count_below).collect()),
            mids,
        }
    }

    /// The chunks of `size` positions outside which every centre's interval to `point` runs off an end.
    pub fn inner_chunks(&self, point: usize, size: usize) -> Range<usize> {
        let n = self.mids.len() as i32;
        let mid = i32::from(self.mids[point]);
        let mirror = |centre: i16| 2 * i32::from(centre) - mid;
        let start = self.mids.partition_point(|&centre| mirror(centre) <= -n);
        let end = self.mids.partition_point(|&centre| mirror(centre) < n);
        start / size..end.div_ceil(size)
    }

    /// The point at `position`.
    #[inline(always)]
    pub fn point<S: Simd>(&self, simd: S, position: usize) -> Point<'_, S> {
        Point {
            simd,
            below: self.below.as_deref(),
            n: i16x16::splat(simd, self.mids.len() as i16),
            mid: i16x16::splat(simd, self.mids[position]),
            start: i16x16::splat(simd, self.spans[position].start as i16),
            end: i16x16::splat(simd, self.spans[position].end as i16),
        }
    }
}

/// One position, ready to be set against a chunk of centres.
pub struct Point<'a, S: Simd> {
    simd: S,
    below: Option<&'a [i16]>,
    n: i16x16<S>,
    mid: i16x16<S>,
    start: i16x16<S>,
    end: i16x16<S>,
}

impl<S: Simd> Point<'_, S> {
    /// Which of `centres` lie above the point, and the edge of each interval just beyond the point.
    #[inline(always)]
    pub fn near_edges(&self, centres: &Chunk) -> (mask16x16<S>, i16x16<S>) {
        let above = load(self.simd, centres).simd_gt(self.mid);
        (above, above.select(self.start, self.end))
    }

    /// Just beyond the point's mirror image in each centre, in half ranks from 0 to 2n.
    #[inline(always)]
    fn mirror(&self, centres: &Chunk) -> u16x16<S> {
        let centres = load(self.simd, centres);
        // Saturation only hits values that are clamped anyway.
        let distance = centres
            .saturating_sub(self.mid)
            .saturating_sub(centres.simd_gt(self.mid).to_vector());
        (centres.saturating_add(distance).max(-self.n).min(self.n) + self.n).cast_unsigned()
    }

    /// With ties, puts the other edge of each interval in `edges`, for [`Self::far_edges`].
    #[inline(always)]
    pub fn look_up_far_edges(&self, centres: &[Chunk], edges: &mut [Chunk]) {
        if let Some(below) = self.below {
            for (edges, centres) in edges.iter_mut().zip(centres) {
                self.mirror(centres).cast_signed().store_array(edges);
            }
            for edges in edges {
                for edge in edges {
                    *edge = below[usize::from(*edge as u16)];
                }
            }
        }
    }

    /// The far edge of each interval. Without ties it is half the mirror image, and needs no look-up.
    #[inline(always)]
    pub fn far_edges(&self, centres: &Chunk, looked_up: &Chunk) -> i16x16<S> {
        match self.below {
            Some(_) => load(self.simd, looked_up),
            None => (self.mirror(centres) >> 1).cast_signed(),
        }
    }
}
