//! A quick guess at which columns explain a pair. It only says what is worth a real test.
//!
//! Each column has a few orthonormal functions. With the correlations of all those at hand, allowing for a
//! column is a small elimination that takes no pass over the rows.

use std::f64::consts::PI;

use crate::base::error::Result;
use crate::base::limits::Cost;
use crate::base::runtime::Runtime;
use crate::base::sorting::SortFew;
use crate::data::ranks::Variable;
use crate::numeric::basis::project_out;
use crate::numeric::vectors::{add_multiple, dot, sum, unit};

/// It looks at no more rows than this, which tell a correlation to about 0.02.
pub const MOST_ROWS: usize = 2500;
/// A number has its normal score and so many cosines. Few values, or the commonest categories, have indicators.
const COSINES: usize = 4;
const MOST_INDICATORS: usize = 8;
/// A function that others leave less than this of its variance is as good as determined by them.
const LEAST_VARIANCE: f64 = 0.02;
/// Beyond Akaike's price for its terms, a parent must explain what a link of the least strength would. In
/// fewer rows it must gain a χ² that chance gives one function once in 2,000 times.
const LEAST_EXPLAINED: f64 = 0.01;
const LEAST_CHI_SQUARE: f64 = 12.0;

fn has_indicators(column: &Variable) -> bool {
    !column.is_ordered() || column.margin.distinct() <= COSINES + 2
}

/// The functions of a `column` in every `step`-th row, before they are made orthonormal. A gap is NaN.
fn raw_functions(column: &Variable, step: usize) -> Vec<Vec<f64>> {
    let column = column.select((0..column.rows()).step_by(step));
    let margin = &column.margin;
    let of_positions = |value: &dyn Fn(usize) -> f64| {
        let of_row = |row: usize| match column.has(row) {
            true => value(column.positions[row] as usize),
            false => f64::NAN,
        };
        Vec::from_iter((0..column.rows()).map(of_row))
    };
    if has_indicators(&column) {
        let mut groups = Vec::from_iter(margin.groups());
        groups.sort_few_by_key(|group| std::cmp::Reverse(group.len()));
        groups.truncate(MOST_INDICATORS);
        let indicator =
            |group: &std::ops::Range<usize>| of_positions(&|at| f64::from(group.contains(&at)));
        return groups.iter().map(indicator).collect();
    }
    let doubled = margin.doubled_midranks();
    let angle = |position: usize| PI * f64::from(doubled[position]) / (2 * margin.n()) as f64;
    let cosine = |k: usize| of_positions(&|position| (k as f64 * angle(position)).cos());
    [column.numbers()]
        .into_iter()
        .chain((1..=COSINES).map(cosine))
        .collect()
}

/// Those of a `column`, orthonormal, and orthogonal to some that are `given`. A gap has their means.
fn functions(column: &Variable, step: usize, given: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut functions: Vec<Vec<f64>> = Vec::new();
    for mut values in raw_functions(column, step) {
        let present = Vec::from_iter(values.iter().copied().filter(|value| !value.is_nan()));
        let mean = sum(&present) / present.len().max(1) as f64;
        values
            .iter_mut()
            .for_each(|value| *value = if value.is_nan() { 0.0 } else { *value - mean });
        let before = dot(&values, &values);
        project_out(&mut values, given.iter().chain(&functions));
        if dot(&values, &values) > LEAST_VARIANCE * before {
            functions.push(unit(values));
        }
    }
    functions
}

/// Those of every `step`-th row, from 0 on, if a `column` is complete and has an indicator for each value.
fn labels(column: &Variable, step: usize) -> Option<Vec<u8>> {
    let is_fit = has_indicators(column)
        && column.margin.distinct() <= MOST_INDICATORS
        && column.missing() == 0;
    is_fit.then(|| {
        column
            .value_numbers()
            .iter()
            .step_by(step)
            .map(|&label| label as u8)
            .collect()
    })
}

/// Twice the log-likelihood that a table of all the combinations of some `parents` gains for a `child`, and the
/// number of terms that it takes.
fn fit_of_table(child: &[u8], parents: &[&[u8]]) -> (f64, usize) {
    let mut cells = Vec::from_iter(child.iter().map(|&label| u16::from(label)));
    let mut size = MOST_INDICATORS as u16;
    for parent in parents {
        cells
            .iter_mut()
            .zip(*parent)
            .for_each(|(cell, &label)| *cell += size * u16::from(label));
        size *= 1 + u16::from(parent.iter().copied().max().unwrap_or_default());
    }
    let mut counts = vec![0u32; size.into()];
    cells
        .iter()
        .for_each(|&cell| counts[usize::from(cell)] += 1);
    let log_likelihood = |line: &[u32]| {
        let total = f64::from(line.iter().sum::<u32>());
        let seen = line
            .iter()
            .filter(|&&count| count > 0)
            .map(|&count| f64::from(count));
        seen.map(|count| count * (count / total).ln()).sum::<f64>()
    };
    let lines = Vec::from_iter(
        counts
            .chunks(MOST_INDICATORS)
            .filter(|line| line.iter().any(|&count| count > 0)),
    );
    let margin = Vec::from_iter(
        (0..MOST_INDICATORS).map(|label| lines.iter().map(|line| line[label]).sum::<u32>()),
    );
    let gain = lines.iter().map(|line| log_likelihood(line)).sum::<f64>() - log_likelihood(&margin);
    let labels = margin.iter().filter(|&&count| count > 0).count();
    (2.0 * gain, (lines.len() - 1) * (labels - 1))
}

/// Takes the last function out of the others in some `lines` of covariances, and gives its variance.
fn eliminate_last(lines: &mut Vec<Vec<f64>>) -> f64 {
    let last = lines.pop().unwrap_or_default();
    let variance = last[lines.len()];
    if variance > LEAST_VARIANCE {
        for (line, factor) in lines.iter_mut().zip(&last) {
            add_multiple(line, -factor / variance, &last);
        }
    }
    variance
}

pub struct Guide {
    /// For each column and each earlier one, the correlations of their functions. Its own change slowest.
    correlations: Vec<Vec<Vec<f32>>>,
    /// The number of functions of each column.
    counts: Vec<usize>,
    /// The squared strength of each column with each earlier one.
    likeness: Vec<Vec<f64>>,
    /// The small whole number of each row of a column of few labels, if nothing is given.
    labels: Vec<Option<Vec<u8>>>,
    rows: f64,
}

impl Guide {
    /// The price for so many `columns`, of so many `rows`.
    pub fn cost(columns: usize, rows: usize) -> Cost {
        let products = (columns * (COSINES + 1)).pow(2) as f64 / 2.0;
        Cost {
            nanos: 0.3 * products * rows.min(MOST_ROWS) as f64,
            bytes: 8.0 * products,
        }
    }

    /// It knows the `columns` by their places, and always allows for those that are `given`.
    pub fn new(columns: &[&Variable], given: &[Variable], runtime: &Runtime) -> Result<Self> {
        let rows = columns.first().map_or(1, |first| first.rows());
        let step = rows.div_ceil(MOST_ROWS);
        let mut of_given = Vec::new();
        for covariate in given {
            of_given.extend(functions(covariate, step, &of_given));
        }
        let each = Cost::nanos(Self::cost(columns.len(), rows).nanos / columns.len().max(1) as f64);
        let all = runtime.map(columns.len(), each, |k| {
            Ok(functions(columns[k], step, &of_given))
        })?;
        let with = |own: &Vec<Vec<f64>>, other: &Vec<Vec<f64>>| {
            Vec::from_iter(
                own.iter()
                    .flat_map(|f| other.iter().map(move |g| dot(f, g) as f32)),
            )
        };
        let with_earlier =
            |k: usize| Ok(all[..k].iter().map(|other| with(&all[k], other)).collect());
        let mut guide = Self {
            likeness: Vec::new(),
            labels: columns
                .iter()
                .map(|of| labels(of, step).filter(|_| given.is_empty()))
                .collect(),
            correlations: runtime.map(all.len(), each, with_earlier)?,
            counts: all.iter().map(Vec::len).collect(),
            rows: rows.div_ceil(step) as f64,
        };
        let with_earlier =
            |a: usize| Vec::from_iter((0..a).map(|b| guide.remaining([a, b], &[]).max(0.0)));
        guide.likeness = (0..all.len()).map(with_earlier).collect();
        Ok(guide)
    }

    pub fn columns(&self) -> usize {
        self.counts.len()
    }

    /// About the square of the strength of two columns.
    pub fn likeness(&self, [a, b]: [usize; 2]) -> f64 {
        self.likeness[a.max(b)][a.min(b)]
    }

    /// The correlations of all the functions of some `columns`, below the diagonal and on it, line by line.
    fn among(&self, columns: &[usize]) -> Vec<Vec<f64>> {
        let mut lines = Vec::new();
        for (place, &a) in columns.iter().enumerate() {
            for i in 0..self.counts[a] {
                let mut line = Vec::with_capacity(lines.len() + 1);
                for &b in &columns[..place] {
                    line.extend((0..self.counts[b]).map(|j| match a > b {
                        true => f64::from(self.correlations[a][b][i * self.counts[b] + j]),
                        false => f64::from(self.correlations[b][a][j * self.counts[a] + i]),
                    }));
                }
                line.extend((0..=i).map(|j| f64::from(i == j)));
                lines.push(line);
            }
        }
        lines
    }

    /// The most that the functions of one of a `pair` explain of a function of the other, as a correlation.
    pub fn closeness(&self, [a, b]: [usize; 2]) -> f64 {
        let of_one_way = |pair: [usize; 2]| {
            let count = self.counts[pair[0]];
            let explained = |line: &Vec<f64>| dot(&line[..count], &line[..count]);
            self.among(&pair)[count..]
                .iter()
                .map(explained)
                .fold(0.0, f64::max)
        };
        of_one_way([a, b]).max(of_one_way([b, a])).sqrt()
    }

    /// The same for what is left of the functions of some `columns`, once others are `given`.
    fn left(&self, columns: &[usize], given: &[usize]) -> Vec<Vec<f64>> {
        let mut lines = self.among(&[columns, given].concat());
        let kept: usize = columns.iter().map(|&column| self.counts[column]).sum();
        while lines.len() > kept {
            eliminate_last(&mut lines);
        }
        lines
    }

    /// The same as [`fit_of_table`], for a sum of the functions of some `parents`.
    fn fit_of_sum(&self, column: usize, parents: &[usize]) -> (f64, usize) {
        let mut lines = self.left(&[column], parents);
        let variances = (0..self.counts[column]).map(|_| eliminate_last(&mut lines));
        let gain = -self.rows * variances.map(|of| of.max(LEAST_VARIANCE).ln()).sum::<f64>();
        let functions: usize = parents.iter().map(|&parent| self.counts[parent]).sum();
        (gain, self.counts[column] * functions)
    }

    /// How well some `parents` explain a `column`, less a price for each of them.
    pub fn score(&self, column: usize, parents: &[usize]) -> f64 {
        let labels = |&column: &usize| self.labels[column].as_deref();
        let (gain, terms) = match (
            labels(&column),
            parents.iter().map(labels).collect::<Option<Vec<_>>>(),
        ) {
            (Some(child), Some(parents)) => fit_of_table(child, &parents),
            _ => self.fit_of_sum(column, parents),
        };
        let price = (self.rows * LEAST_EXPLAINED).max(LEAST_CHI_SQUARE);
        gain - 2.0 * terms as f64 - price * parents.len() as f64
    }

    /// About the square of the strength that a `pair` has `given` some columns. By chance it may be below 0.
    pub fn remaining(&self, pair: [usize; 2], given: &[usize]) -> f64 {
        let lines = self.left(&pair, given);
        let [of_x, of_y] = pair.map(|column| self.counts[column]);
        let variance = |k: usize| lines[k][k].max(LEAST_VARIANCE);
        let square = |i: usize, j: usize| lines[j][i].powi(2) / (variance(i) * variance(j));
        let squares = (0..of_x).flat_map(|i| (of_x..of_x + of_y).map(move |j| square(i, j)));
        squares.sum::<f64>() - (of_x * of_y) as f64 / self.rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};

    #[test]
    fn only_the_middle_of_a_chain_explains_its_ends() {
        let mut stream = Stream::new(0, Purpose::Bootstrap, 0);
        let mut noise = || Vec::from_iter((0..2000).map(|_| stream.below(1000) as f64 - 500.0));
        let [first, second, third, apart] = [noise(), noise(), noise(), noise()];
        let middle = Vec::from_iter(
            first
                .iter()
                .zip(second)
                .map(|(a, noise)| 3.0 * a.abs() + noise),
        );
        let last = Vec::from_iter(middle.iter().zip(third).map(|(b, noise)| b + noise));
        let columns =
            [first, middle, last, apart].map(|values| Variable::new("", &values).unwrap());
        let guide = Guide::new(&Vec::from_iter(&columns), &[], &Runtime::default()).unwrap();
        assert!(guide.remaining([0, 2], &[1]).abs() < 0.01);
        assert!(guide.remaining([0, 2], &[3]) > 0.3);
    }
}
