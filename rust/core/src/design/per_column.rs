//! Whatever is worked out once for each column, and kept for all its pairs.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use crate::base::error::Result;
use crate::base::runtime::lock;

/// A value, or the error that making it gave, for each key.
pub struct PerColumn<Key, T>(Mutex<BTreeMap<Key, Result<Arc<T>>>>);

impl<Key, T> Default for PerColumn<Key, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Key: Ord, T> PerColumn<Key, T> {
    /// No lock is held during `make`, which may run other work on this thread while it waits. Two
    /// threads may therefore both make a value; they make the same one.
    pub fn get_or_make(&self, key: Key, make: impl FnOnce() -> Result<Arc<T>>) -> Result<Arc<T>> {
        if let Some(known) = lock(&self.0).get(&key) {
            return known.clone();
        }
        let made = make();
        lock(&self.0).insert(key, made.clone());
        made
    }
}
