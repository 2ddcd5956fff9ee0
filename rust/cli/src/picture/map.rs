//! The dependence map as a picture and as a table.

use qdep::words::{self, TICKS};
use qdep::{Sign, Significance, Surface};

use super::canvas::{Canvas, Tick, short};
use super::colour;
use super::shapes::{BLACK, Paint, Type, WHITE};
use crate::csv::Csv;
use crate::failure::Outcome;
use crate::input::Pair;

pub(super) const SIDE: f64 = 480.0;
/// The colours span at least this much z, so that noise looks pale.
pub(super) const SMALLEST_LIMIT: f64 = 4.0;

pub struct Map<'a> {
    pub pair: &'a Pair,
    pub surface: &'a Surface<'a>,
    /// With its level.
    pub significance: Option<(&'a Significance, f64)>,
    /// False if the columns hold quantiles, which the axes need not repeat.
    pub has_values: bool,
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
        let edges = self.surface.edges();
        let lines = self.surface.lines();
        move |u, v| {
            let line = |quantile| edges[1..lines].partition_point(|&edge| edge <= quantile);
            line(u) * lines + line(v)
        }
    }

    /// For x and for y, each tick's quantile, that as a percentage, and the data's value there.
    pub(super) fn ticks(&self) -> [Vec<Tick>; 2] {
        [0, 1].map(|axis| {
            let rows = TICKS.map(|u| self.surface.quantile_rows(u)[axis]);
            let values = words::ticks(self.pair.scales()[axis], &rows);
            TICKS
                .into_iter()
                .zip(values)
                .map(|(u, datum)| Tick {
                    value: u,
                    label: words::percent(u),
                    second: if self.has_values {
                        datum
                    } else {
                        String::new()
                    },
                })
                .collect()
        })
    }

    pub fn picture(&self, title: &str, points: bool) -> Canvas {
        let ticks = self.ticks();
        let longest = ticks[1]
            .iter()
            .map(|tick| tick.second.chars().count())
            .fold(3, usize::max);
        let left = 50.0 + 8.5 * longest as f64;
        let top = 40.0;
        let mut canvas = Canvas::new(
            [left + SIDE + 100.0, top + SIDE + 94.0],
            [left, top, SIDE, SIDE],
            [[0.0, 1.0]; 2],
        );
        let limit = self.limit();
        let cell = self.cell_finder();
        let z = self.surface.z();
        canvas.image(canvas.frame, [2 * SIDE as usize; 2], &|u, v| {
            colour(z[cell(u, v)], limit)
        });
        if points {
            let points = self
                .surface
                .points()
                .into_iter()
                .map(|[u, v]| canvas.at(u, v));
            canvas.dots(points.collect(), 1.5, (BLACK, 0.55));
        }
        let caption = self.significance.map_or(String::new(), |(found, alpha)| {
            self.outline(&mut canvas, &found.signs);
            words::map_caption(found, alpha)
        });
        self.label_extremes(&mut canvas);
        let [x, y] = [&self.pair.x, &self.pair.y].map(|column| {
            format!(
                "{} (quantile{})",
                short(&column.name),
                if self.has_values { ", value" } else { "" }
            )
        });
        canvas.axes(ticks, [&x, &y], [title, &caption]);
        canvas.z_bar(limit);
        canvas
    }

    /// Draws each cell side that has different signs on its two sides.
    fn outline(&self, canvas: &mut Canvas, signs: &[i8]) {
        let edges = self.surface.edges();
        let lines = self.surface.lines();
        let mut path = String::new();
        let mut side = |from: [usize; 2], to: [usize; 2]| {
            let [[x0, y0], [x1, y1]] = [from, to].map(|[i, j]| canvas.at(edges[i], edges[j]));
            path += &format!("M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}");
        };
        for (cell, sign) in signs.iter().enumerate() {
            let i = cell / lines;
            let j = cell % lines;
            if i > 0 && signs[cell - lines] != *sign {
                side([i, j], [i, j + 1]);
            }
            if j > 0 && signs[cell - 1] != *sign {
                side([i, j], [i + 1, j]);
            }
        }
        canvas.path(path, Paint::line(BLACK, 1.1));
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
            canvas.dot([x, y], 4.0, Paint::INK.filled(WHITE));
            canvas.rectangle([left, top, width, 19.0], Paint::fill(WHITE, 0.88));
            canvas.text([left + width / 2.0, top + 14.0], Type::MIDDLE, &label);
        }
    }

    /// One row for each grid point.
    pub fn table(&self) -> Outcome<Csv> {
        let header = ["u", "v", "q", "z", "lower", "upper"];
        let mut csv = Csv::new(&header[..if self.significance.is_some() { 6 } else { 4 }])?;
        let quantiles = self.surface.quantiles();
        let root_n = (self.surface.n() as f64).sqrt();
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
