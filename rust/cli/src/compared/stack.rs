//! The columns that two tables share, each with the rows of the first and then those of the second.

use std::collections::{BTreeMap, BTreeSet};

use qdep_table::{Column, MISSING, NO_CATEGORY, TimeKind, TimeShape, Values};

/// The numbers in a `column`, also if it has only labels that are numbers or truth values.
fn numbers(column: &Column) -> Option<Vec<f64>> {
    let number = |label: &String| match &*label.to_lowercase() {
        "false" => Some(0.0),
        "true" => Some(1.0),
        text => text.parse().ok(),
    };
    match &column.values {
        Values::Time(..) => None,
        Values::Categories { codes, labels, .. } => {
            let numbers: Vec<f64> = labels.iter().map(number).collect::<Option<_>>()?;
            Some(
                codes
                    .iter()
                    .map(|&code| numbers.get(code as usize).copied().unwrap_or(f64::NAN))
                    .collect(),
            )
        }
        _ => Some(
            (0..column.len())
                .map(|row| column.number(row).unwrap_or(f64::NAN))
                .collect(),
        ),
    }
}

/// The categories of some `parts`, one after another. They keep an order that the parts agree on. Otherwise
/// their labels are sorted, so that the order of the rows changes nothing.
pub fn categories(parts: &[(&[u32], &[String], bool)]) -> Values {
    let longest = parts
        .iter()
        .map(|part| part.1)
        .max_by_key(|labels| labels.len())
        .unwrap_or_default();
    let agrees = |&(_, labels, is_ordered): &(&[u32], &[String], bool)| {
        let mut later = longest.iter();
        is_ordered && labels.iter().all(|label| later.any(|other| other == label))
    };
    let ordered = parts.iter().all(agrees);
    let labels = match ordered {
        true => longest.to_vec(),
        false => BTreeSet::from_iter(parts.iter().flat_map(|part| part.1))
            .into_iter()
            .cloned()
            .collect(),
    };
    let code_of = BTreeMap::from_iter(labels.iter().zip(0u32..));
    let mut codes = Vec::new();
    for (own, labels, _) in parts {
        let new = Vec::from_iter(labels.iter().map(|label| code_of[label]));
        codes.extend(
            own.iter()
                .map(|&code| new.get(code as usize).copied().unwrap_or(NO_CATEGORY)),
        );
    }
    Values::Categories {
        codes,
        labels,
        ordered,
    }
}

fn times(parts: [(&[i64], TimeKind); 2]) -> Option<Values> {
    let [(_, first), (_, second)] = parts;
    if (first.shape == TimeShape::Clock) != (second.shape == TimeShape::Clock) {
        return None;
    }
    let kind = TimeKind {
        shape: if first.shape == second.shape {
            first.shape
        } else {
            TimeShape::Local
        },
        ticks_per_second: first.ticks_per_second.min(second.ticks_per_second),
    };
    let ticks = parts.into_iter().flat_map(|(ticks, own)| {
        let step = own.ticks_per_second / kind.ticks_per_second;
        ticks
            .iter()
            .map(move |&tick| if tick == MISSING { tick } else { tick / step })
    });
    Some(Values::Time(ticks.collect(), kind))
}

/// One column of both, or the reason why there is none.
pub fn stack(first: &Column, second: &Column) -> Result<Column, String> {
    let values = match (&first.values, &second.values) {
        (Values::Integer(a), Values::Integer(b)) => Some(Values::Integer([&a[..], b].concat())),
        (Values::Time(a, of_a), Values::Time(b, of_b)) => times([(a, *of_a), (b, *of_b)]),
        (
            Values::Categories {
                codes,
                labels,
                ordered,
            },
            Values::Categories {
                codes: more,
                labels: names,
                ordered: is_ordered,
            },
        ) => Some(categories(&[
            (codes, labels, *ordered),
            (more, names, *is_ordered),
        ])),
        _ => numbers(first)
            .zip(numbers(second))
            .map(|(a, b)| Values::Float([a, b].concat())),
    };
    let reason = || {
        format!(
            "its type is {} in the first table, and {} in the second",
            first.kind(),
            second.kind()
        )
    };
    Ok(Column {
        name: first.name.clone(),
        values: values.ok_or_else(reason)?,
    })
}
