//! The AVX-512 of x86-64-v4, which every processor with AVX-512 since Skylake has.

#![expect(
    unsafe_code,
    reason = "using instructions that were detected at run time"
)]

use std::arch::x86_64::*;

use super::vectors::Vectors;

/// Proof that the processor has the instructions.
#[derive(Debug, Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    /// The proof, if this processor has them.
    pub fn detect() -> Option<Self> {
        let is_present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        is_present.then_some(Self(()))
    }

    /// Runs `work` with the instructions enabled.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }
}

/// Defines each method of [`Vectors`] as one intrinsic.
macro_rules! intrinsics {
    ($($method:ident($($argument:ident: $type:ty),+) = $intrinsic:ident;)+) => {$(
        #[inline(always)]
        fn $method(self, $($argument: $type),+) -> __m512d {
            // SAFETY: `self` proves that the instruction exists, and it touches no memory.
            unsafe { $intrinsic($($argument),+) }
        }
    )+};
}

impl Vectors for Avx512 {
    type Eight = __m512d;

    #[inline(always)]
    fn load(self, values: &[f64; 8]) -> __m512d {
        bytemuck::cast(*values)
    }

    #[inline(always)]
    fn to_array(self, a: __m512d) -> [f64; 8] {
        bytemuck::cast(a)
    }

    intrinsics! {
        splat(value: f64) = _mm512_set1_pd;
        abs(a: __m512d) = _mm512_abs_pd;
        add(a: __m512d, b: __m512d) = _mm512_add_pd;
        sub(a: __m512d, b: __m512d) = _mm512_sub_pd;
        mul(a: __m512d, b: __m512d) = _mm512_mul_pd;
        mul_add(a: __m512d, b: __m512d, c: __m512d) = _mm512_fmadd_pd;
        min(a: __m512d, b: __m512d) = _mm512_min_pd;
        max(a: __m512d, b: __m512d) = _mm512_max_pd;
    }
}
