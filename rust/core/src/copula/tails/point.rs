//! A place on the diagonals, with its tail and its corner.

use super::corners::Ends;
use crate::data::counts::Grid;

/// A tail within this share of a row of a whole number is whole.
const ROUNDING: f64 = 1e-6;

/// A point of both diagonals.
#[derive(Clone, Copy)]
pub struct Point {
    /// The quantile of x.
    pub u: f64,
    /// The rows between it and the nearer end.
    pub rows: f64,
}

impl Point {
    /// At exactly the level `u`, in `n` rows.
    pub fn at(u: f64, n: usize) -> Self {
        let rows = u.min(1.0 - u) * n as f64;
        let is_whole = (rows - rows.round()).abs() < ROUNDING;
        Self {
            u,
            rows: if is_whole { rows.round() } else { rows },
        }
    }

    /// Those of a `grid`. A line at the very edge splits off no pairs, so it says nothing of the tail.
    pub fn of_grid(grid: &Grid) -> Vec<Self> {
        let point = |(k, &line): (usize, &usize)| Self {
            u: grid.quantile(k),
            rows: line.min(grid.n() - line) as f64,
        };
        let points = grid.lines().iter().enumerate().map(point);
        points.filter(|point| point.rows > 0.0).collect()
    }

    /// Those of its corner on a `diagonal`.
    pub fn ends(self, diagonal: Diagonal) -> Ends {
        let is_high = self.u > 0.5;
        [is_high, is_high == (diagonal == Diagonal::Main)]
    }

    /// The q on a `diagonal` if its corner has this `share` of its tail.
    pub fn q(self, diagonal: Diagonal, share: f64) -> f64 {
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
pub enum Diagonal {
    /// v = u.
    Main,
    /// v = 1 − u.
    Anti,
}
