//! The evidence that two sets of columns depend, as `docs/sets-figures.md` defines it.
//!
//! `parts` turns columns into numbers, `side` makes all the functions of a set from them, `links` sums
//! their products over the rows, `pairs` turns those sums into θ, and `mixture` makes the evidence of
//! them with the `weights`. This file says how the rows are rearranged for the null draws.
//!
//! A small sample is permuted as a whole. A large one is cut into blocks, and neighbouring blocks are
//! joined in a few runs. Each run is shuffled in a few ways, its own order among them, and the sums of
//! each way are stored. A draw then picks one way for each run, and takes no pass over the rows. Under
//! independence the sample's own order is as likely as any other way, so the p-value stays exact.

pub mod explain;
mod links;
mod mixture;
mod pairs;
pub mod parts;
pub mod side;
mod weights;

use std::ops::Range;
use std::sync::Arc;

pub use explain::Explanation;
use fearless_simd::dispatch;
use links::{Link, Linked, Sums};
pub use mixture::ratio;
use mixture::{NullMoments, Terms};
pub use parts::{Part, RANK, TREND, WAVE};
pub use side::Side;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::base::simd::Level;
use crate::data::counts::{Draw, WholeRows};
use crate::engine::kernel::{Context, Evaluator, Kernel};
use crate::engine::statistic::TestStatistic;
use crate::numeric::neighbours::blocks;
use crate::numeric::row::{LANES, Row};
use crate::numeric::vectors::running;

/// So many null draws give the dense sums their standard deviations to within about 9%.
const PILOTS: usize = 64;
/// Up to so many rows are one block. Finding neighbours takes time in step with the square of this.
const MOST_ROWS_IN_ONE_BLOCK: usize = 4096;
/// More rows are cut into blocks of at most this size, which keeps the time in step with the rows.
const BLOCK_ROWS: usize = 512;
/// The ways in which each run of blocks is arranged. With the fewest runs, nine, they give 16⁹ draws.
const WAYS: usize = 16;
/// A draw adds up the sums of at most so many runs, however many rows there are.
const MOST_RUNS: usize = 20;
/// About the time that one link takes for each row, and then for its terms.
const NANOS_PER_ROW: usize = 3;
const NANOS_PER_MIXING: usize = 100;

/// The random streams of one test.
#[derive(Clone, Copy)]
struct Streams {
    seed: u64,
}

impl Streams {
    /// For the ties among the neighbours in the set on an `axis`.
    fn of_neighbours(self, axis: usize) -> Stream {
        Stream::new(self.seed, Purpose::Sets, axis as u64)
    }

    /// For the arrangement of this `number`. They follow those of the two axes.
    fn of_arrangement(self, number: usize) -> Stream {
        Stream::new(self.seed, Purpose::Sets, 2 + number as u64)
    }
}

/// An order of some `rows`, counted from their first, that is shuffled within each stratum. The strata
/// meet at the `cuts`, and none reaches beyond those rows.
fn shuffled(rows: Range<usize>, cuts: &[usize], mut stream: Stream) -> Vec<u32> {
    let mut order = Vec::from_iter(0..rows.len() as u32);
    let first = cuts.partition_point(|&cut| cut < rows.start);
    let end = cuts.partition_point(|&cut| cut <= rows.end);
    for stratum in cuts[first..end].windows(2) {
        stream.shuffle(&mut order[stratum[0] - rows.start..stratum[1] - rows.start]);
    }
    order
}

/// The rows before each of some parts of these `sizes`, and then all the rows.
fn cuts(sizes: &[u32]) -> Vec<usize> {
    running(sizes.iter().map(|&size| size as usize))
}

/// The space that one draw works in.
#[derive(Default)]
struct Scratch {
    rows: Vec<Row>,
    sums: Sums,
}

pub struct SetEvidence<'a> {
    linked: Linked<'a>,
    /// The sizes of the strata; none lies in two blocks.
    strata: Vec<u32>,
    /// If there are several blocks, each run's sums for each of its ways, its own order first.
    stored: Vec<Sums>,
    null: NullMoments,
    fingerprint: u64,
}

impl<'a> SetEvidence<'a> {
    /// The sizes of the blocks of so many `rows`.
    pub fn blocks(rows: usize) -> Vec<u32> {
        if rows <= MOST_ROWS_IN_ONE_BLOCK {
            blocks(rows, rows)
        } else {
            blocks(rows, BLOCK_ROWS)
        }
    }

    /// For rows in order of `strata` of these sizes, none of which lies in two [blocks](Self::blocks).
    /// The `fingerprint` is a hash of the data, which gives other data other draws.
    pub fn new(
        sides: [&'a Side; 2],
        strata: Vec<u32>,
        [seed, fingerprint]: [u64; 2],
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::on(Level::detect(), sides, strata, [seed, fingerprint], runtime)
    }

    /// [`Self::new`] with the instruction set of a `level`.
    pub fn on(
        level: Level,
        sides: [&'a Side; 2],
        strata: Vec<u32>,
        [seed, fingerprint]: [u64; 2],
        runtime: &Runtime,
    ) -> Result<Self> {
        let n = sides[0].rows();
        let links = Link::all(sides);
        let blocks = Self::blocks(n);
        let runs = blocks.len().min(MOST_RUNS);
        let stored = if runs > 1 { WAYS * runs } else { 0 };
        let pass = Cost::nanos((NANOS_PER_ROW * n * links.len()) as f64);
        // Two more sums are being worked on.
        let bytes = (stored + 2) * links.len() * size_of::<[Row; LANES]>();
        (pass.repeated(WAYS) + Cost::bytes(bytes as f64)).check(
            || format!("sets of {} and {} columns", sides[0].own, sides[1].own),
            "use fewer columns or rows",
        )?;
        let streams = Streams {
            seed: seed ^ fingerprint,
        };
        let near =
            |axis: usize| sides[axis].near(&blocks, &mut streams.of_neighbours(axis), runtime);
        let mut evidence = Self {
            linked: Linked {
                sides,
                near: [near(0)?, near(1)?],
                links,
            },
            strata,
            stored: Vec::new(),
            null: NullMoments::default(),
            fingerprint,
        };
        runtime.begin("blocks of rows", stored);
        if runs > 1 {
            evidence.stored = evidence.sums_of_runs(level, &blocks, streams, pass, runtime)?;
        }
        let pilots = evidence.pilots(level, blocks.len(), streams, pass, runtime)?;
        evidence.null = NullMoments::new(&pilots);
        Ok(evidence)
    }

    /// The sums of each way of each run of these `blocks`. A `pass` is the cost of all the rows once.
    fn sums_of_runs(
        &self,
        level: Level,
        blocks: &[u32],
        streams: Streams,
        pass: Cost,
        runtime: &Runtime,
    ) -> Result<Vec<Sums>> {
        let runs = blocks.len().min(MOST_RUNS);
        let starts = cuts(blocks);
        let strata = cuts(&self.strata);
        let sums_of_way = |moved: &mut Vec<Row>, index: usize| {
            let run = index / WAYS;
            let way = index % WAYS;
            let mut sums = Sums::default();
            let mut of_block = Sums::default();
            for block in run * blocks.len() / runs..(run + 1) * blocks.len() / runs {
                let rows = starts[block]..starts[block + 1];
                let order = if way == 0 {
                    Vec::from_iter(0..rows.len() as u32)
                } else {
                    let stream = streams.of_arrangement(block * WAYS + way);
                    shuffled(rows.clone(), &strata, stream)
                };
                self.linked
                    .add_up(level.portable(), rows, &order, moved, &mut of_block);
                sums.add(&of_block);
            }
            Ok(sums)
        };
        let each = Cost::nanos(pass.nanos / runs as f64);
        runtime.map_with(WAYS * runs, each, Vec::new, sums_of_way)
    }

    /// The terms of [`PILOTS`] null draws, for rows that are in so many `blocks`.
    fn pilots(
        &self,
        level: Level,
        blocks: usize,
        streams: Streams,
        pass: Cost,
        runtime: &Runtime,
    ) -> Result<Vec<Terms>> {
        let strata = cuts(&self.strata);
        let pilot = |scratch: &mut Scratch, index: usize| {
            let pairing = if self.stored.is_empty() {
                let rows = 0..self.linked.sides[0].rows();
                shuffled(rows, &strata, streams.of_arrangement(index))
            } else {
                let mut stream = streams.of_arrangement(blocks * WAYS + index);
                let any_way = |place: usize| (place - place % WAYS + stream.below(WAYS)) as u32;
                (0..self.stored.len()).map(any_way).collect()
            };
            Ok(self.terms(level.portable(), &pairing, scratch))
        };
        let quiet = runtime.quiet();
        quiet.map_with(PILOTS, pass, Scratch::default, pilot)
    }

    /// The sizes of the strata within which a draw permutes: those of the rows, or else each run's ways.
    pub fn permuted(&self) -> Vec<u32> {
        if self.stored.is_empty() {
            self.strata.clone()
        } else {
            vec![WAYS as u32; self.stored.len() / WAYS]
        }
    }

    pub fn prepare(&'a self) -> TestStatistic<'a> {
        let places = self.permuted().iter().sum::<u32>() as usize;
        // A draw from stored sums is priced at half a row for each way.
        let rows = if self.stored.is_empty() {
            places
        } else {
            places / 2
        };
        let nanos = (NANOS_PER_ROW * rows + NANOS_PER_MIXING) * self.linked.links.len();
        TestStatistic {
            frame: Arc::new(WholeRows {
                places,
                fingerprint: self.fingerprint,
            }),
            kernels: vec![Box::new(self)],
            blend: None,
            cost: Cost::nanos(nanos as f64),
            key: "sets".to_owned(),
            name: "association",
            remedy: "lower n_resamples, or use fewer columns",
        }
    }

    /// The terms of a draw's `pairing`. That permutes the rows, or else the stored ways, and then each
    /// run takes the way that has come first in it.
    fn terms(&self, level: fearless_simd::Level, pairing: &[u32], scratch: &mut Scratch) -> Terms {
        let Scratch { rows, sums } = scratch;
        if self.stored.is_empty() {
            self.linked
                .add_up(level, 0..pairing.len(), pairing, rows, sums);
        } else {
            sums.clone_from(&self.stored[pairing[0] as usize]);
            for &way in pairing.iter().step_by(WAYS).skip(1) {
                sums.add(&self.stored[way as usize]);
            }
        }
        dispatch!(level, simd => Terms::new(simd, &self.linked, sums, rows))
    }
}

impl Kernel for &SetEvidence<'_> {
    fn evaluator<'a>(&'a self, context: Context<'a>) -> Evaluator<'a> {
        let level = context.level.portable();
        let mut scratch = Scratch::default();
        Box::new(move |draw: &Draw| {
            let terms = self.terms(level, &draw.pairing, &mut scratch);
            dispatch!(level, simd => terms.evidence(simd, &self.null))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_is_shuffled_only_within_its_strata() {
        let cuts = cuts(&[4, 10, 1, 9, 6]);
        let order = shuffled(4..24, &cuts, Streams { seed: 0 }.of_arrangement(0));
        for stratum in [0..10, 10..11, 11..20] {
            let mut rows = order[stratum.start as usize..stratum.end as usize].to_vec();
            assert_eq!(rows.is_sorted(), rows.len() == 1);
            rows.sort_unstable();
            assert!(rows.into_iter().eq(stratum));
        }
    }
}
