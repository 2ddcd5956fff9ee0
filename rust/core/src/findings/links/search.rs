//! The search for the go-betweens of one pair.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::guide::Guide;
use super::ordering::Ordering;
use crate::association::{Judging, Tester};
use crate::base::error::{Error, Result, if_testable};
use crate::base::options::AssociationOptions;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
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
/// And this share of those must have another row like them to be compared with.
const COUNTED_ROWS: f64 = 0.6;
/// A remainder this large that is not significant shows only that the rows are too few.
const MOST_UNPROVED: f64 = 0.4;
/// In a sample of the rows, a large p-value may be due to the sample. It then counts only if no more than this
/// share of the pair's strength is left.
const MOST_LEFT_IN_SAMPLE: f64 = 0.75;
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
    /// Only if all the table's pairs are sorted.
    ordering: Option<Ordering>,
    /// One for each set of go-betweens, so that a column is fitted on that once.
    testers: PerColumn<Vec<usize>, Tester>,
    keeps_fits: bool,
    /// Whether the columns have only some of the table's rows.
    is_sample: bool,
}

impl<'a> Search<'a> {
    /// Among prepared `columns`, which it knows by their places. It `keeps_fits` if memory allows.
    pub fn new(
        columns: &'a [Numbered],
        design: &'a Design,
        options: AssociationOptions,
        keeps_fits: bool,
        has_all_pairs: bool,
        runtime: &Runtime,
    ) -> Result<Self> {
        let variables = Vec::from_iter(columns.iter().map(|(_, variable)| variable));
        let guide = Guide::new(&variables, &design.given, runtime)?;
        Ok(Self {
            ordering: has_all_pairs
                .then(|| Ordering::new(&guide, runtime))
                .transpose()?,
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
            is_sample: false,
        })
    }

    pub fn in_sample(self, is_sample: bool) -> Self {
        Self { is_sample, ..self }
    }

    /// Whether a `column` is free to be a go-between of a `pair`, and has most of its rows.
    fn may_explain(&self, pair: [usize; 2], column: usize, barred: &[usize]) -> bool {
        let [x, y, z] = [pair[0], pair[1], column].map(|place| &self.columns[place].1);
        let rows = (0..z.rows()).filter(|&row| x.has(row) && y.has(row));
        let kept = || rows.clone().filter(|&row| z.has(row)).count();
        !pair.contains(&column)
            && !barred.contains(&column)
            && (z.missing() == 0 || kept() as f64 >= SHARED_ROWS * rows.clone().count() as f64)
    }

    fn candidates(&self, pair @ [x, y]: [usize; 2], barred: &[usize]) -> Vec<usize> {
        let promise = |z: usize| self.guide.likeness([x, z]) * self.guide.likeness([y, z]);
        // What follows from both of a pair can mimic a go-between. Groups are tested exactly, and are let through.
        let expecting = self.ordering.as_ref().filter(|of| of.joins(pair));
        let follows = |z: usize| {
            expecting.is_some_and(|of| of.is_after(z, pair)) && !self.are_groups(&[x, y, z])
        };
        let is_free = |z: &usize| !pair.contains(z) && !follows(*z);
        let mut all = Vec::from_iter(
            (0..self.columns.len())
                .filter(is_free)
                .filter(|&z| promise(z) > 0.0),
        );
        all.sort_few_by(|&a, &b| promise(b).total_cmp(&promise(a)));
        all.into_iter()
            .filter(|&z| self.may_explain(pair, z, barred))
            .take(CANDIDATES)
            .collect()
    }

    /// The sets that are worth a test, the likeliest first: those met in a forward selection, and the
    /// parents of the later of the `pair`.
    fn likely_sets(&self, pair: [usize; 2], barred: &[usize]) -> Vec<Vec<usize>> {
        let candidates = self.candidates(pair, barred);
        let priced = |mut set: Vec<usize>| {
            set.sort_unstable();
            let left = self.guide.remaining(pair, &set).max(0.0);
            (left + WORTH_A_COLUMN * set.len() as f64, set)
        };
        let mut met: Vec<(f64, Vec<usize>)> = Vec::new();
        let mut chosen: Vec<usize> = Vec::new();
        for _ in 0..MOST_GO_BETWEENS {
            let others = candidates.iter().filter(|z| !chosen.contains(z));
            let mut grown = Vec::from_iter(others.map(|&z| priced([&chosen[..], &[z]].concat())));
            grown.sort_few_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, best)) = grown.first() else {
                break;
            };
            chosen = best.clone();
            met.extend(grown.into_iter().take(RUNNERS_UP));
        }
        let parents = self.ordering.iter().flat_map(|of| of.parents(pair));
        let parents = Vec::from_iter(
            parents
                .copied()
                .filter(|&z| self.may_explain(pair, z, barred)),
        );
        if !parents.is_empty() && met.iter().all(|(_, set)| *set != parents) {
            met.push(priced(parents));
        }
        met.sort_few_by(|a, b| a.0.total_cmp(&b.0));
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

    /// Whether the order of the whole table has a `pair` as a link.
    pub fn expects(&self, pair: [usize; 2]) -> bool {
        self.ordering.as_ref().is_some_and(|of| of.joins(pair))
    }

    /// Whether one of two columns nearly determines something of the other.
    pub fn are_close(&self, pair: [usize; 2]) -> bool {
        self.guide.closeness(pair) >= CLOSE
    }

    fn tester(&self, via: &[usize]) -> Result<Arc<Tester>> {
        let make = || {
            let mut design = self.design.clone();
            design
                .given
                .extend(via.iter().map(|&z| self.columns[z].1.clone()));
            Ok(Arc::new(Tester::new(design, &self.options)))
        };
        if self.keeps_fits {
            self.testers.get_or_make(via.to_vec(), make)
        } else {
            make()
        }
    }

    /// Fails if the go-betweens determine one of the `pair` or set most rows apart, which says nothing of their link.
    fn test(
        &self,
        pair: [usize; 2],
        strength: f64,
        via: Vec<usize>,
        runtime: &Runtime,
    ) -> Result<Attempt> {
        let tester = self.tester(&via)?;
        let prepare = || tester.pair(pair.map(|place| &self.columns[place]), runtime);
        let unjudged = Verdict::known(PValue::new(1.0, PValueKind::Approximate), 0);
        let outcome = prepare()?.conclude(Judging::Known(unjudged), runtime)?;
        let [counted, rows] = [outcome.shown.counted(), outcome.shown.sample.n()];
        if (counted as f64) < COUNTED_ROWS * rows as f64 {
            return Err(Error::TooFewPairs { n: counted });
        }
        let remaining = outcome.measures.strength;
        // Where a fitted column nearly fixes one of the pair, the test has few rows to go by. The guide can
        // tell that, unless there is a design, which it allows for only roughly.
        let is_plausible = self.are_groups(&via)
            || !self.design.is_plain()
            || self.guide.remaining(pair, &via) < HOPELESS.powi(2);
        let judge = Judge::for_associations(&self.options, SMALL_FAMILY + 1);
        let is_explained = remaining < LEAST_STRENGTH
            || (is_plausible
                && remaining < MOST_UNPROVED
                && (!self.is_sample || remaining <= MOST_LEFT_IN_SAMPLE * strength)
                && prepare()?.judge(&judge, runtime)?.0.pvalue.value > LEVEL);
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
            match if_testable(self.test(pair, strength, via, runtime))? {
                Some(tried) if tried.is_explained => return Ok(tried),
                Some(tried) if tried.remaining < best.remaining => best = tried,
                _ => {}
            }
        }
        Ok(best)
    }
}
