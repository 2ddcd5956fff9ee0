//! The function of x and the function of y that a rung finds, and the rows that make them agree.

use super::cross::Cross;
use crate::data::counts::{Crosstab, Frame};
use crate::numeric::eigen;
use crate::numeric::vectors::dot;

/// A row stands apart if both functions put it this many deviations out. Under a normal law at most
/// one in 22 does, and those hold a quarter of the variance.
const APART: f64 = 2.0;
/// The same for a row that might carry a fit alone: one in 80.
pub const FAR: f64 = 2.5;
/// Rows carry a fit if they give this share of its correlation.
const CARRIED: f64 = 0.4;
/// So many rows cannot show a shape of their own.
const LONE_ROWS: usize = 2;

pub struct Fitted<'a> {
    crosstab: &'a Crosstab<'a>,
    /// Their values on each class, with variance 1.
    functions: [Vec<f64>; 2],
    correlation: f64,
}

impl<'a> Fitted<'a> {
    /// For these numbers of functions, whose largest `correlation` is above 0.
    pub fn new(
        crosstab: &'a Crosstab<'a>,
        cross: &Cross,
        counts: [usize; 2],
        correlation: f64,
    ) -> Self {
        // The Gram matrix is that of the side that has fewer functions.
        let axis = usize::from(counts[1] < counts[0]);
        let lines = cross.lines(axis, counts);
        let mut power = Vec::new();
        eigen::largest(&lines, 0.0, &mut power);
        let rows = power.chunks(lines.len());
        let longest = rows.max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)));
        let own = longest.unwrap_or_default();
        let other = Vec::from_iter(cross.lines(1 - axis, counts).iter().map(|of| dot(of, own)));
        let functions = [(0, crosstab.x), (1, crosstab.y)].map(|(side, classes)| {
            let weights = if side == axis { own } else { &other };
            let length = dot(weights, weights).sqrt();
            let value = |class| cross.sides[side].combined(weights, class) / length;
            (0..classes.len()).map(value).collect()
        });
        Self {
            crosstab,
            functions,
            correlation,
        }
    }

    /// The mean over the rows of a `term` in the two functions.
    pub fn mean(&self, term: impl Fn(f64, f64) -> f64) -> f64 {
        let [f, g] = &self.functions;
        let cells = self.crosstab.cells.iter();
        let sum: f64 = (cells.map(|cell| f64::from(cell.count) * term(f[cell.x], g[cell.y]))).sum();
        sum / self.crosstab.n() as f64
    }

    /// Whether the rows in these classes stand apart in both variables.
    pub fn is_apart(&self, [x, y]: [usize; 2]) -> bool {
        are_beyond(APART, self.functions[0][x], self.functions[1][y])
    }

    /// Whether the rows that stand apart carry the fit.
    pub fn is_carried(&self) -> bool {
        self.mean(|f, g| if are_beyond(APART, f, g) { f * g } else { 0.0 })
            > CARRIED * self.correlation
    }

    /// Whether one or two that stand far apart do so alone.
    pub fn rests_on_lone_rows(&self) -> bool {
        let [f, g] = &self.functions;
        let mut products = Vec::new();
        for cell in self
            .crosstab
            .cells
            .iter()
            .filter(|of| are_beyond(FAR, f[of.x], g[of.y]))
        {
            let count = (cell.count as usize).min(LONE_ROWS);
            products.extend(std::iter::repeat_n(f[cell.x] * g[cell.y], count));
        }
        products.sort_unstable_by(|a, b| b.total_cmp(a));
        let sum: f64 = products.iter().take(LONE_ROWS).sum();
        sum > CARRIED * self.correlation * self.crosstab.n() as f64
    }
}

fn are_beyond(bar: f64, f: f64, g: f64) -> bool {
    f * g > 0.0 && f.abs().min(g.abs()) > bar
}
