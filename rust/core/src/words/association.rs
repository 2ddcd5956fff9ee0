//! The summary of an association.

use super::changed_pair::correlations;
use super::numbers::{count, pvalue, unsigned_zero};
use super::places::{Datum, Scale, Scales};
use super::sentences::{facts, list, rows_used, some_of, verdict};
use crate::association::describe::effect::Response;
use crate::association::describe::shape::{Figure, Shape};
use crate::association::{AssociationResult, Carriers, Description, notable};
use crate::design::StandsFor;
use crate::engine::pvalue::PValueKind;

/// What a result with a time is about.
pub(super) const SURPRISES: &str =
    "surprises, not levels: what each series' own past does not predict";

/// A shape, and what it says of two variables with these names.
pub(super) fn meaning(figure: Figure, names @ [x, y]: &[String; 2]) -> String {
    let along = &names[figure.along];
    let other = &names[1 - figure.along];
    let meaning = match figure.shape {
        Shape::None => return "none".to_owned(),
        Shape::Increasing => format!("{other} rises with {along}"),
        Shape::Decreasing => format!("{other} falls as {along} rises"),
        Shape::Valley => format!("{other} falls and then rises as {along} grows"),
        Shape::Peak => format!("{other} rises and then falls as {along} grows"),
        Shape::Spread if figure.widens => format!("{other} varies more as {along} grows"),
        Shape::Spread => format!("{other} varies less as {along} grows"),
        Shape::Extremes => format!("extremes of {x} and {y} come together, in either direction"),
        Shape::Groups => "the categories differ".to_owned(),
        _ if figure.is_of_pile => format!("{other} stands apart at one common value of {along}"),
        _ => "no simple shape fits, so look at the plot".to_owned(),
    };
    format!("{}: {meaning}", figure.shape)
}

fn explains(result: &AssociationResult, [x, y]: &[String; 2]) -> String {
    let [of_y, of_x] = [result.x_explains_y, result.y_explains_x].map(|share| 100.0 * share);
    format!("{x} explains {of_y:.0}% of {y}, and {y} {of_x:.0}% of {x}")
}

/// The shares of two sets, and the columns that carry their dependence.
fn of_sets(result: &AssociationResult) -> Vec<(&'static str, String)> {
    let mut lines = vec![("explains", explains(result, &["x", "y"].map(str::to_owned)))];
    for (label, columns) in [("in x", &result.x_columns), ("in y", &result.y_columns)] {
        let Some(columns) = columns.as_ref().filter(|_| result.shape != Shape::None) else {
            continue;
        };
        if columns.is_empty() {
            lines.push((label, "it is spread over the columns".to_owned()));
        } else {
            lines.push((label, format!("it is carried by {}", list(columns))));
        }
    }
    lines
}

/// For labels, which neither rise nor fall: the groups in which their link goes one way, and the other.
fn opposed_labels(one_way: Option<String>, other_way: Option<String>) -> String {
    let groups = match (one_way, other_way) {
        (Some(one), Some(other)) => {
            format!("; it goes one way for {one}, and the other for {other}")
        }
        (Some(groups), None) | (None, Some(groups)) => format!("; it is clear only for {groups}"),
        (None, None) => String::new(),
    };
    format!("other: the link differs between the groups{groups}")
}

fn pvalue_of(result: &AssociationResult) -> String {
    pvalue(result.pvalue, result.pvalue_kind, result.n_resamples)
}

/// With a word of warning if it is not exact.
fn stated_pvalue(result: &AssociationResult) -> String {
    let text = pvalue_of(result);
    match result.pvalue_kind {
        PValueKind::Approximate | PValueKind::Estimated => format!("{text}, approximately"),
        _ => text,
    }
}

/// The heading of the picture of a `result`, which shows so many `rows`.
pub fn title(result: &AssociationResult, rows: usize) -> String {
    let shape = match result.shape {
        Shape::None => "no evidence of dependence".to_owned(),
        _ if result.x_columns.is_some() => "shown by an index of each set".to_owned(),
        shape => format!("shape: {shape}"),
    };
    let subject = if result.time {
        "Surprises, not levels. "
    } else {
        ""
    };
    let size = match result.is_of_a_likeness() {
        true if result.n_effective.is_some() => format!("{}, weighted", count(result.n)),
        true => format!("{}, drawn from {} rows", count(result.n), count(rows)),
        false => count(rows),
    };
    format!(
        "{subject}Strength {:.2}, {shape} ({}, n = {size})",
        result.strength,
        stated_pvalue(result)
    )
}

/// A variable's name, and its quantile in each row given the covariates.
pub struct Adjusted<'a>(pub &'a str, pub &'a [f64]);

impl Scale for Adjusted<'_> {
    fn name(&self) -> String {
        format!("adjusted {}", self.0)
    }

    fn datum(&self, row: usize) -> Datum {
        Datum::Text(format!("its {} quantile", super::percent(self.1[row])))
    }
}

impl Description {
    /// What a covariate's values are in the group of `row`.
    fn group(&self, row: usize, given: &[&dyn Scale]) -> String {
        let values: Vec<String> = self
            .naming
            .iter()
            .map(|&k| given[k].datum(row).short())
            .collect();
        values.join("/")
    }

    /// How the dependence differs between the groups, unless its shape has said so.
    fn odd_group(&self, given: &[&dyn Scale]) -> Option<String> {
        let (row, size) = self.odd_group.filter(|_| self.opposed.is_none())?;
        let sides = ["the others".to_owned(), self.group(row, given)];
        Some(format!(
            "they differ, and are pooled here: {}; compare tells more",
            correlations(&size, &sides)
        ))
    }

    /// How Spearman's ρ compares, and whether the covariates turn the trend round.
    fn spearman(&self, lines: &mut Vec<(&str, String)>, [x, y]: &[String; 2], given: &str) {
        let AssociationResult {
            spearman, n, shape, ..
        } = self.result;
        let shares = [self.result.x_explains_y, self.result.y_explains_x];
        let is_missed = shape.is_missed(shares, spearman);
        let mut text = format!(
            "ρ = {:.2}{}",
            unsigned_zero(spearman),
            if is_missed { ", which misses this" } else { "" }
        );
        if self.quantiles.is_some() {
            text += &format!("; {:.2} before allowing for {given}", self.overall);
        }
        lines.push(("Spearman", text));
        let is_clear = |rho: f64| rho.abs() > (notable(1) / (n as f64).sqrt()).max(0.05);
        if shape != Shape::None
            && spearman * self.overall < 0.0
            && is_clear(spearman)
            && is_clear(self.overall)
        {
            let [overall, within] = if spearman > 0.0 {
                ["falls", "rises"]
            } else {
                ["rises", "falls"]
            };
            lines.push((
                "reversal",
                format!("overall {y} {overall} as {x} grows, but given {given} it {within}"),
            ));
        }
    }

    /// The one of two `scales` that explains, and then the one that responds.
    fn by_role<'a>(&self, scales: Scales<'a>) -> Scales<'a> {
        [scales[self.figure.along], scales[1 - self.figure.along]]
    }

    /// What its shape says, without the shape's name.
    pub(super) fn meaning(&self, scales: Scales) -> String {
        let named = meaning(self.figure, &scales.map(|scale| scale.name()));
        named
            .split_once(": ")
            .map_or(named.clone(), |(_, meaning)| meaning.to_owned())
    }

    pub(super) fn quotes_an_effect(&self) -> bool {
        self.quotable
            .as_ref()
            .is_some_and(|of| of.effect().is_some())
    }

    /// Whether its effect would quote middle halves, and no medians or rates.
    pub(super) fn quotes_a_spread(&self) -> bool {
        let effect = self.quotable.as_ref().and_then(|of| of.effect());
        effect.is_some_and(|of| matches!(of.response, Response::MiddleHalves(_)))
    }

    pub(super) fn effect(&self, scales: Scales) -> Option<String> {
        let [along, response] = self.by_role(scales);
        let mut text = self.quotable.as_ref()?.effect()?.describe(along, response);
        if self.result.clusters.is_some() && !self.result.is_of_a_likeness() {
            text += ", with all the clusters pooled";
        }
        Some(text)
    }

    fn shape(&self, scales: Scales, given: &[&dyn Scale]) -> String {
        let [x, y] = self.by_role(scales).map(|scale| scale.name());
        if let (Shape::Other, Some(opposed)) = (self.result.shape, &self.opposed) {
            let [rising, falling] =
                (opposed.each_ref()).map(|rows| some_of(rows, |&row| self.group(row, given)));
            if self.result.spearman.is_nan() {
                return opposed_labels(rising, falling);
            }
            let mut text = "other: the trend differs between the groups".to_owned();
            text.extend(rising.map(|groups| format!("; {y} rises as {x} grows for {groups}")));
            text.extend(falling.map(|groups| format!("; {y} falls as {x} grows for {groups}")));
            return text;
        }
        match &self.contrasts {
            Some(contrasts) if self.result.shape != Shape::None => {
                let target = self.has_target.then_some(1 - self.figure.along);
                format!(
                    "{}: {}",
                    self.result.shape,
                    contrasts.describe(scales, target, self.likeness())
                )
            }
            _ => meaning(self.figure, &scales.map(|scale| scale.name())),
        }
    }

    /// Which few rows carry the strength, and which pile goes against the trend.
    fn remarks(&self, lines: &mut Vec<(&str, String)>, scales: Scales) {
        let at = |axis: usize, row: usize| {
            format!(
                "{} is {}",
                scales[axis].name(),
                scales[axis].datum(row).short()
            )
        };
        if let Some(Carriers {
            count,
            row,
            without,
        }) = self.carriers
        {
            let (rows, such, them) = match count {
                1 => ("one row".to_owned(), "", "it"),
                _ => (
                    format!(
                        "a few rows, {} of {}",
                        super::count(count),
                        super::count(self.n)
                    ),
                    "such as ",
                    "them",
                ),
            };
            let rest = without.map_or("nothing is left to measure".to_owned(), |strength| {
                format!("it is {strength:.2}")
            });
            let place = format!("{such}where {} and {}", at(0, row), at(1, row));
            let text = format!("the strength rests on {rows} ({place}); without {them} {rest}");
            lines.push(("caution", text));
        }
        if let Some(pile) = &self.pile {
            let [own, other] = [pile.axis, 1 - pile.axis].map(|axis| scales[axis].name());
            lines.push(("pile", format!(
                "the {} where {} go against the trend: {other} is {} there than in the rows next to them, but elsewhere it {} as {own} grows",
                super::rows(pile.count),
                at(pile.axis, pile.row),
                if pile.is_high { "higher" } else { "lower" },
                if pile.rises { "rises" } else { "falls" },
            )));
        }
    }

    /// What each level of clusters shows, and whether the two disagree.
    fn levels(&self, lines: &mut Vec<(&str, String)>, [x, y]: &[String; 2]) {
        for (label, level) in ["within", "between"].into_iter().zip(&self.levels) {
            let text = match level {
                None => format!(
                    "not tested: beyond any covariates, they do not both vary {label} clusters"
                ),
                Some(of) if of.shape == Shape::None => format!("no evidence ({})", pvalue_of(of)),
                Some(of) if of.x_columns.is_some() => {
                    format!("strength {:.2} ({})", of.strength, pvalue_of(of))
                }
                Some(of) => format!(
                    "strength {:.2}, {} ({})",
                    of.strength,
                    of.shape,
                    pvalue_of(of)
                ),
            };
            lines.push((label, text));
        }
        let [Some(within), Some(between)] = &self.levels else {
            return;
        };
        let text = match [within.shape, between.shape] {
            [Shape::Increasing, Shape::Decreasing] => {
                format!(
                    "within a cluster {y} rises with {x}, but clusters with more {x} have less {y}"
                )
            }
            [Shape::Decreasing, Shape::Increasing] => {
                format!(
                    "within a cluster {y} falls as {x} rises, but clusters with more {x} have more {y}"
                )
            }
            shapes
                if shapes[0] == shapes[1]
                    || shapes.contains(&Shape::None)
                    || shapes.contains(&Shape::Groups) =>
            {
                return;
            }
            _ => "their shapes differ, so look at each".to_owned(),
        };
        lines.push(("levels", format!("they disagree: {text}")));
    }

    /// The number of its rows, if those are only distributed as the data are.
    fn likeness(&self) -> Option<usize> {
        self.result.is_of_a_likeness().then_some(self.n)
    }

    /// The rows that were used.
    fn rows(&self) -> String {
        let result = &self.result;
        let mut text = rows_used(result.n, result.n_omitted);
        if result.time && result.n_omitted > 0 {
            text += " or no past";
        }
        if result.n_counted < result.n {
            text += &format!(
                "; {} count, and the rest are like no other in the covariates",
                count(result.n_counted)
            );
        }
        if let Some((name, clusters)) = result.clusters.as_ref().zip(result.n_clusters) {
            let of = if name == "clusters" {
                String::new()
            } else {
                format!(" of {name}")
            };
            let place = format!(" in {} clusters{of}", count(clusters));
            text.insert_str(count(result.n).len(), &place);
        }
        if let Some(effective) = result.n_effective {
            text += &format!(
                "; weighted, with an effective sample size of {}",
                count(effective.round() as usize)
            );
        }
        text
    }

    /// The first line: whether the variables that are shown under these `names` are dependent.
    fn verdict(&self, names: &[String; 2]) -> String {
        let result = &self.result;
        let is_found = result.shape != Shape::None;
        let mut claim = "dependent".to_owned();
        if let [Some(within), Some(between)] = &self.levels
            && is_found
            && within.shape == Shape::None
            && between.shape != Shape::None
        {
            // The strength of all the rows together may then be 0.
            claim += " between clusters";
        }
        if !result.given.is_empty() {
            claim += &format!(" given {}", list(&result.given));
        }
        let mut subjects = [result.x_name.clone(), result.y_name.clone()];
        if result.time {
            // A trait of a panel's clusters has no surprises, and a level's variables already say
            // what they are.
            let is_as_named = names[0] == subjects[0] || names[1] == subjects[1];
            if is_as_named && result.x_columns.is_none() {
                subjects.clone_from(names);
            } else {
                let article = if is_found { "The" } else { "the" };
                subjects[0] = format!("{article} surprises in {}", subjects[0]);
            }
        }
        verdict(is_found, &subjects, &claim, &stated_pvalue(result))
    }

    /// The place where the map is strongest, in the data's units or in adjusted quantiles.
    fn strongest(&self, scales: Scales, [x, y]: &[String; 2]) -> Option<String> {
        let place = self.place.as_ref()?;
        let describe = |scales: Scales| match self.likeness() {
            Some(all) => place.describe_in_shares(scales, all),
            None => place.describe(scales),
        };
        let mut text = match &self.quantiles {
            Some([of_x, of_y]) => describe([&Adjusted(x, of_x), &Adjusted(y, of_y)]),
            None => describe(scales),
        };
        if self.result.shape == Shape::None {
            text += "; this may well be chance";
        }
        Some(text)
    }

    /// A few plain lines.
    pub fn summary(&self, scales: Scales, given: &[&dyn Scale]) -> String {
        let result = &self.result;
        let names = scales.map(|scale| scale.name());
        if result.pvalue.is_nan() {
            let [x, y] = names;
            return format!("{x} and {y} were not tested, because a value is missing.\n");
        }
        let by_role = self.by_role(scales).map(|scale| scale.name());
        let [low, high] = self.interval;
        let strength = format!(
            "{:.2} (95% interval {low:.2} to {high:.2})",
            result.strength
        );
        let mut lines = vec![("strength", strength)];
        if result.x_columns.is_some() {
            lines.extend(of_sets(result));
        } else {
            lines.push(("explains", explains(result, &names)));
            lines.push(("shape", self.shape(scales, given)));
            lines.extend(self.effect(scales).map(|text| ("effect", text)));
            self.remarks(&mut lines, scales);
            lines.extend(self.odd_group(given).map(|text| ("groups", text)));
            if !result.spearman.is_nan() {
                let given = list(&Vec::from_iter(given.iter().map(|scale| scale.name())));
                self.spearman(&mut lines, &by_role, &given);
            }
            lines.extend(
                self.strongest(scales, &names)
                    .map(|text| ("strongest", text)),
            );
            let beyond = self.beyond.as_ref();
            lines.extend(beyond.map(|place| {
                (
                    "beyond",
                    place.misfit("a normal copula of this strength", scales),
                )
            }));
        }
        if result.clusters.is_some() && !result.is_of_a_likeness() {
            self.levels(&mut lines, &by_role);
        }
        if result.time {
            lines.push(("describes", SURPRISES.to_owned()));
        }
        for &(axis, strength) in &self.telling_gaps {
            let [own, other] = [&names[axis], &names[1 - axis]];
            let text = format!(
                "whether {own} is missing depends on {other} (strength {strength:.2}), so the rows that have both may mislead"
            );
            lines.push(("gaps", text));
        }
        if self.is_rough {
            let text = "it rests on combinations that are too rare for rows in proportion to show, so nothing is quoted and its picture is rough";
            lines.push(("caution", text.to_owned()));
        }
        let are_counted = result
            .stand_in
            .is_some_and(|of| matches!(of.stands_for, StandsFor::AllCases | StandsFor::Counts));
        lines.push((if are_counted { "cases" } else { "rows" }, self.rows()));
        facts(&self.verdict(&names), &lines)
    }
}
