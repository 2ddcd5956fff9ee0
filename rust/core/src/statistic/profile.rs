//! What `association` needs of one variable, worked out when first asked for and then kept.

use std::sync::OnceLock;

use super::evidence::Features;
use super::functions::{Functions, Means};
use super::strength;
use crate::counts::Classes;

pub struct Profile {
    pub classes: Classes,
    means: OnceLock<Means>,
    features: OnceLock<Features>,
    ladder: OnceLock<Functions>,
}

impl Profile {
    pub fn new(classes: Classes) -> Self {
        let (means, features, ladder) = Default::default();
        Self {
            classes,
            means,
            features,
            ladder,
        }
    }

    /// Frees the functions, which are large beside a small sample and quick to work out again.
    pub fn forget(&mut self) {
        (self.means, self.features, self.ladder) = Default::default();
    }

    fn means(&self) -> &Means {
        self.means.get_or_init(|| Means::new(&self.classes))
    }

    pub(super) fn features(&self) -> &Features {
        self.features
            .get_or_init(|| match self.classes.is_ordered() {
                true => Features::ordered(&self.classes, self.means()),
                false => Features::categories(&self.classes),
            })
    }

    /// For an ordered variable.
    pub(super) fn ladder(&self) -> &Functions {
        let n = self.classes.n();
        self.ladder
            .get_or_init(|| strength::ladder(self.means(), n))
    }
}
