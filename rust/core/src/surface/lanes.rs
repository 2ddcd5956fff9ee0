//! Sixteen numbers side by side, on whichever SIMD instructions the processor has.
//!
//! The width is the same on every instruction set and no multiply is fused with an add, so all of
//! them round alike and a table made on one machine is right on another.

use std::ops::{Add, Mul, Sub};

use fearless_simd::{f64x8, prelude::*};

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

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(f64x8<S>, f64x8<S>);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        let half = f64x8::splat(simd, value);
        Self(half, half)
    }

    #[inline(always)]
    pub fn load(simd: S, block: &Block) -> Self {
        let (low, high) = block.0.split_at(LANES / 2);
        Self(f64x8::from_slice(simd, low), f64x8::from_slice(simd, high))
    }

    #[inline(always)]
    pub fn store(self, block: &mut Block) {
        let (low, high) = block.0.split_at_mut(LANES / 2);
        self.0.store_slice(low);
        self.1.store_slice(high);
    }

    #[inline(always)]
    pub fn to_array(self) -> [f64; LANES] {
        let mut block = Block::default();
        self.store(&mut block);
        block.0
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs(), self.1.abs())
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.min(other.1))
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.to_array().iter().sum()
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0.max(self.1).reduce_max()
    }
}

macro_rules! lanewise {
    ($($trait:ident $method:ident),+) => {$(
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }

        impl<S: Simd> $trait<f64> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other), self.1.$method(other))
            }
        }
    )+};
}
lanewise!(Add add, Sub sub, Mul mul);
