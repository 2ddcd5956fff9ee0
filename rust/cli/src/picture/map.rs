//! The dependence map as a picture and as a table.

use std::fmt::Write;

use qdep::{Sign, Significance, Surface};

use super::canvas::{Canvas, Tick, round_ticks, short};
use super::colour;
use crate::failure::Outcome;
use crate::input::Pair;
use crate::output::Csv;
use crate::table::{Column, Values};
use crate::words;

pub(super) const TICKS: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];
const SIDE: f64 = 480.0;
/// The colours span at least this much z, so that noise looks pale.
const SMALLEST_LIMIT: f64 = 4.0;

pub struct Map<'a> {
    pub pair: &'a Pair,
    pub surface: &'a Surface<'a>,
    /// With its level.
    pub significance: Option<(&'a Significance, f64)>,
}

impl Map<'_> {
    pub(super) fn limit(&self) -> f64 {
        self.surface
            .z()
            .iter()
            .fold(SMALLEST_LIMIT, |limit, z| limit.max(z.abs()))
    }

    /// The function from a point of the unit square to the index of its cell.
    pub(super) fn cell_finder(&self) -> impl Fn(f64, f64) -> usize + use<> {
        let (edges, lines) = (self.surface.edges(), self.surface.lines());
        move |u, v| {
            let line = |quantile| edges[1..lines].partition_point(|&edge| edge <= quantile);
            line(u) * lines + line(v)
        }
    }

    /// For x and for y, each tick's quantile, that as a percentage, and the data's value there.
    pub(super) fn ticks(&self) -> [Vec<Tick>; 2] {
        [(0, &self.pair.x), (1, &self.pair.y)].map(|(axis, column)| {
            let values = tick_values(column, TICKS.map(|u| self.surface.quantile_rows(u)[axis]));
            TICKS
                .into_iter()
                .zip(values)
                .map(|(u, value)| (u, words::percent(u), value))
                .collect()
        })
    }

    pub fn picture(&self, title: &str, points: bool) -> Outcome<Canvas> {
        let ticks = self.ticks();
        let longest = ticks[1]
            .iter()
            .map(|tick| tick.2.chars().count())
            .fold(3, usize::max);
        let (left, top) = (50.0 + 8.5 * longest as f64, 40.0);
        let mut canvas = Canvas::new(
            [left + SIDE + 100.0, top + SIDE + 94.0],
            [left, top, SIDE, SIDE],
            [[0.0, 1.0]; 2],
        );
        let (limit, cell, z) = (self.limit(), self.cell_finder(), self.surface.z());
        canvas.image(canvas.frame, [2 * SIDE as u32; 2], |u, v| {
            colour(z[cell(u, v)], limit)
        })?;
        if points {
            for [u, v] in self.surface.points() {
                canvas.dot(canvas.at(u, v), 1.5, r#"fill-opacity="0.55""#);
            }
        }
        let caption = self.significance.map_or(String::new(), |(found, alpha)| {
            self.outline(&mut canvas, &found.signs);
            let level = words::level(alpha);
            match (found.regions.len(), found.signs.contains(&0)) {
                (0, _) => format!("No region is significant at {level} over the whole map"),
                (1, false) => format!("The whole map is one significant region at {level}"),
                _ => format!("Outlined regions are significant at {level} over the whole map"),
            }
        });
        self.label_extremes(&mut canvas);
        let [x, y] = [&self.pair.x, &self.pair.y]
            .map(|column| format!("{} (quantile, value)", short(&column.name)));
        canvas.axes(ticks, [&x, &y], [title, &caption]);
        colour_bar(&mut canvas, [left + SIDE + 18.0, top, 18.0, SIDE], limit)?;
        Ok(canvas)
    }

    /// Draws each cell side that has different signs on its two sides.
    fn outline(&self, canvas: &mut Canvas, signs: &[i8]) {
        let (edges, lines) = (self.surface.edges(), self.surface.lines());
        let mut path = String::new();
        let mut side = |from: [usize; 2], to: [usize; 2]| {
            let [[x0, y0], [x1, y1]] = [from, to].map(|[i, j]| canvas.at(edges[i], edges[j]));
            write!(path, "M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}").expect("a string takes any text");
        };
        for (cell, sign) in signs.iter().enumerate() {
            let (i, j) = (cell / lines, cell % lines);
            if i > 0 && signs[cell - lines] != *sign {
                side([i, j], [i, j + 1]);
            }
            if j > 0 && signs[cell - 1] != *sign {
                side([i, j], [i + 1, j]);
            }
        }
        canvas.add(format_args!(r#"<path d="{path}" fill="none" stroke="black" stroke-width="1.1" stroke-linecap="round"/>"#));
    }

    fn label_extremes(&self, canvas: &mut Canvas) {
        for place in [Sign::Positive, Sign::Negative]
            .into_iter()
            .filter_map(|sign| self.surface.extreme(sign))
        {
            let [x, y] = canvas.at(place.u, place.v);
            let label = format!("z = {:+.1}", place.z).replace('-', "−");
            let width = 8.0 * label.chars().count() as f64 + 6.0;
            let left = if place.u < 0.5 {
                x + 8.0
            } else {
                x - 8.0 - width
            };
            let top = if place.v < 0.5 { y - 25.0 } else { y + 6.0 };
            canvas.dot([x, y], 4.0, r#"fill="white" stroke="black""#);
            canvas.rectangle(
                [left, top, width, 19.0],
                r#"rx="3" fill="white" fill-opacity="0.88""#,
            );
            canvas.text([left + width / 2.0, top + 14.0], "middle", "", &label);
        }
    }

    /// One row for each grid point.
    pub fn table(&self) -> Outcome<Csv> {
        let header = ["u", "v", "q", "z", "lower", "upper"];
        let mut csv = Csv::new(&header[..if self.significance.is_some() { 6 } else { 4 }])?;
        let (quantiles, root_n) = (self.surface.quantiles(), (self.surface.n() as f64).sqrt());
        for (cell, &z) in self.surface.z().iter().enumerate() {
            let point = [
                quantiles[cell / quantiles.len()],
                quantiles[cell % quantiles.len()],
                z / root_n,
                z,
            ];
            match self.significance {
                Some((found, _)) => csv.row((point, found.lower[cell], found.upper[cell]))?,
                None => csv.row(point)?,
            }
        }
        Ok(csv)
    }
}

/// The values in `rows`, which are in order, to three digits of the smallest step between them.
fn tick_values(column: &Column, rows: [usize; TICKS.len()]) -> [String; TICKS.len()] {
    let steps = rows
        .windows(2)
        .filter_map(|pair| Some(column.number(pair[1])? - column.number(pair[0])?));
    let step = steps
        .filter(|&step| step > 0.0)
        .fold(f64::INFINITY, f64::min);
    rows.map(|row| match (&column.values, column.number(row)) {
        (Values::Float(_), Some(value)) if (1e-9..1e9).contains(&step) && value.abs() < 1e15 => {
            let decimals = (2.0 - step.log10().floor()).max(0.0) as usize;
            let rounded: f64 = format!("{value:.decimals$}").parse().unwrap_or(value);
            (rounded + 0.0).to_string()
        }
        _ => column.display(row),
    })
}

fn colour_bar(canvas: &mut Canvas, area: [f64; 4], limit: f64) -> Outcome {
    let [left, top, width, height] = area;
    canvas.image(area, [2, 256], |_, share| colour(2.0 * share - 1.0, 1.0))?;
    canvas.rectangle(area, r#"fill="none" stroke="black""#);
    for (z, label, _) in round_ticks(-limit, limit, 8.0) {
        let y = top + height * (0.5 - 0.5 * z / limit);
        canvas.path(
            [[left + width, y], [left + width + 4.0, y]],
            r#"stroke="black""#,
        );
        canvas.text([left + width + 7.0, y + 4.5], "start", "", &label);
    }
    canvas.upright_text(
        [left + 72.0, top + height / 2.0],
        "negative  ←  dependence z  →  positive",
    );
    Ok(())
}
