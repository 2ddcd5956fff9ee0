//! Clayton's copula, C = (u^−θ + v^−θ − 1)^(−1/θ), which has joint lows. Its coordinates are ln u.

use super::{Family, Law};
use crate::base::random::Stream;

pub const CLAYTON: Family = Family {
    name: "clayton",
    title: "Clayton's copula",
    symbols: &["θ"],
    ranges: &[[1e-4, 4.2]],
    parameters: |working| vec![working[0].exp_m1()],
    law: |parameters| Box::new(Clayton(parameters[0])),
    has_rotations: true,
};

struct Clayton(f64);

impl Clayton {
    /// ln C.
    fn log_cdf(&self, a: f64, b: f64) -> f64 {
        let Self(theta) = *self;
        let [low, high] = [a.min(b), a.max(b)];
        let excess = (theta * (low - high)).exp() * -(theta * high).exp_m1();
        low - excess.ln_1p() / theta
    }
}

impl Law for Clayton {
    fn coordinate(&self, quantile: f64) -> f64 {
        quantile.ln()
    }

    fn quantile(&self, coordinate: f64) -> f64 {
        coordinate.exp()
    }

    fn log_density(&self, a: f64, b: f64) -> f64 {
        let Self(theta) = *self;
        theta.ln_1p() - (1.0 + theta) * (a + b) + (1.0 + 2.0 * theta) * self.log_cdf(a, b)
    }

    fn conditional(&self, a: f64, b: f64) -> f64 {
        ((1.0 + self.0) * (self.log_cdf(a, b) - a)).exp()
    }

    /// By inverting the conditional law.
    fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        let Self(theta) = *self;
        let a = stream.uniform().ln();
        let odds = stream.uniform().powf(-theta / (1.0 + theta)) - 1.0;
        [a, a - (odds + (theta * a).exp()).ln() / theta]
    }

    fn tau(&self) -> f64 {
        self.0 / (self.0 + 2.0)
    }

    fn tails(&self) -> [f64; 2] {
        [(-1.0 / self.0).exp2(), 0.0]
    }
}
