//! What is done to a series' values before they are forecast.

use std::collections::BTreeMap;

use super::history::{History, retain};
use crate::data::counts::Strata;
use crate::numeric::vectors::{add_multiple, centre, sum};

/// The log likelihood that logarithms must gain.
const PRICE_OF_LOGS: f64 = 2.0;
/// A step this many times the size that nine in ten stay under, or 20 normal deviations, would rule a
/// fit by least squares.
const WILD: f64 = 12.0;

/// The values of each moment, and those a step before.
pub type Values = [Vec<f64>; 2];

pub fn steps([now, before]: &Values) -> Vec<f64> {
    let mut steps = now.clone();
    add_multiple(&mut steps, -1.0, before);
    steps
}

/// Which of so many `rows` lie on a line between their neighbours, if most do.
pub fn interpolated(values: &Values, history: &History, rows: usize) -> Option<Vec<bool>> {
    let step = |at: usize| values[0][at] - values[1][at];
    let is_on_a_line = |&at: &usize| {
        history.ages[at] > 0 && (step(at) - step(at - 1)).abs() < 1e-6 * step(at).abs()
    };
    (2 * (0..history.len()).filter(is_on_a_line).count() > history.len()).then(|| {
        let mut is_filled = vec![false; rows];
        (0..history.len())
            .filter(is_on_a_line)
            .for_each(|at| is_filled[history.rows[at][1] as usize] = true);
        is_filled
    })
}

/// Takes logarithms, if their steps are clearly likelier as noise of one size.
pub fn rescale(values: &mut Values, history: &History) {
    if !values.iter().flatten().all(|&value| value > 0.0) {
        return;
    }
    let fitted = Vec::from_iter(history.stretches().into_iter().flatten());
    let [plain, logs] = [|value| value, f64::ln].map(|map| {
        values
            .each_ref()
            .map(|of| Vec::from_iter(fitted.iter().map(|&at| map(of[at]))))
    });
    let loss = |values: &Values| {
        let mut steps = steps(values);
        centre(&mut steps);
        steps.len() as f64 * steps.iter().map(|step| step.abs()).sum::<f64>().ln()
    };
    match loss(&logs) + sum(&logs[0]) + PRICE_OF_LOGS < loss(&plain) {
        true if fitted.len() == history.len() => *values = logs,
        true => values
            .iter_mut()
            .flatten()
            .for_each(|value| *value = value.ln()),
        false => {}
    }
}

/// Takes the wild steps out of a series, and gives each one's row and its size beside the usual.
pub fn take_wild_steps(values: &mut Values, history: &mut History) -> Vec<(u32, f64)> {
    let steps = steps(values);
    let mut sizes = Vec::from_iter(
        history
            .stretches()
            .into_iter()
            .flatten()
            .map(|at| steps[at].abs().to_bits()),
    );
    let place = 9 * sizes.len() / 10;
    let usual = f64::from_bits(*sizes.select_nth_unstable(place).1);
    let is_kept = Vec::from_iter(
        steps
            .iter()
            .map(|step| step.abs() <= WILD * usual || usual == 0.0),
    );
    let wild = (0..steps.len()).filter(|&at| !is_kept[at]);
    let wild = Vec::from_iter(wild.map(|at| (history.rows[at][0], steps[at] / usual)));
    if !wild.is_empty() {
        history.retain(&is_kept);
        values.iter_mut().for_each(|of| retain(of, &is_kept));
    }
    wild
}

/// Takes from a panel the level that its series share at each date. It is built up from their steps,
/// so it does not jump when a series joins or leaves.
pub fn remove_shared_levels(values: &mut Values, history: &History, dates: &Strata) {
    let mut levels = BTreeMap::<u64, f64>::new();
    for moments in dates.iter() {
        let mut total = 0.0;
        for at in moments.iter().map(|&at| at as usize) {
            values[1][at] -= levels.get(&history.ticks[at][1]).unwrap_or(&0.0);
            total += values[0][at] - values[1][at];
        }
        let level = total / moments.len() as f64;
        moments
            .iter()
            .for_each(|&at| values[0][at as usize] -= level);
        levels.insert(history.ticks[moments[0] as usize][0], level);
    }
}
