//! Columns that a data frame stored as categories. Their labels are taken as they are.

use std::borrow::Cow;

use super::meaning::Meaning;
use super::scan::Stored;
use super::{File, frame};
use crate::builder::{Fault, Labels};
use crate::error::quote;
use crate::{ReadError, Values};

type Gathered = Result<Result<Values, Fault>, ReadError>;

/// The column in its stored order, or `None` if the file does not hold that order.
pub fn ordered(
    file: &File,
    column: usize,
    stored: frame::Categories,
) -> Result<Option<Result<Values, Fault>>, ReadError> {
    let mut labels = Labels::default();
    let mut is_known = true;
    if let Some(listed) = stored.labels {
        for label in listed {
            labels.declare(&label)?;
        }
    } else {
        // Each row group has its own dictionary, and they must agree.
        let mut previous = 0;
        file.columns
            .scan_dictionaries(column, &mut |index, entry| {
                let code = labels.declare(&label(entry, Meaning::Plain))?;
                is_known = index == 0 || code > previous;
                previous = code;
                Ok(is_known)
            })?;
    }
    let declared = labels.distinct();
    if is_known {
        file.columns.scan(column, &mut |row, value| {
            let label = label(value, Meaning::Plain);
            if !file.lexicon.is_given(&label) {
                labels.push(row, &label, false)?;
            }
            is_known = labels.distinct() == declared;
            Ok(is_known)
        })?;
    }
    is_known.then(|| finish(file, labels, true)).transpose()
}

/// The column as text would be: unordered categories if those are asked for.
pub fn unordered(file: &File, column: usize, meaning: Meaning) -> Gathered {
    let mut labels = Labels::default();
    let mut fault = None;
    file.columns.scan(column, &mut |row, value| {
        let label = label(value, meaning);
        if !file.options.categories {
            let row = row + 1;
            let label = quote(&label);
            fault = Some(Fault::Text(format!(
                "row {row}: {label} is a category with no stored order"
            )));
        } else if !file.lexicon.is_given(&label) {
            labels.push(row, &label, false)?;
            fault = labels.excess().map(Fault::Unsupported);
        }
        Ok(fault.is_none())
    })?;
    fault.map_or_else(|| finish(file, labels, false), |fault| Ok(Err(fault)))
}

fn finish(file: &File, labels: Labels, ordered: bool) -> Gathered {
    if labels.is_empty() {
        return Ok(Err(Fault::Empty));
    }
    Ok(Ok(labels.finish(file.rows, ordered)?))
}

fn label(value: Stored<'_>, meaning: Meaning) -> Cow<'_, str> {
    match (value, meaning) {
        (Stored::Bytes(bytes), Meaning::Plain) => match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => bytes.escape_ascii().to_string().into(),
        },
        _ => meaning.read(value).spelling().into(),
    }
}
