//! The surface along its two diagonals, whose ends are the tail-dependence coefficients (remark 1).
//!
//! At a point of a diagonal, let u be the distance to the nearer end. The *tail* is the share u of
//! the rows whose x is nearest that end, and the *corner* holds those whose y is in its tail too.
//! If p is the corner's share of the tail, equation 1 comes to
//!
//! ```text
//! q = ±(p − u)/(1 − u),
//! ```
//!
//! with the minus on the antidiagonal. So an interval for the share p gives a band for q. The paper
//! has no bands.

mod bootstrap;
mod corners;
mod point;

use bootstrap::Bootstrap;
pub use bootstrap::Curve;
use point::{Diagonal, Point};
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, Normal};

use super::fit::{Fitted, Points};
use super::model::Model;
use super::table::Table;
use crate::base::error::{Result, require, require_chance};
use crate::base::options::{Null, Options, Ties};
use crate::base::runtime::Runtime;
use crate::data::counts::Grid;
use crate::data::ranks::{Sample, Variable};
use crate::design::cautions;
use crate::paper::map::check_options;

/// A summary has these levels, unless others were asked for.
const USUAL_LEVELS: [f64; 9] = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99];
/// Joint lows and highs are compared in the tails of these sizes that have so many rows.
const COMPARED_TAILS: [f64; 4] = [0.025, 0.05, 0.1, 0.25];
const LEAST_COMPARED: f64 = 5.0;
/// A pair falls if its Spearman's ρ is so many standard errors below 0.
const CLEAR_ERRORS: f64 = 3.0;
/// It lets a number of draws that is exactly enough pass in spite of rounding.
const DRAWS_TOLERANCE: f64 = 1e-9;

/// The outcome of [`tail_dependence`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TailDependence {
    /// The quantiles of x.
    pub u: Vec<f64>,
    /// q(u, u), which tends to λ_L as u → 0 and to λ_U as u → 1.
    pub diagonal: Curve,
    /// q(u, 1 − u), which tends to minus the coefficients of the two other corners.
    pub antidiagonal: Curve,
    /// Against joint lows and joint highs being equally common; or, if the pair falls, low x with high y and the reverse.
    /// It is approximate, and NaN if ties hide the tails or
    /// there are under 20 rows.
    pub asymmetry_pvalue: f64,
    /// Whether it falls, and whether the corner of low x is the fuller of the two.
    #[serde(skip)]
    pub(crate) falls: bool,
    #[serde(skip)]
    pub(crate) has_more_lows: bool,
    /// Each level that a summary shows, and both curves there.
    #[serde(skip)]
    pub(crate) shown: (Vec<f64>, [Curve; 2]),
    /// The coverage that the bands aim at.
    pub confidence: f64,
    /// The number of complete pairs.
    pub n: usize,
    /// The name of x.
    pub x_name: String,
    /// The name of y.
    pub y_name: String,
    /// A note on the points that ties hide, if there are any.
    #[serde(skip)]
    pub caution: Option<String>,
    /// Signs that the rows are not independent, as the bands take them to be.
    #[serde(skip)]
    pub row_cautions: Vec<String>,
}

impl TailDependence {
    /// The `n_resamples` that suits bands, which need fewer draws than p-values.
    pub const USUAL_RESAMPLES: usize = 999;
}

/// Fails unless so many `draws` put at least one beyond each end of a band.
fn check_draws(draws: usize, confidence: f64) -> Result<()> {
    let beyond = (1.0 - confidence) / 2.0 * (draws + 1) as f64;
    let expected = format!("large enough for a band of confidence {confidence}");
    require(
        beyond + DRAWS_TOLERANCE >= 1.0,
        "n_resamples",
        draws,
        &expected,
    )
}

fn check_levels(levels: &[f64], n: usize) -> Result<()> {
    require(
        !levels.is_empty(),
        "levels",
        "empty",
        "one or more quantiles",
    )?;
    for &level in levels {
        require_chance("each level", level)?;
        let expected = format!("at least 1/{n} from 0 and from 1, so that its tail has a row");
        require(
            Point::at(level, n).rows >= 1.0,
            "each level",
            level,
            &expected,
        )?;
    }
    Ok(())
}

/// The note on the points of the `curves` that ties hide, if there are any.
fn hidden_points(curves: [&Curve; 2]) -> Option<String> {
    let values = curves.into_iter().flat_map(|curve| &curve.q);
    let all = values.clone().count();
    let hidden = values.filter(|q| q.is_nan()).count();
    let reason = "ties leave open which rows are in their tail";
    (hidden > 0).then(|| format!("{hidden} of the {all} points have no value, because {reason}"))
}

/// Estimates q along both diagonals, with bands that draw on `n_resamples` bootstrap samples of
/// the rows, which are taken to be independent of each other. Also takes the options `grid`,
/// `nan_policy` and `rng`.
///
/// # Errors
/// As [`crate::independence_test`], and `confidence` outside (0, 1).
pub fn tail_dependence(
    x: &Variable,
    y: &Variable,
    confidence: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<TailDependence> {
    tail_dependence_at([x, y], None, confidence, options, runtime)
}

/// [`tail_dependence`] at exactly these `levels` of x, if there are any, in the place of the grid.
///
/// # Errors
/// Also for a level whose tail has less than one row.
pub fn tail_dependence_at(
    [x, y]: [&Variable; 2],
    levels: Option<&[f64]>,
    confidence: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<TailDependence> {
    check_options(options, if levels.is_some() { &[] } else { &["grid"] })?;
    require_chance("confidence", confidence)?;
    require(
        options.null == Null::Permutation,
        "null",
        options.null,
        "permutation for a bootstrap",
    )?;
    let sample = Sample::new(x, y, options.ties.unwrap_or(Ties::Average), options)?;
    let n = sample.n();
    check_draws(options.n_resamples, confidence)?;

    let at = |levels: &[f64], least: f64| {
        let points = levels.iter().map(|&u| Point::at(u, n));
        Vec::from_iter(points.filter(|point| point.rows >= least))
    };
    levels.map(|levels| check_levels(levels, n)).transpose()?;
    let shown = at(levels.unwrap_or(&USUAL_LEVELS), 1.0);
    let points = match levels {
        Some(_) => shown.clone(),
        None => Point::of_grid(&Grid::new(n, options.grid.lines(n))),
    };
    let compared = at(&COMPARED_TAILS, LEAST_COMPARED);

    let bootstrap = Bootstrap::draw(
        &sample,
        &[&points[..], &shown, &compared].concat(),
        options,
        runtime,
    )?;
    let table = Table::new(&sample);
    let normal = Fitted::new(
        &Model::NORMAL,
        &Points::new(&sample, &table),
        &table,
        runtime,
    )?
    .copula;
    let curves = |points: &[Point]| {
        [Diagonal::Main, Diagonal::Anti].map(|of| bootstrap.curve(of, points, confidence, &normal))
    };
    let levels_of = |points: &[Point]| points.iter().map(|point| point.u).collect();
    let [diagonal, antidiagonal] = curves(&points);
    let caution = hidden_points([&diagonal, &antidiagonal]);
    let falls = sample.spearman() < -CLEAR_ERRORS / (n as f64).sqrt();
    let asymmetry = bootstrap.asymmetry(&compared, falls);
    Ok(TailDependence {
        row_cautions: cautions::of_estimates(&sample, options.null),
        u: levels_of(&points),
        asymmetry_pvalue: if asymmetry.is_nan() {
            f64::NAN
        } else {
            2.0 * Normal::standard().sf(asymmetry.abs())
        },
        falls,
        has_more_lows: asymmetry > 0.0,
        shown: (levels_of(&shown), curves(&shown)),
        diagonal,
        antidiagonal,
        confidence,
        caution,
        n,
        x_name: x.name().to_owned(),
        y_name: y.name().to_owned(),
    })
}
