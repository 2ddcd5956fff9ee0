//! The constants of the allowance, which `python benches/allowance.py` refits and writes here.

/// A constant, with the name under which that script tries other values.
pub struct Fitted(&'static str, f64);

impl Fitted {
    /// Only a build made for that script lets the environment overrule it.
    pub fn get(&self) -> f64 {
        let tried = option_env!("QDEP_REFIT").and_then(|_| std::env::var(self.0).ok());
        tried.and_then(|of| of.parse().ok()).unwrap_or(self.1)
    }
}

/// A curve is half faint if it gains this many times what it had to.
pub const FAINT: Fitted = Fitted("QDEP_FAINT", 5.4);
/// How much the trees' last steps count beside the faint curves.
pub const STEPS: Fitted = Fitted("QDEP_STEPS", 1.2);
/// What is missed, over what is faintly caught, with up to two covariates.
pub const IN_A_PLANE: Fitted = Fitted("QDEP_IN_A_PLANE", 1.49);
/// The same with more, where the rows are further apart.
pub const IN_SPACE: Fitted = Fitted("QDEP_IN_SPACE", 4.0);
/// The standard errors of a correlation that are taken off an allowance, since chance gives about as many.
pub const BY_CHANCE: Fitted = Fitted("QDEP_BY_CHANCE", 0.59);
