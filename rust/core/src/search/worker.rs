//! The one driver of a block of pairs, for the paper's tests and for associations.

use super::associations::Associations;
use super::block::Block;
use super::findings::Findings;
use super::paper_tests::Tests;
use super::preset::{Job, Preset};
use super::ranking::Bars;
use super::settings::{Settings, TestChoice};
use super::wide::Wide;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::engine::pvalue::Judge;

pub struct Worker<'a> {
    pub job: Job<'a>,
    pub preset: Box<dyn Preset + 'a>,
    /// Present if pairs share their null laws. The preset gets those that cannot.
    wide: Option<Wide<'a>>,
}

impl<'a> Worker<'a> {
    /// For all the blocks, or for one task of a process that may be sent more.
    pub fn new(settings: &'a Settings, is_task: bool, runtime: &Runtime) -> Result<Self> {
        let cache = runtime.cache().at_least_in_memory();
        let runtime = runtime.quiet().with_cache(cache);
        Ok(match &settings.options.test {
            TestChoice::Paper(options) => Self {
                preset: Box::new(Tests::new(options)?),
                wide: None,
                job: Job {
                    settings,
                    judge: Judge::for_tests(options, settings.family),
                    runtime,
                },
            },
            TestChoice::Association(options, design) => Self {
                preset: Box::new(Associations::new(options, design, &runtime)?),
                wide: (settings.shares_laws()).then(|| Wide::new(settings, options, is_task)),
                job: Job {
                    settings,
                    judge: Judge::for_associations(options, settings.family),
                    runtime,
                },
            },
        })
    }

    /// Pairs that do not clear the `bars` may be left out of the rows.
    pub fn run(&self, block: &Block, bars: &Bars) -> Result<Findings> {
        let options = &self.job.settings.options;
        let mut findings = Findings::default();
        let mut bars = bars.clone();
        bars.max_pvalue = options.max_pvalue;
        let pairs = match &self.wide {
            Some(wide) => wide.run(block, &bars, &mut findings, &self.job.runtime)?,
            None => block.pairs(),
        };
        for record in self.preset.test(&pairs, &findings.family, &self.job)? {
            findings.add(record);
        }
        findings.prune(options);
        self.preset
            .describe(block, &mut findings.records, &self.job)?;
        Ok(findings)
    }
}
