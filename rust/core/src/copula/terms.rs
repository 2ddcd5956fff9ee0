//! The functions of a cell whose means are compared with a model's, and the evidence that they give against it.
//!
//! A term is the product of a function of one variable and a function of the other, as a θ is; or of the other's
//! Rosenblatt residual, P(V ≤ v | U = u), which the model makes independent of the first. Residuals keep their
//! spread however strong the dependence is. Each term is added to its mirror image, or taken from it. Those terms see
//! any misfit, and a few more are aimed at the other families, as in Cox's test.

use std::f64::consts::{PI, SQRT_2};

use statrs::distribution::{ContinuousCDF, Normal};

use super::fit::Points;
use super::model::Model;
use super::table::Table;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::vectors::{centre, dot, sum, transposed};

/// Normal scores are cut off this far from each end, since heavy tails cost power.
const CLIP: f64 = 0.01;
/// The mean and the standard deviation of the square of such a score.
const MEAN_OF_SQUARE: f64 = 0.96;
const DEVIATION_OF_SQUARE: f64 = 1.26;
const FUNCTIONS: usize = 6;
/// It is added to each term's variance, which would be 1 under independence, so that none is all rounding.
const LEAST_VARIANCE: f64 = 1e-4;
/// And this to the diagonal of their correlations.
const RIDGE: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    Residual,
    /// A residual term less its mirror image, which is 0 on average if x and y can trade places.
    Asymmetric,
}

/// Its kind, and the degrees of its two functions.
type Term = (Kind, usize, usize);

/// The smooth terms come first, and then one for each rival.
const SMOOTH: usize = 30;
pub const TERMS: usize = SMOOTH + RIVALS.len();
/// The likeliest truths if a model is wrong. Each has a term of its own: its log-likelihood ratio against the model. One
/// with a rotation of 0 stands for 90 if the pair falls, and 180 for 270.
const RIVALS: [&str; 8] = [
    "normal",
    "t 4",
    "frank",
    "plackett",
    "clayton 0",
    "clayton 180",
    "gumbel 0",
    "gumbel 180",
];
/// It is added to both densities in such a ratio, which is then bounded.
const LEAST_DENSITY: f64 = 0.02;

fn terms() -> Vec<Term> {
    let degrees = |most: usize| (1..most).flat_map(move |j| (1..=most - j).map(move |k| (j, k)));
    let plain = degrees(6)
        .filter(|(j, k)| j <= k)
        .map(|(j, k)| (Kind::Plain, j, k));
    let residual = degrees(6).map(|(j, k)| (Kind::Residual, j, k));
    let asymmetric = degrees(4).map(|(j, k)| (Kind::Asymmetric, j, k));
    plain.chain(residual).chain(asymmetric).collect()
}

/// The alternatives that are mixed. In each, the terms of one kind up to some degree are off by normal amounts, with
/// some variance in units of their own. The last number is its weight.
const ALTERNATIVES: [(Kind, usize, f64, f64); 7] = [
    (Kind::Plain, 3, 4.0, 1.0),
    (Kind::Plain, 4, 2.0, 1.0),
    (Kind::Plain, 6, 0.5, 1.0),
    (Kind::Residual, 3, 4.0, 1.0),
    (Kind::Residual, 4, 2.0, 1.0),
    (Kind::Residual, 6, 0.5, 1.0),
    (Kind::Asymmetric, 4, 2.0, 0.3),
];

/// In the other alternatives, one rival's term is too high by one of these numbers of standard errors. They have as much
/// weight in all as those above. None of these numbers is fitted; a share of 0.3 or 0.7 moves the power by two points.
const SHIFTS: [f64; 2] = [2.0, 4.0];
const WEIGHT_OF_A_SHIFT: f64 = 0.4;

/// Those of each degree, at a `quantile`: 1, the normal score, its square, and cosines.
fn functions(quantile: f64) -> [f64; FUNCTIONS] {
    let score = Normal::standard().inverse_cdf(quantile.clamp(CLIP, 1.0 - CLIP));
    std::array::from_fn(|degree| match degree {
        0 => 1.0,
        1 => score,
        2 => (score * score - MEAN_OF_SQUARE) / DEVIATION_OF_SQUARE,
        _ => SQRT_2 * (degree as f64 * PI * quantile).cos(),
    })
}

/// For each cell of some `masses`, the share of its line of this `width` that is below its middle.
fn residuals(masses: &[f64], width: usize) -> Vec<f64> {
    let mut residuals = Vec::with_capacity(masses.len());
    for line in masses.chunks(width) {
        let total = sum(line).max(f64::MIN_POSITIVE);
        let mut below = 0.0;
        for mass in line {
            residuals.push((below + mass / 2.0) / total);
            below += mass;
        }
    }
    residuals
}

/// The term of each rival in each cell of a `table`, for a model that gives the cells these `masses`.
fn of_rivals(table: &Table, masses: &[f64], rises: bool) -> [Vec<f64>; RIVALS.len()] {
    let expected = Points::of_model(table, masses);
    let independence = table.independence();
    RIVALS.map(|name| {
        let rival = Model::named(name, true).expect("each is a family")[0];
        let densities = expected.nearest_densities(&if rises { rival } else { rival.falling() });
        let ratio = |((density, mass), plain): ((&f64, &f64), &f64)| {
            ((density + LEAST_DENSITY) / (mass / plain + LEAST_DENSITY)).ln()
        };
        densities
            .iter()
            .zip(masses)
            .zip(&independence)
            .map(ratio)
            .collect()
    })
}

/// The terms in each cell of a `table`, for a model that gives the cells these `masses`.
pub fn of_cells(table: &Table, masses: &[f64]) -> Vec<[f64; TERMS]> {
    let [height, width] = table.axes.each_ref().map(|axis| axis.len());
    let [of_x, of_y] = table
        .axes
        .each_ref()
        .map(|axis| Vec::from_iter(axis.middles().into_iter().map(functions)));
    let y_given_x = residuals(masses, width);
    let x_given_y = transposed(&residuals(&transposed(masses, width), height), height);
    let terms = terms();
    let trend = |(cell, mass): (usize, &f64)| mass * of_x[cell / width][1] * of_y[cell % width][1];
    let rivals = of_rivals(
        table,
        masses,
        masses.iter().enumerate().map(trend).sum::<f64>() >= 0.0,
    );
    let of_cell = |cell: usize| {
        let [x, y] = [of_x[cell / width], of_y[cell % width]];
        let [x_left, y_left] = [x_given_y[cell], y_given_x[cell]].map(functions);
        std::array::from_fn(|number| {
            if number >= SMOOTH {
                return rivals[number - SMOOTH][cell];
            }
            let both = match terms[number] {
                (Kind::Plain, j, k) => x[j] * y[k] + y[j] * x[k],
                (Kind::Residual, j, k) => x[j] * y_left[k] + y[j] * x_left[k],
                (Kind::Asymmetric, j, k) => x[j] * y_left[k] - y[j] * x_left[k],
            };
            both / SQRT_2
        })
    };
    (0..masses.len()).map(of_cell).collect()
}

/// The logarithm of the likelihood ratio of one alternative, for each sample of some `standardized` terms.
fn log_ratios(standardized: &[&Vec<f64>], variance: f64) -> Vec<f64> {
    let samples = standardized[0].len();
    let correlations = |own: &&Vec<f64>| {
        Vec::from_iter(standardized.iter().map(|of| dot(own, of) / samples as f64))
    };
    let correlations = Vec::from_iter(standardized.iter().map(correlations));
    let [null, alternative] = [RIDGE, RIDGE + variance].map(|added| {
        let mut factor = Cholesky::default();
        for (k, line) in correlations.iter().enumerate() {
            let mut line = line.clone();
            line[k] += added;
            factor.push(&line);
        }
        factor
    });
    let of_sample = |sample: usize| {
        let values = Vec::from_iter(standardized.iter().map(|of| of[sample]));
        alternative.log_density(&values) - null.log_density(&values)
    };
    (0..samples).map(of_sample).collect()
}

/// The evidence in each sample, from the `deviations` of each term in all of them. The data are one of the samples,
/// so that they are treated exactly as the draws are.
pub fn evidence(deviations: &[Vec<f64>]) -> Vec<f64> {
    let standardize = |values: &Vec<f64>| {
        let mut values = values.clone();
        let variance = centre(&mut values) / values.len() as f64;
        Vec::from_iter(
            values
                .iter()
                .map(|value| value / (variance + LEAST_VARIANCE).sqrt()),
        )
    };
    let standardized = Vec::from_iter(deviations.iter().map(standardize));
    let mut evidence = vec![f64::NEG_INFINITY; deviations[0].len()];
    let mut add = |ratios: Vec<f64>, weight: f64| {
        for (total, ratio) in evidence.iter_mut().zip(ratios) {
            let added = ratio + weight.ln();
            *total = total.max(added) + (-(*total - added).abs()).exp().ln_1p();
        }
    };
    for (kind, degree, variance, weight) in ALTERNATIVES {
        let chosen = terms().into_iter().zip(&standardized);
        let chosen = chosen.filter(|((own, j, k), _)| *own == kind && j + k <= degree);
        add(
            log_ratios(&Vec::from_iter(chosen.map(|(_, values)| values)), variance),
            weight,
        );
    }
    for (values, shift) in standardized[SMOOTH..]
        .iter()
        .flat_map(|of| SHIFTS.map(|shift| (of, shift)))
    {
        add(
            values.iter().map(|z| shift * (z - shift / 2.0)).collect(),
            WEIGHT_OF_A_SHIFT,
        );
    }
    evidence
}
