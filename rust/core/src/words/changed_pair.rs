//! The summary of one pair of a comparison.

use std::ops::Range;

use super::changes::{Named, two_shares};
use super::numbers::{count, pvalue, threshold_text, unsigned_zero};
use super::places::{Datum, Scale, Scales};
use super::sentences::facts;
use crate::compare::{ChangedPair, How, Lines, Size};
use crate::data::ranks::Variable;
use crate::engine::pvalue::{LEVEL, PValueKind};

/// A share of fewer rows is quoted with their number.
const FEW_ROWS: usize = 30;

/// The rows at one line of a map: those in a category, or on the smaller side of a threshold.
struct Event {
    text: String,
    share: f64,
    /// On each side, the places of those rows in the variable's order.
    places: [Range<usize>; 2],
}

impl Event {
    fn new(lines: &Lines, line: usize, variable: &Variable, scale: &dyn Scale) -> Self {
        let in_order = variable.present_rows_in_order();
        // A threshold has the digits that part the rows as it does.
        let text = |&row: &u32| {
            let end = variable
                .margin
                .group_at(variable.positions[row as usize] as usize)
                .end;
            let next = in_order.get(end).map(|&next| scale.datum(next as usize));
            match (scale.datum(row as usize), next) {
                (Datum::Real(value), Some(Datum::Real(next))) if lines.raised.is_none() => {
                    threshold_text(value, next)
                }
                (datum, _) => datum.brief(),
            }
        };
        let mut values = Vec::from_iter(lines.rows[line].iter().flatten().map(text));
        values.dedup();
        let mut value = match &values[..] {
            [first, second] => format!("{first} (then {second})"),
            _ => values.concat(),
        };
        let u = lines.shares[line];
        let is_above = lines.is_ordered && u >= 0.5;
        let mut relation = match lines.is_ordered {
            false => "is",
            true if is_above => "is above",
            true => "is at most",
        };
        let places = |side: usize| {
            let Some(row) = lines.rows[line][side].or(lines.rows[line][1 - side]) else {
                return 0..0;
            };
            let own = variable
                .margin
                .group_at(variable.positions[row as usize] as usize);
            match lines.is_ordered {
                false => own,
                true if is_above => own.end..variable.margin.n(),
                true => 0..own.end,
            }
        };
        if let Some(raised) = lines.raised {
            relation = "is";
            if is_above {
                value = scale.datum(raised as usize).brief();
            }
        }
        Self {
            text: format!("{} {relation} {value}", scale.name()),
            share: if is_above { 1.0 - u } else { u },
            places: [0, 1].map(places),
        }
    }
}

/// What the correlation of a `size` is on two `sides` that have these names.
pub(super) fn correlations(size: &Size, [first, second]: &[String; 2]) -> String {
    let subject = if size.is_of_trend {
        "the correlation"
    } else {
        "the pattern's correlation"
    };
    let sides = size.sides.map(unsigned_zero);
    format!(
        "{subject} is {:.2} in {first}, and {:.2} in {second}",
        sides[0], sides[1]
    )
}

impl ChangedPair {
    fn stated_pvalue(&self) -> String {
        format!(
            "{}, approximately",
            pvalue(self.pvalue, PValueKind::Enumerated, 0)
        )
    }

    /// The heading of its picture.
    pub fn title(&self) -> String {
        let Size { change, how, .. } = self.change.size;
        let how = if how == How::None {
            "no evidence of any".to_owned()
        } else {
            how.to_string()
        };
        format!("Change {change:.2}: {how} ({})", self.stated_pvalue())
    }

    /// The place where the two maps differ most clearly.
    fn place(&self, scales: Scales, [first, second]: &[String; 2]) -> String {
        let lines = self.map.strongest();
        let events = [0, 1].map(|axis| {
            Event::new(
                &self.map.lines[axis],
                lines[axis],
                &self.variables[axis],
                scales[axis],
            )
        });
        let cell = lines[0] * self.map.lines[1].shares.len() + lines[1];
        let given = usize::from(events[0].share > events[1].share);
        let other = 1 - given;
        let has = |side: usize, axis: usize, row: u32| {
            events[axis].places[side]
                .contains(&(self.variables[axis].positions[row as usize] as usize))
        };
        let rows = |side: usize, is_given: bool| {
            self.sides[side]
                .iter()
                .filter(move |&&row| !is_given || has(side, given, row))
        };
        let share = |side: usize, is_given: bool| {
            let with_other = rows(side, is_given).filter(|&&row| has(side, other, row));
            with_other.count() as f64 / rows(side, is_given).count().max(1) as f64
        };
        let few = match [0, 1].map(|side| rows(side, true).count()) {
            [a, b] if a.min(b) < FEW_ROWS => format!(" ({} and {} rows)", count(a), count(b)),
            _ => String::new(),
        };
        let [[before, after], [usual_before, usual_after]] =
            [true, false].map(|is_given| two_shares([0, 1].map(|side| share(side, is_given))));
        let doubt = if self.map.z[cell].abs() > self.map.critical_value(LEVEL) {
            ""
        } else {
            "; this may well be chance"
        };
        format!(
            "where {}{few}, {} in {before} of {first} and {after} of {second}, against {usual_before} and {usual_after} of all their rows{doubt}",
            events[given].text, events[other].text
        )
    }

    /// What the rows that are shown of each side are called.
    pub fn names_of_shown(&self, named: &Named) -> [String; 2] {
        let mut names = named.sides(named.row_of(&self.change));
        if let Some(row) = self.other_group {
            [_, names[0]] = named.sides(row);
        }
        names
    }

    /// Whether it changed, by how much, how and where.
    pub fn summary(&self, scales: Scales, named: &Named) -> String {
        let sides = &named.sides(named.row_of(&self.change));
        let size = &self.change.size;
        let [x, y] = scales.map(|scale| scale.name());
        let [first, second] = sides;
        let opening = if size.how == How::None {
            "No evidence that the"
        } else {
            "The"
        };
        let verdict = format!(
            "{opening} dependence of {x} and {y} changed from {first} to {second} ({}).",
            self.stated_pvalue()
        );
        let [low, high] = size.interval;
        let how = if size.how == How::None {
            String::new()
        } else {
            format!("{}: ", size.how)
        };
        let [before, after] = self.sizes.map(count);
        let within = match &named.by {
            Ok(by) if named.comparison.seeks_split() => format!(
                ", on average within {} slices of {}",
                self.course.len(),
                by.name()
            ),
            _ if self.course.len() > 2 => ", on average within each group".to_owned(),
            _ => String::new(),
        };
        let margins = if self.is_weighted {
            ", at equal margins"
        } else {
            ""
        };
        let lines = [
            (
                "change",
                format!("{:.2} (95% interval {low:.2} to {high:.2})", size.change),
            ),
            ("how", how + &correlations(size, sides) + &within + margins),
            ("where", self.place(scales, &self.names_of_shown(named))),
            ("rows", format!("{before} and {after}")),
        ];
        facts(&verdict, &lines)
    }
}
