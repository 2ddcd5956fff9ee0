//! Tables that have a row for each variable, as tables of genes do.

use super::error::quote;
use super::names::{find_column, make_unique};
use super::{Column, ReadError, ReadOptions, Table, Values};

/// A column of numbers that has one of these names describes each row, and is no sample.
#[rustfmt::skip]
const ANNOTATIONS: [&str; 16] = [
    "length", "genelength", "effectivelength", "width", "start", "end", "stop", "position", "chr", "chromosome",
    "gc", "entrezid", "lat", "latitude", "long", "longitude",
];
/// So may one whose median is so many times that of the next largest.
const FAR_LARGER: f64 = 20.0;

/// Whether a `column` of labels is rather the first sample.
fn are_measurements(column: &Column) -> bool {
    let Values::Categories { labels, .. } = &column.values else {
        return true;
    };
    let numbers = labels
        .iter()
        .map(|label| label.parse::<f64>().ok())
        .collect::<Option<Vec<_>>>();
    numbers.is_some_and(|numbers| {
        numbers.len() < column.len() || numbers.iter().any(|number| number.fract() != 0.0)
    })
}

/// The place of the one of these `columns` that names the rows, if one does. A first that does not is made numbers again.
fn guess_names(columns: &mut [Column]) -> Option<usize> {
    let first = columns.first_mut()?;
    if are_measurements(first) {
        if let Values::Categories { codes, labels, .. } = &first.values {
            let number = |code: &u32| {
                labels
                    .get(*code as usize)
                    .and_then(|label| label.parse().ok())
            };
            first.values = Values::Float(
                codes
                    .iter()
                    .map(|code| number(code).unwrap_or(f64::NAN))
                    .collect(),
            );
        }
        return None;
    }
    let is_full = |column: &Column| {
        matches!(column.values, Values::Categories { .. }) && 2 * column.missing() < column.len()
    };
    Some(columns.iter().position(is_full).unwrap_or(0))
}

fn median(column: &Column) -> f64 {
    let mut sizes = Vec::from_iter(
        (0..column.len())
            .filter_map(|row| column.number(row))
            .map(f64::abs),
    );
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied().unwrap_or(0.0)
}

/// Leaves out those of the `samples` that are named like annotations, and notes one that stands out by its size.
fn drop_annotations(samples: &mut Vec<Column>, table: &mut Table, options: &ReadOptions) {
    let letters = |column: &Column| {
        column
            .name
            .to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    for column in samples.extract_if(.., |column| ANNOTATIONS.contains(&&*letters(column))) {
        let reason = format!(
            "it seems to describe the rows, and to be no sample ({} lists the samples)",
            (options.spell)("columns")
        );
        table.skipped.push((column.name, reason));
    }
    let mut sizes = Vec::from_iter(samples.iter().map(|column| (median(column), &column.name)));
    sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
    if let [(largest, name), (next, _), _, ..] = sizes[..]
        && largest > FAR_LARGER * next.max(1.0)
    {
        let remedy = (options.spell)("exclude");
        table.notes.push(format!("took column {} as a sample, though it is far larger than the others ({remedy} leaves it out)", quote(name)));
    }
}

pub fn transpose(
    table: &mut Table,
    naming: Option<&str>,
    options: &ReadOptions,
) -> Result<(), ReadError> {
    let mut columns = std::mem::take(&mut table.columns);
    let place =
        match naming {
            Some(wanted) => {
                let name = &table.names[find_column(&table.names, wanted)?];
                let place = columns.iter().position(|column| column.name == *name);
                Some(place.ok_or_else(|| {
                    ReadError::new(format!("column {} has no names", quote(name)))
                })?)
            }
            None => guess_names(&mut columns),
        };
    let mut names = Vec::from_iter((1..=table.rows).map(|row| row.to_string()));
    if let Some(column) = place.map(|place| columns.remove(place)) {
        let name = |row| {
            column
                .key(row)
                .map(|_| column.display(row))
                .unwrap_or_default()
        };
        names = (0..column.len()).map(name).collect();
        if naming.is_none() {
            let remedy = (options.spell)("names");
            table.notes.push(format!(
                "took the rows' names from column {} ({remedy} chooses another)",
                quote(&column.name)
            ));
        }
    }
    let is_other = |of: &Column| !matches!(of.values, Values::Float(_) | Values::Integer(_));
    let (words, mut samples): (Vec<_>, Vec<_>) = columns.into_iter().partition(is_other);
    for column in words {
        let reason = format!("{}, which cannot be transposed", column.kind());
        table.skipped.push((column.name, reason));
    }
    if options.columns.is_empty() {
        drop_annotations(&mut samples, table, options);
    }
    if samples.is_empty() {
        let example = table
            .skipped
            .first()
            .map(|(name, why)| format!("; column {} is left out: {why}", quote(name)));
        return Err(ReadError::new(format!(
            "there are no columns of numbers to transpose{}",
            example.unwrap_or_default()
        )));
    }
    table.names = make_unique(&names, &mut table.notes);
    let column = |(row, name): (usize, &String)| {
        let values = samples.iter().map(|of| of.number(row).unwrap_or(f64::NAN));
        let name = name.clone();
        let values = Values::Float(values.collect());
        Column { name, values }
    };
    table.columns = table.names.iter().enumerate().map(column).collect();
    table.rows = samples.len();
    table.dates = None;
    table.leading_numbers = None;
    Ok(())
}
