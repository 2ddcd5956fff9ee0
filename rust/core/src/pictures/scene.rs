//! What a picture is made of. A front end paints these, and decides nothing.
//!
//! Places are in the data's units. Sizes are in units of the page, of which an inch has a hundred.

use serde::Serialize;

use super::axis::Axis;
use super::colours::{BLACK, Colour, ColourBar, FAINT};
use super::text::{self, font};

/// The side of a square panel.
pub const SIDE: f64 = 480.0;

/// The space around a strip of counts that is below a panel's marks, and around one beside them.
const STRIP_PADDING: [f64; 2] = [7.0, 14.0];

/// An x and a y.
pub type Point = [f64; 2];

/// One pair of axes, with all that is drawn in and around them.
#[derive(Serialize)]
pub struct Panel {
    pub title: String,
    /// The width and the height of its frame.
    pub size: [f64; 2],
    pub is_square: bool,
    pub axes: [Axis; 2],
    /// From the back to the front.
    pub marks: Vec<Mark>,
    /// Below the name of the x axis. A picture breaks it into lines.
    pub caption: String,
    /// On the right. A panel has a legend or a colour bar, and never both.
    pub legend: Option<Legend>,
    pub colour_bar: Option<ColourBar>,
    /// Whether single rows of the data can be read from it.
    pub shows_rows: bool,
}

impl Panel {
    pub(super) fn new(size: [f64; 2], axes: [Axis; 2]) -> Self {
        Self {
            title: String::new(),
            size,
            is_square: false,
            axes,
            marks: Vec::new(),
            caption: String::new(),
            legend: None,
            colour_bar: None,
            shows_rows: false,
        }
    }

    /// Adds a sentence to the caption.
    pub(super) fn explain(&mut self, sentence: &str) {
        if !self.caption.is_empty() && !sentence.is_empty() {
            self.caption += ". ";
        }
        self.caption += sentence;
    }

    /// Writes the `texts` that count the rows of each bin on this `side` in a strip of their own: below the bins of x (0), or
    /// on the right of those of y (1).
    pub(super) fn count_rows(&mut self, side: usize, texts: Vec<String>) {
        let mut room = [f64::INFINITY; 2];
        room[side] = 0.9 * self.size[side] / texts.len() as f64;
        let size = text::fitting_size(texts.iter(), room, font::SMALL).unwrap_or(font::LEAST);
        let depths = texts.iter().map(|text| text::extent(text, size)[1 - side]);
        let strip = depths.fold(0.0, f64::max) + STRIP_PADDING[side];
        let middle = self.axes[1 - side].extend(side, strip / (self.size[1 - side] - strip));
        for (bin, text) in texts.into_iter().enumerate() {
            let at = [[bin as f64, middle], [middle, bin as f64]][side];
            self.marks.push(Mark::Label(Label {
                size,
                colour: FAINT,
                ..Label::new(at, text)
            }));
        }
        self.explain("Grey numbers count the rows");
    }
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Mark {
    Dots(Dots),
    /// Through its points in order.
    Line {
        points: Vec<Point>,
        stroke: Stroke,
    },
    /// Straight lines, each between its two ends.
    Segments {
        ends: Vec<[Point; 2]>,
        stroke: Stroke,
    },
    /// A polygon.
    Area {
        points: Vec<Point>,
        colour: Colour,
        opacity: f64,
    },
    Cells(Cells),
    Label(Label),
}

impl Mark {
    /// The area between two opposite corners.
    pub(super) fn rectangle(
        [x0, y0]: Point,
        [x1, y1]: Point,
        colour: Colour,
        opacity: f64,
    ) -> Self {
        Self::Area {
            points: vec![[x0, y0], [x1, y0], [x1, y1], [x0, y1]],
            colour,
            opacity,
        }
    }

    /// The area between the `low` and the `high` points, which both run from one end to the other.
    pub(super) fn band(low: &[Point], high: &[Point], colour: Colour, opacity: f64) -> Self {
        Self::Area {
            points: low.iter().chain(high.iter().rev()).copied().collect(),
            colour,
            opacity,
        }
    }
}

#[derive(Serialize)]
pub struct Dots {
    pub points: Vec<Point>,
    /// One for each point.
    pub radii: Vec<f64>,
    pub colour: Colour,
    pub opacity: f64,
    /// The colour of a thin ring around each.
    pub edge: Option<Colour>,
}

impl Dots {
    /// Opaque, and all of one `radius`.
    pub(super) fn new(points: Vec<Point>, radius: f64, colour: Colour) -> Self {
        Self {
            radii: vec![radius; points.len()],
            points,
            colour,
            opacity: 1.0,
            edge: None,
        }
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct Stroke {
    pub colour: Colour,
    pub width: f64,
    pub is_dashed: bool,
}

impl Stroke {
    pub const fn new(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            is_dashed: false,
        }
    }

    pub(super) const fn dashed(self) -> Self {
        Self {
            is_dashed: true,
            ..self
        }
    }
}

/// A grid of rectangles, in the colours that the panel's colour bar gives their values.
#[derive(Serialize)]
pub struct Cells {
    /// Along x and along y, in rising order.
    pub edges: [Vec<f64>; 2],
    /// All those of the first column from the lowest y up, and then those of the next.
    pub values: Vec<f64>,
    /// Whether the cell in column i and row j is the unit square around (i, j).
    pub is_table: bool,
}

/// Text whose middle is at a point, or a little way from it.
#[derive(Serialize)]
pub struct Label {
    pub at: Point,
    /// To the right and upwards, on the page.
    pub offset: [f64; 2],
    /// It may have several lines.
    pub text: String,
    pub size: f64,
    pub colour: Colour,
    /// Whether a white box sets it off from what is behind.
    pub is_boxed: bool,
}

impl Label {
    pub(super) fn new(at: Point, text: String) -> Self {
        Self {
            at,
            offset: [0.0; 2],
            text,
            size: font::SMALL,
            colour: BLACK,
            is_boxed: false,
        }
    }
}

#[derive(Serialize)]
pub struct Legend {
    pub heading: String,
    /// Each name, with the line that stands for it.
    pub entries: Vec<(String, Stroke)>,
}
