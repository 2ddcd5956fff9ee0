//! What every other folder may use: errors, limits, options, fitted constants, random numbers,
//! threads, the cache, SIMD and sorting.

pub mod cache;
pub mod error;
pub mod fitted;
pub mod limits;
pub mod options;
pub mod random;
pub mod runtime;
pub mod simd;
pub mod sorting;
