//! The `qdep` command.
