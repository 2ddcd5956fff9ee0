//! What `association` needs of one variable, worked out when first asked for and then kept.

use std::sync::OnceLock;

use super::evidence::Features;
use super::functions::{Functions, Means};
use super::strength;
use crate::counts::Classing;

pub struct Profile {
    pub classing: Classing,
    means: OnceLock<Means>,
    features: OnceLock<Features>,
    ladder: OnceLock<Functions>,
}

impl Profile {
    pub fn new(classing: Classing) -> Self {
        let (means, features, ladder) = Default::default();
        Self {
            classing,
            means,
            features,
            ladder,
        }
    }

    fn means(&self) -> &Means {
        self.means.get_or_init(|| Means::new(&self.classing))
    }

    pub(super) fn features(&self) -> &Features {
        self.features
            .get_or_init(|| match self.classing.is_ordered() {
                true => Features::ordered(&self.classing, self.means()),
                false => Features::categories(&self.classing),
            })
    }

    /// For an ordered variable.
    pub(super) fn ladder(&self) -> &Functions {
        let n = self.classing.n();
        self.ladder
            .get_or_init(|| strength::ladder(self.means(), n))
    }
}
