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
    let mut lines = vec![
        ("rows", rows_used(result.n, result.n_omitted)),
        ("ties", ties(result, names)),
        ("method", method(result)),
    ];
    if let Some(strongest) = result.strongest_ingredient {
        lines.push(("parts", parts(result, strongest)));
    }
    lines.push(("p-value", origin(result)));
    let claim = match result.alternative {
        Alternative::TwoSided => "dependent",
        Alternative::Greater => "positively dependent",
        Alternative::Less => "negatively dependent",
    };
    let is_found = result.pvalue <= alpha;
    let text = pvalue(result.pvalue, result.pvalue_kind, result.n_resamples);
    let not = if is_found { "" } else { "not " };
    let grounds = format!("{text}, {not}significant at the {} level", level(alpha));
    facts(&verdict(is_found, names, claim, &grounds), &lines)
}

/// What was done about ties, and how many values each variable has.
fn ties(result: &TestResult, [x, y]: &[String; 2]) -> String {
    if result.x_distinct.min(result.y_distinct) == result.n {
        return "none".to_owned();
    }
    let rule = match result.ties {
        Ties::Random => "broken at random",
        Ties::Average => "averaged over",
    };
    let x_values = count(result.x_distinct);
    let y_values = count(result.y_distinct);
    format!("{rule}; {x} has {x_values} distinct values and {y} {y_values}")
}

/// The method, its grid if that is coarse, and its statistic.
fn method(result: &TestResult) -> String {
    let grid = match result.grid {
        Some(GridSize::Lines(lines)) => format!(" on a grid of {lines} lines"),
        _ => String::new(),
    };
    let statistic = rounded(result.statistic, 5);
    format!("{}{grid}, statistic {statistic}", result.method)
}

/// The p-value of each ingredient of a blend.
fn parts(result: &TestResult, strongest: &str) -> String {
    // The parts are never estimated, even if their blend is.
    let kind = match result.pvalue_kind {
        PValueKind::Enumerated => PValueKind::Enumerated,
        _ => PValueKind::Simulated,
    };
    let mut parts = Vec::new();
    for ingredient in &result.ingredients {
        let text = pvalue(ingredient.pvalue, kind, result.n_resamples);
        parts.push(format!("{} {text}", ingredient.name));
    }
    format!("{}; {strongest} is strongest", parts.join(", "))
}

/// Where the p-value comes from.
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
