//! The summary of a table's associations.

use super::numbers::{count, rounded, table};
use super::sentences::some_of;
use crate::association::describe::shape::Shape;
use crate::engine::pvalue::PValueKind;
use crate::search::{MatrixRow, ScreenResult};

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
const MOST_MISSED: usize = 5;

/// What marks each shape on a heat map.
pub const MARKS: [(Shape, &str); 8] = [
    (Shape::Increasing, "↗"),
    (Shape::Decreasing, "↘"),
    (Shape::Valley, "∪"),
    (Shape::Peak, "∩"),
    (Shape::Spread, "<"),
    (Shape::Extremes, "×"),
    (Shape::Groups, "≡"),
    (Shape::Other, "~"),
];

/// What a heat map's grey and blank cells mean.
pub const MUTED: &str =
    "Grey: no evidence at 5%, adjusted over all pairs. Blank: not tested or not kept";

/// The cells of a `row` under the [`HEADINGS`].
pub fn cells(row: &MatrixRow, names: &[String]) -> [String; 9] {
    let limit = match row.pvalue_kind {
        PValueKind::Bound => "≤ ",
        _ => "",
    };
    let star = if row.spearman_misses { '*' } else { ' ' };
    [
        names[row.x as usize].clone(),
        names[row.y as usize].clone(),
        count(row.n as usize),
        format!("{:.2}", row.strength),
        format!("{:.0}%", 100.0 * row.x_explains_y),
        format!("{:.0}%", 100.0 * row.y_explains_x),
        row.shape.to_string(),
        format!("{limit}{}", rounded(row.adjusted_pvalue, 2)),
        match row.spearman.is_nan() {
            true => String::new(),
            false => format!("{:.2}{star}", row.spearman),
        },
    ]
}

/// What a matrix found, as sentences, each with any examples. The first `shown` pairs are in view.
pub fn findings(
    result: &ScreenResult<MatrixRow>,
    names: &[String],
    shown: usize,
) -> Vec<(String, Vec<String>)> {
    let rows = &result.rows;
    let tested = count(result.n_tested as usize);
    let mut verdict = format!(
        "{} of {tested} pairs are dependent (adjusted p at most 0.05).",
        count(result.n_discoveries as usize)
    );
    let in_view = shown.min(rows.len());
    verdict += &match result.n_discoveries as usize {
        _ if rows.is_empty() => " No pair was kept.".to_owned(),
        found if in_view < found => format!(" These are the {} strongest.", count(in_view)),
        found if (1..in_view).contains(&found) => " They come first, by strength.".to_owned(),
        _ => String::new(),
    };
    let mut findings = vec![(verdict, Vec::new())];
    let mut missed = Vec::from_iter(rows.iter().filter(|row| row.spearman_misses));
    missed.sort_by(|a, b| b.explained().total_cmp(&a.explained()));
    let example = |row: &&MatrixRow| {
        let mut pair = [row.x, row.y].map(|column| &names[column as usize]);
        pair.rotate_left(usize::from(row.y_explains_x > row.x_explains_y));
        let [x, y] = pair;
        let share = 100.0 * row.explained();
        format!(
            "{x} and {y} ({}, ρ = {:.2}, {x} explains {share:.0}%)",
            row.shape, row.spearman
        )
    };
    if !missed.is_empty() {
        let are_all =
            rows.iter().filter(|row| row.is_discovery()).count() as u64 == result.n_discoveries;
        let heading = format!(
            "* Spearman's ρ misses {} of {}{}:",
            count(missed.len()),
            if are_all { "them" } else { "those kept" },
            if missed.len() > MOST_MISSED {
                ", such as"
            } else {
                ""
            }
        );
        findings.push((
            heading,
            missed.iter().take(MOST_MISSED).map(example).collect(),
        ));
    }
    if let Some(columns) = some_of(&result.identifiers, |(index, _)| names[*index].clone()) {
        let text = match result.identifiers.len() {
            1 => format!("{columns} gets no stars: {}.", result.identifiers[0].1),
            _ => {
                format!("{columns} get no stars: they look like row numbers, identifiers or codes.")
            }
        };
        findings.push((text, Vec::new()));
    }
    findings
}

/// The first `shown` pairs of an association matrix, and its [`findings`].
pub fn matrix(result: &ScreenResult<MatrixRow>, names: &[String], shown: usize) -> String {
    let mut lines = vec![HEADINGS.map(str::to_owned).to_vec()];
    lines.extend((result.rows.iter().take(shown)).map(|row| cells(row, names).to_vec()));
    let mut text = String::new();
    if lines.len() > 1 {
        text.extend(
            table(&lines)
                .lines()
                .flat_map(|line| [line.trim_end(), "\n"]),
        );
        text += "\n";
    }
    for (sentence, examples) in findings(result, names, shown) {
        text += &(sentence + "\n");
        text.extend(examples.iter().map(|example| format!("  {example}\n")));
    }
    text
}
