//! The one driver of a block of pairs, for the paper's tests and for associations.

use super::associations::Associations;
use super::block::{Block, Columns, Numbered};
use super::clustered::Clustered;
use super::findings::Findings;
use super::rows::Record;
use super::settings::{Settings, Test};
use super::tests::Tests;
use crate::counts::Strata;
use crate::error::Result;
use crate::limits::Cost;
use crate::pvalue::{Family, Judge, LEVEL, Verdict};
use crate::report::order_caution;
use crate::runtime::Runtime;

/// What differs between a screen and a matrix.
pub trait Preset: Sync {
    /// Each pair's outcome, unless its complete rows cannot be tested.
    fn test(&self, pairs: &[Columns], worker: &Worker) -> Result<Vec<Option<(Record, Verdict)>>>;

    /// [`Judge::deepen`] for a pair whose verdict is open.
    fn deepen(&self, _: Columns, verdict: Verdict, _: &Worker) -> Result<Verdict> {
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
    pub runtime: Runtime,
}

impl<'a> Worker<'a> {
    pub fn new(settings: &'a Settings, runtime: &Runtime) -> Result<Self> {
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
        Ok(Self {
            settings,
            preset,
            judge,
            runtime,
        })
    }

    pub fn run(&self, block: &Block) -> Result<Findings> {
        let (pairs, options) = (block.pairs(), &self.settings.options);
        let mut tested = self.preset.test(&pairs, self)?;
        while self.settings.family > 1 && self.deepen(&pairs, &mut tested)? {}
        let mut findings = Findings::default();
        for outcome in tested {
            findings
                .add(outcome.map(|(record, Verdict { pvalue, .. })| Record { pvalue, ..record }));
        }
        findings.prune(options);
        self.preset.describe(block, &mut findings.records, self)?;
        Ok(findings)
    }

    /// Gives more draws to the pairs whose discovery depends on them, and says if there were any.
    fn deepen(&self, pairs: &[Columns], tested: &mut [Option<(Record, Verdict)>]) -> Result<bool> {
        let verdicts = tested.iter_mut().zip(pairs);
        let mut verdicts =
            Vec::from_iter(verdicts.filter_map(|(of, &pair)| Some((&mut of.as_mut()?.1, pair))));
        if verdicts.iter().all(|(verdict, _)| !verdict.is_open) {
            return Ok(false);
        }
        // A discovery with all the other blocks' p-values at 1 is one whatever they find.
        let mut family = Family::default();
        verdicts
            .iter()
            .for_each(|(of, _)| family.add(of.pvalue.value));
        family.pad(self.settings.family);
        let adjusted = family.adjusted(self.settings.options.adjustment);
        verdicts.retain(|(verdict, _)| verdict.is_open && adjusted(verdict.pvalue.value) > LEVEL);
        // Each takes a thousand draws or more.
        let deepen = |k: usize| self.preset.deepen(verdicts[k].1, *verdicts[k].0, self);
        let deeper = self.runtime.map(verdicts.len(), Cost::nanos(1e6), deepen)?;
        verdicts
            .iter_mut()
            .zip(deeper)
            .for_each(|(old, new)| *old.0 = new);
        Ok(!verdicts.is_empty())
    }
}
