//! The rate of a flag, or of each of a few classes, along another column.

use super::bins::Bins;
use super::categories::MOST_NAMED;
use super::column::Column;
use super::layers::Layers;
use crate::pictures::axis::Axis;
use crate::pictures::colours::{BLACK, BLUE, Colour, GREY, PALETTE};
use crate::pictures::scene::{Dots, Legend, Mark, Panel, SIDE, Stroke};
use crate::pictures::text::{self, NAME_IN_TITLE};
use crate::words::is_second_the_event;

/// The normal quantile of a 95% interval.
const Z: f64 = 1.96;
/// Each bin is at least this wide, which holds its count.
const BIN: f64 = 27.0;
const HEIGHT: f64 = 380.0;
/// The axis goes no further than this many times the highest rate, however wide an interval is.
const HEADROOM: f64 = 1.6;
/// The curves' dots stand this share of a bin apart, so that their intervals do not hide each other.
const DODGE: f64 = 0.07;
/// A layer's rate is not drawn in a bin where it has fewer rows.
const LEAST_ROWS: usize = 5;

/// Wilson's interval for so many `events` among so many `rows`.
fn interval([events, rows]: [usize; 2]) -> [f64; 2] {
    let [events, rows] = [events, rows].map(|count| count as f64);
    let reach = Z * (events * (rows - events) / rows + Z * Z / 4.0).sqrt();
    [-reach, reach].map(|reach| (events + Z * Z / 2.0 + reach) / (rows + Z * Z))
}

fn rate([events, rows]: [usize; 2]) -> f64 {
    events as f64 / rows as f64
}

struct Curve {
    name: String,
    stroke: Stroke,
    /// The events and the rows in each bin.
    counts: Vec<[usize; 2]>,
}

impl Curve {
    /// Of one of the `classes` in each of the `bins`, among those of some `rows` that have a class.
    fn new(class: usize, classes: &Bins, bins: &Bins, rows: impl Iterator<Item = usize>) -> Self {
        let mut counts = vec![[0; 2]; bins.len()];
        for row in rows {
            let own = usize::from(classes.of_row[row]);
            let [events, rows] = &mut counts[usize::from(bins.of_row[row])];
            *events += usize::from(own == class);
            *rows += usize::from(own < classes.ordinary);
        }
        Self {
            name: classes.labels[class].clone(),
            stroke: Stroke::new(BLUE, 2.0),
            counts,
        }
    }

    fn named(self, name: &str, colour: Colour) -> Self {
        Self {
            name: name.to_owned(),
            stroke: Stroke::new(colour, self.stroke.width),
            ..self
        }
    }

    /// The place and the counts of each bin that has rows.
    fn filled(&self) -> impl Iterator<Item = (usize, [usize; 2])> + '_ {
        self.counts
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, [_, rows])| *rows > 0)
    }

    /// Moved to the right by a `shift`. Any intervals end at the `top`.
    fn marks(&self, bins: &Bins, is_joined: bool, shift: f64, top: Option<f64>) -> Vec<Mark> {
        let point = |(bin, counts)| [bin as f64 + shift, rate(counts)];
        let mut marks = Vec::new();
        if let Some(top) = top {
            let ends =
                |(bin, counts)| interval(counts).map(|end| [bin as f64 + shift, end.min(top)]);
            marks.push(Mark::Segments {
                ends: self.filled().map(ends).collect(),
                stroke: Stroke::new(self.stroke.colour, 1.2),
            });
        }
        if is_joined {
            marks.push(Mark::Line {
                points: self
                    .filled()
                    .filter(|(bin, _)| *bin < bins.ordinary)
                    .map(point)
                    .collect(),
                stroke: self.stroke,
            });
        }
        marks.push(Mark::Dots(Dots::new(
            self.filled().map(point).collect(),
            3.8,
            self.stroke.colour,
        )));
        marks
    }
}

/// The class of a flag whose rate people quote.
fn event(classes: &Bins) -> usize {
    if classes.is_ordered {
        return 1;
    }
    // The rarer, unless the labels say otherwise. Which is rarer may differ between two panels.
    let usual = usize::from(classes.has_counterpart || classes.sizes[1] <= classes.sizes[0]);
    let labels = [usual, 1 - usual].map(|class| classes.labels[class].clone());
    if is_second_the_event(&labels) {
        1 - usual
    } else {
        usual
    }
}

/// The curves of a flag's `event` in each of the `layers`, after that of `all` the rows.
fn by_layer(all: Curve, event: usize, [classes, bins]: [&Bins; 2], layers: &Layers) -> Vec<Curve> {
    let mut curves = vec![Curve {
        stroke: Stroke::new(BLACK, 1.5).dashed(),
        ..all.named("all rows", BLACK)
    }];
    for layer in &layers.each {
        let mut curve = Curve::new(
            event,
            classes,
            bins,
            layer.rows.iter().map(|&row| row as usize),
        );
        curve
            .counts
            .iter_mut()
            .filter(|[_, rows]| *rows < LEAST_ROWS)
            .for_each(|few| *few = [0; 2]);
        curves.push(curve.named(&layer.name, layer.colour));
    }
    curves
}

/// The rates of the classes of a `column` along an `other`, and those of a flag in any `layers`.
pub fn panel(
    column: &Column,
    other: &Column,
    layers: Option<&Layers>,
    has_intervals: bool,
) -> Panel {
    let mut classes = Bins::coarse(column);
    classes.sort_by(&vec![0.0; classes.len()]);
    let mut bins = Bins::beside(other, column, MOST_NAMED);
    let of_all =
        |class: usize, bins: &Bins| Curve::new(class, &classes, bins, 0..bins.of_row.len());
    let class_name = text::cut(&column.name, NAME_IN_TITLE);
    let (curves, name, heading) = if column.is_flag() {
        let event = event(&classes);
        bins.sort_by(&Vec::from_iter(
            of_all(event, &bins).counts.into_iter().map(rate),
        ));
        let all = of_all(event, &bins);
        let name = format!("Share with {class_name} = {}", all.name);
        match layers {
            Some(layers) => (
                by_layer(all, event, [&classes, &bins], layers),
                name,
                layers.heading.clone(),
            ),
            None => (vec![all], name, String::new()),
        }
    } else {
        let curve = |(class, colour)| of_all(class, &bins).named(&classes.labels[class], colour);
        let curves = (0..classes.ordinary).zip(PALETTE).map(curve).collect();
        (
            curves,
            format!("Share with each {class_name}"),
            column.name.clone(),
        )
    };

    let all_counts = || {
        curves
            .iter()
            .flat_map(Curve::filled)
            .map(|(_, counts)| counts)
    };
    let highest = all_counts().map(rate).fold(0.0, f64::max);
    let top = all_counts()
        .map(|counts| interval(counts)[1])
        .fold(highest, f64::max)
        .min(HEADROOM * highest);
    let axes = [
        Axis::named(&other.name, &bins.labels),
        Axis::of_shares(&name, [-0.02 * top, 1.04 * top], top),
    ];
    let mut panel = Panel::new([SIDE.max(BIN * bins.len() as f64), HEIGHT], axes);
    let is_layered = column.is_flag() && layers.is_some();
    let has_intervals = has_intervals && !is_layered;
    if let [only] = &curves[..] {
        let overall = rate([0, 1].map(|k| only.counts.iter().map(|counts| counts[k]).sum()));
        panel.marks.push(Mark::Line {
            points: panel.axes[0].range.map(|x| [x, overall]).to_vec(),
            stroke: Stroke::new(GREY, 1.0).dashed(),
        });
        panel.explain("The dashed line is the share in all rows");
    } else {
        let entries = curves
            .iter()
            .map(|curve| (curve.name.clone(), curve.stroke))
            .collect();
        panel.legend = Some(Legend { heading, entries });
    }
    for (number, curve) in curves.iter().enumerate() {
        let shift = if has_intervals {
            DODGE * (number as f64 - (curves.len() - 1) as f64 / 2.0)
        } else {
            0.0
        };
        panel.marks.extend(curve.marks(
            &bins,
            bins.is_ordered || is_layered,
            shift,
            has_intervals.then_some(top),
        ));
    }
    if has_intervals {
        panel.explain("Bars are 95% intervals");
    }
    if column.likeness.is_some() {
        return panel;
    }
    panel.count_rows(
        0,
        curves[0]
            .counts
            .iter()
            .map(|&[_, rows]| text::brief_count(rows))
            .collect(),
    );
    panel
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_that_of_newcombes_first_example() {
        let [low, high] = interval([81, 263]);
        assert!((low - 0.2553).abs() < 1e-4 && (high - 0.3662).abs() < 1e-4);
    }
}
