//! The bootstrap of the corners' counts, and the curves, bands and asymmetry that come of it.

use serde::Serialize;
use statrs::distribution::{Beta, ContinuousCDF};
use statrs::statistics::Statistics;

use super::corners::{Depths, Ends};
use super::point::{Diagonal, Point};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::options::Options;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::copula::model::Copula;
use crate::data::ranks::{Margin, Sample};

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
pub struct Bootstrap<'a> {
    sample: &'a Sample,
    depths: Depths,
    observed: Vec<f64>,
    /// One bootstrap sample after another.
    replicates: Vec<f64>,
}

impl<'a> Bootstrap<'a> {
    /// Draws the bootstrap samples for some `points`, unless that is past the limits.
    pub fn draw(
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
    pub fn curve(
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
    pub fn asymmetry(&self, tails: &[Point], falls: bool) -> f64 {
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
