//! The surface along its two diagonals, whose ends are the tail-dependence coefficients.

use std::sync::Arc;

use serde::Serialize;
use statrs::distribution::{Beta, ContinuousCDF};
use statrs::statistics::Statistics;

use super::map::{check_fits, check_options};
use super::surface::{Estimate, Field};
use crate::base::error::{Result, require, require_chance};
use crate::base::limits::Cost;
use crate::base::options::{Null, Options, Ties};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::{Frame, Grid, Layout};
use crate::data::ranks::{Margin, Sample, Variable};

/// Where ties leave the side of more than this share of a tail's rows open, it has no estimate.
const MOST_TIED: f64 = 0.1;

/// An estimate at each quantile, with a pointwise band. All are NaN where ties hide the tail.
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

/// The pairs in the corner beyond each point of the diagonal, and then of the antidiagonal.
fn corner_counts(sample: &Sample, lines: usize, out: &mut [f64]) {
    let layout = Arc::new(Layout::new(&sample.x.margin, &sample.y.margin, lines));
    let field = Field::new(&layout, Estimate::Centred, 0, 0..lines);
    let grid = &layout.grid;
    let n = sample.n() as f64;
    field.visit(&layout.observe(sample), &mut |row, first, z| {
        for (point, column, sign) in [(row, row, 1.0), (lines + row, lines - 1 - row, -1.0)] {
            if let Some(z) = z.get(column.wrapping_sub(first)) {
                let rows = tail_rows(grid, row);
                out[point] = (sign * z * n.sqrt() / grid.weight(row).powi(2) + rows * rows / n)
                    .clamp(0.0, rows);
            }
        }
    });
}

/// The rows between line `k` and the nearer edge.
fn tail_rows(grid: &Grid, k: usize) -> f64 {
    grid.lines()[k].min(grid.n() - grid.lines()[k]) as f64
}

/// The most pairs that averaging over ties can move out of a corner at `line`.
fn blurred(margin: &Margin, line: usize) -> f64 {
    let group = margin.group_at(line);
    ((line - group.start) * (group.end - line)) as f64 / group.len() as f64
}

/// The band for the share of a tail's `rows` that lie in its corner, of which `count` were seen.
///
/// It is a binomial interval, which stays honest for an empty or a full corner as percentiles of
/// the bootstrap cannot. Ranks make the count steadier than a binomial one, and the bootstrap's
/// `variance` says by how much where there are rows enough.
fn band(count: f64, rows: f64, variance: f64, blur: f64, confidence: f64) -> [f64; 2] {
    let steadiness = ((count * (1.0 - count / rows) + 2.0) / (variance + 2.0)).clamp(1.0, 4.0);
    let reach = |count: f64| {
        let inside = steadiness * count;
        let outside = steadiness * (rows - count);
        // A quarter of a row is midway between Jeffreys' half and Clopper and Pearson's none, which
        // a tail of one row needs.
        let prior = 0.25 * (1.0 - 1.0 / rows);
        let law = Beta::new(inside + prior, outside + 1.0 - prior)
            .ok()
            .filter(|_| count > 1e-6);
        law.map_or(0.0, |law| {
            law.inverse_cdf(0.5 - confidence / 2.0).min(count / rows)
        })
    };
    [reach(count), 1.0 - reach((rows - count - blur).max(0.0))]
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
    check_options(options, &["grid"])?;
    require_chance("confidence", confidence)?;
    require(
        options.null == Null::Permutation,
        "null",
        options.null,
        "permutation for a bootstrap",
    )?;
    let sample = Sample::new(x, y, options.ties.unwrap_or(Ties::Average), options)?;
    let n = sample.n();
    let count = options.n_resamples;
    let expected = format!("large enough for a band of confidence {confidence}");
    require(
        (1.0 - confidence) / 2.0 * (count + 1) as f64 + 1e-9 >= 1.0,
        "n_resamples",
        count,
        &expected,
    )?;
    let lines = options.grid.lines(n);
    check_fits(lines, 4)?;
    let each = Cost {
        nanos: 60.0 * n as f64 + 3.0 * (lines * lines) as f64,
        bytes: (32 * n + 32 * lines * lines) as f64,
    };
    let kept = Cost::bytes((16 * lines * count) as f64);
    (each.repeated(count) + kept).check(
        || format!("{count} bootstrap samples of {n} pairs"),
        "lower n_resamples",
    )?;

    let mut estimate = vec![0.0; 2 * lines];
    corner_counts(&sample, lines, &mut estimate);
    let mut replicates = vec![0.0; 2 * lines * count];
    runtime.begin("bootstrap samples", count);
    runtime.fill(
        &mut replicates,
        2 * lines,
        each,
        || (),
        |(), index, row| {
            let mut stream = Stream::new(options.rng, Purpose::Bootstrap, index as u64);
            corner_counts(&sample.bootstrap(&mut stream), lines, row);
            Ok(())
        },
    )?;
    let variance = |point: usize| replicates[point..].iter().step_by(2 * lines).variance();
    let grid = Grid::new(n, lines);
    // A line at the very edge splits off no pairs, so it says nothing of the tail.
    let edge = usize::from(grid.lines()[0] == 0);
    let points = edge..lines - edge;
    let [diagonal, antidiagonal] = [(0, 1.0), (lines, -1.0)].map(|(first, sign)| {
        let point = |k: usize| {
            let rows = tail_rows(&grid, k);
            let u = grid.quantile(k.min(lines - 1 - k));
            let line = grid.lines()[k];
            let blur = blurred(&sample.x.margin, line).max(blurred(
                &sample.y.margin,
                if first == 0 { line } else { n - line },
            ));
            let q = |share: f64| {
                if blur > MOST_TIED * rows {
                    f64::NAN
                } else {
                    sign * (share - u) / (1.0 - u)
                }
            };
            let [low, high] = band(
                estimate[first + k],
                rows,
                variance(first + k),
                blur,
                confidence,
            )
            .map(q);
            let (low, high) = if sign > 0.0 { (low, high) } else { (high, low) };
            (q(estimate[first + k] / rows).max(low).min(high), low, high)
        };
        let (q, lower, upper) = points.clone().map(point).collect();
        Curve { q, lower, upper }
    });
    let hidden = diagonal
        .q
        .iter()
        .chain(&antidiagonal.q)
        .filter(|q| q.is_nan())
        .count();
    let caution = (hidden > 0).then(|| {
        format!("{hidden} of the {} points have no value, because ties leave open which rows are in their tail", 2 * points.len())
    });
    Ok(TailDependence {
        row_cautions: crate::design::cautions::of_estimates(&sample, options.null),
        u: points.map(|k| grid.quantile(k)).collect(),
        diagonal,
        antidiagonal,
        confidence,
        caution,
        n,
        x_name: x.name().to_owned(),
        y_name: y.name().to_owned(),
    })
}
