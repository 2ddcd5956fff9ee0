//! The bounds past which a request is refused before any work starts, and the prices that are
//! compared with them.

use super::error::{Error, Result};

/// The rows of one variable. Their positions must fit 32 bits.
pub const MAX_ROWS: usize = 100_000_000;
/// The null draws of one test, whose values take 800 MB at this limit.
pub const MAX_RESAMPLES: usize = 100_000_000;
/// The lines of a coarse grid on each axis.
pub const MAX_GRID_LINES: usize = 4096;
/// The threads of one runtime.
pub const MAX_WORKERS: usize = 1024;
/// The working memory of one request, its input aside.
pub const MAX_BYTES: f64 = 4.0 * GIB;

const GIB: f64 = (1u64 << 30) as f64;
/// The time of one request, summed over its threads.
const MAX_CORE_HOURS: f64 = 24.0;
const NANOS_PER_HOUR: f64 = 3.6e12;

/// A rough price of some work. It comes from a formula, never from a clock, so that every machine
/// refuses the same requests and splits work the same way.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cost {
    /// The time on one core, in nanoseconds.
    pub nanos: f64,
    /// The working memory.
    pub bytes: f64,
}

impl Cost {
    /// Time alone.
    pub fn nanos(nanos: f64) -> Self {
        Self { nanos, bytes: 0.0 }
    }

    /// Memory alone.
    pub fn bytes(bytes: f64) -> Self {
        Self { nanos: 0.0, bytes }
    }

    /// The same work done `times` times over in the same memory.
    pub fn repeated(self, times: usize) -> Self {
        Self {
            nanos: self.nanos * times as f64,
            ..self
        }
    }

    /// Refuses work that would exhaust memory or run for days. The error says `what` the work is,
    /// and gives the `remedy`.
    pub fn check(self, what: impl Fn() -> String, remedy: &str) -> Result<()> {
        let refuse = |need: String, limit: String| {
            let request = format!("{} would need about {need}", what());
            Err(Error::too_large(request, limit, remedy))
        };
        if self.bytes > MAX_BYTES {
            let need = format!("{:.1} GiB of memory", self.bytes / GIB);
            return refuse(need, format!("{} GiB", MAX_BYTES / GIB));
        }
        let hours = self.nanos / NANOS_PER_HOUR;
        if hours > MAX_CORE_HOURS {
            let need = format!("{hours:.0} hours of one core");
            return refuse(need, format!("{MAX_CORE_HOURS} hours"));
        }
        Ok(())
    }
}

impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            nanos: self.nanos + other.nanos,
            bytes: self.bytes + other.bytes,
        }
    }
}
