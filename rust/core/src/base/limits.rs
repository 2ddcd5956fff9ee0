//! The bounds past which a request is refused before any work starts.

use super::error::{Error, Result};

pub const MAX_ROWS: usize = 100_000_000;
pub const MAX_RESAMPLES: usize = 100_000_000;
pub const MAX_GRID_LINES: usize = 4096;
pub const MAX_WORKERS: usize = 1024;
/// The working memory of one request, its input aside.
pub const MAX_BYTES: f64 = 4.0 * GIB;

const GIB: f64 = (1u64 << 30) as f64;
const MAX_CORE_HOURS: f64 = 24.0;
const NANOS_PER_HOUR: f64 = 3.6e12;

/// A rough price of some work. It comes from a formula, never from a clock, so that every machine
/// refuses the same requests and splits work the same way.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cost {
    pub nanos: f64,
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

    /// Refuses work that would exhaust memory or run for days.
    pub fn check(self, what: impl Fn() -> String, remedy: &str) -> Result<()> {
        let hours = self.nanos / NANOS_PER_HOUR;
        let (need, limit) = if self.bytes > MAX_BYTES {
            let need = format!("{:.1} GiB of memory", self.bytes / GIB);
            (need, format!("{} GiB", MAX_BYTES / GIB))
        } else if hours > MAX_CORE_HOURS {
            let need = format!("{hours:.0} hours of one core");
            (need, format!("{MAX_CORE_HOURS} hours"))
        } else {
            return Ok(());
        };
        let request = format!("{} would need about {need}", what());
        Err(Error::too_large(request, limit, remedy))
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
