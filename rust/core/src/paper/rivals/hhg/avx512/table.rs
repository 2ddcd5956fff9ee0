//! The cumulative counts, packed as in [`super::super::packed`], with lines that fill registers.

use std::arch::x86_64::*;
use std::ops::Range;

use bytemuck::{Zeroable, cast_mut, cast_ref, cast_slice};

use super::words::{Words, count_ones, splat, transpose};

/// A register holds the 16 entries of this many columns.
pub const PAGE: usize = 256;

/// Each line takes `PAGES` registers.
pub struct Table<const PAGES: usize>(Vec<[__m512i; PAGES]>);

impl<const PAGES: usize> Table<PAGES> {
    pub fn new(n: usize) -> Self {
        Self(vec![[Zeroable::zeroed(); PAGES]; n + 1])
    }

    /// Makes each line from the one before. An entry has its count in the low word, and its bits in
    /// the high one.
    #[target_feature(enable = "avx512bw")]
    pub fn count(&mut self, pairing: &[u32]) {
        for page in 0..PAGES {
            let blocks = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let blocks = _mm512_add_epi32(blocks, _mm512_set1_epi32(16 * page as i32));
            let mut entries = _mm512_setzero_si512();
            for (line, &y) in self.0[1..].iter_mut().zip(pairing) {
                let own = _mm512_set1_epi32(y as i32 / 16);
                let bit = _mm512_set1_epi32(1 << (16 + y % 16));
                let later = _mm512_maskz_set1_epi32(_mm512_cmpgt_epi32_mask(blocks, own), 1);
                let step = _mm512_mask_mov_epi32(later, _mm512_cmpeq_epi32_mask(blocks, own), bit);
                entries = _mm512_add_epi32(entries, step);
                line[page] = entries;
            }
        }
    }

    /// The entries at 32 `places`, for the even and for the odd ones.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    #[expect(
        unsafe_code,
        reason = "one check of all 32 places is faster than 32 checks"
    )]
    pub fn fetch(&self, places: &Words, found: &mut [__m512i; 2]) {
        let entries: &[u32] = cast_slice(self.0.as_flattened());
        let last = splat((entries.len() - 1) as i16);
        assert!(_mm512_cmpgt_epu16_mask(*places, last) == 0);
        let [even, odd]: &mut [[u32; 16]; 2] = cast_mut(found);
        let places: &[[u16; 2]; 16] = cast_ref(places);
        for ((even, odd), places) in even.iter_mut().zip(odd).zip(places) {
            // SAFETY: no place is past the last entry, as was just asserted. The reads are volatile
            // only so that the compiler does not make a gather of them.
            [*even, *odd] = places.map(|place| unsafe {
                std::ptr::read_volatile(entries.get_unchecked(usize::from(place)))
            });
        }
    }

    /// Where the entries of 32 points are.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    pub fn locate(&self, lines: Words, columns: Words) -> Words {
        let starts = _mm512_mullo_epi16(lines, splat(16 * PAGES as i16));
        _mm512_add_epi16(starts, _mm512_srli_epi16::<4>(columns))
    }

    /// The lines at both ends of `span`.
    #[inline]
    pub fn lines(&self, span: &Range<usize>) -> Lines<'_, PAGES> {
        Lines(&self.0[span.start], &self.0[span.end])
    }
}

/// Two lines of a table.
pub struct Lines<'a, const PAGES: usize>(&'a [__m512i; PAGES], &'a [__m512i; PAGES]);

impl<const PAGES: usize> Lines<'_, PAGES> {
    /// c at 32 `columns`, on the first line or else on the second.
    #[inline]
    #[target_feature(enable = "avx512bw")]
    pub fn look_up(&self, on_first: __mmask32, columns: Words) -> Words {
        let blocks = _mm512_and_si512(_mm512_srli_epi16::<4>(columns), splat(15));
        let picks = _mm512_mask_mov_epi16(_mm512_or_si512(blocks, splat(16)), on_first, blocks);
        // A permutation reads only the low five bits of each pick.
        let mut entries = [picks, _mm512_srli_epi32::<16>(picks)];
        if let ([first], [second]) = (&self.0[..], &self.1[..]) {
            for entry in &mut entries {
                *entry = _mm512_permutex2var_epi32(*first, *entry, *second);
            }
        } else {
            let pages = transpose([_mm512_srli_epi16::<8>(columns), splat(0)]);
            for ((&first, &second), page) in self.0.iter().zip(self.1).zip(0..) {
                for (entry, pages) in entries.iter_mut().zip(pages) {
                    let is_here = _mm512_cmpeq_epi32_mask(pages, _mm512_set1_epi32(page));
                    *entry = _mm512_mask2_permutex2var_epi32(first, *entry, is_here, second);
                }
            }
        }
        unpack(entries, columns)
    }
}

/// c at 32 points, from their columns and the entries of the even and of the odd ones.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn unpack(entries: [__m512i; 2], columns: Words) -> Words {
    let [first, bits] = transpose(entries);
    let unwanted = _mm512_sllv_epi16(splat(-1), _mm512_and_si512(columns, splat(15)));
    _mm512_add_epi16(first, count_ones(_mm512_andnot_si512(unwanted, bits)))
}
