//! The one driver of a block of pairs, for the paper's tests, associations and changes.

use super::associations::Associations;
use super::block::Block;
use super::changes::Changes;
use super::designed::Designed;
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
    /// The same with covariates or clusters.
    designed: Option<Designed<'a>>,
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
                designed: None,
                job: Job {
                    settings,
                    judge: Judge::for_tests(options, settings.family),
                    runtime,
                },
            },
            TestChoice::Change(options, samples) => Self {
                preset: Box::new(Changes(samples)),
                wide: None,
                designed: None,
                job: Job {
                    settings,
                    judge: Judge::for_associations(options, settings.family),
                    runtime,
                },
            },
            TestChoice::Association(options, design) => {
                let preset = Associations::new(settings, options, design, &runtime)?;
                let planned = settings.plan.as_ref().zip(preset.tiers.clone());
                Self {
                    preset: Box::new(preset),
                    wide: (settings.shares_laws()).then(|| Wide::new(settings, options, is_task)),
                    designed: planned.map(|(plan, tiers)| {
                        Designed::new(settings, plan, options, tiers, is_task)
                    }),
                    job: Job {
                        settings,
                        judge: Judge::for_associations(options, settings.family),
                        runtime,
                    },
                }
            }
        })
    }

    /// Pairs that do not clear the `bars` may be left out of the rows.
    pub fn run(&self, block: &Block, bars: &Bars) -> Result<Findings> {
        let options = &self.job.settings.options;
        let mut findings = Findings::default();
        let mut bars = bars.clone();
        bars.max_pvalue = options.max_pvalue;
        let runtime = &self.job.runtime;
        let pairs = match (&self.wide, &self.designed) {
            (Some(wide), _) => wide.run(block, &bars, &mut findings, runtime)?,
            (_, Some(designed)) => designed.run(block, &bars, &mut findings, runtime)?,
            (None, None) => block.pairs(),
        };
        for record in self.preset.test(&pairs, &findings.family, &self.job)? {
            findings.add(record);
        }
        findings.prune(options);
        if options.target.is_some() {
            for record in &mut findings.records {
                record.tell_of_x();
            }
        }
        self.preset
            .describe(block, &mut findings.records, &self.job)?;
        Ok(findings)
    }
}
