//! Sixteen numbers side by side, on whichever SIMD instructions the processor has.
//!
//! The width is the same on every instruction set, and so is what is fused, so all of
//! them round alike and a table made on one machine is right on another.

use std::ops::{Add, Mul, Sub};

use crate::base::simd::Vectors;

/// The columns in a strip of the surface.
pub const LANES: usize = 16;

/// Lanes at rest in memory.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Block(pub [f64; LANES]);

impl Block {
    pub fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(value))
    }

    /// Cuts `values` into blocks, and pads the last with zeros.
    pub fn split(values: &[f64]) -> Vec<Self> {
        let pad = |chunk: &[f64]| Self::from_fn(|lane| chunk.get(lane).copied().unwrap_or(0.0));
        values.chunks(LANES).map(pad).collect()
    }
}

/// Lanes in registers: the proof of the instruction set, and two halves of eight.
#[derive(Clone, Copy)]
pub struct Lanes<S: Vectors>(S, S::Eight, S::Eight);

impl<S: Vectors> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        let half = simd.splat(value);
        Self(simd, half, half)
    }

    #[inline(always)]
    pub fn load(simd: S, block: &Block) -> Self {
        let halves = block.0.as_chunks().0;
        Self(simd, simd.load(&halves[0]), simd.load(&halves[1]))
    }

    #[inline(always)]
    pub fn store(self, block: &mut Block) {
        let Self(simd, low, high) = self;
        let halves = block.0.as_chunks_mut().0;
        halves[0] = simd.to_array(low);
        halves[1] = simd.to_array(high);
    }

    #[inline(always)]
    pub fn to_array(self) -> [f64; LANES] {
        let mut block = Block::default();
        self.store(&mut block);
        block.0
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        let Self(simd, low, high) = self;
        Self(simd, simd.abs(low), simd.abs(high))
    }

    /// self + a·b, rounded once.
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        let Self(simd, low, high) = self;
        Self(
            simd,
            simd.mul_add(a.1, b.1, low),
            simd.mul_add(a.2, b.2, high),
        )
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        let Self(simd, low, high) = self;
        Self(simd, simd.max(low, other.1), simd.max(high, other.2))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        let Self(simd, low, high) = self;
        Self(simd, simd.min(low, other.1), simd.min(high, other.2))
    }

    /// The sum of the lanes, from the first to the last.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.to_array().iter().sum()
    }

    /// The largest of the lanes.
    #[inline(always)]
    pub fn largest(self) -> f64 {
        let Self(simd, low, high) = self;
        let pairs = simd.to_array(simd.max(low, high));
        pairs.into_iter().fold(f64::MIN, f64::max)
    }
}

/// Defines an operator lane by lane, between two `Lanes` and between `Lanes` and a number.
macro_rules! lanewise {
    ($($trait:ident $method:ident),+) => {$(
        impl<S: Vectors> $trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let Self(simd, low, high) = self;
                Self(simd, simd.$method(low, other.1), simd.$method(high, other.2))
            }
        }

        impl<S: Vectors> $trait<f64> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.0, other))
            }
        }
    )+};
}
lanewise!(Add add, Sub sub, Mul mul);
