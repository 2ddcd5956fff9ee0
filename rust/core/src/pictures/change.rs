//! A pair of a comparison: the data on each side, the difference of their maps, and its course.

use super::axis::Axis;
use super::colours::{BLACK, BLUE, ColourBar, ORANGE};
use super::layout::Picture;
use super::map::caption_of_outlines;
use super::pair::{Plotted, panels_of_sides};
use super::scene::{Cells, Dots, Mark, Panel, Stroke};
use super::text::{self, NAME_IN_TITLE};
use crate::base::error::{Result, require_level};
use crate::base::sorting::SortFew;
use crate::compare::{ChangedPair, DifferenceMap, Lines};
use crate::words::{Named, Scale};

const SIDE: f64 = 400.0;
/// No more thresholds than this are each named by their value.
const MOST_NAMED: usize = 7;
/// The normal quantile of a 95% interval.
const Z: f64 = 1.96;

/// The axis of some `lines`, the edges of their cells, and the line in each. Categories are in the order of
/// their labels, as they are beside the data.
fn axis_of(lines: &Lines, scale: &dyn Scale) -> (Axis, Vec<f64>, Vec<usize>) {
    let mut order = Vec::from_iter(0..lines.rows.len());
    let name = text::cut(&scale.name(), NAME_IN_TITLE);
    if lines.is_ordered && lines.shares.len() > MOST_NAMED {
        let between = lines.shares.windows(2).map(|two| (two[0] + two[1]) / 2.0);
        let edges = [0.0].into_iter().chain(between).chain([1.0]).collect();
        return (
            Axis::of_shares(&format!("{name} (quantile)"), [0.0, 1.0], 1.0),
            edges,
            order,
        );
    }
    let label = |rows: &[Option<u32>; 2]| {
        let value = lines
            .raised
            .or(rows[0])
            .or(rows[1])
            .map_or(String::new(), |row| scale.datum(row as usize).short());
        if lines.is_ordered && lines.raised.is_none() {
            format!("above {value}")
        } else {
            value
        }
    };
    let edges = (0..=lines.rows.len())
        .map(|line| line as f64 - 0.5)
        .collect();
    if !lines.is_ordered {
        order.sort_few_by_key(|&line| label(&lines.rows[line]));
    }
    let labels = Vec::from_iter(order.iter().map(|&line| label(&lines.rows[line])));
    (Axis::named(&name, &labels), edges, order)
}

/// The sides of cells that part those with different `signs`. The cells have these `edges`.
pub(super) fn outline(signs: &[i8], [xs, ys]: &[Vec<f64>; 2]) -> Mark {
    let height = ys.len() - 1;
    let sign = |i: usize, j: usize| {
        if i < xs.len() - 1 && j < height {
            signs[i * height + j]
        } else {
            0
        }
    };
    let mut ends = Vec::new();
    for (i, j) in (0..xs.len()).flat_map(|i| (0..ys.len()).map(move |j| (i, j))) {
        if j < height && sign(i, j) != sign(i.wrapping_sub(1), j) {
            ends.push([[xs[i], ys[j]], [xs[i], ys[j + 1]]]);
        }
        if i < xs.len() - 1 && sign(i, j) != sign(i, j.wrapping_sub(1)) {
            ends.push([[xs[i], ys[j]], [xs[i + 1], ys[j]]]);
        }
    }
    Mark::Segments {
        ends,
        stroke: Stroke::new(BLACK, 1.6),
    }
}

fn difference(
    map: &DifferenceMap,
    scales: [&dyn Scale; 2],
    second: &str,
    alpha: Option<f64>,
) -> Panel {
    let [(x, xs, across), (y, ys, up)] = [0, 1].map(|axis| axis_of(&map.lines[axis], scales[axis]));
    let cells = across.iter().flat_map(|i| up.iter().map(move |j| (i, j)));
    let z = Vec::from_iter(cells.map(|(i, j)| map.z[i * up.len() + j]));
    let edges = [xs, ys];
    let mut panel = Panel::new([SIDE; 2], [x, y]);
    panel.title = "The difference of their maps".to_owned();
    panel.colour_bar = Some(ColourBar::diverging("z of the difference", &map.z));
    let meaning = match map.lines.each_ref().map(|lines| lines.is_ordered) {
        [true, true] => "high values go more with high ones",
        [false, false] => "the two categories go more together",
        _ => "the category goes more with high values",
    };
    panel.explain(&format!(
        "Red where {meaning} in {second}, and blue where less"
    ));
    let regions = alpha.map(|alpha| {
        let critical = map.critical_value(alpha);
        let signs = Vec::from_iter(
            z.iter()
                .map(|&z| i8::from(z > critical) - i8::from(z < -critical)),
        );
        panel.explain(&caption_of_outlines(&signs, alpha));
        outline(&signs, &edges)
    });
    panel.marks.push(Mark::Cells(Cells {
        edges,
        values: z,
        is_table: false,
    }));
    panel.marks.extend(regions);
    panel
}

/// The correlation that changed, in each group or each slice.
fn course(pair: &ChangedPair, named: &Named, by: &dyn Scale) -> Panel {
    let is_split = named.comparison.seeks_split();
    let label = |row: usize| text::parts_of_time(&named.label(row))[0].to_owned();
    let labels = Vec::from_iter(pair.course.iter().map(|stage| label(stage.row)));
    let ends =
        |correlation: f64, error: f64| [-Z, Z].map(|z| (correlation + z * error).clamp(-1.0, 1.0));
    let all = pair
        .course
        .iter()
        .flat_map(|stage| ends(stage.correlation, stage.error));
    let [low, high] = all.fold([0.0f64; 2], |[low, high], end| {
        [low.min(end), high.max(end)]
    });
    let space = 0.05 * (high - low);
    let name = if pair.change.size.is_of_trend {
        "correlation"
    } else {
        "correlation of the pattern that changed"
    };
    let along = if is_split {
        format!("{}, from", by.name())
    } else {
        by.name()
    };
    let mut panel = Panel::new(
        [SIDE; 2],
        [
            Axis::named(&along, &labels),
            Axis::linear(name, [low - space, high + space]),
        ],
    );
    for (is_second, colour) in [(false, BLUE), (true, ORANGE)] {
        let stages = (0..)
            .map(f64::from)
            .zip(&pair.course)
            .filter(|(_, stage)| stage.is_on_second_side == is_second);
        panel.marks.push(Mark::Segments {
            ends: stages
                .clone()
                .map(|(x, of)| ends(of.correlation, of.error).map(|end| [x, end]))
                .collect(),
            stroke: Stroke::new(colour, 1.2),
        });
        panel.marks.push(Mark::Dots(Dots::new(
            stages.map(|(x, of)| [x, of.correlation]).collect(),
            3.8,
            colour,
        )));
    }
    panel.title = format!(
        "{} {}",
        if is_split { "Along" } else { "By" },
        text::cut(&by.name(), NAME_IN_TITLE)
    );
    panel.explain("Bars are 95% intervals");
    panel.explain(if is_split {
        "The colour changes near the split"
    } else {
        "The orange group differs most"
    });
    panel
}

/// The panels of a `pair`, whose variables have these values. Regions are outlined at the level `alpha`.
///
/// # Errors
/// If that is no level.
pub fn panels_of_change(
    pair: &ChangedPair,
    named: &Named,
    plotted: [Plotted; 2],
    alpha: Option<f64>,
) -> Result<Vec<Panel>> {
    alpha.map(require_level).transpose()?;
    let names = pair.names_of_shown(named);
    let mut titles = names.clone();
    if pair.other_group.is_some() {
        titles[0] += ", typical of the others";
    }
    let data = panels_of_sides(pair.variables.each_ref(), &plotted, &pair.sides);
    let titled = |(panel, title): (Option<Panel>, String)| Some(Panel { title, ..panel? });
    let mut panels = Vec::from_iter(data.into_iter().zip(titles).filter_map(titled));
    // The map of two flags is one cell, which their tables say better.
    if pair.map.z.len() > 1 || panels.len() < 2 {
        let scales = plotted.map(|of| of.scale);
        panels.push(difference(&pair.map, scales, &names[1], alpha));
    }
    if let (Ok(by), [_, ..]) = (&named.by, &pair.course[..]) {
        panels.push(course(pair, named, *by));
    }
    Ok(panels)
}

/// Those `panels` under the size and the p-value of their `pair`.
pub fn picture_of_change(pair: &ChangedPair, panels: Vec<Panel>) -> Picture {
    Picture::new(&pair.title(), panels)
}
