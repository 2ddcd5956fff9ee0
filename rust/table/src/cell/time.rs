//! Dates and times as people and programs write them. jiff checks and counts the days.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::scanner::Scanner;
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

/// The hours east of UTC. CST is North America's and BST Britain's.
#[rustfmt::skip]
const ZONES: [(&str, i64); 26] = [
    ("hst", -10), ("akst", -9), ("akdt", -8), ("pst", -8), ("pdt", -7), ("mst", -7), ("mdt", -6),
    ("cst", -6), ("cdt", -5), ("est", -5), ("edt", -4), ("wet", 0), ("west", 1), ("bst", 1),
    ("cet", 1), ("cest", 2), ("eet", 2), ("eest", 3), ("msk", 3), ("hkt", 8), ("jst", 9),
    ("kst", 9), ("aest", 10), ("aedt", 11), ("nzst", 12), ("nzdt", 13),
];

/// A time and what its spelling says of the column's conventions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// Since 1970-01-01, or since midnight for a clock.
    pub seconds: i64,
    pub nanos: u32,
    pub shape: TimeShape,
    /// For an instant, the seconds by which the clocks of its zone are ahead of UTC.
    pub offset: i32,
    pub order: Order,
    /// The century was guessed.
    pub short_year: bool,
    /// A clock like 12:30, read as hours and minutes, which may be minutes and seconds.
    pub short_clock: bool,
}

/// What a date says, or leaves open, about the meaning of its parts.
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
    /// It is like Jan-20, and `number` was read as the year, though it may be the day.
    MonthAnd {
        month: u8,
        number: u8,
    },
    /// It is in a spreadsheet's first days, so may be a duration of `days` and its time of day.
    Serial {
        days: u8,
    },
}

impl Moment {
    /// The moment at `ticks`, where `per_second` divides a billion.
    pub fn from_ticks(ticks: i64, per_second: i64, shape: TimeShape) -> Self {
        Self {
            seconds: ticks.div_euclid(per_second),
            nanos: (ticks.rem_euclid(per_second) * (NANOS_PER_SECOND / per_second)) as u32,
            shape,
            offset: 0,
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
        .or_else(|| whole(period))
        .or_else(|| whole(month_and_short_year))
        .or_else(|| whole(year_last))
        .or_else(|| whole(compact))
        .or_else(|| whole(clock))
}

fn date_and_time(text: &mut Scanner) -> Option<Moment> {
    if text.name(&WEEKDAYS).is_some() {
        text.skip(&[',', ' ']);
    }
    let date = text
        .attempt(numeric_date)
        .or_else(|| text.attempt(named_date))
        .or_else(|| year_first(text))?;
    if text.0.is_empty() {
        return Some(date);
    }
    text.skip(&['T', 't', ',', ' ', ':', '_']).then_some(())?;
    let time = clock(text).filter(|time| time.seconds <= SECONDS_PER_DAY)?;
    join(date, time, text)
}

/// `date` at `time`, in the zone that the rest of `text` names, if any.
fn join(date: Moment, time: Moment, text: &mut Scanner) -> Option<Moment> {
    text.skip(&[' ']);
    let (offset, shape) = match text.0 {
        "" => (0, TimeShape::Local),
        _ => (offset(text)?, TimeShape::Instant),
    };
    Some(Moment {
        seconds: date.seconds + time.seconds - offset,
        nanos: time.nanos,
        shape,
        offset: offset as i32,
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
    let _ = ["st", "nd", "rd", "th"]
        .iter()
        .any(|ending| text.eat(ending));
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

/// 2024-Jan-31 or 2024年1月31日.
fn year_first(text: &mut Scanner) -> Option<Moment> {
    let year = text.exactly(4)?;
    let month = if text.eat("年") {
        text.digits(2).filter(|_| text.eat("月"))?.0
    } else {
        text.skip(PERIOD_GAP);
        text.name(&MONTHS)?
    };
    text.skip(PERIOD_GAP);
    let (day, _) = text.digits(2)?;
    text.eat("日");
    Moment::from_date(year, month, day)
}

/// Wed Jan 31 14:30:00 UTC 2024, with or without the weekday and the zone.
fn year_last(text: &mut Scanner) -> Option<Moment> {
    text.name(&WEEKDAYS);
    text.skip(&[' ']);
    let month = text.name(&MONTHS)?;
    let (rest, year) = text
        .0
        .rsplit_once(' ')
        .filter(|(_, year)| year.len() == 4)?;
    text.0 = rest.trim_start();
    let date = Moment::from_date(year.parse().ok()?, month, text.digits(2)?.0)?;
    text.skip(&[' ']).then_some(())?;
    let time = clock(text).filter(|time| time.seconds <= SECONDS_PER_DAY)?;
    join(date, time, text)
}

/// 20240131T143000Z.
fn compact(text: &mut Scanner) -> Option<Moment> {
    let year = text.exactly(4)?;
    let month = text.exactly(2)?;
    let day = text.exactly(2)?;
    text.eat("T").then_some(())?;
    let mut seconds = 0;
    for end in [24, 60, 60] {
        seconds = seconds * 60 + text.exactly(2).filter(|&part| part < end)?;
    }
    let time = Moment::from_ticks(seconds, 1, TimeShape::Clock);
    join(Moment::from_date(year, month, day)?, time, text)
}

const PERIOD_GAP: &[char] = &[' ', '-', '/', ':', '_'];

/// The first day of a half-year, quarter, month or week: 2024-01, 01/2024, Jan 2024, 2024m1,
/// 2024Q1, Q1 2024, 2024-S1 or 2024-W05.
fn period(text: &mut Scanner) -> Option<Moment> {
    // Codes such as 4711-03 and 3456M7 are no periods.
    let year = |text: &mut Scanner| text.exactly(4).filter(|year| (1000..2300).contains(year));
    let (year, month) = if let Some(year) = text.attempt(year) {
        let gap = text.0.chars().next();
        text.skip(PERIOD_GAP);
        if text.eat("W") {
            let week = text.digits(2)?.0.try_into().ok()?;
            let monday = ISOWeekDate::new(year as i16, week, Weekday::Monday)
                .ok()?
                .date();
            return Moment::from_date(
                monday.year().into(),
                monday.month().into(),
                monday.day().into(),
            );
        }
        let month = match gap? {
            '-' | '/' if text.0.len() == 2 && text.0.starts_with(['0', '1']) => text.exactly(2)?,
            '年' => {
                text.eat("年")
                    .then(|| text.digits(2))?
                    .filter(|_| text.eat("月"))?
                    .0
            }
            _ => first_month(text)?,
        };
        (year, month)
    } else {
        let month = text.attempt(first_month).or_else(|| {
            let (number, _) = text.digits(2)?;
            if text.eat("Q") {
                return Some(3 * number - 2);
            }
            text.0.starts_with(['/', '-']).then_some(number)
        })?;
        text.skip(&[' ', '-', '/', '.', ',']);
        (year(text)?, month)
    };
    Moment::from_date(year, month, 1)
}

/// The month in which Jan, M01, Q1, S1 or H1 starts.
fn first_month(text: &mut Scanner) -> Option<i64> {
    text.name(&MONTHS).or_else(|| {
        let lengths = [("M", 1), ("Q", 3), ("S", 6), ("H", 6)];
        let (_, months) = lengths.into_iter().find(|(letter, _)| text.eat(letter))?;
        let (number, _) = text.digits(2)?;
        // M12024 is no period.
        (!text.0.starts_with(|c: char| c.is_ascii_digit())).then_some((number - 1) * months + 1)
    })
}

/// Jan-24.
fn month_and_short_year(text: &mut Scanner) -> Option<Moment> {
    let month = text.name(&MONTHS)?;
    text.eat("-").then_some(())?;
    let (year, short_year) = year(text)?;
    let order = Order::MonthAnd {
        month: month as u8,
        number: (year % 100) as u8,
    };
    short_year.then_some(Moment {
        order,
        short_year,
        ..Moment::from_date(year, month, 1)?
    })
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

/// Z, UTC, EST, +05:30, -0800 or GMT+2, in seconds east.
fn offset(text: &mut Scanner) -> Option<i64> {
    // The zone in 12:00+01:00[Europe/Paris] adds nothing to the offset.
    if let Some((before, _)) = text
        .0
        .strip_suffix(']')
        .and_then(|rest| rest.split_once('['))
    {
        text.0 = before;
    }
    if let Some((_, hours)) = ZONES
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(text.0))
    {
        text.0 = "";
        return Some(hours * 3600);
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
