//! Signs that the rows are not what the null takes them to be.

use std::f64::consts::PI;

use crate::options::Null;
use crate::random::mix;
use crate::ranks::Variable;
use crate::vectors::dot;

/// Serial dependence is judged on the first rows: this many, and fewer for a season.
const SERIES_ROWS: usize = 50_000;
const SEASON_ROWS: usize = 2048;
/// Fewer rows show no pattern that chance could not.
const LEAST_ROWS: usize = 20;

/// Warnings for a test between any two of `variables`. It takes two to mislead a test.
pub fn cautions(variables: &[&Variable], null: Null) -> Vec<String> {
    let mut cautions = Vec::new();
    let mut warn_of = |has: &dyn Fn(&[f64]) -> bool, rows: usize, warning: &str| {
        let (mut names, mut left) = (Vec::new(), variables.len());
        for variable in variables.iter().filter(|variable| variable.is_ordered()) {
            if names.len() + left > 1 && has(&series(variable, rows)) {
                names.push(variable.name());
            }
            left -= 1;
        }
        match names[..] {
            [x, y] => cautions.push(format!("{x:?} and {y:?} both {warning}")),
            [x, y, ..] => cautions.push(format!(
                "{x:?}, {y:?} and {} more {warning}",
                names.len() - 2
            )),
            _ => {}
        }
    };
    if null == Null::Shift {
        warn_of(
            &has_trend,
            SERIES_ROWS,
            "have a trend or wander, which makes p-values too small; test their changes from row to row",
        );
        warn_of(
            &has_season,
            SEASON_ROWS,
            "look seasonal, which makes p-values too small; subtract each season's mean, or test the changes from one cycle to the next",
        );
    } else {
        warn_of(
            &is_serial,
            SERIES_ROWS,
            "depend strongly on the row before, which makes p-values too small unless the rows are only sorted by group; if they are a time series, use the shift null",
        );
        cautions.extend(repeats(variables));
    }
    cautions
}

/// The first mid-ranks that are not missing, as a unit vector about their mean.
fn series(variable: &Variable, rows: usize) -> Vec<f64> {
    let margin = &variable.margin;
    let present = variable
        .positions
        .iter()
        .filter(|&&p| (p as usize) < variable.margin.n());
    let midranks = (margin.has_ties() && margin.n() <= 8 * rows).then(|| margin.doubled_midranks());
    let midrank = |&position: &u32| match &midranks {
        Some(doubled) => f64::from(doubled[position as usize]),
        None => {
            let group = margin.group_at(position as usize);
            (group.start + group.end) as f64
        }
    };
    let mut values: Vec<f64> = present.take(rows).map(midrank).collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    let scale = 1.0 / dot(&values, &values).sqrt().max(1e-9);
    values.iter_mut().for_each(|value| *value *= scale);
    values
}

fn autocorrelation(series: &[f64], lag: usize) -> f64 {
    if series.len() < LEAST_ROWS {
        0.0
    } else {
        dot(&series[lag..], &series[..series.len() - lag])
    }
}

/// Rows that are merely sorted, even within groups, nearly always step the same way.
fn is_serial(series: &[f64]) -> bool {
    let steps = |up: bool| {
        series
            .windows(2)
            .filter(|two| two[0] != two[1] && (two[0] < two[1]) == up)
            .count()
    };
    autocorrelation(series, 1) > (3.0 / (series.len() as f64).sqrt()).max(0.5)
        && 8 * steps(true).min(steps(false)) > steps(true) + steps(false)
}

/// Whether it follows time, remembers its past for a tenth of its length, or takes steps as small
/// beside its range as those of 19 in 20 random walks.
fn has_trend(series: &[f64]) -> bool {
    let n = series.len() as f64;
    let with_time = (0..)
        .zip(series)
        .map(|(time, value)| f64::from(time) * value)
        .sum::<f64>()
        / (n.powi(3) / 12.0).sqrt();
    let memory = autocorrelation(series, 1).clamp(0.0, 0.85);
    let chance = ((1.0 + memory) / (1.0 - memory) / n).sqrt();
    let steps: f64 = series.windows(2).map(|two| (two[1] - two[0]).powi(2)).sum();
    series.len() >= LEAST_ROWS
        && ((steps > 0.0 && n * steps < 28.0)
            || with_time.abs() > (3.0 * chance).min(0.65)
            || autocorrelation(series, series.len() / 10) > (2.5 * chance).min(0.4))
}

/// Whether one frequency stands out once what each row owes to the last is taken away.
fn has_season(series: &[f64]) -> bool {
    let memory = autocorrelation(series, 1);
    let news: Vec<f64> = series
        .windows(2)
        .map(|two| two[1] - memory * two[0])
        .collect();
    let n = news.len() as f64;
    // Goertzel's recursion, at half steps of frequency from three cycles in all.
    let power = |step: usize| {
        let factor = 2.0 * (PI * step as f64 / n).cos();
        let [a, b] = news
            .iter()
            .fold([0.0; 2], |[a, b], value| [value + factor * a - b, a]);
        a * a + b * b - factor * a * b
    };
    let bar = (n.ln() + 3.0) * dot(&news, &news);
    series.len() >= LEAST_ROWS && (6..=news.len()).any(|step| power(step) > bar)
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Whether rows that tie in `richest` often differ in the other `variables`, judged near its median.
fn differ_where_tied(richest: &Variable, variables: &[&Variable]) -> bool {
    let middle = richest.margin.n() as u32 / 2;
    let is_near = |&row: &usize| richest.positions[row].abs_diff(middle) < 2048;
    let rows: Vec<usize> = (0..richest.rows()).filter(is_near).collect();
    let distinct = |variables: &[&Variable]| {
        let code = |of: &Variable, row: usize| of.margin.group_at(of.positions[row] as usize).start;
        let hash =
            |&row: &usize| (variables.iter()).fold(0, |hash, of| mix(hash, code(of, row) as u64));
        let mut hashes: Vec<u64> = rows.iter().map(hash).collect();
        hashes.sort_unstable();
        hashes.chunk_by(|a, b| a == b).count()
    };
    2 * distinct(variables) > 3 * distinct(&[richest])
}

/// Few values make rows equal by chance. So it counts only if every row comes the same number of
/// times, or if two different variables are hardly ever tied except where whole rows are.
fn repeats(variables: &[&Variable]) -> Option<String> {
    let n = variables.first()?.rows();
    let mut richest: Vec<&Variable> = Vec::new();
    for &variable in variables {
        richest.insert(
            richest.partition_point(|other| other.margin.distinct() >= variable.margin.distinct()),
            variable,
        );
        richest.truncate(2);
    }
    let [most, next] = [0, 1].map(|k| richest.get(k).map_or(0, |of| of.margin.distinct()));
    let times = richest[0].margin.groups().try_fold(0, |so_far, group| {
        Some(gcd(so_far, group.len())).filter(|&g| g > 1)
    });
    if 20 * most > 17 * n || (times.is_none() && (next < LEAST_ROWS || 5 * next < 4 * most)) {
        return None;
    }
    if times.is_none() && n > SERIES_ROWS && differ_where_tied(richest[0], variables) {
        return None;
    }
    let mut hashes = vec![0; n];
    for variable in variables {
        hashes
            .iter_mut()
            .zip(variable.codes())
            .for_each(|(hash, code)| *hash = mix(*hash, code.into()));
    }
    hashes.sort_unstable();
    let copies = hashes.chunk_by(|a, b| a == b).map(<[_]>::len);
    let (distinct, is_even) = (copies.clone().count(), copies.fold(0, gcd) > 1);
    let is_function = richest.iter().all(|of| of.missing() == 0)
        && richest[0].ranks_as(richest[richest.len() - 1]);
    let is_telling =
        (is_even && 2 * distinct >= LEAST_ROWS) || (next >= LEAST_ROWS && 5 * next >= 4 * distinct);
    (20 * distinct <= 17 * n && is_telling && !is_function).then(|| {
        format!("{} of the {n} rows repeat another; if they are copies, p-values are too small, so drop the duplicates", n - distinct)
    })
}
