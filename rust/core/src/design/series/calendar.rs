//! Dates: reading them from numbers, putting rows in their order, and judging their spacing.
//!
//! A date is a number of days from any start, and NaN if it is missing.

use std::ops::RangeInclusive;

/// Steps within this factor of each other are the same, as those between months are.
const EVEN: f64 = 1.2;
/// The years that a number may spell together with a month.
const YEARS_WITH_MONTHS: RangeInclusive<f64> = 1000.0..=2299.0;
/// A number alone is less surely a year, so it must be in a narrower range.
const YEARS_ALONE: std::ops::Range<f64> = 1600.0..2300.0;
/// A spreadsheet's numbers for the days from 1950 to 2099.
const DAYS_OF_A_SHEET: std::ops::Range<f64> = 18_264.0..73_051.0;
/// A column that has just such a name may hold them too. As part of a name, as in `per_day`, it means something else.
const PERIODS: [&str; 5] = ["day", "week", "month", "quarter", "period"];
/// A usual step within this much of a day is daily.
const ABOUT_A_DAY: f64 = 0.1;
/// A market is open on at least so many days of the week.
const TRADING_DAYS_A_WEEK: usize = 5;
/// It is never closed for more than so many days.
const LONGEST_CLOSURE: f64 = 10.5;

/// Rows from the earliest on.
pub struct Order {
    pub rows: Vec<usize>,
    /// What was done to them, for the user.
    pub notes: Vec<String>,
}

/// The rows that have a date, from the earliest on, and what a reader of lags should know.
pub fn in_time_order(days: &[f64]) -> (Vec<usize>, Vec<String>) {
    let Order { rows, mut notes } = by_date(days, 0);
    notes.extend(unevenness(rows.iter().map(|&row| days[row])));
    (rows, notes)
}

/// The rows in order of time, unless more dates repeat than are `tolerated`.
pub fn by_date(days: &[f64], tolerated: usize) -> Order {
    let mut rows = Vec::from_iter((0..days.len()).filter(|&row| !days[row].is_nan()));
    let was_sorted = rows.is_sorted_by_key(|&row| days[row]);
    if !was_sorted {
        rows.sort_unstable_by(|&a, &b| days[a].total_cmp(&days[b]).then(a.cmp(&b)));
    }
    let repeats = || rows.windows(2).filter(|two| days[two[0]] == days[two[1]]);
    let repeated = repeats().count();
    if repeated > tolerated {
        let is_newest_first = !was_sorted && days.is_sorted_by(|a, b| a >= b);
        return unsorted(days.len(), repeated, is_newest_first);
    }
    let mut notes = Vec::new();
    if let Some(&[first, second]) = repeats().next() {
        notes.push(format!(
            "{repeated} date(s) repeat, as in rows {} and {} counting from 1, and those rows are taken as they stand",
            first + 1,
            second + 1
        ));
    }
    let undated = days.len() - rows.len();
    if !was_sorted {
        notes.push("the rows were put in order of their dates, the earliest first".to_owned());
        if undated > 0 {
            notes.push(format!("left out {undated} row(s) without a date"));
        }
    } else if undated > 0 {
        // An empty row between dated ones keeps its place.
        rows = Vec::from_iter(0..days.len());
    }
    Order { rows, notes }
}

/// The order of `n` rows with too many `repeated` dates. They may be several series one after another,
/// which sorting would interleave.
fn unsorted(n: usize, repeated: usize, is_newest_first: bool) -> Order {
    let mut rows = Vec::from_iter(0..n);
    let mut order = "as they stand";
    if is_newest_first {
        rows.reverse();
        order = "from the last up";
    }
    let remedy = "give one row to each date, or name the clusters that each have a series";
    let notes = vec![format!(
        "{repeated} row(s) repeat a date, so the rows are not sorted, and are taken {order}; {remedy}"
    )];
    Order { rows, notes }
}

/// The steps between some rising `dates`.
pub fn steps(dates: &[f64]) -> Vec<f64> {
    dates.windows(2).map(|two| two[1] - two[0]).collect()
}

/// The median of some positive `steps`, or 1 if there are none.
pub fn usual_step(steps: &[f64]) -> f64 {
    if steps.is_empty() {
        return 1.0;
    }
    // Positive numbers are in the order of their bits, which compare more quickly.
    let mut bits = Vec::from_iter(steps.iter().map(|step| step.to_bits()));
    f64::from_bits(*bits.select_nth_unstable((steps.len() - 1) / 2).1)
}

/// The warning for lags between rows with these `dates`, if those all rise but not evenly.
pub fn unevenness(dates: impl Iterator<Item = f64>) -> Option<String> {
    let dates = Vec::from_iter(dates);
    if !dates.is_sorted_by(|a, b| a < b) {
        return None;
    }
    let steps = steps(&dates);
    let usual = usual_step(&steps);
    let is_uneven = |&&step: &&f64| step > EVEN * usual || usual > EVEN * step;
    let uneven = steps.iter().filter(is_uneven).count();
    (uneven > 0 && !are_trading_days(&dates, &steps, usual)).then(|| {
        format!(
            "the dates are unevenly spaced ({uneven} of {} steps differ from the usual one), and lags count rows; add an empty row for each absent date",
            steps.len()
        )
    })
}

/// Whether `days`, with these `steps` between them, are daily dates on five or six days of the week, less a
/// few holidays.
fn are_trading_days(days: &[f64], steps: &[f64], usual: f64) -> bool {
    if (usual - 1.0).abs() > ABOUT_A_DAY || steps.iter().any(|&step| step > LONGEST_CLOSURE) {
        return false;
    }
    let number = |day: f64| (day - days[0]).round() as usize;
    let mut is_open = [false; 7];
    for &day in days {
        is_open[number(day) % 7] = true;
    }
    let weekdays = is_open.iter().filter(|&&is_open| is_open).count();
    let open_days = (0..=number(days[days.len() - 1])).filter(|day| is_open[day % 7]);
    // A tenth of the open days, and one more, may be holidays.
    let has_few_holidays = 10 * (days.len() + 1) >= 9 * open_days.count();
    (TRADING_DAYS_A_WEEK..7).contains(&weekdays) && has_few_holidays
}

/// The number of a day in the Gregorian calendar, if these can be its `year`, `month` and `day`.
pub fn day_number(year: f64, month: f64, day: f64) -> Option<f64> {
    let are_whole = [year, month, day].iter().all(|part| part.fract() == 0.0);
    let are_in_range = YEARS_WITH_MONTHS.contains(&year)
        && (1.0..=12.0).contains(&month)
        && (1.0..=31.0).contains(&day);
    // Years counted from March end with the leap day, and their months have 30.6 days on average.
    let years = if month > 2.0 { year } else { year - 1.0 };
    let months = if month > 2.0 {
        month - 3.0
    } else {
        month + 9.0
    };
    let leap_days = (years / 4.0).floor() - (years / 100.0).floor() + (years / 400.0).floor();
    let number = 365.0 * years + leap_days + (30.6 * months + 0.5).floor() + day;
    (are_whole && are_in_range).then_some(number)
}

/// The ways in which a number can spell a date.
const SPELLINGS: [fn(f64) -> Option<f64>; 4] = [
    // 2024 or 2024.25
    |v| YEARS_ALONE.contains(&v).then_some(365.25 * v),
    // 202401
    |v| day_number((v / 100.0).floor(), v % 100.0, 1.0),
    // 20240131
    |v| day_number((v / 1e4).floor(), (v / 100.0).floor() % 100.0, v % 100.0),
    // 01.2024
    |v| day_number((v.fract() * 1e6).round() / 100.0, v.floor(), 1.0),
];

/// Days for `numbers` that all spell dates in one way: 2024, 2024.25, 202401, 20240131 or 01.2024.
/// Unless they `are_dates` by the user's word, they must also run steadily up or down.
pub fn days_of_numbers(numbers: &[f64], are_dates: bool) -> Option<Vec<f64>> {
    let days: Vec<f64> = SPELLINGS.iter().find_map(|read| {
        let day = |&number: &f64| {
            if number.is_nan() {
                Some(number)
            } else {
                read(number)
            }
        };
        numbers.iter().map(day).collect()
    })?;
    let present = || days.iter().filter(|day| !day.is_nan());
    let is_steady = present().is_sorted_by(|a, b| a < b) || present().is_sorted_by(|a, b| a > b);
    (are_dates || is_steady).then_some(days)
}

/// Whether the `numbers` of a column that has this `name` are a spreadsheet's days, such as 45,322. Only the
/// name tells those from other numbers.
#[doc(hidden)]
pub fn are_days_of_a_sheet(name: &str, numbers: &[f64]) -> bool {
    let is_date = |word: &str| word.eq_ignore_ascii_case("date") || word.ends_with("Date");
    let mut present = numbers.iter().filter(|number| !number.is_nan()).peekable();
    let is_period = PERIODS
        .iter()
        .any(|period| name.eq_ignore_ascii_case(period));
    (is_period
        || name
            .split(|letter: char| !letter.is_alphabetic())
            .any(is_date))
        && present.peek().is_some()
        && present.all(|number| DAYS_OF_A_SHEET.contains(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_day_of_two_centuries_follows_the_one_before() {
        let mut numbers = Vec::new();
        for year in 1899..2102 {
            let is_leap = year % 4 == 0 && year != 1900 && year != 2100;
            let february = if is_leap { 29 } else { 28 };
            for (month, length) in (1..).zip([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
            {
                numbers
                    .extend((1..=length).map(|day| f64::from(10_000 * year + 100 * month + day)));
            }
        }
        let days = days_of_numbers(&numbers, false).unwrap();
        assert!(steps(&days).iter().all(|&step| step == 1.0));
    }

    #[test]
    fn months_are_read_in_both_spellings_and_a_thirteenth_in_neither() {
        for months in [[202_312.0, 202_401.0, 202_403.0], [12.2023, 1.2024, 3.2024]] {
            assert_eq!(
                steps(&days_of_numbers(&months, false).unwrap()),
                [31.0, 60.0]
            );
        }
        assert_eq!(days_of_numbers(&[202_312.0, 202_313.0], true), None);
    }

    #[test]
    fn weekends_are_not_uneven_but_other_gaps_are() {
        let without = |cycle: i32| (0..100).filter(move |day| day % cycle < 5).map(f64::from);
        assert_eq!(unevenness(without(7)), None);
        assert!(unevenness(without(8)).unwrap().contains("12 of 63 steps"));
    }
}
