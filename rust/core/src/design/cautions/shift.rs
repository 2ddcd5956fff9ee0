//! Series that the shift null does not suit.

use std::f64::consts::PI;

use super::along::{LEAST_ROWS, SERIES_ROWS, autocorrelation, series};
use crate::data::ranks::Variable;
use crate::numeric::vectors::dot;

/// A season is sought in this many first rows.
const SEASON_ROWS: usize = 2048;
/// For 19 in 20 random walks, n times the sum of the squared steps is below this, on the scale of
/// [`series`].
const STEPS_OF_A_WALK: f64 = 28.0;
/// More memory than this is not allowed to excuse a trend, because a trend looks like memory.
const MOST_MEMORY: f64 = 0.85;

/// A correlation is notable beyond this many standard `errors`, and always beyond the `ceiling`,
/// since a short series has errors so large that nothing would pass.
struct Bar {
    errors: f64,
    ceiling: f64,
}

impl Bar {
    fn given(&self, standard_error: f64) -> f64 {
        (self.errors * standard_error).min(self.ceiling)
    }
}

const TREND: Bar = Bar {
    errors: 3.0,
    ceiling: 0.65,
};
const LONG_MEMORY: Bar = Bar {
    errors: 2.5,
    ceiling: 0.4,
};

/// The largest of the n ordinates of white noise's periodogram is about ln n. It passes that by this
/// much about one time in twenty.
const PEAK_MARGIN: f64 = 3.0;
/// Slower cycles than this many in the whole series are a trend, not a season.
const LEAST_CYCLES: usize = 3;

/// Warnings for a test between any two of `variables`. It takes two to mislead a test.
pub fn cautions(variables: &[&Variable]) -> Vec<String> {
    const REMEDY: &str = ", which makes p-values too small; use association with time";
    let mut cautions = Vec::new();
    let mut warn_of = |has: &dyn Fn(&[f64]) -> bool, rows: usize, warning: &str| {
        let mut names = Vec::new();
        let mut left = variables.len();
        for variable in variables.iter().filter(|variable| variable.is_ordered()) {
            if names.len() + left > 1 && has(&series(variable, 0..variable.rows(), rows)) {
                names.push(variable.name());
            }
            left -= 1;
        }
        match names[..] {
            [x, y] => cautions.push(format!("{x:?} and {y:?} both {warning}{REMEDY}")),
            [x, y, ..] => cautions.push(format!(
                "{x:?}, {y:?} and {} more {warning}{REMEDY}",
                names.len() - 2
            )),
            _ => {}
        }
    };
    warn_of(&has_trend, SERIES_ROWS, "have a trend or wander");
    warn_of(&has_season, SEASON_ROWS, "look seasonal");
    cautions
}

/// Whether it follows time, remembers its past for a tenth of its length, or takes steps as small
/// beside its range as those of 19 in 20 random walks.
fn has_trend(series: &[f64]) -> bool {
    let n = series.len() as f64;
    let with_time = (0..)
        .zip(series)
        .map(|(time, value)| f64::from(time) * value)
        .sum::<f64>()
        / (n.powi(3) / 12.0).sqrt();
    let memory = autocorrelation(series, 1).clamp(0.0, MOST_MEMORY);
    // That of the mean of an AR(1) series with this memory.
    let standard_error = ((1.0 + memory) / (1.0 - memory) / n).sqrt();
    let steps: f64 = series.windows(2).map(|two| (two[1] - two[0]).powi(2)).sum();
    series.len() >= LEAST_ROWS
        && ((steps > 0.0 && n * steps < STEPS_OF_A_WALK)
            || with_time.abs() > TREND.given(standard_error)
            || autocorrelation(series, series.len() / 10) > LONG_MEMORY.given(standard_error))
}

/// Whether one frequency stands out once what each row owes to the last is taken away.
fn has_season(series: &[f64]) -> bool {
    let memory = autocorrelation(series, 1);
    let innovations: Vec<f64> = series
        .windows(2)
        .map(|two| two[1] - memory * two[0])
        .collect();
    let n = innovations.len() as f64;
    // Goertzel's recursion, for `step` half cycles in the whole series.
    let power = |step: usize| {
        let factor = 2.0 * (PI * step as f64 / n).cos();
        let [a, b] = innovations
            .iter()
            .fold([0.0; 2], |[a, b], value| [value + factor * a - b, a]);
        a * a + b * b - factor * a * b
    };
    let bar = (n.ln() + PEAK_MARGIN) * dot(&innovations, &innovations);
    series.len() >= LEAST_ROWS
        && (2 * LEAST_CYCLES..=innovations.len()).any(|step| power(step) > bar)
}
