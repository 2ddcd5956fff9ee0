//! The copula of two normal variables with the correlation ρ. Its coordinates are normal scores.

use std::f64::consts::{FRAC_2_PI, TAU};

use statrs::distribution::{self, ContinuousCDF};

use super::{Family, Law};
use crate::base::random::Stream;

pub const NORMAL: Family = Family {
    name: "normal",
    title: "the normal copula",
    symbols: &["ρ"],
    ranges: &[[-4.0, 4.0]],
    parameters: |working| vec![working[0].tanh()],
    law: |parameters| Box::new(Normal(Correlation::new(parameters[0]))),
    has_rotations: false,
};

/// What the elliptical copulas share.
pub(super) struct Correlation {
    pub rho: f64,
    /// √(1 − ρ²).
    pub spread: f64,
}

impl Correlation {
    pub fn new(rho: f64) -> Self {
        Self {
            rho,
            spread: (1.0 - rho * rho).sqrt(),
        }
    }

    /// The part of `b` that `a` does not predict, on the same scale.
    pub fn residual(&self, a: f64, b: f64) -> f64 {
        (b - self.rho * a) / self.spread
    }

    /// A point in a random direction, at this `radius` before it is correlated.
    pub fn point(&self, radius: f64, stream: &mut Stream) -> [f64; 2] {
        let (sine, cosine) = (TAU * stream.uniform()).sin_cos();
        [
            radius * cosine,
            radius * (self.rho * cosine + self.spread * sine),
        ]
    }

    pub fn tau(&self) -> f64 {
        FRAC_2_PI * self.rho.asin()
    }
}

struct Normal(Correlation);

impl Law for Normal {
    fn coordinate(&self, quantile: f64) -> f64 {
        distribution::Normal::standard().inverse_cdf(quantile)
    }

    fn quantile(&self, coordinate: f64) -> f64 {
        distribution::Normal::standard().cdf(coordinate)
    }

    fn log_density(&self, a: f64, b: f64) -> f64 {
        (b * b - self.0.residual(a, b).powi(2)) / 2.0 - self.0.spread.ln()
    }

    fn conditional(&self, a: f64, b: f64) -> f64 {
        self.quantile(self.0.residual(a, b))
    }

    fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        self.0.point((-2.0 * stream.uniform().ln()).sqrt(), stream)
    }

    fn tau(&self) -> f64 {
        self.0.tau()
    }
}
