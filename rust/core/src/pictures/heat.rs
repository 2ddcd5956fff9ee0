//! Tables of coloured cells, and the two that show all the pairs of some columns.

use serde::Deserialize;

use super::axis::Axis;
use super::colours::{BLACK, Colour, ColourBar, GREY, PALE, WHITE, YELLOW_TO_BLUE};
use super::scene::{Cells, Dots, Label, Mark, Panel, Stroke};
use super::text::{self, font};
use crate::association::describe::shape::Shape;
use crate::engine::pvalue::LEVEL;
use crate::search::{MatrixRow, ScreenResult};
use crate::words::{count, level};

/// Of more pairs than this, only those of this strength are marked.
const FEW_PAIRS: usize = 66;
const LEAST_MARKED: f64 = 0.3;
/// Text leaves this share of a cell's width and height free.
const PADDING: f64 = 0.14;
/// A heat map is at least this wide, and each of its cells too.
const LEAST_SIDE: f64 = 540.0;
const LEAST_CELL: f64 = 15.0;
/// The width and the height of a cell of a target.
const TARGET_CELL: [f64; 2] = [260.0, 22.0];
/// The colours of changes span at least this much, so that small ones look pale.
const LEAST_CHANGE: f64 = 0.5;

/// What marks each shape.
pub const MARKS: [(Shape, &str); 8] = [
    (Shape::Increasing, "↗"),
    (Shape::Decreasing, "↘"),
    (Shape::Valley, "∪"),
    (Shape::Peak, "∩"),
    (Shape::Spread, "<"),
    (Shape::Extremes, "×"),
    (Shape::Groups, "≡"),
    (Shape::Other, "~"),
];

pub fn mark_of(shape: Shape) -> &'static str {
    let found = MARKS.iter().find(|(marked, _)| *marked == shape);
    found.map_or("", |(_, mark)| mark)
}

/// A mark and the name of its shape, which no line break parts.
pub fn key_of(shape: Shape) -> String {
    format!("{}\u{a0}{shape}", mark_of(shape))
}

/// The lines between the cells of a table that has so many columns and rows.
pub fn rules(counts: [usize; 2], colour: Colour) -> Mark {
    let [right, top] = counts.map(|count| count as f64 - 0.5);
    let borders = |side: usize| (1..counts[side]).map(|k| k as f64 - 0.5);
    let upright = borders(0).map(|x| [[x, -0.5], [x, top]]);
    let level = borders(1).map(|y| [[-0.5, y], [right, y]]);
    Mark::Segments {
        ends: upright.chain(level).collect(),
        stroke: Stroke::new(colour, 0.7),
    }
}

/// Cells with these `values`, laid out as in [`Cells`], between two named `axes`. Of the `wordings`, which
/// each have a text for every cell, it writes the first that fits, and gives its number.
pub fn table(
    size: [f64; 2],
    axes: [Axis; 2],
    values: Vec<f64>,
    bar: ColourBar,
    wordings: &[Vec<String>],
) -> (Panel, Option<usize>) {
    let counts = axes.each_ref().map(|axis| axis.ticks.len());
    let room = [0, 1].map(|side| (1.0 - PADDING) * size[side] / counts[side] as f64);
    let fitting = |(number, texts): (usize, &Vec<String>)| {
        Some((number, text::fitting_size(texts.iter(), room, font::NAME)?))
    };
    let written = wordings.iter().enumerate().find_map(fitting);
    let mut labels = Vec::new();
    if let Some((number, size)) = written {
        let texts = wordings[number].iter().enumerate();
        for (cell, text) in texts.filter(|(_, text)| !text.is_empty()) {
            let at = [cell / counts[1], cell % counts[1]].map(|k| k as f64);
            labels.push(Mark::Label(Label {
                size,
                colour: bar.colour(values[cell]).ink(),
                ..Label::new(at, text.clone())
            }));
        }
    }
    let mut panel = Panel::new(size, axes);
    panel.marks.push(Mark::Cells(Cells {
        edges: counts.map(|count| (0..=count).map(|k| k as f64 - 0.5).collect()),
        values,
        is_table: true,
    }));
    panel.marks.push(rules(counts, WHITE));
    panel.marks.extend(labels);
    panel.colour_bar = Some(bar);
    (panel, written.map(|(number, _)| number))
}

/// If both `panels` are tables of z, gives them one scale of colours.
pub fn share_colours(panels: [&mut Panel; 2]) {
    let values = |panel: &Panel| match panel.marks.first() {
        Some(Mark::Cells(cells)) if cells.is_table => Some(cells.values.clone()),
        _ => None,
    };
    let [Some(first), Some(second)] = panels.each_ref().map(|panel| values(panel)) else {
        return;
    };
    let both = [&first[..], &second].concat();
    for (panel, values) in panels.into_iter().zip([first, second]) {
        let Some(bar) = &mut panel.colour_bar else {
            continue;
        };
        *bar = ColourBar::diverging(&bar.axis.name, &both);
        let rows = panel.axes[1].ticks.len();
        for mark in &mut panel.marks {
            if let Mark::Label(label) = mark {
                let [column, row] = label.at.map(|place| place as usize);
                label.colour = bar.colour(values[column * rows + row]).ink();
            }
        }
    }
}

/// Two columns of a heat map, and what was found of them.
#[derive(Deserialize)]
pub struct HeatPair {
    /// Their places among its names.
    pub places: [usize; 2],
    /// Their strength, their strongest z or their change.
    pub value: f64,
    pub adjusted_pvalue: f64,
    #[serde(default)]
    pub shape: Shape,
}

/// Some columns against themselves.
#[derive(Deserialize)]
pub struct HeatMap {
    pub names: Vec<String>,
    /// How many columns there are, shown or not.
    pub columns: usize,
    pub pairs: Vec<HeatPair>,
    pub alpha: f64,
}

impl HeatMap {
    /// Of the related columns of a matrix, whose columns have these `names`.
    pub fn of(result: &ScreenResult<MatrixRow>, names: &[String]) -> Self {
        let shown = result.related_columns();
        let place = |column: u32| shown.iter().position(|&shown| shown == column);
        let pair = |row: &MatrixRow| {
            Some(HeatPair {
                places: [place(row.x)?, place(row.y)?],
                value: row.strength,
                adjusted_pvalue: row.adjusted_pvalue,
                shape: row.shape,
            })
        };
        Self {
            names: shown.iter().map(|&k| names[k as usize].clone()).collect(),
            columns: names.len() - result.skipped.len(),
            pairs: result.rows.iter().filter_map(pair).collect(),
            alpha: LEVEL,
        }
    }

    fn is_found(&self, pair: &HeatPair) -> bool {
        pair.adjusted_pvalue <= self.alpha
    }

    /// The place of a column that is x in all of several pairs. They are then one column of cells.
    fn target(&self) -> Option<usize> {
        let first = self.pairs.get(2)?.places[0];
        self.pairs
            .iter()
            .all(|pair| pair.places[0] == first)
            .then_some(first)
    }

    /// What each pair puts in its cells, and `blank` in the rest.
    fn cells<T: Clone>(&self, blank: T, of_pair: impl Fn(&HeatPair) -> T) -> Vec<T> {
        if self.target().is_some() {
            return self.pairs.iter().map(of_pair).collect();
        }
        let side = self.names.len();
        let mut cells = vec![blank; side * side];
        for pair in &self.pairs {
            let [x, y] = pair.places;
            cells[x * side + y] = of_pair(pair);
            cells[y * side + x] = of_pair(pair);
        }
        cells
    }

    fn panel(
        &self,
        title: &str,
        values: Vec<f64>,
        bar: ColourBar,
        wordings: &[Vec<String>],
    ) -> Panel {
        let shown = self.names.len();
        let name = match self.columns {
            all if all > shown => format!("{shown} of {} columns", count(all)),
            _ => String::new(),
        };
        let (across, down) = match self.target() {
            Some(target) => (
                vec![self.names[target].clone()],
                self.pairs
                    .iter()
                    .map(|pair| self.names[pair.places[1]].clone())
                    .collect(),
            ),
            None => (self.names.clone(), self.names.clone()),
        };
        let axes = [
            Axis::named(&name, &across),
            Axis::named("", &down).reversed(),
        ];
        let size = match self.target() {
            Some(_) => [
                TARGET_CELL[0],
                TARGET_CELL[0].max(TARGET_CELL[1] * down.len() as f64),
            ],
            None => [LEAST_SIDE.max(LEAST_CELL * shown as f64); 2],
        };
        let (mut panel, _) = table(size, axes, values, bar, wordings);
        panel.is_square = self.target().is_none();
        panel.title = title.to_owned();
        panel
    }

    /// For an association matrix.
    pub fn of_strengths(&self) -> Panel {
        let values = self.cells(f64::NAN, |pair| {
            if self.is_found(pair) {
                pair.value
            } else {
                -1.0
            }
        });
        // Among many cells, marks on the weak ones would hide the strong.
        let is_marked = |pair: &HeatPair| {
            self.is_found(pair) && (pair.value >= LEAST_MARKED || self.pairs.len() <= FEW_PAIRS)
        };
        let wording = |text: fn(&HeatPair) -> String| {
            self.cells(String::new(), |pair| {
                if is_marked(pair) {
                    text(pair)
                } else {
                    String::new()
                }
            })
        };
        let wordings = [
            // On one line, the mark of a spread would read as "less than".
            wording(|pair| format!("{}\n{:.2}", mark_of(pair.shape), pair.value)),
            wording(|pair| format!("{:.2}  {}", pair.value, mark_of(pair.shape))),
            wording(|pair| mark_of(pair.shape).to_owned()),
        ];
        let bar = ColourBar {
            under: PALE,
            ..ColourBar::new(Axis::linear("strength", [0.0, 1.0]), &YELLOW_TO_BLUE)
        };
        let mut panel = self.panel("Strength of each pair", values, bar, &wordings);
        let is_drawn = |shape: &Shape| {
            self.pairs
                .iter()
                .any(|of| of.shape == *shape && is_marked(of))
        };
        let shapes = MARKS.into_iter().map(|(shape, _)| shape);
        panel.explain(&Vec::from_iter(shapes.filter(is_drawn).map(key_of)).join(", "));
        self.explain_grey(&mut panel);
        panel
    }

    /// For a comparison.
    pub fn of_changes(&self) -> Panel {
        let found = |pair: &HeatPair| self.is_found(pair).then_some(pair.value);
        let values = self.cells(f64::NAN, |pair| found(pair).unwrap_or(-1.0));
        let numbers = self.cells(String::new(), |pair| {
            found(pair).map_or(String::new(), |change| format!("{change:.2}"))
        });
        let top = values.iter().copied().fold(LEAST_CHANGE, f64::max);
        let bar = ColourBar {
            under: PALE,
            ..ColourBar::new(Axis::linear("change", [0.0, top]), &YELLOW_TO_BLUE)
        };
        let mut panel = self.panel("Change of each pair", values, bar, &[numbers]);
        self.explain_grey(&mut panel);
        panel
    }

    fn explain_grey(&self, panel: &mut Panel) {
        panel.explain(&format!(
            "Grey: no evidence at {}, adjusted over all pairs. Blank: not tested or not kept",
            level(self.alpha)
        ));
    }

    /// For a screen.
    pub fn of_strongest_z(&self) -> Panel {
        let values = self.cells(f64::NAN, |pair| pair.value);
        let bar = ColourBar {
            blank: GREY,
            ..ColourBar::of_dependence(&values)
        };
        let mut panel = self.panel("Strongest z of each pair", values, bar, &[]);
        let found = self.pairs.iter().filter(|pair| self.is_found(pair));
        let places = found.map(|pair| pair.places.map(|place| place as f64));
        let points = places.flat_map(|[x, y]| [[x, y], [y, x]]).collect();
        panel.marks.push(Mark::Dots(Dots {
            edge: Some(BLACK),
            ..Dots::new(points, 2.6, WHITE)
        }));
        panel.explain(&format!(
            "Dots: adjusted p-value at most {}. Grey: not tested or not kept",
            level(self.alpha)
        ));
        panel
    }
}
