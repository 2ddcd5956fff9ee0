//! The copula of Student's t, with the correlation ρ and ν degrees of freedom. Its coordinates are quantiles of t.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::gamma::ln_gamma;

use super::normal::Correlation;
use super::{Family, Law};
use crate::base::random::Stream;

/// The second working value is 1/ν. Beyond ν = 50 it is as good as normal.
pub const T: Family = Family {
    name: "t",
    title: "the t copula",
    symbols: &["ρ", "ν"],
    ranges: &[[-4.0, 4.0], [1.0 / 50.0, 1.0 / 2.0]],
    parameters: |working| vec![working[0].tanh(), 1.0 / working[1]],
    law: |parameters| Box::new(Student::new(parameters[0], parameters[1])),
    has_rotations: false,
};

struct Student {
    correlation: Correlation,
    freedom: f64,
    margin: StudentsT,
    /// The law of one variable's residual given the other, which has one more degree of freedom.
    of_residual: StudentsT,
    log_constant: f64,
}

impl Student {
    fn new(rho: f64, freedom: f64) -> Self {
        let law = |freedom| StudentsT::new(0.0, 1.0, freedom).expect("ν is positive");
        let correlation = Correlation::new(rho);
        let gammas = [0.0, 1.0, 2.0].map(|more| ln_gamma((freedom + more) / 2.0));
        Self {
            log_constant: gammas[0] - 2.0 * gammas[1] + gammas[2] - correlation.spread.ln(),
            correlation,
            freedom,
            margin: law(freedom),
            of_residual: law(freedom + 1.0),
        }
    }
}

impl Law for Student {
    fn coordinate(&self, quantile: f64) -> f64 {
        self.margin.inverse_cdf(quantile)
    }

    fn quantile(&self, coordinate: f64) -> f64 {
        self.margin.cdf(coordinate)
    }

    fn log_density(&self, a: f64, b: f64) -> f64 {
        let nu = self.freedom;
        let joint = 1.0 + (a * a + self.correlation.residual(a, b).powi(2)) / nu;
        let margins = (1.0 + a * a / nu) * (1.0 + b * b / nu);
        self.log_constant + ((nu + 1.0) * margins.ln() - (nu + 2.0) * joint.ln()) / 2.0
    }

    fn conditional(&self, a: f64, b: f64) -> f64 {
        let scale = ((self.freedom + a * a) / (self.freedom + 1.0)).sqrt();
        self.of_residual
            .cdf(self.correlation.residual(a, b) / scale)
    }

    /// By Bailey's polar method.
    fn draw(&self, stream: &mut Stream) -> [f64; 2] {
        let squared = self.freedom * (stream.uniform().powf(-2.0 / self.freedom) - 1.0);
        self.correlation.point(squared.sqrt(), stream)
    }

    fn tau(&self) -> f64 {
        self.correlation.tau()
    }

    fn tails(&self) -> [f64; 2] {
        let rho = self.correlation.rho;
        let bound = ((self.freedom + 1.0) * (1.0 - rho) / (1.0 + rho)).sqrt();
        [2.0 * self.of_residual.cdf(-bound); 2]
    }

    fn opposite_tail(&self) -> f64 {
        Self::new(-self.correlation.rho, self.freedom).tails()[0]
    }
}
