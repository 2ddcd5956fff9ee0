//! Chooses two columns when the user names none.

use super::ReadError;
use super::builder::Content;
use super::error::{count, quote_list};
use super::setting::{DELIMITER, SKIP};

/// The pair among `usable`, the columns of a table with these `names`.
pub fn choose(usable: &[(usize, Content)], names: &[String]) -> Result<[usize; 2], ReadError> {
    let holding = |contents: &[Content]| -> Vec<usize> {
        let columns = usable.iter().filter(|of| contents.contains(&of.1));
        columns.map(|&(column, _)| column).collect()
    };
    let values = holding(&[Content::Numbers, Content::Dates]);
    let all = holding(&[Content::Numbers, Content::Dates, Content::Other]);
    for columns in [&values, &holding(&[Content::Numbers]), &all] {
        if let [x, y] = columns[..] {
            return Ok([x, y]);
        }
    }
    let list = |columns: &[usize]| quote_list(columns.iter().map(|&column| &names[column]));
    let of_values = count(values.len(), "column") + " of numbers or dates";
    let (columns, names) = match (values.len(), all.len()) {
        (3.., _) => (of_values, list(&values)),
        (_, usable @ 3..) => (format!("{usable} usable columns"), list(&all)),
        _ => (
            of_values,
            format!("{}, or see {DELIMITER} and {SKIP}", quote_list(names)),
        ),
    };
    Err(ReadError::new(format!(
        "the table has {columns}; name two of {names}"
    )))
}
