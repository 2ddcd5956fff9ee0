//! Putting dated rows in order of time.

/// Steps within this factor of each other are the same, as those between months are.
const EVEN: f64 = 1.2;

/// The rows that have a date, from the earliest on, and what a reader of lags should know.
pub fn in_time_order(days: &[f64]) -> (Vec<usize>, Vec<String>) {
    let (rows, mut notes) = by_date(days, 0);
    notes.extend(unevenness(rows.iter().map(|&row| days[row])));
    (rows, notes)
}

/// The rows in order of time, unless more dates repeat than are `tolerated`, and what was done to them.
pub fn by_date(days: &[f64], tolerated: usize) -> (Vec<usize>, Vec<String>) {
    let mut rows: Vec<usize> = (0..days.len()).filter(|&row| !days[row].is_nan()).collect();
    let mut notes = Vec::new();
    let is_sorted = rows.is_sorted_by_key(|&row| days[row]);
    if !is_sorted {
        rows.sort_unstable_by(|&a, &b| days[a].total_cmp(&days[b]).then(a.cmp(&b)));
    }
    let repeated = rows
        .windows(2)
        .filter(|two| days[two[0]] == days[two[1]])
        .count();
    if repeated > tolerated {
        // They may be several series one after another, which sorting would interleave.
        let mut rows = Vec::from_iter(0..days.len());
        let mut order = "as they stand";
        if days.windows(2).all(|two| two[0] >= two[1]) && !is_sorted {
            rows.reverse();
            order = "from the last up";
        }
        let remedy = "give one row to each date or, in an association, name the clusters that each have a series";
        notes.push(format!(
            "{repeated} date(s) repeat, so the rows are not sorted, and are taken {order}; {remedy}"
        ));
        return (rows, notes);
    }
    if repeated > 0 {
        notes.push(format!(
            "{repeated} date(s) repeat, and those rows are taken as they stand"
        ));
    }
    if is_sorted && rows.len() < days.len() {
        // An empty row between dated ones keeps its place.
        return ((0..days.len()).collect(), notes);
    }
    if !is_sorted {
        notes.push("the rows were put in order of their dates, the earliest first".to_owned());
    }
    if let undated @ 1.. = days.len() - rows.len() {
        notes.push(format!("left out {undated} row(s) without a date"));
    }
    (rows, notes)
}

/// The median of some positive `steps`.
pub fn usual_step(steps: &[f64]) -> f64 {
    if steps.is_empty() {
        return 1.0;
    }
    let mut bits = Vec::from_iter(steps.iter().map(|step| step.to_bits()));
    f64::from_bits(*bits.select_nth_unstable((steps.len() - 1) / 2).1)
}

/// The warning for lags between rows with these `dates`, if those all rise but not evenly.
pub fn unevenness(dates: impl Iterator<Item = f64>) -> Option<String> {
    let dates = &Some(Vec::from_iter(dates)).filter(|dates| dates.is_sorted_by(|a, b| a < b))?;
    let steps = Vec::from_iter(dates.windows(2).map(|two| two[1] - two[0]));
    let usual = usual_step(&steps);
    let is_uneven = |step: &&f64| **step > EVEN * usual || usual > EVEN * **step;
    let uneven = steps.iter().filter(is_uneven).count();
    (uneven > 0 && !are_trading_days(dates, usual)).then(|| {
        format!(
            "the dates are unevenly spaced ({uneven} of {} steps differ from the usual one), and lags count rows; add an empty row for each absent date",
            steps.len()
        )
    })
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
    let mut is_open = [false; 7];
    let number = |day: &f64| (day - days[0]).round() as usize;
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
