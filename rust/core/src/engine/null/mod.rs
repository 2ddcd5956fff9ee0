//! The null distribution: how rows are rearranged under independence, and the values that a
//! statistic then takes.

mod hypergeometric;
mod moves;
mod proposals;
mod sampler;
mod shift;
mod simulation;
pub mod tables;
mod within;

pub use proposals::Proposals;
#[cfg(test)]
pub use sampler::Sampler;
pub use sampler::Scheme;
pub use simulation::{NullKind, Simulation};
