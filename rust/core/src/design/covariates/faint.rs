//! The effects of the covariates that one variable's fit has only just caught.
//!
//! They are the curves that gained little more than their penalty, and the last steps of the trees. A
//! pair's allowance is made from those of its two variables.

use super::refitted::{FAINT, STEPS};
use crate::numeric::vectors::{add_multiple, dot};

/// How faint a curve is, from 0 to 1, if it gains so many `times` what it had to.
pub fn faintness(times: f64) -> f64 {
    1.0 / (1.0 + (times / FAINT.get()).powi(2))
}

/// The sum of a fit's curves, each times its faintness.
pub struct FaintCurves {
    /// That sum in each row.
    pub values: Vec<f64>,
    /// How much of it is due to each covariate.
    pub blame: Vec<f64>,
}

/// All is in units of the variable's noise in each row.
pub struct Faint {
    /// The faint curves, and the steps of the trees' last splits.
    pub caught: Vec<f32>,
    /// What the clear curves leave.
    pub left: Vec<f32>,
    /// The product of the faint curves with that. They were fitted to those very rows, so they have
    /// their share of any true correlation, as the trees' predictions do not.
    pub own: f64,
    /// How much of the faint curves is due to each covariate.
    pub blame: Vec<f64>,
}

/// In single precision.
pub fn narrowed(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

impl Faint {
    /// From the faint `curves`, the `residuals` of all the curves, the trees' last `steps`, and the
    /// standard deviation of each row's `noise`.
    pub fn new(
        curves: FaintCurves,
        mut residuals: Vec<f64>,
        mut steps: Vec<f64>,
        noise: &[f64],
    ) -> Self {
        let mut caught = curves.values;
        for values in [&mut caught, &mut residuals, &mut steps] {
            for (value, noise) in values.iter_mut().zip(noise) {
                *value /= noise;
            }
        }
        add_multiple(&mut residuals, 1.0, &caught);
        let own = dot(&caught, &residuals);
        add_multiple(&mut caught, STEPS.get(), &steps);
        Self {
            caught: narrowed(&caught),
            left: narrowed(&residuals),
            own,
            blame: curves.blame,
        }
    }
}
