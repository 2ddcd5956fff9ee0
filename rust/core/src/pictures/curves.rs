//! Dependence in the tails, dependence against the lag, and what chosen columns explain.

use serde::Deserialize;

use super::axis::{Axis, Stretch, Tick, round_values};
use super::colours::{BLACK, BLUE, Colour, GREY, PALE, RED, SMALLEST_LIMIT, WHITE};
use super::heat::{MARKS, key_of, mark_of};
use super::layout::GAP;
use super::scene::{Dots, Label, Legend, Mark, Panel, Stroke};
use super::text::{self, NAME_IN_TITLE, font};
use crate::association::describe::shape::Shape;
use crate::association::{AssociationLags, Lag};
use crate::base::sorting::SortFew;
use crate::copula::tails::TailDependence;
use crate::engine::pvalue::LEVEL;
use crate::paper::lags::LagResult;
use crate::words::level;

const SIZE: [f64; 2] = [560.0, 340.0];
/// The axis of strengths reaches at least this far, so that noise looks small.
const LEAST_STRENGTH: f64 = 0.3;
/// An axis reaches this many times as far as the longest stem.
const HEADROOM: f64 = 1.15;
/// Tails at no more levels than this have a dot and a bar at each, and a dash that reaches this far.
const DASH: f64 = 0.015;
const MOST_DOTTED: usize = 15;
/// The height that each chosen column takes, and the least for all of them.
const BAR: f64 = 30.0;
const LEAST_HEIGHT: f64 = 90.0;

/// A wide panel with a line at zero.
fn chart(axes: [Axis; 2]) -> Panel {
    let zero = Mark::Line {
        points: axes[0].range.map(|x| [x, 0.0]).to_vec(),
        stroke: Stroke::new(GREY, 1.0),
    };
    let mut panel = Panel::new(SIZE, axes);
    panel.marks.push(zero);
    panel
}

fn in_title(names: &[String; 2]) -> [String; 2] {
    names.each_ref().map(|name| text::cut(name, NAME_IN_TITLE))
}

/// A [`TailDependence`], as far as its picture needs it.
#[derive(Deserialize)]
pub struct Tails {
    pub names: [String; 2],
    pub u: Vec<f64>,
    /// For the diagonal and the antidiagonal: q, and the lower and the upper end of its band.
    pub curves: [[Vec<f64>; 3]; 2],
    /// Those of the normal copula. They are empty in a result that an earlier release stored.
    pub normal: [Vec<f64>; 2],
    pub confidence: f64,
}

impl Tails {
    pub fn of(found: &TailDependence) -> Self {
        let curves = [&found.diagonal, &found.antidiagonal];
        Self {
            names: [found.x_name.clone(), found.y_name.clone()],
            u: found.u.clone(),
            curves: curves.map(|curve| [&curve.q, &curve.lower, &curve.upper].map(Vec::clone)),
            normal: curves.map(|curve| curve.normal.clone()),
            confidence: found.confidence,
        }
    }

    pub fn panel(&self) -> Panel {
        let mut panel = chart([
            Axis::linear(&format!("u, quantile of {}", self.names[0]), [0.0, 1.0]),
            Axis::linear("q", [-1.0, 1.0]),
        ]);
        let mut entries = vec![
            ("q(u, u)".to_owned(), Stroke::new(RED, 2.0)),
            ("q(u, 1 − u)".to_owned(), Stroke::new(BLUE, 2.0).dashed()),
        ];
        let are_apart = self.u.len() <= MOST_DOTTED;
        let mut all = Vec::from_iter(0..self.u.len());
        all.sort_few_by(|&a, &b| self.u[a].total_cmp(&self.u[b]));
        for (curve, &(_, stroke)) in self.curves.iter().zip(&entries) {
            // Points that ties hide leave gaps.
            for run in all
                .split(|&k| curve[0][k].is_nan())
                .filter(|run| !run.is_empty())
            {
                let along =
                    |values: &Vec<f64>| Vec::from_iter(run.iter().map(|&k| [self.u[k], values[k]]));
                let [points, low, high] = curve.each_ref().map(along);
                if are_apart {
                    let ends = low
                        .iter()
                        .zip(&high)
                        .map(|(&low, &high)| [low, high])
                        .collect();
                    panel.marks.push(Mark::Segments { ends, stroke });
                    panel
                        .marks
                        .push(Mark::Dots(Dots::new(points, 3.5, stroke.colour)));
                } else {
                    panel
                        .marks
                        .push(Mark::band(&low, &high, stroke.colour, 0.18));
                    panel.marks.push(Mark::Line { points, stroke });
                }
            }
        }
        let of_normal = [
            ("normal q(u, u)", Stroke::new(BLACK, 1.0)),
            ("normal q(u, 1 − u)", Stroke::new(BLACK, 1.0).dashed()),
        ];
        for (normal, (name, stroke)) in self
            .normal
            .iter()
            .zip(of_normal)
            .filter(|(of, _)| !of.is_empty())
        {
            let points = all.iter().map(|&k| [self.u[k], normal[k]]);
            let dash = |[u, q]: [f64; 2]| [[(u - DASH).max(0.0), q], [(u + DASH).min(1.0), q]];
            panel.marks.push(match are_apart {
                true => Mark::Segments {
                    ends: points.map(dash).collect(),
                    stroke,
                },
                false => Mark::Line {
                    points: points.collect(),
                    stroke,
                },
            });
            entries.push((name.to_owned(), stroke));
        }
        let [x, y] = in_title(&self.names);
        panel.title = format!("Tail dependence of {x} and {y}");
        panel.legend = Some(Legend {
            heading: String::new(),
            entries,
        });
        panel.explain(&format!("With pointwise {} bands", level(self.confidence)));
        panel
    }
}

/// What was found at one lag.
#[derive(Deserialize)]
pub struct Stem {
    pub lag: i64,
    /// The strength, or the strongest z; NaN if it was not tested.
    pub height: f64,
    pub adjusted_pvalue: f64,
    #[serde(default)]
    pub shape: Shape,
}

/// Two series at several lags.
#[derive(Deserialize)]
pub struct Lags {
    pub names: [String; 2],
    pub stems: Vec<Stem>,
    pub alpha: f64,
}

impl Lags {
    /// Of a cross-quantilogram.
    pub fn of_tests(results: &[LagResult], names: [String; 2], alpha: f64) -> Self {
        let stem = |at: &LagResult| Stem {
            lag: at.lag,
            height: at.z,
            adjusted_pvalue: at.adjusted_pvalue,
            shape: Shape::None,
        };
        let stems = results.iter().map(stem).collect();
        Self {
            names,
            stems,
            alpha,
        }
    }

    pub fn of_associations(found: &AssociationLags) -> Self {
        let stem = |at: &Lag| Stem {
            lag: at.lag,
            height: at.result.strength,
            adjusted_pvalue: at.adjusted_pvalue,
            shape: at.result.shape,
        };
        let any = &found.strongest().result;
        Self {
            names: [any.x_name.clone(), any.y_name.clone()],
            stems: found.lags.iter().map(stem).collect(),
            alpha: LEVEL,
        }
    }

    fn found(&self) -> impl Iterator<Item = &Stem> {
        self.stems
            .iter()
            .filter(|stem| stem.adjusted_pvalue <= self.alpha)
    }

    fn tallest(&self, least: f64) -> f64 {
        let heights = self.stems.iter().map(|stem| HEADROOM * stem.height.abs());
        heights.fold(least, f64::max)
    }

    /// The stems that are significant get a `colour`.
    fn panel(&self, heights: Axis, colour: impl Fn(&Stem) -> Colour) -> Panel {
        let lags = self.stems.iter().map(|stem| stem.lag as f64);
        let first = lags.clone().fold(f64::INFINITY, f64::min);
        let range = [first - 0.5, lags.fold(first, f64::max) + 0.5];
        let ticks = round_values(range, 1.0).map(Tick::number).collect();
        let [x, y] = in_title(&self.names);
        let name = format!("Lag (positive: {x} leads)");
        let mut panel = chart([Axis::new(&name, range, Stretch::Linear, ticks), heights]);
        let colour = |stem: &Stem| {
            if stem.adjusted_pvalue <= self.alpha {
                colour(stem)
            } else {
                GREY
            }
        };
        for shade in [GREY, BLACK, RED, BLUE] {
            let stems = self
                .stems
                .iter()
                .filter(|stem| !stem.height.is_nan() && colour(stem) == shade);
            let tips = Vec::from_iter(stems.map(|stem| [stem.lag as f64, stem.height]));
            panel.marks.push(Mark::Segments {
                ends: tips.iter().map(|&tip| [[tip[0], 0.0], tip]).collect(),
                stroke: Stroke::new(shade, 2.0),
            });
            panel.marks.push(Mark::Dots(Dots {
                edge: Some(shade),
                ..Dots::new(tips, 4.2, if shade == GREY { WHITE } else { shade })
            }));
        }
        panel.title = format!("{x} against {y}, by lag");
        let level = level(self.alpha);
        panel.explain(&format!(
            "Filled: significant at {level}, adjusted over the lags"
        ));
        panel
    }

    /// For a cross-quantilogram.
    pub fn of_strongest_z(&self) -> Panel {
        let limit = self.tallest(SMALLEST_LIMIT);
        let heights = Axis::linear("Strongest z", [-limit, limit]);
        self.panel(heights, |stem| if stem.height > 0.0 { RED } else { BLUE })
    }

    /// For associations.
    pub fn of_strengths(&self) -> Panel {
        let top = self.tallest(LEAST_STRENGTH);
        let heights = Axis::linear("Strength", [-0.04 * top, top]);
        let mut panel = self.panel(heights, |stem| match stem.shape {
            Shape::Increasing => RED,
            Shape::Decreasing => BLUE,
            _ => BLACK,
        });
        panel.explain("Beyond the later series' own past");
        let [first, last] = panel.axes[0].range;
        if SIZE[0] / (last - first) < font::SMALL {
            panel.explain("Red rises, and blue falls");
            return panel;
        }
        for stem in self.found() {
            panel.marks.push(Mark::Label(Label {
                offset: [0.0, 2.0 * GAP],
                ..Label::new(
                    [stem.lag as f64, stem.height],
                    mark_of(stem.shape).to_owned(),
                )
            }));
        }
        let shapes = MARKS.into_iter().map(|(shape, _)| shape);
        let drawn = shapes.filter(|&shape| self.found().any(|stem| stem.shape == shape));
        panel.explain(&Vec::from_iter(drawn.map(key_of)).join(", "));
        panel
    }
}

/// A [`Selection`](crate::Selection), as far as its picture needs it.
#[derive(Deserialize)]
pub struct Choices {
    pub target: String,
    /// The chosen columns, and the share that is explained with each and those before it.
    pub names: Vec<String>,
    pub explained: Vec<f64>,
    pub has_covariates: bool,
    pub is_series: bool,
}

impl Choices {
    /// A bar for each column, from the share explained before it to the share with it.
    pub fn panel(&self) -> Panel {
        let subject = if self.is_series {
            "the surprises in "
        } else {
            ""
        };
        let beyond = if self.has_covariates {
            ", beyond the covariates,"
        } else {
            ""
        };
        let target = text::cut(&self.target, NAME_IN_TITLE);
        let name = format!("Share of {subject}{target}{beyond} explained so far");
        let axes = [
            Axis::of_shares(&name, [0.0, 1.1], 1.0),
            Axis::named("", &self.names).reversed(),
        ];
        let height = LEAST_HEIGHT.max(BAR * self.names.len() as f64);
        let mut panel = Panel::new([SIZE[0], height], axes);
        let mut before = 0.0f64;
        for (k, &share) in self.explained.iter().enumerate() {
            let [low, middle, high] = [-0.4, 0.0, 0.4].map(|side| k as f64 + side);
            let end = share.max(before);
            panel
                .marks
                .push(Mark::rectangle([0.0, low], [before, high], PALE, 1.0));
            panel
                .marks
                .push(Mark::rectangle([before, low], [end, high], BLUE, 1.0));
            panel.marks.push(Mark::Label(Label {
                offset: [3.0 * GAP, 0.0],
                ..Label::new([end, middle], format!("{:.0}%", 100.0 * share))
            }));
            before = share;
        }
        panel.title = "Columns in order of choice".to_owned();
        panel
    }
}
