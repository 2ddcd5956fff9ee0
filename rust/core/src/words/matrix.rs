//! The summary of a table's associations.

use super::numbers::{count, rounded, table, unsigned_zero};
use super::sentences::some_of;
use crate::association::describe::shape::Shape;
use crate::base::sorting::SortFew;
use crate::engine::pvalue::PValueKind;
use crate::search::{MOST_CHECKED, MatrixRow, ScreenResult};

/// The headings of [`cells`].
pub const HEADINGS: [&str; 9] = [
    "x",
    "y",
    "n",
    "strength",
    "x explains",
    "y explains",
    "shape",
    "adjusted p",
    "Spearman ",
];
/// No more of the pairs that Spearman's ρ misses are named.
const MOST_MISSED: usize = 5;

/// A sentence, and any examples.
pub type Finding = (String, Vec<String>);

/// The cells of a `row` under the [`HEADINGS`].
pub fn cells(row: &MatrixRow, names: &[String]) -> [String; 9] {
    let limit = match row.pvalue_kind {
        PValueKind::Bound => "≤ ",
        _ => "",
    };
    let star = if row.spearman_misses { '*' } else { ' ' };
    let dagger = if row.rests_on_few_rows { "† " } else { "" };
    let shape = if row.is_discovery() {
        row.shape
    } else {
        Shape::None
    };
    [
        names[row.x as usize].clone(),
        names[row.y as usize].clone(),
        count(row.cases() as usize),
        format!("{dagger}{:.2}", row.strength),
        format!("{:.0}%", 100.0 * row.x_explains_y),
        format!("{:.0}%", 100.0 * row.y_explains_x),
        shape.to_string(),
        format!("{limit}{}", rounded(row.adjusted_pvalue, 2)),
        if row.spearman.is_nan() {
            String::new()
        } else {
            format!("{:.2}{star}", unsigned_zero(row.spearman))
        },
    ]
}

/// What a matrix found, as sentences, each with any examples. The first `shown` pairs are in view.
pub fn findings(result: &ScreenResult<MatrixRow>, names: &[String], shown: usize) -> Vec<Finding> {
    let mut findings = vec![(verdict(result, shown), Vec::new())];
    findings.extend(missed_by_spearman(result, names));
    if let Some(sentence) = identifiers(result, names) {
        findings.push((sentence, Vec::new()));
    }
    findings.extend(few_rows(&result.rows[..shown.min(result.rows.len())]));
    findings
}

/// The note on the daggers among some `rows`, if there are any.
fn few_rows(rows: &[MatrixRow]) -> Option<Finding> {
    let mut note =
        "† This strength rests on a few rows, as the pair's own summary tells.".to_owned();
    if rows.len() > MOST_CHECKED {
        note += &format!(" Only the first {MOST_CHECKED} pairs were checked for that.");
    }
    let is_needed = rows.iter().any(|row| row.rests_on_few_rows);
    is_needed.then(|| (note, Vec::new()))
}

/// How many pairs are dependent, and which of them are among the `shown`.
fn verdict(result: &ScreenResult<MatrixRow>, shown: usize) -> String {
    let found = result.n_discoveries as usize;
    let mut verdict = format!(
        "{} of {} pairs are dependent (adjusted p at most 0.05).",
        count(found),
        count(result.n_tested as usize),
    );
    let in_view = shown.min(result.rows.len());
    if result.rows.is_empty() {
        verdict += " No pair was kept.";
    } else if in_view == 1 && found > 1 {
        verdict += " This is the strongest.";
    } else if in_view < found {
        verdict += &format!(" These are the {} strongest.", count(in_view));
    } else if 0 < found && found < in_view {
        verdict += " They come first, by strength.";
    }
    verdict
}

/// The note on the starred pairs, with those that explain most as examples, if there are any.
fn missed_by_spearman(result: &ScreenResult<MatrixRow>, names: &[String]) -> Option<Finding> {
    let mut missed = Vec::from_iter(result.rows.iter().filter(|row| row.spearman_misses));
    if missed.is_empty() {
        return None;
    }
    missed.sort_few_by(|a, b| b.explained().total_cmp(&a.explained()));
    let kept = result.rows.iter().filter(|row| row.is_discovery()).count();
    let among = if kept as u64 == result.n_discoveries {
        "them"
    } else {
        "those kept"
    };
    let such_as = if missed.len() > MOST_MISSED {
        ", such as"
    } else {
        ""
    };
    let heading = format!(
        "* Spearman's ρ misses {} of {among}{such_as}:",
        count(missed.len())
    );
    let named = missed.iter().take(MOST_MISSED);
    Some((heading, named.map(|row| example(row, names)).collect()))
}

/// A pair in a few words, starting with the column that explains more of the other.
fn example(row: &MatrixRow, names: &[String]) -> String {
    let mut first = &names[row.x as usize];
    let mut second = &names[row.y as usize];
    if row.y_explains_x > row.x_explains_y {
        std::mem::swap(&mut first, &mut second);
    }
    let share = 100.0 * row.explained();
    format!(
        "{first} and {second} ({}, ρ = {:.2}, {first} explains {share:.0}%)",
        row.shape, row.spearman
    )
}

/// The note on the columns that look like identifiers, if there are any.
fn identifiers(result: &ScreenResult<MatrixRow>, names: &[String]) -> Option<String> {
    let columns = some_of(&result.identifiers, |(index, _)| names[*index].clone())?;
    Some(match &result.identifiers[..] {
        [(_, reason)] => format!("{columns} gets no stars: {reason}."),
        _ => format!("{columns} get no stars: they look like row numbers, identifiers or codes."),
    })
}

/// A table of some `rows`, and some `findings` below it.
pub fn overview(rows: &[MatrixRow], names: &[String], findings: &[Finding]) -> String {
    let mut lines = vec![HEADINGS.map(str::to_owned).to_vec()];
    lines.extend(rows.iter().map(|row| cells(row, names).to_vec()));
    let mut text = String::new();
    if lines.len() > 1 {
        for line in table(&lines).lines() {
            text += line.trim_end();
            text += "\n";
        }
        text += "\n";
    }
    for (sentence, examples) in findings {
        text += &format!("{sentence}\n");
        text.extend(examples.iter().map(|example| format!("  {example}\n")));
    }
    text
}
