//! The summary of a table's associations.

use super::association::is_missed;
use super::numbers::{count, rounded, table};
use crate::pvalue::PValueKind;
use crate::screen::{MatrixRow, ScreenResult};
use crate::statistic::Shape;

const HEADER: &str = "x,y,n,strength,shape,adjusted p,Spearman ";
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

/// The `shown` strongest pairs of an association matrix, and those that Spearman's ρ misses.
pub fn matrix(result: &ScreenResult<MatrixRow>, names: &[String], shown: usize) -> String {
    let (rows, tested) = (&result.rows, count(result.n_tested as usize));
    if rows.is_empty() {
        return format!("None of the {tested} pairs tested was kept.\n");
    }
    let is_starred = |row: &&MatrixRow| row.is_discovery() && is_missed(row.strength, row.spearman);
    let line = |row: &MatrixRow| {
        let limit = if row.pvalue_kind == PValueKind::Bound {
            "≤ "
        } else {
            ""
        };
        let star = if is_starred(&row) { '*' } else { ' ' };
        vec![
            names[row.x as usize].clone(),
            names[row.y as usize].clone(),
            count(row.n as usize),
            format!("{:.2}", row.strength),
            row.shape.to_string(),
            format!("{limit}{}", rounded(row.adjusted_pvalue, 2)),
            if row.spearman.is_nan() {
                String::new()
            } else {
                format!("{:.2}{star}", row.spearman)
            },
        ]
    };
    let mut lines = vec![HEADER.split(',').map(str::to_owned).collect()];
    lines.extend(rows.iter().take(shown).map(line));
    let mut text: String = table(&lines)
        .lines()
        .flat_map(|line| [line.trim_end(), "\n"])
        .collect();
    let found = rows.iter().filter(|row| row.is_discovery()).count();
    let at_least = if (rows.len() as u64) < result.n_tested {
        "At least "
    } else {
        ""
    };
    text += &format!(
        "\n{at_least}{} of {tested} pairs are dependent (adjusted p at most 0.05).",
        count(found)
    );
    text += &if rows.len() > shown {
        format!(" These are the {shown} strongest.\n")
    } else {
        "\n".to_owned()
    };
    let missed = rows.iter().filter(is_starred);
    if let all @ 1.. = missed.clone().count() {
        text += &format!(
            "* Spearman's ρ misses {} of them{}:\n",
            count(all),
            if all > MOST_MISSED { ", such as" } else { "" }
        );
        for row in missed.take(MOST_MISSED) {
            let [x, y] = [row.x, row.y].map(|column| &names[column as usize]);
            text += &format!(
                "  {x} and {y} (strength {:.2}, {}, ρ = {:.2})\n",
                row.strength, row.shape, row.spearman
            );
        }
    }
    text
}
