//! Which rows may trade places in a pair's test, what is allowed for beyond that, and when to warn.

use std::mem::take;

use super::allowance::Allowance;
use super::cells::{MOST_ROWS, cells, leak};
use super::{Covariates, Fit, rough};
use crate::data::counts::Strata;

/// Cells are halved, down to the fewest rows worth permuting, while they leak this many standard
/// errors, which make a level of 5% about 6%.
const SMALL_LEAK: f64 = 0.3;
const FEWEST_ROWS: usize = 4;
/// The leak that draws a warning, which makes that level 8%; and the same for a variable that is
/// ranked among rows with a like fit, which takes out most of a leak.
const LARGE_LEAK: [f64; 2] = [0.5, 1.5];

/// If trees find something in both x and y, only so many nearest neighbours trade places. That gives up
/// nearly half of the rows' worth.
const NEIGHBOURS: usize = 3;
/// Among the many columns of a table, chance would make some just rough enough for a pair. So they need
/// this many standard errors.
const CLEARLY_ROUGH: f64 = 3.5;
/// An allowance is a rough guess, so a finding beside one of this many standard errors is doubted. It is
/// also well beyond what chance gives.
const DOUBTFUL: f64 = 1.0;
const BOTH: &str = "both variables";
/// What rough effects leave moves a test by about a standard error, which cannot explain a p-value
/// below this.
const BEYOND_DOUBT: f64 = 1e-6;

/// A reason to doubt a [`Guard`].
pub enum Doubt {
    Leak,
    /// With its warning.
    Rough(String),
}

impl Doubt {
    /// The warning for a pair with this `pvalue`, which is a finding if it is at most `level`.
    pub fn caution(&self, pvalue: f64, level: f64) -> Option<String> {
        match self {
            Self::Leak => Some("too few rows are alike in the covariates for two variables with so few values, so the p-value may be too small".to_owned()),
            Self::Rough(caution) => (BEYOND_DOUBT..=level).contains(&pvalue).then(|| caution.clone()),
        }
    }
}

/// What keeps a pair's test from the effects that its fits have missed.
pub struct Guard {
    /// The sets of rows that may be permuted.
    pub strata: Strata,
    pub allowance: Allowance,
    pub doubt: Option<Doubt>,
}

impl Covariates {
    /// The warning for a table, if two of its columns' `fits` are rough.
    pub fn caution_of_table<'a>(&self, fits: impl Iterator<Item = &'a Fit>) -> Option<String> {
        let rough = fits.filter_map(|fit| fit.rough.as_ref());
        let rough = Vec::from_iter(rough.filter(|of| of.evidence > CLEARLY_ROUGH));
        let (_, terrain) = self.model.as_ref().filter(|_| rough.len() > 1)?;
        Some(terrain.caution(&format!("{} columns", rough.len()), &rough))
    }

    /// The one of a set's `fits` that most needs its rows to be permuted among their like.
    pub fn least_protected<'a>(fits: impl Iterator<Item = &'a Fit>) -> &'a Fit {
        let need = |fit: &Fit| {
            let spread = fit.indices.first().map_or(0.0, |of| {
                of.iter().map(|&value| f64::from(value).powi(2)).sum()
            });
            (
                fit.rough.as_ref().map_or(0.0, |of| of.evidence),
                fit.residuals.is_none(),
                spread,
            )
        };
        let most = fits.reduce(|a, b| if need(b) > need(a) { b } else { a });
        most.expect("a set has a column")
    }

    /// How a pair with these `fits` is kept from what they have missed.
    pub fn guard(&self, fits: [&Fit; 2]) -> Guard {
        let Some((regression, terrain)) = &self.model else {
            let strata = Strata::clone(&self.groups);
            return Guard {
                strata,
                allowance: Allowance::default(),
                doubt: None,
            };
        };
        let mut allowance = Allowance::new(fits);
        // Along a single covariate, smaller cells take the place of an allowance.
        let most = match self.only.as_ref().map(|_| take(&mut allowance)) {
            Some(allowance) if allowance.errors(&self.groups) > DOUBTFUL => MOST_ROWS / 2,
            Some(_) => 2 * MOST_ROWS,
            None => MOST_ROWS,
        };
        let (strata, mut doubt) = match fits.map(|fit| fit.rough.as_ref()) {
            [Some(x), Some(y)] => {
                let coordinates = terrain.coordinates([x, y]);
                let coordinates = Vec::from_iter(coordinates.iter().map(Vec::as_slice));
                let doubt = Doubt::Rough(terrain.caution(BOTH, &[x, y]));
                (
                    cells(&self.groups, &coordinates, [NEIGHBOURS; 2]),
                    Some(doubt),
                )
            }
            // The residuals of either variable leave nothing to share.
            _ if fits.iter().any(|fit| fit.residuals.is_some()) => {
                let coordinates = self.coordinates(&fits);
                (cells(&self.groups, &coordinates, [2, most]), None)
            }
            _ => self.tight_cells(fits),
        };
        if doubt.is_none() && allowance.errors(&strata) > DOUBTFUL {
            let faint = fits.map(|fit| fit.faint.as_ref());
            let blame = |k: usize| faint.iter().flatten().map(|of| of.blame[k]).sum();
            let caution = rough::caution(BOTH, regression.names(), blame);
            doubt = Some(Doubt::Rough(caution));
        }
        Guard {
            strata,
            allowance,
            doubt,
        }
    }

    /// For two variables without residuals: cells in which their `fits` share little, and any reason to
    /// doubt that.
    fn tight_cells(&self, fits: [&Fit; 2]) -> (Strata, Option<Doubt>) {
        let coordinates = self.coordinates(&fits);
        let mut most = MOST_ROWS;
        loop {
            let cells = cells(&self.groups, &coordinates, [2, most]);
            let of_x = fits[0].indices.iter();
            let leaks = of_x.flat_map(|x| fits[1].indices.iter().map(|y| leak(&cells, x, y)));
            let leak = leaks.fold(0.0, f64::max);
            if leak < SMALL_LEAK || most <= FEWEST_ROWS {
                let is_ranked = fits.iter().any(|fit| fit.alike.is_some());
                return (
                    cells,
                    (leak > LARGE_LEAK[usize::from(is_ranked)]).then_some(Doubt::Leak),
                );
            }
            most /= 2;
        }
    }
}
