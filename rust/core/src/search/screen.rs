//! A search of a table's pairs: planned as blocks, shared out, resumed and summed up.

use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::block::{self, Block};
use super::checkpoint::{Checkpoint, Inputs};
use super::findings::Findings;
use super::ledger::Ledger;
use super::ranking::Bars;
use super::rows::{Record, ScreenRow};
use super::settings::{ScreenOptions, Settings, TestChoice};
use super::worker::Worker;
use super::{cost, order};
use crate::base::error::{Error, Result, require};
use crate::base::limits::Cost;
use crate::base::options::{NanPolicy, Options};
use crate::base::runtime::{Runtime, lock};
use crate::base::sorting::SortFew;
use crate::data::kinds::{reason_to_skip, require_varied, sort_out};
use crate::data::ranks::{Numbered, Sample, Variable};
use crate::design::Design;
use crate::paper::pairwise::Pairwise;
use crate::paper::recipe::Recipe;

/// Blocks are sized to take about this long on one core, within the bounds on their side.
pub(super) const BLOCK_NANOS: f64 = 0.25e9;
const LEAST_SIDE: usize = 8;
const MOST_SIDE: usize = 128;
/// With a target, a block has this many times as many other columns as a side has.
const TARGET_SIDES: usize = 4;
/// Pairs this quick leave threads idle between a block's parallel steps, so each thread runs blocks
/// of its own. Slower ones share one block at a time, which is saved and reported sooner.
const QUICK_PAIR_NANOS: f64 = 100e3;

/// The outcome of a [`Screen`] or a [`Matrix`](crate::Matrix).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScreenResult<Row = ScreenRow> {
    /// The pairs that were kept, in order of p-value. In a matrix the discoveries come first, in order
    /// of strength.
    pub rows: Vec<Row>,
    /// The number of pairs tested: the family that p-values are adjusted over.
    pub n_tested: u64,
    /// The number of pairs whose complete rows were too few, or constant.
    pub n_untested: u64,
    /// The number of pairs whose adjusted p-value is at most 5%, whether or not they were kept.
    pub n_discoveries: u64,
    /// The index of each column of a matrix that seems only to number or name the rows, and why.
    pub identifiers: Vec<(usize, String)>,
    /// The index of each column that was left out, and why.
    pub skipped: Vec<(usize, String)>,
    /// Warnings, one a line: that the p-values cannot get small enough for a family of this size,
    /// or that the rows are not what the null takes them to be.
    pub caution: Option<String>,
}

/// A search of a table for dependent pairs.
///
/// [`Screen::run`] does the work here. To do it elsewhere, send [`Screen::task`] of each
/// [`Screen::pending`] block to [`Screen::run_task`], and [`Screen::absorb`] what that returns.
/// The result is the same either way.
pub struct Screen {
    pub(super) settings: Settings,
    /// What the user gave.
    inputs: Inputs,
    /// The usable columns as they are tested, the target first.
    pub(super) columns: Vec<Numbered>,
    skipped: Vec<(usize, String)>,
    /// The ranges of `columns` that each block pairs up.
    blocks: Vec<[Range<usize>; 2]>,
    pub(super) side: usize,
    ledger: Ledger,
    /// What was done to the rows.
    pub(super) notes: Vec<String>,
}

/// Checks the options that say which of these pairs are tested and kept.
fn check_choice(
    options: &ScreenOptions<TestChoice>,
    columns: &[Result<Variable>],
    inputs: &[Variable],
) -> Result<()> {
    require(options.top != Some(0), "top", 0, "at least 1")?;
    if let Some(threshold) = options.max_pvalue {
        let is_chance = threshold > 0.0 && threshold <= 1.0;
        require(is_chance, "max_pvalue", threshold, "above 0 and at most 1")?;
    }
    let Some(target) = options.target else {
        return Ok(());
    };
    match columns.get(target) {
        None => Err(Error::invalid("target", target, "the index of a column")),
        Some(Err(error)) => {
            let value = format!("{:?}, and {}", inputs[target].name(), reason_to_skip(error));
            Err(Error::invalid("target", value, "a usable column"))
        }
        Some(Ok(_)) => Ok(()),
    }
}

impl Screen {
    /// Plans the screen of `columns`, leaving out those that are empty or constant.
    ///
    /// # Errors
    /// Unequal lengths, under 2 usable columns, an unusable target, a bad option, or more pairs
    /// than memory holds.
    pub fn new(columns: Vec<Variable>, options: &ScreenOptions) -> Result<Self> {
        Recipe::check(&options.test)?;
        for column in &columns {
            Sample::check_lengths(&columns[0], column)?;
        }
        let ranked = |column: &Variable| {
            require_varied(column)?;
            if column.is_ordered() {
                Ok(column.clone())
            } else {
                let variable = column.name().to_owned();
                Err(Error::Unordered { variable })
            }
        };
        let ranked = columns.iter().map(ranked).collect();
        let test = Options {
            nan_policy: NanPolicy::Omit,
            ..options.test.clone()
        };
        let design = Design::default();
        Self::plan(
            Inputs { columns, design },
            ranked,
            options.with(TestChoice::Paper(test)),
        )
    }

    /// For the `columns` that were prepared from some `inputs`, or could not be.
    pub(super) fn plan(
        inputs: Inputs,
        columns: Vec<Result<Variable>>,
        options: ScreenOptions<TestChoice>,
    ) -> Result<Self> {
        check_choice(&options, &columns, &inputs.columns)?;
        let (mut usable, skipped) = sort_out(columns, &inputs.columns)?;
        usable.sort_few_by_key(|&(index, _)| options.target != Some(index as usize));
        let count = usable.len();
        let pairs = match options.target {
            Some(_) => count - 1,
            None => count * (count - 1) / 2,
        };
        if options.max_pvalue.is_none() {
            Findings::check_fits(pairs.min(options.top.unwrap_or(pairs)))?;
        }
        let rows = usable[0].1.rows();
        let each = match &options.test {
            TestChoice::Association(..) => cost::of_pair(rows),
            TestChoice::Change(_, samples) => cost::of_change(rows, samples.len()),
            TestChoice::Paper(test) => Pairwise::new(test)?.cost(rows)?,
        };
        let mut screen = Self {
            settings: Settings {
                options,
                pairs,
                family: pairs,
                rows,
                kinds: Default::default(),
                plan: None,
            },
            inputs,
            columns: usable,
            skipped,
            blocks: Vec::new(),
            side: 0,
            ledger: Ledger::default(),
            notes: Vec::new(),
        };
        let side = (BLOCK_NANOS / each.nanos).sqrt() as usize;
        screen.cut(side.clamp(LEAST_SIDE, MOST_SIDE));
        Ok(screen)
    }

    /// Cuts the pairs into blocks that have so many columns along each `side`.
    pub(super) fn cut(&mut self, side: usize) {
        let count = self.columns.len();
        let ranges = move |first, size| {
            (first..count)
                .step_by(size)
                .map(move |start| start..count.min(start + size))
        };
        self.blocks = match self.settings.options.target {
            Some(_) => ranges(1, TARGET_SIDES * side)
                .map(|others| [0..1, others])
                .collect(),
            None => ranges(0, side)
                .flat_map(|xs| ranges(xs.start, side).map(move |ys| [xs.clone(), ys]))
                .collect(),
        };
        self.ledger = Ledger::new(self.blocks.len());
        self.side = side;
    }

    /// Makes draws go as deep as a `family` of so many pairs needs, of which these are a part.
    pub fn as_part_of(mut self, family: usize) -> Self {
        self.settings.family = family.max(self.settings.pairs);
        self
    }

    /// Takes in the blocks already finished in `directory`, and saves later ones there.
    ///
    /// # Errors
    /// A checkpoint of other data or options, or a directory that cannot be written.
    pub fn resume(&mut self, directory: &Path) -> Result<()> {
        let identity = self
            .inputs
            .identity(&self.columns, &self.settings.options)?;
        let (checkpoint, side) = Checkpoint::open(directory, &identity, self.side)?;
        self.cut(side);
        let options = &self.settings.options;
        for block in 0..self.blocks.len() {
            if let Some(findings) = checkpoint.load(block, &options.test) {
                self.ledger.enter(block, findings, options)?;
            }
        }
        let has_ties = self.columns.iter().any(|(_, of)| of.margin.has_ties());
        self.ledger.caution = checkpoint.caution(&self.ledger.findings, &options.test, has_ties);
        self.ledger.checkpoint = Some(checkpoint);
        Ok(())
    }

    /// The same screen after [`Self::resume`].
    pub fn with_checkpoint(mut self, directory: &Path) -> Result<Self> {
        self.resume(directory).map(|()| self)
    }

    /// The numbers of the blocks that are not done.
    pub fn pending(&self) -> Vec<usize> {
        self.ledger.pending()
    }

    /// The number of pairs that are done, and of all pairs.
    pub fn pairs(&self) -> (usize, usize) {
        (self.ledger.findings.pairs(), self.settings.pairs)
    }

    fn block(&self, number: usize) -> Block {
        let [xs, ys] = self.blocks[number].clone();
        Block {
            ys: (xs != ys).then(|| self.columns[ys].into()),
            xs: self.columns[xs].into(),
        }
    }

    fn check_block(&self, number: usize) -> Result<()> {
        require(
            number < self.blocks.len(),
            "block",
            number,
            "the number of a block",
        )
    }

    /// The options and the ranks that one block needs, for a process with this same build. It also holds
    /// what a pair must beat to be among the `top`, as far as the absorbed blocks show.
    pub fn task(&self, block: usize) -> Result<Vec<u8>> {
        self.check_block(block)?;
        let bars = &self.ledger.findings.bars;
        block::encode_task(&(&self.settings, bars), &self.block(block))
    }

    /// Whether a [`Screen::task`] is less work the more blocks were absorbed before it was made. Its
    /// pairs that cannot be among the `top` are then not described.
    pub fn later_tasks_are_quicker(&self) -> bool {
        self.settings.shares_laws() && self.settings.options.top.is_some()
    }

    /// Does one [`Screen::task`].
    pub fn run_task(task: &[u8], runtime: &Runtime) -> Result<Vec<u8>> {
        let ((settings, bars), block) = block::decode_task::<(Settings, Bars)>(task)?;
        Worker::new(&settings, true, runtime)?
            .run(&block, &bars)?
            .encode()
    }

    /// Takes in what [`Screen::run_task`] returned for `block`, unless that is done already.
    pub fn absorb(&mut self, block: usize, outcome: &[u8]) -> Result<()> {
        self.check_block(block)?;
        let damaged = || Error::System(format!("the outcome of block {block} is damaged"));
        let findings =
            Findings::decode(outcome, &self.settings.options.test).ok_or_else(damaged)?;
        self.ledger.enter(block, findings, &self.settings.options)
    }

    /// Does the pending blocks and gives the result.
    pub fn run(mut self, runtime: &Runtime) -> Result<ScreenResult> {
        self.finish(Record::screen_row, runtime)
    }

    /// Does the pending blocks, and makes a `row` of each record and its adjusted p-value.
    pub(super) fn finish<Row>(
        &mut self,
        row: fn(&Record, f64) -> Row,
        runtime: &Runtime,
    ) -> Result<ScreenResult<Row>> {
        let (findings, warnings) = self.complete(runtime)?;
        Ok(ScreenResult {
            caution: Some(warnings.join("\n")).filter(|text| !text.is_empty()),
            n_tested: findings.family.tests(),
            n_untested: findings.untested,
            n_discoveries: findings
                .family
                .discoveries(self.settings.options.adjustment),
            identifiers: Vec::new(),
            rows: findings.into_rows(row, &self.settings.options, runtime),
            skipped: std::mem::take(&mut self.skipped),
        })
    }

    /// The findings of all the blocks, and any warnings.
    fn complete(&mut self, runtime: &Runtime) -> Result<(Findings, Vec<String>)> {
        let worker = Worker::new(&self.settings, false, runtime)?;
        let ledger = std::mem::take(&mut self.ledger);
        let Ledger {
            findings, caution, ..
        } = self.run_pending(ledger, &worker, runtime)?;
        let Worker { preset, job, .. } = &worker;
        let design = &self.inputs.design;
        let mut warnings = self.notes.clone();
        warnings.extend(preset.cautions(&self.columns, findings.family.tests(), job)?);
        warnings.extend(caution);
        let is_comparison = matches!(self.settings.options.test, TestChoice::Change(..));
        if design.time.is_none() && design.stand_in.is_none() && !is_comparison {
            warnings.extend(order::caution(
                &self.columns,
                design,
                &findings,
                &**preset,
                job,
            )?);
        }
        let columns = Vec::from_iter(self.columns.iter().map(|(_, column)| column));
        warnings.extend(design.row_cautions(&columns, self.settings.options.test.options().null));
        Ok((findings, warnings))
    }

    /// Does the blocks that a `ledger` lacks, and enters them.
    fn run_pending(&self, ledger: Ledger, worker: &Worker, runtime: &Runtime) -> Result<Ledger> {
        let pairs = self.settings.pairs;
        let done = ledger.findings.pairs();
        let pending = ledger.pending();
        let cost = worker.preset.cost(&self.columns, done, &worker.job)?;
        if ledger.checkpoint.is_none() {
            cost.check(
                || format!("a screen of {pairs} pairs"),
                "give it a checkpoint directory or an executor",
            )?;
        }
        runtime.begin("pairs", pairs);
        runtime.advance(done)?;
        let ledger = Mutex::new(ledger);
        let run_block = |block: usize| {
            let bars = lock(&ledger).findings.bars.clone();
            let findings = worker.run(&self.block(block), &bars)?;
            let count = findings.pairs();
            lock(&ledger).enter(block, findings, &self.settings.options)?;
            runtime.advance(count)
        };
        let is_quick = cost.nanos <= QUICK_PAIR_NANOS * (pairs - done) as f64;
        if is_quick && let [first, rest @ ..] = &pending[..] {
            // The first block runs alone, or every thread would build the same null tables.
            run_block(*first)?;
            let each = Cost::nanos(BLOCK_NANOS);
            (worker.job.runtime).map(rest.len(), each, |k| run_block(rest[k]))?;
        } else {
            pending.into_iter().try_for_each(run_block)?;
        }
        Ok(std::mem::take(&mut *lock(&ledger)))
    }
}
