//! The map of one pair of variables, and places on it in terms of the data.
//!
//! The quantile dependence function of equation 1 is, for the copula C,
//!
//! ```text
//! q(u, v) = (C(u, v) − uv) / √(uv(1 − u)(1 − v)).
//! ```
//!
//! The map is √n times one of its estimates (equations 6 and 7), so that equation 8 gives it a scale.
//! A place on it is described by the quadrant that equation 4 counts there.

use std::marker::PhantomData;
use std::sync::Arc;

use serde::Serialize;

use super::supremum::Supremum;
use super::surface::{Estimate, Field};
use crate::base::error::{Error, Result, require};
use crate::base::limits::Cost;
use crate::base::options::{Alternative, GridSize, Method, NanPolicy, Options, Ties, words};
use crate::base::random::{Purpose, Stream};
use crate::data::counts::{Draw, Frame, Layout};
use crate::data::ranks::{Margin, Sample, Variable};
use crate::design::cautions;

/// A picture shows no more points than this.
pub const MAX_POINTS: usize = 5000;
/// A test's map is smoothed by at most one rank each way for so many pairs.
const PAIRS_PER_SMOOTHED_RANK: usize = 20;
/// The numbers that are held for each cell, at most, while a surface is made.
const NUMBERS_PER_CELL: usize = 2;
/// It keeps a product u·n that should be whole from being rounded up to the next rank.
const RANK_TOLERANCE: f64 = 1e-9;

words! {
    /// The direction of dependence at a place.
    Sign as "sign" {
        /// Low values go with low ones there, and high with high.
        #[default]
        Positive = "positive",
        /// Low values go with high ones there.
        Negative = "negative",
    }
}

impl Sign {
    /// Zero counts as positive.
    pub(crate) fn of(value: f64) -> Self {
        if value < 0.0 {
            Self::Negative
        } else {
            Self::Positive
        }
    }
}

words! {
    /// One side of a threshold.
    Side as "side" {
        /// The values up to and including it.
        #[default]
        Below = "below",
        /// The values greater than it.
        Above = "above",
    }
}

/// A threshold on one variable's values, and the side of it that is nearer an edge.
struct Threshold {
    /// The number of positions below it.
    below: usize,
    side: Side,
    /// The number of positions on that side.
    size: usize,
}

impl Threshold {
    /// The nearest to a grid `line` that splits no ties and leaves pairs on both sides.
    fn near(margin: &Margin, line: usize) -> Self {
        let n = margin.n();
        let group = margin.group_at(line.min(n - 1));
        let ends = [group.start, group.end]
            .into_iter()
            .filter(|&cut| 0 < cut && cut < n);
        let below = ends.min_by_key(|cut| cut.abs_diff(line)).unwrap_or(line);
        Self {
            below,
            side: if 2 * below <= n {
                Side::Below
            } else {
                Side::Above
            },
            size: below.min(n - below),
        }
    }

    /// Whether `position` is on its side.
    fn holds(&self, position: usize) -> bool {
        (position < self.below) == (self.side == Side::Below)
    }
}

/// A grid point, with the quadrant between it and the nearest corner.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The quantile of x.
    pub u: f64,
    /// The quantile of y.
    pub v: f64,
    /// The surface there.
    pub z: f64,
    /// An input row whose x is the quadrant's threshold.
    pub x_row: usize,
    /// An input row whose y is the quadrant's threshold.
    pub y_row: usize,
    /// Input rows that hold the next larger x and the next larger y.
    pub next_rows: [usize; 2],
    /// The quadrant's side of the x threshold.
    pub x_side: Side,
    /// The quadrant's side of the y threshold.
    pub y_side: Side,
    /// The number of pairs in the quadrant.
    pub observed: usize,
    /// The number that independence would put there on average.
    pub expected: f64,
}

impl Place {
    /// Whether z is so small that its sign is an effect of the grid, which the counts contradict.
    fn is_artefact(&self) -> bool {
        let direction = if self.x_side == self.y_side {
            1.0
        } else {
            -1.0
        };
        let excess = direction * (self.observed as f64 - self.expected);
        self.z.abs() < 1.0 && excess * self.z <= 0.0
    }
}

/// An estimate of the quantile dependence function on a square grid.
pub struct Surface<'a> {
    pub(super) sample: Sample,
    pub(super) layout: Arc<Layout>,
    /// The sample's own pairing or table of counts.
    pub(super) draw: Draw,
    pub(super) options: Options,
    z: Vec<f64>,
    variables: PhantomData<&'a Variable>,
}

/// Fails unless memory can hold `copies` numbers for each cell of a grid.
pub(super) fn check_fits(lines: usize, copies: usize) -> Result<()> {
    let cost = Cost::bytes((size_of::<f64>() * copies) as f64 * (lines as f64).powi(2));
    cost.check(
        || format!("a surface of {lines} by {lines} points"),
        "use grid auto, or fewer lines",
    )
}

/// Checks the options of a surface that takes those in `used`.
pub fn check_options(options: &Options, used: &[&str]) -> Result<()> {
    options.check_common()?;
    options.check_only(used, || "a surface".to_owned())?;
    let policy = options.nan_policy;
    require(
        policy != NanPolicy::Propagate,
        "nan_policy",
        policy,
        "raise or omit for a surface",
    )
}

/// Estimates q(u, v), the correlation between "x is below its u-quantile" and "y is below its
/// v-quantile". `symmetrized` chooses the paper's Q* over its plain Qₙ.
///
/// Takes the options `s`, `median_line`, `grid`, `ties` and `nan_policy`; `null`, `n_resamples` and
/// `rng` apply to [`Surface::significance`]. O(n log n + lines²) time, whatever `s` is.
///
/// # Errors
/// As [`crate::independence_test`].
pub fn quantile_dependence<'a>(
    x: &'a Variable,
    y: &'a Variable,
    symmetrized: bool,
    options: &Options,
) -> Result<Surface<'a>> {
    check_options(options, &["s", "median_line", "grid"])?;
    let estimate = match (symmetrized, options.median_line) {
        (true, median_line) => Estimate::Symmetrized(median_line.unwrap_or_default()),
        (false, None) => Estimate::Plain,
        (false, Some(_)) => {
            let user = "the plain estimate".to_owned();
            return Err(Error::UnusedOption {
                name: "median_line",
                user,
            });
        }
    };
    let sample = Sample::new(x, y, options.ties.unwrap_or_default(), options)?;
    let lines = options.grid.lines(sample.n());
    check_fits(lines, NUMBERS_PER_CELL)?;
    let layout = Arc::new(Layout::new(&sample.x.margin, &sample.y.margin, lines));
    let draw = layout.observe(&sample);
    Ok(Surface {
        z: Field::new(&layout, estimate, options.s.unwrap_or(0), 0..lines).z(&draw),
        options: options.clone(),
        sample,
        layout,
        draw,
        variables: PhantomData,
    })
}

/// The options of the map that goes with a test of `n` pairs under `options`.
///
/// It is smoothed as `supremum` is, but by no more than a twentieth of a small sample.
pub fn map_options(options: &Options, n: usize) -> Options {
    let random_ties = (options.method == Method::Vt).then_some(Ties::Random);
    Options {
        method: Method::Auto,
        alternative: Alternative::TwoSided,
        r: None,
        epsilon: None,
        kappa: None,
        s: options
            .s
            .or(Some(Supremum::DEFAULT_S.min(n / PAIRS_PER_SMOOTHED_RANK))),
        ties: options.ties.or(random_ties),
        far_tail: None,
        ..options.clone()
    }
}

/// How far from the edges extremes are sought: as far as `supremum` keeps, and always past the
/// outermost lines, which split off no pairs.
pub(super) fn edge_margin(n: usize) -> f64 {
    Supremum::DEFAULT_KAPPA.max(1.0 / (n + 1) as f64)
}

impl Surface<'_> {
    /// Signs that the rows are not what the null of its regions takes them to be.
    pub fn cautions(&self) -> Vec<String> {
        cautions::of_estimates(&self.sample, self.options.null)
    }

    /// The number of complete pairs.
    pub fn n(&self) -> usize {
        self.sample.n()
    }

    /// The half-width of the smoothing box, in ranks.
    pub fn s(&self) -> usize {
        self.options.s.unwrap_or(0)
    }

    /// The grid that was used, never `Auto`.
    pub fn grid(&self) -> GridSize {
        self.layout.grid.size()
    }

    /// The number of grid lines on each axis.
    pub fn lines(&self) -> usize {
        self.layout.grid.len()
    }

    /// The quantile of each grid line, the same on both axes.
    pub fn quantiles(&self) -> Vec<f64> {
        (0..self.lines())
            .map(|k| self.layout.grid.quantile(k))
            .collect()
    }

    /// The `lines() + 1` quantiles, from 0 to 1, that bound the cells around the grid points.
    pub fn edges(&self) -> Vec<f64> {
        self.layout.grid.edges()
    }

    /// √n times the estimate, with x's line `i` and y's line `j` at `i * lines() + j`.
    pub fn z(&self) -> &[f64] {
        &self.z
    }

    /// The input rows that hold the `u`-quantile of x and that of y.
    pub fn quantile_rows(&self, u: f64) -> [usize; 2] {
        let rank = (u * self.n() as f64 - RANK_TOLERANCE).ceil() as usize;
        [self.x_row(rank), self.y_row(rank)]
    }

    /// The input row whose x has this `rank`, which counts from 1 and is clamped to the sample.
    pub(super) fn x_row(&self, rank: usize) -> usize {
        self.sample
            .input_row(&self.sample.x, rank.clamp(1, self.n()) - 1)
    }

    /// The same for y.
    pub(super) fn y_row(&self, rank: usize) -> usize {
        self.sample
            .input_row(&self.sample.y, rank.clamp(1, self.n()) - 1)
    }

    /// The rank quantiles of the pairs, thinned evenly to at most 5,000. Tied values are scattered
    /// over the ranks that they share, or one dot would hide the rest.
    pub fn points(&self) -> Vec<[f64; 2]> {
        let Layout { x, y, .. } = &*self.layout;
        let mut stream = Stream::new(0, Purpose::Scatter, 0);
        let mut quantile = |group: std::ops::Range<usize>| {
            (group.start + 1 + stream.below(group.len())) as f64 / (self.n() + 1) as f64
        };
        let kept = self
            .sample
            .positions()
            .step_by(self.n().div_ceil(MAX_POINTS));
        kept.map(|(i, j)| [quantile(x.group_at(i)), quantile(y.group_at(j))])
            .collect()
    }

    /// Where z is furthest from 0 in the direction `sign`, if the data go that way at all. Like
    /// `supremum`, it passes over the outer 2.5% on each side, where single pairs make z jump.
    pub fn extreme(&self, sign: Sign) -> Option<Place> {
        let inner = self
            .layout
            .grid
            .inner(|distance| distance < edge_margin(self.n()));
        let cells = inner
            .clone()
            .flat_map(|i| inner.clone().map(move |j| i * self.lines() + j));
        let direction = if sign == Sign::Positive { 1.0 } else { -1.0 };
        let height = |cell: &usize| direction * self.z[*cell];
        let best = cells.max_by(|a, b| height(a).total_cmp(&height(b)));
        best.filter(|cell| height(cell) > 0.0)
            .map(|cell| self.place(cell))
            .filter(|place| !place.is_artefact())
    }

    /// Describes the grid point at index `cell` of z.
    pub(super) fn place(&self, cell: usize) -> Place {
        let grid = &self.layout.grid;
        let i = cell / self.lines();
        let j = cell % self.lines();
        let x = Threshold::near(&self.layout.x, grid.lines()[i]);
        let y = Threshold::near(&self.layout.y, grid.lines()[j]);
        let positions = self.sample.positions();
        Place {
            u: grid.quantile(i),
            v: grid.quantile(j),
            z: self.z[cell],
            x_row: self.x_row(x.below),
            y_row: self.y_row(y.below),
            next_rows: [self.x_row(x.below + 1), self.y_row(y.below + 1)],
            x_side: x.side,
            y_side: y.side,
            observed: positions.filter(|&(i, j)| x.holds(i) && y.holds(j)).count(),
            expected: (x.size * y.size) as f64 / self.n() as f64,
        }
    }
}
