//! Registers of 32 words. Where 32 bits are needed, the even and the odd words take one each.

use std::arch::x86_64::*;

/// The words in a register.
pub const WIDTH: usize = 32;
/// The mask of the even words.
pub const EVEN: __mmask32 = 0x5555_5555;

pub type Words = __m512i;

#[inline]
#[target_feature(enable = "avx512bw")]
pub fn splat(value: i16) -> Words {
    _mm512_set1_epi16(value)
}

/// Sets the even words of both registers side by side in one, and the odd words in another.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn transpose([a, b]: [Words; 2]) -> [Words; 2] {
    [
        _mm512_mask_blend_epi16(EVEN, _mm512_slli_epi32::<16>(b), a),
        _mm512_mask_blend_epi16(EVEN, b, _mm512_srli_epi32::<16>(a)),
    ]
}

/// The set bits of each word, from a table of those of each nibble. Skylake has no instruction for it.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn count_ones(words: Words) -> Words {
    let table = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    let in_low_nibbles = |bytes| {
        let nibbles = _mm512_and_si512(bytes, _mm512_set1_epi8(15));
        _mm512_shuffle_epi8(_mm512_broadcast_i32x4(table), nibbles)
    };
    let in_bytes = _mm512_add_epi8(
        in_low_nibbles(words),
        in_low_nibbles(_mm512_srli_epi16::<4>(words)),
    );
    _mm512_maddubs_epi16(in_bytes, _mm512_set1_epi8(1))
}
