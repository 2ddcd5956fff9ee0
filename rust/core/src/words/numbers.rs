//! Numbers as people read them.

use unicode_width::UnicodeWidthStr;

use crate::engine::pvalue::{PValue, PValueKind};
use crate::numeric::vectors::round;

/// With thousands set off by commas.
pub fn count(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}

/// "1 row" or "2 rows".
pub fn rows(number: usize) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{} row{plural}", count(number))
}

/// All the digits of `value`, with an exponent only if it is very small or large.
pub(super) fn in_full(value: f64) -> String {
    match value + 0.0 {
        value if value == 0.0 || (1e-4..1e15).contains(&value.abs()) => value.to_string(),
        value => format!("{value:e}"),
    }
}

/// To `digits` significant digits, with no trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    in_full(round(value, digits))
}

/// "p = 0.03", or "p ≤ 0.001" if that is the least that this `kind` can give from so many `draws`.
pub fn pvalue(value: f64, kind: PValueKind, draws: usize) -> String {
    let relation = if (PValue { value, kind }).is_limit(draws) {
        '≤'
    } else {
        '='
    };
    format!("p {relation} {}", rounded(value, 3))
}

/// A data value to six digits, or to the last of a longer whole part.
pub(super) fn short(value: f64) -> String {
    match (1e5..1e15).contains(&value.abs()) {
        true => format!("{value:.0}"),
        false => rounded(value, 6),
    }
}

/// A short decimal that splits the data where `value` does, given the `next` larger value.
pub fn threshold_text(value: f64, next: f64) -> String {
    let leading = value.abs().log10().floor();
    let rounded_up = |digits: usize| {
        let step = 10f64.powf(leading + 1.0 - digits as f64);
        [round(value, digits), round(value + step, digits)]
            .into_iter()
            .find(|&short| value <= short && short < next)
    };
    let whole_digits = (leading + 1.0).clamp(6.0, 15.0) as usize;
    in_full((whole_digits..17).find_map(rounded_up).unwrap_or(value))
}

/// Whole percents, with the digits that it takes not to show a tail as 0% or 100%.
pub fn percent(share: f64) -> String {
    let nearest_edge = share.min(1.0 - share).max(1e-12);
    let decimals = (-2.0 - nearest_edge.log10().floor()).max(0.0) as usize;
    format!("{:.decimals$}%", 100.0 * share)
}

/// A significance or confidence level, in percent.
pub fn level(alpha: f64) -> String {
    format!("{}%", rounded(100.0 * alpha, 4))
}

/// Columns aligned to the right.
pub fn table(lines: &[Vec<String>]) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].width()).max();
    let widths: Vec<usize> = (0..lines[0].len()).filter_map(width).collect();
    let pad = |(cell, width): (&String, &usize)| " ".repeat(width - cell.width()) + cell;
    let line = |cells: &Vec<String>| {
        let padded: Vec<String> = cells.iter().zip(&widths).map(pad).collect();
        padded.join("  ") + "\n"
    };
    lines.iter().map(line).collect()
}
