//! Ranks within small groups correlate less than the values do. This undoes that, as for normal data.

use std::f64::consts::FRAC_PI_2;

use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// The a, b and c of [`lost_in`]. `python benches/given.py attenuation` refits them.
const LOST_OFFSET: f64 = 0.934;
const LOST_FACTOR: f64 = 0.989;
const LOST_POWER: f64 = 0.873;
/// A correlation is found to within 2⁻³⁰.
const HALVINGS: i32 = 30;

/// The share of their variance that the ranks of m normal values leave unexplained: 1/(a + b·mᶜ), to
/// within 0.002 from m = 2 to 100.
fn lost_in(m: f64) -> f64 {
    1.0 / (LOST_OFFSET + LOST_FACTOR * m.powf(LOST_POWER))
}

/// The slope at 0 of the ranks' correlation as a function of the values'.
#[derive(Clone, Copy)]
pub struct Attenuation(f64);

impl Attenuation {
    pub const NONE: Self = Self(1.0);

    /// For two `variables` that are ranked within these `groups`.
    pub fn new(groups: &Strata, variables: [&Variable; 2]) -> Self {
        let sizes = groups.sizes.iter().map(|&size| f64::from(size));
        let free = (groups.rows.len() - groups.sizes.len()) as f64;
        let lost = sizes.map(|m| (m - 1.0) * lost_in(m)).sum::<f64>() / free;
        // Ranks lose nothing of categories, or of two values, which tie at least half of the time.
        let kept = |variable: &Variable| {
            if !variable.is_ordered() {
                return 1.0;
            }
            1.0 - lost * (1.0 - 4.0 * variable.margin.chance_of_tie().powi(2)).max(0.0)
        };
        Self((kept(variables[0]) * kept(variables[1])).sqrt())
    }

    /// For a pair, from that of each of its variables with itself.
    pub fn between(x: Self, y: Self) -> Self {
        Self((x.0 * y.0).sqrt())
    }

    /// [`Self::undo`] for the square of a correlation.
    pub fn undo_squared(self, squared: f64) -> f64 {
        if self.0 == 1.0 {
            squared
        } else {
            self.undo(squared.sqrt()).powi(2)
        }
    }

    /// The correlation of values whose ranks have this one, from 0 to 1. It is found by bisection.
    pub fn undo(self, correlation: f64) -> f64 {
        if self.0 == 1.0 || correlation == 0.0 {
            return correlation;
        }
        let mut low = 0.0;
        for halving in 1..=HALVINGS {
            let middle = low + 0.5f64.powi(halving);
            if self.of_ranks(middle) <= correlation {
                low = middle;
            }
        }
        low
    }

    /// The correlation of the ranks, if that of the values is `r`. The curve has the right slope at 0 and
    /// reaches 1 at 1. For groups of two it is 2/π·asin r, which is exact.
    fn of_ranks(self, r: f64) -> f64 {
        self.0 * r + (1.0 - self.0) * (r.asin() - r) / (FRAC_PI_2 - 1.0)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::numeric::testing::assert_close;

    #[test]
    fn the_loss_is_that_of_the_known_normal_order_statistics() {
        // The largest of two normal values has the mean 1/√π, and that of three 1.5/√π.
        let expected = [1.0 - 2.0 / PI, 1.0 - 2.25 / PI];
        assert_close(&[lost_in(2.0), lost_in(3.0)], &expected, 0.002);
    }

    #[test]
    fn in_groups_of_two_it_inverts_sheppards_formula() {
        let variable = Variable::new("", 0..1000).unwrap();
        let pairs = Strata::of(
            1000,
            &[&Variable::new("", (0..1000).map(|k| k / 2)).unwrap()],
        );
        let attenuation = Attenuation::new(&pairs, [&variable; 2]);
        for r in [0.1f64, 0.5, 0.9] {
            assert_close(&[attenuation.undo(r.asin() / FRAC_PI_2)], &[r], 0.002);
        }
    }
}
