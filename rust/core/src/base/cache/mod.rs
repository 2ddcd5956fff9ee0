//! Null tables kept in memory and on disk. The cache never changes an answer or stops one: a table
//! that cannot be read is made again, and one that cannot be written is not kept.

mod disk;
mod format;
mod memory;

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use disk::CacheEntry;
use etcetera::BaseStrategy;
#[cfg(fuzzing)]
pub use format::fuzz;
pub use format::{Envelope, digest};
pub use memory::Memory;

use super::error::Result;

/// The most that the tables in memory may take.
const MEMORY_BYTES: usize = 256 << 20;
/// The tables in memory, which every cache of the process shares.
static MEMORY: Memory = Memory::new(MEMORY_BYTES);

/// Where null tables are kept between calls.
#[derive(Debug, Clone)]
pub struct Cache {
    in_memory: bool,
    directory: Option<PathBuf>,
}

impl Cache {
    /// In memory, and in `QDEP_CACHE_DIR` or else `qdep` in the user's cache directory.
    pub fn from_environment() -> Self {
        let chosen = std::env::var_os("QDEP_CACHE_DIR").filter(|path| !path.is_empty());
        let usual = || {
            let directories = etcetera::choose_base_strategy().ok()?;
            Some(directories.cache_dir().join("qdep"))
        };
        Self {
            in_memory: true,
            directory: chosen.map(PathBuf::from).or_else(usual),
        }
    }

    /// In memory and in `directory`, which is made when first needed.
    pub fn in_directory(directory: impl Into<PathBuf>) -> Self {
        Self {
            in_memory: true,
            directory: Some(directory.into()),
        }
    }

    /// Nowhere: every table is made afresh.
    pub fn disabled() -> Self {
        Self {
            in_memory: false,
            directory: None,
        }
    }

    /// The same cache, with tables kept in memory even if it is disabled.
    pub(crate) fn at_least_in_memory(&self) -> Self {
        Self {
            in_memory: true,
            ..self.clone()
        }
    }

    /// Where the files are, if anywhere.
    pub fn directory(&self) -> Option<&Path> {
        self.directory.as_deref()
    }

    /// The table files, most recently used first.
    pub fn entries(&self) -> Vec<CacheEntry> {
        self.directory().map(disk::entries).unwrap_or_default()
    }

    /// Forgets the tables in memory, removes the table files and no others, and says how many
    /// files it removed.
    pub fn clear(&self) -> Result<usize> {
        MEMORY.clear();
        self.directory().map_or(Ok(0), disk::clear)
    }

    /// The numbers filed under `key`, in the form that `finish` gives them. They come from `build`
    /// unless some that `fit` are stored.
    pub(crate) fn get_or_build<T: Any + Send + Sync>(
        &self,
        key: Option<String>,
        fit: impl Fn(&[f64]) -> bool,
        build: impl FnOnce() -> Result<Vec<f64>>,
        finish: impl FnOnce(Vec<f64>) -> T,
    ) -> Result<Arc<T>> {
        let Some(key) = key.filter(|_| self.in_memory) else {
            return Ok(Arc::new(finish(build()?)));
        };
        // With the directory in the key, a cache that is moved gets its own files.
        let memory_key = format!("{key} {:?}", self.directory);
        if let Some(found) = MEMORY.get(&memory_key) {
            return Ok(found);
        }
        let values = self.read_or_build(&key, fit, build)?;
        let count = values.len();
        let finished = Arc::new(finish(values));
        MEMORY.insert(memory_key, finished.clone(), count);
        Ok(finished)
    }

    /// The numbers in the file for `key` if they `fit`, and else those from `build`, which are filed.
    fn read_or_build(
        &self,
        key: &str,
        fit: impl Fn(&[f64]) -> bool,
        build: impl FnOnce() -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let Some(directory) = self.directory() else {
            return build();
        };
        if let Some(values) = disk::read(directory, key).filter(|values| fit(values)) {
            return Ok(values);
        }
        let values = build()?;
        disk::write(directory, key, &values);
        Ok(values)
    }
}
