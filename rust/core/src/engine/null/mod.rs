//! The null distribution: how rows are rearranged under independence, and the values that a
//! statistic then takes.

mod hypergeometric;
mod moves;
mod proposals;
mod rotations;
mod sampler;
mod shift;
mod simulation;
mod table_evaluators;
pub mod tables;
mod within;

pub use hypergeometric::Hypergeometric;
pub use proposals::Proposals;
pub use rotations::Rotations;
#[cfg(test)]
pub use sampler::Sampler;
pub use sampler::Scheme;
pub use simulation::{NullKind, Simulation};
pub use table_evaluators::TableEvaluators;
