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

/// If one part was stored in single precision, rounds the other so too, so that their 0.1 is the same.
fn at_one_precision(mut parts: [Vec<f64>; 2]) -> [Vec<f64>; 2] {
    let rounded = |value: f64| f64::from(value as f32);
    // Whole numbers and halves fit either precision, and leave its last bits empty.
    let fills_it = |&value: &f64| value.fract() != 0.0 && (value as f32).to_bits() & 0xf != 0;
    let is_single = |part: &Vec<f64>| {
        let mut present = part.iter().copied().filter(|value| !value.is_nan());
        present.clone().all(|value| rounded(value) == value)
            && present.any(|value| fills_it(&value))
    };
    if parts.iter().any(is_single) {
        parts
            .iter_mut()
            .flatten()
            .for_each(|value| *value = rounded(*value));
    }
    parts
}

/// Gaps in so many `rows`, of the type of some `values`.
fn gaps_like(values: &Values, rows: usize) -> Values {
    match values {
        Values::Float(_) => Values::Float(vec![f64::NAN; rows]),
        Values::Integer(_) => Values::Integer(vec![MISSING; rows]),
        Values::Time(_, kind) => Values::Time(vec![MISSING; rows], *kind),
        Values::Categories { ordered, .. } => Values::Categories {
            codes: vec![NO_CATEGORY; rows],
            labels: Vec::new(),
            ordered: *ordered,
        },
    }
}

/// One column of both, or the reason why there is none.
pub fn stack(first: &Column, second: &Column) -> Result<Column, String> {
    // A column that has no values has no type of its own.
    let gaps = |own: &Column, other: &Column| {
        let is_empty = numbers(own).is_some_and(|numbers| numbers.iter().all(|of| of.is_nan()));
        is_empty.then(|| gaps_like(&other.values, own.len()))
    };
    let typed = [gaps(first, second), gaps(second, first)];
    let [of_first, of_second] = typed.each_ref().map(Option::as_ref);
    let values = match (
        of_first.unwrap_or(&first.values),
        of_second.unwrap_or(&second.values),
    ) {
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
            .map(|(a, b)| Values::Float(at_one_precision([a, b]).concat())),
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
