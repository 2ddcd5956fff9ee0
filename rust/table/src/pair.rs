//! Chooses two columns when the user names none.

use super::ReadError;
use super::builder::Content;
use super::error::{count, quote_list};
use super::setting::{DELIMITER, SKIP};

/// The pair among `usable`, the columns of a table with these `names`.
pub fn choose(usable: &[(usize, Content)], names: &[String]) -> Result<[usize; 2], ReadError> {
    let holding = |contents: &[Content]| -> Vec<usize> {
        let columns = usable
            .iter()
            .filter(|(_, content)| contents.contains(content));
        columns.map(|&(column, _)| column).collect()
    };
    let values = holding(&[Content::Numbers, Content::Dates]);
    let all = holding(&[Content::Numbers, Content::Dates, Content::Other]);
    for columns in [&values, &holding(&[Content::Numbers]), &all] {
        if let [x, y] = columns[..] {
            return Ok([x, y]);
        }
    }
    let list = |columns: &[usize]| {
        quote_list(
            &columns
                .iter()
                .map(|&column| &names[column])
                .collect::<Vec<_>>(),
        )
    };
    let columns = count(values.len(), "column");
    Err(ReadError::new(if values.len() > 2 {
        format!(
            "the table has {columns} of numbers or dates; name two of {}",
            list(&values)
        )
    } else if all.len() > 2 {
        format!(
            "the table has {} usable columns; name two of {}",
            all.len(),
            list(&all)
        )
    } else {
        let names = quote_list(names);
        format!(
            "the table has {columns} of numbers or dates; name two of {names}, or see {DELIMITER} and {SKIP}"
        )
    }))
}
