//! Integers and decimals whose order a 64-bit value may not hold.

use super::File;
use super::meaning::Meaning;
use super::scan::Stored;
use super::wide::Wide;
use crate::builder::complete;
use crate::cell::Cell;
use crate::{NO_CATEGORY, ReadError, Values};

/// Whether `cell`, which is what `value` reads as, may equal the cell of another value.
#[inline]
pub fn may_tie(value: Stored, meaning: Meaning, cell: Cell) -> bool {
    // Floats tell apart all numbers of up to 15 digits.
    let is_long = |wide: Wide| {
        wide.narrow()
            .is_none_or(|value| value.unsigned_abs() >= 10_u128.pow(15))
    };
    cell.is_value() && cell.as_integer().is_none() && meaning.wide(value).is_some_and(is_long)
}

/// The column as floats if those keep its order, and otherwise as ordered categories.
pub fn read(file: &File, column: usize, meaning: Meaning) -> Result<Values, ReadError> {
    let mut floats = complete(Vec::new(), file.rows, f64::NAN)?;
    let mut values = Vec::new();
    values.try_reserve_exact(file.rows)?;
    file.columns.scan(column, &mut |row, value| {
        let too_long =
            || ReadError::damaged(super::PARQUET, "a number is no integer of up to 256 bits");
        let wide = meaning.wide(value).ok_or_else(too_long)?;
        if let Cell::Number(number) = file.lexicon.read(meaning.read(value)) {
            floats[row] = number.amount.to_float();
            values.push((wide, row));
        }
        Ok(true)
    })?;
    values.sort_unstable();
    if values.is_sorted_by(|a, b| a.0 == b.0 || floats[a.1] < floats[b.1]) {
        return Ok(Values::Float(floats));
    }
    drop(floats);
    let scale = if let Meaning::Decimal { scale } = meaning {
        scale
    } else {
        0
    };
    let mut codes = complete(Vec::new(), file.rows, NO_CATEGORY)?;
    let mut labels = Vec::new();
    for equal in values.chunk_by(|a, b| a.0 == b.0) {
        for &(_, row) in equal {
            codes[row] = labels.len() as u32;
        }
        labels.try_reserve(1)?;
        labels.push(equal[0].0.spell(scale));
    }
    Ok(Values::Categories {
        codes,
        labels,
        ordered: true,
    })
}
