//! The estimates of q, as the terms that each takes from the counts.
//!
//! Grid line i has i ranks below it, and lies at the quantile u(i) = (i + ½)/(n + 1). Let c(i, j)
//! count the pairs below line i of x and line j of y, so that c/n is the empirical copula Cₙ of
//! equation 3. The *excess* is n times an estimate's numerator, and always has the form
//!
//! ```text
//! excess(i, j) = c(i, j) − n·a(i)·a(j) − h(j)·d(i) − h(i)·d(j),    d(i) = i − n·u(i).
//! ```
//!
//! Equation 4 counts from the nearest corner, and the paper's program keeps four tables for that.
//! One is enough, because by equations A.2 to A.4 the four numerators differ only by d(i)/n where
//! v > ½ and by d(j)/n where u > ½. So h is 0 below the median and 1 above it.

use std::cmp::Ordering;

use crate::base::options::MedianLine;
use crate::data::counts::Grid;

/// Which estimate of the quantile dependence function is meant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Estimate {
    /// Q* of equation 6, whose numerator is counted from the nearest corner (equation 4).
    ///
    /// For even n a line lies at ½, and equation 4 gives it to the lower side. Negating a variable
    /// then changes the statistics, so the default takes the mean of both sides, with h = ½.
    Symmetrized(MedianLine),
    /// Qₙ of equation 6, whose numerator Cₙ − uv is counted from the lower left corner.
    Plain,
    /// Either of them less its mean under independence, which leaves the excess c − ij/n. It is
    /// not in the paper.
    Centred,
}

/// The terms of the excess at one line.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The share of the pairs that is taken to lie below the line.
    pub a: f64,
    /// How far the line is counted from above, from 0 to 1.
    pub h: f64,
    /// The pairs below the line, less n times its quantile.
    pub d: f64,
}

impl Estimate {
    /// The terms at line number `k` of the `grid`.
    pub fn terms(self, grid: &Grid, k: usize) -> Terms {
        let line = grid.lines()[k];
        let n = grid.n();
        Terms {
            a: match self {
                Self::Centred => line as f64 / n as f64,
                _ => grid.quantile(k),
            },
            h: match (self, (2 * line).cmp(&n)) {
                (Self::Symmetrized(_), Ordering::Greater) => 1.0,
                (Self::Symmetrized(MedianLine::Mean), Ordering::Equal) => 0.5,
                _ => 0.0,
            },
            // This is i − n·u(i), in a form that a reflection negates exactly.
            d: (line as f64 - n as f64 / 2.0) / (n + 1) as f64,
        }
    }
}
