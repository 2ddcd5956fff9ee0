//! Results as pieces of HTML, for a page or a notebook. All text goes through [`escape`].

use qdep::MatrixRow;
use qdep::words::{self, Finding, HEADINGS};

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

/// A label and a fact as a row of a table, if the `line` is indented and holds both.
fn fact(line: &str) -> Option<String> {
    let (label, fact) = line.strip_prefix("  ")?.split_once("  ")?;
    let [label, fact] = [label, fact.trim()].map(escape);
    let left = r#"style="text-align:left""#;
    Some(format!(
        r#"<tr><th scope="row" {left}>{label}</th><td {left}>{fact}</td></tr>"#
    ))
}

/// Each run of facts among some `lines` as a table, and each other line as a paragraph.
fn prose(lines: &[&str]) -> String {
    let piece = |run: &[&str]| match run
        .iter()
        .map(|line| fact(line))
        .collect::<Option<String>>()
    {
        Some(facts) => format!("<table class=\"facts\">{facts}</table>\n"),
        None if run[0].is_empty() => String::new(),
        None => element("p", run[0]),
    };
    let runs = lines.chunk_by(|a, b| fact(a).is_some() && fact(b).is_some());
    runs.map(piece).collect()
}

/// The first of the `lines` has the headings. Nothing if there is no other.
pub fn table<Cell: AsRef<str>>(lines: &[impl AsRef<[Cell]>]) -> String {
    let line = |tag: &str, cells: &[Cell]| {
        let cells = cells.iter().map(|cell| element(tag, cell.as_ref()));
        format!("<tr>{}</tr>", cells.collect::<String>())
    };
    let Some((headings, rows @ [_, ..])) = lines.split_first() else {
        return String::new();
    };
    let headings = line("th", headings.as_ref());
    let rows: String = rows.iter().map(|row| line("td", row.as_ref())).collect();
    format!("<table><thead>{headings}</thead><tbody>{rows}</tbody></table>")
}

/// A summary that has no table.
pub fn facts(text: &str) -> String {
    summary(text, 0)
}

/// All of a summary, whose first line is a verdict. Any table follows its last empty line, and has so many
/// `table_rows` below its headings.
pub fn summary(text: &str, table_rows: usize) -> String {
    let (verdict, rest) = text.split_once('\n').unwrap_or((text, ""));
    let lines = Vec::from_iter(rest.trim_end().lines());
    let gap = lines.iter().rposition(|line| line.is_empty());
    let start = gap
        .filter(|_| table_rows > 0)
        .map_or(lines.len(), |gap| gap + 1);
    let end = lines.len().min(start + table_rows + 1);
    format!(
        "<p>{}</p>{}{}{}",
        element("strong", verdict),
        prose(&lines[..start]),
        table(&words::cells_of(&lines[start..end])),
        prose(&lines[end..]),
    )
}

pub fn paragraphs(findings: &[Finding]) -> String {
    let paragraph = |(text, examples): &Finding| element("p", text) + &list(examples);
    findings.iter().map(paragraph).collect()
}

/// Some `rows` of a matrix and its `findings`, in the style of the page around them.
pub fn overview(rows: &[MatrixRow], names: &[String], findings: &[Finding]) -> String {
    let mut lines = vec![HEADINGS.map(str::to_owned)];
    lines.extend(rows.iter().map(|row| words::cells(row, names)));
    table(&lines) + &paragraphs(findings)
}
