//! Gumbel's copula, C = exp(−((−ln u)^θ + (−ln v)^θ)^(1/θ)), which has joint highs. Its coordinates are −ln(−ln u).

use super::{Family, Law};
use crate::base::random::Stream;

pub const GUMBEL: Family = Family {
    name: "gumbel",
    title: "Gumbel's copula",
    symbols: &["θ"],
    ranges: &[[0.0, 3.9]],
    parameters: |working| vec![working[0].exp()],
    law: |parameters| Box::new(Gumbel(parameters[0])),
    has_rotations: true,
};

struct Gumbel(f64);

impl Gumbel {
    /// The coordinate of C.
    fn of_cdf(&self, a: f64, b: f64) -> f64 {
        a.min(b) - (-self.0 * (a - b).abs()).exp().ln_1p() / self.0
    }
}

impl Law for Gumbel {
    fn coordinate(&self, quantile: f64) -> f64 {
        -(-quantile.ln()).ln()
    }

    fn quantile(&self, coordinate: f64) -> f64 {
        (-(-coordinate).exp()).exp()
    }

    fn log_density(&self, a: f64, b: f64) -> f64 {
        let Self(theta) = *self;
        let c = self.of_cdf(a, b);
        let [x, y, s] = [a, b, c].map(|coordinate| (-coordinate).exp());
        x + y - s + (theta - 1.0) * (2.0 * c - a - b) + ((theta - 1.0) / s).ln_1p()
    }

    fn conditional(&self, a: f64, b: f64) -> f64 {
        let c = self.of_cdf(a, b);
        ((-a).exp() - (-c).exp() + (self.0 - 1.0) * (c - a)).exp()
    }

    /// By Kendall's law of C: −ln C is one exponential variable, or with the chance 1/θ the sum of two.
    fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        let [first, second, choice, share] = [(); 4].map(|()| stream.uniform());
        let cdf = if self.0 * choice < 1.0 {
            first * second
        } else {
            first
        };
        let c = self.coordinate(cdf);
        [share, 1.0 - share].map(|share| c - share.ln() / self.0)
    }

    fn tau(&self) -> f64 {
        1.0 - 1.0 / self.0
    }

    fn tails(&self) -> [f64; 2] {
        [0.0, 2.0 - (1.0 / self.0).exp2()]
    }
}
