//! Sixteen 16-bit numbers, one for each of the centres that are handled together.

use fearless_simd::{i16x16, prelude::*};

/// Centres are handled this many at a time.
pub const CHUNK: usize = 16;

pub type Chunk = [i16; CHUNK];

#[inline(always)]
pub fn load<S: Simd>(simd: S, chunk: &Chunk) -> i16x16<S> {
    i16x16::load_array_ref(simd, chunk)
}
