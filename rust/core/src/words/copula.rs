//! A validation of copulas in words.

use super::association::SURPRISES;
use super::numbers::{count, level, percent, pvalue, rounded, table, unsigned_zero};
use super::places::Scales;
use super::sentences::{list, rows_used};
use crate::copula::{Fit, Validation};
use crate::engine::pvalue::{LEVEL, PValueKind};
use crate::paper::map::{Place, Side};

/// No more places than this are told of one model, and only one if over so many models fail.
const FEW_MODELS: usize = 3;
const MOST_PLACES: usize = 2;
/// A quadrant is a corner if it has no more than this share of each variable.
const CORNER: f64 = 0.3;

impl Fit {
    /// What a sentence calls it.
    pub fn title(&self) -> String {
        match self.model {
            None => self.family.clone(),
            Some(model) if model.rotation == 0 => model.family.title.to_owned(),
            Some(model) => format!("{} rotated by {}°", model.family.title, model.rotation),
        }
    }

    /// If it is rejected, a sentence on each significant region, or else on the most telling place.
    pub fn failures(&self, scales: Scales) -> Vec<String> {
        let told = |place: &Place| place.misfit(&self.title(), scales);
        match &self.map.regions(LEVEL)[..] {
            _ if !self.is_rejected() => Vec::new(),
            [] => {
                let point = self.map.most_telling(0..self.map.z.len());
                Vec::from_iter(
                    point.map(|point| {
                        told(&self.map.place(point)) + "; no one place is significant"
                    }),
                )
            }
            regions => regions.iter().map(told).collect(),
        }
    }

    /// Its parameters with their symbols.
    fn settings(&self) -> String {
        let symbols = self.model.map_or(&[][..], |model| model.family.symbols);
        let each = |(symbol, &value): (&&str, &f64)| match *symbol {
            "ρ" => format!("ρ = {value:.3}"),
            symbol => format!("{symbol} = {}", rounded(value, 3)),
        };
        Vec::from_iter(symbols.iter().zip(&self.parameters).map(each)).join(", ")
    }
}

/// A quantile as it was asked for, if rounding to whole rows is all that moved it.
fn point(quantile: f64) -> String {
    match (1000.0 * quantile).round() as u32 {
        9..=11 => "1%".to_owned(),
        989..=991 => "99%".to_owned(),
        24..=26 => "2.5%".to_owned(),
        974..=976 => "97.5%".to_owned(),
        _ => percent(quantile),
    }
}

impl Place {
    /// Its counts against those of the model that has this `title`, by its quantiles and in the data's units.
    pub(super) fn against_model(&self, title: &str, scales: Scales) -> String {
        let [u, v] = [self.u, self.v].map(point);
        let sides = [self.x_side, self.y_side].map(|side| {
            if side == Side::Above {
                "above"
            } else {
                "at or below"
            }
        });
        let [x, y] = scales.map(|scale| scale.name());
        let quantiles = match sides[0] == sides[1] && u == v {
            true => format!("both {} their {u} points", sides[0]),
            false => format!(
                "{x} {} its {u} point and {y} {} its {v} point",
                sides[0], sides[1]
            ),
        };
        self.against(
            &format!("{quantiles} ({})", self.quadrant(scales)),
            &format!("{title} gives"),
        )
    }

    /// What it shows in a few words, if it is in a corner.
    pub(super) fn gist(&self, scales: Scales) -> Option<String> {
        let is_corner = [self.u, self.v].iter().all(|u| u.min(1.0 - u) <= CORNER);
        let [x, y] = scales.map(|scale| scale.name());
        let subject = match [self.x_side, self.y_side] {
            [Side::Below, Side::Below] => "joint lows are".to_owned(),
            [Side::Above, Side::Above] => "joint highs are".to_owned(),
            [Side::Below, Side::Above] => format!("low {x} with high {y} is"),
            [Side::Above, Side::Below] => format!("high {x} with low {y} is"),
        };
        let how = if self.observed as f64 > self.expected {
            "commoner"
        } else {
            "rarer"
        };
        is_corner.then(|| format!("{subject} {how}"))
    }

    /// [`Self::against_model`], after any gist.
    pub(super) fn misfit(&self, title: &str, scales: Scales) -> String {
        let gist = self.gist(scales).map(|gist| gist + "; ");
        gist.unwrap_or_default() + &self.against_model(title, scales)
    }
}

fn capitalized(mut text: String) -> String {
    if text.starts_with("the ") {
        text.replace_range(..1, "T");
    }
    text
}

impl Validation {
    fn stated_pvalue(&self, fit: &Fit) -> String {
        pvalue(fit.pvalue, PValueKind::Simulated, self.n_resamples)
    }

    fn verdict(&self, [x, y]: &[String; 2]) -> String {
        let best = &self.fits[0];
        let title = best.title();
        let grounds = [best.settings(), self.stated_pvalue(best)];
        let grounds = Vec::from_iter(grounds.into_iter().filter(|of| !of.is_empty())).join(", ");
        let standing = Vec::from_iter(
            self.fits
                .iter()
                .filter(|fit| !fit.is_rejected())
                .map(Fit::name),
        );
        capitalized(match (self.fits.len(), best.is_rejected()) {
            (1, true) => format!("{title} does not fit {x} and {y} ({grounds})."),
            (1, false) => format!("No evidence that {title} fails to fit {x} and {y} ({grounds})."),
            (_, true) if best.model.is_none() => format!("None of these models fits {x} and {y}."),
            (_, false) if best.model.is_none() => {
                format!("Not rejected for {x} and {y}: {}.", list(&standing))
            }
            (_, true) if standing.is_empty() => {
                format!(
                    "None of these copulas fits {x} and {y}. The nearest is {title} ({grounds})."
                )
            }
            (_, true) => format!(
                "{title} has the best AIC for {x} and {y}, but is rejected ({grounds}). Not rejected: {}.",
                list(&standing)
            ),
            (_, false) if standing.len() == 1 => format!(
                "{title} fits {x} and {y} best, and is the only one that is not rejected ({grounds})."
            ),
            (_, false) => format!(
                "{title} fits {x} and {y} best, and is not rejected ({grounds}). Nor {} {}.",
                if standing.len() == 2 { "is" } else { "are" },
                list(&standing[1..])
            ),
        })
    }

    fn ranking(&self) -> String {
        let falls = self
            .fits
            .iter()
            .find(|fit| fit.model.is_some())
            .is_some_and(|fit| fit.tau < 0.0);
        let corners = if falls {
            ["low-high tail", "high-low tail"]
        } else {
            ["lower tail", "upper tail"]
        };
        let headings = [
            "model",
            "parameters",
            "tau",
            "AIC",
            "p",
            corners[0],
            corners[1],
        ];
        let number = |value: f64, decimals: usize| match value.is_nan() {
            true => "–".to_owned(),
            false => format!("{:.decimals$}", unsigned_zero(value)),
        };
        let line = |fit: &Fit| {
            let pvalue = self
                .stated_pvalue(fit)
                .replace("p = ", "")
                .replace("p ", "");
            let tails = if falls {
                fit.opposite_tails
            } else {
                [fit.lower_tail, fit.upper_tail]
            };
            let [tau, lower, upper] = [fit.tau, tails[0], tails[1]].map(|of| number(of, 2));
            vec![
                fit.name(),
                fit.settings(),
                tau,
                number(fit.aic, 1),
                pvalue,
                lower,
                upper,
            ]
        };
        table(&Vec::from_iter(
            [headings.map(str::to_owned).to_vec()]
                .into_iter()
                .chain(self.fits.iter().map(line)),
        ))
    }

    /// Where each rejected model fails.
    fn failures(&self, scales: Scales) -> String {
        let mut text = String::new();
        let rejected = Vec::from_iter(self.fits.iter().filter(|fit| fit.is_rejected()));
        let most = if rejected.len() > FEW_MODELS {
            1
        } else {
            MOST_PLACES
        };
        for fit in rejected {
            for failure in fit.failures(scales).iter().take(most) {
                text += &format!("  {}: {failure}\n", fit.name());
            }
        }
        if !text.is_empty() {
            text.insert_str(
                0,
                &format!(
                    "\nWhere they fail, at {} over each whole map:\n",
                    level(LEVEL)
                ),
            );
        }
        text
    }

    /// Of variables that have these `scales`, which `are_surprises` or not.
    pub fn summary(&self, scales: Scales, are_surprises: bool) -> String {
        let names = scales.map(|scale| scale.name());
        let mut text = format!(
            "{}\n\n{}{}\n",
            self.verdict(&names),
            self.ranking(),
            self.failures(scales)
        );
        for fit in self.fits.iter().filter(|fit| fit.model.is_none()) {
            text += &format!(
                "Not refitted: {}. If it was fitted on these rows, its p-value is too high.\n",
                fit.title()
            );
        }
        match are_surprises {
            true => text + &format!("Rows: {}. These are {SURPRISES}.\n", count(self.n)),
            false => text + &format!("Rows: {}.\n", rows_used(self.n, self.n_omitted)),
        }
    }

    /// The heading of the picture of one of its fits.
    pub fn heading(&self, fit: &Fit) -> String {
        let settings = Some(fit.settings())
            .filter(|of| !of.is_empty())
            .map(|of| of + ", ");
        format!(
            "Against {} ({}{})",
            fit.title(),
            settings.unwrap_or_default(),
            self.stated_pvalue(fit)
        )
    }
}
