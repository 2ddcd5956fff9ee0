//! Listing every table of counts that has given totals, with its chance under independence.

use super::hypergeometric::Hypergeometric;

/// A table less likely than this adds nothing that a double can hold.
const LEAST_LOG_CHANCE: f64 = -700.0;

/// Whether there are surely no more than `limit` tables with these totals.
pub fn are_few(rows: &[u32], columns: &[u32], limit: f64) -> bool {
    // The product of C(top, k) over `factors`, while it is within the limit.
    let fits = |factors: &mut dyn Iterator<Item = (usize, usize)>| {
        let mut steps = factors.flat_map(|(top, k)| {
            (0..k.min(top - k)).map(move |i| (top - i) as f64 / (i + 1) as f64)
        });
        let within =
            |product: f64, step: f64| Some(product * step).filter(|&p| p <= limit * (1.0 + 1e-9));
        steps.try_fold(1.0, within).is_some()
    };
    // The largest line of each kind holds whatever the others leave.
    let free = |totals: &[u32]| {
        let mut sorted: Vec<usize> = totals.iter().map(|&total| total as usize).collect();
        sorted.sort_unstable();
        sorted.pop();
        sorted
    };
    let n: usize = rows.iter().map(|&total| total as usize).sum();
    let rows = free(rows);
    let columns = free(columns);
    let by_lines = |lines: &[usize], others: usize| {
        let mut placings = lines.iter().scan(n, |left, &total| {
            *left -= total;
            Some((*left + total, total))
        });
        fits(&mut placings) || fits(&mut lines.iter().map(|&total| (total + others, others)))
    };
    let mut cells = rows
        .iter()
        .flat_map(|&row| columns.iter().map(move |&column| (row.min(column) + 1, 1)));
    by_lines(&rows, columns.len()) || by_lines(&columns, rows.len()) || fits(&mut cells)
}

/// Calls `visit` with each table, row by row, and its chance, until it returns false.
pub fn for_each(rows: &[u32], columns: &[u32], visit: &mut dyn FnMut(&[u32], f64) -> bool) {
    let n: usize = rows.iter().map(|&total| total as usize).sum();
    let law = Hypergeometric::new(n);
    let totals = rows.iter().chain(columns);
    let log_chance = totals
        .map(|&total| law.log_factorial(total as usize))
        .sum::<f64>()
        - law.log_factorial(n);
    let mut walk = Walk {
        law,
        rows,
        left: columns.to_vec(),
        table: vec![0; rows.len() * columns.len()],
        visit,
    };
    walk.row(0, n as u32, log_chance);
}

struct Walk<'a> {
    law: Hypergeometric,
    rows: &'a [u32],
    /// What is left of each column.
    left: Vec<u32>,
    table: Vec<u32>,
    visit: &'a mut dyn FnMut(&[u32], f64) -> bool,
}

impl Walk<'_> {
    /// Fills the rows from `row` on with the `unplaced` pairs.
    fn row(&mut self, row: usize, unplaced: u32, log_chance: f64) -> bool {
        if row + 1 < self.rows.len() {
            return self.cells([row, 0], self.rows[row], [unplaced; 2], log_chance);
        }
        let rest: f64 = self
            .left
            .iter()
            .map(|&count| self.law.log_factorial(count as usize))
            .sum();
        self.table[row * self.left.len()..].copy_from_slice(&self.left);
        log_chance - rest < LEAST_LOG_CHANCE || (self.visit)(&self.table, (log_chance - rest).exp())
    }

    /// Puts `wanted` more pairs in a row, from a column on. Those columns have `pool` pairs left.
    fn cells(
        &mut self,
        [row, first]: [usize; 2],
        wanted: u32,
        [unplaced, mut pool]: [u32; 2],
        log_chance: f64,
    ) -> bool {
        if wanted == 0 {
            return self.row(row + 1, unplaced - self.rows[row], log_chance);
        }
        // Each turn makes `column` the next one that gets any.
        for column in first..self.left.len() {
            let available = self.left[column];
            let cell = row * self.left.len() + column;
            if pool < wanted {
                break;
            }
            pool -= available;
            for count in wanted.saturating_sub(pool).max(1)..=wanted.min(available) {
                self.table[cell] = count;
                self.left[column] = available - count;
                let log_chance = log_chance - self.law.log_factorial(count as usize);
                if !self.cells(
                    [row, column + 1],
                    wanted - count,
                    [unplaced, pool],
                    log_chance,
                ) {
                    return false;
                }
            }
            self.table[cell] = 0;
            self.left[column] = available;
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_are_distinct_keep_their_totals_and_their_chances_sum_to_one() {
        let cases: [(&[u32], &[u32], usize); 4] = [
            (&[1; 5], &[1; 5], 120),
            (&[197, 3], &[3, 197], 4),
            (&[2, 2, 2], &[2, 2, 2], 21),
            (&[2, 8], &[1, 1, 1, 7], 7),
        ];
        for (rows, columns, count) in cases {
            let mut seen = std::collections::BTreeSet::new();
            let mut total = 0.0;
            for_each(rows, columns, &mut |table, chance| {
                assert!(
                    table
                        .chunks(columns.len())
                        .map(|row| row.iter().sum::<u32>())
                        .eq(rows.iter().copied())
                );
                total += chance;
                seen.insert(table.to_vec())
            });
            assert_eq!(seen.len(), count);
            assert!((total - 1.0).abs() < 1e-9);
            assert!(are_few(rows, columns, 120.0) && !are_few(rows, columns, count as f64 - 1.0));
        }
    }
}
