//! The few kinds of thing that a picture is made of, in units of the page.

use qdep::pictures::{BLACK, Colour, Point, Stroke};

pub enum Shape {
    /// In the notation of SVG.
    Path(String, Paint),
    /// Discs around these points and of these radii, in a colour at an opacity.
    Dots(Vec<(Point, f64)>, (Colour, f64)),
    /// Starting, centred or ending at a point of its baseline.
    Text([f64; 2], String, Type),
    /// Pixels stretched over a left, top, width and height.
    Image([f64; 4], Pixels),
}

/// The path of a disc.
pub fn disc([x, y]: [f64; 2], radius: f64) -> String {
    let half = |across: f64| format!("a{radius} {radius} 0 0 0 {across} 0");
    let there = half(2.0 * radius);
    let back = half(-2.0 * radius);
    format!("M{:.1} {y:.1}{there}{back}Z", x - radius)
}

/// The path through some `points`, which is empty if there are none.
pub fn polyline(points: impl Iterator<Item = Point>) -> String {
    let step =
        |(k, [x, y]): (usize, Point)| format!("{}{x:.1} {y:.1}", if k == 0 { 'M' } else { 'L' });
    points.enumerate().map(step).collect()
}

pub fn rectangle([left, top, width, height]: [f64; 4]) -> String {
    format!("M{left:.1} {top:.1}h{width:.1}v{height:.1}H{left:.1}Z")
}

#[derive(Clone, Copy)]
pub struct Paint {
    /// With its opacity.
    pub fill: Option<(Colour, f64)>,
    pub line: Option<Stroke>,
}

impl Paint {
    /// The length of each dash of a dashed line.
    pub const DASH: f32 = 5.0;
    /// The space between two dashes.
    pub const DASH_GAP: f32 = 4.0;
    /// Of frames and ticks.
    pub const INK: Stroke = Stroke::new(BLACK, 1.0);

    pub const fn line(stroke: Stroke) -> Self {
        Self {
            fill: None,
            line: Some(stroke),
        }
    }

    pub const fn fill(colour: Colour, opacity: f64) -> Self {
        Self {
            fill: Some((colour, opacity)),
            line: None,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Type {
    pub size: f64,
    pub colour: Colour,
    /// The share of the text that lies before its point: 0, ½ or 1.
    pub anchor: f64,
    /// The degrees by which it is turned to read upwards.
    pub angle: f64,
}

impl Type {
    pub const fn middle(size: f64) -> Self {
        Self {
            size,
            colour: BLACK,
            anchor: 0.5,
            angle: 0.0,
        }
    }

    pub const fn starting(self) -> Self {
        Self {
            anchor: 0.0,
            ..self
        }
    }

    pub const fn ending(self) -> Self {
        Self {
            anchor: 1.0,
            ..self
        }
    }

    pub const fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    pub const fn turned(self, angle: f64) -> Self {
        Self { angle, ..self }
    }
}

/// Red, green and blue, row by row from the top.
pub struct Pixels {
    pub size: [usize; 2],
    pub values: Vec<[u8; 3]>,
}

impl Pixels {
    pub fn png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_filter(png::Filter::Up);
        let written = encoder.write_header();
        let written = written.and_then(|mut png| png.write_image_data(self.values.as_flattened()));
        written.expect("memory takes pixels that fill their size");
        bytes
    }
}
