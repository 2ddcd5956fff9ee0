//! What a dependence is like: its strength, its shape, the shares explained and what to remark on.

pub mod contrasts;
pub mod details;
pub mod effect;
pub mod measures;
pub mod remarks;
pub mod roles;
pub mod shape;
pub mod shares;
pub mod standouts;
pub mod strength;
