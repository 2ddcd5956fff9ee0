//! An SVG drawing with one pair of axes, and its rendering to PNG with a built-in font.

use std::fmt::Write;

use resvg::{tiny_skia, usvg};

use crate::failure::{Failure, Outcome};
use crate::words::printable;

const PIXELS_PER_UNIT: f32 = 2.0;
const LONGEST_NAME: usize = 50;

/// A tick's place on its axis, its label, and a second line of label.
pub type Tick = (f64, String, String);

pub struct Canvas {
    size: [f64; 2],
    /// The left, top, width and height of the plot area.
    pub frame: [f64; 4],
    /// The data values at its left and right, and at its bottom and top.
    ranges: [[f64; 2]; 2],
    body: String,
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

impl Canvas {
    pub fn new(size: [f64; 2], frame: [f64; 4], ranges: [[f64; 2]; 2]) -> Self {
        Self {
            size,
            frame,
            ranges,
            body: String::new(),
        }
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

    /// Adds markup, which must hold no text from the user's file.
    pub fn add(&mut self, markup: impl std::fmt::Display) {
        writeln!(self.body, "{markup}").expect("a string takes any text");
    }

    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, style: &str, text: &str) {
        let text = printable(text)
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;");
        self.add(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" {style}>{text}</text>"#
        ));
    }

    /// Text that reads upwards.
    pub fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        self.text(
            [x, y],
            "middle",
            &format!(r#"font-size="15" transform="rotate(-90 {x:.1} {y:.1})""#),
            text,
        );
    }

    /// A line or, with a fill, an area through points on the page.
    pub fn path(&mut self, points: impl IntoIterator<Item = [f64; 2]>, style: &str) {
        let points: String = points
            .into_iter()
            .map(|[x, y]| format!("{x:.2},{y:.2} "))
            .collect();
        self.add(format_args!(r#"<polyline points="{points}" {style}/>"#));
    }

    pub fn rectangle(&mut self, [x, y, width, height]: [f64; 4], style: &str) {
        self.add(format_args!(
            r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" {style}/>"#
        ));
    }

    pub fn dot(&mut self, [x, y]: [f64; 2], radius: f64, style: &str) {
        self.add(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" {style}/>"#
        ));
    }

    /// The frame, with its ticks, the names of its axes, a title above and a caption below.
    pub fn axes(&mut self, ticks: [Vec<Tick>; 2], names: [&str; 2], [title, caption]: [&str; 2]) {
        const INK: &str = r#"fill="none" stroke="black""#;
        const FAINT: &str = r##"fill="#555""##;
        let [left, top, width, height] = self.frame;
        let (middle, bottom) = (left + width / 2.0, top + height);
        self.rectangle(self.frame, INK);
        let has_two_lines = ticks[0].iter().any(|tick| !tick.2.is_empty());
        for (value, label, second) in &ticks[0] {
            let [x, _] = self.at(*value, 0.0);
            self.path([[x, bottom], [x, bottom + 5.0]], INK);
            self.text([x, bottom + 20.0], "middle", "", label);
            let small = if second.len() > 9 {
                r##"fill="#555" font-size="8""##
            } else {
                FAINT
            };
            self.text([x, bottom + 36.0], "middle", small, second);
        }
        for (value, label, second) in &ticks[1] {
            let [_, y] = self.at(0.0, *value);
            self.path([[left - 5.0, y], [left, y]], INK);
            self.text(
                [left - 9.0, y + if second.is_empty() { 4.0 } else { -3.0 }],
                "end",
                "",
                label,
            );
            self.text([left - 9.0, y + 12.0], "end", FAINT, second);
        }
        let name_line = bottom + if has_two_lines { 60.0 } else { 44.0 };
        self.text([middle, name_line], "middle", r#"font-size="15""#, names[0]);
        self.upright_text([22.0, top + height / 2.0], names[1]);
        self.text([middle, top - 14.0], "middle", r#"font-size="16""#, title);
        self.text(
            [middle, name_line + 22.0],
            "middle",
            r##"fill="#555" font-size="12""##,
            caption,
        );
    }

    pub fn svg(&self) -> String {
        let [width, height] = self.size;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\" font-size=\"13\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            self.body
        )
    }

    pub fn png(&self) -> Outcome<Vec<u8>> {
        let font = usvg::FontdbResolver::new(|| {
            let mut fonts = usvg::fontdb::Database::new();
            fonts.load_font_data(dejavu::sans::regular().to_vec());
            fonts
        });
        let resolvers = usvg::Resolvers {
            font: &font,
            ..Default::default()
        };
        let tree = usvg::Tree::from_str(&self.svg(), &Default::default(), &resolvers);
        let tree = tree.map_err(|error| Failure::write("PNG", error))?;
        let [width, height] = self.size.map(|side| (side as f32 * PIXELS_PER_UNIT) as u32);
        let mut pixels = pixmap(width, height);
        let scale = tiny_skia::Transform::from_scale(PIXELS_PER_UNIT, PIXELS_PER_UNIT);
        resvg::render(&tree, scale, &mut pixels.as_mut());
        pixels
            .encode_png()
            .map_err(|error| Failure::write("PNG", error))
    }

    /// Fills `area` of the page with `colour(x, y)`, each from 0 to 1, at `size` pixels.
    pub fn image(
        &mut self,
        area: [f64; 4],
        size: [u32; 2],
        colour: impl Fn(f64, f64) -> colorous::Color,
    ) -> Outcome {
        use base64::Engine;
        let mut pixels = pixmap(size[0], size[1]);
        for (index, pixel) in (0..).zip(pixels.pixels_mut()) {
            let share = |k: u32, of: u32| (f64::from(k) + 0.5) / f64::from(of);
            let (r, g, b) = colour(
                share(index % size[0], size[0]),
                1.0 - share(index / size[0], size[1]),
            )
            .into_tuple();
            *pixel = tiny_skia::ColorU8::from_rgba(r, g, b, 255).premultiply();
        }
        let png = pixels
            .encode_png()
            .map_err(|error| Failure::write("PNG", error))?;
        let ([x, y, width, height], data) = (area, base64::prelude::BASE64_STANDARD.encode(png));
        self.add(format_args!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{data}"/>"#
        ));
        Ok(())
    }
}

fn pixmap(width: u32, height: u32) -> tiny_skia::Pixmap {
    tiny_skia::Pixmap::new(width, height).expect("pictures have a small, fixed size")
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
        (
            k as f64 * step,
            crate::words::rounded(k as f64 * step, 5).replace('-', "−"),
            String::new(),
        )
    };
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .map(tick)
        .collect()
}
