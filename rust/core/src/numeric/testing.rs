//! Seeded data and slow, literal formulas that unit tests compare with.

use std::f64::consts::TAU;

use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;

pub fn stream(seed: u64) -> Stream {
    Stream::new(seed, Purpose::NullDraw, 0)
}

pub fn one_thread() -> Runtime {
    Runtime::default().with_workers(1).unwrap()
}

/// Standard normal numbers, by the method of Box and Muller.
pub fn normals(count: usize, seed: u64) -> Vec<f64> {
    let mut stream = stream(seed);
    let normal = |_| (-2.0 * stream.uniform().ln()).sqrt() * (TAU * stream.uniform()).cos();
    (0..count).map(normal).collect()
}

pub fn slow_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let [a, b] = [a, b].map(centred);
    slow_dot(&a, &b) / (slow_dot(&a, &a) * slow_dot(&b, &b)).sqrt()
}

/// The least-squares coefficients and residuals, by Gauss–Jordan elimination on the normal equations.
pub fn regress(columns: &[&[f64]], target: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let size = columns.len();
    let mut equations = Vec::new();
    for column in columns {
        let others = columns.iter().chain([&target]);
        equations.push(Vec::from_iter(others.map(|other| slow_dot(column, other))));
    }
    for k in 0..size {
        let pivot = Vec::from_iter(equations[k].iter().map(|value| value / equations[k][k]));
        for equation in &mut equations {
            let factor = equation[k];
            for (value, of_pivot) in equation.iter_mut().zip(&pivot) {
                *value -= factor * of_pivot;
            }
        }
        equations[k] = pivot;
    }
    let coefficients = Vec::from_iter(equations.iter().map(|equation| equation[size]));
    let mut residuals = target.to_vec();
    for (column, coefficient) in columns.iter().zip(&coefficients) {
        for (residual, value) in residuals.iter_mut().zip(*column) {
            *residual -= coefficient * value;
        }
    }
    (coefficients, residuals)
}

/// The `columns` that forward selection takes, in order, if every candidate is refitted at every step.
pub fn slow_forward_selection(
    columns: &[Vec<f64>],
    target: &[f64],
    prices: &[f64],
    free_rows: usize,
) -> Vec<usize> {
    let left_by = |terms: &[usize]| {
        let chosen = Vec::from_iter(terms.iter().map(|&term| &columns[term][..]));
        let (_, residuals) = regress(&chosen, target);
        slow_dot(&residuals, &residuals)
    };
    let mut chosen = Vec::new();
    loop {
        let left = left_by(&chosen);
        let noise = left / (free_rows - chosen.len()) as f64;
        let profit =
            |term| (left - left_by(&[&chosen[..], &[term]].concat())) / noise - prices[term];
        let others = (0..columns.len()).filter(|term| !chosen.contains(term));
        match others.max_by(|&a, &b| profit(a).total_cmp(&profit(b))) {
            Some(best) if profit(best) > 0.0 => chosen.push(best),
            _ => return chosen,
        }
    }
}

/// Twelve correlated, centred columns, and a centred target that depends on four of them.
pub fn regression_problem(rows: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
    let common = normals(rows, 100);
    let mut columns = Vec::new();
    for seed in 0..12 {
        let own = normals(rows, seed);
        let column = Vec::from_iter(own.iter().zip(&common).map(|(own, common)| own + common));
        columns.push(centred(&column));
    }
    let mut target = normals(rows, 101);
    for (term, coefficient) in [(7, 2.0), (2, -1.0), (10, 0.6), (4, 0.4)] {
        for (target, value) in target.iter_mut().zip(&columns[term]) {
            *target += coefficient * value;
        }
    }
    (columns, centred(&target))
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (k, (found, expected)) in found.iter().zip(expected).enumerate() {
        let is_close = (found - expected).abs() <= tolerance;
        assert!(is_close, "at {k}: {found} is not {expected}");
    }
}
