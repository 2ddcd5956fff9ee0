//! Joe's copula, C = 1 − (ū^θ + v̄^θ − ū^θ·v̄^θ)^(1/θ) with ū = 1 − u, which has joint highs and hardly any
//! dependence among the lows. Its coordinates are −ln ū.

use super::{Family, Law};
use crate::base::random::Stream;

/// The series for τ is summed so far, and its rest is taken as an integral.
const TERMS: u32 = 1000;

pub const JOE: Family = Family {
    name: "joe",
    title: "Joe's copula",
    symbols: &["θ"],
    ranges: &[[0.0, 3.9]],
    parameters: |working| vec![working[0].exp()],
    law: |parameters| Box::new(Joe(parameters[0])),
    has_rotations: true,
};

struct Joe(f64);

impl Joe {
    /// The coordinate of C.
    fn of_cdf(&self, a: f64, b: f64) -> f64 {
        let Self(theta) = *self;
        let excess = (-theta * (a - b).abs()).exp() * -(-theta * a.min(b)).exp_m1();
        a.min(b) - excess.ln_1p() / theta
    }

    /// A draw from Sibuya's law, as a geometric one whose chance has a beta law. That is drawn by Jöhnk's method.
    fn frailty(&self, stream: &mut Stream) -> f64 {
        loop {
            let success = stream.uniform().powf(self.0);
            let failure = stream.uniform().powf(self.0 / (self.0 - 1.0));
            if success + failure <= 1.0 {
                let failures = -stream.uniform().ln() / (success / failure).ln_1p();
                return (1.0 + failures.floor()).min(f64::MAX);
            }
        }
    }
}

impl Law for Joe {
    fn coordinate(&self, quantile: f64) -> f64 {
        -(-quantile).ln_1p()
    }

    fn quantile(&self, coordinate: f64) -> f64 {
        -(-coordinate).exp_m1()
    }

    fn log_density(&self, a: f64, b: f64) -> f64 {
        let Self(theta) = *self;
        let c = self.of_cdf(a, b);
        (2.0 * theta - 1.0) * c - (theta - 1.0) * (a + b) + (theta - 1.0 + (-theta * c).exp()).ln()
    }

    fn conditional(&self, a: f64, b: f64) -> f64 {
        ((self.0 - 1.0) * (self.of_cdf(a, b) - a)).exp() * -(-self.0 * b).exp_m1()
    }

    /// By Marshall and Olkin's method.
    fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        let frailty = self.frailty(stream);
        [(); 2].map(|()| -(-(stream.uniform().ln() / frailty).exp_m1()).ln() / self.0)
    }

    fn tau(&self) -> f64 {
        let Self(theta) = *self;
        let term = |k: f64| 1.0 / (k * (theta * k + 2.0) * (theta * (k - 1.0) + 2.0));
        let rest = 0.5 / (theta * f64::from(TERMS)).powi(2);
        1.0 - 4.0 * ((1..=TERMS).map(f64::from).map(term).sum::<f64>() + rest)
    }

    fn tails(&self) -> [f64; 2] {
        [0.0, 2.0 - (1.0 / self.0).exp2()]
    }
}
