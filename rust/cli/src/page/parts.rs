//! What every report is made of.

use qdep::pictures::Panel;
use qdep::words::count;

use super::markup::{self, element, escape, list};
use crate::picture;

/// The most items in a list of warnings or of skipped columns.
const MOST_NOTES: usize = 200;
/// It lets the page fetch nothing, whatever the data hold.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub fn section(heading: &str, body: &str) -> String {
    match body {
        "" => String::new(),
        _ => format!("<section>{}\n{body}</section>\n", element("h2", heading)),
    }
}

pub fn short_list(mut items: Vec<String>) -> String {
    if let more @ 1.. = items.len().saturating_sub(MOST_NOTES) {
        items.truncate(MOST_NOTES);
        items.push(format!("and {} more", count(more)));
    }
    list(&items)
}

/// The pair of this `number`, which opens to show its `summary` and its `panels`. Those that show single rows
/// are left out unless the page `has_data`.
pub fn details(
    number: usize,
    heading: &str,
    summary: &str,
    panels: Vec<Panel>,
    has_data: bool,
) -> String {
    let inline = |panel: Panel| {
        let label = format!("{heading}. {}", panel.caption);
        picture::inline(&panel.into(), &label)
    };
    let allowed = panels
        .into_iter()
        .filter(|panel| has_data || !panel.shows_rows);
    format!(
        "<details id=\"pair-{number}\">{}\n{}<div class=\"pictures\">{}</div></details>\n",
        element("summary", heading),
        markup::facts(summary),
        allowed.map(inline).collect::<String>(),
    )
}

/// The whole page, which ends by explaining some `terms`.
pub fn document(title: &str, sections: &[String], terms: &str) -> String {
    format!(
        include_str!("page.html"),
        policy = POLICY,
        title = escape(title),
        style = include_str!("style.css"),
        sections = sections.concat(),
        terms = terms,
        version = env!("CARGO_PKG_VERSION"),
        script = include_str!("script.js"),
    )
}

/// What a page says of the rows that it shows, if it `has_data` and if not.
pub fn privacy(has_data: bool) -> &'static str {
    if has_data {
        "This page holds sampled rows of the data: up to 5,000 in each scatter plot, or the density of more."
    } else {
        "This page has no scatter plots of the rows. Its summaries and other pictures still name some values and categories, and count their rows."
    }
}
