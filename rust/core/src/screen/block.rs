//! One block of pairs, from its columns to its findings.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Settings;
use super::findings::{Findings, ScreenRow};
use crate::cache::Envelope;
use crate::error::{Error, Result};
use crate::options::Ties;
use crate::pvalue::{Case, Judge, SMALL_FAMILY};
use crate::ranks::{Sample, Variable};
use crate::report::{Finder, Locator, Measurer, Pairwise, PerSize};
use crate::runtime::Runtime;

const TASK: Envelope = Envelope {
    magic: *b"QDEPTASK",
    version: 1,
};
const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// In a large screen, the place of a pair with a larger p-value is noise, and gets a rough search.
const ROUGH_ABOVE: f64 = 0.05;

type Numbered = (u32, Variable);

/// Each of `xs` against each of `ys`, or against the later of `xs` if there are no `ys`.
#[derive(Serialize, Deserialize)]
pub struct Block<'a> {
    pub xs: Cow<'a, [Numbered]>,
    pub ys: Option<Cow<'a, [Numbered]>>,
}

impl Block<'_> {
    /// With y changing slowest, since a change of y's ties costs the kernels more than one of x's.
    fn pairs(&self) -> Vec<[&Numbered; 2]> {
        let partners = |index: usize| {
            if self.ys.is_some() {
                &self.xs[..]
            } else {
                &self.xs[..index]
            }
        };
        let with_partners = |(index, y)| partners(index).iter().map(move |x| [x, y]);
        self.ys
            .as_ref()
            .unwrap_or(&self.xs)
            .iter()
            .enumerate()
            .flat_map(with_partners)
            .collect()
    }

    fn column(&self, index: u32) -> &Variable {
        let find = |columns| {
            <[Numbered]>::binary_search_by_key(columns, &index, |c| c.0)
                .ok()
                .map(|k| &columns[k].1)
        };
        let found = find(&self.xs).or_else(|| find(self.ys.as_deref()?));
        found.expect("rows come from this block's columns")
    }
}

pub fn encode_task(settings: &Settings, block: &Block) -> Result<Vec<u8>> {
    let payload = postcard::to_stdvec(&(RELEASE, settings, block));
    Ok(TASK.seal(&payload.map_err(|error| Error::System(error.to_string()))?))
}

pub fn decode_task(bytes: &[u8]) -> Result<(Settings, Block<'static>)> {
    let decode = || {
        let (release, rest) = postcard::take_from_bytes::<&str>(TASK.open(bytes)?).ok()?;
        (release == RELEASE).then(|| postcard::from_bytes(rest).ok())?
    };
    let complaint = || format!("the task is damaged, or not from this worker's release, {RELEASE}");
    decode().ok_or_else(|| Error::System(complaint()))
}

pub struct Worker<'a> {
    settings: &'a Settings,
    pairwise: Pairwise<'a>,
    pub judge: Judge<'a>,
    /// The thorough ones and the rough ones.
    locators: [PerSize<Locator>; 2],
    runtime: Runtime,
}

impl<'a> Worker<'a> {
    pub fn new(settings: &'a Settings, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            settings,
            pairwise: Pairwise::new(&settings.options.test)?,
            judge: Judge::for_family(&settings.options.test, settings.pairs),
            locators: Default::default(),
            runtime: runtime
                .quiet()
                .with_cache(runtime.cache().at_least_in_memory()),
        })
    }

    pub fn run(&self, block: &Block) -> Result<Findings> {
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

    /// Whether the pairs that have `column` need draws of their own, whatever the other column is.
    pub fn needs_own_draws(&self, column: &Variable) -> bool {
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
            self.settings.pairs > SMALL_FAMILY && row.pvalue > ROUGH_ABOVE,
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
