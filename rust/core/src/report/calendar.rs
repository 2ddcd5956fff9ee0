//! Putting dated rows in order of time.

/// Steps within this factor of each other are the same, as those between months are.
const EVEN: f64 = 1.2;

/// The rows that have a date, from the earliest on, and what a reader of lags should know.
pub fn in_time_order(days: &[f64]) -> (Vec<usize>, Vec<String>) {
    let mut rows: Vec<usize> = (0..days.len()).filter(|&row| !days[row].is_nan()).collect();
    let mut notes = Vec::new();
    let is_sorted = rows.is_sorted_by_key(|&row| days[row]);
    if !is_sorted {
        rows.sort_unstable_by(|&a, &b| days[a].total_cmp(&days[b]).then(a.cmp(&b)));
    }
    let steps: Vec<f64> = rows
        .windows(2)
        .map(|two| days[two[1]] - days[two[0]])
        .collect();
    if let repeated @ 1.. = steps.iter().filter(|&&step| step == 0.0).count() {
        // They may be several series one after another, which sorting would interleave.
        let is_backwards = days.windows(2).all(|two| two[0] >= two[1]) && !is_sorted;
        let (mut rows, order): (Vec<usize>, _) = (
            (0..days.len()).collect(),
            if is_backwards {
                "from the last up"
            } else {
                "as they stand"
            },
        );
        if is_backwards {
            rows.reverse();
        }
        return (
            rows,
            vec![format!(
                "{repeated} date(s) repeat, so lags count the rows {order}; give one row to each date"
            )],
        );
    }
    if is_sorted && rows.len() < days.len() {
        // An empty row between dated ones keeps its place.
        return ((0..days.len()).collect(), notes);
    }
    if !is_sorted {
        notes.push("put the rows in order of their dates, the earliest first".to_owned());
    }
    if rows.len() < days.len() {
        notes.push(format!(
            "left out {} row(s) without a date",
            days.len() - rows.len()
        ));
    }
    let mut sorted: Vec<u64> = steps.iter().map(|step| step.to_bits()).collect();
    sorted.sort_unstable();
    let usual = sorted
        .get(sorted.len().saturating_sub(1) / 2)
        .map_or(1.0, |&bits| f64::from_bits(bits));
    let uneven = steps
        .iter()
        .filter(|&&step| step > EVEN * usual || usual > EVEN * step)
        .count();
    if uneven > 0
        && !are_trading_days(
            &rows.iter().map(|&row| days[row]).collect::<Vec<_>>(),
            usual,
        )
    {
        notes.push(format!(
            "the dates are unevenly spaced ({uneven} of {} steps differ from the usual one), and lags count rows; add an empty row for each absent date",
            steps.len()
        ));
    }
    (rows, notes)
}

/// Days for `numbers` that all spell dates in one way: 2024, 2024.25, 202401, 20240131 or 01.2024.
/// Unless they `are_dates` by the user's word, they must also run steadily up or down.
pub fn days_of_numbers(numbers: &[f64], are_dates: bool) -> Option<Vec<f64>> {
    fn day(year: f64, month: f64, day: f64) -> Option<f64> {
        let is_in =
            |value: f64, least, most| value.fract() == 0.0 && (least..=most).contains(&value);
        // Years counted from March end with the leap day.
        let (from, months) = if month > 2.0 {
            (year, month - 3.0)
        } else {
            (year - 1.0, month + 9.0)
        };
        let leaps = (from / 4.0).floor() - (from / 100.0).floor() + (from / 400.0).floor();
        (is_in(year, 1000.0, 2299.0) && is_in(month, 1.0, 12.0) && is_in(day, 1.0, 31.0))
            .then(|| 365.0 * from + leaps + (30.6 * months + 0.5).floor() + day)
    }
    let spellings: [fn(f64) -> Option<f64>; 4] = [
        |v| (1600.0..2300.0).contains(&v).then_some(365.25 * v),
        |v| day((v / 100.0).floor(), v % 100.0, 1.0),
        |v| day((v / 1e4).floor(), (v / 100.0).floor() % 100.0, v % 100.0),
        |v| day((v.fract() * 1e6).round() / 100.0, v.floor(), 1.0),
    ];
    let days: Vec<f64> = spellings.iter().find_map(|read| {
        let days = numbers
            .iter()
            .map(|&v| if v.is_nan() { Some(v) } else { read(v) });
        days.collect()
    })?;
    let present = || days.iter().filter(|day| !day.is_nan());
    let is_steady = present().is_sorted_by(|a, b| a < b) || present().is_sorted_by(|a, b| a > b);
    (are_dates || is_steady).then_some(days)
}

/// Daily dates on five or six days of the week, less a few holidays.
fn are_trading_days(days: &[f64], usual: f64) -> bool {
    let (mut is_open, number) = ([false; 7], |day: &f64| (day - days[0]).round() as usize);
    days.iter().for_each(|day| is_open[number(day) % 7] = true);
    if (usual - 1.0).abs() > 0.1
        || is_open.iter().all(|&is| is)
        || days.windows(2).any(|two| two[1] - two[0] > 10.5)
    {
        return false;
    }
    let open_days = (0..=number(&days[days.len() - 1]))
        .filter(|day| is_open[day % 7])
        .count();
    is_open.iter().filter(|&&is| is).count() >= 5 && 10 * days.len() + 10 >= 9 * open_days
}
