//! Turns the failures of third-party decoders, panics included, into errors.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::ReadError;

thread_local! {
    static SHIELDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `decode`, and reports its error or panic as damage to `what`.
///
/// The first call wraps the process's panic hook, so that it stays silent inside `decode` and
/// works as before elsewhere. After an error, the decoder must not be used again.
pub fn shield<T, E: Display>(
    what: &str,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T, ReadError> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !SHIELDED.get() {
                previous(info);
            }
        }));
    });
    let outer = SHIELDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    SHIELDED.set(outer);
    match outcome {
        Ok(result) => result.map_err(|error| ReadError::damaged(what, error)),
        Err(_) => Err(ReadError::damaged(what, "its content is inconsistent")),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_an_error() {
        let error = super::shield("the file", || -> Result<(), String> { panic!("decoder") });
        assert!(
            error
                .unwrap_err()
                .to_string()
                .starts_with("the file is damaged")
        );
    }
}
