//! Categories that differ, by name.

use super::numbers::count;
use super::places::Scales;
use super::sentences::some_of;
use crate::association::{Category, Contrasts, notable};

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
        let own = scales[self.axis];
        let other = scales[1 - self.axis];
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
        let bar = notable(self.count);
        let named = |words: &str, score: &dyn Fn(&Category) -> f64| {
            let mut clear: Vec<&Category> = self
                .categories
                .iter()
                .filter(|of| score(of) > bar)
                .collect();
            clear.sort_by(|a, b| score(b).total_cmp(&score(a)));
            Some(format!("{words} for {}", some_of(&clear, |of| name(of))?))
        };
        let both = |[up, down]: [&str; 2], score: fn(&Category) -> f64| {
            let parts = [named(up, &score), named(down, &|of| -score(of))];
            parts
                .into_iter()
                .flatten()
                .reduce(|a, b| format!("{a}, and {b}"))
        };
        let how = both(["high", "low"], |of| of.height)
            .or_else(|| both(["spread widely", "spread narrowly"], |of| of.width));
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
