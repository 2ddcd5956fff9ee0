//! The data's map less a model's, and where that difference is significant.

use serde::{Deserialize, Serialize};

use super::table::{Axis, Table};
use crate::numeric::vectors::{centre, sum};
use crate::paper::map::{Place, Side};
use crate::paper::quadrants::Quadrants;
use crate::paper::regions::take_connected;

/// It is added to the variance of each point's residual, which is at most about 1. A corner that the model leaves
/// nearly empty has almost none, and a stray row or two there would otherwise rule the map.
const LEAST_VARIANCE: f64 = 0.2;
/// The place that is told of has the largest difference in q, once so many standard errors are taken off. One on a
/// diagonal is easier to tell of, so the others count for only this share.
const DOUBT: f64 = 2.0;
const OFF_DIAGONAL: f64 = 0.75;
/// Two tails are alike if their sizes differ by less than this share.
const ALIKE: f64 = 0.1;

/// A threshold on one variable.
#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    /// The number of rows at or below it.
    pub below: usize,
    /// An input row that has it as its value, and one that has the next value.
    pub rows: [usize; 2],
}

/// Its lists have a number for each line of x with each of y, which change fastest.
#[derive(Clone, Serialize, Deserialize)]
pub struct ModelMap {
    pub n: usize,
    pub lines: [Vec<Line>; 2],
    /// The input rows of the deciles of x and of y.
    pub deciles: [Vec<usize>; 2],
    /// The rows at or below both lines, and the number that the model gives.
    pub observed: Vec<f64>,
    pub expected: Vec<f64>,
    /// Their difference, in standard errors that allow for the fit.
    pub z: Vec<f64>,
    /// The largest |z| in each sample of the model, from the highest down.
    maxima: Vec<f64>,
}

fn lines(axis: &Axis) -> Vec<Line> {
    let line = |&cut: &usize| Line {
        below: axis.cuts[cut],
        rows: [axis.rows[cut - 1][1], axis.rows[cut][0]],
    };
    axis.lines.iter().map(line).collect()
}

impl ModelMap {
    /// For a model that gives a `table`'s cells these `masses`, from the `deviations` at each point.
    pub(super) fn new(table: &Table, masses: &[f64], deviations: &[Vec<f64>]) -> Self {
        let n = table.n as f64;
        let mut map = Self {
            n: table.n,
            lines: table.axes.each_ref().map(lines),
            deciles: table.axes.each_ref().map(|axis| axis.deciles.clone()),
            observed: table.accumulated(&table.counts),
            expected: table
                .accumulated(masses)
                .iter()
                .map(|share| n * share)
                .collect(),
            z: Vec::new(),
            maxima: vec![0.0; deviations[0].len() - 1],
        };
        for (point, deviations) in deviations.iter().enumerate() {
            let expected = Quadrants::new(map.expected[point], map.belows(point), n).stabilized();
            let mut residuals =
                Vec::from_iter(deviations.iter().map(|of| expected.residual(of * n.sqrt())));
            let (own, draws) = residuals.split_at_mut(1);
            let count = draws.len() as f64;
            let mean = sum(draws) / count;
            let squares = centre(draws);
            let z = |residual: f64, variance: f64| residual / (variance + LEAST_VARIANCE).sqrt();
            map.z.push(z(own[0] - mean, squares / count));
            // Each draw is judged by the others alone, as the data are.
            for (largest, residual) in map.maxima.iter_mut().zip(draws) {
                let apart = *residual * count / (count - 1.0);
                *largest = largest.max(z(
                    apart.abs(),
                    (squares - apart * *residual) / (count - 1.0),
                ));
            }
        }
        map.maxima.sort_by(|a, b| b.total_cmp(a));
        map
    }

    fn lines_at(&self, point: usize) -> [&Line; 2] {
        let width = self.lines[1].len();
        [&self.lines[0][point / width], &self.lines[1][point % width]]
    }

    fn belows(&self, point: usize) -> [f64; 2] {
        self.lines_at(point).map(|line| line.below as f64)
    }

    /// Those of the lines on an `axis`.
    pub fn quantiles(&self, axis: usize) -> Vec<f64> {
        self.lines[axis]
            .iter()
            .map(|line| line.below as f64 / self.n as f64)
            .collect()
    }

    fn q_at(&self, point: usize) -> [f64; 2] {
        let q = |count: f64| Quadrants::new(count, self.belows(point), self.n as f64).q();
        [self.observed[point], self.expected[point]].map(q)
    }

    /// The q of the data and of the model, at each point.
    pub fn q(&self) -> Vec<[f64; 2]> {
        (0..self.z.len()).map(|point| self.q_at(point)).collect()
    }

    pub fn draws(&self) -> usize {
        self.maxima.len()
    }

    /// If the model is right, |z| is above this anywhere with a chance of about `alpha`.
    pub fn critical_value(&self, alpha: f64) -> f64 {
        let beyond = (alpha * (self.maxima.len() + 1) as f64 + f64::from(f32::EPSILON)) as usize;
        beyond.checked_sub(1).map_or(f64::INFINITY, |place| {
            self.maxima[place.min(self.maxima.len() - 1)]
        })
    }

    /// 1 where z is significantly high at the level `alpha`, −1 where it is low, and 0 elsewhere.
    pub fn signs(&self, alpha: f64) -> Vec<i8> {
        let critical = self.critical_value(alpha);
        self.z
            .iter()
            .map(|&z| i8::from(z > critical) - i8::from(z < -critical))
            .collect()
    }

    /// The quadrant between a `point` and the nearest corner.
    pub fn place(&self, point: usize) -> Place {
        let [x, y] = self.lines_at(point);
        let [x_side, y_side] = [x, y].map(|line| {
            if 2 * line.below <= self.n {
                Side::Below
            } else {
                Side::Above
            }
        });
        let count = |below_both: f64| {
            Quadrants::new(below_both, self.belows(point), self.n as f64).on([x_side, y_side])
        };
        Place {
            u: x.below as f64 / self.n as f64,
            v: y.below as f64 / self.n as f64,
            z: self.z[point],
            x_row: x.rows[0],
            y_row: y.rows[0],
            next_rows: [x.rows[1], y.rows[1]],
            x_side,
            y_side,
            observed: count(self.observed[point]) as usize,
            expected: count(self.expected[point]),
        }
    }

    pub(super) fn is_on_a_diagonal(&self, point: usize) -> bool {
        let [x, y] = self
            .belows(point)
            .map(|below| below.min(self.n as f64 - below));
        (x - y).abs() < ALIKE * x.max(y)
    }

    fn merit(&self, point: usize) -> f64 {
        let [data, model] = self.q_at(point);
        let sure = (data - model).abs() * (1.0 - DOUBT / self.z[point].abs()).max(0.0);
        if self.is_on_a_diagonal(point) {
            sure
        } else {
            OFF_DIAGONAL * sure
        }
    }

    /// The one of some `points` that tells best of them all.
    pub fn most_telling(&self, points: impl IntoIterator<Item = usize>) -> Option<usize> {
        let key = |point: usize| (self.merit(point), self.z[point].abs());
        points
            .into_iter()
            .reduce(|best, point| if key(point) > key(best) { point } else { best })
    }

    /// A place in each connected region that is significant at `alpha`, the most telling first.
    pub fn regions(&self, alpha: f64) -> Vec<Place> {
        let mut signs = self.signs(alpha);
        let mut points = Vec::new();
        while let Some(start) = signs.iter().position(|&sign| sign != 0) {
            points.extend(self.most_telling(take_connected(
                &mut signs,
                self.lines[1].len(),
                start,
            )));
        }
        points.sort_by(|&a, &b| self.merit(b).total_cmp(&self.merit(a)));
        points.into_iter().map(|point| self.place(point)).collect()
    }
}
