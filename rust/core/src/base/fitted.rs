//! Constants that a script in `benches/` refits.

/// The name under which the script knows the constant, and its value.
pub struct Fitted(pub &'static str, pub f64);

impl Fitted {
    /// Only in a build made with `QDEP_REFIT` set may an environment variable of that name overrule it.
    pub fn get(&self) -> f64 {
        let tried = option_env!("QDEP_REFIT").and_then(|_| std::env::var(self.0).ok());
        tried.and_then(|of| of.parse().ok()).unwrap_or(self.1)
    }
}
