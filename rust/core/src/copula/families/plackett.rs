//! Plackett's copula, whose four quadrants have the odds ratio θ at every point.

use super::{Family, Law};
use crate::base::random::Stream;
use crate::numeric::quadrature::legendre;

/// The width of the panels in the integral for τ.
const PANEL: f64 = 0.02;

pub const PLACKETT: Family = Family {
    name: "plackett",
    title: "Plackett's copula",
    symbols: &["θ"],
    ranges: &[[-4.8, 4.8]],
    parameters: |working| vec![(2.0 * working[0]).exp()],
    law: |parameters| Box::new(Plackett(parameters[0])),
    has_rotations: false,
};

struct Plackett(f64);

impl Plackett {
    /// C solves (θ − 1)·C² − S·C + θuv = 0. These are S and the root of the discriminant.
    fn quadratic(&self, u: f64, v: f64) -> [f64; 2] {
        let excess = self.0 - 1.0;
        let discriminant = 1.0 + 2.0 * excess * (u + v - 2.0 * u * v) + (excess * (u - v)).powi(2);
        [1.0 + excess * (u + v), discriminant.sqrt()]
    }

    /// The v that has this conditional `chance`, given `u`.
    fn inverse(&self, u: f64, chance: f64) -> f64 {
        let Self(theta) = *self;
        let variance = chance * (1.0 - chance);
        let stretch = variance * (theta - 1.0).powi(2);
        let middle =
            2.0 * variance * (u * theta * theta + 1.0 - u) + theta * (1.0 - 2.0 * variance);
        let reach = (theta * (theta + 4.0 * u * (1.0 - u) * stretch)).sqrt();
        (middle - (1.0 - 2.0 * chance) * reach) / (2.0 * (theta + stretch))
    }
}

impl Law for Plackett {
    fn log_density(&self, u: f64, v: f64) -> f64 {
        let [_, root] = self.quadratic(u, v);
        (self.0 * (1.0 + (self.0 - 1.0) * (u + v - 2.0 * u * v)) / root.powi(3)).ln()
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let [s, root] = self.quadratic(u, v);
        0.5 - (s - 2.0 * self.0 * v) / (2.0 * root)
    }

    fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        let u = stream.uniform();
        [u, self.inverse(u, stream.uniform())]
    }

    /// 4·E[C(U, V)] − 1, which has no closed form. 1/θ has the opposite τ.
    fn tau(&self) -> f64 {
        let rising = Self(self.0.max(1.0 / self.0));
        let mut mean = 0.0;
        for [u, weight] in legendre([0.0, 1.0], PANEL) {
            for [chance, other_weight] in legendre([0.0, 1.0], PANEL) {
                let v = rising.inverse(u, chance);
                let [s, root] = rising.quadratic(u, v);
                mean += weight * other_weight * 2.0 * rising.0 * u * v / (s + root);
            }
        }
        (4.0 * mean - 1.0).copysign(self.0 - 1.0)
    }
}
