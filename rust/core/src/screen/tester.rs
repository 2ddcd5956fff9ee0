//! A block of pairs, each tested with a chosen statistic.

use std::collections::BTreeMap;

use super::block::{Block, Work};
use super::findings::{Findings, ScreenRow};
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::limits::Cost;
use crate::options::Ties;
use crate::pvalue::{Case, Judge, SMALL_FAMILY, USUAL_OWN_DRAWS};
use crate::ranks::{Sample, Variable};
use crate::report::{Finder, Locator, Measurer, Pairwise, PerSize};
use crate::runtime::Runtime;

/// In a large screen, the place of a pair with a larger p-value is noise, and gets a rough search.
const ROUGH_ABOVE: f64 = 0.05;

pub struct Tester<'a> {
    settings: &'a Settings,
    pairwise: Pairwise<'a>,
    judge: Judge<'a>,
    /// The thorough ones and the rough ones.
    locators: [PerSize<Locator>; 2],
    runtime: Runtime,
}

impl<'a> Tester<'a> {
    pub fn new(settings: &'a Settings, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            settings,
            pairwise: Pairwise::new(&settings.options.test)?,
            judge: Judge::for_family(&settings.options.test, settings.family),
            locators: Default::default(),
            runtime: runtime
                .quiet()
                .with_cache(runtime.cache().at_least_in_memory()),
        })
    }

    /// Whether the pairs that have `column` need draws of their own, whatever the other column is.
    fn needs_own_draws(&self, column: &Variable) -> bool {
        let margins = match self.pairwise.ties {
            Ties::Average => &[&*column.margin][..],
            Ties::Random => &[],
        };
        self.judge.needs_own_draws(margins)
    }

    /// `None` if the pair's complete rows cannot be tested.
    fn measure(&self, measurer: &mut Measurer, x: &Variable, y: &Variable) -> Result<Option<Case>> {
        let sample = match self.pairwise.sample(x, y) {
            Err(Error::TooFewPairs { .. } | Error::Constant { .. }) => return Ok(None),
            sample => sample?,
        };
        let observed = match measurer.measure(&sample) {
            // Gaps can leave too few rows for a wide `epsilon` or `kappa`.
            Err(Error::InvalidOption { .. }) if sample.omitted > 0 => return Ok(None),
            observed => observed?,
        };
        Ok(Some(self.judge.case(&sample, observed)))
    }

    /// Adds the place of strongest dependence and Spearman's correlation to a row that is kept.
    fn describe<'w>(
        &'w self,
        finders: &mut BTreeMap<(usize, bool), Finder<'w>>,
        [x, y]: [&Variable; 2],
        row: &mut ScreenRow,
    ) -> Result<()> {
        let Self {
            pairwise, runtime, ..
        } = self;
        let (sample, options) = (pairwise.sample(x, y)?, pairwise.options);
        let (n, rough) = (
            sample.n(),
            self.settings.family > SMALL_FAMILY && row.pvalue > ROUGH_ABOVE,
        );
        let make = || Locator::new(&sample, options, rough);
        let shared = match options.grid.lines(n) > n {
            true => self.locators[usize::from(rough)].get(n, make)?,
            false => None,
        };
        [row.u, row.v, row.z] = match shared {
            Some(locator) => finders
                .entry((n, rough))
                .or_insert_with(|| locator.finder(runtime))(&sample),
            None => make()?.finder(runtime)(&sample),
        };
        row.spearman = match pairwise.ties {
            Ties::Average => sample.spearman(),
            Ties::Random => Sample::new(x, y, Ties::Average, options)?.spearman(),
        };
        Ok(())
    }
}

impl Work for Tester<'_> {
    fn run(&self, block: &Block) -> Result<Findings> {
        let Self {
            pairwise, runtime, ..
        } = self;
        let each = pairwise.cost(block.xs[0].1.rows())?;
        let pairs = block.pairs();
        let measured = runtime.map_with(
            pairs.len(),
            each,
            || pairwise.measurer(runtime),
            |measurer, k| self.measure(measurer, &pairs[k][0].1, &pairs[k][1].1),
        )?;
        let all = pairs.len();
        let (pairs, measured): (Vec<_>, Vec<_>) = pairs
            .into_iter()
            .zip(measured)
            .filter_map(|(pair, m)| Some((pair, m?)))
            .unzip();
        let own_null =
            |k: usize| pairwise.simulation(&pairwise.sample(&pairs[k][0].1, &pairs[k][1].1)?);
        let verdicts = self.judge.judge_all(&measured, &own_null, each, runtime)?;

        let mut findings = Findings {
            untested: (all - pairs.len()) as u64,
            ..Findings::default()
        };
        for (([x, y], measured), verdict) in pairs.iter().zip(&measured).zip(verdicts) {
            let (statistic, pvalue) = (verdict.statistic, verdict.pvalue);
            findings.family.add(pvalue.value);
            findings.rows.push(ScreenRow {
                x: x.0,
                y: y.0,
                n: measured.n as u32,
                statistic,
                pvalue: pvalue.value,
                pvalue_kind: pvalue.kind,
                strength: measured.observed[0],
                ..ScreenRow::default()
            });
        }
        findings.prune(&self.settings.options);
        runtime.fill(
            &mut findings.rows,
            1,
            each,
            BTreeMap::new,
            |finders, _, row| {
                let (x, y) = (block.column(row[0].x), block.column(row[0].y));
                self.describe(finders, [x, y], &mut row[0])
            },
        )?;
        Ok(findings)
    }

    fn cost(&self, columns: &[&Variable], done: usize) -> Result<Cost> {
        let Settings { options, pairs, .. } = self.settings;
        let is_plain = |column: &&&Variable| !self.needs_own_draws(column);
        let partners = columns.iter().filter(is_plain).count().saturating_sub(1);
        let plain_pairs = match options.target {
            Some(_) => partners * usize::from(is_plain(&&columns[0])),
            None => partners * (partners + 1) / 2,
        };
        let own_draws = USUAL_OWN_DRAWS.min(options.test.n_resamples);
        let statistics = pairs - done + own_draws * (pairs - done.max(plain_pairs));
        Ok(self.pairwise.cost(columns[0].rows())?.repeated(statistics))
    }

    fn cautions(&self, _: &[(u32, Variable)], tested: u64) -> Result<Vec<String>> {
        Ok(Vec::from_iter(self.judge.caution(tested)))
    }
}
