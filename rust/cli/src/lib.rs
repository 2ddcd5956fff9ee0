//! The `qdep` command.

pub mod table;
