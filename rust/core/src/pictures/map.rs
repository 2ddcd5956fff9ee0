//! The dependence map, and the diagram of its significant deciles.

use serde::{Deserialize, Serialize};

use super::axis::{Axis, Stretch, Tick};
use super::colours::{BLACK, BLUE, Colour, ColourBar, FAINT, RED, WHITE};
use super::contour::zero_level;
use super::heat::rules;
use super::layout::GAP;
use super::scene::{Cells, Dots, Label, Mark, Panel, Point, SIDE, Stroke};
use super::text::{self, font};
use crate::paper::map::{Sign, Surface};
use crate::paper::regions::{self, Significance};
use crate::words::{self, Scales, TICKS};

/// It is 0.9 of a printer's point.
const OUTLINE: Stroke = Stroke::new(BLACK, 1.25);
/// What follows a name on an axis takes about so many units.
const NAME_ENDING: f64 = 140.0;
/// A smaller extreme says nothing, and is not marked.
const LEAST_MARKED: f64 = 1.0;
const DECILES: usize = 10;

/// What a map is coloured by.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shown {
    /// How sure the dependence is.
    #[default]
    Z,
    /// How strong it is.
    Q,
}

/// A [`Surface`], as far as its picture needs it.
#[derive(Deserialize)]
pub struct Map {
    pub names: [String; 2],
    /// Those of the surface.
    pub quantiles: Vec<f64>,
    pub edges: Vec<f64>,
    pub z: Vec<f64>,
    pub n: usize,
    pub scale: Shown,
    /// The u, v and z of its highest and lowest places.
    pub extremes: Vec<[f64; 3]>,
    /// The values of x and of y at the [`TICKS`], unless they are themselves quantiles.
    pub values: Option<[Vec<String>; 2]>,
    /// The lower and the upper critical surface, if regions are outlined.
    pub bounds: Option<[Vec<f64>; 2]>,
    /// Ranked pairs to draw on top.
    pub points: Vec<Point>,
    pub title: String,
    pub caption: String,
}

/// What the outlines of these `signs` mean, on a map of a difference.
pub(super) fn caption_of_outlines(signs: &[i8], alpha: f64) -> String {
    let subject = if signs.iter().any(|&sign| sign != 0) {
        "Outlined regions are"
    } else {
        "No region is"
    };
    format!(
        "{subject} significant at {} over the whole map",
        words::level(alpha)
    )
}

/// The quantiles of a variable that has this `name`, with any `values` at the [`TICKS`].
pub(super) fn quantile_axis(name: &str, values: Option<&Vec<String>>) -> Axis {
    let room = SIDE / TICKS.len() as f64 - 2.0 * GAP;
    let tick = |(k, u): (usize, f64)| {
        let mut lines = vec![words::percent(u)];
        // A pile is named at its first tick alone.
        if let Some(values) = values.filter(|of| k == 0 || of[k] != of[k - 1]) {
            let parts = text::parts_of_time(&values[k]).into_iter();
            lines.extend(parts.map(|part| text::cut_to(part, font::SMALL, room)));
        }
        Tick::new(u, lines.join("\n"))
    };
    let name = text::cut_to(name, font::NAME, SIDE - NAME_ENDING);
    let unit = if values.is_some() {
        "quantile, value"
    } else {
        "quantile"
    };
    let ticks = TICKS.into_iter().enumerate().map(tick).collect();
    Axis::new(
        &format!("{name} ({unit})"),
        [0.0, 1.0],
        Stretch::Linear,
        ticks,
    )
}

impl Map {
    /// With any regions that were `found`, at their level.
    pub fn new(surface: &Surface, names: [String; 2], found: Option<(&Significance, f64)>) -> Self {
        let extremes = [Sign::Positive, Sign::Negative].map(|sign| surface.extreme(sign));
        let extremes = extremes.into_iter().flatten();
        Self {
            names,
            quantiles: surface.quantiles(),
            edges: surface.edges(),
            z: surface.z().to_vec(),
            n: surface.n(),
            scale: Shown::Z,
            extremes: extremes.map(|place| [place.u, place.v, place.z]).collect(),
            values: None,
            bounds: found.map(|(found, _)| [found.lower.clone(), found.upper.clone()]),
            points: Vec::new(),
            title: String::new(),
            caption: found.map_or(String::new(), |(found, alpha)| {
                words::map_caption(found, alpha)
            }),
        }
    }

    /// The values of x and of y at the [`TICKS`] of a `surface`.
    pub fn values_of(surface: &Surface, scales: Scales) -> [Vec<String>; 2] {
        let rows = TICKS.map(|u| surface.quantile_rows(u));
        [0, 1].map(|side| words::ticks(scales[side], &rows.map(|rows| rows[side])))
    }

    fn q_of(&self, z: f64) -> f64 {
        z / (self.n as f64).sqrt()
    }

    /// Where z crosses the upper bound, and the lower one.
    fn outlines(&self) -> impl Iterator<Item = Mark> {
        let lines = self.quantiles.len();
        let bounds = self
            .bounds
            .iter()
            .flat_map(|[lower, upper]| [(upper, 1.0), (lower, -1.0)]);
        bounds.filter_map(move |(bound, sign)| {
            let excess = |i: usize, j: usize| sign * (self.z[i * lines + j] - bound[i * lines + j]);
            let ends = zero_level(&self.quantiles, excess);
            (!ends.is_empty()).then_some(Mark::Segments {
                ends,
                stroke: OUTLINE,
            })
        })
    }

    /// A ring at each extreme, and its z on the side towards the middle, unless the other's is there.
    fn mark_extremes(&self, marks: &mut Vec<Mark>) {
        let mut taken: Option<Point> = None;
        for &[u, v, z] in self
            .extremes
            .iter()
            .filter(|[.., z]| z.abs() >= LEAST_MARKED)
        {
            let label = match self.scale {
                Shown::Z => format!("z = {z:+.1}"),
                Shown::Q => format!("q = {:+.2}", self.q_of(z)),
            };
            let label = label.replace('-', "−");
            let size = text::extent(&label, font::SMALL).map(|side| side + GAP);
            let towards_middle =
                |side: usize| (0.5 - [u, v][side]).signum() * (size[side] + GAP) / 2.0;
            let mut offset = [0, 1].map(towards_middle);
            let middle = [SIDE * u + offset[0], SIDE * v + offset[1]];
            if let Some(other) = taken
                && (0..2).all(|side| (middle[side] - other[side]).abs() < size[side])
            {
                offset[1] += other[1] - middle[1] + size[1] * (SIDE / 2.0 - other[1]).signum();
            }
            taken = Some(middle);
            marks.push(Mark::Dots(Dots {
                edge: Some(BLACK),
                ..Dots::new(vec![[u, v]], 3.5, WHITE)
            }));
            marks.push(Mark::Label(Label {
                offset,
                is_boxed: true,
                ..Label::new([u, v], label)
            }));
        }
    }

    pub fn panel(self) -> Panel {
        let axis = |side: usize| {
            quantile_axis(
                &self.names[side],
                self.values.as_ref().map(|both| &both[side]),
            )
        };
        let mut panel = Panel::new([SIDE; 2], [0, 1].map(axis));
        panel.is_square = true;
        let mut on_top = Vec::from_iter(self.outlines());
        self.mark_extremes(&mut on_top);
        let values = match self.scale {
            Shown::Z => self.z,
            Shown::Q => self.z.iter().map(|&z| self.q_of(z)).collect(),
        };
        panel.colour_bar = Some(match self.scale {
            Shown::Z => ColourBar::of_dependence(&values),
            Shown::Q => {
                ColourBar::of_correlations("negative  ←  dependence q  →  positive", &values)
            }
        });
        panel.marks.push(Mark::Cells(Cells {
            edges: [self.edges.clone(), self.edges],
            values,
            is_table: false,
        }));
        if !self.points.is_empty() {
            panel.marks.push(Mark::Dots(Dots {
                opacity: 0.55,
                ..Dots::new(self.points, 1.5, BLACK)
            }));
        }
        panel.marks.extend(on_top);
        panel.title = self.title;
        panel.caption = self.caption;
        panel
    }
}

/// Which cells of the deciles hold a significant place.
#[derive(Deserialize)]
pub struct Diagram {
    pub names: [String; 2],
    pub marks: [[regions::Mark; DECILES]; DECILES],
    pub alpha: f64,
}

impl Diagram {
    /// The symbol of a `mark`, and its colour.
    pub fn look(mark: regions::Mark) -> (&'static str, Colour) {
        match mark {
            regions::Mark::Positive => ("+", RED),
            regions::Mark::Negative => ("−", BLUE),
            regions::Mark::Both => ("±", FAINT),
            regions::Mark::Neither => ("·", WHITE),
        }
    }

    pub fn caption(&self) -> String {
        let level = words::level(self.alpha);
        format!("+ positive, − negative, ± both, at {level} over the whole map")
    }

    pub fn panel(&self) -> Panel {
        let deciles = Vec::from_iter((1..=DECILES).map(|decile| decile.to_string()));
        let axes = self
            .names
            .each_ref()
            .map(|name| Axis::named(&format!("Decile of {name}"), &deciles));
        let mut panel = Panel::new([400.0; 2], axes);
        panel.is_square = true;
        for (cell, &mark) in self.marks.as_flattened().iter().enumerate() {
            if mark == regions::Mark::Neither {
                continue;
            }
            let (symbol, colour) = Self::look(mark);
            let middle = [cell / DECILES, cell % DECILES].map(|k| k as f64);
            let [low, high] = [-0.5, 0.5].map(|side| middle.map(|k| k + side));
            panel.marks.push(Mark::rectangle(low, high, colour, 1.0));
            panel.marks.push(Mark::Label(Label {
                size: 19.0,
                colour: WHITE,
                ..Label::new(middle, symbol.to_owned())
            }));
        }
        panel.marks.push(rules([DECILES; 2], Colour(0xcccccc)));
        panel.explain(&self.caption());
        panel
    }
}
