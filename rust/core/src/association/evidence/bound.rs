//! A p-value that needs no draws: one over a likelihood ratio whose mean under independence is at
//! most 1, which Markov's inequality makes valid. It is far from tight, but falls exponentially.

use crate::data::counts::{Crosstab, Frame, standardize};
use crate::numeric::vectors::{dot, total, transposed};

/// An ordered variable is put in this many bins of equal size, which the coarser ones join.
const FINEST: usize = 24;
/// The numbers of bins of the variable that explains, and of the one that is explained.
const SHAPES: [[usize; 2]; 8] = [
    [2, 2],
    [3, 3],
    [4, 4],
    [6, 2],
    [6, 6],
    [12, 3],
    [12, 12],
    [24, 4],
];
/// How many rows a bin's prior is effective_share: little for strong dependence, and more for weak.
const FIRMNESS: [f64; 2] = [0.5, 6.0];
/// Categories that are explained share this many bins.
const CATEGORIES: usize = 64;

/// ln of a·(a + 1)·…, with `count` factors.
fn log_rising(mut a: f64, mut count: u32) -> f64 {
    let mut product = 1.0;
    while count > 0 && (a < 16.0 || count < 4) {
        product = product * a;
        a = a + 1.0;
        count = count - 1;
    }
    let stirling = |x: f64| (x - 0.5) * x.ln() - x + (1.0 / 12.0 - 1.0 / (360.0 * x * x)) / x;
    product.ln()
        + if count > 0 {
            stirling(a + f64::from(count)) - stirling(a)
        } else {
            0.0
        }
}

fn column_totals(table: &[u32], width: usize) -> Vec<u32> {
    Vec::from_iter((0..width).map(|k| table[k..].iter().step_by(width).sum()))
}

/// The log ratios of a table's chance if each row had a Dirichlet law of its own for the columns, to
/// its chance under independence, which is one over the number of ways to arrange the columns' labels.
fn log_ratios(table: &[u32], width: usize) -> [f64; FIRMNESS.len()] {
    let columns = column_totals(table, width);
    let n: u32 = columns.iter().sum();
    let ways = log_rising(1.0, n)
        - columns
            .iter()
            .map(|&total| log_rising(1.0, total))
            .sum::<f64>();
    let filled = columns.iter().filter(|&&total| total > 0).count() as f64;
    FIRMNESS.map(|firmness| {
        let of_row = |row: &[u32]| {
            let cells = row.iter().zip(&columns).filter(|&(&count, _)| count > 0);
            let prior = |total: u32| firmness * filled * f64::from(total) / f64::from(n);
            let chance: f64 = cells
                .map(|(&count, &total)| log_rising(prior(total), count))
                .sum();
            chance - log_rising(firmness * filled, row.iter().sum())
        };
        ways + table.chunks(width).map(of_row).sum::<f64>()
    })
}

/// The log of a bet on one correlation of scores, made row by row of a square `table` and weighted
/// as one of all the bets that could have been picked.
///
/// Each row draws its columns from those that are left. Drawing with replacement would spread their
/// sum more (Hoeffding, 1963), so dividing by what that would pay leaves a mean of at most 1.
fn log_bet(table: &[u32]) -> f64 {
    let rows = column_totals(&transposed(table, FINEST), FINEST);
    let left = column_totals(table, FINEST);
    let n = f64::from(rows.iter().sum::<u32>());
    // A line and a parabola in the bins.
    let scores = [&rows, &left].map(|totals| {
        [1, 2].map(|power| {
            let mut scores: Vec<f64> = (0..FINEST)
                .map(|bin| (bin as f64 - (FINEST - 1) as f64 / 2.0).powi(power))
                .collect();
            standardize(&mut scores, totals);
            scores
        })
    });
    let [rows, mut left] =
        [rows, left].map(|totals| Vec::from_iter(totals.into_iter().map(f64::from)));
    let correlation = |[j, k]: [usize; 2]| {
        let of_rows = Vec::from_iter(table.chunks(FINEST).map(|row| total(&scores[1][k], row)));
        dot(&scores[0][j], &of_rows) / n
    };
    let bets = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|powers| (correlation(powers), powers));
    let (r, [j, k]) = bets.into_iter().fold(bets[0], |best, bet| {
        if bet.0.abs() > best.0.abs() {
            bet
        } else {
            best
        }
    });
    // The stakes are 6/√n times a power of 1.5, and the weight of the s-th is 1/((s + 1)(s + 2)).
    let step = ((r.abs() / (1.0 - r * r).max(0.1) * n.sqrt() / 6.0).ln() / 1.5f64.ln())
        .round()
        .max(0.0);
    let stake = (6.0 * 1.5f64.powf(step) / n.sqrt()).copysign(r);
    let weight = if j + k == 0 { 1.0 / 4.0 } else { 1.0 / 12.0 } / ((step + 1.0) * (step + 2.0));
    let mut won = weight.ln();
    let mut unplaced = n;
    let mut sum = 0.0;
    for ((row, &size), a) in table.chunks(FINEST).zip(&rows).zip(&scores[0][j]) {
        sum += size * a;
        if size > 0.0 && unplaced > size {
            // Less the mean score of the rows to come, which is where what this row leaves will go.
            let bet = stake * (a + sum / (unplaced - size));
            let exponents = || {
                left.iter()
                    .zip(&scores[1][k])
                    .filter(|(left, _)| **left > 0.0)
                    .map(|(left, b)| (left, bet * b))
            };
            let most = exponents().fold(f64::MIN, |most, (_, exponent)| most.max(exponent));
            let pay: f64 = exponents()
                .map(|(left, exponent)| left * (exponent - most).exp())
                .sum();
            won -= size * (most + (pay / unplaced).ln());
            won += bet * total(&scores[1][k], row);
        }
        left.iter_mut()
            .zip(row)
            .for_each(|(left, &count)| *left -= f64::from(count));
        unplaced -= size;
    }
    won
}

/// The natural logarithm of the bound, for rows that are exchangeable.
pub fn log_bound(crosstab: &Crosstab) -> f64 {
    let mut ratios = Vec::new();
    if crosstab.x.is_ordered() {
        let finest = crosstab.table(
            [&crosstab.x.bins(FINEST), &crosstab.y.bins(FINEST)],
            [FINEST; 2],
        );
        let cells = finest.iter().enumerate().filter(|&(_, &count)| count > 0);
        let cells: Vec<_> = cells
            .map(|(k, &count)| ([k / FINEST, k % FINEST], count))
            .collect();
        for [height, width] in SHAPES {
            for axis in [0, 1] {
                let mut table = vec![0; height * width];
                for (bins, count) in &cells {
                    table
                        [bins[axis] * height / FINEST * width + bins[1 - axis] * width / FINEST] +=
                        count;
                }
                ratios.extend(log_ratios(&table, width));
            }
        }
        // The two bets together weigh as much as all the rest.
        let turned = transposed(&finest, FINEST);
        let count = ratios.len() as f64;
        let half = 2f64.ln();
        ratios
            .iter_mut()
            .for_each(|ratio| *ratio -= half + count.ln());
        ratios.extend([&finest, &turned].map(|table| log_bet(table) - 2.0 * half));
    } else {
        let rows = crosstab.x.bins(usize::MAX);
        let height = crosstab.x.len();
        let widths = match crosstab.y.is_ordered() {
            true => vec![2, 3, 6, 12],
            false => vec![crosstab.y.len().min(CATEGORIES)],
        };
        for width in widths {
            let table = crosstab.table([&rows, &crosstab.y.bins(width)], [height, width]);
            let turned = transposed(&table, width);
            ratios.extend([log_ratios(&table, width), log_ratios(&turned, height)].as_flattened());
        }
        let count = ratios.len() as f64;
        ratios.iter_mut().for_each(|ratio| *ratio -= count.ln());
    }
    let largest = ratios.iter().copied().fold(f64::MIN, f64::max);
    let mean = ratios
        .iter()
        .map(|ratio| (ratio - largest).exp())
        .sum::<f64>();
    // The sums behind a ratio are of size n·ln n, and this much covers their rounding.
    1e-12 * crosstab.n() as f64 + 1e-6 - largest - mean.ln()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::null::tables;

    #[test]
    fn each_likelihood_ratio_has_a_mean_of_at_most_one() {
        let cases: [(&[u32], &[u32]); 3] = [
            (&[30, 40, 2], &[1, 50, 21]),
            (&[3, 497], &[496, 4]),
            (&[1; 6], &[2; 3]),
        ];
        for (rows, columns) in cases {
            let mut means = [0.0; FIRMNESS.len()];
            tables::for_each(rows, columns, &mut |table, chance| {
                for (mean, ratio) in means.iter_mut().zip(log_ratios(table, columns.len())) {
                    *mean += chance * ratio.exp();
                }
                true
            });
            assert!(
                means.iter().all(|mean| (1e-4..=1.0).contains(mean)),
                "{means:?}"
            );
        }
    }

    #[test]
    fn the_weighted_bet_has_a_mean_of_at_most_one() {
        // The floors keep a bet that never pays from passing. That of the lopsided margins is low
        // because, with replacement, a rare column could be drawn more often than it exists.
        for (rows, columns, floor) in [
            ([40, 9, 30], [25, 50, 4], 1e-4),
            ([2, 300, 3], [3, 300, 2], 1e-9),
            ([3, 3, 3], [3, 3, 3], 1e-3),
        ] {
            let mut mean = 0.0;
            tables::for_each(&rows, &columns, &mut |small, chance| {
                let mut table = vec![0; FINEST * FINEST];
                (0..9).for_each(|k| table[k / 3 * 11 * FINEST + k % 3 * 11] = small[k]);
                mean += chance * log_bet(&table).exp();
                true
            });
            assert!((floor..=1.0).contains(&mean), "{mean}");
        }
    }

    #[test]
    fn a_rising_product_is_that_of_its_factors() {
        for (a, count) in [(0.01, 1), (0.5, 3), (1.0, 40), (17.5, 5), (3.0, 5000)] {
            let direct: f64 = (0..count).map(|k| (a + f64::from(k)).ln()).sum();
            assert!((log_rising(a, count) - direct).abs() < 1e-8);
        }
    }
}
