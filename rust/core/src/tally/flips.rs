//! The test under sampling weights.
//!
//! The functions are those of the weighted table, centred within any groups. Each sampling unit has a weighted sum of their
//! products, whose mean is 0 if x and y are independent in the population. A θ is the sum over the units, divided by the
//! root of their squares, and the null flips the units' signs. It is approximate.

use super::cases::effective_size;
use super::pair::PairTable;
use super::thetas::{self, Mixture};
use crate::base::error::{Error, Result};
use crate::base::fitted::Fitted;
use crate::base::random::{Purpose, Stream, mix};
use crate::base::runtime::Runtime;
use crate::engine::pvalue::{PValueKind, Verdict};
use crate::numeric::vectors::add_multiple;

/// More units than this are dealt into so many sums, which are just as independent.
const MOST_UNITS: usize = 512;
/// With fewer, flips cannot reach a p-value of 5%.
const LEAST_UNITS: usize = 6;
/// Skewed products and estimated means make θ vary more than its flips do. It is shrunk by the factor 1 + this over the
/// effective number of units. `benches/weights.py constants` tries other values of it, and of the next.
const SHRINKAGE: Fitted = Fitted("SHRINKAGE", 2.0);
/// If a rare value happens to occur only in rows of little weight, its θ has too few squares to show its variance. So it has at
/// least this share of what it would have if that variable's values were dealt out at random.
const LEAST_SHARE: Fitted = Fitted("LEAST_SHARE", 0.5);
/// A θ of so few squares is all rounding.
const LEAST_SQUARES: f64 = 1e-12;

/// What the rows of a survey have besides their values.
pub struct Survey<'a> {
    pub weights: &'a [f64],
    /// Each row's group, and its cluster if the rows are not their own units. A row that lacks either has no weight.
    pub groups: Vec<u32>,
    pub clusters: Option<Vec<u32>>,
}

pub struct Flipped {
    pub verdict: Verdict,
    /// The complete rows, and the number of independent ones of equal weight that they are worth.
    pub rows: usize,
    pub effective: f64,
}

/// A complete row.
struct Row {
    classes: [usize; 2],
    weight: f64,
    group: usize,
    unit: usize,
}

impl Survey<'_> {
    /// The rows whose `classes` are in a `table`, and the number of their units.
    fn rows(&self, table: &PairTable, mut classes: [&[u16]; 2]) -> (Vec<Row>, usize) {
        if table.is_reversed {
            classes.reverse();
        }
        let places = table.classes.each_ref().map(|kept| {
            let most = kept.iter().copied().max().unwrap_or(0);
            Vec::from_iter((0..=most).map(|class| kept.iter().position(|&of| of == class)))
        });
        let mut numbers = vec![usize::MAX; self.weights.len()];
        let mut units = 0;
        let of_row = |row: usize| {
            let [x, y] = [0, 1].map(|axis| *places[axis].get(usize::from(classes[axis][row]))?);
            let classes = [x?, y?];
            let weight = Some(self.weights[row]).filter(|&weight| weight > 0.0)?;
            let number = &mut numbers[self.clusters.as_ref().map_or(row, |of| of[row] as usize)];
            if *number == usize::MAX {
                *number = units;
                units += 1;
            }
            Some(Row {
                classes,
                weight,
                group: self.groups[row] as usize,
                unit: *number,
            })
        };
        (
            Vec::from_iter((0..self.weights.len()).filter_map(of_row)),
            units,
        )
    }

    /// Of a `table` that was counted from these `classes` of the rows, from at most so many `draws`.
    pub fn test(
        &self,
        table: &PairTable,
        classes: [&[u16]; 2],
        draws: usize,
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Flipped> {
        let (rows, units) = self.rows(table, classes);
        if units < LEAST_UNITS {
            let (variable, noun) = if self.clusters.is_some() {
                ("clusters", "of them")
            } else {
                ("weights", "rows")
            };
            let reason =
                format!("a weighted pair has only {units} {noun}, and needs {LEAST_UNITS}");
            return Err(Error::Unusable {
                variable: variable.to_owned(),
                reason,
            });
        }
        let functions = table.profiles.each_ref().map(thetas::functions);
        let counts = functions.each_ref().map(Vec::len);
        let values = |row: &Row, into: &mut Vec<f64>| {
            into.clear();
            (0..2).for_each(|axis| {
                into.extend(functions[axis].iter().map(|of| of[row.classes[axis]]))
            });
        };
        let groups = rows.iter().map(|row| row.group + 1).max().unwrap_or(0);
        let mut totals = vec![(0.0, vec![0.0; counts[0] + counts[1]]); groups];
        let mut own = Vec::new();
        for row in &rows {
            values(row, &mut own);
            totals[row.group].0 += row.weight;
            add_multiple(&mut totals[row.group].1, row.weight, &own);
        }

        let width = counts[0] * counts[1];
        let mut terms = vec![0.0; units.min(MOST_UNITS) * width];
        let mut of_units = vec![[0.0; 2]; units];
        let mut first_squares = 0.0;
        // Each function's squares, times the weights and times their squares.
        let mut own_squares = vec![[0.0; 2]; counts[0] + counts[1]];
        for row in &rows {
            values(row, &mut own);
            let (total, sums) = &totals[row.group];
            add_multiple(&mut own, -1.0 / total, sums);
            for (sums, value) in own_squares.iter_mut().zip(&own) {
                add_multiple(sums, row.weight * value * value, &[1.0, row.weight]);
            }
            let (of_x, of_y) = own.split_at(counts[0]);
            let line = &mut terms[row.unit % MOST_UNITS * width..][..width];
            line.chunks_mut(counts[1])
                .zip(of_x)
                .for_each(|(line, x)| add_multiple(line, row.weight * x, of_y));
            let first = row.weight * of_x[0] * of_y[0];
            add_multiple(&mut of_units[row.unit], 1.0, &[row.weight, first]);
            first_squares += first * of_x[0] * of_y[0];
        }
        let lengths = Vec::from_iter((0..width).map(|k| {
            (terms[k..]
                .iter()
                .step_by(width)
                .map(|term| term * term)
                .sum::<f64>()
                + LEAST_SQUARES)
                .sqrt()
        }));
        terms.chunks_mut(width).for_each(|line| {
            line.iter_mut()
                .zip(&lengths)
                .for_each(|(term, length)| *term /= length)
        });

        let thetas = |sign: &mut dyn FnMut() -> f64| {
            let mut thetas = vec![0.0; width];
            terms
                .chunks(width)
                .for_each(|line| add_multiple(&mut thetas, sign(), line));
            thetas
        };
        let shrinkage = SHRINKAGE.get();
        let shrunk = 1.0 / (1.0 + shrinkage / effective_size(of_units.iter().map(|of| of[0])));
        let mut observed = thetas(&mut || shrunk);
        let least = LEAST_SHARE.get();
        let total: f64 = totals.iter().map(|of| of.0).sum();
        for (k, theta) in observed.iter_mut().enumerate() {
            let [of_x, of_y] = [k / counts[1], counts[0] + k % counts[1]].map(|k| own_squares[k]);
            let at_random = (of_x[1] * of_y[0]).max(of_x[0] * of_y[1]) / total;
            *theta *= (lengths[k] / (least * at_random).sqrt()).min(1.0);
        }
        // By Hoeffding's inequality, a θ of flipped signs has lighter tails than a normal one.
        let largest = observed
            .iter()
            .map(|theta| theta * theta)
            .fold(0.0, f64::max);
        let bound = 2.0 * width as f64 * (-largest / 2.0).exp();
        let mixture = Mixture::new(
            counts,
            table.profiles.each_ref().map(|of| of.classes.is_ordered()),
        );
        let mut stream = Stream::new(mix(seed, rows.len() as u64), Purpose::NullDraw, 0);
        let draw = || mixture.evidence(&thetas(&mut || (2 * stream.below(2)) as f64 - 1.0));
        let mut verdict =
            thetas::verdict(mixture.evidence(&observed), bound, draws, draw, runtime)?;
        verdict.pvalue.kind = PValueKind::Approximate;
        Ok(Flipped {
            verdict,
            rows: rows.len(),
            effective: effective(&rows, &of_units, first_squares),
        })
    }
}

/// The lesser of Kish's effective size of some `rows`, and of the size that gives the first θ its variance. Each of the `units`
/// has its weight and its sum of the first products, whose weighted `squares` are summed over the rows.
fn effective(rows: &[Row], units: &[[f64; 2]], squares: f64) -> f64 {
    let [weight, products] = [0, 1].map(|k| units.iter().map(|of| of[k]).sum::<f64>());
    let mean = products / weight;
    let variance = squares / weight - mean * mean;
    let of_mean = units
        .iter()
        .map(|[own, sum]| (sum - own * mean).powi(2))
        .sum::<f64>()
        / (weight * weight);
    effective_size(rows.iter().map(|row| row.weight)).min(variance / of_mean)
}
