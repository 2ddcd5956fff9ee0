//! Categories that differ, by name.

use super::places::Scales;
use super::sentences::some_of;
use super::stand_in::share;
use crate::association::Contrasts;

impl Contrasts {
    /// The cell with the largest excess, with any `target` named last. `None` if the other variable is
    /// ordered. Its rows are told as shares if they are among so many of a `likeness`.
    fn fullest(
        &self,
        scales: Scales,
        target: Option<usize>,
        likeness: Option<usize>,
    ) -> Option<String> {
        let cells = self.categories.iter().flat_map(|of| {
            let cells = of.cells.iter().zip(&self.others);
            cells.map(|(cell, &other)| (cell, [of.row, other]))
        });
        let fullest = cells.max_by(|(a, _), (b, _)| a.2.total_cmp(&b.2));
        let (&(observed, expected, _), rows) = fullest.filter(|_| !self.is_ordered)?;
        let mut both = [(self.axis, rows[0]), (1 - self.axis, rows[1])].map(|(axis, row)| {
            format!(
                "{} {}",
                scales[axis].name(),
                scales[axis].datum(row).short()
            )
        });
        if target == Some(self.axis) {
            both.reverse();
        }
        let [first, second] = both;
        let [observed, expected] = match likeness {
            Some(all) => [observed as f64, expected].map(|rows| share(rows, all)),
            None => [super::rows(observed), format!("{expected:.1}")],
        };
        Some(format!(
            "{first} goes with {second} ({observed}, where independence would give {expected})"
        ))
    }

    /// The categories that differ, by name. They respond if they are on the axis of a `target`.
    pub(super) fn describe(
        &self,
        scales: Scales,
        target: Option<usize>,
        likeness: Option<usize>,
    ) -> String {
        if let Some(text) = self.fullest(scales, target, likeness) {
            return text;
        }
        let [own, other] = [self.axis, 1 - self.axis].map(|axis| scales[axis].name());
        let standouts = &self.standouts;
        let (opening, words) = match (target == Some(self.axis), standouts.is_of_spread) {
            (false, false) => (format!("by {own}, {other} is"), ["high for", "low for"]),
            (false, true) => (
                format!("by {own}, {other} is"),
                ["spread widely for", "spread narrowly for"],
            ),
            (true, false) => (
                format!("as {other} grows, {own} is"),
                ["more often", "less often"],
            ),
            (true, true) => (
                format!("at both ends of {other}, {own} is"),
                ["more often", "less often"],
            ),
        };
        let named = |(words, rows): (&str, &Vec<usize>)| {
            let names = some_of(rows, |&row| scales[self.axis].datum(row).short())?;
            Some(format!("{words} {names}"))
        };
        let sides = words.into_iter().zip([&standouts.high, &standouts.low]);
        match Vec::from_iter(sides.filter_map(named)).join(", and ") {
            how if how.is_empty() => {
                format!("{other} differs between the categories of {own}, though none stands out")
            }
            how => format!("{opening} {how}"),
        }
    }
}
