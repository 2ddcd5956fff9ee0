//! What a comparison does if its rows follow each other in time.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::{Column, Origin, Variable};
use crate::design::Design;
use crate::design::series::Time;

pub fn is_surprises(column: &Variable) -> bool {
    matches!(
        column.origin,
        Origin::Surprises | Origin::SurprisingCategories
    )
}

fn in_rows(column: &Variable, rows: &Range<usize>) -> Variable {
    let mut part = column.select(rows.clone());
    part.values = column
        .values
        .as_ref()
        .map(|values| values[rows.clone()].to_vec().into());
    part
}

/// The surprises of some `columns` under a `design`, and any notes. Each of the `tables` is a series of its own.
pub fn surprises(
    columns: &[Variable],
    design: &Design,
    tables: &[Range<usize>],
    options: &AssociationOptions,
    runtime: &Runtime,
) -> Result<(Vec<Result<Variable>>, Vec<String>)> {
    let mut each = Vec::new();
    let mut notes = Vec::new();
    for rows in tables {
        let mut own = design.map(|variable| in_rows(variable, rows));
        own.time = match &design.time {
            Some(Time::Days(days)) => Some(Time::Days(days[rows.clone()].to_vec())),
            other => other.clone(),
        };
        let parts = Vec::from_iter(columns.iter().map(|column| in_rows(column, rows)));
        let prepared = own.prepare(&Vec::from_iter(&parts), options, runtime)?;
        notes.extend(prepared.notes);
        each.push(prepared.columns);
    }
    notes.dedup();
    let joined = |(number, column): (usize, &Variable)| {
        let parts: Vec<Variable> = each
            .iter()
            .map(|table| table[number].clone())
            .collect::<Result<_>>()?;
        let Some(surprising) = parts.iter().find(|part| is_surprises(part)) else {
            return Ok(column.with_flag_ranked());
        };
        let values = Vec::from_iter(parts.iter().flat_map(Variable::numbers));
        let mut joined = Column::new(column.name(), &values)?.keeping_values().rank();
        joined.origin = surprising.origin;
        Ok(joined)
    };
    Ok((columns.iter().enumerate().map(joined).collect(), notes))
}

/// For each row, the number of its stretch of `time`. A table of n rows has `count(n)` of them.
pub fn stretches(time: &Time, tables: &[Range<usize>], count: impl Fn(usize) -> usize) -> Vec<u32> {
    let mut numbers = vec![0; tables.last().map_or(0, |last| last.end)];
    let mut first = 0;
    for rows in tables {
        let mut order = Vec::from_iter(rows.clone());
        if let Time::Days(days) = time {
            order.sort_by(|&a, &b| days[a].total_cmp(&days[b]));
        }
        let count = count(order.len());
        for (place, &row) in order.iter().enumerate() {
            numbers[row] = (first + place * count / order.len()) as u32;
        }
        first += count;
    }
    numbers
}
