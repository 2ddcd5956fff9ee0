//! Two numbers: their rows as dots or as a density, with the running median and quartiles.

use super::column::Column;
use super::layers::Layers;
use super::ruler::Ruler;
use super::running::{Running, outlined};
use crate::base::random::{Purpose, Stream};
use crate::paper::map::MAX_POINTS;
use crate::pictures::axis::{Axis, Stretch, Tick};
use crate::pictures::colours::{BLACK, BLUES, Colour, ColourBar};
use crate::pictures::scene::{Cells, Dots, Legend, Mark, Panel, Point, SIDE, Stroke};
use crate::words::{count, rows};

/// Two columns with no more values than this form a lattice, where a dot's size can show every pile.
const LATTICE: usize = 60;
/// The rows in a slot are spread across it by multiples of these. They are 1/ρ and 1/ρ² for the plastic
/// number ρ, whose multiples fill a square evenly.
const SPREADS: [f64; 2] = [0.754_877_666, 0.569_840_291];
/// The radii of dots, however few or many rows they stand for.
const RADII: [f64; 2] = [0.9, 13.0];
/// The cells of a density along each axis.
const CELLS: usize = 56;
const DARK: Colour = Colour(0x303030);
/// Of rows that are in no layer.
const LIGHT: Colour = Colour(0xbbbbbb);

struct Scatter<'a> {
    columns: &'a [Column<'a>; 2],
    rulers: [Ruler; 2],
    along: usize,
}

impl Scatter<'_> {
    fn rows(&self) -> usize {
        self.columns[0].values.len()
    }

    /// Where each of some `rows` is drawn, with the number of them that are there.
    fn points(&self, rows: impl Iterator<Item = usize>) -> Vec<(Point, usize)> {
        let point = |row: usize| {
            let share = |side: usize| 1.7 * ((row as f64 * SPREADS[side]).fract() - 0.5);
            [0, 1].map(|side| self.rulers[side].spread(self.columns[side].values[row], share(side)))
        };
        let mut points = Vec::from_iter(rows.map(point));
        points.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        points
            .chunk_by(|a, b| a == b)
            .map(|same| (same[0], same.len()))
            .collect()
    }

    /// Draws each of the `sets` of points in its colour. The more there are, the smaller and fainter.
    fn draw_dots(&self, panel: &mut Panel, sets: Vec<(Vec<(Point, usize)>, Colour)>) {
        let sizes = || {
            sets.iter()
                .flat_map(|(points, _)| points)
                .map(|&(_, size)| size)
        };
        let crowding = (sizes().count() as f64).powf(0.3);
        let largest = sizes().max().unwrap_or(1);
        let single = (16.0 / crowding)
            .clamp(1.6, 4.0)
            .min(RADII[1] / (largest as f64).sqrt());
        for (points, colour) in sets {
            let radius = |&(_, size): &(Point, usize)| RADII[0].max(single * (size as f64).sqrt());
            panel.marks.push(Mark::Dots(Dots {
                radii: points.iter().map(radius).collect(),
                points: points.iter().map(|&(point, _)| point).collect(),
                colour,
                opacity: (5.0 / crowding).min(0.7),
                edge: None,
            }));
        }
        if largest > 1 {
            panel.explain(&format!(
                "Larger dots stand for more rows, up to {}",
                count(largest)
            ));
        }
        panel.shows_rows = true;
    }

    fn draw_density(&self, panel: &mut Panel) {
        let edges = [0, 1].map(|side| self.rulers[side].edges(CELLS, &self.columns[side].sorted));
        let cell = |side: usize, value: f64| {
            let place = self.rulers[side].place(value);
            edges[side][1..edges[side].len() - 1].partition_point(|&edge| edge <= place)
        };
        let height = edges[1].len() - 1;
        let mut counts = vec![0u32; (edges[0].len() - 1) * height];
        for (&x, &y) in self.columns[0].values.iter().zip(&self.columns[1].values) {
            counts[cell(0, x) * height + cell(1, y)] += 1;
        }
        let most = f64::from(counts.iter().copied().fold(2, u32::max));
        let marked =
            (0..f64::DIGITS as i32).flat_map(|power| [1.0, 3.0].map(|k| k * 10f64.powi(power)));
        let ticks = marked
            .take_while(|&rows| rows <= most)
            .map(Tick::number)
            .collect();
        let axis = Axis::new(
            if self.columns[0].likeness.is_some() {
                "relative weight of a cell"
            } else {
                "rows in a cell"
            },
            [1.0, most],
            Stretch::Log,
            ticks,
        );
        panel.colour_bar = Some(ColourBar::new(axis, &BLUES));
        for (edges, axis) in edges.iter().zip(&mut panel.axes) {
            axis.range = [
                axis.range[0].min(edges[0]),
                axis.range[1].max(edges[edges.len() - 1]),
            ];
        }
        let values = counts
            .into_iter()
            .map(|rows| if rows == 0 { f64::NAN } else { rows.into() })
            .collect();
        panel.marks.push(Mark::Cells(Cells {
            edges,
            values,
            is_table: false,
        }));
        panel.shows_rows = true;
    }

    fn running(&self) -> Running<'_> {
        Running {
            columns: self.columns,
            rulers: &self.rulers,
            along: self.along,
        }
    }

    /// A sample of the rows in the colours of their `layers`, and a line through each.
    fn draw_layers(&self, panel: &mut Panel, layers: &Layers) {
        // One row at random from each of equal stretches, so that a period in the data cannot show.
        let shown = self.rows().min(MAX_POINTS);
        let mut stream = Stream::new(0, Purpose::Scatter, 0);
        let start = |k: usize| k * self.rows() / shown;
        let sample =
            Vec::from_iter((0..shown).map(|k| start(k) + stream.below(start(k + 1) - start(k))));
        let mut layer_of = vec![None; self.rows()];
        for (number, layer) in (0u8..).zip(&layers.each) {
            layer
                .rows
                .iter()
                .for_each(|&row| layer_of[row as usize] = Some(number));
        }
        let layer_of = &layer_of;
        let rows_in = |layer: Option<u8>| {
            sample
                .iter()
                .copied()
                .filter(move |&row| layer_of[row] == layer)
        };
        let mut sets = vec![(self.points(rows_in(None)), LIGHT)];
        sets.extend(
            (0..)
                .zip(&layers.each)
                .map(|(k, layer)| (self.points(rows_in(Some(k))), layer.colour)),
        );
        self.draw_dots(panel, sets);

        let mut entries = vec![("all rows".to_owned(), Stroke::new(BLACK, 2.0).dashed())];
        let overall = self.running().thirds(sample.iter().copied());
        if !overall.is_empty() {
            panel.explain("Lines join the medians of thirds");
        }
        panel.marks.extend(outlined(overall, entries[0].1));
        for (number, layer) in (0..).zip(&layers.each) {
            let stroke = Stroke::new(layer.colour, 2.6);
            panel.marks.extend(outlined(
                self.running().thirds(rows_in(Some(number))),
                stroke,
            ));
            entries.push((layer.name.clone(), stroke));
        }
        let heading = layers.heading.clone();
        panel.legend = Some(Legend { heading, entries });
        if shown < self.rows() {
            panel.explain(&format!(
                "{} of the {} are shown",
                count(shown),
                rows(self.rows())
            ));
        }
    }
}

/// The running median goes `along` x (0) or y (1).
pub fn panel(columns: &[Column; 2], along: usize, layers: Option<&Layers>) -> Panel {
    let is_lattice = columns
        .iter()
        .all(|column| column.distinct <= LATTICE && 2 * column.distinct < column.sorted.len());
    let rulers = columns
        .each_ref()
        .map(|column| Ruler::of_rows(column, !is_lattice));
    let mut panel = Panel::new([SIDE; 2], rulers.each_ref().map(Ruler::axis));
    let scatter = Scatter {
        columns,
        rulers,
        along,
    };
    let is_dense = layers.is_none() && scatter.rows() > MAX_POINTS;
    if is_dense {
        scatter.draw_density(&mut panel);
    }
    for (side, ruler) in scatter.rulers.iter().enumerate() {
        panel
            .marks
            .extend(ruler.bands(side, &panel.axes[1 - side], !is_dense));
    }
    match layers {
        Some(layers) => scatter.draw_layers(&mut panel, layers),
        None if is_dense => {}
        None => scatter.draw_dots(&mut panel, vec![(scatter.points(0..scatter.rows()), DARK)]),
    }
    if layers.is_none() {
        scatter.running().draw(&mut panel);
    }
    if scatter.rulers.iter().any(Ruler::has_slots) {
        panel.explain("A band holds one value, whose share of the rows is in brackets");
    }
    panel
}
