//! Frank's copula, C = −ln(1 + (e^−θu − 1)(e^−θv − 1)/(e^−θ − 1))/θ, whose tails are independent.

use super::{Family, Law};
use crate::base::random::Stream;
use crate::numeric::quadrature::legendre;

/// At θ = 0 the formulas divide 0 by 0, and this is as good.
const LEAST: f64 = 1e-6;

pub const FRANK: Family = Family {
    name: "frank",
    title: "Frank's copula",
    symbols: &["θ"],
    ranges: &[[-5.7, 5.7]],
    parameters: |working| vec![working[0].sinh()],
    law: |parameters| Box::new(Frank::new(parameters[0])),
    has_rotations: false,
};

struct Frank {
    theta: f64,
    /// e^−θ.
    end: f64,
}

impl Frank {
    fn new(theta: f64) -> Self {
        let theta = theta.abs().max(LEAST).copysign(theta);
        Self {
            theta,
            end: (-theta).exp(),
        }
    }

    /// Two numbers of one sign, which stand as the chances below and above `v` do, given `u`.
    fn parts(&self, u: f64, v: f64) -> [f64; 2] {
        [[u, v], [v, 1.0 - v]].map(|[a, b]| -(-self.theta * a).exp() * (-self.theta * b).exp_m1())
    }
}

impl Law for Frank {
    fn log_density(&self, u: f64, v: f64) -> f64 {
        let [below, above] = self.parts(u, v);
        (self.theta * (1.0 - self.end)).ln()
            - self.theta * (u + v)
            - 2.0 * (below + above).abs().ln()
    }

    fn conditional(&self, u: f64, v: f64) -> f64 {
        let [below, above] = self.parts(u, v);
        below / (below + above)
    }

    /// By inverting the conditional law.
    fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        let [u, chance] = [(); 2].map(|()| stream.uniform());
        let rest = (1.0 - chance) * (-self.theta * u).exp();
        [
            u,
            ((chance + rest) / (chance * self.end + rest)).ln() / self.theta,
        ]
    }

    /// 1 − 4(1 − D(θ))/θ with Debye's function D, as one integral that is odd in θ.
    fn tau(&self) -> f64 {
        let term = |[t, weight]: [f64; 2]| weight * (t / 2.0 / (t / 2.0).tanh() - 1.0);
        let integral: f64 = legendre([0.0, self.theta.abs()], 1.0).map(term).sum();
        4.0 * integral / (self.theta * self.theta.abs())
    }
}
