//! The parametric copulas, one a file. The formulas are those of Joe's *Dependence Modeling with Copulas* (2014),
//! arranged so that none overflows or cancels up to a Kendall's τ of ±0.95.
//!
//! To add a family, give it a [`Law`] and a [`Family`], and list that in [`FAMILIES`].

mod clayton;
mod frank;
mod gumbel;
mod joe;
mod normal;
mod plackett;
mod t;

pub use normal::NORMAL;
pub use t::T;

use crate::base::random::Stream;

pub const FAMILIES: [&Family; 7] = [
    &NORMAL,
    &T,
    &clayton::CLAYTON,
    &gumbel::GUMBEL,
    &frank::FRANK,
    &joe::JOE,
    &plackett::PLACKETT,
];

/// A copula with known parameters, which is the same if its variables trade places.
///
/// It works on *coordinates*: any rising function of the quantiles that makes its formulas quick.
pub trait Law: Send + Sync {
    fn coordinate(&self, quantile: f64) -> f64 {
        quantile
    }

    /// The inverse of [`Self::coordinate`].
    fn quantile(&self, coordinate: f64) -> f64 {
        coordinate
    }

    /// Of the copula itself, at the quantiles that have these coordinates.
    fn log_density(&self, a: f64, b: f64) -> f64;

    /// The chance that the second variable is at most `b`, if the first is `a`.
    fn conditional(&self, a: f64, b: f64) -> f64;

    /// The coordinates of a random pair.
    fn draw(&self, stream: &mut Stream) -> [f64; 2];

    /// Kendall's τ.
    fn tau(&self) -> f64;

    /// The coefficients of tail dependence, λ_L and λ_U.
    fn tails(&self) -> [f64; 2] {
        [0.0; 2]
    }

    /// That of each of the other two corners.
    fn opposite_tail(&self) -> f64 {
        0.0
    }
}

/// It is fitted on *working values*, in which its likelihood is about a parabola. The first one sets the strength.
pub struct Family {
    pub name: &'static str,
    /// What a sentence calls it.
    pub title: &'static str,
    /// Those of its parameters.
    pub symbols: &'static [&'static str],
    /// Of each working value. The strongest members have a τ of about 0.97.
    pub ranges: &'static [[f64; 2]],
    /// The parameters that some working values stand for.
    pub parameters: fn(&[f64]) -> Vec<f64>,
    /// The member that has some parameters. Its coordinates must not depend on the first.
    pub law: fn(&[f64]) -> Box<dyn Law>,
    /// Whether its dependence is only positive and its corners differ, so that its rotations are other copulas.
    pub has_rotations: bool,
}
