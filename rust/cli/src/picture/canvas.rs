//! A page of shapes, with one pair of axes at a time.

use qdep::words;

use super::shapes::{Color, FAINT, Paint, Pixels, Shape, Type, colour, disc};
use super::{raster, svg};
use crate::output::{escape, printable};

const LONGEST_NAME: usize = 50;

/// A labelled mark on an axis.
#[derive(Clone)]
pub struct Tick {
    /// Its place, in the units of the axis.
    pub value: f64,
    pub label: String,
    /// A second line of label, which may be empty.
    pub second: String,
}

impl Tick {
    /// With one line of label.
    pub fn new(value: f64, label: String) -> Self {
        Self {
            value,
            label,
            second: String::new(),
        }
    }
}

pub struct Canvas {
    size: [f64; 2],
    /// The left, top, width and height of the plot area.
    pub frame: [f64; 4],
    /// The data values at its left and right, and at its bottom and top.
    ranges: [[f64; 2]; 2],
    shapes: Vec<Shape>,
}

/// A column's name, cut to what fits beside an axis.
pub fn short(name: &str) -> String {
    cut(name, LONGEST_NAME)
}

/// Long names often differ only in their ends, so it is the middle that goes.
pub fn cut(name: &str, width: usize) -> String {
    let name = printable(name);
    if console::measure_text_width(&name) <= width {
        return name.to_string();
    }
    let reversed = |text: &str| text.chars().rev().collect::<String>();
    let end = reversed(&console::truncate_str(&reversed(&name), width / 2, ""));
    let start = console::truncate_str(&name, (width - 1) / 2, "");
    format!("{start}…{end}")
}

/// About the width of the longest label.
fn longest(ticks: &[Tick]) -> f64 {
    let widths = ticks
        .iter()
        .map(|tick| console::measure_text_width(&tick.label));
    8.0 * widths.max().unwrap_or(0) as f64
}

/// The height that labels need if they do not fit side by side in `width`, and so stand upright.
fn upright_room(ticks: &[Tick], width: f64) -> Option<f64> {
    (longest(ticks) * ticks.len() as f64 > width).then(|| longest(ticks).round() - 12.0)
}

impl Canvas {
    pub fn new(size: [f64; 2], frame: [f64; 4], ranges: [[f64; 2]; 2]) -> Self {
        Self {
            size,
            frame,
            ranges,
            shapes: Vec::new(),
        }
    }

    /// A page with room for these `ticks` around a plot area of this size, and more on its `right`.
    pub fn around(
        [width, height]: [f64; 2],
        ranges: [[f64; 2]; 2],
        ticks: [&[Tick]; 2],
        right: f64,
    ) -> Self {
        let left = (45.0 + longest(ticks[1])).round();
        let below = upright_room(ticks[0], width).unwrap_or(0.0);
        Self::new(
            [left + width + right, 40.0 + height + below + 94.0],
            [left, 40.0, width, height],
            ranges,
        )
    }

    /// Adds room on the right, and says where it starts.
    pub fn widen(&mut self, by: f64) -> f64 {
        self.size[0] += by;
        self.size[0] - by
    }

    /// A line above the caption, in place of the name of the x axis.
    pub fn key(&mut self, text: &str) {
        self.text(
            [self.frame[0] + self.frame[2] / 2.0, self.size[1] - 48.0],
            Type::MIDDLE.sized(12.0),
            text,
        );
    }

    /// The place on the page of a point in data units.
    pub fn at(&self, x: f64, y: f64) -> [f64; 2] {
        let [left, top, width, height] = self.frame;
        let share = |value: f64, [from, to]: [f64; 2]| (value - from) / (to - from);
        [
            left + width * share(x, self.ranges[0]),
            top + height * (1.0 - share(y, self.ranges[1])),
        ]
    }

    pub fn text(&mut self, at: [f64; 2], style: Type, text: &str) {
        if !text.is_empty() {
            self.shapes.push(Shape::Text(at, printable(text), style));
        }
    }

    /// A path in the notation of SVG.
    pub fn path(&mut self, path: String, paint: Paint) {
        self.shapes.push(Shape::Path(path, paint));
    }

    /// A line or, with a fill, an area through points on the page.
    pub fn line(&mut self, points: &[[f64; 2]], paint: Paint) {
        let steps: Vec<String> = points
            .iter()
            .map(|[x, y]| format!("{x:.2} {y:.2}"))
            .collect();
        self.path(format!("M{}", steps.join("L")), paint);
    }

    pub fn rectangle(&mut self, [x, y, width, height]: [f64; 4], paint: Paint) {
        self.path(
            format!("M{x:.2} {y:.2}h{width:.2}v{height:.2}H{x:.2}Z"),
            paint,
        );
    }

    pub fn dot(&mut self, at: [f64; 2], radius: f64, paint: Paint) {
        self.path(disc(at, radius), paint);
    }

    /// Many of them, filled with a colour at an opacity.
    pub fn dots(&mut self, points: Vec<[f64; 2]>, radius: f64, fill: (Color, f64)) {
        self.shapes.push(Shape::Dots(points, radius, fill));
    }

    /// Fills `area` of the page with `colour(x, y)`, each from 0 to 1, at `size` pixels.
    pub fn image(&mut self, area: [f64; 4], size: [usize; 2], colour: &dyn Fn(f64, f64) -> Color) {
        let share = |k: usize, of: usize| (k as f64 + 0.5) / of as f64;
        let pixel = |k| {
            colour(
                share(k % size[0], size[0]),
                1.0 - share(k / size[0], size[1]),
            )
        };
        let values = (0..size[0] * size[1])
            .map(|k| pixel(k).as_array())
            .collect();
        self.shapes
            .push(Shape::Image(area, Pixels { size, values }));
    }

    /// The frame, with its ticks, the names of its axes, a title above and a caption below.
    pub fn axes(&mut self, ticks: [Vec<Tick>; 2], names: [&str; 2], [title, caption]: [&str; 2]) {
        let [left, top, width, height] = self.frame;
        let middle = left + width / 2.0;
        let bottom = top + height;
        self.rectangle(self.frame, Paint::INK);
        let has_two_lines = ticks[0].iter().any(|tick| !tick.second.is_empty());
        let room = upright_room(&ticks[0], width);
        let faint = Type::MIDDLE.coloured(FAINT);
        for Tick {
            value,
            label,
            second,
        } in &ticks[0]
        {
            let [x, _] = self.at(*value, 0.0);
            self.line(&[[x, bottom], [x, bottom + 5.0]], Paint::INK);
            match room {
                Some(_) => self.text([x + 4.5, bottom + 9.0], Type::END.upright(), label),
                None => self.text([x, bottom + 20.0], Type::MIDDLE, label),
            }
            let size = if second.len() > 9 { 8.0 } else { 13.0 };
            self.text([x, bottom + 36.0], faint.sized(size), second);
        }
        for Tick {
            value,
            label,
            second,
        } in &ticks[1]
        {
            let [_, y] = self.at(0.0, *value);
            self.line(&[[left - 5.0, y], [left, y]], Paint::INK);
            let lift = if second.is_empty() { -4.0 } else { 3.0 };
            self.text([left - 9.0, y - lift], Type::END, label);
            self.text([left - 9.0, y + 12.0], Type::END.coloured(FAINT), second);
        }
        let name_line = if has_two_lines {
            60.0
        } else {
            44.0 + room.unwrap_or(0.0)
        };
        let name = Type::MIDDLE.sized(15.0);
        self.text([middle, bottom + name_line], name, names[0]);
        self.text([22.0, top + height / 2.0], name.upright(), names[1]);
        self.text([middle, top - 14.0], Type::MIDDLE.sized(16.0), title);
        self.text(
            [middle, bottom + name_line + 22.0],
            faint.sized(12.0),
            caption,
        );
    }

    /// A scale to the right of the frame, of `colour` from the first of `range` to the second.
    pub fn colour_bar(&mut self, range: [f64; 2], name: &str, colour: &dyn Fn(f64) -> Color) {
        let [left, top, width, height] = self.frame;
        let [low, high] = range;
        let area = [left + width + 18.0, top, 18.0, height];
        let right = area[0] + area[2];
        self.image(area, [2, 256], &|_, share| {
            colour(low + share * (high - low))
        });
        self.rectangle(area, Paint::INK);
        let ticks = round_ticks(low, high, 8.0);
        let extra = (longest(&ticks) - 24.0).max(0.0);
        self.widen(extra);
        for Tick { value, label, .. } in ticks {
            let y = top + height * (high - value) / (high - low);
            self.line(&[[right, y], [right + 4.0, y]], Paint::INK);
            self.text([right + 7.0, y + 4.5], Type::START, &label);
        }
        self.text(
            [right + 54.0 + extra, top + height / 2.0],
            Type::MIDDLE.sized(15.0).upright(),
            name,
        );
    }

    pub fn z_bar(&mut self, limit: f64) {
        self.colour_bar(
            [-limit, limit],
            "negative  ←  dependence z  →  positive",
            &|z| colour(z, limit),
        );
    }

    /// This page with `other` on its right, and a title over both.
    pub fn beside(mut self, other: Self, title: &str) -> Self {
        let shift = self.size[0];
        self.shapes.push(Shape::Shifted(shift, other.shapes));
        self.size = [shift + other.size[0], self.size[1].max(other.size[1])];
        self.text([self.size[0] / 2.0, 24.0], Type::MIDDLE.sized(17.0), title);
        self
    }

    pub fn svg(&self) -> String {
        svg::document(self.size, &self.shapes, svg::NAMESPACES)
    }

    /// The SVG for a page of HTML, with a `label` for those who cannot see it.
    pub fn inline(&self, label: &str) -> String {
        let role = format!(r#"role="img" aria-label="{}""#, escape(label));
        svg::document(self.size, &self.shapes, &role)
    }

    pub fn png(&self) -> Vec<u8> {
        raster::pixels(self.size, &self.shapes).png()
    }
}

/// About `wanted` ticks at round numbers from `low` to `high`.
pub fn round_ticks(low: f64, high: f64, wanted: f64) -> Vec<Tick> {
    let rough = (high - low) / wanted;
    let unit = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|k| k * unit)
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * unit);
    let tick = |k: i64| {
        let value = k as f64 * step;
        Tick::new(value, words::rounded(value, 12).replace('-', "−"))
    };
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .map(tick)
        .collect()
}
