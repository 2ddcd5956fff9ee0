//! An allowance for what the fits of x and y have both missed.
//!
//! What a fit misses cannot be seen, but it goes with what the fit has only just caught, as the
//! species that a survey never met go with those that it met once. So a multiple of the covariance
//! that x and y share in their faintest effects is taken to be in their residuals too, and is taken
//! off their correlation. Smooth effects are caught clearly, and get next to no allowance.

use super::Fit;
use super::cells::products;
use crate::base::error::Result;
use crate::data::counts::Strata;
use crate::data::ranks::Variable;
use crate::numeric::vectors::{add_multiple, dot};

/// A constant that `python benches/allowance.py` refits, with its name there.
struct Fitted(&'static str, f64);

impl Fitted {
    /// Only a build made for that script lets the environment overrule it.
    fn get(&self) -> f64 {
        let tried = option_env!("QDEP_REFIT").and_then(|_| std::env::var(self.0).ok());
        tried.and_then(|of| of.parse().ok()).unwrap_or(self.1)
    }
}

/// A curve is half faint if it gains this many times what it had to.
const FAINT: Fitted = Fitted("QDEP_FAINT", 5.4);
/// How much the trees' last steps count beside the faint curves.
const STEPS: Fitted = Fitted("QDEP_STEPS", 1.2);
/// What is missed, over what is faintly caught, with up to two covariates and with more. The more
/// there are, the further apart are the rows.
const IN_A_PLANE: Fitted = Fitted("QDEP_IN_A_PLANE", 1.49);
const IN_SPACE: Fitted = Fitted("QDEP_IN_SPACE", 4.0);
/// The standard errors of a correlation that are taken off an allowance, since chance gives about as many.
const BY_CHANCE: Fitted = Fitted("QDEP_BY_CHANCE", 0.59);
/// An allowance is at most this many, which bounds what it costs a true dependence. It is about the
/// most that the fits leave in the tuning cases of `benches/rough.py`.
const MOST: f64 = 3.5;

/// How faint a curve is, from 0 to 1, if it gains so many `times` what it had to.
pub fn faintness(times: f64) -> f64 {
    1.0 / (1.0 + (times / FAINT.get()).powi(2))
}

/// The effects of the covariates that one variable's fit has only just caught, in units of its noise.
pub struct Faint {
    /// Its faint curves, and the steps of the trees' last splits.
    caught: Vec<f32>,
    /// What its clear curves leave.
    left: Vec<f32>,
    /// The product of the faint curves with that. They were fitted to those very rows, so they have
    /// their share of any true correlation, as the trees' guesses do not.
    own: f64,
    /// How much of the curves is due to each covariate.
    pub blame: Vec<f64>,
}

fn narrowed(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

fn product(a: &[f32], b: &[f32]) -> f64 {
    (a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b))).sum()
}

impl Faint {
    /// From the faint `curves` with their `blame`, the `residuals` of all the curves, the trees' last
    /// `steps`, and each row's `noise`.
    pub fn new(
        (mut curves, blame): (Vec<f64>, Vec<f64>),
        mut residuals: Vec<f64>,
        mut steps: Vec<f64>,
        noise: &[f64],
    ) -> Self {
        for values in [&mut curves, &mut residuals, &mut steps] {
            (values.iter_mut().zip(noise)).for_each(|(value, noise)| *value /= noise);
        }
        add_multiple(&mut residuals, 1.0, &curves);
        let own = dot(&curves, &residuals);
        add_multiple(&mut curves, STEPS.get(), &steps);
        Self {
            caught: narrowed(&curves),
            left: narrowed(&residuals),
            own,
            blame,
        }
    }
}

/// How much of a pair's correlation may be due to the covariates.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    /// What the fits are likely to have missed, if that has the sign of the correlation.
    missed: f64,
}

/// The standard error of a correlation within `cells`.
fn error(cells: &Strata) -> f64 {
    1.0 / ((cells.rows.len() - cells.sizes.len()).max(1) as f64).sqrt()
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
        let found = product(&x.left, &y.left) / squares.sqrt().max(1e-12);
        let crossed = product(&x.caught, &y.left) + product(&y.caught, &x.left);
        let shared = (crossed - found * (x.own + y.own)) / (2 * x.left.len()) as f64;
        let missed = match x.blame.len() {
            ..=2 => IN_A_PLANE.get() * shared,
            _ => IN_SPACE.get() * shared,
        };
        let missed = if missed * found > 0.0 { missed } else { 0.0 };
        Self { missed }
    }

    /// Its size in standard errors, if rows are permuted within `cells`.
    pub fn errors(self, cells: &Strata) -> f64 {
        (self.missed.abs() / error(cells) - BY_CHANCE.get()).clamp(0.0, MOST)
    }

    /// New residuals for those of the `fits` that have any, with this much less correlation within the
    /// `cells`, or with none. `None` where nothing changes.
    pub fn taken_off(self, fits: [&Fit; 2], cells: &Strata) -> Result<[Option<Variable>; 2]> {
        let residuals = fits.map(|fit| fit.residuals.as_ref());
        let size = self.errors(cells) * error(cells);
        if size == 0.0 {
            return Ok([None, None]);
        }
        // Normal scores, since a multiple of a heavy tail would show in the bulk of the other.
        let scores = fits.map(|fit| match (&fit.residuals, &fit.faint) {
            (Some(residuals), _) => narrowed(&residuals.normal_scores()),
            (_, faint) => faint.as_ref().map_or(Vec::new(), |of| of.left.clone()),
        });
        let [xx, xy, yy] = [[0, 0], [0, 1], [1, 1]].map(|[a, b]| {
            let each = cells
                .iter()
                .map(|rows| products(rows, &scores[a], &scores[b]));
            each.sum::<f64>()
        });
        let from = xy / (xx * yy).sqrt();
        let is_along = from * self.missed > 0.0 && from.abs() < 1.0;
        if !is_along {
            return Ok([None, None]);
        }
        let to = from - from.clamp(-size, size);
        // The multiple of the other's standard scores that each must lose, if both can or only one.
        let multiple = match residuals {
            [Some(_), Some(_)] => ((from.atanh() - to.atanh()) / 2.0).tanh(),
            _ => from - to * ((1.0 - from * from) / (1.0 - to * to)).sqrt(),
        };
        let less = |axis: usize, ratio: f64| {
            let rows = scores[axis].iter().zip(&scores[1 - axis]);
            let values = rows
                .map(|(&own, &other)| f64::from(own) - multiple * ratio.sqrt() * f64::from(other));
            (residuals[axis].map(|of| Variable::new(of.name(), values))).transpose()
        };
        Ok([less(0, xx / yy)?, less(1, yy / xx)?])
    }
}
