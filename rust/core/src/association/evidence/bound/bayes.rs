//! Bayes factors for a table of counts, against independence with its margins fixed.
//!
//! Under independence each of the n!/Π(column total!) ways to arrange the columns' labels is as likely as
//! any other. Under the alternative each row of the table has chances of its own for the columns, from a
//! Dirichlet prior. The chances that this gives the arrangements add up to at most 1, so the ratio of the
//! two has a mean of at most 1 under independence.

use std::ops::RangeInclusive;

/// The weight of the prior, in rows for each cell: little for strong dependence, and more for weak.
pub const CONCENTRATIONS: [f64; 2] = [0.5, 6.0];
/// Up to so many factors are multiplied out. Beyond, Stirling's series gives ln Γ to within 10⁻⁹.
const FEW_FACTORS: u32 = 7;
/// A product outside this range is moved to the logarithm, long before it could overflow or vanish.
const SAFE: RangeInclusive<f64> = 1e-100..=1e100;

/// ln Γ(x) − ½ ln 2π, for x above [`FEW_FACTORS`].
fn stirling(x: f64) -> f64 {
    let inverse = 1.0 / x;
    let square = inverse * inverse;
    (x - 0.5) * x.ln() - x + inverse * (1.0 / 12.0 - square * (1.0 / 360.0 - square / 1260.0))
}

/// The rising products a·(a + 1)·… of one a. With c factors, that is Γ(a + c)/Γ(a).
struct Rising {
    a: f64,
    /// Those of few factors.
    products: [f64; FEW_FACTORS as usize + 1],
    /// ln Γ(a), less the same constant as [`stirling`].
    log_gamma: f64,
}

impl Rising {
    fn new(a: f64) -> Self {
        let mut products = [1.0; FEW_FACTORS as usize + 1];
        for count in 1..products.len() {
            products[count] = products[count - 1] * (a + (count - 1) as f64);
        }
        let log_gamma = stirling(a + f64::from(FEW_FACTORS)) - products[FEW_FACTORS as usize].ln();
        Self {
            a,
            products,
            log_gamma,
        }
    }

    /// The log of the product of those that have these `counts` of factors.
    fn log_product(&self, counts: impl Iterator<Item = u32>) -> f64 {
        let mut log = 0.0;
        let mut product = 1.0;
        for count in counts {
            match self.products.get(count as usize) {
                Some(rising) => product *= rising,
                None => log += stirling(self.a + f64::from(count)) - self.log_gamma,
            }
            if !SAFE.contains(&product) {
                log += std::mem::replace(&mut product, 1.0).ln();
            }
        }
        log + product.ln()
    }
}

pub fn column_totals(table: &[u32], width: usize) -> Vec<u32> {
    Vec::from_iter((0..width).map(|k| table[k..].iter().step_by(width).sum()))
}

/// The log of the Bayes factor of a `table` for each of the [`CONCENTRATIONS`].
pub fn log_ratios(table: &[u32], width: usize) -> [f64; CONCENTRATIONS.len()] {
    let columns = column_totals(table, width);
    let n: u32 = columns.iter().sum();
    let rows = Vec::from_iter(table.chunks(width).map(|row| row.iter().sum::<u32>()));
    let factorial = Rising::new(1.0);
    let log_arrangements =
        factorial.log_product([n].into_iter()) - factorial.log_product(columns.iter().copied());
    let filled = columns.iter().enumerate().filter(|&(_, &total)| total > 0);
    CONCENTRATIONS.map(|concentration| {
        // Each row's sequence of labels has a Dirichlet-multinomial chance. The prior's mean is the
        // columns' shares of all the rows.
        let weight = concentration * filled.clone().count() as f64;
        let of_column = |(column, &total): (usize, &u32)| {
            let counts = table[column..].iter().step_by(width).copied();
            Rising::new(weight * f64::from(total) / f64::from(n)).log_product(counts)
        };
        let of_rows = Rising::new(weight).log_product(rows.iter().copied());
        log_arrangements + filled.clone().map(of_column).sum::<f64>() - of_rows
    })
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
            let mut means = [0.0; CONCENTRATIONS.len()];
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
    fn a_rising_product_is_that_of_its_factors() {
        for (a, count) in [
            (0.01, 1),
            (0.5, 3),
            (1.0, 40),
            (17.5, 5),
            (1e-6, 7),
            (0.01, 8),
            (3.0, 5000),
        ] {
            let direct: f64 = (0..count).map(|k| (a + f64::from(k)).ln()).sum();
            assert!(
                (Rising::new(a).log_product([count; 60].into_iter()) / 60.0 - direct).abs() < 1e-8
            );
        }
    }
}
