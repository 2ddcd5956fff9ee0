//! The function of x and the function of y that a rung finds, and the rows that make them agree.
//!
//! The two are the first pair of canonical variates. Their correlation is the mean of their product over
//! the rows, so each row's part in it can be told.

use super::cross::Cross;
use crate::data::counts::{Cell, Crosstab, Frame};
use crate::numeric::eigen::Eigen;
use crate::numeric::vectors::dot;

/// A row stands apart if both functions put it this many standard deviations out. Under a normal law at most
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
        // The weights on one axis are an eigenvector of the Gram matrix.
        let axis = Cross::smaller_axis(counts);
        let mut eigen = Eigen::default();
        eigen.largest(&cross.lines(axis, counts));
        let own = eigen.vector();
        // Those on the other axis are its functions' correlations with the first variate.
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
        let of_cell = |cell: &Cell| f64::from(cell.count) * term(f[cell.x], g[cell.y]);
        let sum: f64 = self.crosstab.cells.iter().map(of_cell).sum();
        sum / self.crosstab.n() as f64
    }

    /// Whether the rows in these classes stand apart in both variables.
    pub fn is_apart(&self, [x, y]: [usize; 2]) -> bool {
        are_beyond(APART, self.functions[0][x], self.functions[1][y])
    }

    /// Whether the rows that stand apart carry the fit.
    pub fn is_carried(&self) -> bool {
        let of_those_apart = self.mean(|f, g| if are_beyond(APART, f, g) { f * g } else { 0.0 });
        of_those_apart > CARRIED * self.correlation
    }

    /// Whether one or two rows could carry a fit of these `counts` of functions and this `correlation`,
    /// whatever the functions are. It spares working them out.
    pub fn may_rest_on_lone_rows(
        crosstab: &Crosstab,
        cross: &Cross,
        counts: [usize; 2],
        correlation: f64,
    ) -> bool {
        let [x, y] = [0, 1].map(|axis| cross.sides[axis].furthest(counts[axis]));
        x.min(y) > FAR && LONE_ROWS as f64 * x * y > CARRIED * correlation * crosstab.n() as f64
    }

    /// Whether one or two that stand far apart do so alone.
    pub fn rests_on_lone_rows(&self) -> bool {
        let [f, g] = &self.functions;
        let has_far = |values: &Vec<f64>| values.iter().any(|value| value.abs() > FAR);
        if !(has_far(f) && has_far(g)) {
            return false;
        }
        let mut products = Vec::new();
        for cell in &self.crosstab.cells {
            if are_beyond(FAR, f[cell.x], g[cell.y]) {
                let count = (cell.count as usize).min(LONE_ROWS);
                products.extend(std::iter::repeat_n(f[cell.x] * g[cell.y], count));
            }
        }
        products.sort_unstable_by(|a, b| b.total_cmp(a));
        let sum: f64 = products.iter().take(LONE_ROWS).sum();
        sum > CARRIED * self.correlation * self.crosstab.n() as f64
    }
}

/// Whether `f` and `g` are both further than a `bar` from 0, on the same side.
fn are_beyond(bar: f64, f: f64, g: f64) -> bool {
    // The rare condition comes first, where the processor can predict it.
    f.abs().min(g.abs()) > bar && f * g > 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::testing::classes_of_table;
    use crate::data::profile::Profile;

    /// Shows `check` the fit of all the functions of a `table` of this `width`.
    fn with_fit(table: &[u32], width: usize, check: impl Fn(&Fitted)) {
        let profiles = classes_of_table(table, width, [true; 2]).map(Profile::new);
        let crosstab = Crosstab::new(&profiles[0].classes, &profiles[1].classes, None);
        let cross = Cross::new(&crosstab, profiles.each_ref(), [usize::MAX; 2]);
        let counts = cross.sides.each_ref().map(|side| side.len());
        let fit = Eigen::default().largest(&cross.lines(0, counts));
        check(&Fitted::new(&crosstab, &cross, counts, fit.sqrt()));
    }

    #[test]
    fn the_functions_are_standard_and_have_the_largest_correlation() {
        let table = [40, 10, 5, 10, 30, 20, 25, 5, 30, 5, 20, 15];
        for width in [3, 4] {
            with_fit(&table, width, |fitted| {
                assert!(fitted.mean(|f, g| f + g).abs() < 1e-9);
                assert!((fitted.mean(|f, _| f * f) - 1.0).abs() < 1e-9);
                assert!((fitted.mean(|_, g| g * g) - 1.0).abs() < 1e-9);
                assert!((fitted.mean(|f, g| f * g) - fitted.correlation).abs() < 1e-6);
                assert!(!fitted.is_carried());
            });
        }
    }

    #[test]
    fn two_outlying_rows_are_lone_and_twenty_are_not() {
        for (count, are_lone) in [(2, true), (20, false)] {
            with_fit(&[200, 0, 0, count], 2, |fitted| {
                assert!(fitted.is_carried() && fitted.is_apart([1, 1]) && !fitted.is_apart([0, 0]));
                assert_eq!(fitted.rests_on_lone_rows(), are_lone);
            });
        }
    }
}
