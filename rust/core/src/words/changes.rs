//! The summary of a comparison: its columns, its pairs, and what stands out.

use std::collections::BTreeMap;

use super::matrix::Finding;
use super::numbers::{count, percent, rounded, table};
use super::places::Scale;
use super::sentences::some_of;
use crate::compare::{Change, ChangeRow, Changes, Comparison, How, Movement, Shift};

/// A column is behind the changes if it is in at least so many pairs, and those have this share of the sum
/// of the squared changes. Its pairs count if their change is this share of its largest.
const LEAST_PAIRS: usize = 3;
const MOST_OF_THEM: f64 = 0.7;
const SIZEABLE: f64 = 0.25;
/// Beside a median, the middle half is given only if it has grown or shrunk by this factor.
const WIDER: f64 = 1.25;
/// So many columns that shifted are printed.
const SHIFTS_SHOWN: usize = 10;

/// A comparison, with what gives its columns and its samples their names and values.
pub struct Named<'a> {
    pub comparison: &'a Comparison,
    pub columns: Vec<&'a dyn Scale>,
    /// The column that makes the samples, or else the names of two tables.
    pub by: Result<&'a dyn Scale, [String; 2]>,
}

impl Named<'_> {
    /// The heading of the column that names each pair's group or split, if there is one.
    pub fn contrast_heading(&self) -> Option<&'static str> {
        self.by.as_ref().ok().map(|_| {
            if self.comparison.seeks_split() {
                "split"
            } else {
                "group"
            }
        })
    }

    /// A row that has the group of a `change` or its split.
    pub fn row_of(&self, change: &Change) -> usize {
        change
            .split
            .map_or_else(|| self.comparison.row_of(change.sample), |row| row as usize)
    }

    /// The value in a `row` of the column that makes the samples.
    pub fn label(&self, row: usize) -> String {
        self.by
            .as_ref()
            .map_or(String::new(), |by| by.datum(row).short())
    }

    /// The two sides of the contrast that is named by a `row`.
    pub fn sides(&self, row: usize) -> [String; 2] {
        let by = match &self.by {
            Ok(by) => by.name(),
            Err(tables) => return tables.clone(),
        };
        let label = self.label(row);
        match self.comparison.sizes().len() {
            _ if self.comparison.seeks_split() => [
                format!("the rows before {by} {label}"),
                format!("those from {by} {label} on"),
            ],
            2 => {
                [0, 1].map(|sample| format!("{by} {}", self.label(self.comparison.row_of(sample))))
            }
            _ => ["the other groups".to_owned(), format!("{by} {label}")],
        }
    }

    /// What is compared.
    pub fn subject(&self) -> String {
        let sizes = self.comparison.sizes();
        match &self.by {
            Ok(by) if self.comparison.seeks_split() => format!("along {}", by.name()),
            Ok(by) if sizes.len() > 2 => {
                format!("between the {} groups of {}", sizes.len(), by.name())
            }
            _ => {
                let [first, second] = self.sides(self.comparison.row_of(1));
                format!(
                    "from {first} ({} rows) to {second} ({})",
                    count(sizes[0]),
                    count(sizes[1])
                )
            }
        }
    }

    /// How a column has moved, in its own units.
    pub fn how(&self, shift: &Shift) -> String {
        let value = |row: usize| self.columns[shift.column].datum(row).brief();
        let from_to = |[from, to]: [String; 2]| format!("from {from} to {to}");
        let shares = |shares: [f64; 2]| from_to(two_shares(shares));
        let values = |rows: &[usize]| some_of(rows, |&row| value(row)).unwrap_or_default();
        let phrase = |movement: &Movement| match movement {
            Movement::Median(rows) => format!("median {}", from_to(rows.map(value))),
            Movement::MiddleHalf(ends) => {
                let range = |ends: [usize; 2]| format!("[{}]", ends.map(value).join(", "));
                format!("middle half {}", from_to(ends.map(range)))
            }
            Movement::Share {
                row,
                is_above,
                shares: both,
            } => {
                let relation = if *is_above { "above" } else { "at" };
                format!("share {relation} {} {}", value(*row), shares(*both))
            }
            Movement::Gaps(both) => format!("missing {}", shares(*both)),
            Movement::New(rows) => format!("new: {}", values(rows)),
            Movement::Vanished(rows) => format!("vanished: {}", values(rows)),
        };
        let width = |[low, high]: [usize; 2]| {
            Some(value(high).parse::<f64>().ok()? - value(low).parse::<f64>().ok()?)
        };
        let is_worth_saying = |movement: &&Movement| match movement {
            Movement::MiddleHalf(ends)
                if matches!(
                    shift.movements[..],
                    [Movement::Median(_), ..] | [_, Movement::Median(_), ..]
                ) =>
            {
                let widths = width(ends[0]).zip(width(ends[1]));
                widths.is_some_and(|(a, b)| a.max(b) > WIDER * a.min(b))
            }
            _ => true,
        };
        let phrases =
            Vec::from_iter(shift.movements.iter().filter(is_worth_saying).map(phrase)).join("; ");
        let row = self.comparison.row_of(shift.sample);
        match self.comparison.sizes().len() {
            _ if phrases.is_empty() => How::None.to_string(),
            _ if self.comparison.seeks_split() => format!("at {}: {phrases}", self.label(row)),
            2 => phrases,
            _ => format!("from the others to {}: {phrases}", self.sides(row)[1]),
        }
    }

    /// The headings, and then the cells of each of some `shifts`.
    pub fn shift_lines(&self, shifts: &[Shift]) -> Vec<Vec<String>> {
        let cells = |shift: &Shift| {
            let name = self.columns[shift.column].name();
            vec![
                name,
                format!("{:.2}", shift.shift),
                rounded(shift.adjusted_pvalue, 2),
                self.how(shift),
            ]
        };
        let headings = ["column", "shift", "adjusted p", "how"]
            .map(str::to_owned)
            .to_vec();
        [headings]
            .into_iter()
            .chain(shifts.iter().map(cells))
            .collect()
    }

    /// The same for some pairs.
    pub fn pair_lines(&self, rows: &[ChangeRow]) -> Vec<Vec<String>> {
        let has_contrasts = self.comparison.sizes().len() > 2 || self.comparison.seeks_split();
        let contrast = self.contrast_heading().filter(|_| has_contrasts);
        let cells = |row: &ChangeRow| {
            let size = &row.change.size;
            let mut cells =
                Vec::from([row.x, row.y].map(|column| self.columns[column as usize].name()));
            cells.push(format!("{:.2}", size.change));
            cells.push(format!(
                "{:.2} to {:.2}",
                size.interval[0], size.interval[1]
            ));
            cells.push(size.how.to_string());
            cells.extend(contrast.map(|_| {
                if row.is_discovery() {
                    self.label(self.row_of(&row.change))
                } else {
                    String::new()
                }
            }));
            cells.push(rounded(row.adjusted_pvalue, 2));
            cells
        };
        let headings = ["x", "y", "change", "95% interval", "how"]
            .into_iter()
            .chain(contrast)
            .chain(["adjusted p"]);
        [headings.map(str::to_owned).collect()]
            .into_iter()
            .chain(rows.iter().map(cells))
            .collect()
    }

    /// The first line.
    pub fn verdict(&self, changes: &Changes) -> String {
        let shifted = changes
            .shifts
            .iter()
            .filter(|shift| shift.is_discovery())
            .count();
        format!(
            "{} of {} pairs changed and {} of {} columns shifted {}.",
            count(changes.pairs.n_discoveries as usize),
            count(changes.pairs.n_tested as usize),
            count(shifted),
            count(changes.shifts.len()),
            self.subject(),
        )
    }

    /// Each column that is behind many of the changed pairs, with its partners.
    pub fn findings(&self, changes: &Changes) -> Vec<Finding> {
        let mut left = Vec::from_iter(changes.pairs.rows.iter().filter(|row| row.is_discovery()));
        let change = |row: &ChangeRow| row.change.size.change;
        let largest = left.first().map_or(0.0, |row| change(row));
        let mut findings = Vec::new();
        // With a target, every pair has that column.
        while changes.pairs.n_tested as usize >= self.columns.len() {
            let mut weights = BTreeMap::<u32, f64>::new();
            for row in &left {
                [row.x, row.y]
                    .into_iter()
                    .for_each(|column| *weights.entry(column).or_default() += change(row).powi(2));
            }
            let total = weights.values().sum::<f64>() / 2.0;
            let Some((column, weight)) = weights.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))
            else {
                break;
            };
            let mut own: Vec<&ChangeRow>;
            (own, left) = left
                .into_iter()
                .partition(|row| [row.x, row.y].contains(&column));
            own.retain(|row| change(row) >= SIZEABLE * largest);
            if own.len() < LEAST_PAIRS || weight < MOST_OF_THEM * total {
                break;
            }
            let name = |column: u32| self.columns[column as usize].name();
            let partners = some_of(&own, |row| name(row.x + row.y - column)).unwrap_or_default();
            let changes = if findings.is_empty() {
                "the change"
            } else {
                "the rest"
            };
            let sentence = format!(
                "{} is behind most of {changes}: its links with {partners}.",
                name(column)
            );
            findings.push((sentence, Vec::new()));
        }
        findings
    }

    /// The shifts that are printed: the largest discoveries.
    pub fn shifts_shown<'c>(&self, changes: &'c Changes) -> &'c [Shift] {
        let shifted = changes.shifts.partition_point(Shift::is_discovery);
        &changes.shifts[..shifted.min(SHIFTS_SHOWN)]
    }

    /// The pairs that are printed: at `most` so many of the discoveries.
    pub fn pairs_shown<'c>(&self, changes: &'c Changes, most: usize) -> &'c [ChangeRow] {
        let changed = changes.pairs.rows.partition_point(ChangeRow::is_discovery);
        &changes.pairs.rows[..changed.min(most)]
    }

    /// The headings of the table of shifts and of that of pairs, which show so many of each.
    pub fn headings(&self, changes: &Changes, shown: [usize; 2]) -> [String; 2] {
        let all = [
            changes.shifts.partition_point(Shift::is_discovery),
            changes.pairs.n_discoveries as usize,
        ];
        let subjects = [
            "Columns whose own distribution shifted",
            "Pairs whose dependence changed, with those shifts set aside",
        ];
        [0, 1].map(|k| match shown[k] < all[k] {
            true => format!("{} (the {} largest):", subjects[k], count(shown[k])),
            false => format!("{}:", subjects[k]),
        })
    }

    /// With at `most` so many pairs.
    pub fn summary(&self, changes: &Changes, most: usize) -> String {
        let shifts = self.shifts_shown(changes);
        let pairs = self.pairs_shown(changes, most);
        let [of_shifts, of_pairs] = self.headings(changes, [shifts.len(), pairs.len()]);
        let mut text = self.verdict(changes) + "\n";
        text.extend(
            self.findings(changes)
                .into_iter()
                .map(|(sentence, _)| sentence + "\n"),
        );
        if !shifts.is_empty() {
            // The last column is long, so it is aligned to the left.
            let mut lines = self.shift_lines(shifts);
            let hows = Vec::from_iter(lines.iter_mut().filter_map(Vec::pop));
            text += &format!("\n{of_shifts}\n");
            text.extend(
                table(&lines)
                    .lines()
                    .zip(hows)
                    .map(|(line, how)| format!("{line}  {how}\n")),
            );
        }
        if !pairs.is_empty() {
            text += &format!("\n{of_pairs}\n{}", table(&self.pair_lines(pairs)));
        }
        text
    }
}

/// In percent, with a decimal if that is what tells them apart.
pub(super) fn two_shares(shares: [f64; 2]) -> [String; 2] {
    let whole = |share: f64| {
        if share == 0.0 || share == 1.0 {
            format!("{}%", 100.0 * share)
        } else {
            percent(share)
        }
    };
    match shares.map(whole) {
        [first, second] if first == second => shares.map(|share| format!("{:.1}%", 100.0 * share)),
        texts => texts,
    }
}
