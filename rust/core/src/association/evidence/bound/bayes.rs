//! Bayes factors for a table of counts, against independence with its margins fixed.
//!
//! Under independence each of the n!/Π(column total!) ways to arrange the columns' labels is as likely as
//! any other. Under the alternative each row of the table has chances of its own for the columns, from a
//! Dirichlet prior. The chances that this gives the arrangements add up to at most 1, so the ratio of the
//! two has a mean of at most 1 under independence.

/// The weight of the prior, in rows for each cell: little for strong dependence, and more for weak.
pub const CONCENTRATIONS: [f64; 2] = [0.5, 6.0];
/// From here on, Stirling's series with two corrections gives ln Γ to within 10⁻⁹.
const STIRLING_FROM: f64 = 16.0;
/// Fewer factors than this are quicker to multiply.
const STIRLING_FACTORS: u32 = 4;

/// ln of a·(a + 1)·…, with `count` factors. That is ln Γ(a + count) − ln Γ(a).
fn log_rising(mut a: f64, mut count: u32) -> f64 {
    let mut product = 1.0;
    while count > 0 && (a < STIRLING_FROM || count < STIRLING_FACTORS) {
        product *= a;
        a += 1.0;
        count -= 1;
    }
    if count == 0 {
        return product.ln();
    }
    let stirling = |x: f64| (x - 0.5) * x.ln() - x + (1.0 / 12.0 - 1.0 / (360.0 * x * x)) / x;
    product.ln() + (stirling(a + f64::from(count)) - stirling(a))
}

pub fn column_totals(table: &[u32], width: usize) -> Vec<u32> {
    Vec::from_iter((0..width).map(|k| table[k..].iter().step_by(width).sum()))
}

/// The log of the Bayes factor of a `table` for each of the [`CONCENTRATIONS`].
pub fn log_ratios(table: &[u32], width: usize) -> [f64; CONCENTRATIONS.len()] {
    let columns = column_totals(table, width);
    let n: u32 = columns.iter().sum();
    let log_factorial = |count: u32| log_rising(1.0, count);
    let log_arrangements =
        log_factorial(n) - columns.iter().copied().map(log_factorial).sum::<f64>();
    let filled = columns.iter().filter(|&&total| total > 0).count() as f64;
    CONCENTRATIONS.map(|concentration| {
        // The prior's mean is the columns' shares of all the rows.
        let weight = concentration * filled;
        let prior = |total: u32| weight * f64::from(total) / f64::from(n);
        // The Dirichlet-multinomial chance of one row's sequence of labels.
        let log_chance = |row: &[u32]| {
            let cells = row.iter().zip(&columns).filter(|&(&count, _)| count > 0);
            let of_cells = cells.map(|(&count, &total)| log_rising(prior(total), count));
            of_cells.sum::<f64>() - log_rising(weight, row.iter().sum())
        };
        log_arrangements + table.chunks(width).map(log_chance).sum::<f64>()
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
        for (a, count) in [(0.01, 1), (0.5, 3), (1.0, 40), (17.5, 5), (3.0, 5000)] {
            let direct: f64 = (0..count).map(|k| (a + f64::from(k)).ln()).sum();
            assert!((log_rising(a, count) - direct).abs() < 1e-8);
        }
    }
}
