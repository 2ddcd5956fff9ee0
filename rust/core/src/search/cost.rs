//! The rough price of a table's associations, by which it is cut into blocks or refused.

use crate::base::limits::Cost;

/// A pair that needs draws takes about this many times as long as one that does not.
pub const WITH_DRAWS: usize = 4;
/// The same for a pair in clusters.
pub const IN_CLUSTERS: usize = 10;

/// The price of a pair that needs no draws.
pub fn of_pair(rows: usize) -> Cost {
    Cost {
        nanos: 15e3 + 20.0 * rows as f64,
        bytes: 32.0 * rows as f64,
    }
}

/// The price of comparing a pair between so many `samples`, which have these `rows` in all.
pub fn of_change(rows: usize, samples: usize) -> Cost {
    Cost {
        nanos: 6e3 * (samples * samples / 2) as f64 + 4.0 * rows as f64,
        bytes: 32.0 * rows as f64,
    }
}
