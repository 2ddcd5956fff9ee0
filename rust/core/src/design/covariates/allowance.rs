//! An allowance for what the fits of x and y have both missed.
//!
//! What a fit misses cannot be seen, but it goes with what the fit has only just caught, as the
//! species that a survey never met go with those that it met once. So a multiple of the covariance
//! that x and y share in their faintest effects is taken to be in their residuals too, and is taken
//! off their correlation. Smooth effects are caught clearly, and get next to no allowance.

use super::cells::products;
use super::faint::narrowed;
use super::fit::Fit;
use super::refitted::{BY_CHANCE, IN_A_PLANE, IN_SPACE};
use crate::base::error::Result;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;

/// An allowance is at most this many standard errors, which bounds what it costs a true dependence. It
/// is about the most that the fits leave in the tuning cases of `benches/rough.py`.
const MOST_ERRORS: f64 = 3.5;

/// How much of a pair's correlation may be due to the covariates.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    /// What the fits are likely to have missed, if that has the sign of the correlation.
    missed: f64,
}

/// Σ aᵢ·bᵢ, in double precision.
fn product(a: &[f32], b: &[f32]) -> f64 {
    (a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b))).sum()
}

/// The standard error of a correlation within `cells`.
fn standard_error(cells: &Strata) -> f64 {
    1.0 / ((cells.rows.len() - cells.sizes.len()).max(1) as f64).sqrt()
}

/// What stands for a variable when its correlation is lowered. Residuals are taken as normal scores,
/// since a multiple of a heavy tail would show in the bulk of the other variable.
fn scores(fit: &Fit) -> Vec<f32> {
    match (&fit.residuals, &fit.faint) {
        (Some(residuals), _) => narrowed(&residuals.normal_scores()),
        (None, Some(faint)) => faint.left.clone(),
        (None, None) => Vec::new(),
    }
}

/// The m for which x − m·y and y − m·x have the correlation `to`, if the standardized x and y have `from`.
fn multiple_for_both(from: f64, to: f64) -> f64 {
    ((from.atanh() - to.atanh()) / 2.0).tanh()
}

/// The same for x − m·y and y itself.
fn multiple_for_one(from: f64, to: f64) -> f64 {
    from - to * ((1.0 - from * from) / (1.0 - to * to)).sqrt()
}

impl Allowance {
    /// For the `fits` of x and y. It is none if neither has residuals to take it from.
    pub fn new(fits: [&Fit; 2]) -> Self {
        let [Some(x), Some(y)] = fits.map(|fit| fit.faint.as_ref()) else {
            return Self::default();
        };
        if fits.iter().all(|fit| fit.residuals.is_none()) {
            return Self::default();
        }
        let squares = product(&x.left, &x.left) * product(&y.left, &y.left);
        let correlation = product(&x.left, &y.left) / squares.sqrt().max(1e-12);
        // The mean covariance of each one's faint effects with what is left of the other, less the part
        // of it that their correlation would give in any case.
        let crossed = product(&x.caught, &y.left) + product(&y.caught, &x.left);
        let shared = (crossed - correlation * (x.own + y.own)) / (2 * x.left.len()) as f64;
        let covariates = x.blame.len();
        let multiple = if covariates <= 2 {
            IN_A_PLANE
        } else {
            IN_SPACE
        };
        let missed = multiple.get() * shared;
        if missed * correlation > 0.0 {
            Self { missed }
        } else {
            Self::default()
        }
    }

    /// Its size in standard errors, if rows are permuted within `cells`.
    pub fn errors(self, cells: &Strata) -> f64 {
        (self.missed.abs() / standard_error(cells) - BY_CHANCE.get()).clamp(0.0, MOST_ERRORS)
    }

    /// New residuals for those of the `fits` that have any, with this much less correlation within the
    /// `cells`, or with none. `None` where nothing changes.
    pub fn taken_off(self, fits: [&Fit; 2], cells: &Strata) -> Result<[Option<Variable>; 2]> {
        let size = self.errors(cells) * standard_error(cells);
        if size == 0.0 {
            return Ok([None, None]);
        }
        let [x, y] = fits.map(scores);
        let within = |a, b| cells.iter().map(|rows| products(rows, a, b)).sum::<f64>();
        let xx = within(&x, &x);
        let yy = within(&y, &y);
        let from = within(&x, &y) / (xx * yy).sqrt();
        let has_the_same_sign = from * self.missed > 0.0;
        if !has_the_same_sign || from.abs() >= 1.0 {
            return Ok([None, None]);
        }
        let to = from - from.clamp(-size, size);
        let multiple = if fits.iter().all(|fit| fit.residuals.is_some()) {
            multiple_for_both(from, to)
        } else {
            multiple_for_one(from, to)
        };
        // The `ratio` of their variances puts the other's scores in the units of one's own.
        let lowered = |fit: &Fit, own: &[f32], other: &[f32], ratio: f64| {
            let Some(residuals) = &fit.residuals else {
                return Ok(None);
            };
            let factor = multiple * ratio.sqrt();
            let less = |(&own, &other): (&f32, &f32)| f64::from(own) - factor * f64::from(other);
            Variable::new(residuals.name(), own.iter().zip(other).map(less)).map(Some)
        };
        Ok([
            lowered(fits[0], &x, &y, xx / yy)?,
            lowered(fits[1], &y, &x, yy / xx)?,
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::{assert_close, correlation};

    #[test]
    fn the_multiples_bring_a_correlation_to_its_aim() {
        // These have the same length, and a correlation of 0.6.
        let x = [5.0, -5.0, 0.0, 0.0];
        let y = [3.0, -3.0, 4.0, -4.0];
        let less = |a: [f64; 4], multiple: f64, b: [f64; 4]| -> [f64; 4] {
            std::array::from_fn(|k| a[k] - multiple * b[k])
        };
        for to in [0.0, 0.25, 0.6] {
            let both = multiple_for_both(0.6, to);
            let found = [
                correlation(&less(x, both, y), &less(y, both, x)),
                correlation(&less(x, multiple_for_one(0.6, to), y), &y),
            ];
            assert_close(&found, &[to; 2], 1e-12);
        }
    }
}
