//! A level for each group and for each value of each additive label.
//!
//! They are never estimated, only taken out. The groups lose their means. By the theorem of Frisch, Waugh
//! and Lovell, what is left can then be regressed on the indicators of the labels, less their own means in
//! the groups. That solves for any number of labels that have few values, in one step.
//!
//! A label with many values would make the normal equations too large. Its means are subtracted in turn
//! with that step, again and again, which converges to the residuals of least squares on all the
//! indicators. That is the method of alternating projections.

use std::array::from_fn;
use std::sync::Arc;

use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::simd::{Level, dispatch};
use crate::data::counts::Strata;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::vectors::{add_multiple, centre};

/// Means are swept out in turn until a round takes under this share of what is left.
const SETTLED: f64 = 1e-12;
/// What is left counts as at least this, so that the sweeps end if the levels explain everything.
const LEAST_LEFT: f64 = 1e-9;
/// A full panel needs one round, and one with gaps about ten.
const MOST_ROUNDS: usize = 300;
/// Each indicator costs a pass over the rows to set up. A label with more values than this is quicker
/// to sweep.
const MOST_SOLVED_VALUES: usize = 64;
/// Factoring the normal equations takes the cube of their number: a tenth of a second for this many.
pub const MOST_INDICATORS: usize = 1024;
/// So many columns are centred side by side. Their values in one row fill a line of the cache.
pub const SIDE_BY_SIDE: usize = 8;

/// The sums of `N` columns over some `rows`.
#[inline(always)]
fn sums<const N: usize>(columns: &[[f64; N]], rows: &[u32]) -> [f64; N] {
    let mut sums = [0.0; N];
    for &row in rows {
        add_multiple(&mut sums, 1.0, &columns[row as usize]);
    }
    sums
}

/// Takes the `levels` of `N` columns from some of their `rows`.
#[inline(always)]
fn subtract<const N: usize>(columns: &mut [[f64; N]], rows: &[u32], levels: [f64; N]) {
    for &row in rows {
        add_multiple(&mut columns[row as usize], -1.0, &levels);
    }
}

/// The sum of squares of each of `N` columns.
#[inline(always)]
fn squares<const N: usize>(columns: &[[f64; N]]) -> [f64; N] {
    let mut squares = [0.0; N];
    for row in columns {
        squares = from_fn(|k| squares[k] + row[k] * row[k]);
    }
    squares
}

/// Takes each stratum's mean from `N` columns, and gives the sum of squares that each loses.
#[inline(always)]
pub fn sweep<const N: usize>(strata: &Strata, columns: &mut [[f64; N]]) -> [f64; N] {
    let mut lost = [0.0; N];
    for rows in strata.iter() {
        let size = rows.len() as f64;
        let means = sums(columns, rows).map(|sum| sum / size);
        subtract(columns, rows, means);
        lost = from_fn(|k| lost[k] + means[k] * means[k] * size);
    }
    lost
}

/// The number of rows, less that of the levels of these `groups` and `additive` labels.
pub fn free_rows(groups: &Strata, additive: &[Strata]) -> usize {
    let levels: usize = additive.iter().map(|of| of.sizes.len() - 1).sum();
    groups.rows.len() - groups.sizes.len() - levels
}

/// The rows that have each value of a `label` but the commonest, which is the reference.
fn indicators(label: &Strata) -> impl Iterator<Item = Vec<u32>> {
    let reference = (0..label.sizes.len()).max_by_key(|&value| label.sizes[value]);
    let others = label.iter().enumerate();
    let others = others.filter(move |&(value, _)| Some(value) != reference);
    others.map(|(_, rows)| rows.to_vec())
}

/// The factor of the Gram matrix of some `indicators`, each less its means in the `groups`.
fn factor(groups: &Strata, indicators: &[Vec<u32>], runtime: &Runtime) -> Result<Cholesky> {
    let mut factor = Cholesky::default();
    let mut done = 0;
    for some in indicators.chunks(SIDE_BY_SIDE) {
        let mut columns = vec![[0.0; SIDE_BY_SIDE]; groups.rows.len()];
        for (k, rows) in some.iter().enumerate() {
            rows.iter().for_each(|&row| columns[row as usize][k] = 1.0);
        }
        sweep(groups, &mut columns);
        done += some.len();
        let products = Vec::from_iter(indicators[..done].iter().map(|rows| sums(&columns, rows)));
        for k in 0..some.len() {
            factor.push(&Vec::from_iter(products.iter().map(|of| of[k])));
        }
        runtime.advance(0)?;
    }
    Ok(factor)
}

/// The partitions of the rows whose parts have levels of their own.
pub struct FixedEffects {
    groups: Arc<Strata>,
    /// The rows of each indicator of the labels that are solved for.
    indicators: Vec<Vec<u32>>,
    factor: Cholesky,
    /// The other labels.
    swept: Vec<Strata>,
    /// The number of rows, less that of the levels.
    pub free_rows: usize,
}

impl FixedEffects {
    pub fn new(groups: Arc<Strata>, additive: Vec<Strata>, runtime: &Runtime) -> Result<Self> {
        let free_rows = free_rows(&groups, &additive);
        let mut solved = Vec::new();
        let mut swept = Vec::new();
        for label in additive {
            let values = label.sizes.len();
            if values <= MOST_SOLVED_VALUES && solved.len() + values <= MOST_INDICATORS {
                solved.extend(indicators(&label));
            } else {
                swept.push(label);
            }
        }
        Ok(Self {
            factor: factor(&groups, &solved, runtime)?,
            indicators: solved,
            groups,
            swept,
            free_rows,
        })
    }

    /// Whether all the rows share one level.
    pub fn is_one_mean(&self) -> bool {
        self.groups.sizes.len() == 1 && self.indicators.is_empty() && self.swept.is_empty()
    }

    /// The `values` less their levels.
    pub fn centred(&self, mut values: Vec<f64>) -> Vec<f64> {
        if self.is_one_mean() {
            centre(&mut values);
        } else {
            self.remove(values.as_chunks_mut::<1>().0);
        }
        values
    }

    /// Takes their levels from some `columns`, and gives the sum of squares that is left of each.
    pub fn squares_left(&self, columns: &mut [[f64; SIDE_BY_SIDE]]) -> [f64; SIDE_BY_SIDE] {
        dispatch!(Level::detect(), _simd => {
            self.remove(columns);
            squares(columns)
        })
    }

    /// Takes all their levels from `N` columns.
    #[inline(always)]
    fn remove<const N: usize>(&self, columns: &mut [[f64; N]]) {
        for _ in 0..MOST_ROUNDS {
            let mut lost = [0.0; N];
            for label in &self.swept {
                add_multiple(&mut lost, 1.0, &sweep(label, columns));
            }
            add_multiple(&mut lost, 1.0, &self.remove_solved(columns));
            if self.swept.is_empty() {
                return;
            }
            let left = squares(columns);
            if (0..N).all(|k| lost[k] <= SETTLED * (LEAST_LEFT + left[k])) {
                return;
            }
        }
    }

    /// Takes from `N` columns the levels of the groups and of the labels that are solved for, and gives
    /// the sum of squares that each loses.
    #[inline(always)]
    fn remove_solved<const N: usize>(&self, columns: &mut [[f64; N]]) -> [f64; N] {
        let mut lost = sweep(&self.groups, columns);
        if self.indicators.is_empty() {
            return lost;
        }
        let mut products = Vec::with_capacity(self.indicators.len());
        for rows in &self.indicators {
            products.push(sums(columns, rows));
        }
        let mut levels = products.clone();
        self.factor.solve(&mut levels);
        for ((rows, levels), products) in self.indicators.iter().zip(levels).zip(products) {
            subtract(columns, rows, levels);
            lost = from_fn(|k| lost[k] + levels[k] * products[k]);
        }
        // The indicators have brought their own means in the groups.
        sweep(&self.groups, columns);
        lost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ranks::Variable;
    use crate::numeric::testing::{assert_close, normals, one_thread, regress, slow_dot, stream};

    const ROWS: usize = 800;

    /// Random labels that have so many `values` each. Every value occurs.
    fn labels(values: &[usize]) -> Vec<Vec<i32>> {
        let mut stream = stream(0);
        let label = |&count: &usize| {
            let mut label = Vec::from_iter((0..ROWS).map(|row| (row % count) as i32));
            stream.shuffle(&mut label);
            label
        };
        values.iter().map(label).collect()
    }

    /// The first of the `labels` makes the groups.
    fn fixed_effects(labels: &[Vec<i32>]) -> FixedEffects {
        let strata = |of: &Vec<i32>| Strata::of(ROWS, &[&Variable::new("", of).unwrap()]);
        let additive = labels[1..].iter().map(strata).collect();
        FixedEffects::new(Arc::new(strata(&labels[0])), additive, &one_thread()).unwrap()
    }

    /// A constant, and the indicator of each value but 0 of the `labels`.
    fn regressors(labels: &[Vec<i32>]) -> Vec<Vec<f64>> {
        let mut regressors = vec![vec![1.0; ROWS]];
        for label in labels {
            for value in 1..=*label.iter().max().unwrap() {
                regressors.push(label.iter().map(|&of| f64::from(of == value)).collect());
            }
        }
        regressors
    }

    fn residuals(labels: &[Vec<i32>], values: &[f64]) -> Vec<f64> {
        let regressors = regressors(labels);
        regress(
            &Vec::from_iter(regressors.iter().map(Vec::as_slice)),
            values,
        )
        .1
    }

    #[test]
    fn solved_and_swept_labels_leave_the_residuals_of_a_regression_on_indicators() {
        let many = MOST_SOLVED_VALUES + 1;
        for values in [
            &[6][..],
            &[6, 4],
            &[2; 30],
            &[70, many],
            &[9, 3, many, 2, 5],
        ] {
            let labels = labels(values);
            let fixed = fixed_effects(&labels);
            assert_eq!(fixed.swept.len(), usize::from(values.contains(&many)));
            assert_eq!(fixed.free_rows, ROWS - regressors(&labels).len());
            let target = normals(ROWS, 1);
            let expected = residuals(&labels, &target);
            assert_close(&fixed.centred(target.clone()), &expected, 1e-6);

            let multiples = |&value: &f64| from_fn(|k| k as f64 * value);
            let found = fixed.squares_left(&mut Vec::from_iter(target.iter().map(multiples)));
            let squares = slow_dot(&expected, &expected);
            let expected: [f64; SIDE_BY_SIDE] = from_fn(|k| (k * k) as f64 * squares);
            assert_close(&found, &expected, 1e-6);
        }
    }

    #[test]
    fn dummies_of_the_groups_or_of_another_label_change_nothing() {
        let mut labels = labels(&[6, 4, 2]);
        let target = normals(ROWS, 1);
        let expected = residuals(&labels, &target);
        for (label, value) in [(0, 2), (1, 0), (1, 3)] {
            labels.push(
                labels[label]
                    .iter()
                    .map(|&of| (of == value).into())
                    .collect(),
            );
        }
        assert_close(&fixed_effects(&labels).centred(target), &expected, 1e-10);
    }
}
