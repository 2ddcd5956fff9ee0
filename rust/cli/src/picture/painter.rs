//! The core's pictures as shapes on a page.

use qdep::pictures::{
    Axis, Cells, ColourBar, Dots, FAINT, GAP, Label, Legend, Mark, Panel, Picture, Point, SWATCH,
    Stroke, TICK, WHITE, block, extent, font,
};

use super::shapes::{Paint, Pixels, Shape, Type, disc, polyline, rectangle};
use crate::output::printable;

/// A line's baseline is this multiple of its size below its middle.
const BASELINE: f64 = 0.36;
/// The steps of colour in a colour bar.
const SHADES: usize = 256;

/// A panel's frame on the page, and the shapes so far.
struct Painter<'a> {
    panel: &'a Panel,
    left: f64,
    top: f64,
    shapes: &'a mut Vec<Shape>,
}

/// Some lines of `text` whose middle is level with a point.
fn write(shapes: &mut Vec<Shape>, [x, y]: Point, style: Type, text: &str) {
    let (sine, cosine) = style.angle.to_radians().sin_cos();
    let middle = (text.lines().count() as f64 - 1.0) / 2.0;
    for (number, line) in text.lines().enumerate() {
        let down = style.size * (BASELINE + font::LEADING * (number as f64 - middle));
        shapes.push(Shape::Text(
            [x + down * sine, y + down * cosine],
            printable(line),
            style,
        ));
    }
}

/// The same, below a point.
fn write_below(shapes: &mut Vec<Shape>, [x, y]: Point, style: Type, text: &str) {
    write(
        shapes,
        [x, y + extent(text, style.size)[1] / 2.0],
        style,
        text,
    );
}

impl Painter<'_> {
    fn frame(&self) -> [f64; 4] {
        [self.left, self.top, self.panel.size[0], self.panel.size[1]]
    }

    fn across(&self, axis: &Axis, value: f64) -> f64 {
        self.left + self.panel.size[0] * axis.place(value)
    }

    fn down(&self, axis: &Axis, value: f64) -> f64 {
        self.top + self.panel.size[1] * (1.0 - axis.place(value))
    }

    /// The place on the page of a point in the data's units.
    fn at(&self, [x, y]: Point) -> Point {
        [
            self.across(&self.panel.axes[0], x),
            self.down(&self.panel.axes[1], y),
        ]
    }

    fn path(&self, points: &[Point]) -> String {
        polyline(points.iter().map(|&point| self.at(point)))
    }

    fn rule(&mut self, ends: [Point; 2], stroke: Stroke) {
        self.shapes
            .push(Shape::Path(polyline(ends.into_iter()), Paint::line(stroke)));
    }

    fn dots(&mut self, dots: &Dots) {
        let discs = dots.points.iter().zip(&dots.radii);
        let discs = Vec::from_iter(discs.map(|(&point, &radius)| (self.at(point), radius)));
        let Some(edge) = dots.edge else {
            return self
                .shapes
                .push(Shape::Dots(discs, (dots.colour, dots.opacity)));
        };
        let paint = Paint {
            line: Some(Stroke::new(edge, 1.0)),
            ..Paint::fill(dots.colour, dots.opacity)
        };
        self.shapes.extend(
            discs
                .into_iter()
                .map(|(at, radius)| Shape::Path(disc(at, radius), paint)),
        );
    }

    /// An image over the whole frame, with a pixel for each unit of the page.
    fn cells(&mut self, cells: &Cells, bar: &ColourBar) {
        let size = self.panel.size.map(|side| side as usize);
        // For each pixel along an axis, the cell that it is in.
        let [columns, rows] = [0, 1].map(|side| {
            let edges = &cells.edges[side];
            let cell = |pixel: usize| {
                let value = self.panel.axes[side].value((pixel as f64 + 0.5) / size[side] as f64);
                let next = edges.partition_point(|&edge| edge <= value);
                (1..edges.len()).contains(&next).then(|| next - 1)
            };
            Vec::from_iter((0..size[side]).map(cell))
        });
        let height = cells.edges[1].len() - 1;
        let mut values = Vec::with_capacity(size[0] * size[1]);
        for same_row in rows.chunk_by(|a, b| a == b).rev() {
            let start = values.len();
            for same_column in columns.chunk_by(|a, b| a == b) {
                let cell = same_column[0].zip(same_row[0]);
                let colour = cell.map_or(WHITE, |(column, row)| {
                    bar.colour(cells.values[column * height + row])
                });
                values.resize(values.len() + same_column.len(), colour.channels());
            }
            (1..same_row.len()).for_each(|_| values.extend_from_within(start..start + size[0]));
        }
        self.shapes
            .push(Shape::Image(self.frame(), Pixels { size, values }));
    }

    fn label(&mut self, label: &Label) {
        let [x, y] = self.at(label.at);
        let [x, y] = [x + label.offset[0], y - label.offset[1]];
        if label.is_boxed {
            let [width, height] = extent(&label.text, label.size).map(|side| side + GAP / 2.0);
            let area = rectangle([x - width / 2.0, y - height / 2.0, width, height]);
            self.shapes
                .push(Shape::Path(area, Paint::fill(WHITE, 0.88)));
        }
        write(
            self.shapes,
            [x, y],
            Type::middle(label.size).coloured(label.colour),
            &label.text,
        );
    }

    fn mark(&mut self, mark: &Mark) {
        let (path, paint) = match mark {
            Mark::Dots(dots) => return self.dots(dots),
            Mark::Label(label) => return self.label(label),
            Mark::Cells(cells) => {
                return self
                    .panel
                    .colour_bar
                    .iter()
                    .for_each(|bar| self.cells(cells, bar));
            }
            Mark::Line { points, stroke } => (self.path(points), Paint::line(*stroke)),
            Mark::Segments { ends, stroke } => (
                ends.iter().map(|ends| self.path(ends)).collect(),
                Paint::line(*stroke),
            ),
            Mark::Area {
                points,
                colour,
                opacity,
            } => (self.path(points), Paint::fill(*colour, *opacity)),
        };
        if !path.is_empty() {
            self.shapes.push(Shape::Path(path, paint));
        }
    }

    /// With the caption below it.
    fn x_axis(&mut self) {
        let Panel {
            axes: [axis, _],
            size,
            caption,
            ..
        } = self.panel;
        let bottom = self.top + size[1];
        let style = Type::middle(axis.size);
        for tick in &axis.ticks {
            let x = self.across(axis, tick.value);
            self.rule([[x, bottom], [x, bottom + TICK]], Paint::INK);
            match axis.slant {
                0.0 => write_below(self.shapes, [x, bottom + GAP], style, &tick.label),
                slant => write(
                    self.shapes,
                    [x, bottom + TICK + GAP],
                    style.ending().turned(slant),
                    &tick.label,
                ),
            }
        }
        let middle = self.left + size[0] / 2.0;
        let below = bottom + axis.depth(0);
        write_below(
            self.shapes,
            [middle, below],
            Type::middle(font::NAME),
            &axis.name,
        );
        let below = below + block(&axis.name, font::NAME);
        write_below(
            self.shapes,
            [middle, below],
            Type::middle(font::SMALL).coloured(FAINT),
            caption,
        );
    }

    /// An upright `axis` at `x`, whose labels are on its left (−1) or its right (1) `side`.
    fn upright_axis(&mut self, axis: &Axis, x: f64, side: f64) {
        let style = Type::middle(axis.size);
        let style = if side < 0.0 {
            style.ending()
        } else {
            style.starting()
        };
        for tick in &axis.ticks {
            let y = self.down(axis, tick.value);
            self.rule([[x, y], [x + side * TICK, y]], Paint::INK);
            write(
                self.shapes,
                [x + side * (TICK + GAP / 2.0), y],
                style,
                &tick.label,
            );
        }
        let at = [
            x + side * (axis.depth(1) + block(&axis.name, font::NAME) / 2.0),
            self.top + self.panel.size[1] / 2.0,
        ];
        write(
            self.shapes,
            at,
            Type::middle(font::NAME).turned(90.0),
            &axis.name,
        );
    }

    fn colour_bar(&mut self, bar: &ColourBar, left: f64) {
        let area = [left, self.top, SWATCH, self.panel.size[1]];
        let shade = |step: usize| {
            bar.colour(bar.axis.value((step as f64 + 0.5) / SHADES as f64))
                .channels()
        };
        let values = (0..SHADES).rev().map(shade).collect();
        self.shapes.push(Shape::Image(
            area,
            Pixels {
                size: [1, SHADES],
                values,
            },
        ));
        self.shapes
            .push(Shape::Path(rectangle(area), Paint::line(Paint::INK)));
        self.upright_axis(&bar.axis, left + SWATCH, 1.0);
    }

    fn legend(&mut self, legend: &Legend, left: f64) {
        let style = Type::middle(font::SMALL).starting();
        let step = font::LEADING * font::SMALL + GAP / 2.0;
        write(
            self.shapes,
            [left, self.top + step / 2.0],
            style,
            &legend.heading,
        );
        for (number, (name, stroke)) in legend.entries.iter().enumerate() {
            let y = self.top + step * (number as f64 + 1.5);
            self.rule([[left, y], [left + SWATCH, y]], *stroke);
            write(self.shapes, [left + SWATCH + GAP, y], style, name);
        }
    }

    fn paint(&mut self) {
        let panel = self.panel;
        // The image of any cells fills the frame, so it goes behind the other marks.
        let (cells, others): (Vec<&Mark>, Vec<&Mark>) = panel
            .marks
            .iter()
            .partition(|mark| matches!(mark, Mark::Cells(_)));
        cells
            .into_iter()
            .chain(others)
            .for_each(|mark| self.mark(mark));
        self.shapes.push(Shape::Path(
            rectangle(self.frame()),
            Paint::line(Paint::INK),
        ));
        self.x_axis();
        self.upright_axis(&panel.axes[1], self.left, -1.0);
        let above = [
            self.left + panel.size[0] / 2.0,
            self.top - block(&panel.title, font::TITLE),
        ];
        write_below(self.shapes, above, Type::middle(font::TITLE), &panel.title);
        let beside = self.left + panel.size[0] + 2.0 * GAP;
        panel
            .colour_bar
            .iter()
            .for_each(|bar| self.colour_bar(bar, beside));
        panel
            .legend
            .iter()
            .for_each(|legend| self.legend(legend, beside));
    }
}

/// From the back to the front.
pub fn shapes(picture: &Picture) -> Vec<Shape> {
    let mut shapes = Vec::new();
    let mut start = 0.0;
    for panel in &picture.panels {
        let mut painter = Painter {
            panel,
            left: start + panel.margins().left,
            top: picture.frames_top(),
            shapes: &mut shapes,
        };
        painter.paint();
        start += panel.full_width();
    }
    let style = Type::middle(font::HEADING);
    write_below(
        &mut shapes,
        [picture.size[0] / 2.0, GAP],
        style,
        &picture.title,
    );
    shapes
}
