//! A bounded store of tables in memory, from which the oldest go first.

use std::any::Any;
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};

/// A table with its sorted copies takes about this much for each of its numbers.
const BYTES_PER_NUMBER: usize = 32;
/// What a table takes besides: its key and its fixed parts.
const BYTES_PER_ENTRY: usize = 1024;
/// The lock is only ever held for a moment, so this many failures mean that it will not be released.
const LOCK_ATTEMPTS: usize = 1000;

/// Tables of any type, each under a key.
pub struct Memory {
    max_bytes: usize,
    state: Mutex<State>,
}

struct State {
    tables: BTreeMap<String, Arc<dyn Any + Send + Sync>>,
    /// The key and the bytes of each insertion, the oldest first.
    sizes_by_age: VecDeque<(String, usize)>,
    bytes: usize,
}

impl State {
    const EMPTY: Self = Self {
        tables: BTreeMap::new(),
        sizes_by_age: VecDeque::new(),
        bytes: 0,
    };
}

impl Memory {
    pub const fn new(max_bytes: usize) -> Self {
        Self {
            max_bytes,
            state: Mutex::new(State::EMPTY),
        }
    }

    /// Gives up rather than wait for ever: in a forked child, the holder may be a thread that no
    /// longer exists.
    fn lock(&self) -> Option<MutexGuard<'_, State>> {
        for _ in 0..LOCK_ATTEMPTS {
            if let Ok(state) = self.state.try_lock() {
                return Some(state);
            }
            std::thread::yield_now();
        }
        None
    }

    /// The table under `key`, if there is one of this type.
    pub fn get<T: Any + Send + Sync>(&self, key: &str) -> Option<Arc<T>> {
        self.lock()?.tables.get(key)?.clone().downcast().ok()
    }

    /// Keeps `table`, which has `numbers` more numbers than any that it replaces.
    pub fn insert(&self, key: String, table: Arc<dyn Any + Send + Sync>, numbers: usize) {
        let bytes = numbers * BYTES_PER_NUMBER + BYTES_PER_ENTRY;
        let Some(mut state) = self.lock().filter(|_| bytes <= self.max_bytes) else {
            return;
        };
        state.tables.insert(key.clone(), table);
        state.sizes_by_age.push_back((key, bytes));
        state.bytes += bytes;
        while state.bytes > self.max_bytes
            && let Some((oldest, bytes)) = state.sizes_by_age.pop_front()
        {
            state.tables.remove(&oldest);
            state.bytes -= bytes;
        }
    }

    pub fn clear(&self) {
        if let Some(mut state) = self.lock() {
            *state = State::EMPTY;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_tables_make_room_and_an_oversized_one_is_not_kept() {
        let memory = Memory::new(2 * BYTES_PER_ENTRY);
        for (key, numbers) in [("a", 0), ("b", 0), ("c", 0), ("huge", 1000)] {
            memory.insert(key.to_owned(), Arc::new(0u8), numbers);
        }
        let kept = ["a", "b", "c", "huge"].map(|key| memory.get::<u8>(key).is_some());
        assert_eq!(kept, [false, true, true, false]);
    }

    #[test]
    fn a_lock_that_is_never_released_is_a_miss_and_not_a_hang() {
        let memory = Memory::new(1 << 20);
        memory.insert("a".to_owned(), Arc::new(0u8), 1);
        std::mem::forget(memory.state.lock());
        assert!(memory.get::<u8>("a").is_none());
    }
}
