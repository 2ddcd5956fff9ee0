//! Ranks within small groups correlate less than the values do. This undoes that, as for normal data.

use std::f64::consts::FRAC_PI_2;

use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// The ranks of m normal values leave 1/(a + b·mᶜ) of their variance unexplained, to within 0.002 from
/// m = 2 to 100. `python benches/given.py attenuation` refits these.
const LOST: [f64; 3] = [0.934, 0.989, 0.873];

/// The slope at 0 of the ranks' correlation as a function of the values'.
#[derive(Clone, Copy)]
pub struct Attenuation(f64);

impl Attenuation {
    pub const NONE: Self = Self(1.0);

    pub fn new(groups: &Strata, variables: [&Variable; 2]) -> Self {
        let lost = |m: f64| 1.0 / (LOST[0] + LOST[1] * m.powf(LOST[2]));
        let sizes = groups.sizes.iter().map(|&size| f64::from(size));
        let free = (groups.rows.len() - groups.sizes.len()) as f64;
        let lost = sizes.map(|m| (m - 1.0) * lost(m)).sum::<f64>() / free;
        // Ranks lose nothing of a variable that has two values, or of categories.
        let kept = variables.map(|of| match of.is_ordered() {
            true => 1.0 - lost * (1.0 - 4.0 * of.margin.chance_of_tie().powi(2)).max(0.0),
            false => 1.0,
        });
        Self((kept[0] * kept[1]).sqrt())
    }

    /// [`Self::undo`] for the square of a correlation.
    pub fn undo_squared(self, squared: f64) -> f64 {
        if self.0 == 1.0 {
            squared
        } else {
            self.undo(squared.sqrt()).powi(2)
        }
    }

    /// The correlation of values whose ranks have this one. The curve is exact for groups of two.
    pub fn undo(self, correlation: f64) -> f64 {
        if self.0 == 1.0 {
            return correlation;
        }
        let of_ranks = |r: f64| self.0 * r + (1.0 - self.0) * (r.asin() - r) / (FRAC_PI_2 - 1.0);
        let steps = (1..=30).map(|k| 0.5f64.powi(k));
        steps.fold(0.0, |r, step| match of_ranks(r + step) <= correlation {
            true => r + step,
            false => r,
        })
    }
}
