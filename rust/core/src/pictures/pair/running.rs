//! The running median and quartiles of one number along another.

use super::bins::Bins;
use super::column::{Column, quantiles};
use super::ruler::Ruler;
use crate::pictures::colours::{ORANGE, WHITE};
use crate::pictures::scene::{Dots, Mark, Panel, Point, Stroke};
use crate::pictures::text::{self, NAME_IN_TITLE};

/// A running median has so many points, each from at least so many rows.
const POINTS: [usize; 2] = [3, 20];
const LEAST_ROWS: usize = 5;
/// The quartiles take this many rows in all.
const LEAST_FOR_QUARTILES: usize = 60;
const QUARTILES: [f64; 3] = [0.25, 0.5, 0.75];
/// The trend within a bin is taken off its quartiles if that leaves less than this share of their distance.
const MOSTLY_TREND: f64 = 0.7;
/// So many of a bin's rows show whether it does.
const ROWS_FOR_TREND: usize = 2000;

/// A line that shows on any background.
pub fn outlined(points: Vec<Point>, stroke: Stroke) -> [Mark; 2] {
    let behind = Mark::Line {
        points: points.clone(),
        stroke: Stroke::new(WHITE, stroke.width + 1.4),
    };
    [behind, Mark::Line { points, stroke }]
}

/// Some rows that are near each other in one column.
struct Stretch {
    /// Their median in that column, or NaN for its gaps.
    middle: f64,
    /// Those of the other column.
    quartiles: [f64; 3],
    /// Both columns in some of the rows.
    sample: Vec<[f64; 2]>,
}

impl Stretch {
    fn new(mut own: Vec<f64>, mut other: Vec<f64>) -> Self {
        let rows = own
            .iter()
            .zip(&other)
            .step_by(own.len().div_ceil(ROWS_FOR_TREND));
        Self {
            sample: rows.map(|(&own, &other)| [own, other]).collect(),
            middle: quantiles(&mut own, [0.5])[0],
            quartiles: quantiles(&mut other, QUARTILES),
        }
    }

    /// Takes off the part of its spread that comes of this `slope`, if that is much.
    fn flatten(&mut self, slope: f64) {
        let mut left = Vec::from_iter(
            self.sample
                .iter()
                .map(|[own, other]| other - slope * (own - self.middle)),
        );
        let [low, median, high] = quantiles(&mut left, QUARTILES);
        let [least, middle, most] = self.quartiles;
        if high - low < MOSTLY_TREND * (most - least) {
            self.quartiles = [low, median, high]
                .map(|quartile| (middle + (quartile - median)).clamp(least, most));
        }
    }
}

/// Two columns, and where their values go.
pub struct Running<'a> {
    pub columns: &'a [Column<'a>; 2],
    pub rulers: &'a [Ruler; 2],
    /// The one that the lines run along: 0 for x and 1 for y.
    pub along: usize,
}

impl Running<'_> {
    /// Where a value of the column on this `side` and one of the other are drawn.
    fn point(&self, side: usize, own: f64, other: f64) -> Point {
        let mut point = [
            self.rulers[side].place(own),
            self.rulers[1 - side].place(other),
        ];
        point.rotate_left(side);
        point
    }

    /// Those along the column on this `side`, with its gaps last.
    fn stretches(&self, side: usize) -> Vec<Stretch> {
        let [own, other] = [&self.columns[side], &self.columns[1 - side]];
        let complete = own.sorted.len() - other.gaps();
        let count = (complete.isqrt() / 4).clamp(POINTS[0], POINTS[1]);
        let bins = Bins::narrow(
            own,
            count,
            &Vec::from_iter(self.rulers[side].even_values(count)),
        );
        let mut parts = Vec::from_iter(
            bins.sizes
                .iter()
                .map(|&size| (Vec::with_capacity(size), Vec::with_capacity(size))),
        );
        for ((&bin, &own), &other) in bins.of_row.iter().zip(&own.values).zip(&other.values) {
            if !other.is_nan() {
                parts[usize::from(bin)].0.push(own);
                parts[usize::from(bin)].1.push(other);
            }
        }
        parts.retain(|(own, _)| own.len() >= LEAST_ROWS);
        parts
            .into_iter()
            .map(|(own, other)| Stretch::new(own, other))
            .collect()
    }

    /// The quartiles of a `stretch` on this `side` that has a band of its own, as a bar with a dot.
    fn draw_bar(&self, panel: &mut Panel, side: usize, stretch: &Stretch) {
        let [low, median, high] = stretch
            .quartiles
            .map(|quartile| self.point(side, stretch.middle, quartile));
        panel
            .marks
            .extend(outlined(vec![low, high], Stroke::new(ORANGE, 1.5)));
        panel.marks.push(Mark::Dots(Dots {
            edge: Some(WHITE),
            ..Dots::new(vec![median], 4.5, ORANGE)
        }));
    }

    /// The lines through some `stretches` that follow each other.
    fn draw_lines(&self, panel: &mut Panel, stretches: &mut [Stretch], has_quartiles: bool) {
        let centres = Vec::from_iter(stretches.iter().map(|of| [of.middle, of.quartiles[1]]));
        for (k, stretch) in stretches.iter_mut().enumerate() {
            let [before, after] =
                [k.saturating_sub(1), (k + 1).min(centres.len() - 1)].map(|k| centres[k]);
            stretch.flatten((after[1] - before[1]) / (after[0] - before[0]));
        }
        let curve = |quartile: usize| {
            Vec::from_iter(
                stretches
                    .iter()
                    .map(|of| self.point(self.along, of.middle, of.quartiles[quartile])),
            )
        };
        for quartile in [0, 2].into_iter().filter(|_| has_quartiles) {
            panel
                .marks
                .extend(outlined(curve(quartile), Stroke::new(ORANGE, 1.1)));
        }
        panel
            .marks
            .extend(outlined(curve(1), Stroke::new(ORANGE, 2.6)));
    }

    /// The lines, and a bar for each pile along them and for the gaps of either column.
    pub fn draw(&self, panel: &mut Panel) {
        let across = 1 - self.along;
        if self.columns[across].gaps() > 0 {
            let gaps = self
                .stretches(across)
                .pop()
                .filter(|last| last.middle.is_nan());
            gaps.iter()
                .for_each(|gaps| self.draw_bar(panel, across, gaps));
        }
        let mut stretches = self.stretches(self.along);
        if stretches.len() < POINTS[0] {
            return;
        }
        let has_quartiles = self.columns[0].values.len() >= LEAST_FOR_QUARTILES;
        let is_apart = |stretch: &Stretch| self.rulers[self.along].has_slot_for(stretch.middle);
        for run in stretches.chunk_by_mut(|a, b| !is_apart(a) && !is_apart(b)) {
            match run {
                [only] => self.draw_bar(panel, self.along, only),
                _ => self.draw_lines(panel, run, has_quartiles),
            }
        }
        let [along, other] =
            [self.along, across].map(|side| text::cut(&self.columns[side].name, NAME_IN_TITLE));
        let summary = if has_quartiles {
            "median and quartiles"
        } else {
            "median"
        };
        panel.explain(&format!("Orange: the {summary} of {other} along {along}"));
    }

    /// The medians of each third of some `rows`: a line that outliers do not sway.
    pub fn thirds(&self, rows: impl Iterator<Item = usize>) -> Vec<Point> {
        let [own, other] = [self.along, 1 - self.along].map(|side| &self.columns[side].values);
        let mut rows = Vec::from_iter(rows);
        if rows.len() < POINTS[0] * POINTS[0] {
            return Vec::new();
        }
        rows.sort_by(|&a, &b| own[a].total_cmp(&own[b]));
        let medians = |third: &[usize]| {
            let median = |values: &Vec<f64>| {
                quantiles(
                    &mut Vec::from_iter(third.iter().map(|&row| values[row])),
                    [0.5],
                )[0]
            };
            self.point(self.along, median(own), median(other))
        };
        rows.chunks(rows.len().div_ceil(POINTS[0]))
            .map(medians)
            .collect()
    }
}
