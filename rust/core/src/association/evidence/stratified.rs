//! A bound on a p-value when rows are permuted only within strata.
//!
//! The rows of a stratum that are in a given part of x and a given part of y have a hypergeometric
//! count, which is a sum of independent indicators. So is the total over strata, and Bennett's
//! inequality keeps it near its mean. The bound pays for trying each two parts, in both directions.

use crate::data::counts::{Crosstab, Strata};

/// By the quarters that they hold: the lowest, the lower half, the middle half and the highest.
const PARTS: [[u32; 4]; 4] = [[1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]];

/// The logarithm of the bound.
pub fn log_bound(crosstab: &Crosstab, strata: &Strata) -> f64 {
    let [x, y] = [crosstab.x, crosstab.y].map(|of| of.bins(4));
    let total =
        |part: &[u32; 4], counts: [u32; 4]| (0..4).map(|k| part[k] * counts[k]).sum::<u32>();
    // For each two parts, the count less its mean, and its variance.
    let mut moments = [[[0.0; 2]; PARTS.len()]; PARTS.len()];
    for rows in strata.iter().filter(|rows| rows.len() > 1) {
        let n = rows.len() as f64;
        let mut table = [[0; 4]; 4];
        for row in rows.iter().map(|&row| row as usize) {
            table[y[crosstab.y.of_row[row] as usize]][x[crosstab.x.of_row[row] as usize]] += 1;
        }
        let in_y = table.map(|counts| counts.iter().sum());
        for (of_x, moments) in PARTS.iter().zip(&mut moments) {
            let in_both = table.map(|counts| total(of_x, counts));
            let a = f64::from(in_both.iter().sum::<u32>());
            for (of_y, [excess, variance]) in PARTS.iter().zip(moments) {
                let b = f64::from(total(of_y, in_y));
                *excess += f64::from(total(of_y, in_both)) - a * b / n;
                *variance += a * (n - a) * b * (n - b) / (n * n * (n - 1.0));
            }
        }
    }
    let varied = moments.as_flattened().iter().filter(|of| of[1] > 0.0);
    let log_tail = |&[excess, variance]: &[f64; 2]| {
        excess.abs() - (variance + excess.abs()) * (excess.abs() / variance).ln_1p()
    };
    (2.0 * PARTS.len().pow(2) as f64).ln() + varied.map(log_tail).fold(0.0, f64::min)
}
