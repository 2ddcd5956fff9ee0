//! The `qdep` command.
pub fn run(_: Vec<std::ffi::OsString>) -> u8 { 0 }
