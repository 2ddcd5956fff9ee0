//! Categories that differ, by name.

use super::places::Scales;
use super::sentences::some_of;
use crate::association::{Category, Contrasts, notable};

impl Contrasts {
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
