//! The summary of one of the paper's tests.

use super::numbers::{count, level, pvalue, rounded};
use super::sentences::{facts, rows_used, verdict};
use crate::base::options::{Alternative, GridSize, Ties};
use crate::engine::null::NullKind;
use crate::engine::pvalue::PValueKind;
use crate::paper::test::TestResult;

/// The heading of a test's map.
pub fn test_title(method: &str, alternative: Alternative, pvalue: &str, n: usize) -> String {
    let side = match alternative {
        Alternative::TwoSided => String::new(),
        side => format!(", one-sided ({side})"),
    };
    format!("{method} test{side}: {pvalue}, n = {}", count(n))
}

/// A few plain lines on the `result` for variables of these `names`, at the level `alpha`.
pub fn test(result: &TestResult, names: &[String; 2], alpha: f64) -> String {
    let [x, y] = names;
    let draws = result.n_resamples;
    let [x_values, y_values] = [result.x_distinct, result.y_distinct].map(count);
    let values = format!("{x} has {x_values} distinct values and {y} {y_values}");
    let ties = match result.ties {
        _ if result.x_distinct.min(result.y_distinct) == result.n => "none".to_owned(),
        Ties::Random => format!("broken at random; {values}"),
        Ties::Average => format!("averaged over; {values}"),
    };
    let grid = match result.grid {
        Some(GridSize::Lines(lines)) => format!(" on a grid of {lines} lines"),
        _ => String::new(),
    };
    let method = format!(
        "{}{grid}, statistic {}",
        result.method,
        rounded(result.statistic, 5)
    );
    let rows = rows_used(result.n, result.n_omitted);
    let mut lines = vec![("rows", rows), ("ties", ties), ("method", method)];
    if let Some(strongest) = result.strongest_ingredient {
        // The parts are never estimated.
        let kind = Some(result.pvalue_kind).filter(|&kind| kind == PValueKind::Enumerated);
        let text = |value| pvalue(value, kind.unwrap_or_default(), draws);
        let parts = result.ingredients.iter();
        let parts = Vec::from_iter(parts.map(|of| format!("{} {}", of.name, text(of.pvalue))));
        lines.push((
            "parts",
            format!("{}; {strongest} is strongest", parts.join(", ")),
        ));
    }
    lines.push(("p-value", origin(result)));
    let claim = match result.alternative {
        Alternative::TwoSided => "dependent",
        Alternative::Greater => "positively dependent",
        Alternative::Less => "negatively dependent",
    };
    let is_found = result.pvalue <= alpha;
    let text = pvalue(result.pvalue, result.pvalue_kind, draws);
    let not = if is_found { "" } else { "not " };
    let grounds = format!("{text}, {not}significant at the {} level", level(alpha));
    facts(&verdict(is_found, names, claim, &grounds), &lines)
}

fn origin(result: &TestResult) -> String {
    let number = count(result.n_resamples);
    let draws = match result.null {
        NullKind::Shift => format!("{number} random shifts of the series"),
        _ => format!("{number} random pairings"),
    };
    match result.pvalue_kind {
        PValueKind::Enumerated => format!("from all {number} pairings"),
        PValueKind::Estimated => format!("an estimate, beyond what {draws} resolve"),
        PValueKind::Bound => format!("a bound, beyond what {draws} resolve"),
        _ if result.pvalue * (result.n_resamples as f64) < 1.0 => {
            format!("the smallest that {draws} can give")
        }
        _ => format!("from {draws}"),
    }
}
