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

use std::ops::Range;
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
use crate::design::cautions;

/// Where ties leave the side of more than this share of a tail's rows open, it has no estimate.
const MOST_TIED: f64 = 0.1;
/// This is added to both variances whose ratio narrows a band, so that a nearly empty or nearly
/// full corner, of which the bootstrap knows little, leaves the ratio near 1.
const VARIANCE_OFFSET: f64 = 2.0;
/// The bootstrap can narrow a band by half at most.
const MOST_STEADINESS: f64 = 4.0;
/// The rows that the prior puts in a corner. A quarter is midway between Jeffreys' half and Clopper
/// and Pearson's none, which a tail of one row needs.
const PRIOR_ROWS: f64 = 0.25;
/// A smaller count is an empty corner but for rounding.
const LEAST_COUNT: f64 = 1e-6;
/// It lets a number of draws that is exactly enough pass in spite of rounding.
const DRAWS_TOLERANCE: f64 = 1e-9;

// The rough price of one bootstrap sample: drawing and ranking its rows, and sweeping its surface.
const NANOS_PER_ROW: f64 = 60.0;
const NANOS_PER_CELL: f64 = 3.0;
const BYTES_PER_ROW: usize = 32;
const NUMBERS_PER_CELL: usize = 4;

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

/// One of the two lines across the surface.
#[derive(Clone, Copy)]
enum Diagonal {
    /// v = u.
    Main,
    /// v = 1 − u.
    Anti,
}

impl Diagonal {
    /// The sign of q where its corners hold more pairs than independence gives.
    fn sign(self) -> f64 {
        match self {
            Self::Main => 1.0,
            Self::Anti => -1.0,
        }
    }

    /// The line of y at which it crosses x's line `k`, on a grid of so many `lines`.
    fn column(self, k: usize, lines: usize) -> usize {
        match self {
            Self::Main => k,
            Self::Anti => lines - 1 - k,
        }
    }

    /// Where [`corner_counts`] puts its point on x's line `k`.
    fn index(self, k: usize, lines: usize) -> usize {
        match self {
            Self::Main => k,
            Self::Anti => lines + k,
        }
    }
}

/// Writes the pairs in the corner beyond each point of the diagonal, and then of the antidiagonal.
/// With ties they are means over the ways of breaking those.
fn corner_counts(sample: &Sample, lines: usize, out: &mut [f64]) {
    let layout = Arc::new(Layout::new(&sample.x.margin, &sample.y.margin, lines));
    let field = Field::new(&layout, Estimate::Centred, 0, 0..lines);
    let grid = &layout.grid;
    let n = sample.n() as f64;
    field.visit(&layout.observe(sample), &mut |row, first_column, z| {
        for diagonal in [Diagonal::Main, Diagonal::Anti] {
            if let Some(z) = z.get(diagonal.column(row, lines).wrapping_sub(first_column)) {
                // The centred z is ±w·(count − rows²/n)/√n, which is solved here for the count.
                let rows = tail_rows(grid, row);
                let excess = diagonal.sign() * z * n.sqrt() / grid.weight(row).powi(2);
                out[diagonal.index(row, lines)] = (excess + rows * rows / n).clamp(0.0, rows);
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

/// What is known of the corner at one point of a diagonal.
struct Corner {
    /// The pairs in it.
    count: f64,
    /// The rows in its tail.
    rows: f64,
    /// The variance of the count over the bootstrap samples.
    variance: f64,
    /// The most pairs that ties can have moved out of it.
    blur: f64,
}

impl Corner {
    /// The lower and upper limit for its share of the tail.
    ///
    /// It is a binomial interval, which stays honest for an empty or a full corner as percentiles of
    /// the bootstrap cannot. Ranks make the count steadier than a binomial one, and the bootstrap's
    /// variance says by how much where there are rows enough. That ratio, the inverse of a design
    /// effect, turns the rows into an effective sample size.
    fn band(&self, confidence: f64) -> [f64; 2] {
        let Self {
            count,
            rows,
            variance,
            blur,
        } = *self;
        let binomial_variance = count * (1.0 - count / rows);
        let ratio = (binomial_variance + VARIANCE_OFFSET) / (variance + VARIANCE_OFFSET);
        let steadiness = ratio.clamp(1.0, MOST_STEADINESS);
        let prior = PRIOR_ROWS * (1.0 - 1.0 / rows);
        let lower_limit = |count: f64| {
            let inside = steadiness * count;
            let outside = steadiness * (rows - count);
            match Beta::new(inside + prior, outside + 1.0 - prior) {
                Ok(law) if count > LEAST_COUNT => {
                    law.inverse_cdf(0.5 - confidence / 2.0).min(count / rows)
                }
                _ => 0.0,
            }
        };
        // The upper limit is what the lower one for the rest of the tail leaves.
        let rest = (rows - count - blur).max(0.0);
        [lower_limit(count), 1.0 - lower_limit(rest)]
    }
}

/// The [`corner_counts`] of a sample and of its bootstrap samples.
struct Bootstrap<'a> {
    sample: &'a Sample,
    grid: Grid,
    observed: Vec<f64>,
    /// One bootstrap sample after another.
    replicates: Vec<f64>,
}

impl<'a> Bootstrap<'a> {
    /// Draws the bootstrap samples, unless that is past the limits.
    fn draw(sample: &'a Sample, options: &Options, runtime: &Runtime) -> Result<Self> {
        let n = sample.n();
        let count = options.n_resamples;
        let lines = options.grid.lines(n);
        let cells = lines * lines;
        let points = 2 * lines;
        check_fits(lines, NUMBERS_PER_CELL)?;
        let each = Cost {
            nanos: NANOS_PER_ROW * n as f64 + NANOS_PER_CELL * cells as f64,
            bytes: (BYTES_PER_ROW * n + size_of::<f64>() * NUMBERS_PER_CELL * cells) as f64,
        };
        let kept = Cost::bytes((size_of::<f64>() * points * count) as f64);
        (each.repeated(count) + kept).check(
            || format!("{count} bootstrap samples of {n} pairs"),
            "lower n_resamples",
        )?;

        let mut observed = vec![0.0; points];
        corner_counts(sample, lines, &mut observed);
        let mut replicates = vec![0.0; points * count];
        runtime.begin("bootstrap samples", count);
        let replicate = |(): &mut (), index: usize, counts: &mut [f64]| {
            let mut stream = Stream::new(options.rng, Purpose::Bootstrap, index as u64);
            corner_counts(&sample.bootstrap(&mut stream), lines, counts);
            Ok(())
        };
        runtime.fill(&mut replicates, points, each, || (), replicate)?;
        Ok(Self {
            sample,
            grid: Grid::new(n, lines),
            observed,
            replicates,
        })
    }

    /// The lines of x at which the curves have a point. One at the very edge splits off no pairs, so
    /// it says nothing of the tail.
    fn points(&self) -> Range<usize> {
        let lines = self.grid.len();
        if self.grid.lines()[0] == 0 {
            1..lines - 1
        } else {
            0..lines
        }
    }

    /// The corner where the `diagonal` crosses x's line `k`.
    fn corner(&self, diagonal: Diagonal, k: usize) -> Corner {
        let lines = self.grid.lines();
        let index = diagonal.index(k, lines.len());
        let replicates = self.replicates[index..].iter().step_by(self.observed.len());
        let x_blur = blurred(&self.sample.x.margin, lines[k]);
        let y_blur = blurred(
            &self.sample.y.margin,
            lines[diagonal.column(k, lines.len())],
        );
        Corner {
            count: self.observed[index],
            rows: tail_rows(&self.grid, k),
            variance: replicates.variance(),
            blur: x_blur.max(y_blur),
        }
    }

    /// q along one `diagonal`, with its band.
    fn curve(&self, diagonal: Diagonal, confidence: f64) -> Curve {
        let mut curve = Curve {
            q: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
        };
        for k in self.points() {
            let corner = self.corner(diagonal, k);
            let is_hidden = corner.blur > MOST_TIED * corner.rows;
            let u = self.grid.quantile(k.min(self.grid.len() - 1 - k));
            let q = |share: f64| {
                if is_hidden {
                    f64::NAN
                } else {
                    diagonal.sign() * (share - u) / (1.0 - u)
                }
            };
            let mut band = corner.band(confidence).map(q);
            if let Diagonal::Anti = diagonal {
                band.reverse();
            }
            let [lower, upper] = band;
            curve
                .q
                .push(q(corner.count / corner.rows).max(lower).min(upper));
            curve.lower.push(lower);
            curve.upper.push(upper);
        }
        curve
    }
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
    check_draws(options.n_resamples, confidence)?;

    let bootstrap = Bootstrap::draw(&sample, options, runtime)?;
    let diagonal = bootstrap.curve(Diagonal::Main, confidence);
    let antidiagonal = bootstrap.curve(Diagonal::Anti, confidence);
    let caution = hidden_points([&diagonal, &antidiagonal]);
    Ok(TailDependence {
        row_cautions: cautions::of_estimates(&sample, options.null),
        u: bootstrap
            .points()
            .map(|k| bootstrap.grid.quantile(k))
            .collect(),
        diagonal,
        antidiagonal,
        confidence,
        caution,
        n,
        x_name: x.name().to_owned(),
        y_name: y.name().to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_corners_hold_the_pairs_that_a_direct_count_finds() {
        let n = 41;
        let y_of = |x: usize| x * 17 % n;
        let x = Variable::new("x", (0..n).map(|x| x as f64)).unwrap();
        let y = Variable::new("y", (0..n).map(|x| y_of(x) as f64)).unwrap();
        let sample = Sample::new(&x, &y, Ties::Average, &Options::default()).unwrap();
        for lines in [n + 1, 18] {
            let mut counts = vec![0.0; 2 * lines];
            corner_counts(&sample, lines, &mut counts);
            for (k, &line) in Grid::new(n, lines).lines().iter().enumerate() {
                let tail = if 2 * line < n { 0..line } else { line..n };
                let same = tail.clone().filter(|&x| tail.contains(&y_of(x)));
                let opposite = tail.clone().filter(|&x| tail.contains(&(n - 1 - y_of(x))));
                assert!((counts[k] - same.count() as f64).abs() < 1e-9, "{line}");
                assert!(
                    (counts[lines + k] - opposite.count() as f64).abs() < 1e-9,
                    "{line}"
                );
            }
        }
    }

    #[test]
    fn a_band_is_clopper_and_pearsons_for_one_row_and_narrows_with_a_steady_count() {
        let band = |count, rows, variance| {
            Corner {
                count,
                rows,
                variance,
                blur: 0.0,
            }
            .band(0.95)
        };
        let [lower, upper] = band(1.0, 1.0, 0.0);
        assert!((lower - 0.025).abs() < 1e-4 && upper == 1.0);
        // Of 400 rows, a binomial half has the standard error 0.025.
        let [lower, upper] = band(200.0, 400.0, 100.0);
        assert!((upper - lower - 2.0 * 1.96 * 0.025).abs() < 2e-3);
        let [lower, upper] = band(200.0, 400.0, 0.0);
        assert!((upper - lower - 1.96 * 0.025).abs() < 1e-3);
    }
}
