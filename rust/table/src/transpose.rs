//! Tables that have a row for each variable, as tables of genes do.

use super::error::quote;
use super::names::make_unique;
use super::{Column, ReadError, Table, Values};

pub fn transpose(table: &mut Table) -> Result<(), ReadError> {
    let mut columns = std::mem::take(&mut table.columns);
    let rows = columns.first().map_or(0, Column::len);
    let mut names = Vec::from_iter((1..=rows).map(|row| row.to_string()));
    if let Some(Column {
        name,
        values: Values::Categories { codes, labels, .. },
    }) = columns.first_mut()
    {
        let label = |code: &u32| labels.get(*code as usize).map_or("", String::as_str);
        let number = |code: &u32| label(code).parse().unwrap_or(f64::NAN);
        let are_numbers = labels.iter().all(|label| label.parse::<f64>().is_ok());
        if are_numbers
            && (labels.len() < rows || codes.iter().any(|code| number(code).fract() != 0.0))
        {
            columns[0].values = Values::Float(codes.iter().map(number).collect());
        } else {
            names = codes.iter().map(|code| label(code).to_owned()).collect();
            table
                .notes
                .push(format!("took the rows' names from column {}", quote(name)));
            columns.remove(0);
        }
    }
    let is_other = |of: &&Column| !matches!(of.values, Values::Float(_) | Values::Integer(_));
    let (words, numbers): (Vec<_>, Vec<_>) = columns.iter().partition(is_other);
    if numbers.is_empty() {
        return Err(ReadError::new(
            "there are no columns of numbers to transpose",
        ));
    }
    for column in words {
        let reason = format!("{}, which cannot be transposed", column.kind());
        table.skipped.push((column.name.clone(), reason));
    }
    table.names = make_unique(&names, &mut table.notes);
    let column = |(row, name): (usize, &String)| {
        let values = numbers.iter().map(|of| of.number(row).unwrap_or(f64::NAN));
        let name = name.clone();
        let values = Values::Float(values.collect());
        Column { name, values }
    };
    table.columns = table.names.iter().enumerate().map(column).collect();
    table.dates = None;
    table.leading_numbers = None;
    Ok(())
}
