//! Small strata of rows that are alike.

use crate::data::counts::Strata;

/// Cells of twice the size gain half a point of power, and hide less of what a fit misses.
pub const MOST_ROWS: usize = 16;

/// A smaller cell is halved too if a fit has this variance in it, as in a heavy tail.
pub const STEEP: f64 = 0.4;

/// Halves each of the `groups` again and again, along whichever of the `coordinates` varies most. A
/// cell is left whole if it has no more rows than the first of the `limits`, and halved if it has more
/// than the second.
pub fn cells(groups: &Strata, coordinates: &[&[f32]], limits: [usize; 2]) -> Strata {
    let mut cells = Strata {
        rows: groups.rows.clone(),
        sizes: Vec::new(),
        groups: Vec::new(),
    };
    let mut rest = &mut cells.rows[..];
    for (group, &size) in (0..).zip(&groups.sizes) {
        let rows;
        (rows, rest) = rest.split_at_mut(size as usize);
        halve(rows, coordinates, limits, &mut cells.sizes);
        cells.groups.resize(cells.sizes.len(), group);
    }
    cells
}

/// How far, in standard errors, a correlation is moved by what two fits, `x` and `y` in units of their
/// noise, still share within the `cells`.
pub fn leak(cells: &Strata, x: &[f32], y: &[f32]) -> f64 {
    let shared: f64 = cells.iter().map(|rows| products(rows, x, y)).sum();
    shared.abs() / (cells.rows.len() as f64).sqrt()
}

/// The sum of the products of `x` and `y` about their means in some `rows`. It is exactly 0 if
/// either is constant there.
pub fn products(rows: &[u32], x: &[f32], y: &[f32]) -> f64 {
    let offset =
        |of: &[f32], row: u32| f64::from(of[row as usize]) - f64::from(of[rows[0] as usize]);
    let pairs = rows.iter().map(|&row| [offset(x, row), offset(y, row)]);
    let [x, y, xy] = pairs.fold([0.0; 3], |[a, b, c], [x, y]| [a + x, b + y, c + x * y]);
    xy - x * y / rows.len() as f64
}

fn halve(rows: &mut [u32], coordinates: &[&[f32]], limits: [usize; 2], sizes: &mut Vec<u32>) {
    let enough = if rows.len() > limits[1] {
        0.0
    } else {
        STEEP * rows.len() as f64
    };
    let varied = coordinates
        .iter()
        .filter(|_| rows.len() > limits[0])
        .map(|&values| (products(rows, values, values), values));
    let Some((_, values)) = varied
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|&(variation, _)| variation > enough)
    else {
        return sizes.push(rows.len() as u32);
    };
    let value = |row: u32| values[row as usize];
    let half = rows.len() / 2;
    let middle = value(
        *rows
            .select_nth_unstable_by(half, |&a, &b| value(a).total_cmp(&value(b)))
            .1,
    );
    // Rows that tie with the middle stay together, so that their order does not matter.
    let has_lower = rows.iter().any(|&row| value(row) < middle);
    let mut cut = 0;
    for k in 0..rows.len() {
        if value(rows[k]) < middle || (!has_lower && value(rows[k]) == middle) {
            rows.swap(cut, k);
            cut += 1;
        }
    }
    let (lower, upper) = rows.split_at_mut(cut);
    halve(lower, coordinates, limits, sizes);
    halve(upper, coordinates, limits, sizes);
}
