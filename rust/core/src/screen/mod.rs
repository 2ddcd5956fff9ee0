//! Testing many pairs of a table's columns, in blocks that can run anywhere and in any order.

mod associator;
mod block;
mod checkpoint;
mod findings;
mod ledger;
mod overview;
mod probe;
mod settings;
mod tester;

use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use associator::Associator;
use block::{Block, Work};
use checkpoint::Checkpoint;
use findings::Findings;
pub use findings::ScreenRow;
use ledger::Ledger;
pub use settings::ScreenOptions;
use settings::Settings;
use tester::Tester;

use crate::error::{Error, Result, require};
use crate::options::{Method, NanPolicy};
use crate::pvalue::PValueKind;
use crate::ranks::{MIN_PAIRS, Sample, Variable, complete_rows, kept};
use crate::recipe::Recipe;
use crate::report::{Pairwise, cautions, is_identifier};
use crate::runtime::Runtime;

/// Blocks are sized to take about this long on one core, within the bounds on their side.
const BLOCK_NANOS: f64 = 0.25e9;
const BLOCK_SIDES: (usize, usize) = (8, 128);
/// Pairs this quick leave threads idle between a block's parallel steps, so each thread runs blocks
/// of its own. Slower ones share one block at a time, which is saved and reported sooner.
const QUICK_PAIR_NANOS: f64 = 100e3;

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
}

fn reason_to_skip(column: &Variable, method: Method) -> Option<String> {
    match column.margin.n() {
        0 => Some("it is empty".to_owned()),
        n if n < MIN_PAIRS => Some(format!("it has only {n} value(s)")),
        _ if column.margin.distinct() == 1 => Some("it is constant".to_owned()),
        _ if !column.is_ordered() && method != Method::Association => {
            Some("it holds unordered categories".to_owned())
        }
        _ => is_identifier(column),
    }
}

fn worker<'a>(settings: &'a Settings, runtime: &Runtime) -> Result<Box<dyn Work + 'a>> {
    Ok(match settings.is_association() {
        true => Box::new(Associator::new(settings, runtime)?),
        false => Box::new(Tester::new(settings, runtime)?),
    })
}

impl Screen {
    /// Plans the screen of `columns`, leaving out those that are empty or constant.
    ///
    /// # Errors
    /// Unequal lengths, under 2 usable columns, an unusable target, a bad option, or more pairs
    /// than memory holds.
    pub fn new(columns: Vec<Variable>, options: &ScreenOptions) -> Result<Self> {
        Recipe::check(&options.test)?;
        Self::plan(columns, Vec::new(), options)
    }

    /// Plans [`crate::association_given`] for the pairs of `columns`, which may be unordered
    /// categories. Each row of the result has a shape and, as its statistic, the strength, by which
    /// they are sorted. `options.test` should start from [`crate::Options::for_association`].
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn associations(
        mut columns: Vec<Variable>,
        mut given: Vec<Variable>,
        options: &ScreenOptions,
    ) -> Result<Self> {
        options.test.check_for_association(&given)?;
        let mut options = options.clone();
        options.test.method = Method::Association;
        if let Some(first) = given.first() {
            given
                .iter()
                .chain(&columns)
                .try_for_each(|other| Sample::check_lengths(first, other))?;
            let rows = complete_rows(&given.iter().collect::<Vec<_>>(), NanPolicy::Omit)?;
            for variable in given.iter_mut().chain(&mut columns) {
                *variable = kept(variable, rows.as_deref()).into_owned();
            }
        }
        Self::plan(columns, given, &options)
    }

    fn plan(columns: Vec<Variable>, given: Vec<Variable>, options: &ScreenOptions) -> Result<Self> {
        let mut options = options.clone();
        options.test.nan_policy = NanPolicy::Omit;
        let rows = columns.first().map_or(0, Variable::rows);
        let each = match options.test.method {
            Method::Association => associator::cost(rows),
            _ => Pairwise::new(&options.test)?.cost(rows)?,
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
        let (mut usable, mut skipped, mut example) = (Vec::new(), Vec::new(), String::new());
        for (index, column) in columns.into_iter().enumerate() {
            if column.rows() != rows {
                return Err(Error::UnequalLengths {
                    x: rows,
                    y: column.rows(),
                });
            }
            match (
                reason_to_skip(&column, options.test.method),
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
                given,
            },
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

    /// Makes draws go as deep as a `family` of so many pairs needs, of which these are a part.
    #[doc(hidden)]
    pub fn as_part_of(mut self, family: usize) -> Self {
        self.settings.family = family.max(self.settings.pairs);
        self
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

    /// The options and the ranks that one block needs, for a process with this same build.
    pub fn task(&self, block: usize) -> Result<Vec<u8>> {
        self.check_block(block)?;
        block::encode_task(&self.settings, &self.block(block))
    }

    /// Does one [`Screen::task`].
    pub fn run_task(task: &[u8], runtime: &Runtime) -> Result<Vec<u8>> {
        let (settings, block) = block::decode_task(task)?;
        worker(&settings, runtime)?.run(&block)?.encode()
    }

    /// Takes in what [`Screen::run_task`] returned for `block`, unless that is done already.
    pub fn absorb(&mut self, block: usize, outcome: &[u8]) -> Result<()> {
        self.check_block(block)?;
        let damaged = || Error::System(format!("the outcome of block {block} is damaged"));
        let findings = Findings::decode(outcome).ok_or_else(damaged)?;
        self.ledger.enter(block, findings, &self.settings.options)
    }

    /// Does the pending blocks and gives the result.
    pub fn run(mut self, runtime: &Runtime) -> Result<ScreenResult> {
        let (options, worker) = (&self.settings.options, worker(&self.settings, runtime)?);
        let ((done, pairs), pending) = (self.pairs(), self.pending());
        let columns: Vec<&Variable> = self.columns.iter().map(|(_, column)| column).collect();
        let cost = worker.cost(&columns, done)?;
        let is_old = self
            .ledger
            .checkpoint
            .as_ref()
            .is_some_and(|checkpoint| checkpoint.is_unverified);
        let has_ties = columns.iter().any(|column| column.margin.has_ties());
        let doubt = (is_old && has_ties && self.ledger.findings.rows.iter().any(|row| row.pvalue_kind == PValueKind::Estimated)).then(|| {
            "this checkpoint is of format 1, whose estimated p-values can be far too large for heavily tied columns; use a new directory to redo them".to_owned()
        });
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
        let mut warnings = worker.cautions(&self.columns, findings.family.tests())?;
        warnings.extend(doubt);
        if self.settings.given.is_empty() {
            warnings.extend(cautions(&columns, options.test.null));
        }
        Ok(ScreenResult {
            caution: Some(warnings.join("\n")).filter(|text| !text.is_empty()),
            n_tested: findings.family.tests(),
            n_untested: findings.untested,
            rows: findings.into_rows(options, runtime),
            skipped: self.skipped,
        })
    }
}
