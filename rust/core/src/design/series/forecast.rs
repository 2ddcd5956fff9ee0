//! What a series' own past, the calendar and any covariates predict of it.

use super::seasons::Season;
use super::terms::Terms;
use super::{History, seasons};
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::numeric::vectors::{add_multiple, centre, dot, running};

/// A series that is this strongly correlated with its last value is forecast by its steps.
const WANDERS: f64 = 0.9;
/// Enough for two years of months, or a day of hours, and the moment before.
const MOST_LAGS: usize = 26;
/// A covariate may act this many moments late: a year of months.
const MOST_DELAY: usize = 12;
/// The moments over which the recent means of a series fade.
const WIDTHS: [f64; 2] = [3.0, 10.0];
/// The χ² that a term must gain. The last value pays Akaike's 2, and other likely terms the 5% point.
/// Each of the many unlikely ones pays so much that chance seldom lets any in.
const LAST: f64 = 2.0;
const LIKELY: f64 = 4.0;
const UNLIKELY: f64 = 13.0;

/// A series at its moments, in units of its usual step.
pub struct Path {
    pub now: Vec<f64>,
    pub before: Vec<f64>,
    pub steps: Vec<f64>,
    /// About its correlation with its last value.
    pub memory: f64,
}

impl Path {
    /// Each list is centred. Steps that differ only by rounding become 0.
    pub fn new([mut now, mut before]: [Vec<f64>; 2]) -> Self {
        let mut steps = now.clone();
        add_multiple(&mut steps, -1.0, &before);
        let rounding = 1e-26 * dot(&now, &now);
        let [of_now, of_before, mut of_steps] =
            [&mut now, &mut before, &mut steps].map(|of| centre(of));
        if of_steps <= rounding {
            steps.fill(0.0);
            of_steps = 1e-6 * of_now + 1e-200;
        }
        let unit = (now.len() as f64 / of_steps).sqrt();
        for values in [&mut now, &mut before, &mut steps] {
            values.iter_mut().for_each(|value| *value *= unit);
        }
        let memory = 1.0 - of_steps / (of_now + of_before);
        Self {
            now,
            before,
            steps,
            memory,
        }
    }

    pub fn wanders(&self) -> bool {
        self.memory > WANDERS
    }

    /// What is forecast.
    pub fn target(&self) -> &[f64] {
        if self.wanders() {
            &self.steps
        } else {
            &self.now
        }
    }

    /// The forecast of the target, less a constant, if there is any. Each covariate comes as its own
    /// path, followed by those of some functions of it.
    pub fn forecast(
        &self,
        history: &History,
        seasons: &[Season],
        covariates: &[Vec<Self>],
        runtime: &Runtime,
    ) -> Result<Option<Vec<f64>>> {
        let longest = history.ages.iter().max().map_or(0, |&age| age as usize);
        let mut terms = Terms::new(history);
        let lags = MOST_LAGS.min(longest.div_ceil(3));
        let price = |order: usize| *[LAST, LIKELY].get(order).unwrap_or(&UNLIKELY);
        for order in 0..lags {
            match self.wanders() {
                true => terms.offer_late(price(order), &self.steps, order + 1),
                false => terms.offer_late(price(order + 1), &self.before, order + 1),
            }
        }
        terms.offer_late(price(self.wanders().into()), &self.before, 0);
        for width in WIDTHS {
            let mut recent = history.faded(&self.before, width);
            add_multiple(&mut recent, -f64::from(self.wanders()), &self.before);
            terms.offer(LIKELY, move |at| recent[at]);
        }
        let end = history
            .ticks
            .iter()
            .map(|ticks| ticks[0])
            .max()
            .unwrap_or(1) as f64;
        let time = move |at: usize| history.ticks[at][0] as i64 as f64 / end - 0.5;
        terms.offer(LIKELY, time);
        terms.offer(LIKELY, move |at| time(at).powi(2));
        let mut has_gap = [false; 65];
        history
            .gaps
            .iter()
            .for_each(|&gap| has_gap[usize::from(gap)] = true);
        for gap in (1..65).filter(|&gap| has_gap[usize::from(gap)]) {
            terms.offer(LIKELY, move |at| f64::from(history.gaps[at] == gap));
        }
        for &season in seasons {
            self.offer_season(&mut terms, history, season);
        }
        for (k, path) in covariates.iter().flat_map(|paths| paths.iter().enumerate()) {
            let delays = if k == 0 { MOST_DELAY.min(lags) } else { 0 };
            for delay in 0..=delays {
                let price = price(delay + k.min(1));
                terms.offer_late(price, &path.before, delay);
                terms.offer_late(price, &path.steps, delay);
            }
            terms.offer_late(price(k.min(1)), &path.now, 0);
        }
        terms.fit(|at| self.target()[at], runtime)
    }

    fn offer_season<'a>(&self, terms: &mut Terms<'a>, history: &'a History, season: Season) {
        let phase = move |at: usize, k: usize| season.phase(history.ticks[at][k]);
        // Steps show a season clearly even beneath a trend, and they sum to its levels.
        let usual = history
            .stretches()
            .into_iter()
            .flatten()
            .filter(|&at| history.gaps[at] == 0);
        let steps = usual.map(|at| (phase(at, 0), self.steps[at]));
        if let (mut steps, true) = seasons::levels(season.phases(), steps) {
            centre(&mut steps);
            let now = history
                .stretches()
                .into_iter()
                .flatten()
                .map(|at| (phase(at, 0), self.now[at]));
            let levels = match self.wanders() {
                true => running(steps.into_iter()).split_off(1),
                false => seasons::levels(season.phases(), now).0,
            };
            let price = seasons::price(season.phases());
            let level = move |at: usize, k: usize| levels[phase(at, k)];
            let again = level.clone();
            terms.offer(price, move |at| level(at, 0));
            terms.offer(price, move |at| again(at, 0) - again(at, 1));
        }
        season.offer_waves(terms, history);
    }
}
