//! Heat maps: of the strengths in a table, and of the counts in categories.

use qdep::words::{self, ContrastGrid, MARKS, MUTED};
use qdep::{MatrixRow, ScreenResult};

use super::canvas::{Canvas, Tick, cut, short};
use super::colour;
use super::map::{SIDE, SMALLEST_LIMIT};
use super::shapes::{BLACK, Color, Paint, Type, WHITE, grey};
use crate::input::Pair;

/// Up to this many columns, each cell has room for its strength.
const NUMBERED: usize = 14;

fn ticks<'a>(names: impl Iterator<Item = &'a String>) -> Vec<Tick> {
    (0..)
        .zip(names)
        .map(|(k, name)| Tick::new(f64::from(k), cut(name, 24)))
        .collect()
}

fn range(count: usize) -> [f64; 2] {
    [-0.5, count as f64 - 0.5]
}

/// Fills the cell around `x` and `y`, and writes `text` in it at this `size`.
fn cell(canvas: &mut Canvas, [x, y]: [usize; 2], fill: Color, text: &str, size: f64) {
    let [[left, a], [right, b]] =
        [-0.5, 0.5].map(|side| canvas.at(x as f64 + side, y as f64 + side));
    canvas.rectangle(
        [left, a.min(b), right - left, (a - b).abs()],
        Paint::line(WHITE, 0.6).filled(fill),
    );
    let is_dark = u32::from(fill.r) + 2 * u32::from(fill.g) < 380;
    let style = Type::MIDDLE
        .sized(size)
        .coloured(if is_dark { WHITE } else { BLACK });
    let first = (a + b) / 2.0 + (0.9 - 0.55 * text.lines().count() as f64) * size;
    for (k, line) in (0..).zip(text.lines()) {
        let at = [(left + right) / 2.0, first + 1.1 * size * f64::from(k)];
        canvas.text(at, style, line);
    }
}

pub fn contrasts(pair: &Pair, grid: &ContrastGrid) -> Canvas {
    fn turned<T>(axis: usize, [own, other]: [T; 2]) -> [T; 2] {
        if axis == 0 {
            [own, other]
        } else {
            [other, own]
        }
    }
    let [x, y] =
        turned(grid.axis, [&grid.categories, &grid.others]).map(|names| ticks(names.iter()));
    let mut canvas = Canvas::around([SIDE; 2], [range(x.len()), range(y.len())], [&x, &y], 100.0);
    let limit = grid
        .cells
        .iter()
        .flatten()
        .fold(SMALLEST_LIMIT, |limit, (_, z)| limit.max(z.abs()));
    for (i, cells) in grid.cells.iter().enumerate() {
        for (j, &(count, z)) in cells.iter().enumerate() {
            cell(
                &mut canvas,
                turned(grid.axis, [i, j]),
                colour(z, limit),
                &words::count(count),
                (150.0 / x.len() as f64).min(13.0),
            );
        }
    }
    canvas.axes(
        [x, y],
        [&short(&pair.x.name), &short(&pair.y.name)],
        ["", &grid.caption],
    );
    canvas.z_bar(limit);
    canvas
}

pub fn matrix(result: &ScreenResult<MatrixRow>, names: &[String]) -> Canvas {
    let columns = result.related_columns();
    let count = columns.len().max(1);
    let side = (15.0 * count as f64).max(540.0);
    let ticks = ticks(columns.iter().map(|&column| &names[column as usize]));
    let [first, last] = range(count);
    let mut canvas = Canvas::around(
        [side; 2],
        [[first, last], [last, first]],
        [&ticks, &ticks],
        100.0,
    );
    let shade = |strength: f64| colorous::YELLOW_GREEN_BLUE.eval_continuous(strength);
    let size = (0.75 * side / count as f64)
        .min(if count <= NUMBERED {
            180.0 / count as f64
        } else {
            16.0
        })
        .min(16.0);
    for row in &result.rows {
        let [Some(x), Some(y)] =
            [row.x, row.y].map(|wanted| columns.iter().position(|&column| column == wanted))
        else {
            continue;
        };
        let mark = MARKS
            .iter()
            .find(|(shape, _)| *shape == row.shape)
            .map_or("", |(_, mark)| mark);
        let (fill, text) = match (row.is_discovery(), count <= NUMBERED) {
            (false, _) => (grey(0xe8), String::new()),
            // On one line, the mark of a spread would read as "less than".
            (true, true) => (shade(row.strength), format!("{mark}\n{:.2}", row.strength)),
            (true, false) => (shade(row.strength), mark.to_owned()),
        };
        cell(&mut canvas, [x, y], fill, &text, size);
        cell(&mut canvas, [y, x], fill, &text, size);
    }
    let legend = MARKS
        .map(|(shape, mark)| format!("{mark} {shape}"))
        .join("  ");
    canvas.axes(
        [ticks.clone(), ticks],
        ["", ""],
        ["Strength of each pair", MUTED],
    );
    canvas.key(&legend);
    canvas.colour_bar([0.0, 1.0], "strength", &shade);
    canvas
}
