//! Categories that differ, by name.

use super::association::list;
use super::numbers::count;
use super::places::Scales;
use crate::report::{Category, Contrasts};

/// A category is named if it is this many standard errors out, or more if there are many.
pub(super) const NOTABLE: f64 = 2.0;
pub(super) const MOST_NAMED: usize = 3;

/// The table of a [`Contrasts`], ready to be drawn.
#[derive(serde::Serialize)]
pub struct ContrastGrid {
    /// Whether the categories are x (0) or y (1).
    pub axis: usize,
    /// An input row of each category, and its name.
    pub rows: Vec<usize>,
    pub categories: Vec<String>,
    /// The same for the other variable's categories, or its bands.
    pub other_rows: Vec<usize>,
    pub others: Vec<String>,
    /// For each category and each of the others, the rows observed and their standardized excess.
    pub cells: Vec<Vec<(usize, f64)>>,
    pub caption: String,
}

impl Contrasts {
    pub fn grid(&self, scales: Scales) -> ContrastGrid {
        let rows: Vec<usize> = self
            .categories
            .iter()
            .map(|category| category.row)
            .collect();
        let names = |axis: usize, rows: &[usize]| {
            rows.iter()
                .map(|&row| scales[axis].datum(row).short())
                .collect()
        };
        let mut others: Vec<String> = names(1 - self.axis, &self.others);
        if self.is_ordered {
            let tops = super::ticks(scales[1 - self.axis], &self.others);
            let band = |(k, top): (usize, &String)| match (self.is_adjusted, k + 1 == tops.len()) {
                (true, _) => format!("band {}", k + 1),
                (_, true) if k > 0 => format!("> {}", tops[k - 1]),
                _ => format!("≤ {top}"),
            };
            others = tops.iter().enumerate().map(band).collect();
        }
        let mut caption = "Rows in each cell; red if more than independence would give".to_owned();
        if rows.len() < self.count {
            caption += &format!("; {} of {} categories", rows.len(), count(self.count));
        }
        let cells = |of: &Category| {
            of.cells
                .iter()
                .map(|&(observed, _, z)| (observed, z))
                .collect()
        };
        ContrastGrid {
            axis: self.axis,
            categories: names(self.axis, &rows),
            rows,
            other_rows: self.others.clone(),
            others,
            cells: self.categories.iter().map(cells).collect(),
            caption,
        }
    }

    /// The categories that differ, by name.
    pub(super) fn describe(&self, scales: Scales) -> String {
        let (own, other) = (scales[self.axis], scales[1 - self.axis]);
        let name = |of: &Category| own.datum(of.row).short();
        let cells = self.categories.iter().flat_map(|of| {
            of.cells
                .iter()
                .zip(&self.others)
                .map(move |cell| (of, cell))
        });
        let fullest = cells.max_by(|(_, (a, _)), (_, (b, _))| a.2.total_cmp(&b.2));
        if let (false, Some((of, (&(observed, expected, _), &row)))) = (self.is_ordered, fullest) {
            return format!(
                "{} {} goes with {} {} ({}, where independence would give {expected:.1})",
                own.name(),
                name(of),
                other.name(),
                other.datum(row).short(),
                super::rows(observed),
            );
        }
        let bar = NOTABLE.max((2.0 * (self.count as f64).ln()).sqrt());
        let named = |words: &str, score: &dyn Fn(&Category) -> f64| {
            let mut notable: Vec<&Category> = self
                .categories
                .iter()
                .filter(|of| score(of) > bar)
                .collect();
            let mut names = Vec::new();
            while let Some(k) =
                (0..notable.len()).max_by(|&a, &b| score(notable[a]).total_cmp(&score(notable[b])))
            {
                if names.len() == MOST_NAMED {
                    names.push(format!("{} more", notable.len()));
                    break;
                }
                names.push(name(notable.remove(k)));
            }
            (!names.is_empty()).then(|| format!("{words} for {}", list(&names)))
        };
        let both = |parts: [Option<String>; 2]| {
            Some(
                parts
                    .into_iter()
                    .flatten()
                    .collect::<Vec<_>>()
                    .join(", and "),
            )
            .filter(|text| !text.is_empty())
        };
        let how = both([
            named("high", &|of| of.height),
            named("low", &|of| -of.height),
        ])
        .or_else(|| {
            both([
                named("spread widely", &|of| of.width),
                named("spread narrowly", &|of| -of.width),
            ])
        });
        match how {
            Some(how) => format!("by {}, {} is {how}", own.name(), other.name()),
            None => format!(
                "{} differs between the categories of {}, though none stands out",
                other.name(),
                own.name()
            ),
        }
    }
}
