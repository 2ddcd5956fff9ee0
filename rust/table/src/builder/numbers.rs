//! A column of numbers: its type, its decimal mark and its unit.

use std::cmp::Ordering;

use super::advice::{UNIT_ADVICE, not_a};
use super::magnitudes::{Magnitudes, Meaning};
use super::months::{Months, is_like_a_month};
use super::{Citation, Context, Entry, Trouble, complete, put};
use crate::cell::Lexicon;
use crate::cell::number::{self, Amount, Mark, Number, Unit};
use crate::decimal::{Spellings, customary};
use crate::error::quote;
use crate::row::Origin;
use crate::setting::DECIMAL;
use crate::{Decimal, Delimiter, MISSING, Values};

/// Every integer up to this size is exact as a float.
const EXACT: u64 = 1 << 53;
/// A number like 1.234 is first read as 1234, and divided by this if its mark is the decimal one.
const THOUSAND: f64 = 1000.0;

#[derive(Default)]
pub struct Numbers {
    /// The values while all are integers.
    integers: Vec<i64>,
    /// The values from the first one that is not an integer.
    floats: Option<Vec<f64>>,
    /// Some integer was too large to keep exactly.
    rounded: bool,
    /// The decimal mark, once the user or a cell has shown it.
    decimal: Option<Decimal>,
    /// It was the user who gave `decimal`.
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
    /// Present while all cells are like 2019.10.
    months: Option<Months>,
    /// What follows the number in every cell, and the first such cell.
    suffix: Option<(String, Citation)>,
    magnitudes: Magnitudes,
    /// Some number had nothing after it.
    has_bare: bool,
    /// Whether some cell ends in a plus. If another ends in a minus, they are grades.
    has_plus: bool,
    has_minus: bool,
    /// The row of each bound, and the side of its number on which it lies.
    bounds: Vec<(usize, Ordering)>,
}

impl Numbers {
    pub fn new(decimal: Option<Decimal>) -> Self {
        Self {
            decimal,
            stated: decimal.is_some(),
            months: Some(Default::default()),
            ..Self::default()
        }
    }

    /// Adds text that is a bound, or a number with the same unit as all the others.
    pub fn push_worded(&mut self, entry: Entry) -> Result<(), Trouble> {
        let text = entry.raw.text().unwrap_or("");
        let refusal = || not_a("number", entry.raw);
        if let Some((number, side)) = number::bound(text) {
            self.has_plus |= text.ends_with('+');
            self.bounds.try_reserve(1)?;
            self.bounds.push((entry.row, side));
            return self.push(number, entry);
        }
        let (number, suffix) = number::with_suffix(text).ok_or_else(refusal)?;
        if self.suffix.is_none() && self.magnitudes.push(suffix, entry)? {
            return self.add(number, entry);
        }
        let (known, _) = self
            .suffix
            .get_or_insert_with(|| (suffix.to_owned(), entry.cite()));
        if self.has_bare
            || !self.magnitudes.is_empty()
            || known != suffix
            || !suffix.starts_with(|c: char| c.is_alphabetic() || c == '°')
        {
            return Err(refusal().into());
        }
        self.add(number, entry)
    }

    #[inline]
    pub fn push(&mut self, number: Number, entry: Entry) -> Result<(), Trouble> {
        if let Some((_, cell)) = &self.suffix {
            return Err(Trouble::Earlier(
                cell.clone(),
                format!("is not a number{UNIT_ADVICE}"),
            ));
        }
        self.has_bare = true;
        self.add(number, entry)
    }

    #[inline]
    fn add(&mut self, number: Number, entry: Entry) -> Result<(), Trouble> {
        let mut amount = number.amount;
        self.has_minus |= entry.raw.text().is_some_and(|text| text.ends_with('-'));
        if self.has_plus && self.has_minus {
            return Err("is among grades like 2+ and 2-; write numbers in their order".into());
        }
        if let Some(months) = &mut self.months
            && !months.push(entry)?
        {
            self.months = None;
        }
        // The least integer stands for a missing one, so it takes its neighbour's place.
        if amount == Amount::Rounded(MISSING as f64) && self.floats.is_none() {
            amount = Amount::Integer(MISSING + 1);
            self.rounded = true;
        }
        match (number.mark, self.decimal) {
            (Mark::None, _) => self.spellings.unmarked = true,
            (Mark::Shows(shown), Some(known)) if shown != known => {
                return Err(self.clash(known).into());
            }
            (Mark::Shows(shown), _) => self.decimal = Some(shown),
            (Mark::Open(mark), Some(known)) if mark == known => {
                amount = Amount::Float(amount.to_float() / THOUSAND);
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
        let is_plain =
            self.unit.is_none() && self.unitless && self.unlike_months && self.months.is_none();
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
            integers.into_iter().map(to_float).collect()
        })
    }

    /// The decimal mark that puts all cells like 3,200 within tenfold of the other numbers, if only one does.
    fn by_size(&self) -> Option<Decimal> {
        let floats = self.floats.iter().flatten().copied();
        let integers = self.integers.iter().copied().map(to_float);
        let marks = self.open.iter().copied().chain(std::iter::repeat(None));
        let cells = floats.chain(integers).map(f64::abs).zip(marks);
        let plain = cells
            .clone()
            .filter(|(size, mark)| mark.is_none() && *size > 0.0);
        let (low, high) = plain.fold((f64::MAX, 0.0), |(low, high), (size, _)| {
            (size.min(low), size.max(high))
        });
        let fits = |&decimal: &Decimal| {
            let scale = |mark| if mark == decimal { THOUSAND } else { 1.0 };
            let mut sizes = (cells.clone()).filter_map(|(size, mark)| Some(size / scale(mark?)));
            sizes.all(|size| (low / 10.0..high * 10.0).contains(&size))
        };
        let mut fitting = [Decimal::Point, Decimal::Comma].into_iter().filter(fits);
        fitting.next().filter(|_| fitting.next().is_none())
    }

    /// Applies the user's missing values to numbers like 9,999, once their value is known.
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

    /// The column's values, for so many `rows`. What was assumed or dropped goes to `remarks`.
    pub fn finish(
        mut self,
        rows: usize,
        context: Context,
        remarks: &mut Vec<String>,
    ) -> Result<Values, Trouble> {
        if let Some(months) = self.months.take().filter(Months::are_months) {
            return months.finish(rows, remarks);
        }
        let is_guess = self.settle_decimal(context)?;
        self.apply_decimal();
        self.apply_magnitudes(remarks)?;
        if !context.options.na.is_empty() {
            self.drop_missing(&Lexicon::new(&context.options.na))?;
        }
        self.place_bounds();
        self.add_remarks(context.origin, is_guess, remarks);
        Ok(match self.floats {
            Some(floats) => Values::Float(complete(floats, rows, f64::NAN)?),
            None => Values::Integer(complete(self.integers, rows, MISSING)?),
        })
    }

    /// Chooses the decimal mark, if cells like 1.234 need one and no cell has shown it: by the file's
    /// other columns, by the custom of its format, or in a sheet by the sizes of the numbers. Says
    /// whether the choice is a guess.
    fn settle_decimal(&mut self, context: Context) -> Result<bool, Trouble> {
        let first_open = self.first_open.take();
        let Some(citation) = first_open.filter(|_| self.decimal.is_none()) else {
            return Ok(false);
        };
        self.decimal = context
            .file_decimal
            .or_else(|| customary(context.origin, self.spellings));
        if self.decimal.is_none() && context.origin == Origin::Sheet {
            self.decimal = self.by_size();
        }
        if self.decimal.is_none() {
            let advice =
                format!("may have decimals or thousands; give {DECIMAL} point or {DECIMAL} comma");
            return Err(Trouble::Earlier(citation, advice));
        }
        Ok(context.file_decimal.is_none() || self.spellings.unmarked)
    }

    /// Corrects the cells like 1.234 that were read before their mark was known to be the decimal one.
    fn apply_decimal(&mut self) {
        let open = std::mem::take(&mut self.open);
        let decimal = self.decimal;
        if decimal.is_none() || !open.contains(&decimal) {
            return;
        }
        for (value, mark) in self.floats().iter_mut().zip(open) {
            if mark == decimal {
                *value /= THOUSAND;
            }
        }
    }

    fn apply_magnitudes(&mut self, remarks: &mut Vec<String>) -> Result<(), Trouble> {
        match std::mem::take(&mut self.magnitudes).meaning(self.has_bare) {
            None => {}
            Some(Meaning::Unit(letter, cell)) => self.suffix = Some((letter, cell)),
            Some(Meaning::Stray(cell)) => {
                let advice = format!("is not a number{UNIT_ADVICE}");
                return Err(Trouble::Earlier(cell, advice));
            }
            Some(Meaning::Factors(factors)) => {
                let floats = self.floats();
                for (row, factor) in factors {
                    floats[row] *= factor;
                }
                remarks.push("read K, M and B as thousands, millions and billions".to_owned());
            }
        }
        Ok(())
    }

    /// Moves each bound such as <1 just past its number, so that it ranks on the right side of it.
    fn place_bounds(&mut self) {
        for index in 0..self.bounds.len() {
            let (row, side) = self.bounds[index];
            let value = &mut self.floats()[row];
            match side {
                Ordering::Less => *value = value.next_down(),
                Ordering::Greater => *value = value.next_up(),
                Ordering::Equal => {}
            }
        }
    }

    /// How points and commas were read, if the user did not say and might not expect it.
    fn reading_of_marks(&self, origin: Origin, is_guess: bool) -> Option<&'static str> {
        let semicolons = origin == Origin::Text(Delimiter::Byte(b';'));
        match self.decimal? {
            _ if self.stated => None,
            Decimal::Comma if self.spellings.points => Some("points as thousands separators"),
            Decimal::Comma => Some("commas as decimal marks"),
            Decimal::Point if self.spellings.commas => Some("commas as thousands separators"),
            Decimal::Point if is_guess && semicolons => Some("points as decimal marks"),
            Decimal::Point => None,
        }
    }

    /// Says in which ways the values differ from what the cells hold.
    fn add_remarks(&self, origin: Origin, is_guess: bool, remarks: &mut Vec<String>) {
        if !self.bounds.is_empty() {
            remarks.push("ranked bounds such as <1 and 3+ at their numbers".to_owned());
        }
        if let Some((unit, _)) = &self.suffix {
            remarks.push(format!("dropped the unit {}", quote(unit)));
        }
        if let Some(reading) = self.reading_of_marks(origin, is_guess) {
            remarks.push(format!("read {reading} ({DECIMAL} sets the mark)"));
        }
        if let Some(unit) = self.unit {
            remarks.push(format!("dropped the sign {}", unit.sign()));
        }
        if !self.unlike_months {
            remarks.push("read cells like 01.2024 as numbers (write months as 2024-01)".to_owned());
        }
        if self.rounded {
            remarks.push("rounded integers above 2^53, so close ones may tie,".to_owned());
        }
    }
}

fn to_float(integer: i64) -> f64 {
    match integer {
        MISSING => f64::NAN,
        _ => integer as f64,
    }
}

fn name(decimal: Decimal) -> &'static str {
    match decimal {
        Decimal::Point => "point",
        Decimal::Comma => "comma",
    }
}
