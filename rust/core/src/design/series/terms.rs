//! A forecast of each moment of a series, from terms that are chosen one at a time.

use std::ops::Range;

use super::History;
use crate::base::error::Result;
use crate::base::runtime::Runtime;
use crate::base::simd::{Level, dispatch};
use crate::numeric::stepwise::Candidates;
use crate::numeric::vectors::{centre, dot};

/// Adds a multiple of a term, at some moments, to as many sums.
type Adder<'a> = Box<dyn Fn(Range<usize>, f64, &mut [f64]) + 'a>;

pub struct Terms<'a> {
    history: &'a History,
    adders: Vec<Adder<'a>>,
    prices: Vec<f64>,
}

impl<'a> Terms<'a> {
    pub fn new(history: &'a History) -> Self {
        Self {
            history,
            adders: Vec::new(),
            prices: Vec::new(),
        }
    }

    /// Offers the term that has this `value` at each moment, and must gain a χ² of `price`.
    pub fn offer(&mut self, price: f64, value: impl Fn(usize) -> f64 + 'a) {
        self.prices.push(price);
        self.adders.push(Box::new(move |moments, factor, sums| {
            (sums.iter_mut().zip(moments)).for_each(|(sum, moment)| *sum += factor * value(moment));
        }));
    }

    /// Offers centred `values`, `lag` moments late.
    pub fn offer_late(&mut self, price: f64, values: &'a [f64], lag: usize) {
        let ages = &self.history.ages;
        self.prices.push(price);
        self.adders.push(Box::new(move |moments, factor, sums| {
            let first = moments.start.max(lag).min(moments.end);
            let late = values[first.saturating_sub(lag)..]
                .iter()
                .zip(&ages[first..moments.end]);
            for (sum, (value, &age)) in sums[first - moments.start..].iter_mut().zip(late) {
                *sum += if age >= lag as u32 {
                    factor * value
                } else {
                    0.0
                };
            }
        }));
    }

    /// The forecast of the `target` less a constant; `None` if no term is worth its price.
    pub fn fit(
        &self,
        target: impl Fn(usize) -> f64,
        runtime: &Runtime,
    ) -> Result<Option<Vec<f64>>> {
        let stretches = self.history.stretches();
        let length = stretches[0].len();
        let rows = length * stretches.len();
        let mut columns = vec![0.0; rows * self.adders.len()];
        let level = Level::detect();
        let mut squares = Vec::new();
        for (column, add) in columns.chunks_mut(rows).zip(&self.adders) {
            for (part, moments) in column.chunks_mut(length).zip(&stretches) {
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
        let mut fitted = Vec::from_iter(stretches.into_iter().flatten().map(target));
        let total = centre(&mut fitted);
        let candidates = Candidates {
            squares: &squares,
            prices: &self.prices,
            products_with: &|term| products(&columns[term * rows..][..rows]),
            free: rows - 1,
        };
        let chosen = candidates.choose(products(&fitted)?, total, &|_| 1.0)?;
        let chosen = chosen.coefficients(|_, _| 1.0);
        Ok((!chosen.is_empty()).then(|| {
            let mut forecast = vec![0.0; self.history.len()];
            for &(term, coefficient) in &chosen {
                self.adders[term](0..self.history.len(), coefficient, &mut forecast);
            }
            forecast
        }))
    }
}
