//! A bound on a p-value when rows are permuted only within strata.
//!
//! The rows of a stratum that are in a given part of x and a given part of y have a hypergeometric
//! count, which is a sum of independent indicators. So is the total over strata, and Bennett's
//! inequality keeps it near its mean. The bound pays for trying each two parts, in both directions.

use crate::data::counts::{Crosstab, Strata};

const QUARTERS: usize = 4;
/// A number for each quarter of a variable.
type ByQuarter = [u32; QUARTERS];

/// By the quarters that they hold: the lowest, the lower half, the middle half and the highest.
const PARTS: [ByQuarter; 4] = [[1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]];
/// Each two parts may be too full or too empty.
const CASES: usize = 2 * PARTS.len() * PARTS.len();

/// The sum of the `counts` in a `part`.
fn total(part: &ByQuarter, counts: ByQuarter) -> u32 {
    (0..QUARTERS).map(|k| part[k] * counts[k]).sum()
}

/// The number of rows that are in one part of x and one of y.
#[derive(Clone, Copy, Default)]
struct Count {
    /// The count less its null mean.
    excess: f64,
    variance: f64,
}

impl Count {
    /// Adds a stratum of `n` rows, of which `a` are in the part of x, `b` in that of y, and so many in
    /// `both`. The hypergeometric law has mean ab/n and variance a(n − a)b(n − b)/(n²(n − 1)).
    fn add(&mut self, n: f64, a: f64, b: f64, both: f64) {
        self.excess += both - a * b / n;
        self.variance += a * (n - a) * b * (n - b) / (n * n * (n - 1.0));
    }

    /// Bennett's bound on the log chance of an excess t as large on its side: t − (v + t)·ln(1 + t/v).
    fn log_tail(&self) -> f64 {
        let t = self.excess.abs();
        t - (self.variance + t) * (t / self.variance).ln_1p()
    }
}

/// The logarithm of the bound.
pub fn log_bound(crosstab: &Crosstab, strata: &Strata) -> f64 {
    let quarters_of_x = crosstab.x.bins(QUARTERS);
    let quarters_of_y = crosstab.y.bins(QUARTERS);
    let mut counts = [[Count::default(); PARTS.len()]; PARTS.len()];
    for rows in strata.iter().filter(|rows| rows.len() > 1) {
        let mut table = [ByQuarter::default(); QUARTERS];
        for &row in rows {
            let x = quarters_of_x[crosstab.x.of_row[row as usize] as usize];
            let y = quarters_of_y[crosstab.y.of_row[row as usize] as usize];
            table[y][x] += 1;
        }
        let all_by_y = table.map(|by_x| by_x.iter().sum());
        for (part_of_x, counts) in PARTS.iter().zip(&mut counts) {
            let part_by_y = table.map(|by_x| total(part_of_x, by_x));
            let a = part_by_y.iter().sum::<u32>();
            for (part_of_y, count) in PARTS.iter().zip(counts) {
                let b = total(part_of_y, all_by_y);
                let both = total(part_of_y, part_by_y);
                count.add(rows.len() as f64, a.into(), b.into(), both.into());
            }
        }
    }
    let varied = counts.as_flattened().iter().filter(|of| of.variance > 0.0);
    (CASES as f64).ln() + varied.map(Count::log_tail).fold(0.0, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::counts::testing::classes_of_table;
    use crate::engine::null::tables;

    #[test]
    fn the_bound_is_at_least_the_chance_of_one_as_small() {
        let strata = Strata::of(80, &[]);
        let mut outcomes = Vec::new();
        tables::for_each(&[50, 30], &[20, 40, 20], &mut |table, chance| {
            let [x, y] = classes_of_table(table, 3, [true; 2]);
            let crosstab = Crosstab::new(&x, &y, Some(&strata));
            outcomes.push((log_bound(&crosstab, &strata).exp(), chance));
            true
        });
        outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
        assert!(outcomes[0].0 < 1e-3);
        let mut as_small = 0.0;
        for (bound, chance) in outcomes {
            as_small += chance;
            assert!(as_small <= bound, "{as_small} > {bound}");
        }
    }
}
