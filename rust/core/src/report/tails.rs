//! The surface along its two diagonals, whose ends are the tail-dependence coefficients.

use std::sync::Arc;

use serde::Serialize;

use super::map::{check_fits, check_options};
use crate::counts::{Grid, Layout};
use crate::error::{Error, Result, require};
use crate::limits::Cost;
use crate::options::{Null, Options, Ties};
use crate::random::{Purpose, Stream};
use crate::ranks::{Sample, Variable};
use crate::runtime::Runtime;
use crate::surface::{Estimate, Field};

/// An estimate at each quantile, with a pointwise bootstrap band.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Curve {
    /// The estimate.
    pub q: Vec<f64>,
    /// The band's lower end.
    pub lower: Vec<f64>,
    /// The band's upper end.
    pub upper: Vec<f64>,
}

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
    /// The coverage that the bands aim at.
    pub confidence: f64,
    /// The number of complete pairs.
    pub n: usize,
    /// The name of x.
    pub x_name: String,
    /// The name of y.
    pub y_name: String,
}

impl TailDependence {
    /// The `n_resamples` that suits bands, which need fewer draws than p-values.
    pub const USUAL_RESAMPLES: usize = 999;
}

/// The diagonal of Q* followed by its antidiagonal.
fn diagonals(sample: &Sample, lines: usize, out: &mut [f64]) {
    let layout = Arc::new(Layout::new(&sample.x.margin, &sample.y.margin, lines));
    let field = Field::new(
        &layout,
        Estimate::Symmetrized(Default::default()),
        0,
        0..lines,
    );
    let root_n = (sample.n() as f64).sqrt();
    field.visit(&layout.observe(sample, false), &mut |row, first, z| {
        for (point, column) in [(row, row), (lines + row, lines - 1 - row)] {
            if let Some(z) = z.get(column.wrapping_sub(first)) {
                out[point] = z / root_n;
            }
        }
    });
}

/// q(u, u) at line `k` if its corner held `unseen` pairs, and if it were that many short of full.
///
/// Resampling cannot put pairs into an empty corner, or take them from a full one, so its band
/// shrinks to nothing there. A Poisson count of 0 leaves room for `unseen`, and so must the band.
fn least_band(grid: &Grid, k: usize, unseen: f64) -> [f64; 2] {
    let k = k.min(grid.len() - 1 - k);
    let (u, n) = (grid.quantile(k), grid.n() as f64);
    let unseen = unseen.min(n * u);
    [unseen, n * u - unseen].map(|pairs| (pairs / n - u * u) / (u * (1.0 - u)))
}

/// Estimates q along both diagonals, with percentile bands from `n_resamples` bootstrap samples of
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
    check_options(options, &["grid"])?;
    require(
        confidence > 0.0 && confidence < 1.0,
        "confidence",
        confidence,
        "between 0 and 1",
    )?;
    require(
        options.null == Null::Permutation,
        "null",
        options.null,
        "permutation for a bootstrap",
    )?;
    let sample = Sample::new(x, y, options.ties.unwrap_or(Ties::Average), options)?;
    let (n, count) = (sample.n(), options.n_resamples);
    let Some(outside) =
        (((1.0 - confidence) / 2.0 * (count + 1) as f64 + 1e-9) as usize).checked_sub(1)
    else {
        return Err(Error::invalid(
            "n_resamples",
            count,
            format!("large enough for a band of confidence {confidence}"),
        ));
    };
    let lines = options.grid.lines(n);
    check_fits(lines, 4)?;
    let each = Cost {
        nanos: 60.0 * n as f64 + 3.0 * (lines * lines) as f64,
        bytes: (32 * n + 32 * lines * lines) as f64,
    };
    let kept = Cost {
        nanos: 0.0,
        bytes: (16 * lines * count) as f64,
    };
    (each.repeated(count) + kept).check(
        || format!("{count} bootstrap samples of {n} pairs"),
        "lower n_resamples",
    )?;

    let mut estimate = vec![0.0; 2 * lines];
    diagonals(&sample, lines, &mut estimate);
    let mut replicates = vec![0.0; 2 * lines * count];
    runtime.begin("bootstrap samples", count);
    runtime.fill(
        &mut replicates,
        2 * lines,
        each,
        || (),
        |(), index, row| {
            let mut stream = Stream::new(options.rng, Purpose::Bootstrap, index as u64);
            diagonals(&sample.bootstrap(&mut stream), lines, row);
            Ok(())
        },
    )?;
    let band = |point: usize| {
        let mut values: Vec<f64> = replicates[point..]
            .iter()
            .step_by(2 * lines)
            .copied()
            .collect();
        values.sort_unstable_by(f64::total_cmp);
        (values[outside], values[count - 1 - outside])
    };
    let grid = Grid::new(n, lines);
    // A line at the very edge splits off no pairs, so it says nothing of the tail.
    let edge = usize::from(grid.lines()[0] == 0);
    let points = edge..lines - edge;
    let unseen = -((1.0 - confidence) / 2.0).ln();
    let [diagonal, antidiagonal] = [(0, 1.0), (lines, -1.0)].map(|(first, sign)| {
        let widened = |k: usize| {
            let (lower, upper) = band(first + k);
            let [at_least, at_most] = least_band(&grid, k, unseen).map(|q| sign * q);
            match sign > 0.0 {
                true => (lower.min(at_most), upper.max(at_least)),
                false => (lower.min(at_least), upper.max(at_most)),
            }
        };
        let (lower, upper) = points.clone().map(widened).unzip();
        let q = estimate[first..][points.clone()].to_vec();
        Curve { q, lower, upper }
    });
    Ok(TailDependence {
        u: points.map(|k| grid.quantile(k)).collect(),
        diagonal,
        antidiagonal,
        confidence,
        n,
        x_name: x.name().to_owned(),
        y_name: y.name().to_owned(),
    })
}
