//! Tail dependence in words.

use super::numbers::{level, rounded, table};
use crate::copula::tails::{Curve, TailDependence};
use crate::engine::pvalue::LEVEL;

fn asymmetry(curves: &TailDependence, [x, y]: [&str; 2]) -> String {
    let grounds = match curves.asymmetry_pvalue {
        pvalue if pvalue < 0.001 => "p < 0.001".to_owned(),
        pvalue => format!("p = {}", rounded(pvalue, 2)),
    };
    let [lows, highs] = match curves.falls {
        true => [
            format!("rows with low {x} and high {y}"),
            format!("rows with high {x} and low {y}"),
        ],
        false => ["joint lows", "joint highs"].map(str::to_owned),
    };
    let mut text = match curves.asymmetry_pvalue {
        pvalue if pvalue.is_nan() => return String::new(),
        pvalue if pvalue > LEVEL => {
            format!("no evidence that {lows} are commoner or rarer than {highs}")
        }
        _ if curves.has_more_lows => format!("{lows} are commoner than {highs}"),
        _ => format!("{highs} are commoner than {lows}"),
    };
    text[..1].make_ascii_uppercase();
    format!("{text} ({grounds}).\n")
}

/// Both curves at a few levels, for a pair with these names.
pub fn tails(curves: &TailDependence, [x, y]: [&str; 2]) -> String {
    let (levels, [diagonal, antidiagonal]) = &curves.shown;
    let cell = |curve: &Curve, k: usize| {
        if curve.q[k].is_nan() {
            return "hidden by ties".to_owned();
        }
        format!(
            "{:+.2} ({:+.2} to {:+.2})",
            curve.q[k], curve.lower[k], curve.upper[k]
        )
    };
    let headings = ["u", "q(u, u)", "q(u, 1 - u)", "normal q(u, u)"];
    let mut lines = vec![headings.map(str::to_owned).to_vec()];
    for (k, &u) in levels.iter().enumerate() {
        lines.push(vec![
            format!("{}%", rounded(100.0 * u, 10)),
            cell(diagonal, k),
            cell(antidiagonal, k),
            format!("{:+.2}", diagonal.normal[k]),
        ]);
    }
    format!(
        "Tail dependence of {x} and {y}, with {} bands.\n\n{}\n{}\
         Near 0%, q(u, u) is about the chance of a low in one given a low in the other; near 100%, of highs.\n\
         The normal copula has no tail dependence, so only a band above its curve is a sign of any.\n\
         q(u, 1 - u) well below 0 near an end means that lows of one go with highs of the other.\n",
        level(curves.confidence),
        table(&lines),
        asymmetry(curves, [x, y]),
    )
}
