//! A confidence band that holds for the whole map at once. The paper has none.
//!
//! At each point, the band has the values of q whose quadrants are within some distance of the data's, on the scale of
//! [`Stabilized`] counts. The distance is a quantile of the largest one on the map of a bootstrap sample.

use std::sync::Arc;

use super::map::{Surface, check_fits};
use super::quadrants::{Quadrants, Stabilized};
use super::surface::{Estimate, Field};
use crate::base::error::{Result, require, require_chance};
use crate::base::limits::Cost;
use crate::base::options::Null;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::{Frame, Grid, Layout};
use crate::data::ranks::Sample;

/// There are draws enough for so many to lie beyond the band, but no more than so many in all.
const DRAWS_BEYOND: f64 = 10.0;
const MOST_DRAWS: f64 = 1e5;
/// An end of the band is found to within 2⁻²⁰ of the room that it has.
const HALVINGS: usize = 20;
// The rough price of one bootstrap sample.
const NANOS_PER_ROW: f64 = 60.0;
const NANOS_PER_CELL: f64 = 10.0;
const NUMBERS_PER_CELL: usize = 14;

/// The rows below both lines at each point of a grid of so many `lines`. With ties they are means over the ways of
/// breaking those.
fn counts(sample: &Sample, lines: usize) -> Vec<f64> {
    let layout = Arc::new(Layout::new(&sample.x.margin, &sample.y.margin, lines));
    let grid = &layout.grid;
    let n = sample.n() as f64;
    let mut counts = Field::new(&layout, Estimate::Centred, 0, 0..lines).z(&layout.observe(sample));
    let scales = Vec::from_iter((0..lines).map(|k| (grid.lines()[k] as f64, 1.0 / grid.weight(k))));
    for (line, (x, x_scale)) in counts.chunks_mut(lines).zip(&scales) {
        for (z, (y, y_scale)) in line.iter_mut().zip(&scales) {
            *z = x * y / n + *z * n.sqrt() * x_scale * y_scale;
        }
    }
    counts
}

/// The excess in the first count, from 0 towards a `limit`, at which the residual reaches a `distance`.
fn reach(quadrants: &Stabilized, limit: f64, distance: f64) -> f64 {
    let [mut near, mut far] = [0.0, limit];
    for _ in 0..HALVINGS {
        let middle = (near + far) / 2.0;
        *(if quadrants.residual(middle).abs() < distance {
            &mut near
        } else {
            &mut far
        }) = middle;
    }
    far
}

/// The q at lines `i` and `j` of a `grid` if so many rows are below both, moved in a `direction` by the most that the
/// half rank between a line and its quantile can matter.
fn q_at(grid: &Grid, [i, j]: [usize; 2], count: f64, direction: f64) -> f64 {
    let n = grid.n() as f64;
    let [u, v] = [i, j].map(|k| grid.quantile(k));
    let shifts = [
        u - grid.lines()[i] as f64 / n,
        v - grid.lines()[j] as f64 / n,
    ];
    let slack: f64 = shifts
        .iter()
        .filter(|&&shift| shift * direction > 0.0)
        .sum();
    let cdf = (count / n + slack)
        .min(u.min(v))
        .max((u + v - 1.0).max(0.0));
    (cdf - u * v) * grid.weight(i) * grid.weight(j)
}

impl Surface<'_> {
    /// The lower and the upper end of a band that has the true q everywhere with about this `confidence`. They are laid
    /// out as [`Self::z`] is. The rows must be independent.
    ///
    /// # Errors
    /// `confidence` outside (0, 1), the shift null, or work past the limits.
    pub fn band(&self, confidence: f64, runtime: &Runtime) -> Result<[Vec<f64>; 2]> {
        require_chance("confidence", confidence)?;
        let null = self.options.null;
        require(
            null == Null::Permutation,
            "null",
            null,
            "permutation for a band",
        )?;
        let draws = (DRAWS_BEYOND / (1.0 - confidence)).round();
        require(
            draws <= MOST_DRAWS,
            "confidence",
            confidence,
            "at most 0.9999",
        )?;
        let grid = &self.layout.grid;
        let lines = self.lines();
        check_fits(lines, NUMBERS_PER_CELL)?;
        let each =
            Cost::nanos(NANOS_PER_ROW * self.n() as f64 + NANOS_PER_CELL * (lines * lines) as f64);
        let draws = draws as usize - 1;
        each.repeated(draws)
            .check(|| format!("a band from {draws} samples"), "use fewer lines")?;

        let observed = counts(&self.sample, lines);
        let quadrants = |cell: usize| {
            let below = [cell / lines, cell % lines].map(|k| grid.lines()[k] as f64);
            Quadrants::new(observed[cell], below, self.n() as f64)
        };
        let stabilized =
            Vec::from_iter((0..observed.len()).map(|cell| quadrants(cell).stabilized()));
        runtime.begin("bootstrap samples", draws);
        let mut largest = runtime.map(draws, each, |draw| {
            let mut stream = Stream::new(self.options.rng, Purpose::Bootstrap, draw as u64);
            let drawn = counts(&self.sample.bootstrap(&mut stream), lines);
            let cells = stabilized.iter().zip(&observed).zip(drawn);
            Ok(cells
                .map(|((own, count), drawn)| own.residual(drawn - count).abs())
                .fold(0.0, f64::max))
        })?;
        largest.sort_by(|a, b| b.total_cmp(a));
        let distance = largest[(DRAWS_BEYOND as usize - 1).min(draws - 1)];

        let end = |side: usize| {
            let line = |i: usize| {
                let at = |j: usize| {
                    let cell = i * lines + j;
                    let excess = reach(&stabilized[cell], quadrants(cell).room()[side], distance);
                    q_at(grid, [i, j], observed[cell] + excess, [-1.0, 1.0][side])
                };
                Ok(Vec::from_iter((0..lines).map(at)))
            };
            let each = Cost::nanos(NANOS_PER_CELL * (HALVINGS * lines) as f64);
            Ok(runtime.quiet().map(lines, each, line)?.concat())
        };
        Ok([end(0)?, end(1)?])
    }
}
