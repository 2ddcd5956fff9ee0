//! A p-value that needs no draws. It is far from tight, but falls exponentially with the rows.
//!
//! If E ≥ 0 has a mean of at most 1 under independence, Markov's inequality makes 1/E a valid p-value.
//! Here E is a weighted mean of Bayes factors and of bets, each of which is such an e-value. Rows that are
//! permuted only within strata get the bound in `stratified` instead.

mod bayes;
mod bet;
mod stratified;

use std::f64::consts::LN_2;

use bayes::{CONCENTRATIONS, log_ratios};
use bet::{BINS, log_bet};

use crate::data::counts::{Crosstab, Frame};
use crate::numeric::vectors::transposed;

/// For two ordered variables: the numbers of bins of the one that explains, and of the one that is
/// explained. Each divides [`BINS`].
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
/// The numbers of bins that an ordered variable is given against categories.
const BINS_AGAINST_CATEGORIES: [usize; 4] = [2, 3, 6, 12];
/// If y is categories too, they share this many bins.
const MOST_CATEGORIES: usize = 64;
/// The sums behind a log ratio are of size n·ln n. So much for each row, and so much in all, is added to
/// cover their rounding.
const ROUNDING_PER_ROW: f64 = 1e-12;
const ROUNDING: f64 = 1e-6;

/// For each corner of a `table` of [`BINS`] × [`BINS`] counts, the sum of those in the rows and the columns
/// before it.
fn below_and_left(table: &[u32]) -> [[u32; BINS + 1]; BINS + 1] {
    let mut sums = [[0; BINS + 1]; BINS + 1];
    for (row, counts) in table.chunks(BINS).enumerate() {
        let mut in_row = 0;
        for (column, count) in counts.iter().enumerate() {
            in_row += count;
            sums[row + 1][column + 1] = sums[row][column + 1] + in_row;
        }
    }
    sums
}

/// The log of each e-value times its weight, for two ordered variables. The Bayes factors share half of
/// the weight, and the two bets the other half.
fn terms_of_ordered(crosstab: &Crosstab) -> Vec<f64> {
    let finest = crosstab.table([&crosstab.x.bins(BINS), &crosstab.y.bins(BINS)], [BINS; 2]);
    let both_ways = [transposed(&finest, BINS), finest];
    let mut terms = Vec::with_capacity(2 * (SHAPES.len() * CONCENTRATIONS.len() + 1));
    let mut table = Vec::with_capacity(BINS * BINS);
    for finest in &both_ways {
        let below = below_and_left(finest);
        for [height, width] in SHAPES {
            table.clear();
            let [down, across] = [BINS / height, BINS / width];
            for row in 0..height {
                let up_to = |column: usize| {
                    below[(row + 1) * down][column * across] - below[row * down][column * across]
                };
                table.extend((0..width).map(|column| up_to(column + 1) - up_to(column)));
            }
            terms.extend(log_ratios(&table, width));
        }
    }
    let log_count = (terms.len() as f64).ln();
    for term in &mut terms {
        *term -= LN_2 + log_count;
    }
    for table in &both_ways {
        terms.push(log_bet(table) - 2.0 * LN_2);
    }
    terms
}

/// The same if x is categories. There are only Bayes factors, of equal weight.
fn terms_of_categories(crosstab: &Crosstab) -> Vec<f64> {
    let height = crosstab.x.len();
    let rows = crosstab.x.bins(height);
    let widths = if crosstab.y.is_ordered() {
        &BINS_AGAINST_CATEGORIES[..]
    } else {
        &[crosstab.y.len().min(MOST_CATEGORIES)]
    };
    let mut terms = Vec::new();
    for &width in widths {
        let table = crosstab.table([&rows, &crosstab.y.bins(width)], [height, width]);
        terms.extend(log_ratios(&table, width));
        terms.extend(log_ratios(&transposed(&table, width), height));
    }
    let log_count = (terms.len() as f64).ln();
    for term in &mut terms {
        *term -= log_count;
    }
    terms
}

/// The natural logarithm of the bound, for rows that are exchangeable within any strata.
pub fn log_bound(crosstab: &Crosstab) -> f64 {
    if let Some(strata) = crosstab.strata {
        return stratified::log_bound(crosstab, strata);
    }
    let terms = if crosstab.x.is_ordered() {
        terms_of_ordered(crosstab)
    } else {
        terms_of_categories(crosstab)
    };
    let largest = terms.iter().copied().fold(f64::MIN, f64::max);
    let sum: f64 = terms.iter().map(|term| (term - largest).exp()).sum();
    ROUNDING_PER_ROW * crosstab.n() as f64 + ROUNDING - largest - sum.ln()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::testing::classes_of_table;
    use crate::engine::null::tables;

    #[test]
    fn one_over_the_bound_has_a_mean_of_at_most_one() {
        for are_ordered in [[true, true], [false, true], [false, false]] {
            let mut mean = 0.0;
            let mut least = 0.0f64;
            tables::for_each(&[14, 10], &[9, 8, 7], &mut |table, chance| {
                let [x, y] = classes_of_table(table, 3, are_ordered);
                let log_bound = log_bound(&Crosstab::new(&x, &y, None));
                mean += chance * (-log_bound).exp();
                least = least.min(log_bound);
                true
            });
            assert!((1e-3..=1.0).contains(&mean), "{mean}");
            assert!(least.exp() < 0.01, "{least}");
        }
    }
}
