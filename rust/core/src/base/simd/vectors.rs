//! The arithmetic that kernels are written in, and its form on the levels of `fearless_simd`.
//!
//! Each operation rounds as IEEE 754 says, lane by lane, so every instruction set gives the same bits.

use fearless_simd::{f64x8, prelude::*};

/// Arithmetic on eight doubles at once. A value of the type proves that its instructions exist.
pub trait Vectors: Copy {
    /// Eight doubles in registers.
    type Eight: Copy;

    fn splat(self, value: f64) -> Self::Eight;
    fn load(self, values: &[f64; 8]) -> Self::Eight;
    fn to_array(self, a: Self::Eight) -> [f64; 8];
    fn abs(self, a: Self::Eight) -> Self::Eight;
    fn add(self, a: Self::Eight, b: Self::Eight) -> Self::Eight;
    fn sub(self, a: Self::Eight, b: Self::Eight) -> Self::Eight;
    fn mul(self, a: Self::Eight, b: Self::Eight) -> Self::Eight;
    /// a·b + c, rounded once even where the processor has no instruction for that.
    fn mul_add(self, a: Self::Eight, b: Self::Eight, c: Self::Eight) -> Self::Eight;
    fn min(self, a: Self::Eight, b: Self::Eight) -> Self::Eight;
    fn max(self, a: Self::Eight, b: Self::Eight) -> Self::Eight;
}

/// Defines each method of [`Vectors`] as one operation of `fearless_simd`.
macro_rules! binary {
    ($($method:ident $operation:ident),+) => {$(
        #[inline(always)]
        fn $method(self, a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
            self.$operation(a, b)
        }
    )+};
}

impl<S: Simd> Vectors for S {
    type Eight = f64x8<S>;

    #[inline(always)]
    fn splat(self, value: f64) -> f64x8<S> {
        f64x8::splat(self, value)
    }

    #[inline(always)]
    fn load(self, values: &[f64; 8]) -> f64x8<S> {
        f64x8::load_array_ref(self, values)
    }

    #[inline(always)]
    fn to_array(self, a: f64x8<S>) -> [f64; 8] {
        a.to_array()
    }

    #[inline(always)]
    fn abs(self, a: f64x8<S>) -> f64x8<S> {
        a.abs()
    }

    #[inline(always)]
    fn mul_add(self, a: f64x8<S>, b: f64x8<S>, c: f64x8<S>) -> f64x8<S> {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if self.level().as_avx2().is_none() {
            return emulated_mul_add(a, b, c);
        }
        a.mul_add_precise(b, c)
    }

    binary!(add add_f64x8, sub sub_f64x8, mul mul_f64x8, min min_f64x8, max max_f64x8);
}

/// A fused multiply-add without the instruction. It is long enough that a copy in every kernel would
/// make the crate slow to compile.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(never)]
fn emulated_mul_add<S: Simd>(a: f64x8<S>, b: f64x8<S>, c: f64x8<S>) -> f64x8<S> {
    a.simd.vectorize(
        #[inline(always)]
        || a.mul_add_precise(b, c),
    )
}
