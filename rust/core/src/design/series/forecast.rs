//! What a series' own past, the calendar and any covariates predict of it.
//!
//! This file says which terms are offered to the fit, and the χ² that each must gain. That is little for
//! the few terms that most series need, and much for the many that few do.

use std::cell::Ref;

use super::history::{GAP_CLASSES, History};
use super::path::Path;
use super::regressors::{Paths, Regressor, Source};
use super::seasons::{self, Levels, Season};
use super::terms::Terms;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::data::ranks::Variable;
use crate::numeric::vectors::{add_multiple, centre, dot, running, unit};

/// Enough for two years of months, or a day of hours, and the moment before.
const MOST_LAGS: usize = 26;
/// No lag is longer than the longest series over this.
const MOMENTS_PER_LAG: usize = 3;
/// A covariate may act this many moments late: a year of months.
const MOST_DELAY: usize = 12;
/// The moments over which the recent means of a series fade.
const WIDTHS: [f64; 2] = [3.0, 10.0];
/// A rolling window of up to so many moments is sought, in so many first ones.
const LONGEST_WINDOW: usize = 366;
const WINDOW_MOMENTS: usize = 2048;
/// Steps that far apart have a correlation of −½. They must show this much of it, and so many standard errors.
const CANCELS: f64 = 0.25;
const CLEAR_ERRORS: f64 = 3.5;
/// Each window further back counts at most this much, so that errors of rounding fade.
const MOST_KEPT: f64 = 0.95;
/// A bound on the terms of a series' own: its lags and means, the trend, gaps of a dozen classes, and ten
/// seasons of which half are long.
const OWN_TERMS: usize = 86;

/// The penalty of the likeliest term of a kind, such as the last value: Akaike's 2.
const LIKELIEST: f64 = 2.0;
/// That of other likely terms: the 5% point.
const LIKELY: f64 = 4.0;
/// Each of the many unlikely ones pays so much that chance seldom lets any in.
const UNLIKELY: f64 = 13.0;

/// The penalty of a term that has so many `likelier` ones of its kind.
fn penalty(likelier: usize) -> f64 {
    match likelier {
        0 => LIKELIEST,
        1 => LIKELY,
        _ => UNLIKELY,
    }
}

/// About the most terms that a forecast with these `covariates` is offered.
pub fn most_terms(covariates: &[Variable]) -> usize {
    // Each function has three terms, and the first has two more for each delay.
    let terms = |covariate| 3 * Regressor::function_count(covariate) + 2 * MOST_DELAY;
    OWN_TERMS + covariates.iter().map(terms).sum::<usize>()
}

/// The forecast of the target of a `path`, less a constant; `None` if nothing predicts it.
pub fn fit(
    path: &Path,
    history: &History,
    seasons: &[Season],
    regressors: &[Regressor],
    runtime: &Runtime,
) -> Result<Option<Vec<f64>>> {
    let longest = history.ages.iter().max().map_or(0, |&age| age as usize);
    let lags = MOST_LAGS.min(longest.div_ceil(MOMENTS_PER_LAG));
    let paths = Paths::new(regressors, history);
    let mut terms = Terms::new(history);
    offer_past(&mut terms, path, lags);
    offer_window(&mut terms, path);
    offer_trend(&mut terms);
    offer_gaps(&mut terms);
    for &season in seasons {
        offer_levels(&mut terms, path, season);
        season.offer_waves(&mut terms);
    }
    for (covariate, regressor) in regressors.iter().enumerate() {
        for function in 0..regressor.functions {
            let source = Source {
                covariate,
                function,
            };
            offer_covariate(&mut terms, &paths, source, lags);
        }
    }
    let target = path.target();
    terms.fit(|at| target[at], runtime)
}

/// The series' earlier values and its recent means. One that wanders has its earlier steps in place of
/// the values, and the last step is likelier to matter than the last value.
fn offer_past<'a>(terms: &mut Terms<'a>, path: &'a Path, lags: usize) {
    for lag in 1..=lags {
        if path.wanders() {
            terms.offer_lagged(penalty(lag - 1), lag, || &path.steps[..]);
        } else {
            terms.offer_lagged(penalty(lag), lag, || &path.before[..]);
        }
    }
    let of_last_value = if path.wanders() { LIKELY } else { LIKELIEST };
    terms.offer_lagged(of_last_value, 0, || &path.before[..]);
    for width in WIDTHS {
        let mut recent = terms.history.faded(&path.before, width);
        if path.wanders() {
            add_multiple(&mut recent, -1.0, &path.before);
        }
        terms.offer(LIKELY, move |at| recent[at]);
    }
}

/// For a rolling mean or sum: the value that is about to leave its window. Each step is the value that came in less the
/// one that left, so that is the sum of the steps one, two and more windows ago.
fn offer_window<'a>(terms: &mut Terms<'a>, path: &'a Path) {
    let first = unit(path.steps[..path.steps.len().min(WINDOW_MOMENTS)].to_vec());
    let at_lag = |lag: usize| (lag, dot(&first[lag..], &first[..first.len() - lag]));
    let lags = (2..=LONGEST_WINDOW.min(first.len() / MOMENTS_PER_LAG)).map(at_lag);
    let bar = -CANCELS.max(CLEAR_ERRORS / (first.len() as f64).sqrt());
    let Some((window, _)) = lags
        .filter(|of| of.1 < bar)
        .min_by(|a, b| a.1.total_cmp(&b.1))
    else {
        return;
    };
    let mut leaving = vec![0.0; path.steps.len()];
    for (at, &age) in terms.history.ages.iter().enumerate() {
        // The first steps also hold values from before the start, so the weights rise as those fade.
        if let windows @ 1.. = age as usize / window {
            let weight = (windows as f64 / (windows + 1) as f64).min(MOST_KEPT);
            leaving[at] = weight * (path.steps[at - window] + leaving[at - window]);
        }
    }
    terms.offer(UNLIKELY, move |at| leaving[at]);
}

/// A line and a parabola in time.
fn offer_trend(terms: &mut Terms) {
    let ticks = &terms.history.ticks;
    let end = ticks.iter().map(|ticks| ticks.now).max().unwrap_or(1) as f64;
    // A signed number converts more quickly.
    let time = move |at: usize| ticks[at].now as i64 as f64 / end - 0.5;
    terms.offer(LIKELY, time);
    terms.offer(LIKELY, move |at| time(at).powi(2));
}

/// A level for each class of gap that is longer than the usual step.
fn offer_gaps(terms: &mut Terms) {
    let gaps = &terms.history.gaps;
    let mut occurs = [false; GAP_CLASSES];
    for &gap in gaps {
        occurs[usize::from(gap)] = true;
    }
    for gap in (1..GAP_CLASSES).filter(|&gap| occurs[gap]) {
        terms.offer(LIKELY, move |at| f64::from(usize::from(gaps[at]) == gap));
    }
}

/// A level for each phase of a `season`, as one term, and the change in that level as another. They are
/// offered only if the steps show the season, which those do clearly even beneath a trend.
fn offer_levels(terms: &mut Terms, path: &Path, season: Season) {
    let history = terms.history;
    let phase = move |at: usize| season.phase(history.ticks[at].now);
    let last_phase = move |at: usize| season.phase(history.ticks[at].before);
    let usual = history.fitted().filter(|&at| history.gaps[at] == 0);
    let mut of_steps = Levels::new(season.phases(), usual.map(|at| (phase(at), path.steps[at])));
    if !of_steps.are_clear {
        return;
    }
    let levels = if path.wanders() {
        centre(&mut of_steps.means);
        running(of_steps.means.into_iter()).split_off(1)
    } else {
        Levels::new(
            season.phases(),
            history.fitted().map(|at| (phase(at), path.now[at])),
        )
        .means
    };
    let penalty = seasons::penalty(season.phases());
    let copy = levels.clone();
    terms.offer(penalty, move |at| copy[phase(at)]);
    terms.offer(penalty, move |at| {
        levels[phase(at)] - levels[last_phase(at)]
    });
}

/// The last value, the step and the present value of one function of a covariate. The covariate itself is
/// likelier to matter than its other functions, and may also act late.
fn offer_covariate<'a>(terms: &mut Terms<'a>, paths: &'a Paths, source: Source, lags: usize) {
    let list = |of: fn(&Path) -> &[f64]| move || Ref::map(paths.get(source), of);
    let is_itself = source.function == 0;
    let likelier = if is_itself { 0 } else { 1 };
    let most_delay = if is_itself { MOST_DELAY.min(lags) } else { 0 };
    for delay in 0..=most_delay {
        terms.offer_lagged(penalty(likelier + delay), delay, list(|path| &path.before));
        terms.offer_lagged(penalty(likelier + delay), delay, list(|path| &path.steps));
    }
    terms.offer_lagged(penalty(likelier), 0, list(|path| &path.now));
}
