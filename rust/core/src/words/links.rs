//! The direct links and the gaps of a table, as lists.

use super::numbers::{count, rounded, table};
use super::sentences::{list, some_of};
use crate::findings::{Gaps, LEAST_STRENGTH, Link};

/// The most lines in a list.
const MOST_LINES: usize = 25;

/// A `heading`, and a table of the first of some `lines` under these `names`; nothing if there are none.
fn listing(heading: &str, names: &[&str], lines: Vec<Vec<String>>) -> String {
    let part = match lines.len() {
        0 => return String::new(),
        1..=MOST_LINES => String::new(),
        _ => format!(" (the {MOST_LINES} strongest)"),
    };
    let names = names.iter().map(|&name| name.to_owned()).collect();
    let lines = Vec::from_iter(
        [names]
            .into_iter()
            .chain(lines.into_iter().take(MOST_LINES)),
    );
    format!("\n{heading}{part}:\n{}\n", table(&lines).trim_end())
}

/// Of the `links` among columns that have these `names`.
pub fn links(links: &[Link], names: &[String]) -> String {
    let name = |column: &u32| names[*column as usize].clone();
    let line = |link: &Link| {
        let remaining = match link.remaining {
            remaining if remaining.is_nan() => "a copy".to_owned(),
            remaining => format!("{remaining:.2}"),
        };
        vec![
            name(&link.x),
            name(&link.y),
            format!("{:.2}", link.strength),
            remaining,
        ]
    };
    let with_via = |link: &Link| {
        [
            line(link),
            vec![list(&Vec::from_iter(link.via.iter().map(name)))],
        ]
        .concat()
    };
    let direct = Vec::from_iter(links.iter().filter(|link| link.direct).map(line));
    let explained = Vec::from_iter(links.iter().filter(|link| !link.via.is_empty()));
    let weak = match links.len() - direct.len() - explained.len() {
        0 => String::new(),
        weak => format!(
            " The other {} have a strength under {LEAST_STRENGTH}.",
            count(weak)
        ),
    };
    let verdict = format!(
        "Of {} dependent pairs, {} are direct and {} are explained by other columns.{weak}\n",
        count(links.len()),
        count(direct.len()),
        count(explained.len()),
    );
    let tried = explained
        .into_iter()
        .filter(|link| !link.remaining.is_nan());
    let headings = ["x", "y", "strength", "remaining", "via"];
    verdict
        + &listing("Direct", &headings[..4], direct)
        + &listing("Explained", &headings, tried.map(with_via).collect())
}

/// Of the `gaps` in columns that have these `names`.
pub fn gaps(gaps: &Gaps, names: &[String]) -> String {
    if gaps.together.is_empty() {
        return "No column has gaps.\n".to_owned();
    }
    let name = |column: &u32| names[*column as usize].clone();
    let found = gaps.rows.iter().filter(|row| row.is_discovery());
    let lines = Vec::from_iter(found.map(|row| {
        vec![
            name(&row.x),
            name(&row.y),
            format!("{:.2}", row.strength),
            rounded(row.adjusted_pvalue, 2),
        ]
    }));
    let verdict = format!(
        "In {} of {} tests, whether a column is missing depends on another (adjusted p at most 0.05).\n",
        count(lines.len()),
        count(gaps.rows.len()),
    );
    let stands_for = |columns: &Vec<u32>| {
        Some(format!(
            "{} stands for {}, whose gaps are the same.\n",
            name(&columns[0]),
            some_of(&columns[1..], name)?
        ))
    };
    let together: String = gaps.together.iter().filter_map(stands_for).collect();
    verdict
        + &together
        + &listing(
            "Telling gaps",
            &["column", "other", "strength", "adjusted p"],
            lines,
        )
}
