//! Choosing an instruction set at run time.
//!
//! `fearless_simd` supplies AVX2, SSE, NEON and the portable fallback. Its AVX-512 level needs Ice
//! Lake, which would leave Skylake and Cascade Lake servers at half speed, so that one is our own.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod vectors;

#[cfg(target_arch = "x86_64")]
pub use avx512::Avx512;
pub use vectors::Vectors;

/// An instruction set that this processor is known to have.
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
