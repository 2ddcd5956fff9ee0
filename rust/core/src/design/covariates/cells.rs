//! Small strata of rows that are alike.
//!
//! They are the leaves of a k-d tree: each group is halved again and again, at the median of whichever
//! coordinate varies most in it.

use crate::data::counts::Strata;

/// Cells of twice the size gain half a point of power, and hide less of what a fit misses.
pub const MOST_ROWS: usize = 16;
/// A smaller cell is halved too if a coordinate has this variance in it, as in a heavy tail.
pub const STEEP: f64 = 0.4;

/// When a cell is halved. Between the two sizes, it is if it is [`STEEP`].
#[derive(Clone, Copy)]
pub struct CellSizes {
    /// A cell with no more rows is left whole.
    pub whole: usize,
    /// One with more is halved, unless its rows are all the same.
    pub most: usize,
}

impl CellSizes {
    /// Cells of at `most` so many rows, where steep ones go down to pairs.
    pub fn up_to(most: usize) -> Self {
        Self { whole: 2, most }
    }
}

/// Divides each of the `groups` into cells of rows that are close in the `coordinates`.
pub fn cells(groups: &Strata, coordinates: &[&[f32]], limits: CellSizes) -> Strata {
    let mut cells = Strata {
        rows: groups.rows.clone(),
        sizes: Vec::new(),
        groups: Vec::new(),
    };
    let mut start = 0;
    for (group, &size) in (0..).zip(&groups.sizes) {
        let rows = &mut cells.rows[start..][..size as usize];
        halve(rows, coordinates, limits, &mut cells.sizes);
        cells.groups.resize(cells.sizes.len(), group);
        start += size as usize;
    }
    cells
}

/// Puts the `rows` in order of their cells, and appends the cells' `sizes`.
fn halve(rows: &mut [u32], coordinates: &[&[f32]], limits: CellSizes, sizes: &mut Vec<u32>) {
    let Some(values) = coordinate_to_cut(rows, coordinates, limits) else {
        sizes.push(rows.len() as u32);
        return;
    };
    let cut = partition_at_median(rows, values);
    let (lower, upper) = rows.split_at_mut(cut);
    halve(lower, coordinates, limits, sizes);
    halve(upper, coordinates, limits, sizes);
}

/// The one of the `coordinates` that varies most in some `rows`; `None` if those make a cell.
fn coordinate_to_cut<'a>(
    rows: &[u32],
    coordinates: &[&'a [f32]],
    limits: CellSizes,
) -> Option<&'a [f32]> {
    if rows.len() <= limits.whole {
        return None;
    }
    let each = coordinates
        .iter()
        .map(|&values| (products(rows, values, values), values));
    let (squares, values) = each.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let least_variance = if rows.len() > limits.most { 0.0 } else { STEEP };
    (squares > least_variance * rows.len() as f64).then_some(values)
}

/// Puts the `rows` whose `values` are below the median first, and gives their number. Rows that tie with
/// the median stay together, so that their order does not matter. They go first if no row is lower.
fn partition_at_median(rows: &mut [u32], values: &[f32]) -> usize {
    let value = |row: u32| values[row as usize];
    let half = rows.len() / 2;
    rows.select_nth_unstable_by(half, |&a, &b| value(a).total_cmp(&value(b)));
    let median = value(rows[half]);
    let has_lower = rows.iter().any(|&row| value(row) < median);
    let mut cut = 0;
    for k in 0..rows.len() {
        if value(rows[k]) < median || (!has_lower && value(rows[k]) == median) {
            rows.swap(cut, k);
            cut += 1;
        }
    }
    cut
}

/// How far, in standard errors, a correlation is moved by what two fits, `x` and `y` in units of their
/// noise, still share within the `cells`.
pub fn leak(cells: &Strata, x: &[f32], y: &[f32]) -> f64 {
    let shared: f64 = cells.iter().map(|rows| products(rows, x, y)).sum();
    shared.abs() / (cells.rows.len() as f64).sqrt()
}

/// The sum of the products of `x` and `y` about their means in some `rows`. Each is measured from its
/// first value, so the sum is exactly 0 if either is constant there.
pub fn products(rows: &[u32], x: &[f32], y: &[f32]) -> f64 {
    let offset =
        |of: &[f32], row: u32| f64::from(of[row as usize]) - f64::from(of[rows[0] as usize]);
    let mut sum_x = 0.0;
    let mut sum_y = 0.0;
    let mut sum_xy = 0.0;
    for &row in rows {
        let x = offset(x, row);
        let y = offset(y, row);
        sum_x += x;
        sum_y += y;
        sum_xy += x * y;
    }
    sum_xy - sum_x * sum_y / rows.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorted_cells(values: &[f32], most: usize) -> Vec<Vec<u32>> {
        let constant = vec![1.0; values.len()];
        let all = Strata::of(values.len(), &[]);
        let cells = cells(&all, &[values, &constant], CellSizes::up_to(most));
        let mut cells = Vec::from_iter(cells.iter().map(<[u32]>::to_vec));
        cells.iter_mut().for_each(|rows| rows.sort_unstable());
        cells
    }

    #[test]
    fn a_steep_cell_is_halved_further_than_a_flat_one() {
        let values = [0.3, 40.0, 0.1, 10.0, 0.2, 30.0, 0.4, 20.0];
        assert_eq!(
            sorted_cells(&values, 4),
            [vec![0, 2, 4, 6], vec![3, 7], vec![1, 5]]
        );
    }

    #[test]
    fn tied_rows_stay_in_one_cell_however_large() {
        let values = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0];
        assert_eq!(sorted_cells(&values, 2), [vec![0, 1, 3, 4, 5], vec![2]]);
    }

    #[test]
    fn products_are_about_the_means_of_the_rows_given() {
        let x = [1.0, 99.0, 2.0, 6.0];
        let y = [4.0, 99.0, 1.0, 1.0];
        assert_eq!(products(&[0, 2, 3], &x, &y), -6.0);
    }
}
