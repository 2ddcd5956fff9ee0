//! The plots of tail dependence and of dependence against the lag.

use qdep::{LagResult, TailDependence, words};

use super::canvas::{Canvas, cut, round_ticks, short};
use super::shapes::{Paint, Type, WHITE, grey};
use super::{BLUE, RED};
use crate::input::Pair;

/// Two names of this width fit one title.
const NAME_IN_TITLE: usize = 22;

/// A wide plot, symmetric about a line at zero.
fn chart(x_range: [f64; 2], limit: f64) -> Canvas {
    let mut canvas = Canvas::new(
        [700.0, 460.0],
        [76.0, 40.0, 600.0, 340.0],
        [x_range, [-limit, limit]],
    );
    canvas.line(
        &x_range.map(|x| canvas.at(x, 0.0)),
        Paint::line(grey(0x88), 1.0),
    );
    canvas
}

pub fn tails(pair: &Pair, curves: &TailDependence) -> Canvas {
    let mut canvas = chart([0.0, 1.0], 1.0);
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
        let (estimate, low, high) = (points(&curve.q), points(&curve.lower), points(&curve.upper));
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

pub fn lags(pair: &Pair, results: &[LagResult], alpha: f64) -> Canvas {
    let limit = results
        .iter()
        .fold(4.0, |limit: f64, at| limit.max(1.1 * at.z.abs()));
    let range = [
        results[0].lag as f64 - 0.5,
        results[results.len() - 1].lag as f64 + 0.5,
    ];
    let mut canvas = chart(range, limit);
    for at in results.iter().filter(|at| !at.z.is_nan()) {
        let (foot, tip) = (
            canvas.at(at.lag as f64, 0.0),
            canvas.at(at.lag as f64, at.z),
        );
        let (colour, fill) = match (at.adjusted_pvalue <= alpha, at.z > 0.0) {
            (false, _) => (grey(0x88), WHITE),
            (true, true) => (RED, RED),
            (true, false) => (BLUE, BLUE),
        };
        canvas.line(&[foot, tip], Paint::line(colour, 2.0));
        canvas.dot(tip, 4.5, Paint::line(colour, 1.0).filled(fill));
    }
    let [x, y] = [&pair.x, &pair.y].map(|column| cut(&column.name, NAME_IN_TITLE));
    canvas.axes(
        [
            round_ticks(range[0], range[1], (range[1] - range[0]).min(12.0)),
            round_ticks(-limit, limit, 8.0),
        ],
        [
            &format!("Lag (positive: {} leads)", short(&pair.x.name)),
            "Strongest z",
        ],
        [
            &format!("{x} against {y}, by lag"),
            &format!(
                "Filled: significant at {}, adjusted over the lags",
                words::level(alpha)
            ),
        ],
    );
    canvas
}
