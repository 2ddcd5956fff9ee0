//! Testing many pairs of a table's columns, in blocks that can run anywhere and in any order.

pub mod associations;
pub mod batch;
pub mod block;
pub mod checkpoint;
pub mod clustered;
pub mod findings;
pub mod joint;
pub mod kinds;
pub mod laws;
pub mod ledger;
pub mod matrix;
pub mod order;
pub mod prepared;
pub mod ranking;
pub mod rows;
pub mod selection;
pub mod settings;
pub mod tests;
pub mod wide;
pub mod worker;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

use block::Block;
use checkpoint::Checkpoint;
use findings::Findings;
use ledger::Ledger;
pub use matrix::Matrix;
use ranking::Bars;
use rows::Record;
pub use rows::{MatrixRow, ScreenRow};
pub use settings::ScreenOptions;
use settings::{Settings, Test};
use worker::Worker;

use crate::association::is_identifier;
use crate::base::error::{Error, Result, require};
use crate::base::limits::Cost;
use crate::base::options::{AssociationOptions, NanPolicy, Options};
use crate::base::runtime::{Runtime, lock};
use crate::data::ranks::{MIN_PAIRS, Sample, Variable};
use crate::design::Design;
use crate::design::cautions::cautions;
use crate::paper::pairwise::Pairwise;
use crate::paper::recipe::Recipe;

/// Blocks are sized to take about this long on one core, within the bounds on their side.
const BLOCK_NANOS: f64 = 0.25e9;
const BLOCK_SIDES: (usize, usize) = (8, 128);
/// Pairs this quick leave threads idle between a block's parallel steps, so each thread runs blocks
/// of its own. Slower ones share one block at a time, which is saved and reported sooner.
const QUICK_PAIR_NANOS: f64 = 100e3;

/// The outcome of a [`Screen`] or a [`Matrix`].
#[derive(Debug, Clone, Default, PartialEq)]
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
    settings: Settings,
    /// The usable columns with their indices, the target first.
    columns: Vec<(u32, Variable)>,
    skipped: Vec<(usize, String)>,
    /// The ranges of `columns` that each block pairs up.
    blocks: Vec<[Range<usize>; 2]>,
    side: usize,
    ledger: Ledger,
    /// If the columns are surprises: the series that they came from, which a checkpoint knows.
    origin: Option<(Vec<Variable>, Design)>,
    /// What was done to the rows.
    notes: Vec<String>,
}

pub(crate) fn reason_to_skip(column: &Variable, needs_order: bool) -> Option<String> {
    match column.margin.n() {
        0 => Some("it is empty".to_owned()),
        n if n < MIN_PAIRS => Some(format!("it has a value in only {n} row(s)")),
        _ if column.margin.distinct() == 1 => Some("it is constant".to_owned()),
        _ if !column.is_ordered() && needs_order => {
            Some("it holds unordered categories".to_owned())
        }
        _ => is_identifier(column),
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
        Self::plan(
            columns,
            BTreeMap::new(),
            options.with(Test::Paper(options.test.clone())),
        )
    }

    /// [`Matrix::new`] for options that start from [`Options::for_association`]. Each row of the
    /// result has a shape and, as its statistic, the strength.
    pub fn associations(
        columns: Vec<Variable>,
        given: Vec<Variable>,
        options: &ScreenOptions,
    ) -> Result<Self> {
        let options = options.with(AssociationOptions::try_from(&options.test)?);
        Ok(Matrix::new(columns, given, &options)?.0)
    }

    /// Some columns, by index, may be known to be `unusable` for a reason.
    fn plan(
        columns: Vec<Variable>,
        mut unusable: BTreeMap<usize, String>,
        mut options: ScreenOptions<Test>,
    ) -> Result<Self> {
        let (Test::Paper(Options { nan_policy, .. })
        | Test::Association(AssociationOptions { nan_policy, .. }, _)) = &mut options.test;
        *nan_policy = NanPolicy::Omit;
        let rows = columns.first().map_or(0, Variable::rows);
        let each = match &options.test {
            Test::Association(..) => associations::cost(rows),
            Test::Paper(test) => Pairwise::new(test)?.cost(rows)?,
        };
        require(options.top != Some(0), "top", 0, "at least 1")?;
        let threshold = options.max_pvalue.unwrap_or(1.0);
        require(
            threshold > 0.0 && threshold <= 1.0,
            "max_pvalue",
            threshold,
            "above 0 and at most 1",
        )?;
        if let Some(target) = options.target {
            require(
                target < columns.len(),
                "target",
                target,
                "the index of a column",
            )?;
        }
        let mut usable = Vec::new();
        let mut skipped = Vec::new();
        let mut example = String::new();
        for (index, column) in columns.iter().cloned().enumerate() {
            Sample::check_lengths(&columns[0], &column)?;
            match (
                (unusable.remove(&index))
                    .or_else(|| reason_to_skip(&column, matches!(options.test, Test::Paper(_)))),
                options.target == Some(index),
            ) {
                (Some(reason), true) => {
                    return Err(Error::invalid(
                        "target",
                        format!("{:?}, and {reason}", column.name()),
                        "a usable column",
                    ));
                }
                (Some(reason), false) => {
                    example = format!("; column {:?} is left out because {reason}", column.name());
                    skipped.push((index, reason));
                }
                (None, true) => usable.insert(0, (index as u32, column)),
                (None, false) => usable.push((index as u32, column)),
            }
        }
        let count = usable.len();
        if count < 2 {
            return Err(Error::TooFewColumns {
                usable: count,
                example,
            });
        }
        let pairs = if options.target.is_some() {
            count - 1
        } else {
            count * (count - 1) / 2
        };
        if options.max_pvalue.is_none() {
            Findings::check_fits(pairs.min(options.top.unwrap_or(pairs)))?;
        }
        let mut screen = Self {
            settings: Settings {
                options,
                pairs,
                family: pairs,
                rows,
                kinds: Default::default(),
            },
            columns: usable,
            skipped,
            blocks: Vec::new(),
            side: 0,
            ledger: Ledger::default(),
            origin: None,
            notes: Vec::new(),
        };
        screen
            .cut(((BLOCK_NANOS / each.nanos).sqrt() as usize).clamp(BLOCK_SIDES.0, BLOCK_SIDES.1));
        Ok(screen)
    }

    fn cut(&mut self, side: usize) {
        let count = self.columns.len();
        let ranges = move |first, size| {
            (first..count)
                .step_by(size)
                .map(move |start| start..count.min(start + size))
        };
        self.blocks = match self.settings.options.target {
            Some(_) => ranges(1, 4 * side).map(|others| [0..1, others]).collect(),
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
        let (checkpoint, side) = Checkpoint::open(directory, self)?;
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

    /// The options and the ranks that one block needs, for a process with this same build.
    pub fn task(&self, block: usize) -> Result<Vec<u8>> {
        self.check_block(block)?;
        block::encode_task(&self.settings, &self.block(block))
    }

    /// Does one [`Screen::task`].
    pub fn run_task(task: &[u8], runtime: &Runtime) -> Result<Vec<u8>> {
        let (settings, block) = block::decode_task(task)?;
        Worker::new(&settings, true, runtime)?
            .run(&block, &Bars::default())?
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

    fn finish<Row>(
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
        let options = &self.settings.options;
        let worker = Worker::new(&self.settings, false, runtime)?;
        let (done, pairs) = self.pairs();
        let pending = self.pending();
        let cost = worker.preset.cost(&self.columns, done, &worker)?;
        if self.ledger.checkpoint.is_none() {
            cost.check(
                || format!("a screen of {pairs} pairs"),
                "give it a checkpoint directory or an executor",
            )?;
        }
        runtime.begin("pairs", pairs);
        runtime.advance(done)?;
        let ledger = Mutex::new(std::mem::take(&mut self.ledger));
        let run_block = |block: usize| {
            let bars = lock(&ledger).findings.bars.clone();
            let findings = worker.run(&self.block(block), &bars)?;
            let count = findings.pairs();
            lock(&ledger).enter(block, findings, options)?;
            runtime.advance(count)
        };
        let is_quick = cost.nanos <= QUICK_PAIR_NANOS * (pairs - done) as f64;
        if is_quick && let [first, rest @ ..] = &pending[..] {
            // The first block runs alone, or every thread would build the same null tables.
            run_block(*first)?;
            (worker.runtime).map(rest.len(), Cost::nanos(BLOCK_NANOS), |k| run_block(rest[k]))?;
        } else {
            pending.into_iter().try_for_each(run_block)?;
        }
        let Ledger {
            findings, caution, ..
        } = std::mem::take(&mut *lock(&ledger));
        let mut warnings = self.notes.clone();
        warnings.extend((worker.preset).cautions(
            &self.columns,
            findings.family.tests(),
            &worker,
        )?);
        warnings.extend(caution);
        let has_clusters =
            matches!(&options.test, Test::Association(_, design) if design.clusters.is_some());
        if self.origin.is_none() {
            warnings.extend(order::caution(&self.columns, &findings, &worker)?);
        }
        if self.origin.is_none() && !has_clusters {
            let columns = Vec::from_iter(self.columns.iter().map(|(_, column)| column));
            warnings.extend(cautions(&columns, options.test.options().null));
        }
        Ok((findings, warnings))
    }
}
