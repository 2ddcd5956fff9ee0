//! Panels side by side on a page, with room for what is written around them.

use serde::Serialize;

use super::axis::Axis;
use super::scene::Panel;
use super::text::{self, LONGEST_LABEL, font};

/// The length of a tick.
pub const TICK: f64 = 5.0;
/// The space between one thing and the next.
pub const GAP: f64 = 7.0;
/// The width of a colour bar, and the length of a line in a legend.
pub const SWATCH: f64 = 18.0;
/// A title or a caption may reach this far beyond each side of its frame.
const OVERHANG: f64 = 30.0;

/// The room around a panel's frame.
#[derive(Clone, Copy)]
pub struct Margins {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

/// All that is painted.
#[derive(Serialize)]
pub struct Picture {
    /// Over all the panels, in lines.
    pub title: String,
    pub panels: Vec<Panel>,
    /// The width and the height of the page.
    pub size: [f64; 2],
}

/// The height of a `text` with the space after it, or 0 if it is empty.
pub fn block(text: &str, size: f64) -> f64 {
    match text {
        "" => 0.0,
        _ => text::extent(text, size)[1] + GAP,
    }
}

impl Axis {
    /// How far its ticks and their labels reach from the frame. The `side` is 0 for x and 1 for y.
    pub fn depth(&self, side: usize) -> f64 {
        let [width, height] = self.largest_label();
        let (sine, cosine) = self.slant.to_radians().sin_cos();
        TICK + GAP + [width * sine + height * cosine, width][side]
    }

    /// The same with its name.
    fn room(&self, side: usize) -> f64 {
        self.depth(side) + block(&self.name, font::NAME) + GAP
    }
}

impl Panel {
    /// Cuts, turns, thins and wraps its text until none of it overlaps.
    fn fit(&mut self) {
        for (side, axis) in self.axes.iter_mut().enumerate() {
            axis.fit(side, self.size[side]);
        }
        if let Some(bar) = &mut self.colour_bar {
            bar.axis.fit(1, self.size[1]);
        }
        if let Some(legend) = &mut self.legend {
            let names = legend.entries.iter_mut().map(|(name, _)| name);
            for name in names.chain([&mut legend.heading]) {
                *name = text::cut(name, LONGEST_LABEL);
            }
        }
        let room = self.size[0] + 2.0 * OVERHANG;
        self.title = text::wrapped(&self.title, font::TITLE, room);
        self.caption = text::wrapped(&self.caption, font::SMALL, room);
    }

    /// How far the labels of x reach beyond the left and the right of the frame.
    fn overhang(&self) -> [f64; 2] {
        let axis = &self.axes[0];
        axis.ticks
            .iter()
            .fold([OVERHANG; 2], |[left, right], tick| {
                let at = self.size[0] * axis.place(tick.value);
                let width = text::width(&tick.label, axis.size);
                let [before, after] = match axis.slant {
                    0.0 => [width / 2.0; 2],
                    slant => [width * slant.to_radians().cos(), 0.0],
                };
                [left.max(before - at), right.max(at + after - self.size[0])]
            })
    }

    pub fn margins(&self) -> Margins {
        let legend = self.legend.as_ref().map_or(0.0, |legend| {
            let widths = legend
                .entries
                .iter()
                .map(|(name, _)| text::width(name, font::SMALL));
            let heading = text::width(&legend.heading, font::SMALL);
            2.0 * GAP + heading.max(SWATCH + GAP + widths.fold(0.0, f64::max))
        });
        let bar = self.colour_bar.as_ref();
        let bar = bar.map_or(0.0, |bar| 2.0 * GAP + SWATCH + bar.axis.room(1));
        let [left, right] = self.overhang();
        Margins {
            left: (GAP + left.max(self.axes[1].room(1))).ceil(),
            right: (GAP + right.max(legend).max(bar)).ceil(),
            top: (2.0 * GAP + block(&self.title, font::TITLE)).ceil(),
            bottom: (self.axes[0].room(0) + block(&self.caption, font::SMALL)).ceil(),
        }
    }

    /// With its margins.
    pub fn full_width(&self) -> f64 {
        let margins = self.margins();
        margins.left + self.size[0] + margins.right
    }
}

impl Picture {
    /// The `panels` all get the height of the tallest.
    pub fn new(title: &str, mut panels: Vec<Panel>) -> Self {
        let height = panels.iter().map(|panel| panel.size[1]).fold(0.0, f64::max);
        for panel in &mut panels {
            panel.size = [
                if panel.is_square {
                    height
                } else {
                    panel.size[0]
                },
                height,
            ];
            panel.fit();
        }
        let width: f64 = panels.iter().map(Panel::full_width).sum();
        let mut picture = Self {
            title: text::wrapped(title, font::HEADING, width - 2.0 * GAP),
            panels,
            size: [width, 0.0],
        };
        picture.size[1] = picture.frames_top() + height + picture.widest(|margins| margins.bottom);
        picture
    }

    fn widest(&self, margin: impl Fn(Margins) -> f64) -> f64 {
        let margins = self.panels.iter().map(Panel::margins);
        margins.map(margin).fold(0.0, f64::max)
    }

    /// How far down the page the frames start.
    pub fn frames_top(&self) -> f64 {
        block(&self.title, font::HEADING).ceil() + self.widest(|margins| margins.top)
    }
}

impl From<Panel> for Picture {
    fn from(panel: Panel) -> Self {
        Self::new("", vec![panel])
    }
}
