//! The summary of an association.

use super::numbers::{count, pvalue};
use super::places::Scales;
use crate::pvalue::PValueKind;
use crate::report::{AssociationReport, Category, Contrasts};
use crate::statistic::Shape;

/// A category is named if it is this many standard errors out, or more if there are many.
const NOTABLE: f64 = 2.0;
const MOST_NAMED: usize = 3;

/// Whether Spearman's ρ gives little idea of a dependence of this `strength`.
pub fn is_missed(strength: f64, spearman: f64) -> bool {
    spearman.abs() < 0.5 * strength && strength - spearman.abs() > 0.15
}

/// A verdict, and below it each fact beside its label.
pub fn facts(verdict: &str, facts: &[(&str, String)]) -> String {
    let width = facts
        .iter()
        .map(|(label, _)| label.len())
        .max()
        .unwrap_or(0);
    let lines = facts
        .iter()
        .map(|(label, fact)| format!("  {label:<width$}  {fact}\n"));
    format!("{verdict}\n\n{}", lines.collect::<String>())
}

/// The rows used, and those left out.
pub fn rows_used(n: usize, omitted: usize) -> String {
    match omitted {
        0 => count(n),
        _ => format!(
            "{}, after leaving out {} with a missing value",
            count(n),
            count(omitted)
        ),
    }
}

/// "a", "a and b" or "a, b and c".
pub fn list(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

impl Contrasts {
    /// The categories that differ, by name.
    fn describe(&self, scales: Scales) -> String {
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

impl AssociationReport {
    fn pvalue(&self) -> String {
        let result = &self.result;
        let text = pvalue(result.pvalue, result.pvalue_kind, result.n_resamples);
        match result.pvalue_kind {
            PValueKind::Approximate => format!("{text}, approximately"),
            _ => text,
        }
    }

    /// The heading of its picture.
    pub fn title(&self) -> String {
        let result = &self.result;
        let shape = match result.shape {
            Shape::None => "no evidence of dependence".to_owned(),
            shape => format!("shape: {shape}"),
        };
        format!(
            "Strength {:.2}, {shape} ({}, n = {})",
            result.strength,
            self.pvalue(),
            count(result.n)
        )
    }

    /// What a picture says of the rows that it shows, if those are not all.
    pub fn caption(&self) -> String {
        match self.rows.len() < self.result.n {
            true => format!(
                "{} of the {} are shown",
                count(self.rows.len()),
                super::rows(self.result.n)
            ),
            false => String::new(),
        }
    }

    fn shape(&self, scales: Scales) -> String {
        let [x, y] = scales.map(|scale| scale.name());
        let (along, other) = (
            scales[self.figure.along].name(),
            scales[1 - self.figure.along].name(),
        );
        let meaning = match (self.result.shape, &self.contrasts) {
            (Shape::None, _) => return "none".to_owned(),
            (_, Some(contrasts)) => contrasts.describe(scales),
            (Shape::Increasing, _) => format!("{y} rises with {x}"),
            (Shape::Decreasing, _) => format!("{y} falls as {x} rises"),
            (Shape::Valley, _) => format!("{other} falls and then rises as {along} grows"),
            (Shape::Peak, _) => format!("{other} rises and then falls as {along} grows"),
            (Shape::Spread, _) if self.figure.widens => {
                format!("{other} varies more as {along} grows")
            }
            (Shape::Spread, _) => format!("{other} varies less as {along} grows"),
            (Shape::Extremes, _) => {
                format!("extremes of {x} and {y} come together, in either direction")
            }
            _ => "no simple shape fits, so look at the plot".to_owned(),
        };
        format!("{}: {meaning}", self.result.shape)
    }

    /// A few plain lines.
    pub fn summary(&self, scales: Scales) -> String {
        let (result, [low, high]) = (&self.result, self.interval);
        let [x, y] = scales.map(|scale| scale.name());
        if result.pvalue.is_nan() {
            return format!("{x} and {y} were not tested, because a value is missing.\n");
        }
        let is_found = result.shape != Shape::None;
        let verdict = match is_found {
            true => format!("{x} and {y} are dependent ({}).", self.pvalue()),
            false => format!(
                "No evidence that {x} and {y} are dependent ({}).",
                self.pvalue()
            ),
        };
        let mut lines = vec![
            (
                "strength",
                format!(
                    "{:.2} (95% interval {low:.2} to {high:.2})",
                    result.strength
                ),
            ),
            ("shape", self.shape(scales)),
        ];
        if !result.spearman.is_nan() {
            let remark = if is_found && is_missed(result.strength, result.spearman) {
                ", which misses this"
            } else {
                ""
            };
            lines.push(("Spearman", format!("ρ = {:.2}{remark}", result.spearman)));
        }
        if let Some(place) = &self.place {
            let remark = if is_found {
                ""
            } else {
                "; this may well be chance"
            };
            lines.push(("strongest", place.describe(scales) + remark));
        }
        lines.push(("rows", rows_used(result.n, result.n_omitted)));
        facts(&verdict, &lines)
    }
}
