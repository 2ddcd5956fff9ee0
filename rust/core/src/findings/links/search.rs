//! The search for the go-betweens of one pair.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::guide::Guide;
use crate::association::{Judging, Tester};
use crate::base::error::{Result, if_testable};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::data::ranks::Numbered;
use crate::design::covariates::is_label;
use crate::design::{Design, PerColumn};
use crate::engine::pvalue::{Judge, PValue, PValueKind, SMALL_FAMILY, Verdict};

/// A strength below this is as good as none, however many the rows.
pub const LEAST_STRENGTH: f64 = 0.1;
/// So is one whose p-value is above this, which so many draws resolve.
const LEVEL: f64 = 0.01;
const DRAWS: usize = 299;
/// Larger sets leave too few rows alike, and their fits are the least to be trusted.
const MOST_GO_BETWEENS: usize = 4;
/// Only so many columns are considered: those that are most like both of the pair.
const CANDIDATES: usize = 13;
/// A go-between must have this share of the pair's rows.
const SHARED_ROWS: f64 = 0.8;
/// At each size, so many of the guide's best sets are noted.
const RUNNERS_UP: usize = 4;
/// So many sets that need fits get a real test, and no more once one has left this much.
const MOST_FITTED: usize = 2;
const FAR_OFF: f64 = 0.2;
/// If the guide leaves this much, only one column is fitted. Groups are cheap, and are tested whatever it says.
const HOPELESS: f64 = 0.3;
/// It takes one more column only if that lowers the squared strength by this much.
const WORTH_A_COLUMN: f64 = 0.006;
/// Two columns are close if a function of one has this correlation with the other.
const CLOSE: f64 = 0.9;

/// The go-betweens that leave the least of a pair, by their places.
#[derive(Clone, Serialize, Deserialize)]
pub struct Attempt {
    pub via: Vec<usize>,
    pub remaining: f64,
    pub is_explained: bool,
}

pub struct Search<'a> {
    columns: &'a [Numbered],
    design: &'a Design,
    options: AssociationOptions,
    guide: Guide,
    /// The guide's squared strength of each two columns.
    likeness: Vec<Vec<f64>>,
    /// One for each set of go-betweens, so that a column is fitted on that once.
    testers: PerColumn<Vec<usize>, Tester>,
    keeps_fits: bool,
}

impl<'a> Search<'a> {
    /// Among prepared `columns`, which it knows by their places. It `keeps_fits` if memory allows.
    pub fn new(
        columns: &'a [Numbered],
        design: &'a Design,
        options: AssociationOptions,
        keeps_fits: bool,
        runtime: &Runtime,
    ) -> Result<Self> {
        let variables = Vec::from_iter(columns.iter().map(|(_, variable)| variable));
        let guide = Guide::new(&variables, &design.given, runtime)?;
        let with_earlier =
            |a: usize| Vec::from_iter((0..a).map(|b| guide.remaining([a, b], &[]).max(0.0)));
        Ok(Self {
            likeness: (0..columns.len()).map(with_earlier).collect(),
            options: AssociationOptions {
                n_resamples: DRAWS,
                far_tail: false,
                null: Default::default(),
                ..options
            },
            testers: PerColumn::default(),
            columns,
            design,
            guide,
            keeps_fits,
        })
    }

    fn candidates(&self, pair @ [x, y]: [usize; 2], barred: &[usize]) -> Vec<usize> {
        let likeness = |a: usize, b: usize| self.likeness[a.max(b)][a.min(b)];
        let promise = |z: usize| likeness(x, z) * likeness(y, z);
        let variable = |place: usize| &self.columns[place].1;
        let has_both = |&row: &usize| variable(x).has(row) && variable(y).has(row);
        let has_the_rows = |&z: &usize| {
            let rows = (0..variable(z).rows()).filter(has_both);
            let kept = || rows.clone().filter(|&row| variable(z).has(row)).count();
            variable(z).missing() == 0 || kept() as f64 >= SHARED_ROWS * rows.clone().count() as f64
        };
        let is_free = |z: &usize| !pair.contains(z) && !barred.contains(z);
        let mut all = Vec::from_iter(
            (0..self.columns.len())
                .filter(is_free)
                .filter(|&z| promise(z) > 0.0),
        );
        all.sort_by(|&a, &b| promise(b).total_cmp(&promise(a)));
        all.into_iter()
            .filter(has_the_rows)
            .take(CANDIDATES)
            .collect()
    }

    /// The sets that are worth a test, the likeliest first. They are those met in a forward selection.
    fn likely_sets(&self, pair: [usize; 2], barred: &[usize]) -> Vec<Vec<usize>> {
        let candidates = self.candidates(pair, barred);
        let mut met: Vec<(f64, Vec<usize>)> = Vec::new();
        let mut chosen = Vec::new();
        for size in 1..=MOST_GO_BETWEENS {
            let with = |&z: &usize| {
                let set = [&chosen[..], &[z]].concat();
                let left = self.guide.remaining(pair, &set).max(0.0);
                (left + WORTH_A_COLUMN * size as f64, set)
            };
            let mut grown =
                Vec::from_iter(candidates.iter().filter(|z| !chosen.contains(z)).map(with));
            grown.sort_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, best)) = grown.first() else {
                break;
            };
            chosen = best.clone();
            met.extend(grown.into_iter().take(RUNNERS_UP));
        }
        met.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_hopeless = met.first().is_some_and(|(left, _)| left.sqrt() > HOPELESS);
        met.retain(|(_, set)| !is_hopeless || set.len() == 1 || self.are_groups(set));
        met.into_iter().map(|(_, set)| set).collect()
    }

    /// Whether some `columns` are allowed for without any fit.
    fn are_groups(&self, columns: &[usize]) -> bool {
        let mut all = columns
            .iter()
            .map(|&z| &self.columns[z].1)
            .chain(&self.design.given);
        self.design.clusters.is_none() && all.all(is_label)
    }

    /// Whether one of two columns nearly determines something of the other.
    pub fn are_close(&self, pair: [usize; 2]) -> bool {
        self.guide.closeness(pair) >= CLOSE
    }

    fn tester(&self, via: &[usize]) -> Result<Arc<Tester>> {
        let mut via = via.to_vec();
        via.sort_unstable();
        let make = || {
            let mut design = self.design.clone();
            design
                .given
                .extend(via.iter().map(|&z| self.columns[z].1.clone()));
            Ok(Arc::new(Tester::new(design, &self.options)))
        };
        if self.keeps_fits {
            self.testers.get_or_make(via.clone(), make)
        } else {
            make()
        }
    }

    /// Fails if the go-betweens determine one of the `pair`, which then says nothing of their link.
    fn test(&self, pair: [usize; 2], via: Vec<usize>, runtime: &Runtime) -> Result<Attempt> {
        let tester = self.tester(&via)?;
        let prepare = || tester.pair(pair.map(|place| &self.columns[place]), runtime);
        let unjudged = Verdict::known(PValue::new(1.0, PValueKind::Approximate), 0);
        let remaining = prepare()?
            .conclude(Judging::Known(unjudged), runtime)?
            .measures
            .strength;
        // Where a fitted column nearly fixes one of the pair, the test has few rows to go by. The guide can
        // tell that, unless there is a design, which it allows for only roughly.
        let is_plausible = self.are_groups(&via)
            || !self.design.is_plain()
            || self.guide.remaining(pair, &via) < HOPELESS.powi(2);
        let judge = Judge::for_associations(&self.options, SMALL_FAMILY + 1);
        let is_explained = remaining < LEAST_STRENGTH
            || (is_plausible && prepare()?.judge(&judge, runtime)?.0.pvalue.value > LEVEL);
        Ok(Attempt {
            via,
            remaining,
            is_explained,
        })
    }

    /// For a `pair` that has this `strength`, without the `barred` columns.
    pub fn attempt(
        &self,
        pair: [usize; 2],
        strength: f64,
        barred: &[usize],
        runtime: &Runtime,
    ) -> Result<Attempt> {
        let mut best = Attempt {
            via: Vec::new(),
            remaining: strength,
            is_explained: false,
        };
        let mut fitted = 0;
        for via in self.likely_sets(pair, barred) {
            if !self.are_groups(&via) {
                if fitted >= MOST_FITTED || (fitted > 0 && best.remaining > FAR_OFF) {
                    continue;
                }
                fitted += 1;
            }
            match if_testable(self.test(pair, via, runtime))? {
                Some(tried) if tried.is_explained => return Ok(tried),
                Some(tried) if tried.remaining < best.remaining => best = tried,
                _ => {}
            }
        }
        Ok(best)
    }
}
