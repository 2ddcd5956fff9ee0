//! The summary of one pair of a comparison.

use super::changes::two_shares;
use super::numbers::{count, pvalue, unsigned_zero};
use super::places::{Scale, Scales};
use super::sentences::facts;
use crate::compare::{ChangedPair, How, Lines, Size};
use crate::engine::pvalue::{LEVEL, PValueKind};

/// The rows at one line of a map: those in a category, or on the smaller side of a threshold.
struct Event {
    text: String,
    share: f64,
    /// −1 if they are the rows below the threshold.
    sign: f64,
}

impl Event {
    fn new(lines: &Lines, line: usize, scale: &dyn Scale) -> Self {
        let mut values = Vec::from_iter(
            lines.rows[line]
                .iter()
                .flatten()
                .map(|&row| scale.datum(row as usize).brief()),
        );
        values.dedup();
        let mut value = match &values[..] {
            [first, second] => format!("{first} (then {second})"),
            _ => values.concat(),
        };
        let u = lines.shares[line];
        let (mut relation, share, sign) = match lines.is_ordered {
            false => ("is", u, 1.0),
            true if u < 0.5 => ("is at most", u, -1.0),
            true => ("is above", 1.0 - u, 1.0),
        };
        if let Some(raised) = lines.raised {
            relation = "is";
            if sign > 0.0 {
                value = scale.datum(raised as usize).brief();
            }
        }
        Self {
            text: format!("{} {relation} {value}", scale.name()),
            share,
            sign,
        }
    }
}

/// What the correlation of a `size` is on two `sides` that have these names.
pub(super) fn correlations(size: &Size, [first, second]: &[String; 2]) -> String {
    let mut sides = size.sides;
    let mut subject = "the correlation";
    if !size.is_of_trend {
        // The sign of two fitted functions means nothing.
        let larger = if sides[0].abs() > sides[1].abs() {
            sides[0]
        } else {
            sides[1]
        };
        sides = sides.map(|side| side * larger.signum());
        subject = "a correlation that is no plain trend";
    }
    let sides = sides.map(unsigned_zero);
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
        let [x, y] =
            [0, 1].map(|axis| Event::new(&self.map.lines[axis], lines[axis], scales[axis]));
        let cell = lines[0] * self.map.lines[1].shares.len() + lines[1];
        let spread = (x.share * (1.0 - x.share) * y.share * (1.0 - y.share)).sqrt();
        let both = self.map.q[cell].map(|q| x.share * y.share + x.sign * y.sign * q * spread);
        let [given, other] = if x.share <= y.share { [x, y] } else { [y, x] };
        let [before, after] =
            two_shares(both.map(|both| {
                ((1000.0 * both / given.share).round() / 1000.0).clamp(0.0, 1.0) + 0.0
            }));
        let doubt = if self.map.z[cell].abs() > self.map.critical_value(LEVEL) {
            ""
        } else {
            "; this may well be chance"
        };
        format!(
            "where {}, {} in {before} of {first} and {after} of {second}, at equal margins{doubt}",
            given.text, other.text
        )
    }

    /// For `sides` that have these names.
    pub fn summary(&self, scales: Scales, sides: &[String; 2]) -> String {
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
        let [before, after] = self.sides.each_ref().map(|rows| count(rows.len()));
        let lines = [
            (
                "change",
                format!("{:.2} (95% interval {low:.2} to {high:.2})", size.change),
            ),
            ("how", how + &correlations(size, sides)),
            ("where", self.place(scales, sides)),
            ("rows", format!("{before} and {after}")),
        ];
        facts(&verdict, &lines)
    }
}
