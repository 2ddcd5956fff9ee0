//! From a statistic to a p-value: kernels, the schemes that draw under the null, and the judge.

pub mod kernel;
pub mod null;
pub mod pvalue;
pub mod statistic;
#[cfg(test)]
mod toy;
