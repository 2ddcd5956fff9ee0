//! The further statistics that `omnibus` blends with those of the paper.

pub mod neighbours;
pub mod scores;
pub mod waves;
