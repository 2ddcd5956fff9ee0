//! Putting dated rows in order of time.

/// Steps within this factor of each other are the same, as those between months are.
const EVEN: f64 = 1.2;

/// The rows that have a date, from the earliest on, and what a reader of lags should know.
#[doc(hidden)]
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
