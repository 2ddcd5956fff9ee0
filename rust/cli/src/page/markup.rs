//! Results as pieces of HTML, for a page or a notebook. All text goes through [`escape`].

use qdep::words::{self, HEADINGS};
use qdep::{MatrixRow, ScreenResult};

pub use crate::output::escape;

pub fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escape(text))
}

/// Nothing if there are no `items`.
pub fn list(items: &[String]) -> String {
    match items
        .iter()
        .map(|item| element("li", item))
        .collect::<String>()
    {
        items if items.is_empty() => items,
        items => format!("<ul>{items}</ul>\n"),
    }
}

/// A summary, whose first line is a verdict and whose indented lines are each a label and a fact.
pub fn facts(summary: &str) -> String {
    let (verdict, rest) = summary.split_once('\n').unwrap_or((summary, ""));
    let fact = |line: &str| {
        let (label, fact) = line.trim().split_once("  ")?;
        let [label, fact] = [label, fact.trim()].map(escape);
        let left = r#"style="text-align:left""#;
        Some(format!(
            r#"<tr><th scope="row" {left}>{label}</th><td {left}>{fact}</td></tr>"#
        ))
    };
    let facts: String = rest.lines().filter_map(fact).collect();
    format!(
        "<p>{}</p><table class=\"facts\">{facts}</table>\n",
        element("strong", verdict)
    )
}

pub fn findings(result: &ScreenResult<MatrixRow>, names: &[String], shown: usize) -> String {
    let findings = words::findings(result, names, shown).into_iter();
    findings
        .map(|(text, examples)| element("p", &text) + &list(&examples))
        .collect()
}

/// The first `shown` pairs of a matrix and its findings, in the style of the page around them.
pub fn overview(result: &ScreenResult<MatrixRow>, names: &[String], shown: usize) -> String {
    let headings = HEADINGS.map(|heading| element("th", heading)).concat();
    let line = |row| {
        let cells = words::cells(row, names).map(|cell| element("td", &cell));
        format!("<tr>{}</tr>", cells.concat())
    };
    let lines: String = result.rows.iter().take(shown).map(line).collect();
    format!("<table><thead><tr>{headings}</tr></thead><tbody>{lines}</tbody></table>")
        + &findings(result, names, shown)
}
