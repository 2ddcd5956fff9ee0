//! The report of a comparison.

use qdep::Runtime;
use qdep::compare::{ChangeRow, Changes};
use qdep::words::count;

use super::markup::{self, element};
use super::parts::{details, document, privacy, section, short_list};
use crate::compared::Compared;

/// So many of the largest changes get pictures.
const PICTURED: usize = 12;
const ALPHA: f64 = 0.05;

fn scrolling(lines: &[Vec<String>]) -> String {
    match markup::table(lines) {
        table if table.is_empty() => table,
        table => format!("<div class=\"wide tall listing\" tabindex=\"0\">{table}</div>"),
    }
}

/// The page of the `changes` that were found in what was `compared`. It has scatter plots if it `has_data`.
///
/// # Errors
/// If the work is interrupted.
pub fn changes_page(
    compared: &Compared,
    changes: &Changes,
    title: &str,
    has_data: bool,
    runtime: &Runtime,
) -> qdep::Result<String> {
    let named = compared.named();
    let names = compared.names();
    let pair = |(number, row): (usize, &ChangeRow)| {
        runtime.check()?;
        let [x, y] = [row.x, row.y].map(|column| column as usize);
        let pair = compared.pair([x, y])?;
        let size = &row.change.size;
        let heading = format!(
            "{} and {}: {:.2}, {}",
            names[x], names[y], size.change, size.how
        );
        Ok(details(
            number,
            &heading,
            &pair.summary(),
            pair.panels(Some(ALPHA))?,
            has_data,
        ))
    };
    let leading = named
        .pairs_shown(changes, PICTURED)
        .iter()
        .enumerate()
        .map(pair);
    let pairs = &changes.pairs.rows[..changes.pairs.rows.len().min(Changes::MOST_REPORTED)];
    let mut about = compared.omissions(changes);
    if (pairs.len() as u64) < changes.pairs.n_tested {
        about.push(format!(
            "The list has the first {} pairs; the rest are left out.",
            count(pairs.len())
        ));
    }
    about.push(privacy(has_data).to_owned());
    let findings =
        element("p", &named.verdict(changes)) + &markup::paragraphs(&named.findings(changes));
    let warnings = changes
        .pairs
        .caution
        .iter()
        .flat_map(|text| text.lines().map(str::to_owned));
    let skipped = compared
        .skipped(changes)
        .into_iter()
        .map(|(name, reason)| format!("{name}: {reason}"));
    let sections =
        [
            section("Findings", &(findings + &element("p", &about.join(" ")))),
            section("Warnings", &short_list(warnings.collect())),
            section(
                "Columns",
                &scrolling(&named.shift_lines(
                    &changes.shifts[..changes.shifts.len().min(Changes::MOST_REPORTED)],
                )),
            ),
            section(
                "The largest changes",
                &leading.collect::<qdep::Result<String>>()?,
            ),
            section("All pairs", &scrolling(&named.pair_lines(pairs))),
            section("Skipped columns", &short_list(skipped.collect())),
        ];
    Ok(document(
        title,
        &sections,
        include_str!("changes_terms.html"),
    ))
}
