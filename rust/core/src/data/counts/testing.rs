//! Variables with a given table of counts, for tests.

use super::classes::Classes;

/// The x and y whose `table` has rows of this `width`. Its rows are the classes of x.
pub fn classes_of_table(table: &[u32], width: usize, are_ordered: [bool; 2]) -> [Classes; 2] {
    let shape = [table.len() / width, width];
    [0, 1].map(|axis| {
        let mut sizes = vec![0; shape[axis]];
        let mut of_row = Vec::new();
        for (cell, &count) in table.iter().enumerate() {
            let class = [cell / width, cell % width][axis];
            sizes[class] += count;
            of_row.extend(std::iter::repeat_n(class as u32, count as usize));
        }
        Classes {
            of_row,
            ..Classes::without_rows(&sizes, are_ordered[axis])
        }
    })
}

/// A table of `size` × `size` classes of equal size, whose counts are a `weight` at the quantiles in the
/// middle of each cell, rounded.
pub fn table_of(size: usize, weight: impl Fn(f64, f64) -> f64) -> Vec<u32> {
    let middle = |class: usize| (class as f64 + 0.5) / size as f64;
    let count = |cell: usize| weight(middle(cell / size), middle(cell % size)).round() as u32;
    (0..size * size).map(count).collect()
}
