//! Numbers as people read them.

use unicode_width::UnicodeWidthStr;

use crate::engine::pvalue::{PValue, PValueKind};
use crate::numeric::vectors::round;

/// A number of this size or more gets an exponent, since a float has no more whole digits to show.
pub(super) const LARGE: f64 = 1e15;
/// So does one that is smaller than this.
const SMALL: f64 = 1e-4;
/// The significant digits of a data value.
const DATA_DIGITS: usize = 6;
/// From here on, a value's whole part has those digits.
const ALL_DIGITS_WHOLE: f64 = 1e5;
/// The digits of a whole part below [`LARGE`].
const MOST_WHOLE_DIGITS: usize = 15;
/// So many significant digits tell any two floats apart.
const FLOAT_DIGITS: usize = 17;
/// A share that is nearer than this to 0 or 1 gets no more decimals.
const LEAST_SHARE: f64 = 1e-12;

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
    // Adding zero turns −0 into 0.
    let value = value + 0.0;
    if value == 0.0 || (SMALL..LARGE).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A `correlation`, or 0 if two decimals would show it as −0.00.
pub(super) fn unsigned_zero(correlation: f64) -> f64 {
    if correlation.abs() < 0.005 {
        0.0
    } else {
        correlation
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
    if (ALL_DIGITS_WHOLE..LARGE).contains(&value.abs()) {
        format!("{value:.0}")
    } else {
        rounded(value, DATA_DIGITS)
    }
}

/// A short decimal that splits the data where `value` does, given the `next` larger value.
pub fn threshold_text(value: f64, next: f64) -> String {
    threshold_from(DATA_DIGITS, value, next)
}

/// The same, of at `least` so many significant digits.
pub(super) fn threshold_from(least: usize, value: f64, next: f64) -> String {
    let leading = value.abs().log10().floor();
    let fewest = (leading + 1.0).clamp(least as f64, MOST_WHOLE_DIGITS as f64) as usize;
    for digits in fewest..FLOAT_DIGITS {
        // The nearest decimal may lie below the value, and then the next one up is tried.
        let step = 10f64.powf(leading + 1.0 - digits as f64);
        for short in [round(value, digits), round(value + step, digits)] {
            if value <= short && short < next {
                return in_full(short);
            }
        }
    }
    in_full(value)
}

/// Whole percents, with the digits that it takes not to show a tail as 0% or 100%.
pub fn percent(share: f64) -> String {
    let nearest_edge = share.min(1.0 - share).max(LEAST_SHARE);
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
    let mut text = String::new();
    for cells in lines {
        let mut padded = Vec::new();
        for (cell, width) in cells.iter().zip(&widths) {
            padded.push(" ".repeat(width - cell.width()) + cell);
        }
        text += &padded.join("  ");
        text += "\n";
    }
    text
}

/// The cells in the `lines` of a [`table`], none of whose headings is empty or has two spaces in a row.
pub fn cells_of<'a>(lines: &[&'a str]) -> Vec<Vec<&'a str>> {
    let header = lines.first().copied().unwrap_or_default();
    let gaps = header
        .match_indices("  ")
        .map(|(start, _)| &header[..start]);
    let headed = gaps.filter(|before| before.ends_with(|last| last != ' '));
    let edges = Vec::from_iter(headed.map(UnicodeWidthStr::width));
    let cells = |line: &&'a str| {
        let starts = line.char_indices().map(|(start, _)| start);
        let cut = |&edge: &usize| {
            let past = starts.clone().find(|&start| line[..start].width() > edge);
            past.unwrap_or(line.len())
        };
        let cuts = Vec::from_iter(
            [0].into_iter()
                .chain(edges.iter().map(cut))
                .chain([line.len()]),
        );
        cuts.windows(2)
            .map(|cut| line[cut[0]..cut[1]].trim())
            .collect()
    };
    lines.iter().map(cells).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_gives_its_cells_back() {
        let cells = [
            ["a", "so far", "b"],
            ["two  gaps", "", "日本語"],
            ["é", "1", ""],
        ];
        let text = table(&cells.map(|line| line.map(str::to_owned).to_vec()));
        assert_eq!(
            cells_of(&Vec::from_iter(text.lines().map(str::trim_end))),
            cells
        );
    }
}
