//! A table of counts and shares, coloured by how far each count is from independence.

use super::bins::Bins;
use super::categories::{MOST_NAMED, put_in_telling_order};
use super::column::{Column, FEW, Kind};
use crate::pictures::axis::Axis;
use crate::pictures::colours::ColourBar;
use crate::pictures::heat::table;
use crate::pictures::scene::Panel;
use crate::pictures::text::{brief_count, share};
use crate::words::count;

/// The most categories side by side.
const MOST_ACROSS: usize = 15;
/// In a table of more cells, the empty ones stay blank.
const MOST_WITH_ZEROS: usize = 40;
/// The width and the height of a cell, within the least and the most of the whole table.
const CELL: [f64; 2] = [58.0, 34.0];
const LEAST_SIZE: [f64; 2] = [400.0, 360.0];
const MOST_SIZE: [f64; 2] = [760.0, 700.0];
/// A cell's variance is taken as at least this, so that one row in a rare cell does not stand out.
const LEAST_VARIANCE: f64 = 0.5;

/// A table between two named `axes`, whose cells are `z` standard errors from independence. It writes
/// the first of the `wordings` that fits, and gives its number.
pub fn coloured(axes: [Axis; 2], z: Vec<f64>, wordings: &[Vec<String>]) -> (Panel, Option<usize>) {
    let length = |side: usize| {
        (CELL[side] * axes[side].ticks.len() as f64).clamp(LEAST_SIZE[side], MOST_SIZE[side])
    };
    let bar = ColourBar::diverging("fewer  ←  z against independence  →  more", &z);
    table([0, 1].map(length), axes, z, bar, wordings)
}

/// The shares are of the rows in each bin of the column that is `along`.
pub fn panel(columns: &[Column; 2], along: usize) -> Panel {
    let bins = |side: usize, most: usize| Bins::beside(&columns[side], &columns[1 - side], most);
    // Long lists read best down the side.
    let [x, y] = columns.each_ref().map(|column| match column.kind {
        Kind::Categories => column.distinct,
        _ => 0,
    });
    let sides = if x > FEW.max(y) { [1, 0] } else { [0, 1] };
    let mut across = bins(sides[0], MOST_ACROSS);
    let mut down = bins(sides[1], MOST_NAMED);
    put_in_telling_order([&mut across, &mut down]);

    let counts = across.against(&down).concat();
    let rows = across.of_row.len() as f64;
    let totals = |cell: usize| {
        [
            across.sizes[cell / down.len()],
            down.sizes[cell % down.len()],
        ]
    };
    let is_by_column = sides[0] == along;
    let z = |(cell, &observed): (usize, &usize)| {
        let [a, b] = totals(cell).map(|total| total as f64 / rows);
        let variance = rows * a * (1.0 - a) * b * (1.0 - b);
        (observed as f64 - rows * a * b)
            / (variance / columns[0].likeness.unwrap_or(1.0))
                .max(LEAST_VARIANCE)
                .sqrt()
    };
    let wording = |text: &dyn Fn(usize, String) -> String| {
        let of_cell = |(cell, &rows): (usize, &usize)| match rows {
            0 if counts.len() > MOST_WITH_ZEROS => String::new(),
            0 => "0".to_owned(),
            _ => text(rows, share(rows, totals(cell)[usize::from(!is_by_column)])),
        };
        Vec::from_iter(counts.iter().enumerate().map(of_cell))
    };
    let of_likeness = columns[0]
        .likeness
        .map(|_| vec![wording(&|_, share| share)]);
    let wordings = of_likeness.unwrap_or_else(|| {
        vec![
            wording(&|rows, share| format!("{}\n{share}", count(rows))),
            wording(&|rows, share| format!("{} ({share})", count(rows))),
            wording(&|rows, share| format!("{}\n{share}", brief_count(rows))),
            wording(&|rows, _| brief_count(rows)),
        ]
    });
    let axes = [(sides[0], &across), (sides[1], &down)]
        .map(|(side, bins)| Axis::named(&columns[side].name, &bins.labels));
    let (mut panel, written) =
        coloured(axes, counts.iter().enumerate().map(z).collect(), &wordings);
    let line = if is_by_column { "column" } else { "row" };
    match written {
        Some(_) if columns[0].likeness.is_some() => {
            panel.explain(&format!("Shares of each {line}"))
        }
        Some(number) if number + 1 < wordings.len() => {
            panel.explain(&format!("Counts, and their shares of each {line}"))
        }
        Some(_) => panel.explain("Counts"),
        None => {}
    }
    panel.explain("Red cells have more than independence would give, and blue ones fewer");
    panel
}
