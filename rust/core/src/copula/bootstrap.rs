//! How far a table is from a model, in the data and in samples of the model: a parametric bootstrap.
//!
//! A sample is ranked and cut into classes of the data's sizes, so it has the data's own ties. It is refitted by one
//! step of Fisher's scoring, which moves every expected value along its slope. What is left does not depend, to first
//! order, on the parameters, nor on how they were estimated.
//!
//! Of many rows, a sample has only some. Its deviations are on the scale of √n, on which their law has settled by then;
//! only their bias, which ranking causes, still has to be shrunk.

use super::fit::Expectation;
use super::table::{Table, classes_of_positions};
use super::terms::{self, TERMS};
use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::numeric::vectors::{add_multiple, sum, transposed};

/// For the refit, a cell has at least this density, so that no lone row has a huge score.
const LEAST_DENSITY: f64 = 1e-3;
/// The terms of a cell, and then its scores.
const WIDTH: usize = TERMS + 2;
// The rough price of a sample.
const NANOS_PER_ROW: f64 = 120.0;
const NANOS_PER_CELL: f64 = 2.0;

/// How many samples are drawn, and of at most how many rows.
#[derive(Clone, Copy)]
pub struct Effort {
    pub draws: usize,
    pub rows: usize,
    pub seed: u64,
}

/// Two numbers that rank as the pair with this number does, among all those that are drawn.
pub type Pairs<'a> = dyn Fn(usize, &mut Stream) -> [f64; 2] + Sync + 'a;

/// For each term and each point of the map: √n times its mean less the refitted model's, in the data and then in each draw.
pub struct Deviations {
    pub of_terms: Vec<Vec<f64>>,
    pub of_points: Vec<Vec<f64>>,
}

/// What is measured of any table that has the data's classes.
struct Measures<'a> {
    table: &'a Table,
    /// Single precision halves what a sample reads, and is the same for the data and the model.
    of_cells: Vec<[f32; WIDTH]>,
}

impl Measures<'_> {
    /// The sums of the terms, of the scores and below the points of the map, over cells with these `weights`.
    fn of(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; WIDTH];
        for (values, &weight) in self
            .of_cells
            .iter()
            .zip(weights)
            .filter(|(_, weight)| **weight != 0.0)
        {
            add_multiple(&mut sums, weight, &values.map(f64::from));
        }
        sums.extend(self.table.accumulated(weights));
        sums
    }
}

/// Space that one thread reuses for its samples.
#[derive(Default)]
struct Scratch {
    /// For each axis, a row's value in the upper half of a word and its number in the lower.
    keys: [Vec<u64>; 2],
    cells: Vec<usize>,
    counts: Vec<f64>,
}

/// A word that orders as `value` does, to single precision.
fn key(value: f64) -> u64 {
    let bits = (value as f32).to_bits();
    u64::from(if bits >> 31 == 1 {
        !bits
    } else {
        bits | 1 << 31
    }) << 32
}

impl Scratch {
    /// Counts some `pairs` in a `table`'s cells, by the `classes` of their positions on each axis.
    fn count(
        &mut self,
        pairs: impl Iterator<Item = [f64; 2]>,
        classes: &[Vec<u8>; 2],
        table: &Table,
    ) {
        self.keys.iter_mut().for_each(Vec::clear);
        for (row, [x, y]) in (0..).zip(pairs) {
            self.keys[0].push(key(x) | row);
            self.keys[1].push(key(y) | row);
        }
        self.cells.clear();
        self.cells.resize(classes[0].len(), 0);
        for ((keys, classes), stride) in self
            .keys
            .iter_mut()
            .zip(classes)
            .zip([table.axes[1].len(), 1])
        {
            keys.sort_unstable();
            for (&key, &class) in keys.iter().zip(classes) {
                self.cells[key as u32 as usize] += stride * usize::from(class);
            }
        }
        self.counts.clear();
        self.counts.resize(table.counts.len(), 0.0);
        self.cells.iter().for_each(|&cell| self.counts[cell] += 1.0);
    }
}

impl Effort {
    /// The rows of a sample.
    pub fn rows_for(&self, table: &Table) -> usize {
        table.n.min(self.rows)
    }

    fn each(&self, table: &Table) -> Cost {
        Cost::nanos(
            NANOS_PER_ROW * self.rows_for(table) as f64
                + NANOS_PER_CELL * table.counts.len() as f64,
        )
    }

    /// Refuses more draws for so many `models` than time or memory allow.
    pub fn check(&self, table: &Table, models: usize) -> Result<()> {
        let numbers = WIDTH + table.axes[0].lines.len() * table.axes[1].lines.len();
        let kept = Cost::bytes((3 * size_of::<f64>() * numbers) as f64 * self.draws as f64);
        let cost = self.each(table).repeated(self.draws).repeated(models) + kept;
        cost.check(
            || format!("{} samples of a copula", self.draws),
            "lower n_resamples",
        )
    }
}

impl Deviations {
    /// Of a `table` from the `expectation` of a model that draws these `pairs`. The two differ by chance as much as a
    /// sample of this `size` does from the truth. It has terms only if it `needs_terms`.
    pub fn new(
        table: &Table,
        expectation: &Expectation,
        (pairs, size): (&Pairs, f64),
        needs_terms: bool,
        effort: Effort,
        runtime: &Runtime,
    ) -> Result<Self> {
        let scores = expectation.scores(table, LEAST_DENSITY);
        let mut of_cells = vec![[0.0; WIDTH]; table.counts.len()];
        let terms = needs_terms.then(|| terms::of_cells(table, &expectation.masses));
        for (cell, values) in of_cells.iter_mut().enumerate() {
            let own = terms.as_ref().map_or([0.0; TERMS], |terms| terms[cell]);
            let all = own.into_iter().chain(scores.iter().map(|of| of[cell]));
            values
                .iter_mut()
                .zip(all)
                .for_each(|(value, own)| *value = own as f32);
        }
        let measures = Measures { table, of_cells };
        let expected = measures.of(&expectation.masses);
        let deviations = |counts: &[f64], size: f64| {
            let rows = sum(counts);
            let measured = measures.of(counts).into_iter().zip(&expected);
            Vec::from_iter(measured.map(|(own, expected)| (own / rows - expected) * size.sqrt()))
        };

        let rows = effort.rows_for(table);
        let share = rows as f64 / table.n as f64;
        let classes = table.axes.each_ref().map(|axis| {
            classes_of_positions(&Vec::from_iter(
                axis.cuts
                    .iter()
                    .map(|&cut| (share * cut as f64).round() as usize),
            ))
        });
        let seed = mix(effort.seed, table.fingerprint());
        let draw = |scratch: &mut Scratch, number: usize| {
            let mut stream = Stream::new(seed, Purpose::NullDraw, number as u64);
            let numbers = number * rows..(number + 1) * rows;
            scratch.count(
                numbers.map(|number| pairs(number, &mut stream)),
                &classes,
                table,
            );
            Ok(deviations(&scratch.counts, rows as f64))
        };
        let mut draws =
            runtime.map_with(effort.draws, effort.each(table), Scratch::default, draw)?;
        let mut bias = vec![0.0; expected.len()];
        draws
            .iter()
            .for_each(|draw| add_multiple(&mut bias, 1.0 / effort.draws as f64, draw));
        // At a point of the map it comes mostly from rounding the cuts to fewer rows, which the data are spared.
        let kept = |measure: usize| {
            if measure < WIDTH || rows == table.n {
                share.sqrt()
            } else {
                0.0
            }
        };
        bias.iter_mut()
            .enumerate()
            .for_each(|(measure, bias)| *bias *= 1.0 - kept(measure));
        draws
            .iter_mut()
            .for_each(|draw| add_multiple(draw, -1.0, &bias));

        let size = if rows < table.n { size } else { rows as f64 };
        draws.insert(0, deviations(&table.counts, size));
        let information = expectation.information(&scores);
        let slopes = Vec::from_iter(expectation.slopes.iter().map(|slopes| measures.of(slopes)));
        for sample in &mut draws {
            let means = Vec::from_iter(
                sample[TERMS..][..slopes.len()]
                    .iter()
                    .map(|of| of / size.sqrt()),
            );
            for (step, slopes) in information.step(&means).into_iter().zip(&slopes) {
                add_multiple(sample, -step * size.sqrt(), slopes);
            }
        }
        let by_measure = transposed(&draws.concat(), expected.len());
        let mut of_terms = Vec::from_iter(by_measure.chunks(draws.len()).map(<[f64]>::to_vec));
        let of_points = of_terms.split_off(WIDTH);
        of_terms.truncate(TERMS);
        Ok(Self {
            of_terms,
            of_points,
        })
    }
}
