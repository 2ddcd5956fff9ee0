//! The plots of tail dependence and of dependence against the lag.

use qdep::{AssociationLags, LagResult, Shape, TailDependence, words};

use super::canvas::{Canvas, cut, round_ticks, short};
use super::shapes::{BLACK, Color, Paint, Type, WHITE, grey};
use super::{BLUE, RED};
use crate::input::Pair;

/// Two names of this width fit one title.
const NAME_IN_TITLE: usize = 22;

/// A wide plot with a line at zero.
fn chart(x_range: [f64; 2], y_range: [f64; 2]) -> Canvas {
    let mut canvas = Canvas::new(
        [700.0, 460.0],
        [76.0, 40.0, 600.0, 340.0],
        [x_range, y_range],
    );
    canvas.line(
        &x_range.map(|x| canvas.at(x, 0.0)),
        Paint::line(grey(0x88), 1.0),
    );
    canvas
}

pub fn tails(pair: &Pair, curves: &TailDependence) -> Canvas {
    let mut canvas = chart([0.0, 1.0], [-1.0, 1.0]);
    let styles = [
        (&curves.diagonal, RED, false, "q(u, u)"),
        (&curves.antidiagonal, BLUE, true, "q(u, 1 − u)"),
    ];
    // The curves meet in the middle, and the legend goes on the other side of zero.
    let middle = curves.diagonal.q[curves.u.len() / 2];
    let legend = canvas.at(0.5, if middle > 0.0 { -0.75 } else { 0.9 })[1];
    for (line, (curve, colour, is_dashed, label)) in [legend, legend + 20.0].into_iter().zip(styles)
    {
        let points = |values: &[f64]| -> Vec<_> {
            curves
                .u
                .iter()
                .zip(values)
                .map(|(&u, &q)| canvas.at(u, q))
                .collect()
        };
        let estimate = points(&curve.q);
        let low = points(&curve.lower);
        let high = points(&curve.upper);
        let stroke = Paint {
            is_dashed,
            ..Paint::line(colour, 1.8)
        };
        // Points that ties hide leave gaps.
        let [estimate, low, high] =
            [&estimate, &low, &high].map(|points| points.split(|point| point[1].is_nan()));
        for ((estimate, low), high) in estimate
            .zip(low)
            .zip(high)
            .filter(|(_, high)| !high.is_empty())
        {
            let band: Vec<_> = low.iter().chain(high.iter().rev()).copied().collect();
            canvas.line(&band, Paint::fill(colour, 0.18));
            canvas.line(estimate, stroke);
        }
        canvas.line(&[[320.0, line], [350.0, line]], stroke);
        canvas.text([358.0, line + 4.0], Type::START, label);
    }
    let [x, y] = [&pair.x, &pair.y].map(|column| cut(&column.name, NAME_IN_TITLE));
    canvas.axes(
        [round_ticks(0.0, 1.0, 5.0), round_ticks(-1.0, 1.0, 4.0)],
        [&format!("u, quantile of {}", short(&pair.x.name)), "q"],
        [
            &format!("Tail dependence of {x} and {y}"),
            &format!("With pointwise {} bands", words::level(curves.confidence)),
        ],
    );
    canvas
}

/// What is drawn at one lag, with a colour if it is significant.
struct Stem {
    lag: i64,
    height: f64,
    colour: Option<Color>,
    mark: &'static str,
}

/// The `stems` are in order. The `texts` are the label of the heights, and the caption.
fn stems(names: [&str; 2], stems: &[Stem], heights: [f64; 2], texts: [&str; 2]) -> Canvas {
    let range = [
        stems[0].lag as f64 - 0.5,
        stems[stems.len() - 1].lag as f64 + 0.5,
    ];
    let mut canvas = chart(range, heights);
    for stem in stems.iter().filter(|stem| !stem.height.is_nan()) {
        let [foot, tip] = [0.0, stem.height].map(|height| canvas.at(stem.lag as f64, height));
        let colour = stem.colour.unwrap_or(grey(0x88));
        canvas.line(&[foot, tip], Paint::line(colour, 2.0));
        canvas.dot(
            tip,
            4.5,
            Paint::line(colour, 1.0).filled(stem.colour.unwrap_or(WHITE)),
        );
        if !stem.mark.is_empty() {
            canvas.text([tip[0], tip[1] - 10.0], Type::MIDDLE, stem.mark);
        }
    }
    let [x, y] = names.map(|name| cut(name, NAME_IN_TITLE));
    canvas.axes(
        [
            round_ticks(range[0], range[1], (range[1] - range[0]).min(12.0)),
            round_ticks(heights[0], heights[1], 8.0),
        ],
        [
            &format!("Lag (positive: {} leads)", short(names[0])),
            texts[0],
        ],
        [&format!("{x} against {y}, by lag"), texts[1]],
    );
    canvas
}

pub fn lags(pair: &Pair, results: &[LagResult], alpha: f64) -> Canvas {
    let limit = results
        .iter()
        .fold(4.0, |limit: f64, at| limit.max(1.1 * at.z.abs()));
    let stem = |at: &LagResult| Stem {
        lag: at.lag,
        height: at.z,
        colour: (at.adjusted_pvalue <= alpha).then_some(if at.z > 0.0 { RED } else { BLUE }),
        mark: "",
    };
    let caption = format!(
        "Filled: significant at {}, adjusted over the lags",
        words::level(alpha)
    );
    let all = Vec::from_iter(results.iter().map(stem));
    stems(
        [&pair.x.name, &pair.y.name],
        &all,
        [-limit, limit],
        ["Strongest z", &caption],
    )
}

pub fn strengths_by_lag(found: &AssociationLags) -> Canvas {
    const ALPHA: f64 = 0.05;
    let stem = |at: &qdep::Lag| {
        let shape = Some(at.result.shape).filter(|_| at.adjusted_pvalue <= ALPHA);
        let mark = words::MARKS.iter().find(|(of, _)| Some(*of) == shape);
        Stem {
            lag: at.lag,
            height: at.result.strength,
            colour: shape.map(|shape| match shape {
                Shape::Increasing => RED,
                Shape::Decreasing => BLUE,
                _ => BLACK,
            }),
            mark: mark.map_or("", |(_, mark)| mark),
        }
    };
    let all = Vec::from_iter(found.lags.iter().map(stem));
    let result = &found.strongest().result;
    let top = all
        .iter()
        .fold(0.3, |top: f64, stem| top.max(1.15 * stem.height));
    // The caption's colours explain the arrows, and the other marks need a key.
    let mut caption = words::lags_caption(ALPHA);
    for (shape, mark) in words::MARKS {
        let is_arrow = matches!(shape, Shape::Increasing | Shape::Decreasing);
        if !is_arrow && all.iter().any(|stem| stem.mark == mark) {
            caption += &format!("; {mark} {shape}");
        }
    }
    stems(
        [&result.x_name, &result.y_name],
        &all,
        [-0.04 * top, top],
        ["Strength", &caption],
    )
}
