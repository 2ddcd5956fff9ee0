//! What `association` needs of one variable, worked out when first asked for and then kept.

use std::sync::{Arc, OnceLock};

use super::evidence::Features;
use super::functions::{Functions, Means};
use super::strength;
use crate::counts::Classes;

pub struct Profile {
    pub classes: Classes,
    /// Variables whose classes have the same sizes and spans can share these.
    pub functions: Arc<Functional>,
}

/// All that does not depend on which row is in which class.
#[derive(Default)]
pub struct Functional {
    ranks: OnceLock<Vec<f64>>,
    means: OnceLock<Means>,
    features: OnceLock<Features>,
    ladder: OnceLock<Functions>,
}

impl Profile {
    pub fn new(classes: Classes) -> Self {
        let functions = Arc::default();
        Self { classes, functions }
    }

    /// Frees the functions, which are large beside a small sample and quick to work out again.
    pub fn forget(&mut self) {
        self.functions = Arc::default();
    }

    /// The middle quantile of each class, with mean 0 and variance 1 over the rows.
    pub(super) fn ranks(&self) -> &[f64] {
        (self.functions.ranks).get_or_init(|| self.classes.standardized(|u| u))
    }

    fn means(&self) -> &Means {
        (self.functions.means).get_or_init(|| Means::new(&self.classes))
    }

    pub(super) fn features(&self) -> &Features {
        (self.functions.features).get_or_init(|| match self.classes.is_ordered() {
            true => Features::ordered(&self.classes, self.means()),
            false => Features::categories(&self.classes),
        })
    }

    /// For an ordered variable.
    pub(super) fn ladder(&self) -> &Functions {
        (self.functions.ladder).get_or_init(|| strength::ladder(self.means(), self.classes.n()))
    }
}
