//! The constants of the allowance, which `python benches/allowance.py` refits and writes here.

use crate::base::fitted::Fitted;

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
