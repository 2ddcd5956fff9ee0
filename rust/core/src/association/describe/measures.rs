//! The numbers and the shape that every association reports beside its p-value.

use super::shape::{Figure, Shape};
use super::strength::{Disagreement, Strength};
use crate::engine::pvalue::LEVEL;

pub struct Measures {
    pub strength: f64,
    /// What x explains of y, and y of x.
    pub shares: [f64; 2],
    pub figure: Figure,
    pub spearman: f64,
    /// Present if the strength is that of groups whose trends disagree.
    pub disagreement: Option<Disagreement>,
}

impl Measures {
    /// Of rows that have no groups. Only a dependence with a small `pvalue` is given a shape.
    pub fn plain(fit: &Strength, pvalue: f64, spearman: f64) -> Self {
        let strength = fit.value();
        Self {
            strength,
            shares: fit.shares,
            figure: if pvalue <= LEVEL {
                Figure::of(fit.crosstab, fit.profiles, strength)
            } else {
                Figure::default()
            },
            spearman,
            disagreement: None,
        }
    }

    /// Labels neither rise nor fall, so unless the pair `has_direction` any shape is that of groups.
    pub fn of_labels_unless(mut self, has_direction: bool) -> Self {
        if !has_direction && self.figure.shape != Shape::None {
            self.figure = Figure::plain(Shape::Groups);
        }
        self
    }

    /// With x and y exchanged, if the table that was measured `is_reversed`.
    pub fn turned(mut self, is_reversed: bool) -> Self {
        if is_reversed {
            self.figure.along = 1 - self.figure.along;
            self.shares.reverse();
        }
        self
    }
}
