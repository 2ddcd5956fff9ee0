//! The data of a pair, in their own units.

use qdep::words::ContrastGrid;
use qdep::{AssociationReport, Layer};
use qdep_table::{Column, Values};

use super::canvas::{Canvas, Tick, cut, round_ticks, short};
use super::map::SIDE;
use super::shapes::{BLACK, Color, Paint, Type, WHITE, grey};
use crate::input::{Pair, coordinate};

/// The rows of a category are spread across it by multiples of these. They are 1/ρ and 1/ρ² for the
/// plastic number ρ, whose multiples fill a square evenly.
const X_SPREAD: f64 = 0.754_877_666;
const Y_SPREAD: f64 = 0.569_840_291;

/// How the values of one column are placed.
struct Axis<'a> {
    column: &'a Column,
    /// For categories, the codes of those that are shown, in order.
    codes: Option<Vec<f64>>,
    range: [f64; 2],
    ticks: Vec<Tick>,
}

impl<'a> Axis<'a> {
    /// With an input row of each of the `categories` to show, if the column has no order.
    fn new(column: &'a Column, rows: &[usize], categories: Option<&[usize]>) -> Self {
        let label = |row: usize| cut(&column.display(row), 20);
        if let Some(rows) = categories {
            return Self {
                column,
                codes: Some(rows.iter().map(|&row| coordinate(column, row)).collect()),
                range: [-0.6, rows.len() as f64 - 0.4],
                ticks: (0..)
                    .zip(rows)
                    .map(|(k, &row)| Tick::new(f64::from(k), label(row)))
                    .collect(),
            };
        }
        let values = || {
            rows.iter()
                .map(|&row| coordinate(column, row))
                .filter(|value| value.is_finite())
        };
        let low = values().reduce(f64::min).unwrap_or(0.0);
        let high = values().reduce(f64::max).unwrap_or(0.0);
        let margin = if high > low {
            0.04 * high - 0.04 * low
        } else {
            low.abs().max(1.0)
        };
        let ticks = match column.values {
            Values::Float(_) | Values::Integer(_) => round_ticks(low - margin, high + margin, 6.0),
            // Times and ordered categories are labelled at values that occur.
            _ => {
                let nearest = |share: f64| {
                    let distance =
                        |row: usize| (coordinate(column, row) - low - share * (high - low)).abs();
                    let row = rows
                        .iter()
                        .copied()
                        .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
                    Some(Tick::new(coordinate(column, row), label(row)))
                };
                [0.05, 0.5, 0.95].into_iter().filter_map(nearest).collect()
            }
        };
        Self {
            column,
            codes: None,
            range: [low - margin, high + margin],
            ticks,
        }
    }

    /// Infinities go on the frame, and the rows of a category are spread out.
    fn place(&self, row: usize, spread: f64) -> Option<f64> {
        let value = coordinate(self.column, row);
        match &self.codes {
            Some(codes) => Some(
                codes.iter().position(|&code| code == value)? as f64
                    + 0.6 * ((row as f64 * spread).fract() - 0.5),
            ),
            None => Some(value.clamp(self.range[0], self.range[1])),
        }
    }
}

/// The axes of x and of y for these `rows`. Unordered categories come in the order of the `grid`.
fn axes<'a>(pair: &'a Pair, rows: &[usize], grid: Option<&ContrastGrid>) -> [Axis<'a>; 2] {
    let axis_of = |column: &'a Column, axis: usize| {
        let is_unordered = matches!(column.values, Values::Categories { ordered: false, .. });
        let categories = grid.filter(|_| is_unordered).map(|grid| {
            if grid.axis == axis {
                &grid.rows[..]
            } else {
                &grid.other_rows
            }
        });
        Axis::new(column, rows, categories)
    };
    [axis_of(&pair.x, 0), axis_of(&pair.y, 1)]
}

/// Draws the rows of each layer. The more rows there are, the smaller and fainter are the dots.
fn draw_dots(canvas: &mut Canvas, [x, y]: &[Axis; 2], layers: &[(&Layer, Color)]) {
    let (all, _) = layers[0];
    let crowding = (all.rows.len() as f64).powf(0.3);
    let radius = (16.0 / crowding).clamp(1.3, 4.0);
    let opacity = (4.0 / crowding).min(0.7);
    for &(layer, colour) in layers {
        let point =
            |&row: &usize| Some(canvas.at(x.place(row, X_SPREAD)?, y.place(row, Y_SPREAD)?));
        let points = layer.rows.iter().filter_map(point).collect();
        canvas.dots(points, radius, (colour, opacity));
    }
}

/// Draws each layer's line, if it has one, on a white one that sets it off from the dots. That of
/// all the rows is black and dashed.
fn draw_lines(canvas: &mut Canvas, [x, y]: &[Axis; 2], layers: &[(&Layer, Color)]) {
    for (k, &(layer, colour)) in layers.iter().enumerate() {
        if layer.line.is_empty() {
            continue;
        }
        let point = |&[x_row, y_row]: &[usize; 2]| {
            Some(canvas.at(x.place(x_row, 0.0)?, y.place(y_row, 0.0)?))
        };
        let points: Vec<_> = layer.line.iter().filter_map(point).collect();
        let is_all = k == 0;
        let paint = Paint {
            is_dashed: is_all,
            ..Paint::line(if is_all { BLACK } else { colour }, 2.5)
        };
        canvas.line(&points, Paint::line(WHITE, 5.0));
        canvas.line(&points, paint);
    }
}

/// Widens the page for a legend with the `names` of the `layers`.
fn draw_legend(canvas: &mut Canvas, heading: &str, names: &[String], layers: &[(&Layer, Color)]) {
    let left = canvas.widen(170.0);
    canvas.text([left, 54.0], Type::START, &cut(heading, 22));
    for (k, (name, &(_, colour))) in names.iter().zip(layers).enumerate() {
        let line = 76.0 + 20.0 * k as f64;
        canvas.dot([left + 6.0, line - 4.0], 5.0, Paint::fill(colour, 1.0));
        canvas.text([left + 18.0, line], Type::START, &cut(name, 20));
    }
}

/// The scatter plot. The report's first layer holds all the rows, and the legend has a `heading` and
/// `names` for the layers after it.
pub fn scatter(
    pair: &Pair,
    report: &AssociationReport,
    grid: Option<&ContrastGrid>,
    (heading, names): (String, Vec<String>),
) -> Canvas {
    let axes = axes(pair, &report.layers[0].rows, grid);
    let [x, y] = &axes;
    let mut canvas = Canvas::around([SIDE; 2], [x.range, y.range], [&x.ticks, &y.ticks], 10.0);
    // Beneath coloured layers, the rows are pale.
    let first_colour = grey(if names.is_empty() { 0x30 } else { 0xbb });
    let colours = std::iter::once(first_colour).chain(colorous::TABLEAU10);
    let layers: Vec<_> = report.layers.iter().zip(colours).collect();
    draw_dots(&mut canvas, &axes, &layers);
    draw_lines(&mut canvas, &axes, &layers);
    canvas.axes(
        axes.map(|axis| axis.ticks),
        [&short(&pair.x.name), &short(&pair.y.name)],
        ["", &report.caption()],
    );
    if !names.is_empty() {
        draw_legend(&mut canvas, &heading, &names, &layers[1..]);
    }
    canvas
}
