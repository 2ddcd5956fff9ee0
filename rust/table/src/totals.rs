//! Sees totals by their values, where no label gives them away.

use super::Column;
use super::error::count;
use super::setting::SKIP_FOOTER;

/// The most rows of totals, and the fewest that they can total.
const ROWS: usize = 3;

/// A note, if the last rows look like totals. They are kept, since data can look so by chance.
pub fn caution(columns: &[Column]) -> Option<String> {
    let rows = columns.first()?.len();
    let candidates = 1..=ROWS.min(rows.saturating_sub(ROWS));
    let last = candidates
        .rev()
        .find(|last| is_totals(columns, rows - last))?;
    Some(format!(
        "kept {} at the end with sums or means of the rows above; if not data, give {SKIP_FOOTER} {last}",
        count(last, "row")
    ))
}

/// Whether each number in `row`, of two or more, is the sum or the mean of those above it.
fn is_totals(columns: &[Column], row: usize) -> bool {
    let totals = || {
        columns
            .iter()
            .filter_map(|column| Some((column, column.number(row)?)))
    };
    totals().count() > 1
        && totals().all(|(column, total)| {
            let mut sum = 0.0;
            let mut count = 0.0;
            for value in (0..row).filter_map(|row| column.number(row)) {
                sum += value;
                count += 1.0;
            }
            [sum, sum / count]
                .iter()
                .any(|value| (value - total).abs() < 1e-9 * total.abs())
        })
}
