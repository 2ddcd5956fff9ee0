//! The summaries of a joint test and of a selection.

use super::association::SURPRISES;
use super::numbers::{count, rounded, table};
use super::sentences::{facts, list, some_of};
use crate::engine::pvalue::PValueKind;
use crate::search::JointAssociation;
use crate::search::selection::Selection;

/// " given a and b", or nothing if there are no `covariates`.
fn given(covariates: &[String], spell: fn(&str) -> String) -> String {
    match covariates {
        [] => String::new(),
        _ => format!(
            " given {}",
            list(&Vec::from_iter(covariates.iter().map(|name| spell(name))))
        ),
    }
}

/// "in clusters of firm".
fn in_clusters(name: &str, spell: fn(&str) -> String) -> String {
    format!("in clusters of {}", spell(name))
}

/// A few plain lines, with names as `spell` gives them.
pub fn joint(result: &JointAssociation, spell: fn(&str) -> String) -> String {
    let columns = count(result.columns.len());
    let given = given(&result.given, spell);
    let mut lines = Vec::new();
    let verdict = if result.dependent.is_empty() {
        format!("No evidence that the {columns} columns are dependent{given}")
    } else {
        let mut names = list(&Vec::from_iter(
            result.dependent.iter().map(|name| spell(name)),
        ));
        if result.dependent.len() > 2 {
            names += "; no two of them were found dependent";
        }
        lines.push(("smallest set", names));
        format!("The {columns} columns are not mutually independent{given}")
    };
    if result.time {
        lines.push(("describes", SURPRISES.to_owned()));
    }
    let mut rows = count(result.n);
    if result.n < result.input_rows {
        rows += &format!(" of {}", count(result.input_rows));
    }
    rows.extend(
        result
            .clusters
            .iter()
            .map(|name| format!(", {}", in_clusters(name, spell))),
    );
    lines.push(("rows", rows));
    let relation = if result.is_limit { '≤' } else { '=' };
    let remark = match result.pvalue_kind {
        PValueKind::Approximate | PValueKind::Estimated => ", approximately",
        _ => "",
    };
    let pvalue = rounded(result.pvalue, 3);
    facts(
        &format!("{verdict} (p {relation} {pvalue}{remark})."),
        &lines,
    )
}

/// A line on the rows of a selection, unless those are all the rows and are independent.
fn rows_used(result: &Selection, spell: fn(&str) -> String) -> String {
    let mut rows = format!("all {} rows", count(result.n));
    if result.n < result.input_rows {
        rows = format!(
            "{} of the {} rows",
            count(result.n),
            count(result.input_rows)
        );
    } else if result.clusters.is_none() {
        return String::new();
    }
    if let Some(name) = &result.clusters {
        rows += &format!(", {}", in_clusters(name, spell));
    }
    format!("That rests on {rows}.\n")
}

/// What was chosen for a `target` among columns of these `names`, all as `spell` gives them.
pub fn selection(
    result: &Selection,
    target: &str,
    names: &[String],
    spell: fn(&str) -> String,
) -> String {
    let name = |&k: &usize| spell(&names[k]);
    let offered = names.len() - result.skipped.len();
    let mut target = spell(target);
    if result.time {
        target = format!("the surprises in {target}");
    }
    target += &given(&result.given, spell);
    let rows = rows_used(result, spell);
    let Some(last) = result.steps.last() else {
        let subject = match offered {
            1 => "The one column was not found to tell".to_owned(),
            _ => format!("None of the {} columns was found to tell", count(offered)),
        };
        return format!("{subject} more of {target} than chance would.\n{rows}");
    };
    let ending = match (result.is_full, result.steps.len()) {
        (true, _) => "no more were asked for",
        (false, 1) => "no other was found to add to it",
        (false, _) => "no other was found to add to them",
    };
    let verb = if result.steps.len() == 1 {
        "explains"
    } else {
        "explain"
    };
    let noun = if offered == 1 { "column" } else { "columns" };
    let mut text = format!(
        "{} of {} {noun} {verb} {:.0}% of {target}, and {ending}.\n{rows}\n",
        count(result.steps.len()),
        count(offered),
        100.0 * last.explained,
    );
    let mut cells = vec![
        ["column", "explained so far", "stands for"]
            .map(str::to_owned)
            .to_vec(),
    ];
    for step in &result.steps {
        let explained = format!("{:.0}%", 100.0 * step.explained);
        let others = some_of(&step.closest, name).unwrap_or_default();
        cells.push(vec![name(&step.column), explained, others]);
    }
    for line in table(&cells).lines() {
        text += &format!("{}\n", line.trim_end());
    }
    for step in &result.steps {
        if let Some(partner) = step.partner.filter(|&partner| partner > step.column) {
            let [first, second] = [step.column, partner].each_ref().map(name);
            text += &format!("{first} and {second} were found only together.\n");
        }
    }
    if let Some(names) = some_of(&result.dropped, name) {
        text += &format!("Later columns made {names} needless.\n");
    }
    for (column, reason) in &result.identifiers {
        text += &format!("Consider leaving out {}: {reason}.\n", name(column));
    }
    text
}
