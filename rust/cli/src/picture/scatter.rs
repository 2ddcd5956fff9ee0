//! The data of a pair, in their own units.

use qdep::AssociationReport;
use qdep::words::ContrastGrid;
use qdep_table::{Column, Values};

use super::canvas::{Canvas, Tick, cut, round_ticks, short};
use super::map::SIDE;
use super::shapes::{BLACK, Paint, Type, WHITE, grey};
use crate::input::{Pair, coordinate};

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
                    .map(|(k, &row)| (f64::from(k), label(row), String::new()))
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
                    Some((coordinate(column, row), label(row), String::new()))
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

/// `legend` holds a heading, and a name for each of the report's layers after the first.
pub fn scatter(
    pair: &Pair,
    report: &AssociationReport,
    grid: Option<&ContrastGrid>,
    legend: (String, Vec<String>),
) -> Canvas {
    let all = &report.layers[0];
    let [x, y] = [(0, &pair.x), (1, &pair.y)].map(|(axis, column)| {
        let is_unordered = matches!(column.values, Values::Categories { ordered: false, .. });
        let rows = grid.map(|grid| {
            if grid.axis == axis {
                &grid.rows[..]
            } else {
                &grid.other_rows
            }
        });
        Axis::new(column, &all.rows, rows.filter(|_| is_unordered))
    });
    let mut canvas = Canvas::around([SIDE; 2], [x.range, y.range], [&x.ticks, &y.ticks], 10.0);
    let count = all.rows.len() as f64;
    let radius = (16.0 / count.powf(0.3)).clamp(1.3, 4.0);
    let opacity = (4.0 / count.powf(0.3)).min(0.7);
    let colours = std::iter::once(if legend.1.is_empty() {
        grey(0x30)
    } else {
        grey(0xbb)
    })
    .chain(colorous::TABLEAU10);
    let layers: Vec<_> = report.layers.iter().zip(colours).collect();
    for (layer, colour) in &layers {
        let point = |&row: &usize| {
            Some(canvas.at(x.place(row, 0.754_877_666)?, y.place(row, 0.569_840_291)?))
        };
        let points = layer.rows.iter().filter_map(point).collect();
        canvas.dots(points, radius, (*colour, opacity));
    }
    for (k, (layer, colour)) in layers
        .iter()
        .enumerate()
        .filter(|(_, (layer, _))| !layer.line.is_empty())
    {
        let points = layer
            .line
            .iter()
            .filter_map(|rows| Some(canvas.at(x.place(rows[0], 0.0)?, y.place(rows[1], 0.0)?)));
        let points: Vec<_> = points.collect();
        canvas.line(&points, Paint::line(WHITE, 5.0));
        canvas.line(
            &points,
            Paint {
                is_dashed: k == 0,
                ..Paint::line(if k == 0 { BLACK } else { *colour }, 2.5)
            },
        );
    }
    let caption = report.caption();
    canvas.axes(
        [x.ticks, y.ticks],
        [&short(&pair.x.name), &short(&pair.y.name)],
        ["", &caption],
    );
    if !legend.1.is_empty() {
        let left = canvas.widen(170.0);
        canvas.text([left, 54.0], Type::START, &cut(&legend.0, 22));
        for (k, (name, (_, colour))) in (0..).zip(legend.1.iter().zip(&layers[1..])) {
            let line = 76.0 + 20.0 * f64::from(k);
            canvas.dot([left + 6.0, line - 4.0], 5.0, Paint::fill(*colour, 1.0));
            canvas.text([left + 18.0, line], Type::START, &cut(name, 20));
        }
    }
    canvas
}
