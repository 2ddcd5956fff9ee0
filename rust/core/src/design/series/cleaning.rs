//! What is done to a series' values before they are forecast.
//!
//! Least squares takes every error to be new and of about one size. So rows that were interpolated are
//! found, values that grow by shares are put on a logarithmic scale, outliers are set aside, and a panel
//! loses the level that all its series share.

use std::collections::BTreeMap;

use super::history::{History, Values};
use crate::data::counts::Strata;
use crate::numeric::vectors::{centre, sum};

/// Two steps that differ by less than this share lie on one line.
const SAME_STEP: f64 = 1e-6;
/// The log likelihood that logarithms must gain.
const PENALTY_OF_LOGS: f64 = 2.0;
/// A step this many times the size that nine in ten stay under, or 20 normal deviations, would rule a
/// fit by least squares.
const OUTLYING: f64 = 12.0;

/// Which of so many `rows` lie on a line between their neighbours, if most do.
pub fn interpolated(values: &Values, history: &History, rows: usize) -> Option<Vec<bool>> {
    let step = |at: usize| values.now[at] - values.before[at];
    let goes_straight_on = |&at: &usize| {
        history.ages[at] > 0 && (step(at) - step(at - 1)).abs() < SAME_STEP * step(at).abs()
    };
    let straight = (0..history.len()).filter(goes_straight_on);
    if 2 * straight.clone().count() <= history.len() {
        return None;
    }
    let mut is_filled = vec![false; rows];
    for at in straight {
        is_filled[history.rows[at].before as usize] = true;
    }
    Some(is_filled)
}

/// Minus the log likelihood of the steps as Laplace noise of one size, less a constant.
fn loss(values: &Values) -> f64 {
    let mut steps = values.steps();
    centre(&mut steps);
    steps.len() as f64 * steps.iter().map(|step| step.abs()).sum::<f64>().ln()
}

/// Takes logarithms, if their steps are clearly likelier as noise of one size. As in the method of Box
/// and Cox, the Jacobian of the map adds Σ ln value to their loss.
pub fn take_logs_if_better(values: &mut Values, history: &History) {
    if !values
        .now
        .iter()
        .chain(&values.before)
        .all(|&value| value > 0.0)
    {
        return;
    }
    let fitted = Vec::from_iter(history.fitted());
    let sample = |map: fn(f64) -> f64| Values {
        now: fitted.iter().map(|&at| map(values.now[at])).collect(),
        before: fitted.iter().map(|&at| map(values.before[at])).collect(),
    };
    let logs = sample(f64::ln);
    let are_better = loss(&logs) + sum(&logs.now) + PENALTY_OF_LOGS < loss(&sample(|value| value));
    if are_better && fitted.len() == history.len() {
        *values = logs;
    } else if are_better {
        for value in values.now.iter_mut().chain(&mut values.before) {
            *value = value.ln();
        }
    }
}

/// Takes the outlying steps out of a series, and gives each one's row and its size beside the usual.
pub fn take_outliers(values: &mut Values, history: &mut History) -> Vec<(u32, f64)> {
    let steps = values.steps();
    // Numbers without a sign are in the order of their bits, which compare more quickly.
    let mut sizes = Vec::from_iter(history.fitted().map(|at| steps[at].abs().to_bits()));
    let top_decile = 9 * sizes.len() / 10;
    let usual = f64::from_bits(*sizes.select_nth_unstable(top_decile).1);
    if usual == 0.0 {
        return Vec::new();
    }
    let is_kept = Vec::from_iter(steps.iter().map(|step| step.abs() <= OUTLYING * usual));
    let outlying = (0..steps.len()).filter(|&at| !is_kept[at]);
    let outliers = Vec::from_iter(outlying.map(|at| (history.rows[at].now, steps[at] / usual)));
    if !outliers.is_empty() {
        history.retain(&is_kept);
        values.retain(&is_kept);
    }
    outliers
}

/// Takes from a panel the level that its series share at each of the `dates`, which are in order. It is
/// built up from their steps, so it does not jump when a series joins or leaves.
pub fn remove_shared_levels(values: &mut Values, history: &History, dates: &Strata) {
    let mut levels = BTreeMap::<u64, f64>::new();
    for moments in dates.iter() {
        let mut total = 0.0;
        for at in moments.iter().map(|&at| at as usize) {
            values.before[at] -= levels.get(&history.ticks[at].before).unwrap_or(&0.0);
            total += values.now[at] - values.before[at];
        }
        let level = total / moments.len() as f64;
        for &at in moments {
            values.now[at as usize] -= level;
        }
        levels.insert(history.ticks[moments[0] as usize].now, level);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ranks::Variable;
    use crate::design::series::timeline::{Time, Timeline};
    use crate::numeric::testing::{assert_close, normals};
    use crate::numeric::vectors::running;

    #[test]
    fn rows_between_quarterly_values_are_found_to_be_interpolated() {
        let known = normals(12, 0);
        let history = History::unbroken(31);
        let values = history.values(|row| {
            let share = (row % 3) as f64 / 3.0;
            (1.0 - share) * known[row / 3] + share * known[row / 3 + 1]
        });
        let expected = Vec::from_iter((0..31).map(|row| row % 3 != 0));
        assert_eq!(interpolated(&values, &history, 31), Some(expected));
    }

    #[test]
    fn logarithms_are_taken_of_a_geometric_walk_but_not_of_a_plain_one() {
        let walk = running(normals(300, 0).into_iter().map(|shock| 0.3 * shock + 0.05));
        let history = History::unbroken(301);
        let expected = history.values(|row| walk[row] + 5.0).now;
        for map in [f64::exp, |value| value] {
            let mut values = history.values(|row| map(walk[row] + 5.0));
            take_logs_if_better(&mut values, &history);
            assert_close(&values.now, &expected, 1e-12);
        }
    }

    #[test]
    fn a_jump_is_set_aside_and_starts_the_series_afresh() {
        let mut history = History::unbroken(30);
        let mut values = history.values(|row| 2.0 * row as f64 + if row < 20 { 0.0 } else { 98.0 });
        assert_eq!(take_outliers(&mut values, &mut history), [(20, 50.0)]);
        assert_eq!(values.steps(), [2.0; 28]);
        assert_eq!(history.ages[18..20], [18, 0]);
    }

    #[test]
    fn a_panel_that_moves_as_one_is_left_with_each_series_own_level() {
        let clusters = Variable::new("", (0..30).map(|row| row / 10)).unwrap();
        let history = History::new(&Timeline::new(30, &Time::Rows, Some(&clusters)), |_| true);
        let shared = normals(10, 0);
        let mut values = history.values(|row| shared[row % 10] + (row / 10) as f64);
        let dates = Variable::new("", history.ticks.iter().map(|ticks| ticks.now)).unwrap();
        remove_shared_levels(&mut values, &history, &Strata::of(27, &[&dates]));
        let expected = history.values(|row| shared[0] + (row / 10) as f64);
        assert_close(&values.now, &expected.now, 1e-12);
        assert_close(&values.before, &expected.before, 1e-12);
    }
}
