//! Dates and times as people and programs write them. jiff checks and counts the days.

use jiff::civil::Date;

use crate::column::{EPOCH, NANOS_PER_SECOND};
use crate::{DateOrder, TimeShape};

pub const SECONDS_PER_DAY: i64 = 86_400;

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

/// A time and what its spelling says of the column's conventions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// Since 1970-01-01, or since midnight for a clock.
    pub seconds: i64,
    pub nanos: u32,
    pub shape: TimeShape,
    pub order: Order,
    /// The century was guessed.
    pub short_year: bool,
    /// A clock like 12:30, read as hours and minutes, which may be minutes and seconds.
    pub short_clock: bool,
}

/// What a date says about the order of day and month.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    None,
    /// It is a date only in this order.
    Shows(DateOrder),
    /// It was read day first, and is `shift` days later if the month is first.
    Open {
        shift: i16,
        dotted: bool,
    },
}

impl Moment {
    /// The moment at `ticks`, where `per_second` divides a billion.
    pub fn from_ticks(ticks: i64, per_second: i64, shape: TimeShape) -> Self {
        Self {
            seconds: ticks.div_euclid(per_second),
            nanos: (ticks.rem_euclid(per_second) * (NANOS_PER_SECOND / per_second)) as u32,
            shape,
            order: Order::None,
            short_year: false,
            short_clock: false,
        }
    }

    /// The start of a day, if the calendar has it.
    pub fn from_date(year: i64, month: i64, day: i64) -> Option<Self> {
        let date = Date::new(
            year.try_into().ok()?,
            month.try_into().ok()?,
            day.try_into().ok()?,
        );
        let seconds = date.ok()?.duration_since(EPOCH.date()).as_secs();
        Some(Self::from_ticks(seconds, 1, TimeShape::Date))
    }

    pub fn total_nanos(&self) -> i128 {
        i128::from(self.seconds) * i128::from(NANOS_PER_SECOND) + i128::from(self.nanos)
    }
}

/// The date, time, or date and time that `text` spells, if any.
pub fn parse(text: &str) -> Option<Moment> {
    if text.len() > 100 || !text.bytes().any(|b| b.is_ascii_digit()) {
        return None;
    }
    let whole = |rule: fn(&mut Scanner) -> Option<Moment>| {
        let mut scanner = Scanner(text);
        rule(&mut scanner).filter(|_| scanner.0.is_empty())
    };
    whole(date_and_time)
        .or_else(|| whole(year_and_month))
        .or_else(|| whole(clock))
}

fn date_and_time(text: &mut Scanner) -> Option<Moment> {
    if text.name(&WEEKDAYS).is_some() {
        text.skip(&[',', ' ']);
    }
    let date = text.attempt(numeric_date).or_else(|| named_date(text))?;
    if text.0.is_empty() {
        return Some(date);
    }
    text.skip(&['T', 't', ',', ' ']).then_some(())?;
    let time = clock(text).filter(|time| time.seconds <= SECONDS_PER_DAY)?;
    text.skip(&[' ']);
    let (offset, shape) = match text.0 {
        "" => (0, TimeShape::Local),
        _ => (offset(text)?, TimeShape::Instant),
    };
    Some(Moment {
        seconds: date.seconds + time.seconds - offset,
        nanos: time.nanos,
        shape,
        ..date
    })
}

/// 2024-01-31, 31.01.2024 or 1/31/24.
fn numeric_date(text: &mut Scanner) -> Option<Moment> {
    let (first, first_digits) = text.digits(4)?;
    let separator = ["-", "/", "."]
        .into_iter()
        .find(|separator| text.eat(separator))?;
    let (second, second_digits) = text.digits(2)?;
    text.eat(separator).then_some(())?;
    if first_digits == 4 {
        return Moment::from_date(first, second, text.digits(2)?.0);
    }
    let (year, short_year) = year(text)?;
    // 24-01-31 may start with the year, and 1.2.10 is a version.
    let padded = first_digits == 2 && second_digits == 2;
    if first_digits > 2 || (short_year && (separator == "-" || (separator == "." && !padded))) {
        return None;
    }
    let readings = (
        Moment::from_date(year, second, first),
        Moment::from_date(year, first, second),
    );
    let (date, order) = match readings {
        (Some(date), Some(_)) if first == second => (date, Order::None),
        (Some(date), Some(other)) => {
            let shift = ((other.seconds - date.seconds) / SECONDS_PER_DAY) as i16;
            (
                date,
                Order::Open {
                    shift,
                    dotted: separator == ".",
                },
            )
        }
        (Some(date), None) => (date, Order::Shows(DateOrder::Dmy)),
        (None, date) => (date?, Order::Shows(DateOrder::Mdy)),
    };
    Some(Moment {
        order,
        short_year,
        ..date
    })
}

/// 31 Jan 2024, 31-Jan-24 or January 31, 2024.
fn named_date(text: &mut Scanner) -> Option<Moment> {
    const GAP: &[char] = &[' ', '-', '/', '.', ','];
    let leading_month = text.name(&MONTHS);
    if leading_month.is_some() {
        text.skip(GAP);
    }
    let (day, _) = text.digits(2)?;
    let gap = text.skip(GAP);
    let month = match leading_month {
        Some(month) => gap.then_some(month)?,
        None => text.name(&MONTHS)?,
    };
    text.skip(GAP);
    let (year, short_year) = year(text)?;
    Some(Moment {
        short_year,
        ..Moment::from_date(year, month, day)?
    })
}

/// 2024-01 or Jan 2024, as the first day of the month.
fn year_and_month(text: &mut Scanner) -> Option<Moment> {
    let (year, month) = if let Some(month) = text.name(&MONTHS) {
        text.skip(&[' ', '-']);
        (text.exactly(4)?, month)
    } else {
        let year = text.exactly(4)?;
        text.eat("-").then_some(())?;
        (year, text.exactly(2)?)
    };
    Moment::from_date(year, month, 1)
}

/// A year, and whether it had only two digits.
fn year(text: &mut Scanner) -> Option<(i64, bool)> {
    match text.digits(4)? {
        (year, 4) => Some((year, false)),
        (year @ 69.., 2) => Some((1900 + year, true)),
        (year, 2) => Some((2000 + year, true)),
        _ => None,
    }
}

/// 14:30, 2:30:15.5 PM or 100:00:00.
fn clock(text: &mut Scanner) -> Option<Moment> {
    let sixtieths = |text: &mut Scanner, most| {
        text.eat(":").then_some(())?;
        text.exactly(2).filter(|&value| value <= most)
    };
    let (mut hours, _) = text.digits(6)?;
    let minutes = sixtieths(text, 59)?;
    let seconds = text.attempt(|text| sixtieths(text, 60));
    let mut nanos = 0;
    if seconds.is_some() && (text.eat(".") || text.eat(",")) {
        let (fraction, digits) = text.digits(9)?;
        nanos = fraction as u32 * 10_u32.pow(9 - digits as u32);
    }
    let half_day = text.attempt(|text| {
        text.skip(&[' ', '\u{a0}', '\u{202f}']);
        [("am", 0), ("pm", 12)]
            .into_iter()
            .find(|(word, _)| text.eat(word))
    });
    if let Some((_, start)) = half_day {
        hours = (hours <= 12).then_some(hours % 12 + start)?;
    }
    let total = hours * 3600 + minutes * 60 + seconds.unwrap_or(0);
    let short_clock = seconds.is_none() && half_day.is_none();
    Some(Moment {
        nanos,
        short_clock,
        ..Moment::from_ticks(total, 1, TimeShape::Clock)
    })
}

/// Z, UTC, +05:30, -0800 or GMT+2, in seconds east.
fn offset(text: &mut Scanner) -> Option<i64> {
    // The zone in 12:00+01:00[Europe/Paris] adds nothing to the offset.
    if let Some((before, _)) = text
        .0
        .strip_suffix(']')
        .and_then(|rest| rest.split_once('['))
    {
        text.0 = before;
    }
    if ["z", "utc", "gmt"].iter().any(|name| text.eat(name)) && text.0.is_empty() {
        return Some(0);
    }
    let (_, sign) = [("+", 1), ("-", -1)]
        .into_iter()
        .find(|(sign, _)| text.eat(sign))?;
    let (hours, _) = text.digits(2)?;
    let minutes = if text.eat(":") || !text.0.is_empty() {
        text.exactly(2)?
    } else {
        0
    };
    (hours < 24 && minutes < 60).then_some(sign * (hours * 3600 + minutes * 60))
}

/// The part of a cell that is still to be read.
#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl Scanner<'_> {
    /// Applies `rule`, and consumes nothing if it fails.
    fn attempt<T>(&mut self, rule: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut copy = *self;
        rule(&mut copy).inspect(|_| *self = copy)
    }

    /// Consumes `word`, in any case.
    fn eat(&mut self, word: &str) -> bool {
        let split = self.0.split_at_checked(word.len());
        let found = split.filter(|(start, _)| start.eq_ignore_ascii_case(word));
        found.map(|(_, rest)| self.0 = rest).is_some()
    }

    /// Consumes a run of `chars`, and says whether there was one.
    fn skip(&mut self, chars: &[char]) -> bool {
        let before = self.0.len();
        self.0 = self.0.trim_start_matches(chars);
        self.0.len() < before
    }

    /// Consumes one to `most` digits, and gives their value and count.
    fn digits(&mut self, most: usize) -> Option<(i64, usize)> {
        let length = self
            .0
            .bytes()
            .take(most)
            .take_while(u8::is_ascii_digit)
            .count();
        let (digits, rest) = self.0.split_at(length);
        self.0 = rest;
        Some((digits.parse().ok()?, length))
    }

    fn exactly(&mut self, length: usize) -> Option<i64> {
        self.digits(length)
            .filter(|&(_, found)| found == length)
            .map(|(value, _)| value)
    }

    /// Consumes one of `names`, whole or cut to three letters or more, and gives its number.
    fn name(&mut self, names: &[&str]) -> Option<i64> {
        let (word, rest) = self
            .0
            .split_at(self.0.bytes().take_while(u8::is_ascii_alphabetic).count());
        let begins = |name: &&str| {
            name.get(..word.len())
                .is_some_and(|s| s.eq_ignore_ascii_case(word))
        };
        let index = (word.len() >= 3).then(|| names.iter().position(begins))??;
        self.0 = rest;
        Some(index as i64 + 1)
    }
}
