//! The rows of a pair, parted by the variable that explains.

use std::ops::Range;

use crate::association::describe::standouts::Shift;
use crate::data::ranks::{Margin, Variable};

/// A category or a band of the variable that explains.
pub(super) struct Part {
    /// Its positions in that variable.
    pub span: Range<usize>,
    /// The positions of its rows in the response, from the lowest up.
    pub responses: Vec<usize>,
}

impl Part {
    /// One for each of some `spans` that cover the variable `along`.
    pub fn all(spans: Vec<Range<usize>>, along: &Variable, response: &Variable) -> Vec<Self> {
        let mut numbers = Vec::with_capacity(along.rows());
        let mut parts = Vec::new();
        for (number, span) in (0u32..).zip(spans) {
            numbers.resize(span.end, number);
            let responses = Vec::with_capacity(span.len());
            parts.push(Self { span, responses });
        }
        for (position, row) in response.rows_in_order().into_iter().enumerate() {
            let number = numbers[along.positions[row as usize] as usize];
            parts[number as usize].responses.push(position);
        }
        parts
    }

    pub fn size(&self) -> usize {
        self.span.len()
    }

    /// The number of its responses that are among some `positions`.
    pub fn count(&self, positions: &Range<usize>) -> usize {
        let below = |end: usize| self.responses.partition_point(|&position| position < end);
        below(positions.end) - below(positions.start)
    }

    /// The positions of the two responses that leave one part in so many `parts` below and above them.
    pub fn inner(&self, parts: usize) -> [usize; 2] {
        let last = self.size() - 1;
        [last / parts, last - last / parts].map(|k| self.responses[k])
    }
}

/// The shift of each of the `parts` in a `score` of the response's positions.
pub(super) fn shifts(parts: &[Part], score: impl Fn(usize) -> f64) -> Vec<Shift> {
    let n: usize = parts.iter().map(Part::size).sum();
    let mean = (0..n).map(&score).sum::<f64>() / n as f64;
    let squares: f64 = (0..n).map(|k| (score(k) - mean).powi(2)).sum();
    // The distances from the median are all the same in a flag that is set in half the rows.
    let deviation = (squares / n as f64).sqrt().max(f64::MIN_POSITIVE);
    let shift = |part: &Part| {
        let sum: f64 = part.responses.iter().map(|&k| score(k) - mean).sum();
        Shift::new(sum / deviation, part.size() as f64, n as f64)
    };
    parts.iter().map(shift).collect()
}

/// The positions of the category of a `response` that is most clearly too common in one of the `parts`.
pub(super) fn most_telling(parts: &[Part], response: &Margin) -> Range<usize> {
    let n = response.n() as f64;
    let mut best = (f64::NEG_INFINITY, response.group_at(0));
    for part in parts {
        let mut next = 0;
        while let Some(&position) = part.responses.get(next) {
            let category = response.group_at(position);
            let count = part.count(&category);
            next += count;
            // The cell's term in the likelihood ratio, which one row in a rare cell does not make large.
            let observed = count as f64;
            let expected = part.size() as f64 * category.len() as f64 / n;
            let term = observed * (observed / expected).ln() - (observed - expected);
            if observed > expected && term > best.0 {
                best = (term, category);
            }
        }
    }
    best.1
}
