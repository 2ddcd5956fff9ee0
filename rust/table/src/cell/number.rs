//! Numbers as people and spreadsheets write them.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::{Decimal, MISSING};

/// The longest cell that is tried as a number with separators or signs.
const LONGEST: usize = 400;
const UNITS: [&str; 21] = [
    "%", "‰", "US$", "R$", "$", "€", "£", "¥", "￥", "₹", "₩", "₽", "₺", "₪", "¢", "zł", "Kč",
    "USD", "EUR", "GBP", "CHF",
];

/// A number and what its spelling says of the column's conventions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub amount: Amount,
    pub mark: Mark,
    pub unit: Option<Unit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Amount {
    /// Never [`MISSING`].
    Integer(i64),
    Float(f64),
    /// An integer too large for `Integer`.
    Rounded(f64),
}

/// What a number says about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    None,
    /// It is a number only with this decimal mark.
    Shows(Decimal),
    /// It is like 1.234 or 1,234. The amount is 1234: thousandths if this is the decimal mark.
    Open(Decimal),
}

/// A percent or currency sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit(u8);

impl Unit {
    pub fn sign(self) -> &'static str {
        UNITS[usize::from(self.0)]
    }

    /// Whether a number without the sign may be on another scale, as 0.5 beside 50%.
    pub fn scales(self) -> bool {
        matches!(self.sign(), "%" | "‰" | "¢")
    }
}

impl Number {
    pub fn plain(amount: Amount) -> Self {
        Self {
            amount,
            mark: Mark::None,
            unit: None,
        }
    }
}

impl Amount {
    pub fn from_integer(value: i128) -> Self {
        match i64::try_from(value) {
            Ok(value) if value != MISSING => Self::Integer(value),
            _ => Self::Rounded(value as f64),
        }
    }

    pub fn to_float(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) | Self::Rounded(value) => value,
        }
    }
}

/// The number that `text` spells, if any. NaN is not a number.
#[inline]
pub fn parse(text: &str) -> Option<Number> {
    parse_bare(text)
        .or_else(|| parse_with_comma(text))
        .or_else(|| parse_dressed(text))
}

/// The number that `text` starts with, and what follows its last digit, such as a unit.
pub fn with_suffix(text: &str) -> Option<(Number, &str)> {
    let start = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let whole = parse(text).map(|number| (number, ""));
    whole.or_else(|| Some((parse(start)?, text[start.len()..].trim())))
}

/// A bound such as <1 or 3+, and the side of that number on which its values lie.
pub fn bound(text: &str) -> Option<(Number, Ordering)> {
    let strip =
        |signs: &[&str], side| Some((signs.iter().find_map(|of| text.strip_prefix(of))?, side));
    let (rest, side) = strip(&["<=", ">=", "≤", "≥"], Equal)
        .or_else(|| strip(&["<"], Less).or(strip(&[">"], Greater)))
        .or_else(|| Some((text.strip_suffix('+')?, Equal)))?;
    Some((parse(rest.trim())?, side))
}

/// A number as programs write it.
#[inline]
fn parse_bare(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let digits = unsigned.bytes().take_while(u8::is_ascii_digit).count();
    let rest = &unsigned.as_bytes()[digits..];
    if rest.is_empty() {
        return Some(Number::plain(match text.parse::<i64>() {
            Ok(value) => Amount::from_integer(value.into()),
            Err(_) => Amount::Rounded(text.parse().ok()?),
        }));
    }
    let value = text.parse::<f64>().ok().filter(|value| !value.is_nan())?;
    let (amount, mark) = match rest {
        [b'.', b'0'..=b'9', b'0'..=b'9', _]
            if (1..=3).contains(&digits) && !unsigned.starts_with('0') =>
        {
            let thousands = Amount::Integer((value * 1000.0).round() as i64);
            (thousands, Mark::Open(Decimal::Point))
        }
        [b'.', ..] => (Amount::Float(value), Mark::Shows(Decimal::Point)),
        _ => (Amount::Float(value), Mark::None),
    };
    Some(Number {
        amount,
        mark,
        unit: None,
    })
}

/// A bare number with a comma for its point. `parse_dressed` reads these too, but slowly.
fn parse_with_comma(text: &str) -> Option<Number> {
    let mut buffer = [0; 32];
    let copy = buffer.get_mut(..text.len())?;
    copy.copy_from_slice(text.as_bytes());
    let comma = copy.iter().position(|&byte| byte == b',')?;
    let [b'0'..=b'9', mark, b'0'..=b'9', ..] = &mut copy[comma.checked_sub(1)?..] else {
        return None;
    };
    *mark = b'.';
    let number = parse_bare(str::from_utf8(copy).ok()?)?;
    let mark = match number.mark {
        Mark::Open(_) => Mark::Open(Decimal::Comma),
        _ => Mark::Shows(Decimal::Comma),
    };
    Some(Number { mark, ..number })
}

/// A number with separators, a unit, an accountant's minus or full-width digits.
fn parse_dressed(text: &str) -> Option<Number> {
    if text.len() > LONGEST || (text.is_ascii() && !text.bytes().any(|b| b.is_ascii_digit())) {
        return None;
    }
    let narrowed: String;
    let mut text = text;
    if !text.is_ascii() {
        narrowed = text.chars().map(narrow).collect();
        text = &narrowed;
    }
    let (body, negative, unit) = undress(text)?;
    let mut bare = String::with_capacity(body.len() + 1);
    bare.push(if negative { '-' } else { '+' });
    if body == "∞" {
        return parse_bare(&(bare + "inf"));
    }
    let (mantissa, exponent) = body.split_at(body.find(['e', 'E']).unwrap_or(body.len()));
    let decimal = decimal_mark(mantissa);
    let (whole, fraction) = match decimal {
        Some(',') if mantissa.ends_with(',') => return None,
        Some(mark) => mantissa.rsplit_once(mark)?,
        None => (mantissa, ""),
    };
    let separator = whole.chars().find(|c| !c.is_ascii_digit());
    if separator.is_some_and(|separator| !is_grouped(whole, separator)) {
        return None;
    }
    bare.extend(whole.chars().filter(char::is_ascii_digit));
    bare.extend(decimal.map(|_| '.'));
    bare.extend([fraction, exponent]);
    let Number { amount, mark, .. } = parse_bare(&bare)?;
    let convention = match (decimal, separator) {
        (Some(','), _) | (None, Some('.')) => Decimal::Comma,
        (Some(_), _) | (None, Some(',')) => Decimal::Point,
        (None, _) => return Some(Number { amount, mark, unit }),
    };
    let mark = match mark {
        Mark::Open(_) => Mark::Open(convention),
        _ => Mark::Shows(convention),
    };
    Some(Number { amount, mark, unit })
}

/// The ASCII form of a typographic or full-width character.
fn narrow(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    }
}

/// Takes one sign and one unit off the ends of `text`, in any order. The flag is for a minus.
fn undress(mut text: &str) -> Option<(&str, bool, Option<Unit>)> {
    let mut negative = None;
    let mut unit = None;
    loop {
        text = text.trim_ascii();
        if text.starts_with(|c: char| c.is_ascii_digit())
            && text.ends_with(|c: char| c.is_ascii_digit())
        {
            break;
        }
        let strip = |affix| {
            text.strip_prefix(affix)
                .or_else(|| text.strip_suffix(affix))
        };
        let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
        let repeated;
        if let Some(rest) = strip("-").or_else(bracketed) {
            text = rest;
            repeated = negative.replace(true).is_some();
        } else if let Some(rest) = text.strip_prefix('+') {
            text = rest;
            repeated = negative.replace(false).is_some();
        } else if let Some((rest, found)) = UNITS
            .iter()
            .zip(0..)
            .find_map(|(sign, index)| Some((strip(sign)?, Unit(index))))
        {
            text = rest;
            repeated = unit.replace(found).is_some();
        } else {
            break;
        }
        if repeated {
            return None;
        }
    }
    Some((text, negative == Some(true), unit))
}

/// The last point or comma, unless it repeats and so separates thousands.
fn decimal_mark(mantissa: &str) -> Option<char> {
    let mark = mantissa.chars().rfind(|c| matches!(c, '.' | ','))?;
    (mantissa.matches(mark).count() == 1).then_some(mark)
}

/// Whether `whole` is digits in groups of three, or in the Indian way (12,34,567).
fn is_grouped(whole: &str, separator: char) -> bool {
    let groups: Vec<_> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else {
        return false;
    };
    let in_groups_of =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    matches!(separator, ',' | '.' | ' ' | '\'')
        && whole.chars().all(|c| c.is_ascii_digit() || c == separator)
        && !first.starts_with('0')
        && last.len() == 3
        && (in_groups_of(3) || (separator == ',' && in_groups_of(2)))
}
