//! The preset of a screen: each pair gets one of the paper's tests.
//!
//! A block's statistics are worked out first. Those that can are then looked up in the table for
//! untied data, and the rest get draws of their own. Only the pairs that are kept have their map searched.

use std::collections::BTreeMap;

use super::block::{Block, Columns};
use super::preset::{Job, Preset};
use super::rows::{Found, Peak, Record, Tested};
use crate::base::error::{Error, Result, require_resolved};
use crate::base::limits::Cost;
use crate::base::options::{Null, Options, Ties};
use crate::data::ranks::{Numbered, Sample};
use crate::engine::pvalue::{Family, LEVEL, SMALL_FAMILY, USUAL_OWN_DRAWS};
use crate::paper::lending::{Eligible, UntiedTables};
use crate::paper::locator::Locator;
use crate::paper::pairwise::{Pairwise, PerSize};

/// What a screen keeps from block to block.
pub struct Tests<'a> {
    pairwise: Pairwise<'a>,
    /// For each size of sample, the search of the whole map for its peak.
    thorough: PerSize<Locator>,
    /// The search of only a part, for pairs of a large screen whose peak is noise.
    rough: PerSize<Locator>,
}

impl<'a> Tests<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        Ok(Self {
            pairwise: Pairwise::new(options)?,
            thorough: PerSize::default(),
            rough: PerSize::default(),
        })
    }

    /// In a small screen, each pair gets the very p-value of a single test, so none with ties borrows.
    fn lender<'w>(&'w self, job: &'w Job) -> UntiedTables<'w> {
        UntiedTables {
            judge: &job.judge,
            options: self.pairwise.options,
            eligible: if job.settings.family > SMALL_FAMILY {
                Eligible::Tied
            } else {
                Eligible::Untied
            },
        }
    }

    /// The locator that all the samples of this one's size share, if they can. On a coarse grid, it
    /// depends on the ties.
    fn shared_locator(&self, sample: &Sample, is_rough: bool) -> Result<Option<&Locator>> {
        let options = self.pairwise.options;
        let n = sample.n();
        if options.grid.lines(n) <= n {
            return Ok(None);
        }
        let locators = if is_rough {
            &self.rough
        } else {
            &self.thorough
        };
        locators.get(n, || Locator::new(sample, options, is_rough))
    }
}

impl Preset for Tests<'_> {
    fn test(&self, pairs: &[Columns], _: &Family, job: &Job) -> Result<Vec<Option<Record>>> {
        let pairwise = &self.pairwise;
        let lender = self.lender(job);
        let runtime = &job.runtime;
        let each = pairwise.cost(pairs.first().map_or(0, |[(_, x), _]| x.rows()))?;
        let sample = |k: usize| pairwise.sample(&pairs[k][0].1, &pairs[k][1].1);
        let measurer = || pairwise.measurer(runtime);
        let cases = runtime.map_with(pairs.len(), each, measurer, |measurer, k| {
            let sample = match sample(k) {
                Err(error) if error.is_about_the_rows() => return Ok(None),
                sample => sample?,
            };
            match measurer.measure(&sample) {
                // Gaps can leave too few rows for a wide `epsilon` or `kappa`.
                Err(Error::InvalidOption { .. }) if sample.omitted > 0 => Ok(None),
                observed => Ok(Some(lender.case(&sample, observed?))),
            }
        })?;
        let own_null = |k: usize| pairwise.simulation(&sample(k)?);
        let verdicts = lender.judge_all(&cases, &own_null, each, runtime)?;
        let outcome = |k: usize| {
            let case = cases[k].as_ref()?;
            let verdict = verdicts[k]?;
            let record = Record {
                columns: pairs[k].map(|&(number, _)| number),
                n: case.n as u32,
                pvalue: verdict.pvalue,
                spearman: f64::NAN,
                found: Found::Test(Tested {
                    statistic: verdict.statistic,
                    first_ingredient: case.observed[0],
                    peak: Peak::UNKNOWN,
                }),
            };
            Some(record)
        };
        Ok((0..pairs.len()).map(outcome).collect())
    }

    /// Adds the place of strongest dependence and Spearman's correlation.
    fn describe(&self, block: &Block, kept: &mut [Record], job: &Job) -> Result<()> {
        let pairwise = &self.pairwise;
        let options = self.pairwise.options;
        let runtime = &job.runtime;
        let each = pairwise.cost(block.xs[0].1.rows())?;
        let is_large = job.settings.family > SMALL_FAMILY;
        // Each thread keeps the scratch space of the shared locators that it has used.
        runtime.fill(kept, 1, each, BTreeMap::new, |finders, _, record| {
            let record = &mut record[0];
            let [x, y] = record.columns.map(|number| block.column(number));
            let sample = pairwise.sample(x, y)?;
            let is_rough = is_large && record.pvalue.value > LEVEL;
            let [u, v, z] = match self.shared_locator(&sample, is_rough)? {
                Some(locator) => {
                    let known = finders.entry((sample.n(), is_rough));
                    let find = known.or_insert_with(|| locator.finder(runtime));
                    find(&sample)
                }
                None => Locator::new(&sample, options, is_rough)?.finder(runtime)(&sample),
            };
            if let Found::Test(tested) = &mut record.found {
                tested.peak = Peak { u, v, z };
            }
            record.spearman = match pairwise.ties {
                Ties::Average => sample.spearman(),
                Ties::Random => Sample::new(x, y, Ties::Average, options)?.spearman(),
            };
            Ok(())
        })
    }

    fn cost(&self, columns: &[Numbered], done: usize, job: &Job) -> Result<Cost> {
        let pairs = job.settings.pairs;
        let lender = self.lender(job);
        // Whether its pairs can do without draws of their own, if the other column allows.
        let is_plain = |(_, column): &Numbered| match self.pairwise.ties {
            Ties::Average => !lender.needs_own_draws(&[&column.margin]),
            Ties::Random => !lender.needs_own_draws(&[]),
        };
        let plain_columns = columns.iter().filter(|column| is_plain(column)).count();
        let partners = plain_columns.saturating_sub(1);
        let plain_pairs = match job.settings.options.target {
            Some(_) if is_plain(&columns[0]) => partners,
            Some(_) => 0,
            None => plain_columns * partners / 2,
        };
        let own_draws = USUAL_OWN_DRAWS.min(job.judge.n_resamples);
        let statistics = pairs - done + own_draws * (pairs - done.max(plain_pairs));
        let each = self.pairwise.cost(columns[0].1.rows())?;
        Ok(each.repeated(statistics))
    }

    fn cautions(&self, _: &[Numbered], tested: u64, job: &Job) -> Result<Vec<String>> {
        let judge = &job.judge;
        let has_far_tail = judge.floor.is_some() && self.pairwise.options.null != Null::Shift;
        let mut cautions = Vec::new();
        if !has_far_tail
            && let Err(error) = require_resolved(LEVEL, judge.n_resamples, tested as usize)
        {
            cautions.push(format!(
                "without far_tail, a lone pair among {tested} cannot be discovered: {error}"
            ));
        }
        Ok(cautions)
    }
}
