//! The intervals of [`super::super::axis`], for 32 centres at a time.

use std::arch::x86_64::*;

use bytemuck::cast_mut;

use super::words::{WIDTH, Words, splat};
use crate::paper::rivals::hhg::axis::Axis;

/// One position, ready to be set against chunks of centres.
pub struct Point<'a> {
    below: Option<&'a [i16]>,
    pub n: i16,
    mid: Words,
    pub start: Words,
    pub end: Words,
}

impl<'a> Point<'a> {
    #[inline]
    #[target_feature(enable = "avx512bw")]
    pub fn new(axis: &'a Axis, position: usize) -> Self {
        Self {
            below: axis.below.as_deref(),
            n: axis.mids.len() as i16,
            mid: splat(axis.mids[position]),
            start: splat(axis.spans[position].start as i16),
            end: splat(axis.spans[position].end as i16),
        }
    }

    /// Which of `centres` lie above the point, and the edge of each interval just beyond the point.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    pub fn near_edges(&self, centres: Words) -> (__mmask32, Words) {
        let above = _mm512_cmpgt_epi16_mask(centres, self.mid);
        (above, _mm512_mask_blend_epi16(above, self.end, self.start))
    }

    /// Puts the far edge of each interval in the `field` of its tables. That is half the mirror image
    /// of the point, or with ties what `below` has there.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    pub fn far_edges<T>(
        &self,
        centres: &[Words],
        tables: &mut [T],
        field: impl Fn(&mut T) -> &mut Words,
    ) {
        let offset = _mm512_sub_epi16(splat(self.n), self.mid);
        let halve = _mm512_set1_epi16(self.below.is_none().into());
        for (tables, &centres) in tables.iter_mut().zip(centres) {
            let mirror = _mm512_add_epi16(_mm512_add_epi16(centres, centres), offset);
            let beyond =
                _mm512_mask_add_epi16(mirror, self.near_edges(centres).0, mirror, splat(1));
            let clamped = _mm512_min_epi16(_mm512_max_epi16(beyond, splat(0)), splat(2 * self.n));
            *field(tables) = _mm512_srlv_epi16(clamped, halve);
        }
        if let Some(below) = self.below {
            for tables in tables {
                for edge in cast_mut::<_, [i16; WIDTH]>(field(tables)) {
                    *edge = below[usize::from(*edge as u16)];
                }
            }
        }
    }
}
