//! The spread of a number in each class of another column.

use super::bins::Bins;
use super::categories::MOST_NAMED;
use super::column::{Column, quantiles};
use super::ruler::Ruler;
use crate::pictures::axis::Axis;
use crate::pictures::colours::{BLACK, BLUE, GREY, ORANGE};
use crate::pictures::scene::{Dots, Mark, Panel, Point, SIDE, Stroke};
use crate::pictures::text::{NAME_IN_TITLE, brief_count, cut, share};

/// The ends of a whisker and of a box, and the median.
const SHARES: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];
/// A class with fewer rows shows them as dots.
const LEAST_BOXED: usize = 10;
/// The room of each class, and the least height of them all.
const STEP: f64 = 22.0;
const LEAST_HEIGHT: f64 = 340.0;
/// A box is no thicker than this share of its room, nor than this.
const THICKNESS: f64 = 0.7;
const THICKEST: f64 = 50.0;
/// The multiples of this fill a line evenly, in no order.
const GOLDEN: f64 = 0.618_033_989;

/// The rows of one class.
struct Spread {
    values: Vec<f64>,
    /// At the [`SHARES`].
    quantiles: [f64; 5],
}

impl Spread {
    fn all(bins: &Bins, number: &Column) -> Vec<Self> {
        let spread = |mut values: Vec<f64>| Self {
            quantiles: if values.is_empty() {
                [f64::NAN; 5]
            } else {
                quantiles(&mut values, SHARES)
            },
            values,
        };
        bins.split(&number.values).into_iter().map(spread).collect()
    }

    fn is_boxed(&self) -> bool {
        self.values.len() >= LEAST_BOXED
    }

    /// The values that its marks stand at.
    fn drawn(&self) -> &[f64] {
        if self.is_boxed() {
            &self.quantiles
        } else {
            &self.values
        }
    }
}

/// The `classes` go across the page if it `is_upright`, and otherwise down its side.
pub fn panel(classes: &Column, number: &Column, is_upright: bool) -> Panel {
    let mut bins = Bins::beside(classes, number, MOST_NAMED);
    let spreads = Spread::all(&bins, number);
    // Among equal medians, the middle of the box decides.
    let rank = |value: f64| number.sorted.partition_point(|&lower| lower < value) as f64;
    let key = |of: &Spread| {
        let [_, low, median, high, _] = of.quantiles.map(rank);
        median + (low + high) / (2 * number.sorted.len()) as f64
    };
    let order = bins.sort_by(&Vec::from_iter(spreads.iter().map(key)));
    let spreads = Vec::from_iter(order.into_iter().map(|bin| &spreads[bin]));
    let drawn = spreads.iter().flat_map(|spread| spread.drawn());
    let ends = drawn.fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], &v| {
        [a.min(v), b.max(v)]
    });
    let ruler = Ruler::between(number, ends);

    let side = usize::from(!is_upright);
    let length = if is_upright {
        SIDE
    } else {
        LEAST_HEIGHT.max(STEP * bins.len() as f64)
    };
    let half = THICKNESS.min(THICKEST * bins.len() as f64 / length) / 2.0;
    let at = |place: f64, value: f64| -> Point {
        if is_upright {
            [place, ruler.place(value)]
        } else {
            [ruler.place(value), place]
        }
    };
    let mut marks = Vec::new();
    let mut whiskers = Vec::new();
    let mut medians = Vec::new();
    let mut dots = Vec::new();
    for (bin, spread) in spreads
        .iter()
        .enumerate()
        .filter(|(_, of)| !of.values.is_empty())
    {
        let place = bin as f64;
        let [lowest, low, median, high, highest] = spread.quantiles;
        if spread.is_boxed() {
            let colour = if bin < bins.ordinary { BLUE } else { GREY };
            marks.push(Mark::rectangle(
                at(place - half, low),
                at(place + half, high),
                colour,
                0.45,
            ));
            whiskers.extend([
                [at(place, lowest), at(place, low)],
                [at(place, high), at(place, highest)],
            ]);
            medians.push([at(place - half, median), at(place + half, median)]);
        } else {
            // Equal values stand side by side.
            let shift = |k: usize| half * (2.0 * (k as f64 * GOLDEN + 0.5).fract() - 1.0);
            dots.extend(
                spread
                    .values
                    .iter()
                    .enumerate()
                    .map(|(k, &value)| at(place + shift(k), value)),
            );
        }
    }

    let names = Axis::named(&classes.name, &bins.labels);
    let mut panel = match is_upright {
        true => Panel::new([length, SIDE], [names, ruler.axis()]),
        false => Panel::new([SIDE, length], [ruler.axis(), names]),
    };
    panel.marks = ruler.bands(1 - side, &panel.axes[side], true);
    panel.marks.extend(marks);
    if !medians.is_empty() {
        panel.explain("Boxes hold the middle half and the median, and whiskers run from 5% to 95%");
        panel.marks.push(Mark::Segments {
            ends: whiskers,
            stroke: Stroke::new(BLACK, 1.0),
        });
        panel.marks.push(Mark::Segments {
            ends: medians,
            stroke: Stroke::new(ORANGE, 2.6),
        });
    }
    if !dots.is_empty() {
        panel.explain("Dots are single rows");
        panel.shows_rows = true;
        panel.marks.push(Mark::Dots(Dots {
            opacity: 0.7,
            ..Dots::new(dots, 2.8, BLUE)
        }));
    }
    let count = |(spread, &size): (&&Spread, &usize)| {
        let rows = brief_count(spread.values.len());
        let gap = if is_upright { '\n' } else { ' ' };
        match number.gaps() {
            0 => rows,
            _ => format!("{rows}{gap}({})", share(size - spread.values.len(), size)),
        }
    };
    if number.likeness.is_none() {
        panel.count_rows(side, spreads.iter().zip(&bins.sizes).map(count).collect());
    }
    if number.gaps() > 0 {
        panel.explain(&format!(
            "Brackets have the share of the whole category that lacks {}, and is not counted",
            cut(&number.name, NAME_IN_TITLE)
        ));
    }
    panel
}
