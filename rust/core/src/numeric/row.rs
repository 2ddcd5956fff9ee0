//! Sixteen numbers that are worked on at once.

use fearless_simd::{f32x16, prelude::*};

/// Sixteen fill whole SIMD registers.
pub const LANES: usize = 16;

/// The values of sixteen functions in one row or class.
///
/// Single precision doubles the speed, and a p-value needs only that all draws are treated alike.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Row(pub [f32; LANES]);

impl Row {
    /// As a SIMD vector.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }

    /// self + factor·otherᵖᵒʷᵉʳ in each lane, for work outside the draws.
    #[inline]
    pub fn plus(self, factor: f32, other: &Self, power: i32) -> Self {
        Self(std::array::from_fn(|k| {
            self.0[k] + factor * other.0[k].powi(power)
        }))
    }
}
