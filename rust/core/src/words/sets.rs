//! The summaries of a joint test and of a selection.

use super::numbers::{count, rounded, table};
use super::sentences::{facts, list, some_of};
use crate::search::joint::JointAssociation;
use crate::search::selection::Selection;

/// A few plain lines, with names as `spell` gives them.
pub fn joint(result: &JointAssociation, spell: fn(&str) -> String) -> String {
    let relation = if result.is_limit { '≤' } else { '=' };
    let columns = count(result.columns.len());
    let pvalue = rounded(result.pvalue, 3);
    let names = list(&Vec::from_iter(
        result.dependent.iter().map(|name| spell(name)),
    ));
    let (verdict, mut lines) = match result.dependent.len() {
        0 => (
            format!("No evidence that the {columns} columns are dependent"),
            Vec::new(),
        ),
        size => (
            format!("The {columns} columns are not mutually independent"),
            vec![(
                "smallest set",
                names
                    + if size > 2 {
                        "; no two of them were found dependent"
                    } else {
                        ""
                    },
            )],
        ),
    };
    lines.push(("rows", count(result.n)));
    facts(&format!("{verdict} (p {relation} {pvalue})."), &lines)
}

/// What was chosen for a `target` among columns of these `names`.
pub fn selection(result: &Selection, target: &str, names: &[String]) -> String {
    let name = |&k: &usize| names[k].clone();
    let offered = count(names.len() - result.skipped.len());
    let Some(last) = result.steps.last() else {
        return format!(
            "None of the {offered} columns tells more of {target} than chance would.\n"
        );
    };
    let mut lines = vec![
        ["column", "explained so far", "stands for"]
            .map(str::to_owned)
            .to_vec(),
    ];
    lines.extend(result.steps.iter().map(|step| {
        let others = some_of(&step.stands_for, name).unwrap_or_default();
        vec![
            name(&step.column),
            format!("{:.0}%", 100.0 * step.explained),
            others,
        ]
    }));
    let mut text = format!(
        "{} of {offered} columns explain {:.0}% of {target}, {}.\n\n",
        count(result.steps.len()),
        100.0 * last.explained,
        if result.is_full {
            "and no more were asked for"
        } else {
            "and no other adds to them"
        },
    );
    text.extend(
        table(&lines)
            .lines()
            .flat_map(|line| [line.trim_end(), "\n"]),
    );
    for step in &result.steps {
        if let Some(partner) = step.partner.filter(|&partner| partner > step.column) {
            text += &format!(
                "{} and {} were found only together.\n",
                name(&step.column),
                name(&partner)
            );
        }
    }
    text.extend(
        some_of(&result.dropped, name)
            .map(|names| format!("Later columns made {names} needless.\n")),
    );
    for (column, reason) in &result.identifiers {
        text += &format!("Consider leaving out {}: {reason}.\n", name(column));
    }
    text
}
