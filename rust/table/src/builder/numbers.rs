//! A column of numbers: its type, its decimal mark and its unit.

use std::ops::RangeInclusive;

use super::{Citation, Context, Entry, Trouble, complete, put};
use crate::cell::number::{Amount, Mark, Number, Unit};
use crate::cell::{Lexicon, Raw};
use crate::decimal::{Spellings, customary};
use crate::row::Origin;
use crate::setting::DECIMAL;
use crate::{Decimal, Delimiter, MISSING, Values};

/// Every integer up to this size is exact as a float.
const EXACT: u64 = 1 << 53;

#[derive(Default)]
pub struct Numbers {
    /// The values while all are integers.
    integers: Vec<i64>,
    /// The values from the first one that is not an integer.
    floats: Option<Vec<f64>>,
    rounded: bool,
    /// The decimal mark, once the user or a cell has shown it.
    decimal: Option<Decimal>,
    stated: bool,
    /// For each row, the mark of a number like 1.234 that came before `decimal` was known.
    open: Vec<Option<Decimal>>,
    first_open: Option<Citation>,
    spellings: Spellings,
    unit: Option<Unit>,
    /// A number other than zero had no unit.
    unitless: bool,
    /// Some cell was not like 01.2024.
    unlike_months: bool,
}

impl Numbers {
    pub fn new(decimal: Option<Decimal>) -> Self {
        Self {
            decimal,
            stated: decimal.is_some(),
            ..Self::default()
        }
    }

    #[inline]
    pub fn push(&mut self, number: Number, entry: Entry) -> Result<(), Trouble> {
        let mut amount = number.amount;
        match (number.mark, self.decimal) {
            (Mark::None, _) => self.spellings.unmarked = true,
            (Mark::Shows(shown), Some(known)) if shown != known => {
                return Err(self.clash(known).into());
            }
            (Mark::Shows(shown), _) => self.decimal = Some(shown),
            (Mark::Open(mark), Some(known)) if mark == known => {
                amount = Amount::Float(amount.to_float() / 1000.0);
            }
            (Mark::Open(mark), known) => {
                self.spellings.points |= mark == Decimal::Point;
                self.spellings.commas |= mark == Decimal::Comma;
                if known.is_none() {
                    put(&mut self.open, entry.row, Some(mark), None)?;
                }
                self.first_open.get_or_insert_with(|| entry.cite());
            }
        }
        self.check_unit(number)?;
        self.unlike_months = self.unlike_months || !is_like_a_month(entry.raw);
        match amount {
            Amount::Integer(value) if self.floats.is_none() => {
                put(&mut self.integers, entry.row, value, MISSING)?;
            }
            _ => {
                self.rounded |= match amount {
                    Amount::Integer(value) => value.unsigned_abs() > EXACT,
                    Amount::Float(_) => false,
                    Amount::Rounded(_) => true,
                };
                put(self.floats(), entry.row, amount.to_float(), f64::NAN)?;
            }
        }
        Ok(())
    }

    /// Adds a typed `amount` if it is of the kind of those before it, and so tells nothing new.
    #[inline(always)]
    pub fn push_alike(&mut self, row: usize, amount: Amount) -> bool {
        let is_plain = self.unit.is_none() && self.unitless && self.unlike_months;
        is_plain
            && match (amount, &mut self.floats) {
                (Amount::Float(value), Some(floats)) => put(floats, row, value, f64::NAN).is_ok(),
                (Amount::Integer(value), None) => {
                    put(&mut self.integers, row, value, MISSING).is_ok()
                }
                _ => false,
            }
    }

    #[inline]
    fn check_unit(&mut self, number: Number) -> Result<(), Trouble> {
        match (number.unit, self.unit) {
            (Some(unit), Some(known)) if unit != known => {
                return Err(
                    format!("is among numbers in {}; give them one unit", known.sign()).into(),
                );
            }
            (Some(unit), _) => self.unit = Some(unit),
            (None, _) => self.unitless |= number.amount.to_float() != 0.0,
        }
        match self.unit {
            Some(unit) if self.unitless && unit.scales() => Err(format!(
                "is among numbers with and without {}; write them one way",
                unit.sign()
            )
            .into()),
            _ => Ok(()),
        }
    }

    #[cold]
    fn clash(&self, known: Decimal) -> String {
        let mark = name(known);
        if self.stated {
            format!("is not a number with {DECIMAL} {mark}")
        } else {
            format!("is among numbers with a decimal {mark}; write them one way")
        }
    }

    /// The values as floats, converted in place on the first call.
    #[inline]
    fn floats(&mut self) -> &mut Vec<f64> {
        self.floats.get_or_insert_with(|| {
            let integers = std::mem::take(&mut self.integers);
            self.rounded |= integers
                .iter()
                .any(|&value| value != MISSING && value.unsigned_abs() > EXACT);
            let convert = |value| {
                if value == MISSING {
                    f64::NAN
                } else {
                    value as f64
                }
            };
            integers.into_iter().map(convert).collect()
        })
    }

    /// Applies the user's missing values to numbers like 9,999, now that their worth is known.
    fn drop_missing(&mut self, lexicon: &Lexicon) -> Result<(), Trouble> {
        let mut any_left = false;
        for value in &mut self.integers {
            if lexicon.is_missing(*value as f64) {
                *value = MISSING;
            }
            any_left |= *value != MISSING;
        }
        for value in self.floats.iter_mut().flatten() {
            if lexicon.is_missing(*value) {
                *value = f64::NAN;
            }
            any_left |= !value.is_nan();
        }
        any_left.then_some(()).ok_or("has no values".into())
    }

    pub fn finish(
        mut self,
        rows: usize,
        context: Context,
        remarks: &mut Vec<String>,
    ) -> Result<Values, Trouble> {
        let mut guessed = false;
        if let (None, Some(citation)) = (self.decimal, self.first_open.take()) {
            guessed = context.file_decimal.is_none() || self.spellings.unmarked;
            self.decimal = context
                .file_decimal
                .or_else(|| customary(context.origin, self.spellings));
            if self.decimal.is_none() {
                let advice = format!(
                    "may have decimals or thousands; give {DECIMAL} point or {DECIMAL} comma"
                );
                return Err(Trouble::Earlier(citation, advice));
            }
        }
        let (open, decimal) = (std::mem::take(&mut self.open), self.decimal);
        if decimal.is_some() && open.contains(&decimal) {
            let rows = self.floats().iter_mut().zip(open);
            rows.filter(|(_, mark)| *mark == decimal)
                .for_each(|(value, _)| *value /= 1000.0);
        }

        if !context.options.na.is_empty() {
            self.drop_missing(&Lexicon::new(&context.options.na))?;
        }

        let semicolons = context.origin == Origin::Text(Delimiter::Byte(b';'));
        let reading = match decimal {
            _ if self.stated => None,
            Some(Decimal::Comma) if self.spellings.points => Some("points as thousands separators"),
            Some(Decimal::Comma) => Some("commas as decimal marks"),
            Some(Decimal::Point) if self.spellings.commas => Some("commas as thousands separators"),
            Some(Decimal::Point) if guessed && semicolons => Some("points as decimal marks"),
            _ => None,
        };
        remarks.extend(reading.map(|reading| format!("read {reading} ({DECIMAL} sets the mark)")));
        remarks.extend(
            self.unit
                .map(|unit| format!("dropped the sign {}", unit.sign())),
        );
        if !self.unlike_months {
            remarks.push("read cells like 01.2024 as numbers (write months as 2024-01)".to_owned());
        }
        if self.rounded {
            remarks.push("rounded integers above 2^53, so close ones may tie,".to_owned());
        }
        Ok(match self.floats {
            Some(floats) => Values::Float(complete(floats, rows, f64::NAN)?),
            None => Values::Integer(complete(self.integers, rows, MISSING)?),
        })
    }
}

fn is_like_a_month(raw: Raw) -> bool {
    let within =
        |text: &str, range: RangeInclusive<u16>| text.parse().is_ok_and(|n| range.contains(&n));
    let Raw::Text(text) = raw else { return false };
    text.split_once('.')
        .is_some_and(|(month, year)| within(month, 1..=12) && within(year, 1900..=2099))
}

fn name(decimal: Decimal) -> &'static str {
    match decimal {
        Decimal::Point => "point",
        Decimal::Comma => "comma",
    }
}
