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

mod corners;

use corners::{Depths, Ends};
use serde::Serialize;
use statrs::distribution::{Beta, ContinuousCDF, Normal};
use statrs::statistics::Statistics;

use super::fit::{Fitted, Points};
use super::model::{Copula, Model};
use super::table::Table;
use crate::base::error::{Result, require, require_chance};
use crate::base::limits::Cost;
use crate::base::options::{Null, Options, Ties};
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::Grid;
use crate::data::ranks::{Margin, Sample, Variable};
use crate::design::cautions;
use crate::paper::map::check_options;

/// A summary has these levels, unless others were asked for.
const USUAL_LEVELS: [f64; 9] = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99];
/// Joint lows and highs are compared in the tails of these sizes that have so many rows.
const COMPARED_TAILS: [f64; 4] = [0.025, 0.05, 0.1, 0.25];
const LEAST_COMPARED: f64 = 5.0;
/// A pair falls if its Spearman's ρ is so many standard errors below 0.
const CLEAR_ERRORS: f64 = 3.0;
/// A tail within this share of a row of a whole number is whole.
const ROUNDING: f64 = 1e-6;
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

// The rough price of one bootstrap sample: drawing, ranking and counting its rows.
const NANOS_PER_ROW: f64 = 80.0;
const BYTES_PER_ROW: usize = 56;

/// An estimate at each quantile, with a pointwise band. Those are NaN where ties hide the tail.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Curve {
    /// The estimate.
    pub q: Vec<f64>,
    /// The band's lower end.
    pub lower: Vec<f64>,
    /// The band's upper end.
    pub upper: Vec<f64>,
    /// The q of the normal copula that fits the pair best. Its coefficients are 0.
    pub normal: Vec<f64>,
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

/// A point of both diagonals.
#[derive(Clone, Copy)]
struct Point {
    /// The quantile of x.
    u: f64,
    /// The rows between it and the nearer end.
    rows: f64,
}

impl Point {
    /// At exactly the level `u`, in `n` rows.
    fn at(u: f64, n: usize) -> Self {
        let rows = u.min(1.0 - u) * n as f64;
        let is_whole = (rows - rows.round()).abs() < ROUNDING;
        Self {
            u,
            rows: if is_whole { rows.round() } else { rows },
        }
    }

    /// Those of a `grid`. A line at the very edge splits off no pairs, so it says nothing of the tail.
    fn of_grid(grid: &Grid) -> Vec<Self> {
        let point = |(k, &line): (usize, &usize)| Self {
            u: grid.quantile(k),
            rows: line.min(grid.n() - line) as f64,
        };
        let points = grid.lines().iter().enumerate().map(point);
        points.filter(|point| point.rows > 0.0).collect()
    }

    /// Those of its corner on a `diagonal`.
    fn ends(self, diagonal: Diagonal) -> Ends {
        let is_high = self.u > 0.5;
        [is_high, is_high == (diagonal == Diagonal::Main)]
    }

    /// The q on a `diagonal` if its corner has this `share` of its tail.
    fn q(self, diagonal: Diagonal, share: f64) -> f64 {
        let tail = self.u.min(1.0 - self.u);
        let sign = if diagonal == Diagonal::Main {
            1.0
        } else {
            -1.0
        };
        sign * (share - tail) / (1.0 - tail)
    }
}

/// One of the two lines across the surface.
#[derive(Clone, Copy, PartialEq)]
enum Diagonal {
    /// v = u.
    Main,
    /// v = 1 − u.
    Anti,
}

/// The most pairs that averaging over ties can move out of a corner whose tail has so many `rows`, at the high end or not.
fn blurred(margin: &Margin, rows: f64, is_high: bool) -> f64 {
    let line = if is_high {
        margin.n() as f64 - rows
    } else {
        rows
    };
    match margin.group_at(line as usize) {
        group if group.len() == 1 => 0.0,
        group => (line - group.start as f64) * (group.end as f64 - line) / group.len() as f64,
    }
}

/// The q of a normal `copula` at some `points` of a `diagonal`.
fn normal_curve(copula: &Copula, diagonal: Diagonal, points: &[Point]) -> Vec<f64> {
    let q = |point: &Point| {
        // Its two ends are alike.
        let tail = point.u.min(1.0 - point.u);
        let share = match diagonal {
            Diagonal::Main => copula.cdf([tail, tail]) / tail,
            Diagonal::Anti => 1.0 - copula.cdf([tail, 1.0 - tail]) / tail,
        };
        point.q(diagonal, share)
    };
    points.iter().map(q).collect()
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
    fn is_hidden(&self) -> bool {
        self.blur > MOST_TIED * self.rows
    }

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

/// The counts in the corners of a sample and of its bootstrap samples.
struct Bootstrap<'a> {
    sample: &'a Sample,
    depths: Depths,
    observed: Vec<f64>,
    /// One bootstrap sample after another.
    replicates: Vec<f64>,
}

impl<'a> Bootstrap<'a> {
    /// Draws the bootstrap samples for some `points`, unless that is past the limits.
    fn draw(
        sample: &'a Sample,
        points: &[Point],
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Self> {
        let n = sample.n();
        let count = options.n_resamples;
        let depths = Depths::new(points.iter().map(|point| point.rows), n);
        let each = Cost {
            nanos: NANOS_PER_ROW * n as f64,
            bytes: (BYTES_PER_ROW * n) as f64,
        };
        let kept = Cost::bytes((size_of::<f64>() * depths.len()) as f64 * count as f64);
        (each.repeated(count) + kept).check(
            || format!("{count} bootstrap samples of {n} pairs"),
            "lower n_resamples",
        )?;

        let mut observed = vec![0.0; depths.len()];
        depths.count(sample, &mut observed);
        let mut replicates = vec![0.0; depths.len() * count];
        runtime.begin("bootstrap samples", count);
        let replicate = |(): &mut (), index: usize, counts: &mut [f64]| {
            let mut stream = Stream::new(options.rng, Purpose::Bootstrap, index as u64);
            depths.count(&sample.bootstrap(&mut stream), counts);
            Ok(())
        };
        runtime.fill(&mut replicates, depths.len(), each, || (), replicate)?;
        Ok(Self {
            sample,
            depths,
            observed,
            replicates,
        })
    }

    /// The corner with these `ends`, of tails of so many `rows`.
    fn corner(&self, ends: Ends, rows: f64) -> Corner {
        let index = self.depths.index(ends, rows);
        let replicates = self.replicates[index..].iter().step_by(self.observed.len());
        Corner {
            count: self.observed[index].min(rows),
            rows,
            variance: replicates.variance(),
            blur: blurred(&self.sample.x.margin, rows, ends[0]).max(blurred(
                &self.sample.y.margin,
                rows,
                ends[1],
            )),
        }
    }

    /// q at some `points` of one `diagonal`, with its band and the q of a `normal` copula.
    fn curve(
        &self,
        diagonal: Diagonal,
        points: &[Point],
        confidence: f64,
        normal: &Copula,
    ) -> Curve {
        let mut curve = Curve {
            q: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            normal: normal_curve(normal, diagonal, points),
        };
        for point in points {
            let corner = self.corner(point.ends(diagonal), point.rows);
            let q = |share: f64| {
                if corner.is_hidden() {
                    f64::NAN
                } else {
                    point.q(diagonal, share)
                }
            };
            let mut band = corner.band(confidence).map(q);
            if diagonal == Diagonal::Anti {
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

    /// The corner of low x less that of high x, on the diagonal or on the other if the pair `falls`,
    /// summed over some `tails` with about equal say, in standard errors.
    fn asymmetry(&self, tails: &[Point], falls: bool) -> f64 {
        let both = [[false, falls], [true, !falls]];
        let is_shown = |tail: &&Point| {
            both.iter()
                .all(|&ends| !self.corner(ends, tail.rows).is_hidden())
        };
        let tails = Vec::from_iter(tails.iter().filter(is_shown));
        let excess = |counts: &[f64]| {
            let of_tail = |tail: &&Point| {
                let [lows, highs] = both.map(|ends| counts[self.depths.index(ends, tail.rows)]);
                (lows - highs) / tail.rows.sqrt()
            };
            tails.iter().map(of_tail).sum::<f64>()
        };
        let error = self
            .replicates
            .chunks(self.observed.len())
            .map(excess)
            .std_dev();
        if tails.is_empty() {
            f64::NAN
        } else {
            excess(&self.observed) / error.max(LEAST_COUNT)
        }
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

#[cfg(test)]
mod tests {
    use super::*;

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
