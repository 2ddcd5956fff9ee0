//! A forecast of each moment of a series, from terms that are chosen one at a time.
//!
//! A term is offered as a way to work it out. All terms are written out at the moments that are fitted,
//! but only the chosen ones are worked out along the whole series.

use std::ops::{Deref, Range};

use super::history::History;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::simd::{Level, dispatch};
use crate::numeric::least_squares::Candidates;
use crate::numeric::vectors::{centre, dot};

/// Adds a multiple of a term, at some moments, to as many sums.
type Adder<'a> = Box<dyn Fn(Range<usize>, f64, &mut [f64]) + 'a>;

/// The terms that are on offer, each with the χ² that it must gain.
pub struct Terms<'a> {
    pub history: &'a History,
    adders: Vec<Adder<'a>>,
    penalties: Vec<f64>,
}

impl<'a> Terms<'a> {
    pub fn new(history: &'a History) -> Self {
        Self {
            history,
            adders: Vec::new(),
            penalties: Vec::new(),
        }
    }

    /// Offers the term that has this `value` at each moment.
    pub fn offer(&mut self, penalty: f64, value: impl Fn(usize) -> f64 + 'a) {
        self.penalties.push(penalty);
        self.adders.push(Box::new(move |moments, factor, sums| {
            for (sum, moment) in sums.iter_mut().zip(moments) {
                *sum += factor * value(moment);
            }
        }));
    }

    /// Offers centred `values`, `lag` moments late. The term is 0 until its series is that old.
    pub fn offer_lagged<V: Deref<Target = [f64]>>(
        &mut self,
        penalty: f64,
        lag: usize,
        values: impl Fn() -> V + 'a,
    ) {
        let ages = &self.history.ages;
        self.penalties.push(penalty);
        self.adders.push(Box::new(move |moments, factor, sums| {
            let values = values();
            let first = moments.start.max(lag).min(moments.end);
            let lagged = values[first.saturating_sub(lag)..].iter();
            let sums = sums[first - moments.start..].iter_mut();
            for (sum, (value, &age)) in sums.zip(lagged.zip(&ages[first..moments.end])) {
                *sum += if age >= lag as u32 {
                    factor * value
                } else {
                    0.0
                };
            }
        }));
    }

    /// The forecast of the `target` less a constant; `None` if no term gains its penalty.
    pub fn fit(
        &self,
        target: impl Fn(usize) -> f64,
        runtime: &Runtime,
    ) -> Result<Option<Vec<f64>>> {
        let chosen = self.choose(self.history.fitted().map(target).collect(), runtime)?;
        if chosen.is_empty() {
            return Ok(None);
        }
        let mut forecast = vec![0.0; self.history.len()];
        for (term, coefficient) in chosen {
            self.adders[term](0..self.history.len(), coefficient, &mut forecast);
        }
        Ok(Some(forecast))
    }

    /// The terms and their coefficients, for a `target` at the moments that are fitted.
    fn choose(&self, mut target: Vec<f64>, runtime: &Runtime) -> Result<Vec<(usize, f64)>> {
        let level = Level::detect();
        let stretches = self.history.stretches();
        let rows = target.len();
        let mut columns = vec![0.0; rows * self.adders.len()];
        let mut squares = Vec::new();
        for (column, add) in columns.chunks_mut(rows).zip(&self.adders) {
            for (part, moments) in column.chunks_mut(stretches[0].len()).zip(&stretches) {
                add(moments.clone(), 1.0, part);
            }
            squares.push(dispatch!(level, _simd => centre(column)));
        }
        let products = |with: &[f64]| {
            let mut products = Vec::with_capacity(self.adders.len());
            dispatch!(level, _simd => for column in columns.chunks(rows) {
                products.push(dot(column, with));
            });
            runtime.advance(0).map(|()| products)
        };
        let candidates = Candidates {
            squares: &squares,
            penalties: &self.penalties,
            products_with: &|term| products(&columns[term * rows..][..rows]),
            free_rows: rows - 1,
        };
        let total = centre(&mut target);
        let choice = candidates.choose(products(&target)?, total, &|_| 1.0)?;
        Ok(choice.coefficients())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::series::timeline::{Time, Timeline};
    use crate::numeric::testing::{assert_close, normals, one_thread};

    #[test]
    fn a_lagged_value_is_found_exactly_also_between_the_stretches_and_never_across_a_break() {
        let history = History::new(&Timeline::new(40_000, &Time::Rows, None), |row| row != 100);
        let values = normals(history.len(), 0);
        let mut terms = Terms::new(&history);
        for lag in 0..4 {
            terms.offer_lagged(4.0, lag, || &values[..]);
        }
        let target = |at: usize| {
            if history.ages[at] < 2 {
                0.0
            } else {
                0.5 * values[at - 2]
            }
        };
        let forecast = terms.fit(target, &one_thread()).unwrap().unwrap();
        assert_close(
            &forecast,
            &Vec::from_iter((0..history.len()).map(target)),
            1e-9,
        );
    }
}
