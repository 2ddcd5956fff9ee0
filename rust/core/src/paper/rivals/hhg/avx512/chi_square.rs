//! Pearson's χ² for 32 tables, rounded and paired as in [`super::super::chi_square`].

use std::arch::x86_64::*;

use super::words::{EVEN, Words, splat};

/// The sum of χ²/total for each even table and its odd neighbour: pairs 0, 2, … and pairs 1, 3, …
pub struct Fractions {
    above: [__m512d; 2],
    below: [__m512d; 2],
}

impl Fractions {
    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn zero() -> Self {
        Self {
            above: [_mm512_set1_pd(0.0); 2],
            below: [_mm512_set1_pd(1.0); 2],
        }
    }

    /// `counts` are the first cell and the first margins, up to sign, with the centre and the point.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512dq")]
    pub fn new(total: Words, counts: [Words; 3], counted: __mmask32) -> Self {
        let others =
            |k: usize| _mm512_maskz_sub_epi16(counted, _mm512_abs_epi16(counts[k]), splat(2));
        let both = others(0);
        let rows = others(1);
        let columns = others(2);
        let positive = |count| _mm512_max_epi16(count, splat(1));
        let of_parity = |parity: __mmask32| {
            let product = |a, b| _mm512_madd_epi16(a, _mm512_maskz_mov_epi16(parity, b));
            let spread =
                |margin| product(positive(margin), positive(_mm512_sub_epi16(total, margin)));
            let deviation = _mm512_sub_epi32(product(both, total), product(rows, columns));
            (
                real_products(deviation, deviation),
                real_products(spread(rows), spread(columns)),
            )
        };
        // a/b + c/d = (ad + cb)/(bd), which takes one division for two tables.
        let (a, b) = of_parity(EVEN);
        let (c, d) = of_parity(!EVEN);
        let above = |k: usize| _mm512_add_pd(_mm512_mul_pd(a[k], d[k]), _mm512_mul_pd(c[k], b[k]));
        Self {
            above: [above(0), above(1)],
            below: [_mm512_mul_pd(b[0], d[0]), _mm512_mul_pd(b[1], d[1])],
        }
    }

    /// Adds pairs 0 to 7 to `sums`, and then pairs 8 to 15.
    #[inline]
    #[target_feature(enable = "avx512f")]
    pub fn added_to(&self, sums: __m512d) -> __m512d {
        let quotient = |k: usize| _mm512_div_pd(self.above[k], self.below[k]);
        let even = quotient(0);
        let odd = quotient(1);
        let low = _mm512_permutex2var_pd(even, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), odd);
        let high = _mm512_permutex2var_pd(even, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), odd);
        _mm512_add_pd(_mm512_add_pd(sums, low), high)
    }
}

/// The products of the even 32-bit numbers, and those of the odd ones.
#[inline]
#[target_feature(enable = "avx512dq")]
fn real_products(a: __m512i, b: __m512i) -> [__m512d; 2] {
    let odd = |both| _mm512_srli_epi64::<32>(both);
    let real = |a, b| _mm512_cvtepi64_pd(_mm512_mul_epi32(a, b));
    [real(a, b), real(odd(a), odd(b))]
}
