//! A level for each group and for each value of each additive label.
//!
//! They are never estimated, only taken out. Subtracting the means of one partition of the rows after
//! another, again and again, converges to the residuals of least squares on all their indicators. That
//! is the method of alternating projections.

use std::sync::Arc;

use crate::data::counts::Strata;
use crate::numeric::vectors::{dot, sum};

/// Means are swept out in turn until a round takes under this share of what is left.
const SETTLED: f64 = 1e-12;
/// What is left counts as at least this, so that the sweeps end if the levels explain everything.
const LEAST_LEFT: f64 = 1e-9;
/// A full panel needs one round, and one with gaps about ten.
const MOST_ROUNDS: usize = 300;

/// Takes each stratum's mean from the `values`, and gives the sum of squares that they lose.
pub fn sweep(strata: &Strata, values: &mut [f64]) -> f64 {
    if let [n] = strata.sizes[..] {
        let mean = sum(values) / f64::from(n);
        values.iter_mut().for_each(|value| *value -= mean);
        return mean * mean * f64::from(n);
    }
    let mut lost = 0.0;
    for rows in strata.iter() {
        let mean = rows.iter().map(|&row| values[row as usize]).sum::<f64>() / rows.len() as f64;
        rows.iter().for_each(|&row| values[row as usize] -= mean);
        lost += mean * mean * rows.len() as f64;
    }
    lost
}

/// The partitions of the rows whose parts have levels of their own.
pub struct FixedEffects {
    groups: Arc<Strata>,
    additive: Vec<Strata>,
}

impl FixedEffects {
    pub fn new(groups: Arc<Strata>, additive: Vec<Strata>) -> Self {
        Self { groups, additive }
    }

    /// Whether all the rows share one level.
    pub fn is_one_mean(&self) -> bool {
        self.groups.sizes.len() == 1 && self.additive.is_empty()
    }

    /// The number of rows, less that of the levels.
    pub fn free_rows(&self) -> usize {
        let levels: usize = self.additive.iter().map(|of| of.sizes.len() - 1).sum();
        self.groups.rows.len() - self.groups.sizes.len() - levels
    }

    /// The `values` less their levels.
    pub fn centred(&self, mut values: Vec<f64>) -> Vec<f64> {
        sweep(&self.groups, &mut values);
        if self.additive.is_empty() {
            return values;
        }
        for _ in 0..MOST_ROUNDS {
            let all = self.additive.iter().chain([&*self.groups]);
            let taken: f64 = all.map(|strata| sweep(strata, &mut values)).sum();
            if taken <= SETTLED * (LEAST_LEFT + dot(&values, &values)) {
                break;
            }
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ranks::Variable;
    use crate::numeric::testing::{assert_close, normals, regress, stream};

    #[test]
    fn an_unbalanced_panel_is_left_with_the_residuals_of_a_regression_on_indicators() {
        let mut stream = stream(0);
        let labels =
            [6, 4].map(|count| Vec::from_iter((0..60).map(|_| stream.below(count) as i32)));
        let [persons, years] = labels
            .each_ref()
            .map(|of| Strata::of(60, &[&Variable::new("", of).unwrap()]));
        let fixed = FixedEffects::new(Arc::new(persons), vec![years]);
        let mut indicators = Vec::new();
        for (labels, values) in labels.iter().zip([0..6, 1..4]) {
            for value in values {
                indicators.push(Vec::from_iter(
                    labels.iter().map(|&of| f64::from(of == value)),
                ));
            }
        }
        let values = normals(60, 1);
        let (_, expected) = regress(
            &Vec::from_iter(indicators.iter().map(Vec::as_slice)),
            &values,
        );
        assert_close(&fixed.centred(values), &expected, 1e-6);
        assert_eq!(fixed.free_rows(), 60 - indicators.len());
    }
}
