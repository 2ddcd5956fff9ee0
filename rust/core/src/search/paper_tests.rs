//! The preset of a screen: each pair gets one of the paper's tests.

use std::collections::BTreeMap;

use super::block::{Block, Columns, Numbered};
use super::preset::{Job, Preset};
use super::rows::{Found, Record};
use crate::base::error::{Error, Result, require_resolved};
use crate::base::limits::Cost;
use crate::base::options::{Null, Options, Ties};
use crate::data::ranks::Sample;
use crate::engine::pvalue::{Family, LEVEL, Lender, SMALL_FAMILY, USUAL_OWN_DRAWS};
use crate::paper::locator::Locator;
use crate::paper::pairwise::{Pairwise, PerSize};

pub struct Tests<'a> {
    pairwise: Pairwise<'a>,
    /// The thorough ones, and the rough ones for pairs of a large screen whose place is noise.
    locators: [PerSize<Locator>; 2],
}

impl<'a> Tests<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        let pairwise = Pairwise::new(options)?;
        let locators = Default::default();
        Ok(Self { pairwise, locators })
    }

    fn lender<'w>(&'w self, Job { judge, .. }: &'w Job) -> Lender<'w> {
        Lender {
            judge,
            options: self.pairwise.options,
            is_generous: true,
        }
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
        let verdicts =
            lender.judge_all(&cases, &|k| pairwise.simulation(&sample(k)?), each, runtime)?;
        let outcome = |k: usize| {
            let case = cases[k].as_ref()?;
            let verdict = verdicts[k]?;
            let record = Record {
                columns: pairs[k].map(|&(number, _)| number),
                n: case.n as u32,
                pvalue: verdict.pvalue,
                spearman: f64::NAN,
                found: Found::Test([verdict.statistic, case.observed[0]], [f64::NAN; 3]),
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
        runtime.fill(kept, 1, each, BTreeMap::new, |finders, _, record| {
            let record = &mut record[0];
            let [x, y] = record.columns.map(|number| block.column(number));
            let sample = pairwise.sample(x, y)?;
            let rough = job.settings.family > SMALL_FAMILY && record.pvalue.value > LEVEL;
            let n = sample.n();
            let make = || Locator::new(&sample, options, rough);
            let shared = match options.grid.lines(n) > n {
                true => self.locators[usize::from(rough)].get(n, make)?,
                false => None,
            };
            if let Found::Test(_, place) = &mut record.found {
                *place = match shared {
                    Some(of) => {
                        finders
                            .entry((n, rough))
                            .or_insert_with(|| of.finder(runtime))(&sample)
                    }
                    None => make()?.finder(runtime)(&sample),
                };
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
        let is_plain = |(_, column): &&Numbered| match self.pairwise.ties {
            Ties::Average => !lender.needs_own_draws(&[&column.margin]),
            Ties::Random => !lender.needs_own_draws(&[]),
        };
        let partners = columns.iter().filter(is_plain).count().saturating_sub(1);
        let plain_pairs = match job.settings.options.target {
            Some(_) => partners * usize::from(is_plain(&&columns[0])),
            None => partners * (partners + 1) / 2,
        };
        let own_draws = USUAL_OWN_DRAWS.min(job.judge.n_resamples);
        let statistics = pairs - done + own_draws * (pairs - done.max(plain_pairs));
        Ok(self
            .pairwise
            .cost(columns[0].1.rows())?
            .repeated(statistics))
    }

    fn cautions(&self, _: &[Numbered], tested: u64, job: &Job) -> Result<Vec<String>> {
        let has_far_tail = job.judge.floor.is_some() && self.pairwise.options.null != Null::Shift;
        let error = require_resolved(LEVEL, job.judge.n_resamples, tested as usize).err();
        Ok(Vec::from_iter(error.filter(|_| !has_far_tail).map(
            |error| {
                format!(
                    "without far_tail, a lone pair among {tested} cannot be discovered: {error}"
                )
            },
        )))
    }
}
