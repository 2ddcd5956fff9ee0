//! Testing many pairs of a table's columns, in blocks that can run anywhere and in any order.

mod block;
mod checkpoint;
mod findings;
mod ledger;

use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use block::{Block, Worker};
use checkpoint::Checkpoint;
use findings::Findings;
pub use findings::ScreenRow;
use ledger::Ledger;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::limits::Cost;
use crate::options::{Method, NanPolicy, Options};
use crate::pvalue::{Adjustment, USUAL_OWN_DRAWS};
use crate::ranks::{MIN_PAIRS, Variable};
use crate::report::Pairwise;
use crate::runtime::Runtime;

/// Blocks are sized to take about this long on one core, within the bounds on their side.
const BLOCK_NANOS: f64 = 0.25e9;
const BLOCK_SIDES: (usize, usize) = (8, 128);
/// Pairs this quick leave threads idle between a block's parallel steps, so each thread runs blocks
/// of its own. Slower ones share one block at a time, which is saved and reported sooner.
const QUICK_PAIR_NANOS: f64 = 100e3;

/// What a [`Screen`] tests and keeps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScreenOptions {
    /// The test of each pair. Its `nan_policy` is ignored: missing values are dropped pair by pair.
    pub test: Options,
    /// How p-values are adjusted over all the pairs tested.
    pub adjustment: Adjustment,
    /// Test only this column, by its index, against each of the others.
    pub target: Option<usize>,
    /// Keep only this many of the strongest pairs.
    pub top: Option<usize>,
    /// Keep only the pairs whose unadjusted p-value is at most this.
    pub max_pvalue: Option<f64>,
}

impl Default for ScreenOptions {
    /// All pairs, by `integral`.
    fn default() -> Self {
        Self {
            test: Options::new(Method::Integral),
            adjustment: Adjustment::default(),
            target: None,
            top: None,
            max_pvalue: None,
        }
    }
}

/// What every block must know of the whole.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Settings {
    options: ScreenOptions,
    /// The number of pairs of usable columns.
    pairs: usize,
}

/// The outcome of a [`Screen`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ScreenResult {
    /// The pairs that were kept, strongest first.
    pub rows: Vec<ScreenRow>,
    /// The number of pairs tested: the family that p-values are adjusted over.
    pub n_tested: u64,
    /// The number of pairs whose complete rows were too few, or constant.
    pub n_untested: u64,
    /// The index of each column that was left out, and why.
    pub skipped: Vec<(usize, String)>,
    /// A warning, if the p-values cannot get small enough for a family of this size.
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
}

fn reason_to_skip(column: &Variable) -> Option<String> {
    match column.margin.n() {
        0 => Some("it is empty".to_owned()),
        n if n < MIN_PAIRS => Some(format!("it has only {n} value(s)")),
        _ => (column.margin.distinct() == 1).then(|| "it is constant".to_owned()),
    }
}

impl Screen {
    /// Plans the screen of `columns`, leaving out those that are empty or constant.
    ///
    /// # Errors
    /// Unequal lengths, under 2 usable columns, an unusable target, a bad option, or more pairs
    /// than memory holds.
    pub fn new(columns: Vec<Variable>, options: &ScreenOptions) -> Result<Self> {
        let mut options = options.clone();
        options.test.nan_policy = NanPolicy::Omit;
        let rows = columns.first().map_or(0, Variable::rows);
        let each = Pairwise::new(&options.test)?.cost(rows)?;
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
        let (mut usable, mut skipped, mut example) = (Vec::new(), Vec::new(), String::new());
        for (index, column) in columns.into_iter().enumerate() {
            if column.rows() != rows {
                return Err(Error::UnequalLengths {
                    x: rows,
                    y: column.rows(),
                });
            }
            match (reason_to_skip(&column), options.target == Some(index)) {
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
            settings: Settings { options, pairs },
            columns: usable,
            skipped,
            blocks: Vec::new(),
            side: 0,
            ledger: Ledger::default(),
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

    /// Takes in the blocks already finished in `directory`, and saves later ones there.
    ///
    /// # Errors
    /// A checkpoint of other data or options, or a directory that cannot be written.
    pub fn with_checkpoint(mut self, directory: &Path) -> Result<Self> {
        let (checkpoint, side) = Checkpoint::open(directory, &self)?;
        self.cut(side);
        for block in 0..self.blocks.len() {
            if let Some(findings) = checkpoint.load(block) {
                self.ledger.enter(block, findings, &self.settings.options)?;
            }
        }
        self.ledger.checkpoint = Some(checkpoint);
        Ok(self)
    }

    /// The numbers of the blocks that are not done.
    pub fn pending(&self) -> Vec<usize> {
        self.ledger.pending()
    }

    /// The number of pairs that are done, and of all pairs.
    pub fn pairs(&self) -> (usize, usize) {
        (self.ledger.findings.pairs(), self.settings.pairs)
    }

    fn block(&self, number: usize) -> Block<'_> {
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

    /// The options and the ranks that one block needs, for a process with this same release.
    pub fn task(&self, block: usize) -> Result<Vec<u8>> {
        self.check_block(block)?;
        block::encode_task(&self.settings, &self.block(block))
    }

    /// Does one [`Screen::task`].
    pub fn run_task(task: &[u8], runtime: &Runtime) -> Result<Vec<u8>> {
        let (settings, block) = block::decode_task(task)?;
        Worker::new(&settings, runtime)?.run(&block)?.encode()
    }

    /// Takes in what [`Screen::run_task`] returned for `block`, unless that is done already.
    pub fn absorb(&mut self, block: usize, outcome: &[u8]) -> Result<()> {
        self.check_block(block)?;
        let damaged = || Error::System(format!("the outcome of block {block} is damaged"));
        let findings = Findings::decode(outcome).ok_or_else(damaged)?;
        self.ledger.enter(block, findings, &self.settings.options)
    }

    /// The price of the pairs that are not done.
    fn cost(&self, worker: &Worker) -> Result<Cost> {
        let (done, pairs) = self.pairs();
        let is_plain = |(_, column): &&(u32, Variable)| !worker.needs_own_draws(column);
        let partners = self
            .columns
            .iter()
            .filter(is_plain)
            .count()
            .saturating_sub(1);
        let plain_pairs = match self.settings.options.target {
            Some(_) => partners * usize::from(is_plain(&&self.columns[0])),
            None => partners * (partners + 1) / 2,
        };
        let own_draws = USUAL_OWN_DRAWS.min(self.settings.options.test.n_resamples);
        let statistics = pairs - done + own_draws * (pairs - done.max(plain_pairs));
        let each = Pairwise::new(&self.settings.options.test)?.cost(self.columns[0].1.rows())?;
        Ok(each.repeated(statistics))
    }

    /// Does the pending blocks and gives the result.
    pub fn run(mut self, runtime: &Runtime) -> Result<ScreenResult> {
        let worker = Worker::new(&self.settings, runtime)?;
        let (options, cost) = (&self.settings.options, self.cost(&worker)?);
        let ((done, pairs), pending) = (self.pairs(), self.pending());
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
            let findings = worker.run(&self.block(block))?;
            let count = findings.pairs();
            (ledger.lock().unwrap_or_else(PoisonError::into_inner))
                .enter(block, findings, options)?;
            runtime.advance(count)
        };
        let is_quick = cost.nanos <= QUICK_PAIR_NANOS * (pairs - done) as f64;
        if is_quick && let [first, rest @ ..] = &pending[..] {
            // The first block runs alone, or every thread would build the same null tables.
            run_block(*first)?;
            runtime.for_each(rest, &run_block)?;
        } else {
            pending.into_iter().try_for_each(run_block)?;
        }
        let Ledger { findings, .. } = ledger.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(ScreenResult {
            caution: worker.judge.caution(findings.family.tests()),
            n_tested: findings.family.tests(),
            n_untested: findings.untested,
            rows: findings.into_rows(options, runtime),
            skipped: self.skipped,
        })
    }
}
