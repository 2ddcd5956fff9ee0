//! The one driver of a block of pairs, for the paper's tests and for associations.

use super::associations::Associations;
use super::block::{Block, Columns, Numbered};
use super::clustered::Clustered;
use super::findings::Findings;
use super::ranking::Bars;
use super::rows::Record;
use super::settings::{Settings, Test};
use super::tests::Tests;
use super::wide::Wide;
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::data::counts::Strata;
use crate::design::cautions::order_caution;
use crate::engine::pvalue::{Family, Judge, LEVEL, Verdict};

/// What differs between a screen and a matrix.
pub trait Preset: Sync {
    /// Each pair's outcome, unless its complete rows cannot be tested.
    fn test(&self, pairs: &[Columns], worker: &Worker) -> Result<Vec<Option<(Record, Verdict)>>>;

    /// What a deeper `judge` makes of a pair whose verdict is open.
    fn deepen(&self, _: Columns, verdict: Verdict, _judge: &Judge, _: &Runtime) -> Result<Verdict> {
        Ok(verdict)
    }

    /// Fills in what is worked out only for the pairs that are kept.
    fn describe(&self, _: &Block, _kept: &mut [Record], _: &Worker) -> Result<()> {
        Ok(())
    }

    /// A warning if the order of the rows could explain a dependence between two columns.
    fn order_caution(&self, columns: Columns, worker: &Worker) -> Result<Option<String>> {
        let null = worker.settings.options.test.options().null;
        Ok(order_caution(columns.map(|(_, of)| of), null, 0.0))
    }

    /// The groups within which that order is also looked at.
    fn groups(&self) -> Option<&Strata> {
        None
    }

    /// The price of all the pairs of `columns` but those `done`, if they are independent.
    fn cost(&self, columns: &[Numbered], done: usize, worker: &Worker) -> Result<Cost>;

    /// Warnings for these `columns`, of which so many pairs were `tested`.
    fn cautions(&self, columns: &[Numbered], tested: u64, worker: &Worker) -> Result<Vec<String>>;
}

pub struct Worker<'a> {
    pub settings: &'a Settings,
    pub preset: Box<dyn Preset + 'a>,
    pub judge: Judge,
    /// Present if pairs share their null laws. The preset gets those that cannot.
    wide: Option<Wide<'a>>,
    pub runtime: Runtime,
}

impl<'a> Worker<'a> {
    /// For all the blocks, or for one task of a process that may be sent more.
    pub fn new(settings: &'a Settings, is_task: bool, runtime: &Runtime) -> Result<Self> {
        let runtime = runtime
            .quiet()
            .with_cache(runtime.cache().at_least_in_memory());
        let (preset, judge): (Box<dyn Preset>, _) = match &settings.options.test {
            Test::Paper(options) => (
                Box::new(Tests::new(options)?),
                Judge::for_tests(options, settings.family),
            ),
            Test::Association(options, design) => (
                match &design.clusters {
                    Some(clusters) => {
                        Box::new(Clustered::new(options, (design, clusters), &runtime)?)
                    }
                    None => Box::new(Associations::new(options, &design.given, &runtime)?),
                },
                Judge::for_associations(options, settings.family),
            ),
        };
        let wide = match &settings.options.test {
            Test::Association(options, _) if !settings.kinds.0.is_empty() => {
                Some(Wide::new(settings, options, is_task))
            }
            _ => None,
        };
        Ok(Self {
            wide,
            settings,
            preset,
            judge,
            runtime,
        })
    }

    /// Pairs that do not clear the `bars` may be left out of the rows.
    pub fn run(&self, block: &Block, bars: &Bars) -> Result<Findings> {
        let mut findings = Findings::default();
        let mut bars = bars.clone();
        let options = &self.settings.options;
        bars.max_pvalue = options.max_pvalue;
        let pairs = match &self.wide {
            Some(wide) => wide.run(block, &bars, &mut findings, &self.runtime)?,
            None => block.pairs(),
        };
        let mut tested = self.preset.test(&pairs, self)?;
        self.deepen(&pairs, &mut tested, &findings.family)?;
        for outcome in tested {
            findings
                .add(outcome.map(|(record, Verdict { pvalue, .. })| Record { pvalue, ..record }));
        }
        findings.prune(options);
        self.preset.describe(block, &mut findings.records, self)?;
        Ok(findings)
    }

    /// Goes into the far tail for the pairs whose discovery depends on it, given the p-values of some `others`.
    fn deepen(
        &self,
        pairs: &[Columns],
        tested: &mut [Option<(Record, Verdict)>],
        others: &Family,
    ) -> Result<()> {
        let Settings {
            options,
            family: size,
            ..
        } = self.settings;
        let verdicts = tested.iter_mut().zip(pairs);
        let mut verdicts =
            Vec::from_iter(verdicts.filter_map(|(of, &pair)| Some((&mut of.as_mut()?.1, pair))));
        let (Test::Association(test, _), true) =
            (&options.test, verdicts.iter().any(|of| of.0.is_open))
        else {
            return Ok(());
        };
        // A discovery with all the other blocks' p-values at 1 is one whatever they find.
        let mut family = others.clone();
        verdicts
            .iter()
            .for_each(|(of, _)| family.add(of.pvalue.value));
        family.pad(*size);
        let adjusted = family.adjusted(options.adjustment);
        let judge = Judge::deeper(test, *size);
        verdicts.retain(|(verdict, _)| {
            verdict.is_open && *size > 1 && adjusted(verdict.pvalue.value) > LEVEL
        });
        let deepen = |k: usize| {
            self.preset
                .deepen(verdicts[k].1, *verdicts[k].0, &judge, &self.runtime)
        };
        // Each takes thousands of draws.
        let deeper = self.runtime.map(verdicts.len(), Cost::nanos(5e6), deepen)?;
        for ((old, _), new) in verdicts.into_iter().zip(deeper) {
            *old = if new.pvalue.value < old.pvalue.value {
                new
            } else {
                *old
            };
        }
        Ok(())
    }
}
