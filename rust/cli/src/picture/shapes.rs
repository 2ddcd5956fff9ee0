//! The few kinds of thing that a picture is made of, in units of the page.

pub use colorous::Color;

pub const fn grey(level: u8) -> Color {
    Color {
        r: level,
        g: level,
        b: level,
    }
}

pub const BLACK: Color = grey(0);
pub const WHITE: Color = grey(255);
pub const FAINT: Color = grey(0x55);

pub enum Shape {
    /// In the notation of SVG.
    Path(String, Paint),
    /// Discs of one radius and fill, around these points.
    Dots(Vec<[f64; 2]>, f64, (Color, f64)),
    /// Starting, centred or ending at a point of its baseline.
    Text([f64; 2], String, Type),
    /// Pixels stretched over a left, top, width and height.
    Image([f64; 4], Pixels),
    /// Other shapes, moved this far to the right.
    Shifted(f64, Vec<Shape>),
}

/// The path of a disc.
pub fn disc([x, y]: [f64; 2], radius: f64) -> String {
    let half = |across: f64| format!("a{radius} {radius} 0 0 0 {across} 0");
    let there = half(2.0 * radius);
    let back = half(-2.0 * radius);
    format!("M{:.1} {y:.1}{there}{back}Z", x - radius)
}

#[derive(Clone, Copy)]
pub struct Paint {
    /// With its opacity.
    pub fill: Option<(Color, f64)>,
    /// With its width.
    pub line: Option<(Color, f64)>,
    pub is_dashed: bool,
}

impl Paint {
    /// The length of each dash of a dashed line.
    pub const DASH: f32 = 6.0;
    /// The space between two dashes.
    pub const DASH_GAP: f32 = 3.0;
    pub const INK: Self = Self::line(BLACK, 1.0);

    pub const fn line(colour: Color, width: f64) -> Self {
        Self {
            fill: None,
            line: Some((colour, width)),
            is_dashed: false,
        }
    }

    pub const fn fill(colour: Color, opacity: f64) -> Self {
        Self {
            fill: Some((colour, opacity)),
            line: None,
            is_dashed: false,
        }
    }

    pub const fn filled(self, colour: Color) -> Self {
        Self {
            fill: Some((colour, 1.0)),
            ..self
        }
    }
}

#[derive(Clone, Copy)]
pub struct Type {
    pub size: f64,
    pub colour: Color,
    /// The share of the text that lies before its point: 0, ½ or 1.
    pub anchor: f64,
    /// Whether it reads upwards.
    pub is_upright: bool,
}

impl Type {
    pub const START: Self = Self {
        size: 13.0,
        colour: BLACK,
        anchor: 0.0,
        is_upright: false,
    };
    pub const MIDDLE: Self = Self {
        anchor: 0.5,
        ..Self::START
    };
    pub const END: Self = Self {
        anchor: 1.0,
        ..Self::START
    };

    pub const fn sized(self, size: f64) -> Self {
        Self { size, ..self }
    }

    pub const fn coloured(self, colour: Color) -> Self {
        Self { colour, ..self }
    }

    pub const fn upright(self) -> Self {
        Self {
            is_upright: true,
            ..self
        }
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

/// The two ends of the map's colours.
pub const RED: Color = Color {
    r: 0xb2,
    g: 0x18,
    b: 0x2b,
};
pub const BLUE: Color = Color {
    r: 0x21,
    g: 0x66,
    b: 0xac,
};

/// ColorBrewer's red-blue scale, which all common kinds of colour vision tell apart.
pub fn colour(z: f64, limit: f64) -> Color {
    colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * (z / limit).clamp(-1.0, 1.0))
}
