//! The ticks of a column's axis: round numbers, the starts of years or months, or values that it has.

use super::column::{Column, Unit};
use crate::design::series::day_number;
use crate::pictures::axis::{Axis, Stretch, TICKS, Tick, round_values};
use crate::pictures::text;

const DAYS_A_YEAR: f64 = 365.2425;
/// Dates that span more years than this have ticks at years, and down to the second at months.
const YEARS_FOR_YEARS: f64 = 3.0;
const YEARS_FOR_MONTHS: f64 = 0.25;
/// Labels of other values have no more characters than this in a line.
const LONGEST: usize = 16;

/// The number with the fewest digits from `low` to `high`.
fn roundest(low: f64, high: f64) -> f64 {
    if low <= 0.0 && 0.0 <= high {
        return 0.0;
    }
    let leading = low.abs().max(high.abs()).log10().ceil() as i32;
    let steps = (0..f64::DIGITS as i32)
        .flat_map(|digit| [1.0, 0.5].map(|k| k * 10f64.powi(leading - digit)));
    let mut multiples = steps.map(|step| (low / step).ceil() * step);
    multiples.find(|&multiple| multiple <= high).unwrap_or(low)
}

/// The powers of ten first, since those are kept where ticks are crowded.
fn of_logarithms([low, high]: [f64; 2]) -> Vec<f64> {
    let decades = (high / low).log10();
    let multiples: &[f64] = match decades {
        ..1.0 => return round_values([low, high], 0.0).collect(),
        ..3.0 => &[1.0, 2.0, 5.0],
        ..5.0 => &[1.0, 3.0],
        _ => &[1.0],
    };
    let powers = (low.log10().floor() as i32..=high.log10().ceil() as i32)
        .step_by((decades / TICKS).ceil() as usize);
    let values = multiples
        .iter()
        .flat_map(|k| powers.clone().map(move |power| k * 10f64.powi(power)));
    values
        .filter(|value| (low..=high).contains(value))
        .collect()
}

/// `None` if the days span too little for months, or lie beyond the calendar.
fn of_calendar(span: [f64; 2]) -> Option<Vec<Tick>> {
    let [first, last] = span.map(|day| 1970.0 + day / DAYS_A_YEAR);
    let day =
        |year: f64, month: f64| Some(day_number(year, month, 1.0)? - day_number(1970.0, 1.0, 1.0)?);
    let ticks: Option<Vec<Tick>> = match last - first {
        YEARS_FOR_YEARS.. => {
            let tick = |year: f64| Some(Tick::new(day(year, 1.0)?, text::number(year)));
            round_values([first - 0.01, last], 1.0).map(tick).collect()
        }
        years @ YEARS_FOR_MONTHS.. => {
            let step = [1, 2, 3]
                .into_iter()
                .find(|&step| 12.0 * years <= TICKS * step as f64)
                .unwrap_or(6);
            let tick = |months: i32| {
                let [year, month] = [months.div_euclid(12), months.rem_euclid(12) + 1];
                Some(Tick::new(
                    day(year.into(), month.into())?,
                    format!("{year}-{month:02}"),
                ))
            };
            (12 * first as i32..=12 * (last as i32 + 1))
                .step_by(step)
                .map(tick)
                .collect()
        }
        _ => None,
    };
    Some(
        ticks?
            .into_iter()
            .filter(|tick| (span[0]..=span[1]).contains(&tick.value))
            .collect(),
    )
}

/// For the values of a `column` in a `span`, which are placed by a `stretch`.
pub fn along(column: &Column, stretch: &Stretch, span: [f64; 2]) -> Vec<Tick> {
    let axis = Axis::new("", span, stretch.clone(), Vec::new());
    let places = (0..TICKS as usize).map(|k| (k as f64 + 0.5) / TICKS);
    let near = |place: f64| [-0.3, 0.3].map(|side| axis.value(place + side / TICKS));
    let is_whole = || {
        column
            .piles()
            .take(TICKS as usize)
            .all(|pile| column.sorted[pile.start].fract() == 0.0)
    };
    let values = match (column.unit, stretch) {
        (Unit::Number, Stretch::Linear) => round_values(span, f64::from(is_whole())).collect(),
        (Unit::Number, Stretch::Log) => of_logarithms(span),
        (Unit::Number, _) => places
            .map(near)
            .map(|[low, high]| roundest(low, high))
            .collect(),
        (unit, _) => {
            let is_calendar = unit == Unit::Day && matches!(stretch, Stretch::Linear);
            if let Some(ticks) = of_calendar(span).filter(|_| is_calendar) {
                return ticks;
            }
            let tick = |place: f64| {
                let next = column
                    .sorted
                    .partition_point(|&value| value < axis.value(place));
                let value = *column.sorted.get(next).filter(|&&value| value <= span[1])?;
                let label = column.label(value);
                let lines = text::parts_of_time(&label)
                    .into_iter()
                    .map(|line| text::cut(line, LONGEST));
                Some(Tick::new(value, Vec::from_iter(lines).join("\n")))
            };
            return places.filter_map(tick).collect();
        }
    };
    Vec::into_iter(values).map(Tick::number).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_at_round_numbers_and_at_the_starts_of_months() {
        assert_eq!(
            [
                roundest(-3.0, 0.2),
                roundest(113.0, 170.0),
                roundest(-27.0, -12.0)
            ],
            [0.0, 150.0, -20.0]
        );
        assert_eq!(of_logarithms([3.0, 120.0]), [10.0, 100.0, 20.0, 5.0, 50.0]);
        // 2000-03-01 is day 11,017, after a leap day.
        let spring = of_calendar([11_000.0, 11_100.0]).unwrap();
        assert_eq!(
            (spring.len(), spring[0].value, &*spring[0].label),
            (3, 11_017.0, "2000-03")
        );
    }
}
