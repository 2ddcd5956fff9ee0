//! A series at its moments, centred and in units of its usual step.

use super::history::Values;
use crate::numeric::vectors::{centre, dot};

/// A series that is this strongly correlated with its last value is forecast by its steps.
const WANDERS: f64 = 0.9;
/// Steps whose squares about their mean are under this share of the values' differ only by rounding.
const ROUNDING: f64 = 1e-26;
/// The squares of such steps are taken to be this share of the values', so that the path has a unit.
const STEADY_SHARE: f64 = 1e-6;
/// They are at least this, so that even a constant has one.
const LEAST_SQUARES: f64 = 1e-200;

/// Each list has an entry for each moment, and a mean of 0.
pub struct Path {
    pub now: Vec<f64>,
    pub before: Vec<f64>,
    /// They have a variance of 1, or are all 0.
    pub steps: Vec<f64>,
    /// 1 − var(step)/(var(now) + var(before)), which is about the correlation with the last value.
    pub autocorrelation: f64,
}

impl Path {
    pub fn new(values: Values) -> Self {
        let mut steps = values.steps();
        let Values {
            mut now,
            mut before,
        } = values;
        let rounding = ROUNDING * dot(&now, &now);
        let of_now = centre(&mut now);
        let of_before = centre(&mut before);
        let mut of_steps = centre(&mut steps);
        if of_steps <= rounding {
            steps.fill(0.0);
            of_steps = STEADY_SHARE * of_now + LEAST_SQUARES;
        }
        let unit = (now.len() as f64 / of_steps).sqrt();
        for values in [&mut now, &mut before, &mut steps] {
            values.iter_mut().for_each(|value| *value *= unit);
        }
        Self {
            now,
            before,
            steps,
            autocorrelation: 1.0 - of_steps / (of_now + of_before),
        }
    }

    /// Whether it is close to a random walk or a trend.
    pub fn wanders(&self) -> bool {
        self.autocorrelation > WANDERS
    }

    /// What is forecast.
    pub fn target(&self) -> &[f64] {
        if self.wanders() {
            &self.steps
        } else {
            &self.now
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::series::history::History;
    use crate::numeric::testing::{assert_close, correlation, normals, slow_dot};

    #[test]
    fn a_moving_average_has_its_autocorrelation_and_steps_of_unit_variance() {
        let shocks = normals(1002, 0);
        let values = History::unbroken(1001).values(|row| 7.0 + shocks[row] + shocks[row + 1]);
        let expected = correlation(&values.now, &values.before);
        let path = Path::new(values);
        assert_close(&[path.autocorrelation], &[expected], 1e-4);
        assert_close(&[slow_dot(&path.steps, &path.steps)], &[1000.0], 1e-8);
    }

    #[test]
    fn a_straight_line_wanders_without_steps() {
        let path = Path::new(History::unbroken(100).values(|row| 0.1 * row as f64));
        assert_eq!(path.target(), [0.0; 99]);
    }
}
