//! For the engine's tests: a frame and some statistics whose null laws are known exactly.

use std::collections::BTreeMap;
use std::sync::Arc;

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::kernel::{Context, Evaluator, Kernel};
use super::null::{Scheme, Simulation, tables};
use super::statistic::{Blend, TestStatistic};
use crate::base::cache::Cache;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream};
use crate::base::runtime::Runtime;
use crate::data::counts::{Draw, Frame, Rows, Totals};
use crate::data::ranks::Sample;

/// A frame whose draws are pairings of positions, or tables of counts.
pub struct Toy {
    totals: Totals,
    reads_table: bool,
}

impl Toy {
    pub fn untied(n: usize) -> Self {
        Self::of_pairings(&vec![1; n], &vec![1; n])
    }

    pub fn of_pairings(rows: &[u32], columns: &[u32]) -> Self {
        Self {
            totals: [rows.to_vec(), columns.to_vec()],
            reads_table: false,
        }
    }

    pub fn of_tables(rows: &[u32], columns: &[u32]) -> Self {
        Self {
            reads_table: true,
            ..Self::of_pairings(rows, columns)
        }
    }

    /// The counts of a `draw`, row by row.
    pub fn table(&self, draw: &Draw) -> Vec<u32> {
        if self.reads_table {
            return draw.table.clone();
        }
        let [of_x, of_y] = self.totals.each_ref().map(|sizes| {
            let repeated = |(class, &size)| std::iter::repeat_n(class, size as usize);
            Vec::from_iter(sizes.iter().enumerate().flat_map(repeated))
        });
        let columns = self.totals[1].len();
        let mut table = vec![0; self.totals[0].len() * columns];
        for (row, &y) in of_x.iter().zip(&draw.pairing) {
            table[row * columns + of_y[y as usize]] += 1;
        }
        table
    }

    /// Every table, with its chance.
    pub fn chances(&self) -> BTreeMap<Vec<u32>, f64> {
        let mut chances = BTreeMap::new();
        tables::for_each(&self.totals[0], &self.totals[1], &mut |table, chance| {
            chances.insert(table.to_vec(), chance);
            true
        });
        chances
    }

    /// The null of these `statistics`. If there are several, the smallest p-value counts.
    pub fn null(self, statistics: &[fn(&Draw) -> f64], seed: u64) -> Simulation<'static> {
        let kernel = |&of: &fn(&Draw) -> f64| Box::new(Function(of)) as Box<dyn Kernel>;
        let statistic = TestStatistic {
            frame: Arc::new(self),
            kernels: statistics.iter().map(kernel).collect(),
            blend: (statistics.len() > 1).then_some(Blend::Minimum),
            cost: Cost::nanos(100.0),
            key: "toy".to_owned(),
            name: "a toy",
            remedy: "",
        };
        Simulation::new(statistic, Scheme::Any, &Rows::default, seed)
    }
}

impl Frame for Toy {
    fn n(&self) -> usize {
        self.totals[0].iter().sum::<u32>() as usize
    }

    fn has_ties(&self) -> bool {
        self.totals.iter().flatten().any(|&size| size > 1)
    }

    fn totals(&self) -> Totals {
        self.totals.clone()
    }

    fn price_of_table(&self) -> Option<usize> {
        self.reads_table.then_some(1)
    }

    fn labels(&self) -> Vec<u32> {
        (0..self.n() as u32).collect()
    }

    fn shuffle(&self, stream: &mut Stream, pairing: &mut [u32]) {
        stream.shuffle(pairing);
    }

    fn observe(&self, _: &Sample) -> Draw {
        unreachable!("the tests give observed values themselves")
    }

    fn seed(&self, seed: u64) -> u64 {
        seed
    }

    fn key(&self) -> Option<String> {
        Some(format!(" {:?}", self.totals))
    }
}

struct Function(fn(&Draw) -> f64);

impl Kernel for Function {
    fn evaluator<'a>(&'a self, _: Context<'a>) -> Evaluator<'a> {
        Box::new(self.0)
    }
}

/// One thread and no cache.
pub fn runtime() -> Runtime {
    let runtime = Runtime::default().with_cache(Cache::disabled());
    runtime.with_workers(1).unwrap()
}

/// The number of concordant pairs of rows in a pairing, which Kendall's τ counts.
pub fn concordant(draw: &Draw) -> f64 {
    let y = &draw.pairing;
    let below = |row: usize| y[..row].iter().filter(|&&earlier| earlier < y[row]).count();
    (0..y.len()).map(below).sum::<usize>() as f64
}

/// The chance that [`concordant`] is at least `count` on `n` untied rows. Row k adds from 0 to k − 1
/// with equal chances, whatever the others add.
pub fn tail_of_concordant(n: usize, count: usize) -> f64 {
    let mut chances = vec![1.0];
    for k in 1..=n {
        let mut next = vec![0.0; chances.len() + k - 1];
        for (sum, chance) in chances.iter().enumerate() {
            for added in 0..k {
                next[sum + added] += chance / k as f64;
            }
        }
        chances = next;
    }
    chances[count..].iter().sum()
}

/// The first cell of a table, which is hypergeometric.
pub fn first_cell(draw: &Draw) -> f64 {
    f64::from(draw.table[0])
}

/// Checks by a χ² test at the level 10⁻⁴ that the outcomes of `sample` have these `chances`.
pub fn assert_law(
    chances: &BTreeMap<Vec<u32>, f64>,
    mut sample: impl FnMut(&mut Stream) -> Vec<u32>,
) {
    const DRAWS: u64 = 6000;
    let mut seen = BTreeMap::from_iter(chances.keys().map(|outcome| (outcome, 0.0)));
    for index in 0..DRAWS {
        let outcome = sample(&mut Stream::new(0, Purpose::NullDraw, index));
        *seen.get_mut(&outcome).expect("a possible outcome") += 1.0;
    }
    let mut chi_square = 0.0;
    for (count, chance) in seen.values().zip(chances.values()) {
        let expected = DRAWS as f64 * chance;
        chi_square += (count - expected).powi(2) / expected;
    }
    let law = ChiSquared::new(chances.len() as f64 - 1.0).unwrap();
    assert!(law.sf(chi_square) > 1e-4, "χ² = {chi_square}: {seen:?}");
}
