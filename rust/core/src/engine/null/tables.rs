//! Listing every table of counts that has given totals, with its chance under independence.
//!
//! With row totals rᵢ, column totals cⱼ and n pairs, the table with the counts nᵢⱼ has the chance
//! Π rᵢ! Π cⱼ! / (n! Π nᵢⱼ!).

use super::hypergeometric::Hypergeometric;

/// A table less likely than this adds nothing that a double can hold.
const LEAST_LOG_CHANCE: f64 = -700.0;
/// A count that is worked out in floating point may be too large by this share.
const ROUNDING: f64 = 1e-9;

/// Whether there are surely no more than `limit` tables with these totals.
///
/// Counting them is hard, so it tries several upper bounds. In each, the largest row or column is
/// left out, since it holds whatever the others leave.
pub fn are_few(rows: &[u32], columns: &[u32], limit: f64) -> bool {
    let n: usize = rows.iter().map(|&total| total as usize).sum();
    let rows = without_largest(rows);
    let columns = without_largest(columns);
    let by_lines = |lines: &[usize], free_cells: usize| {
        // Each line picks its pairs from those that the lines before it have left.
        let picks = lines.iter().scan(n, |left, &total| {
            *left -= total;
            Some((*left + total, total))
        });
        // Each line splits its total among its cells.
        let splits = lines.iter().map(|&total| (total + free_cells, free_cells));
        is_product_within(picks, limit) || is_product_within(splits, limit)
    };
    // Each cell holds from 0 to the smaller of its totals.
    let cells = rows
        .iter()
        .flat_map(|&row| columns.iter().map(move |&column| (row.min(column) + 1, 1)));
    by_lines(&rows, columns.len())
        || by_lines(&columns, rows.len())
        || is_product_within(cells, limit)
}

fn without_largest(totals: &[u32]) -> Vec<usize> {
    let mut sorted: Vec<usize> = totals.iter().map(|&total| total as usize).collect();
    sorted.sort_unstable();
    sorted.pop();
    sorted
}

/// Whether the product of the binomial coefficients C(m, k) for these pairs (m, k) is at most `limit`.
fn is_product_within(binomials: impl Iterator<Item = (usize, usize)>, limit: f64) -> bool {
    let mut product = 1.0;
    for (m, k) in binomials {
        for i in 0..k.min(m - k) {
            product *= (m - i) as f64 / (i + 1) as f64;
            if product > limit * (1.0 + ROUNDING) {
                return false;
            }
        }
    }
    true
}

/// Calls `visit` with each table, row by row, and its chance, until it returns false.
pub fn for_each(rows: &[u32], columns: &[u32], visit: &mut dyn FnMut(&[u32], f64) -> bool) {
    let n: usize = rows.iter().map(|&total| total as usize).sum();
    let law = Hypergeometric::new();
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

/// A depth-first search over the tables. Its methods return false once `visit` has. Their
/// `log_chance` is the logarithm of the formula above, with only the cells that are filled so far.
struct Walk<'a> {
    law: Hypergeometric,
    rows: &'a [u32],
    /// What is left of each column.
    left: Vec<u32>,
    table: Vec<u32>,
    visit: &'a mut dyn FnMut(&[u32], f64) -> bool,
}

/// How far the filling of one row has come.
#[derive(Clone, Copy)]
struct Cursor {
    row: usize,
    /// The first column that is still open.
    column: usize,
    /// The pairs that the row still needs.
    wanted: u32,
    /// The pairs that are left in the open columns.
    pool: u32,
    /// The pairs of this row and all the later ones.
    unplaced: u32,
}

impl Walk<'_> {
    /// Fills the rows from `row` on with the `unplaced` pairs.
    fn row(&mut self, row: usize, unplaced: u32, log_chance: f64) -> bool {
        if row + 1 < self.rows.len() {
            let start = Cursor {
                row,
                column: 0,
                wanted: self.rows[row],
                pool: unplaced,
                unplaced,
            };
            return self.cells(start, log_chance);
        }
        // The last row takes what is left of each column.
        self.table[row * self.left.len()..].copy_from_slice(&self.left);
        let log_factorial = |&count: &u32| self.law.log_factorial(count as usize);
        let log_chance = log_chance - self.left.iter().map(log_factorial).sum::<f64>();
        log_chance < LEAST_LOG_CHANCE || (self.visit)(&self.table, log_chance.exp())
    }

    /// Fills the rest of a row in every way, and then the later rows.
    fn cells(&mut self, at: Cursor, log_chance: f64) -> bool {
        if at.wanted == 0 {
            return self.row(at.row + 1, at.unplaced - self.rows[at.row], log_chance);
        }
        let mut pool = at.pool;
        // Each turn makes `column` the next one that gets any.
        for column in at.column..self.left.len() {
            if pool < at.wanted {
                break;
            }
            let available = self.left[column];
            let cell = at.row * self.left.len() + column;
            pool -= available;
            for count in at.wanted.saturating_sub(pool).max(1)..=at.wanted.min(available) {
                self.table[cell] = count;
                self.left[column] = available - count;
                let next = Cursor {
                    column: column + 1,
                    wanted: at.wanted - count,
                    pool,
                    ..at
                };
                if !self.cells(next, log_chance - self.law.log_factorial(count as usize)) {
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
