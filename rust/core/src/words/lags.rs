//! The summary of an association at several lags.

use super::association::meaning;
use super::numbers::{count, rounded, rows, table};
use super::sentences::{facts, list, verdict};
use crate::association::describe::shape::Shape;
use crate::association::{AssociationLags, Lag};
use crate::engine::pvalue::{LEVEL, PValue};

const HEADER: [&str; 6] = ["lag", "n", "strength", "shape", "adjusted p", "Spearman"];

fn adjusted(at: &Lag) -> String {
    let value = at.result.pvalue;
    let kind = at.result.pvalue_kind;
    let is_limit =
        PValue { value, kind }.is_limit(at.result.n_resamples) && at.adjusted_pvalue < 1.0;
    format!(
        "{}{}",
        if is_limit { "≤ " } else { "" },
        rounded(at.adjusted_pvalue, 2)
    )
}

/// Who leads and how, and a line for each lag. `spell` makes a name fit to print.
pub fn lags(found: &AssociationLags, spell: fn(&str) -> String) -> String {
    let strongest = found.strongest();
    let both = [&strongest.result.x_name, &strongest.result.y_name].map(|name| spell(name));
    let labels = [
        format!("{} leads", both[0]),
        "same time".to_owned(),
        format!("{} leads", both[1]),
    ];
    let mut lines = Vec::new();
    for (label, sign) in labels.iter().zip([1, 0, -1]) {
        let Some(at) = found.strongest_of(|lag| lag.signum() == sign) else {
            continue;
        };
        let mut names = both.clone();
        for (name, is_later) in names.iter_mut().zip([sign <= 0, sign >= 0]) {
            if is_later {
                *name = format!("the surprise in {name}");
            }
        }
        let mut how = meaning(at.figure, &names);
        if sign != 0 {
            how = format!("by {}; {how}", rows(at.lag.unsigned_abs() as usize));
        }
        let is_found = at.adjusted_pvalue <= LEVEL;
        lines.push((
            &label[..],
            if is_found {
                how
            } else {
                "no evidence".to_owned()
            },
        ));
    }
    let given = match &Vec::from_iter(strongest.result.given.iter().map(|name| spell(name)))[..] {
        [] => String::new(),
        given => format!(" and {}", list(given)),
    };
    let claim = format!("dependent at these lags, given their own past{given}");
    let pvalue = adjusted(strongest);
    let grounds = format!(
        "adjusted p {}{pvalue}",
        if pvalue.starts_with('≤') { "" } else { "= " }
    );
    let line = |at: &Lag| {
        let number = |value: f64| {
            if value.is_nan() {
                String::new()
            } else {
                format!("{value:.2}")
            }
        };
        let result = &at.result;
        let is_tested = !at.result.pvalue.is_nan();
        let shape = if at.adjusted_pvalue <= LEVEL {
            result.shape
        } else {
            Shape::None
        };
        let [shape, pvalue] = [shape.to_string(), adjusted(at)]
            .map(|text| if is_tested { text } else { String::new() });
        vec![
            at.lag.to_string(),
            count(result.n),
            number(result.strength),
            shape,
            pvalue,
            number(result.spearman),
        ]
    };
    let mut cells = vec![HEADER.map(str::to_owned).to_vec()];
    cells.extend(found.lags.iter().map(line));
    let verdict = verdict(strongest.adjusted_pvalue <= LEVEL, &both, &claim, &grounds);
    format!("{}\n{}", facts(&verdict, &lines), table(&cells))
}
