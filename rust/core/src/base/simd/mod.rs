//! Choosing an instruction set at run time.
//!
//! `fearless_simd` supplies AVX2, SSE, NEON and the portable fallback. Its AVX-512 level needs Ice
//! Lake, which would leave Skylake and Cascade Lake servers at half speed, so that one is our own.

#[cfg(target_arch = "x86_64")]
mod avx512;

#[cfg(target_arch = "x86_64")]
pub use avx512::Avx512;
use fearless_simd::{f64x8, prelude::*};

#[derive(Debug, Clone, Copy)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    Other(fearless_simd::Level),
}

impl Level {
    /// The best that this processor has.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(proof) = Avx512::detect() {
            return Self::Avx512(proof);
        }
        Self::Other(fearless_simd::Level::new())
    }

    /// The level for code that is written in `fearless_simd` itself.
    pub fn portable(self) -> fearless_simd::Level {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => fearless_simd::Level::new(),
            Self::Other(level) => level,
        }
    }
}

/// Compiles `$body` once for each instruction set, with `$simd` bound to its [`Vectors`], and runs
/// the one for `$level`. Only what is inlined into `$body` gets the instructions.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Level::Avx512($simd) => $simd.run(
                #[inline(always)]
                || $body,
            ),
            // Doubles gain nothing from SSE4.2, and each variant costs seconds to compile.
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Level::Other(level) => match (level.as_avx2(), level.as_sse2()) {
                (Some($simd), _) => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body),
                (_, Some($simd)) => fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body),
                _ => unreachable!("every x86-64 processor has SSE2"),
            },
            #[cfg(not(target_arch = "x86_64"))]
            $crate::base::simd::Level::Other(level) => fearless_simd::dispatch!(level, $simd => $body),
        }
    };
}
pub(crate) use dispatch;

/// Arithmetic on eight doubles at once.
pub trait Vectors: Copy {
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

/// Long enough that a copy in every kernel would make the crate slow to compile.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[inline(never)]
fn emulated_mul_add<S: Simd>(a: f64x8<S>, b: f64x8<S>, c: f64x8<S>) -> f64x8<S> {
    a.simd.vectorize(
        #[inline(always)]
        || a.mul_add_precise(b, c),
    )
}
