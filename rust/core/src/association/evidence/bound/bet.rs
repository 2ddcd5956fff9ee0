//! A bet on one correlation of scores, whose payout has a mean of at most 1 under independence.
//!
//! The rows of a square table are dealt one after another, and each draws its columns from those that
//! are left. With a score b for each column and a rate λ for the row, the row pays exp(λ·Σ b), divided by
//! what that would pay on average if the columns were drawn with replacement. Drawing without replacement
//! spreads the sum less (Hoeffding, 1963), so each row's payout has a mean of at most 1, and so has their
//! product.
//!
//! The data pick the scores and the stake from a fixed list. The payout is multiplied by that entry's
//! prior weight, and the weights add up to at most 1.

use super::bayes::column_totals;
use crate::data::counts::standardize;
use crate::numeric::vectors::{dot, total, transposed};

/// The number of rows and of columns of the table.
pub const BINS: usize = 24;
/// The least stake is this over √n. It suits a correlation of so many standard errors, below which no
/// bound is of use.
const LEAST_STAKE: f64 = 6.0;
/// Each further stake is this many times the last.
const STAKE_GROWTH: f64 = 1.5;
/// The best stake for a normal pair is r/(1 − r²). That divisor is kept above this, for a perfect fit.
const LEAST_UNEXPLAINED: f64 = 0.1;
/// The prior weights of two lines, and of each of the three choices with a parabola, for either sign.
const WEIGHT_OF_LINES: f64 = 1.0 / 4.0;
const WEIGHT_OF_PARABOLA: f64 = 1.0 / 12.0;

/// Scores for the bins, with mean 0 and variance 1 over the rows.
struct Scores {
    values: Vec<f64>,
    is_line: bool,
}

impl Scores {
    /// A line and a parabola in bins that have these `totals`.
    fn both(totals: &[u32]) -> [Self; 2] {
        let middle = (BINS - 1) as f64 / 2.0;
        [1, 2].map(|power| {
            let mut values = Vec::from_iter((0..BINS).map(|bin| (bin as f64 - middle).powi(power)));
            standardize(&mut values, totals);
            Self {
                values,
                is_line: power == 1,
            }
        })
    }
}

struct Bet<'a> {
    of_rows: &'a Scores,
    of_columns: &'a Scores,
    correlation: f64,
}

impl<'a> Bet<'a> {
    /// The choice of scores that correlate most in a `table` of `n` rows.
    fn best(table: &[u32], n: f64, rows: &'a [Scores; 2], columns: &'a [Scores; 2]) -> Self {
        let bet = |of_rows: &'a Scores, of_columns: &'a Scores| {
            let sums = table.chunks(BINS).map(|row| total(&of_columns.values, row));
            Self {
                of_rows,
                of_columns,
                correlation: dot(&of_rows.values, &Vec::from_iter(sums)) / n,
            }
        };
        let mut best = bet(&rows[0], &columns[0]);
        for [j, k] in [[0, 1], [1, 0], [1, 1]] {
            let other = bet(&rows[j], &columns[k]);
            if other.correlation.abs() > best.correlation.abs() {
                best = other;
            }
        }
        best
    }

    /// The stake on the list that suits the correlation in `n` rows, and the prior weight of the whole
    /// bet. The stake of step s = 0, 1, … has a share 1/((s + 1)(s + 2)) of its scores' weight.
    fn stake_and_weight(&self, n: f64) -> (f64, f64) {
        let r = self.correlation;
        let wanted = r.abs() / (1.0 - r * r).max(LEAST_UNEXPLAINED) * n.sqrt() / LEAST_STAKE;
        let step = (wanted.ln() / STAKE_GROWTH.ln()).round().max(0.0);
        let stake = (LEAST_STAKE * STAKE_GROWTH.powf(step) / n.sqrt()).copysign(r);
        let of_scores = if self.of_rows.is_line && self.of_columns.is_line {
            WEIGHT_OF_LINES
        } else {
            WEIGHT_OF_PARABOLA
        };
        (stake, of_scores / ((step + 1.0) * (step + 2.0)))
    }

    /// ln of the mean of exp(rate·b) over the columns that are `left`, which number `count` in all.
    fn log_mean_payout(&self, rate: f64, left: &[u32], count: f64) -> f64 {
        let columns = left.iter().zip(&self.of_columns.values);
        let filled = columns.filter(|&(&left, _)| left > 0);
        let largest = filled
            .clone()
            .map(|(_, b)| rate * b)
            .fold(f64::MIN, f64::max);
        let payouts = filled.map(|(&left, b)| f64::from(left) * (rate * b - largest).exp());
        largest + (payouts.sum::<f64>() / count).ln()
    }
}

/// The log of the weighted payout for a `table` of [`BINS`] × [`BINS`] counts.
pub fn log_bet(table: &[u32]) -> f64 {
    let sizes = column_totals(&transposed(table, BINS), BINS);
    let mut left = column_totals(table, BINS);
    let n = f64::from(sizes.iter().sum::<u32>());
    let of_rows = Scores::both(&sizes);
    let of_columns = Scores::both(&left);
    let bet = Bet::best(table, n, &of_rows, &of_columns);
    let (stake, weight) = bet.stake_and_weight(n);
    let mut won = weight.ln();
    let mut undealt = n;
    let mut dealt_scores = 0.0;
    for ((row, &size), score) in table.chunks(BINS).zip(&sizes).zip(&bet.of_rows.values) {
        let size = f64::from(size);
        dealt_scores += size * score;
        if size > 0.0 && undealt > size {
            // What this row leaves goes to the rows to come, so its score counts against their mean.
            let rate = stake * (score + dealt_scores / (undealt - size));
            won -= size * bet.log_mean_payout(rate, &left, undealt);
            won += rate * total(&bet.of_columns.values, row);
        }
        for (left, count) in left.iter_mut().zip(row) {
            *left -= count;
        }
        undealt -= size;
    }
    won
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::null::tables;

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
                let mut table = vec![0; BINS * BINS];
                (0..9).for_each(|k| table[k / 3 * 11 * BINS + k % 3 * 11] = small[k]);
                mean += chance * log_bet(&table).exp();
                true
            });
            assert!((floor..=1.0).contains(&mean), "{mean}");
        }
    }
}
