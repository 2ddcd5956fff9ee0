//! Integers and decimals whose order a 64-bit value may not hold.

use super::File;
use super::meaning::Meaning;
use super::scan::Stored;
use crate::builder::complete;
use crate::cell::Cell;
use crate::{NO_CATEGORY, ReadError, Values};

/// An integer of 256 bits, which is the most that a decimal has. The order is that of the numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wide {
    high: i128,
    low: u128,
}

impl Wide {
    /// The integer that `value` stores, if it is one and fits.
    pub fn new(value: Stored, meaning: Meaning) -> Option<Self> {
        let value = match (value, meaning) {
            (Stored::Int64(value), Meaning::Unsigned) => i128::from(value.cast_unsigned()),
            (Stored::Int64(value), Meaning::Plain | Meaning::Decimal { .. }) => value.into(),
            (Stored::Bytes(bytes), Meaning::Decimal { .. }) => return Self::from_bytes(bytes),
            (Stored::Bytes(bytes), Meaning::Long { is_signed }) => {
                let low = u128::from_le_bytes(bytes.try_into().ok()?);
                let high = if is_signed {
                    low.cast_signed() >> 127
                } else {
                    0
                };
                return Some(Self { high, low });
            }
            _ => return None,
        };
        Some(Self {
            high: value >> 127,
            low: value.cast_unsigned(),
        })
    }

    /// From big-endian two's complement.
    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let is_negative = bytes.first().is_some_and(|&byte| byte >= 0x80);
        let mut full = [if is_negative { 0xff } else { 0 }; 32];
        full[32_usize.checked_sub(bytes.len())?..].copy_from_slice(bytes);
        Some(Self {
            high: i128::from_be_bytes(*full.first_chunk()?),
            low: u128::from_be_bytes(*full.last_chunk()?),
        })
    }

    pub fn narrow(self) -> Option<i128> {
        Some(self.low.cast_signed()).filter(|low| low >> 127 == self.high)
    }

    /// The number in full, with `scale` of its digits behind the point.
    pub fn spell(self, scale: i32) -> String {
        const CHUNK: u128 = 10_u128.pow(19);
        let (mut high, mut low) = (self.high.cast_unsigned(), self.low);
        if self.high < 0 {
            (high, low) = ((!high).wrapping_add((low == 0).into()), low.wrapping_neg());
        }
        let half = u128::from(u64::MAX);
        let (mut limbs, mut digits) = (
            [high >> 64, high & half, low >> 64, low & half],
            String::new(),
        );
        while limbs != [0; 4] {
            let mut rest = 0;
            for limb in &mut limbs {
                let part = rest << 64 | *limb;
                (*limb, rest) = (part / CHUNK, part % CHUNK);
            }
            digits = format!("{rest:019}{digits}");
        }
        let (sign, digits) = (
            if self.high < 0 { "-" } else { "" },
            digits.trim_start_matches('0'),
        );
        match usize::try_from(scale) {
            Ok(0) => format!("{sign}{digits:0>1}"),
            Ok(places @ ..=80) => {
                let digits = format!("{digits:0>0$}", places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                format!("{sign}{whole}.{fraction}")
            }
            _ => format!("{sign}{digits:0>1}e{}", -i64::from(scale)),
        }
    }
}

/// Whether `cell`, which is what `value` reads as, may equal the cell of another value.
#[inline]
pub fn may_tie(value: Stored, meaning: Meaning, cell: Cell) -> bool {
    // Floats tell apart all numbers of up to 15 digits.
    let is_long = |wide: Wide| {
        wide.narrow()
            .is_none_or(|value| value.unsigned_abs() >= 10_u128.pow(15))
    };
    cell.is_value() && cell.as_integer().is_none() && Wide::new(value, meaning).is_some_and(is_long)
}

/// The column as floats if those keep its order, and otherwise as ordered categories.
pub fn read(file: &File, column: usize, meaning: Meaning) -> Result<Values, ReadError> {
    let mut floats = complete(Vec::new(), file.rows, f64::NAN)?;
    let mut values = Vec::new();
    values.try_reserve_exact(file.rows)?;
    file.columns.scan(column, &mut |row, value| {
        let too_long =
            || ReadError::damaged(super::PARQUET, "a number is no integer of up to 256 bits");
        let wide = Wide::new(value, meaning).ok_or_else(too_long)?;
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
    let (mut codes, mut labels) = (complete(Vec::new(), file.rows, NO_CATEGORY)?, Vec::new());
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
