//! Which rows may trade places in a pair's test, what is allowed for beyond that, and when to warn.
//!
//! | The pair | Rows trade places |
//! |---|---|
//! | Needs no fit | Within groups |
//! | Has rough effects in both variables | Among a few nearest neighbours |
//! | Has residuals in either | Within cells of like fits |
//! | Has none | Within cells so small that the two fits share little in them |

use super::allowance::Allowance;
use super::cells::{CellSizes, MOST_ROWS, cells, leak};
use super::fit::Fit;
use super::given::{Covariates, Model};
use super::rough::{self, Rough};
use crate::data::counts::Strata;

/// Cells are halved while they leak this many standard errors, which make a level of 5% about 6%.
const SMALL_LEAK: f64 = 0.3;
/// They are not halved below the fewest rows that are worth permuting.
const FEWEST_ROWS: usize = 4;
/// The leak that draws a warning, which makes that level 8%.
const LARGE_LEAK: f64 = 0.5;
/// The same for a variable that is ranked among rows with a like fit, which takes out most of a leak.
const LARGE_LEAK_IF_RANKED: f64 = 1.5;

/// If trees find something in both x and y, only so many nearest neighbours trade places. That gives up
/// nearly half of the effective sample size.
const NEIGHBOURS: CellSizes = CellSizes { whole: 3, most: 3 };
/// Among the many columns of a table, chance would make some just rough enough for a pair. So they need
/// this many standard errors.
const CLEARLY_ROUGH: f64 = 3.5;
/// An allowance is only an estimate, so a finding beside one of this many standard errors is doubted. It
/// is also well beyond what chance gives.
const LARGE_ALLOWANCE: f64 = 1.0;
/// What rough effects leave moves a test by about a standard error, which cannot explain a p-value
/// below this.
const BEYOND_DOUBT: f64 = 1e-6;
/// The subject of a pair's warning.
const BOTH: &str = "both variables";

/// A reason to doubt a [`Guard`].
pub enum Doubt {
    /// The fits share too much even in the smallest cells.
    Leak,
    /// Both variables have effects that curves miss. This is the warning.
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
    /// The strata within which rows are permuted.
    pub strata: Strata,
    pub allowance: Allowance,
    pub doubt: Option<Doubt>,
}

impl Guard {
    fn within(strata: Strata, doubt: Option<Doubt>) -> Self {
        Self {
            strata,
            allowance: Allowance::default(),
            doubt,
        }
    }

    /// For two variables that are both rough.
    fn among_neighbours(groups: &Strata, model: &Model, x: &Rough, y: &Rough) -> Self {
        let coordinates = model.trees.coordinates(x, y);
        let coordinates = Vec::from_iter(coordinates.iter().map(Vec::as_slice));
        let doubt = Doubt::Rough(model.trees.caution(BOTH, &[x, y]));
        Self::within(cells(groups, &coordinates, NEIGHBOURS), Some(doubt))
    }

    /// For a pair with residuals, which leave little to share. Along a single covariate, the size of the
    /// cells takes the place of the `allowance`.
    fn in_cells(groups: &Strata, model: &Model, fits: [&Fit; 2], allowance: Allowance) -> Self {
        let most = if model.only.is_none() {
            MOST_ROWS
        } else if allowance.errors(groups) > LARGE_ALLOWANCE {
            MOST_ROWS / 2
        } else {
            2 * MOST_ROWS
        };
        let strata = cells(groups, &model.coordinates(&fits), CellSizes::up_to(most));
        Self::within(strata, None)
    }

    /// For two variables without residuals: cells in which their `fits` share little.
    fn in_tight_cells(groups: &Strata, model: &Model, fits: [&Fit; 2]) -> Self {
        let coordinates = model.coordinates(&fits);
        let mut most = MOST_ROWS;
        loop {
            let strata = cells(groups, &coordinates, CellSizes::up_to(most));
            let mut largest = 0.0f64;
            for x in &fits[0].indices {
                for y in &fits[1].indices {
                    largest = largest.max(leak(&strata, x, y));
                }
            }
            if largest < SMALL_LEAK || most <= FEWEST_ROWS {
                let is_ranked = fits.iter().any(|fit| fit.alike.is_some());
                let tolerated = if is_ranked {
                    LARGE_LEAK_IF_RANKED
                } else {
                    LARGE_LEAK
                };
                return Self::within(strata, (largest > tolerated).then_some(Doubt::Leak));
            }
            most /= 2;
        }
    }
}

impl Covariates {
    /// How a pair with these `fits` is kept from what they have missed.
    pub fn guard(&self, fits: [&Fit; 2]) -> Guard {
        let groups = &*self.groups;
        let Some(model) = &self.model else {
            return Guard::within(groups.clone(), None);
        };
        let allowance = Allowance::new(fits);
        let mut guard = if let (Some(x), Some(y)) = (&fits[0].rough, &fits[1].rough) {
            Guard::among_neighbours(groups, model, x, y)
        } else if fits.iter().any(|fit| fit.residuals.is_some()) {
            Guard::in_cells(groups, model, fits, allowance)
        } else {
            Guard::in_tight_cells(groups, model, fits)
        };
        if model.only.is_none() {
            guard.allowance = allowance;
        }
        if guard.doubt.is_none() && guard.allowance.errors(&guard.strata) > LARGE_ALLOWANCE {
            let faint = fits.map(|fit| fit.faint.as_ref());
            let blame = |k: usize| faint.iter().flatten().map(|of| of.blame[k]).sum();
            let caution = rough::caution(BOTH, model.regression.names(), blame);
            guard.doubt = Some(Doubt::Rough(caution));
        }
        guard
    }

    /// The one of a set's `fits` that most needs its rows to be permuted among their like: the roughest,
    /// or else one without residuals, or else the one whose centre varies most.
    pub fn least_protected<'a>(fits: impl Iterator<Item = &'a Fit>) -> &'a Fit {
        let need = |fit: &Fit| {
            let centres = fit.indices.first().into_iter().flatten();
            let squares: f64 = centres.map(|&value| f64::from(value).powi(2)).sum();
            (fit.roughness(), fit.residuals.is_none(), squares)
        };
        let most = fits.reduce(|a, b| if need(b) > need(a) { b } else { a });
        most.expect("a set has a column")
    }

    /// The warning for a table, if two of its columns' `fits` are rough.
    pub fn caution_of_table<'a>(&self, fits: impl Iterator<Item = &'a Fit>) -> Option<String> {
        let trees = &self.model.as_ref()?.trees;
        let rough = fits.filter_map(|fit| fit.rough.as_ref());
        let rough = Vec::from_iter(rough.filter(|of| of.evidence > CLEARLY_ROUGH));
        (rough.len() > 1).then(|| trees.caution(&format!("{} columns", rough.len()), &rough))
    }
}
